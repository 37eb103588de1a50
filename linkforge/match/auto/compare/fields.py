"""This module learns which fields of the two sides correspond, and what it says of a pair that they agree or differ.

This is Fellegi and Sunter's model. Two values are at some level of distance, and each level of each pair of fields is
worth log(its share among links / its share among random pairs). So every field finds its own scale.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.optimize import isotonic_regression

from linkforge.core import arrays
from linkforge.core.arrays import NONE, Bools, Floats, Ints, Ragged, bisect, column, pack, places, target_at, unpack
from linkforge.core.compiled import FAR, NEAR, inner, kernel, prefetch
from linkforge.core.work import Work
from linkforge.kb.model import Facts
from linkforge.kb.values.kinds import ValueKind
from linkforge.kb.values.levels import LEVELS, level_of
from linkforge.kb.values.similarity import Values
from linkforge.match.auto import constants
from linkforge.match.auto.describe.description import Description
from linkforge.match.auto.describe.traits import Traits


class FieldValues(NamedTuple):
    """These are one side's values in the fields that are compared, with the traits of those fields."""

    facts: Facts
    values: Values
    traits: Traits


class FieldModel(NamedTuple):
    """This model says which fields correspond, and what each level of distance between their values is worth."""

    counterparts: Ragged
    """For each source field, the target fields that correspond. The other arrays have a row for each item."""
    weights: Floats
    """Of each level."""
    scales: Floats
    """What turns the source's numbers into the target's, if one is in feet and the other in metres."""
    information: Floats
    """In nats, over all the links."""


class Compared(NamedTuple):
    """These are the closest two values of some pairs, in each two fields that correspond."""

    rows: Ints
    items: Ints
    levels: Ints
    source: Ints
    target: Ints


class GivenFields(NamedTuple):
    """These are the properties that correspond by the user's schema.

    It decides between two plain properties. It has no way to speak of borrowed values.
    """

    pairs: Ints
    property_counts: tuple[int, int]

    def allows(self, fields: Ints) -> Bools:
        left, right = unpack(fields)
        is_plain: Bools = (left < self.property_counts[0]) & (right < self.property_counts[1])
        return ~is_plain | arrays.within(fields, self.pairs)


def side_of(description: Description, trigrams: Ragged) -> FieldValues:
    """Return one side's values to compare, without its names.

    Links are found by names, so the model would learn that they never differ.
    """
    facts = description.values.where(~description.is_name[description.values.predicates])
    values = Values(description.literals.typed, trigrams)
    return FieldValues(facts.first_of_each(constants.MAX_VALUES), values, description.traits)


def learn(sides: Sequence[FieldValues], links: Ints, given: GivenFields | None, work: Work) -> FieldModel:
    """Learn which fields are closer in `links` than by chance, and the log odds of each of their levels."""
    source, target = sides
    left, right = unpack(links)
    combinations = arrays.lengths_of(source.facts.starts)[left] * np.diff(target.facts.starts)[right]
    rows = np.flatnonzero(combinations <= constants.SAMPLED_VALUES)
    rows = rows[:: 1 + int(combinations[rows].sum()) // constants.SAMPLED_VALUES]
    links, shuffles = links[rows], 1 + constants.SAMPLED_VALUES // max(int(combinations[rows].sum()), 1)
    random = shuffled(links)[: shuffles * len(links)]
    linked, by_chance = (_side_by_side(source, target, pairs) for pairs in (links, random))
    pairs = arrays.distinct(column(linked, "fields"))
    pairs = pairs[given.allows(pairs)] if given else pairs
    scales = _scales(source, target, linked, pairs)
    seen, chance = (_histograms(sides, table, pairs, scales, work) for table in (linked, by_chance))

    chance = (chance + 1 / LEVELS) / (chance.sum(1, keepdims=True) + 1)
    sizes = seen.sum(1)
    shares = (seen + constants.PRIOR_LINKS * chance) / (sizes[:, None] + constants.PRIOR_LINKS)
    divergence = (shares * np.log(shares / chance)).sum(1)
    keep = np.flatnonzero((divergence >= constants.MIN_INFORMATION) & (sizes >= constants.MIN_FIELD_LINKS))
    weights = np.log(monotone_ratios(shares[keep], chance[keep]))
    information = (shares[keep] * weights).sum(1)
    total = information * sizes[keep]
    best = _best_for_a_field(pairs[keep], total) & (information >= constants.MIN_INFORMATION)
    counterparts = Ragged.of(*unpack(pairs[keep[best]]), len(source.traits.kinds))
    return FieldModel(counterparts, weights[best], scales[keep[best]], total[best])


def shuffled(links: Ints) -> Ints:
    """Return random pairs, some thousands if the links allow. Entities are in no meaningful order."""
    left, right = unpack(links)
    shifts = range(1, len(links))[: constants.SHUFFLES if len(links) < constants.FEW_LINKS else 1]
    return np.concatenate([links[:0], *(pack(left, np.roll(right, shift)) for shift in shifts)])


def monotone_ratios(shares: Floats, chance: Floats) -> Floats:
    """Return each row's likeliest ratios of share to chance in which a closer level never counts for less."""
    rows = zip(shares / chance, chance, strict=True)
    fitted = [isotonic_regression(ratios, weights=weights, increasing=False).x for ratios, weights in rows]
    return np.reshape(fitted, shares.shape)


def _side_by_side(source: FieldValues, target: FieldValues, pairs: Ints) -> pl.DataFrame:
    """Return a row for each value of each pair's source beside each value of its target."""
    left, right = unpack(pairs)
    table = source.facts.about(left).join(target.facts.about(right), on="row")
    fields = pack(column(table, "predicate"), column(table, "predicate_right"))
    return table.select("row", "object", "object_right", fields=fields)


def _scales(source: FieldValues, target: FieldValues, linked: pl.DataFrame, pairs: Ints) -> Floats:
    """Return the factor from the source's numbers to the target's, for each two fields.

    Two fields of numbers are in different units if most links closely agree on a ratio other than 1.
    """
    left, right = unpack(pairs)
    numeric = pairs[(source.traits.kinds[left] == ValueKind.NUMBER) & (target.traits.kinds[right] == ValueKind.NUMBER)]
    linked = linked.filter(arrays.within(column(linked, "fields"), numeric))
    one, other = source.values.typed.number[linked["object"]], target.values.typed.number[linked["object_right"]]
    ratio = pl.col("ratio")
    table = linked.with_columns(ratio=pl.Series(other) / pl.Series(one)).filter(ratio > 0, ratio.is_finite())
    is_usual = (ratio / ratio.median() - 1).abs() < constants.SAME_RATIO
    is_scaled = is_usual.sum() > pl.len() / 2 + constants.PRIOR_LINKS
    found = table.group_by("fields").agg(ratio.median(), is_scaled=is_scaled)
    found = found.filter("is_scaled", (ratio - 1).abs() > constants.SAME_RATIO)
    scales = np.ones(len(pairs))
    scales[places(column(found, "fields"), pairs)] = column(found, "ratio")
    return scales


def _histograms(sides: Sequence[FieldValues], table: pl.DataFrame, pairs: Ints, scales: Floats, work: Work) -> Floats:
    """Count for each two fields the pairs of entities that have their closest values at each level."""
    table = table.with_columns(item=places(column(table, "fields"), pairs)).filter(pl.col("item") != NONE)
    literals = np.column_stack([column(table, name) for name in ("object", "object_right", "item")])
    levels = work.over_rows(partial(_levels, sides[0].values, sides[1].values, scales), literals)
    columns = column(table, "row"), literals[:, 2], levels
    rows, items, levels = arrays.distinct_rows(*(ids[levels != NONE] for ids in columns))
    cells = (items * LEVELS + levels)[arrays.run_heads(pack(rows, items))]
    return arrays.counts(cells, len(pairs) * LEVELS).reshape(-1, LEVELS).astype(np.float64)


def _best_for_a_field(pairs: Ints, merit: Floats) -> Bools:
    """Mark the pairs of fields that have the most merit for their source field or for their target field."""
    is_best = np.zeros(len(pairs), np.bool_)
    for fields in unpack(pairs):
        best = np.zeros(fields.max(initial=0) + 1)
        np.maximum.at(best, fields, merit)
        is_best |= merit == best[fields]
    return is_best


def compare(sides: Sequence[FieldValues], model: FieldModel, pairs: Ints) -> Compared:
    """Find the closest two values of each pair of entities, in each two fields that correspond."""
    return Compared(*_compare(sides[0], sides[1], model, pairs).T)


@kernel
def _levels(source: Values, target: Values, scales: Floats, literals: Ints) -> Ints:
    found = np.empty(len(literals), np.int64)
    for row in range(len(literals)):
        found[row] = level_of(source, literals[row, 0], target, literals[row, 1], scales[literals[row, 2]])
    return found


@kernel
def _compare(source: FieldValues, target: FieldValues, model: FieldModel, pairs: Ints) -> Ints:
    counterparts, capacity = model.counterparts, 0
    for pair in pairs:
        for fact in range(source.facts.starts[pair >> 32], source.facts.starts[(pair >> 32) + 1]):
            field = source.facts.predicates[fact]
            capacity += counterparts.starts[field + 1] - counterparts.starts[field]
    found, size = np.empty((capacity, 5), np.int32), 0
    for row in range(len(pairs) if capacity else 0):
        prefetch(target.facts.starts, target_at(pairs, row + FAR))
        prefetch(target.facts.predicates, target.facts.starts[target_at(pairs, row + NEAR)])
        prefetch(target.facts.objects, target.facts.starts[target_at(pairs, row + NEAR)])
        i, j = pairs[row] >> 32, pairs[row] & 0xFFFFFFFF
        stop = source.facts.starts[i]
        while stop < source.facts.starts[i + 1]:
            field = source.facts.predicates[stop]
            start, stop = _field(source.facts, i, field)
            for item in range(counterparts.starts[field], counterparts.starts[field + 1]):
                first, last = _field(target.facts, j, counterparts.items[item])
                level, one, other = _closest(source, start, stop, target, first, last, model.scales[item])
                if level != NONE:
                    found[size, 0], found[size, 1], found[size, 2] = row, item, level
                    found[size, 3], found[size, 4] = one, other
                    size += 1
    return found[:size]


@inner
def _field(facts: Facts, entity: int, field: int) -> tuple[int, int]:
    start = bisect(facts.predicates, facts.starts[entity], facts.starts[entity + 1], field)
    return start, bisect(facts.predicates, start, facts.starts[entity + 1], field + 1)


@inner
def _closest(
    source: FieldValues, start: int, stop: int, target: FieldValues, first: int, last: int, scale: float
) -> tuple[int, int, int]:
    """Return the closest level, and the two literals that are at it."""
    closest = NONE, NONE, NONE
    for left in range(start, stop):
        for right in range(first, last):
            one, other = int(source.facts.objects[left]), int(target.facts.objects[right])
            level = level_of(source.values, one, target.values, other, scale)
            if level != NONE and (closest[0] == NONE or level < closest[0]):
                closest = level, one, other
    return closest
