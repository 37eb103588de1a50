"""Typed evidence: what it says of a pair that two corresponding fields agree, nearly agree, or differ.

This is Fellegi and Sunter's model. Two values are at some level of distance, and each level of each pair of fields is
worth log(its share among links / its share among random pairs). So every field finds its own scale.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from linkforge.arrays import (
    NONE,
    Bools,
    Floats,
    Ints,
    Ragged,
    bisect,
    column,
    distinct,
    pack,
    target_at,
    unpack,
    within,
)
from linkforge.compiled import FAR, NEAR, inner, kernel, prefetch
from linkforge.kb.model import Facts
from linkforge.match.auto.describe import Description
from linkforge.match.auto.levels import (
    LEVELS,
    level_of,
    levels_of,
)
from linkforge.match.values import Values
from linkforge.work import Held, Work

_COMPARED = 8
"""Values of one field that are compared for one entity."""
_STUDIED = 1_000_000
"""Pairs of values that are compared to learn from."""
_PRIOR_LINKS = 3
_LEAST_INFORMATION = 0.3
"""In nats for each link. Two fields that say less than this do not correspond."""


class Side(NamedTuple):
    facts: Facts
    values: Values
    field_count: int


class FieldModel(NamedTuple):
    counterparts: Ragged
    """For each source field, the target fields that correspond."""
    weights: Floats
    """A row of levels for each item of `counterparts`."""


class GivenFields(NamedTuple):
    """The user's schema decides between two plain properties. It has no way to speak of borrowed values."""

    pairs: Ints
    property_counts: tuple[int, int]

    def allows(self, fields: Ints) -> Bools:
        left, right = unpack(fields)
        is_plain: Bools = (left < self.property_counts[0]) & (right < self.property_counts[1])
        return ~is_plain | within(fields, self.pairs)


def side_of(description: Description, trigrams: Ragged) -> Side:
    """Names are left out. Links are found by them, so the model would learn that they never differ."""
    facts = description.values.where(~description.is_name[description.values.predicates])
    return Side(facts.first_of_each(_COMPARED), Values(description.literals.typed, trigrams), len(description.paths))


def learn(sides: Held[Sequence[Side]], links: Ints, given: GivenFields | None, work: Work) -> FieldModel:
    """The fields that are closer in `links` than by chance."""
    source, target = sides.get()
    left, right = unpack(links)
    combinations = np.diff(source.facts.starts)[left] * np.diff(target.facts.starts)[right]
    rows = np.flatnonzero(combinations <= _STUDIED)
    rows = rows[:: 1 + int(combinations[rows].sum()) // _STUDIED]
    left, right = left[rows], right[rows]
    linked = _levels_seen(source, target, left, right, work)
    # Entities are in no meaningful order, so shifting one side makes random pairs.
    shifts = [np.roll(right, shift) for shift in range(1, len(right))[: 8 if len(right) < 250 else 1]]
    by_chance = _levels_seen(source, target, np.tile(left, len(shifts)), np.concatenate([right[:0], *shifts]), work)
    pairs = distinct(linked[0])
    pairs = pairs[given.allows(pairs)] if given else pairs
    counts, chance_counts = _histograms(pairs, *linked), _histograms(pairs, *by_chance)

    chance = (chance_counts + 1 / LEVELS) / (chance_counts.sum(1, keepdims=True) + 1)
    seen = counts.sum(1, keepdims=True)
    shares = (counts + _PRIOR_LINKS * chance) / (seen + _PRIOR_LINKS)
    weights = _falling(np.log(shares / chance), counts + chance_counts)
    information = (shares * weights).sum(1)
    keep = _best_for_a_field(pairs, information * seen[:, 0]) & (information >= _LEAST_INFORMATION) & (seen[:, 0] >= 2)
    return FieldModel(Ragged.of(*unpack(pairs[keep]), source.field_count), weights[keep])


def _best_for_a_field(pairs: Ints, merit: Floats) -> Bools:
    is_best = np.zeros(len(pairs), np.bool_)
    for fields in unpack(pairs):
        best = np.zeros(fields.max(initial=0) + 1)
        np.maximum.at(best, fields, merit)
        is_best |= merit == best[fields]
    return is_best


def _falling(weights: Floats, support: Floats) -> Floats:
    """Being closer never counts for less. A level that was never seen takes the weight of the next that was."""
    for level in range(LEVELS - 2, -1, -1):
        closer = np.maximum(weights[:, level], weights[:, level + 1])
        weights[:, level] = np.where(support[:, level] > 0, closer, weights[:, level + 1])
    return weights


def _levels_seen(source: Side, target: Side, left: Ints, right: Ints, work: Work) -> tuple[Ints, Ints]:
    """For each pair of entities and each two of their fields: the packed fields, and the closest level."""
    table = source.facts.about(left).join(target.facts.about(right), on="row")
    literals = np.column_stack([column(table, "object"), column(table, "object_right")])
    levels = work.over_rows(partial(levels_of, source.values, target.values), literals)
    fields = pack(column(table, "predicate"), column(table, "predicate_right"))
    table = table.select("row", fields=fields, level=levels).filter(pl.col("level") != NONE)
    closest = table.group_by("row", "fields").min()
    return column(closest, "fields"), column(closest, "level")


def _histograms(pairs: Ints, fields: Ints, levels: Ints) -> Floats:
    wanted = np.isin(fields, pairs)
    cells = np.searchsorted(pairs, fields[wanted]) * LEVELS + levels[wanted]
    return np.bincount(cells, minlength=len(pairs) * LEVELS).reshape(-1, LEVELS).astype(np.float64)


@kernel
def evidence(source: Side, target: Side, model: FieldModel, pairs: Ints) -> Floats:
    """Two columns: the weight for each pair, and the weight against it."""
    found = np.zeros((len(pairs), 2), np.float32)
    for row in range(len(pairs) if len(model.weights) else 0):
        prefetch(target.facts.starts, target_at(pairs, row + FAR))
        prefetch(target.facts.predicates, target.facts.starts[target_at(pairs, row + NEAR)])
        prefetch(target.facts.objects, target.facts.starts[target_at(pairs, row + NEAR)])
        i, j = pairs[row] >> 32, pairs[row] & 0xFFFFFFFF
        stop = source.facts.starts[i]
        while stop < source.facts.starts[i + 1]:
            field = source.facts.predicates[stop]
            start, stop = _field(source.facts, i, field)
            for item in range(model.counterparts.starts[field], model.counterparts.starts[field + 1]):
                first, last = _field(target.facts, j, model.counterparts.items[item])
                level = _closest(source, start, stop, target, first, last)
                if level != NONE:
                    weight = model.weights[item, level]
                    found[row, int(weight < 0)] += abs(weight)
    return found


@inner
def _field(facts: Facts, entity: int, field: int) -> tuple[int, int]:
    start = bisect(facts.predicates, facts.starts[entity], facts.starts[entity + 1], field)
    return start, bisect(facts.predicates, start, facts.starts[entity + 1], field + 1)


@inner
def _closest(source: Side, start: int, stop: int, target: Side, first: int, last: int) -> int:
    closest = NONE
    for left in range(start, stop):
        for right in range(first, last):
            one, other = source.facts.objects[left], target.facts.objects[right]
            level = level_of(source.values, one, target.values, other)
            if level != NONE and (closest == NONE or level < closest):
                closest = level
    return closest
