"""This module joins entities into groups by average linkage.

Two groups join if the pairs between them are alike on average, so one weak pair cannot chain them together.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from linkforge.core.arrays import Bools, Floats, Ints, counts, distinct, marks, pack, spans, sums, unordered, unpack
from linkforge.core.numbering import numbered
from linkforge.match.assignment import leaders
from linkforge.match.auto import constants

_SCRAMBLE = 0x2545F4914F6CDD1D


class Between(NamedTuple):
    """This holds what is known between each two groups, as means over their measured pairs."""

    groups: Ints
    """Packed."""
    log_odds: Floats
    """That they are not alike by chance. -inf if a pair is ruled out."""
    sizes: Floats
    log_same: Floats
    """The log of the probability that no contradiction parts them."""
    testimony: Floats
    """What `log_same` weighs in a mean."""

    @classmethod
    def of(cls, pairs: Ints, log_odds: Floats) -> Self:
        """Return what is between single entities, with no contradictions."""
        ones = np.broadcast_to(np.float32(1), len(pairs))
        return cls(pairs, log_odds, ones, np.broadcast_to(np.float32(0), len(pairs)), ones)

    @property
    def probability(self) -> Floats:
        probability: Floats = expit(self.log_odds) * np.exp(self.log_same)
        return probability

    def where(self, keep: Bools | Ints) -> Self:
        return type(self)(self.groups[keep], *(values[keep] for values in self[1:]))

    def regrouped(self, groups: Ints) -> Self:
        """Return the same between larger groups. `groups` has the new group of each old one."""
        apart = self.where(~are_within(self.groups, groups))
        return apart.merged(unordered(pack(*(groups[ends] for ends in unpack(apart.groups)))))

    def merged(self, keys: Ints) -> Self:
        """Return the means over the rows that have one key."""
        found, rows = numbered(keys)
        sizes, testimony = (sums(rows, weights, len(found)) for weights in (self.sizes, self.testimony))
        log_odds = sums(rows, self.sizes * self.log_odds, len(found)) / sizes
        log_same = sums(rows, self.testimony * self.log_same, len(found)) / testimony
        return type(self)(found, log_odds, sizes, log_same, testimony)

    def best(self, size: int) -> Floats:
        """Return the highest log odds of each of `size` groups, or -inf."""
        best = np.full(size, -np.inf)
        for ends in unpack(self.groups):
            np.maximum.at(best, ends, self.log_odds.astype(np.float64, copy=False))
        return best


class Dendrogram(NamedTuple):
    """A dendrogram records how groups were joined. A group is known by its lowest id."""

    groups: Ints
    """Of each entity, in the end."""
    parents: Ints
    log_odds: Floats
    probability: Floats
    """For each entity, the group that its own was joined to, and how surely. Without that: itself, NaN and 1."""

    @property
    def joinings(self) -> Ints:
        """Return a packed pair for each joining, of one entity from each of the two groups."""
        later = np.flatnonzero(~np.isnan(self.log_odds))
        return pack(self.parents[later], later)

    def weakest(self, pairs: Ints) -> Floats:
        """Return, for pairs within groups, the probability of the least sure joining between their two entities."""
        ends, found, rows = np.stack(unpack(pairs)), np.ones(len(pairs)), np.arange(len(pairs))
        while len(rows := rows[ends[0, rows] != ends[1, rows]]):
            later = ends[:, rows].argmax(axis=0)
            found[rows] = np.minimum(found[rows], self.probability[ends[later, rows]])
            ends[later, rows] = self.parents[ends[later, rows]]
        return found


def joined(pairs: Between, groups: Ints, threshold: float = 0.5) -> Dendrogram:
    """Join `groups`, the most alike first, while the probability that two are one is above the threshold.

    All groups that are each other's best join at once.
    """
    size, ends = len(groups), [groups[side] for side in unpack(pairs.groups)]
    is_good = pairs.probability > threshold
    is_open = marks(size, *(side[is_good] for side in ends))
    between = pairs.where(is_open[ends[0]] & is_open[ends[1]]).regrouped(groups)
    parents, log_odds, probability = groups.copy(), np.full(size, np.nan), np.ones(size)
    while len((good := between.where(between.probability > threshold)).groups):
        best = good.where(_mutually_best(good))
        low, high = unpack(best.groups)
        parents[high], log_odds[high], probability[high] = low, best.log_odds, best.probability
        is_open = marks(size, *unpack(good.groups))
        between = between.where(np.logical_and(*(is_open[side] for side in unpack(between.groups)))).regrouped(parents)
    groups = parents
    while not np.array_equal(higher := groups[groups], groups):
        groups = higher
    return Dendrogram(groups, parents, log_odds, probability)


def own_shares(pairs: Between, groups: Ints, threshold: float) -> Floats:
    """Return for each entity the probability that its own group is the right one, among those that it could join.

    A record with no date fits both a father and his son, and is in one's group by accident.
    """
    is_grouped = counts(groups, len(groups))[groups] > 1
    ends = unpack(pairs.groups)
    rows = [np.flatnonzero(is_grouped[side]) for side in ends]
    keys = np.concatenate([pack(ends[n][rows[n]], groups[ends[1 - n][rows[n]]]) for n in (0, 1)])
    fits = pairs.where(np.concatenate(rows)).merged(keys)
    entities, others = unpack(fits.groups)
    is_own, own = groups[entities] == others, np.full(len(groups), np.inf)
    own[entities[is_own]] = fits.log_odds[is_own]
    rivals = np.flatnonzero(~is_own & (fits.probability > threshold))
    odds = np.exp(np.minimum(fits.log_odds[rivals] - own[entities[rivals]], constants.MAX_LOG_ODDS))
    return 1 / (1 + sums(entities[rivals], odds, len(groups)))


def connected(pairs: Ints, size: int) -> Ints:
    """Return the group of each of `size` entities, if every one of the pairs is within a group."""
    pairs = distinct(unordered(pairs))
    return joined(Between.of(pairs, np.ones(len(pairs))), np.arange(size, dtype=np.int32)).groups


def pairs_within(groups: Ints, most: int | None = None) -> Ints:
    """Return the sorted pairs within each group. With `most`, each member is paired with only so many after it."""
    members = np.flatnonzero(counts(groups, len(groups))[groups] > 1)
    members = members[np.argsort(groups[members], kind="stable")]
    first, last = (np.searchsorted(groups[members], groups[members], side) for side in ("left", "right"))
    sizes = last - first
    steps, rows = spans(np.ones(len(members), np.int64), np.minimum(sizes // 2, most or len(members)))
    others = first[rows] + (rows - first[rows] + steps) % sizes[rows]
    return distinct(unordered(pack(members[rows], members[others])))


def are_within(pairs: Ints, groups: Ints) -> Bools:
    """Mark the pairs whose two entities are in one group."""
    left, right = unpack(pairs)
    is_within: Bools = groups[left] == groups[right]
    return is_within


def _mutually_best(between: Between) -> Ints:
    """Return the rows that are the best of both their groups.

    Equals are ranked by a hash. In the order of their ids, only one pair of a set of copies would join at a time.
    """
    members, ends = numbered(np.concatenate(unpack(between.groups), dtype=np.int64))
    rank = np.empty(len(between.groups))
    rank[np.lexsort((between.groups * _SCRAMBLE, between.log_odds))] = np.arange(len(rank))
    best = leaders(ends.astype(np.int32), np.tile(rank, 2), len(members), 1)[:, 0] % len(rank)
    return np.flatnonzero(counts(best, len(rank)) == 2)
