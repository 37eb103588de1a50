"""This module prepares everything about the two sides that stays the same from round to round."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from linkforge.core.arrays import Bools, Ints, distinct, marks, pack, unordered, unpack, within
from linkforge.core.work import Work, kept
from linkforge.kb.model import KnowledgeBase
from linkforge.match import sparse
from linkforge.match.assignment import Cardinality
from linkforge.match.auto import constants
from linkforge.match.auto.compare.bags import Bags
from linkforge.match.auto.compare.fields import GivenFields
from linkforge.match.auto.compare.graph import EntityGraph, Graphs, KnownRelations
from linkforge.match.auto.compare.kinds import Kinds
from linkforge.match.auto.compare.meanings import Meanings
from linkforge.match.auto.compare.text import Descriptions, Text
from linkforge.match.auto.describe import alone
from linkforge.match.auto.describe.description import Description, ShownValues
from linkforge.match.auto.propose.acronyms import spelt_out
from linkforge.match.auto.propose.effort import Effort, Search
from linkforge.match.auto.propose.keys import sharing_a_key_field, sharing_one_of_many_names
from linkforge.match.seeds import Seeds
from linkforge.match.task import Encoder, Task, both, in_step
from linkforge.schema.learn import shared_terms
from linkforge.schema.model import Schema
from linkforge.schema.resolve import property_counterparts, relation_counterparts


class Problem(NamedTuple):
    """A problem holds both sides, described and indexed, with the user's seeds and settings."""

    kbs: Sequence[KnowledgeBase]
    shown: Sequence[ShownValues]
    text: Text
    bags: Sequence[Bags]
    static_pairs: Ints
    """The candidates that names and meanings propose, whatever is learned."""
    key_pairs: Ints
    """Pairs that share an identifier, a place or a meaning."""
    name_pairs: Ints
    """Pairs that share one of many names."""
    graphs: Graphs
    kinds: tuple[Kinds, Kinds]
    satellites: Sequence[Bools]
    eligible: Sequence[Bools]
    """The entities that may be matched. Other sites' IRIs are only values."""
    selected: tuple[Bools, Bools] | None
    """For each side, the entities that the user selected. None unless both sides have a selection."""
    seeds: Seeds
    cardinality: Cardinality
    known_relations: KnownRelations
    given_fields: GivenFields | None
    work: Work
    focus: tuple[int, int] | None
    is_excerpt: tuple[bool, bool]
    """Whether each side is only what a look-up took from a huge dataset."""
    is_one_dataset: bool

    @classmethod
    def of(cls, task: Task, names: Schema) -> Self:
        """Describe and index both sides of a task. `names` says which properties hold names."""
        work, many = task.work, Cardinality.of(task.options.cardinality)
        work.report("Describing entities")
        kbs, forms = task.sides[: 2 - task.is_one_dataset], (names.source_names, names.target_names)
        describe = partial(Description.of, work=work, is_alone=task.is_one_dataset)
        found = work.together(
            *(kept(partial(describe, kbs[side], forms[side])) for side in reversed(range(len(kbs)))),
            *(kept(partial(EntityGraph.of, kb)) for kb in kbs),
        )
        sides, graphs = found[len(kbs) - 1 :: -1], found[len(kbs) :]
        entities = work.together(*map(partial, [_Entities.of] * len(kbs), kbs, sides, unpack(task.seeds.mentioned)))
        if task.is_one_dataset:
            entities = [work.call(_Entities.well_described, entities[0], sides[0], task.seeds.given)]
        source, target = both(entities)
        meanings, by_meaning, translations = work.call(kept(partial(_by_meaning, sides, task.encoder, work)))
        work.report("Indexing the text")
        initial_pairs = work.start(partial(_initial_pairs, sides))
        text, bags, by_words = Text.of(sides, meanings, work)
        key_pairs, name_pairs, acronyms = initial_pairs()
        key_pairs = np.union1d(key_pairs, translations) if task.encoder else key_pairs
        known_relations, given_fields = work.call(_given, task)
        return cls(
            kbs=task.sides,
            shown=both(work.together(*(kept(partial(ShownValues.of, side)) for side in sides))),
            text=text,
            bags=bags,
            static_pairs=distinct(np.concatenate([acronyms, by_meaning, by_words])),
            key_pairs=key_pairs if task.is_one_dataset else task.seeds.allowed(key_pairs),
            name_pairs=task.seeds.allowed(name_pairs),
            graphs=both(graphs),
            kinds=(source.kinds, target.kinds),
            satellites=(source.is_satellite, target.is_satellite),
            eligible=(source.eligible, target.eligible),
            selected=None if source.selected is None or target.selected is None else (source.selected, target.selected),
            seeds=task.seeds,
            cardinality=many,
            known_relations=known_relations,
            given_fields=given_fields,
            work=work,
            focus=task.focus,
            is_excerpt=(source.is_excerpt, target.is_excerpt),
            is_one_dataset=task.is_one_dataset,
        )

    def searches(self, links: Ints, settled: Ints) -> tuple[Search, Search]:
        """Return how each side searches, beside some `links`, of which some are `settled`.

        An entity that may have many never settles.

        The smaller side looks for partners. A look-up's entities were found by the others, so there it is those.
        """
        sizes = [np.count_nonzero(side) for side in self.eligible]
        looking = self.is_excerpt.index(False) if sum(self.is_excerpt) == 1 else int(sizes[1] < sizes[0])
        efforts = [Effort.WIDE] * 2 if any(self.cardinality) else np.roll([Effort.NARROW, Effort.WAITING], looking)
        source, target = (
            Search.of(marks(len(own), linked), marks(len(own), sure) & (not many), effort)
            for own, linked, sure, many, effort in zip(
                self.eligible, unpack(links), unpack(settled), self.cardinality, efforts, strict=True
            )
        )
        return source, target

    def admitted(self, pairs: Ints) -> Ints:
        """Return the pairs that may be linked: those of eligible, selected entities, and accepted seeds.

        Within one dataset a pair has no direction, so its lower id comes first.
        """
        if self.is_one_dataset:
            pairs = unordered(pairs)
        if not self.selected and all(side.all() for side in self.eligible):
            return pairs
        left, right = unpack(pairs)
        is_admitted = self.eligible[0][left] & self.eligible[1][right]
        if self.selected:
            is_admitted &= in_step(self.selected, pairs)
        is_admitted[~is_admitted] = within(pairs[~is_admitted], np.sort(self.seeds.fixed))
        return pairs[is_admitted]


class _Entities(NamedTuple):
    """This is what the rounds need to know of one side's entities."""

    kinds: Kinds
    is_satellite: Bools
    eligible: Bools
    selected: Bools | None
    is_excerpt: bool

    @classmethod
    def of(cls, kb: KnowledgeBase, description: Description, shared: Ints) -> Self:
        eligible = description.may_have_partner(kb)
        if kb.only_named is not None:
            eligible &= ~kb.only_named
        # A mention of the other side's entity is that entity, and needs no partner.
        eligible[shared] = kb.described[shared]
        return cls(
            Kinds.of(kb, description), description.is_satellite, eligible, kb.selected, kb.population is not None
        )

    def well_described(self, description: Description, seeds: Ints) -> Self:
        """Leave out those of which too little is said to show that they are duplicates, unless the user says so."""
        eligible = (
            self.eligible & self.kinds.is_described & ~alone.say_too_little(description.values, description.names)
        )
        return self._replace(eligible=eligible | marks(len(eligible), *unpack(seeds)))


def _initial_pairs(sides: Descriptions) -> tuple[Ints, Ints, Ints]:
    """Return the pairs that share a key, those that share one of many names, and those of an acronym and its name."""
    if len(sides) == 1:
        key_pairs, name_pairs = alone.copies(sides[0].values), np.empty(0, np.int64)
    else:
        key_pairs, name_pairs = sharing_a_key_field(*sides), sharing_one_of_many_names(sides[0].names, sides[1].names)
    return key_pairs, name_pairs, spelt_out(sides[0].names, sides[-1].names, constants.BLOCK_PAIRS)


def _by_meaning(sides: Descriptions, encoder: Encoder | None, work: Work) -> tuple[Meanings | None, Ints, Ints]:
    """Return the names' embeddings, if they are wanted, the pairs that are nearest by them, and the translations."""
    if encoder is None:
        return None, np.empty(0, np.int64), np.empty(0, np.int64)
    meanings = Meanings.of(sides, encoder, work)
    nearest = meanings.nearest(max(constants.TEXT_PROPOSALS), work)
    return meanings, nearest, meanings.translations(nearest, work)


def _given(task: Task) -> tuple[KnownRelations, GivenFields | None]:
    """Return the relations and the fields that correspond by the user's schema, or by having one IRI."""
    source, target = task.source, task.target
    relations = relation_counterparts(task.schema or Schema(tuple(shared_terms(source, target))), source, target)
    known = KnownRelations(sparse.indicator(relations.of_source, target.relation_count), task.schema is not None)
    if task.schema is None:
        return known, None
    listed = property_counterparts(task.schema, source, target).of_source
    return known, GivenFields(pack(listed.rows, listed.items), (len(source.property_iris), len(target.property_iris)))
