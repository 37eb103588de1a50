"""This module learns which predicates correspond, from pairs of entities that are known to be the same."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from linkforge.core.arrays import Floats, Ints, column, ranks, undisputed, unpack
from linkforge.core.vocabulary import OWL, RDFS
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.kb.values.similarity import rough_keys
from linkforge.schema.model import Correspondence, Schema

_MIN_AGREEMENT = 0.2
"""The share of a predicate's checkable facts that its counterpart must confirm."""
_SMOOTHING = 1
"""Added to the checkable facts, so that one lucky agreement counts for less than many."""
_SAMPLE = 20_000
"""Pairs to learn from. A predicate that none of so many has is too rare to matter."""
_MAX_PARALLEL = 16
"""Predicates that may join one entity to one object. More say nothing of any, and would cost their square."""


def learn_correspondences(source: KnowledgeBase, target: KnowledgeBase, pairs: Ints) -> list[Correspondence]:
    """Return the predicates and classes on which the one-to-one `pairs` agree, and the predicates with the same IRI."""
    sample = pairs[:: 1 + len(pairs) // _SAMPLE]
    neighbours = _likely_neighbours(source, target, sample, pairs)
    sample, pairs = np.concatenate([sample, neighbours]), np.concatenate([pairs, neighbours])
    found = [
        *_relationships(source, target, sample, pairs),
        *_properties(source, target, sample),
        *_classes(source, target, sample),
    ]
    best_first = sorted([*found, *shared_terms(source, target)], key=lambda one: -one.confidence)
    once = {(one.kind, one.source, one.target, one.inverse): one for one in reversed(best_first)}
    return sorted(once.values(), key=lambda one: (one.kind, -one.confidence, one.source, one.target, one.inverse))


def completed(schema: Schema, source: KnowledgeBase, target: KnowledgeBase, pairs: Ints) -> Schema:
    """Add the correspondences that the links teach, for a method that needed none."""
    if schema.correspondences or not len(pairs):
        return schema
    return replace(schema, correspondences=tuple(learn_correspondences(source, target, np.sort(pairs))))


def _relationships(source: KnowledgeBase, target: KnowledgeBase, sample: Ints, pairs: Ints) -> Iterator[Correspondence]:
    """Yield the relationships that confirm each other's facts.

    A fact is checkable when both its ends are paired, and confirmed when their partners are joined too.
    """
    ends = zip((source, target), unpack(sample), unpack(pairs), strict=True)
    sides = (kb.relationships.leading_to(ranks(paired, len(kb)), sampled) for kb, sampled, paired in ends)
    for one, other, agreement in _agreements(*sides):
        iris = source.relationship_iris[one // 2], target.relationship_iris[other // 2]
        yield Correspondence(*iris, agreement, "relationship", inverse=one % 2 != other % 2)


def _properties(source: KnowledgeBase, target: KnowledgeBase, sample: Ints) -> Iterator[Correspondence]:
    sides = (_values(kb, entities) for kb, entities in zip((source, target), unpack(sample), strict=True))
    for one, other, agreement in _agreements(*sides):
        yield Correspondence(source.property_iris[one], target.property_iris[other], agreement, "property")


def class_pairs(
    source: KnowledgeBase, target: KnowledgeBase, pairs: Ints, weights: Floats | None = None
) -> pl.DataFrame:
    """Return each `source` and `target` class that meet in the pairs.

    Beside them: how many pairs have `both`, their `weight`, and how many have each (`sources`, `targets`).
    """
    sides = []
    for kb, entities, name in zip((source, target), unpack(pairs), ("source", "target"), strict=True):
        held = kb.types.take(entities)
        types = pl.DataFrame({"row": held.rows, name: held.items}).with_columns(pl.len().over(name).alias(name + "s"))
        is_common = pl.col(name + "s").rank("ordinal", descending=True).over("row") <= _MAX_PARALLEL
        sides.append(types.filter(is_common) if held.lengths.max(initial=0) > _MAX_PARALLEL else types)
    both = sides[0].join(sides[1], on="row")
    # Whole numbers add up to the same in any order.
    millionths = np.rint(1e6 * (np.ones(len(pairs)) if weights is None else weights)).astype(np.int64)
    met = both.with_columns(weight=millionths[column(both, "row")]).group_by("source", "target", "sources", "targets")
    return met.agg(both=pl.len(), weight=pl.col("weight").sum() / 1e6)


def _classes(source: KnowledgeBase, target: KnowledgeBase, sample: Ints) -> Iterator[Correspondence]:
    """Yield the classes that share most members.

    Both count in the agreement, so that Actor does not pass for Person.
    """
    dice = 2 * pl.col("both") / (pl.col("sources") + pl.col("targets") + 2 * _SMOOTHING)
    scored = class_pairs(source, target, sample).select("source", "target", dice=dice.round(4))
    for one, other, agreement in scored.filter(pl.col("dice") > 0.5).iter_rows():
        iris = source.class_iris[one], target.class_iris[other]
        if not any(iri.startswith((OWL, RDFS)) for iri in iris):
            yield Correspondence(*iris, agreement, "class")


def shared_terms(source: KnowledgeBase, target: KnowledgeBase) -> Iterator[Correspondence]:
    """Yield each predicate that both sides use as its own counterpart."""
    for iri in set(source.relationship_iris) & set(target.relationship_iris):
        yield Correspondence(iri, iri, kind="relationship")
    for iri in set(source.property_iris) & set(target.property_iris):
        yield Correspondence(iri, iri, kind="property")


def _agreements(left: pl.DataFrame, right: pl.DataFrame) -> Iterator[tuple[int, int, float]]:
    """Yield the pairs of predicates that give the same rows the same objects, with the share of the rarer that does."""
    left, right = (side.unique().filter(pl.len().over("row", "object") <= _MAX_PARALLEL) for side in (left, right))
    left, right = (side.with_columns(size=pl.len().over("predicate")) for side in (left, right))
    both = left.join(right, on=["row", "object"]).group_by("predicate", "predicate_right")
    agreement = pl.len() / (pl.min_horizontal("size", "size_right").first() + _SMOOTHING)
    return both.agg(agreement=agreement.round(4)).filter(pl.col("agreement") >= _MIN_AGREEMENT).iter_rows()


def _values(kb: KnowledgeBase, entities: Ints) -> pl.DataFrame:
    """Return the entities' property facts, each object as a key that is equal when the values roughly are."""
    facts = kb.properties.about(entities)
    return facts.with_columns(object=rough_keys(kb.literals, column(facts, "object")))


def _likely_neighbours(source: KnowledgeBase, target: KnowledgeBase, sample: Ints, pairs: Ints) -> Ints:
    """Pair the unpaired neighbours of a pair that share a value with each other alone.

    An address or a location has no name, so it is never a seed, and no fact that leads to it could be checked.
    """
    sides = []
    for kb, sampled, paired in zip((source, target), unpack(sample), unpack(pairs), strict=True):
        free = _sole_neighbours(kb.relationships, sampled).filter(~pl.col("object").is_in(pl.Series(paired).implode()))
        values = _values(kb, column(free, "object"))
        owners = free[values["row"]].select("row", neighbour="object").with_columns(key=values["object"])
        sides.append(owners.unique().filter(pl.len().over("row", "key") == 1))
    return undisputed(sides[0].join(sides[1], on=["row", "key"]).select("neighbour", "neighbour_right"))


def _sole_neighbours(facts: Facts, entities: Ints) -> pl.DataFrame:
    """Return the facts that are an entity's only one in their relation, to an object that has no other such subject."""
    return facts.about(entities).filter(pl.len().over("row", "predicate") == 1).filter(pl.col("object").is_unique())
