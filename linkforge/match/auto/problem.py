"""Everything about the two sides that stays the same from round to round."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from linkforge.arrays import Bools, Ints, pack, unpack, within
from linkforge.kb.model import KnowledgeBase
from linkforge.match import sparse
from linkforge.match.assignment import Cardinality
from linkforge.match.auto.describe import Description
from linkforge.match.auto.graph import Graph, KnownRelations
from linkforge.match.auto.keys import sharing_a_key_field
from linkforge.match.auto.kinds import Kinds
from linkforge.match.auto.meanings import Meanings
from linkforge.match.auto.signals import Text
from linkforge.match.seeds import Seeds
from linkforge.match.task import Task
from linkforge.schema.learn import shared_terms
from linkforge.schema.model import Schema
from linkforge.schema.resolve import property_counterparts, relation_counterparts
from linkforge.work import Work


class Problem(NamedTuple):
    text: Text
    keyed: Ints
    """Pairs that share an identifier, a place or a meaning."""
    graphs: tuple[Graph, Graph]
    kinds: tuple[Kinds, Kinds]
    satellites: Sequence[Bools]
    eligible: Sequence[Bools]
    """The entities that may be matched. Other sites' IRIs are only values."""
    in_step: Callable[[Ints], Bools]
    seeds: Seeds
    cardinality: Cardinality
    known_relations: KnownRelations
    allows_fields: Callable[[Ints], Bools]
    work: Work
    focus: tuple[int, int] | None

    @classmethod
    def of(cls, task: Task, names: Schema) -> Self:
        source, target, work = task.source, task.target, task.work
        work.report("Describing entities")
        left, right = Description.of(source, names.source_names, work), Description.of(target, names.target_names, work)
        meanings = Meanings.of((left, right), task.encoder, work) if task.encoder else None
        work.report("Indexing")
        keyed = sharing_a_key_field(left, right)
        relations = relation_counterparts(task.schema or Schema(tuple(shared_terms(source, target))), source, target)
        return cls(
            text=Text((left, right), meanings, work),
            keyed=task.seeds.allowed(np.union1d(keyed, meanings.translations()) if meanings else keyed),
            graphs=(Graph.of(source), Graph.of(target)),
            kinds=(Kinds.of(source, left.is_satellite), Kinds.of(target, right.is_satellite)),
            satellites=(left.is_satellite, right.is_satellite),
            eligible=list(map(_eligible, (source, target), (left, right), unpack(task.seeds.mentioned))),
            in_step=task.in_step,
            seeds=task.seeds,
            cardinality=Cardinality.of(task.options.cardinality),
            known_relations=KnownRelations(
                sparse.indicator(relations.of_source, target.relation_count), task.schema is not None
            ),
            allows_fields=partial(_allows_fields, task),
            work=work,
            focus=task.focus,
        )

    def admitted(self, pairs: Ints) -> Ints:
        left, right = unpack(pairs)
        is_admitted = self.eligible[0][left] & self.eligible[1][right] & self.in_step(pairs)
        is_admitted[~is_admitted] = within(pairs[~is_admitted], np.sort(self.seeds.fixed))
        return pairs[is_admitted]


def _eligible(kb: KnowledgeBase, description: Description, shared: Ints) -> Bools:
    """A mention of one of the other side's entities is that entity, and needs no partner."""
    eligible: Bools = (kb.publishable() | kb.iris.is_null().to_numpy()) & ~description.is_label
    eligible[shared] = kb.described[shared]
    return eligible


def _allows_fields(task: Task, fields: Ints) -> Bools:
    """The user's schema decides between two plain properties. It has no way to speak of borrowed values."""
    if task.schema is None:
        return np.ones(len(fields), np.bool_)
    listed, (left, right) = property_counterparts(task.schema, task.source, task.target).of_source, unpack(fields)
    is_plain = (left < len(task.source.property_iris)) & (right < len(task.target.property_iris))
    return ~is_plain | within(fields, pack(listed.rows, listed.items))
