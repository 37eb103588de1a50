"""Pairs compete for their entities. A pair's standing is its score, less what its rivals take from it."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from linkforge.arrays import NONE, Bools, Floats, Ints, distinct, marks, sums
from linkforge.compiled import FAR, inner, kernel, prefetch
from linkforge.match.assignment import Cardinality, leaders
from linkforge.match.auto import decoys
from linkforge.match.auto.decoys import Curve
from linkforge.work import Work

ACCEPTED, OPEN, REJECTED = 1, 0, -1

Shares = tuple[float, float]
"""For the source and for the target, the share of the linked entities that have a second partner."""

_SWEEPS = 5
_SURE = 25.0
"""Log odds beyond which nothing changes, and at which sums of odds still keep their small terms."""
_NO_DECOY = -20.0
_NOISE, _NAMESAKES = 0.05, 0.1
"""Second partners are not taken for duplicates under the first share on one side, or under the second on both."""
_SECOND_IF_ONE, _SECOND_IF_MANY = 1e-4, 0.5
"""The least room that a pair has beside a rival that is right, where the cardinality allows one link, or many."""
_DUPLICATED_IF_MANY = 0.2
"""A user who allows many links expects some."""
_DOUBTFUL = 4.0


class Side(NamedTuple):
    entities: Ints
    """This side's entity in each pair."""
    represents: Floats
    """For each entity, how many entities its runners-up stand for. 0 if they are no longer kept."""

    def leaders(self, scores: Floats, count: int) -> Ints:
        return leaders(self.entities, scores, len(self.represents), count)


class Contest(NamedTuple):
    sides: tuple[Side, Side]
    scores: Floats
    verdicts: Ints
    """For each pair, what the seeds say: ACCEPTED, OPEN or REJECTED."""
    lowest: float
    """The lowest midpoint that the curve may have."""

    def turned(self) -> "Contest":
        return self._replace(sides=self.sides[::-1])

    def runners_up(self, is_link: Bools, links: Ints) -> Ints:
        """The best pair that is no link, at each end of each of the `links`."""
        scores = np.where(is_link, -np.inf, self.scores)
        ends = ((side, side.entities[links]) for side in self.sides)
        found = np.concatenate([side.leaders(scores, 1)[own[side.represents[own] > 0], 0] for side, own in ends])
        return distinct(found[found != NONE])


class Outcome(NamedTuple):
    standing: Floats
    curve: Curve

    def above(self, log_odds: float) -> Bools:
        return self.standing > self.curve.midpoint + log_odds / self.curve.slope


def decide(contest: Contest, last: Curve, repeats: Shares, many: Cardinality) -> Outcome:
    are_duplicates = np.greater(repeats, _NOISE) & (max(repeats) > _NAMESAKES)
    duplicated = np.maximum(np.multiply(repeats, are_duplicates), np.multiply(many, _DUPLICATED_IF_MANY))
    second = np.maximum(duplicated, np.where(many, _SECOND_IF_MANY, _SECOND_IF_ONE))
    entered = [np.count_nonzero(marks(len(side.represents), side.entities)) for side in contest.sides]
    # Decoys are cleanest on the side with fewer second partners, and most telling on the smaller one.
    if (second[0], entered[0]) <= (second[1], entered[1]):
        return _from_first_side(contest, last, (second[0], second[1]), duplicated[0])
    return _from_first_side(contest.turned(), last, (second[1], second[0]), duplicated[1])


def find_repeats(contest: Contest, last: Curve, known: Shares, counts: Bools, work: Work) -> Shares:
    """Let every entity of one side pick its partner freely, and see how often two of those that `count` pick one."""
    views = (contest.turned(), known[1]), (contest, known[0])
    source, target = work.map(partial(_picked_twice, last, counts), views)
    return source, target


def _picked_twice(last: Curve, counts: Bools, view: tuple[Contest, float]) -> float:
    contest, duplicated = view
    outcome, picked = _from_first_side(contest, last, (_SECOND_IF_ONE, 1.0), duplicated), contest.sides[1]
    rows = np.flatnonzero(counts & outcome.above(0))
    log_odds = outcome.curve.log_odds(outcome.standing[rows])
    first, second = picked._replace(entities=picked.entities[rows]).leaders(log_odds, 2).T
    twice = picked.represents[second != NONE] * expit(log_odds[second[second != NONE]])
    return float(twice.sum() / (picked.represents[first != NONE].sum() + 5))


def _from_first_side(contest: Contest, last: Curve, second: Shares, duplicated: float) -> Outcome:
    rows, columns = contest.sides
    sizes = len(rows.represents), len(columns.represents)
    odds = _odds(contest, last)
    row_room, column_room = _propagate(rows.entities, columns.entities, odds, sizes, second)
    # There is a number for each pair in each of these, so they are overwritten and not copied.
    standing = np.log(np.multiply(row_room, column_room, out=row_room), out=row_room)
    standing += contest.scores
    claims = np.multiply(odds, column_room, out=odds)

    rejected = np.flatnonzero(contest.verdicts == REJECTED)
    refused, claims[rejected] = claims[rejected], -np.inf
    best, runner_up = rows.leaders(claims, 2).T
    claims[rejected] = refused
    witnesses = np.flatnonzero((best != NONE) & (rows.represents > 0))
    if not len(witnesses):
        return Outcome(standing, last)
    entries = best[best != NONE]
    claims[entries] = claims[runner_up[runner_up != NONE]] = 0
    rest, runner_up = sums(rows.entities, claims, sizes[0])[witnesses], runner_up[witnesses]
    room = column_room[runner_up] * (1 + second[0] * rest) / (1 + rest)
    decoy = np.where(runner_up != NONE, contest.scores[runner_up] + np.log(room), _NO_DECOY)

    chosen = _likely_partnered(contest.scores[best[witnesses]], contest.scores[entries], last.alone)
    judged = _answers(contest.verdicts, standing, last)
    weights, is_accepted = rows.represents[witnesses[chosen]], contest.verdicts[judged] == ACCEPTED
    sample = decoys.Sample(standing[entries], decoy[chosen], weights, duplicated, standing[judged], is_accepted)
    return Outcome(standing, decoys.fit(sample, contest.lowest))


def _odds(contest: Contest, last: Curve) -> Floats:
    """Even odds are a little under the midpoint, since a pair there has lost some of its score to rivals."""
    log_odds, judged = contest.scores - last.midpoint, np.flatnonzero(contest.verdicts)
    log_odds += 1
    log_odds[judged] = contest.verdicts[judged] * _SURE
    odds: Floats = np.exp(np.clip(log_odds, -_SURE, _SURE, out=log_odds), out=log_odds)
    return odds


def _likely_partnered(witnesses: Floats, everyone: Floats, alone: float) -> Bools:
    """The entities to take decoys from, by their best score. Choosing by margin would pick weak decoys.

    They are the top quarter, or fewer if partners are rare. A small dataset gives more, or the curve would be noise.
    """
    bar = np.quantile(everyone, 1 - min(0.25, 3 * (1 - alone)))
    fewest = max(20, min(150, int(0.7 * len(witnesses))))
    chosen: Bools = witnesses >= min(bar, np.sort(witnesses)[-fewest:][0])
    return chosen


def _answers(verdicts: Ints, standing: Floats, curve: Curve) -> Ints:
    """Seeds on doubtful pairs show where the curve lies. If none is rejected, they were picked for being right."""
    judged = np.flatnonzero(verdicts)
    judged = judged[np.abs(curve.log_odds(standing[judged])) < _DOUBTFUL]
    return judged if (verdicts[judged] == REJECTED).any() else judged[:0]


@kernel
def _propagate(
    rows: Ints, columns: Ints, odds: Floats, sizes: tuple[int, int], second: Shares
) -> tuple[Floats, Floats]:
    """Belief propagation: for each pair, the room that its rivals leave it in its row and in its column."""
    row_room, column_room = np.ones(len(odds)), np.ones(len(odds))
    row_totals, column_totals = np.empty(sizes[0]), np.empty(sizes[1])
    _share_out(rows, odds, column_room, second[0], row_totals, row_room)
    for _ in range(_SWEEPS):
        _share_out(columns, odds, row_room, second[1], column_totals, column_room)
        _share_out(rows, odds, column_room, second[0], row_totals, row_room)
    return row_room, column_room


@inner
def _share_out(entities: Ints, odds: Floats, elsewhere: Floats, second: float, totals: Floats, room: Floats) -> None:
    """An entity is free if no rival has it, and with the chance `second` even if one does."""
    for entity in range(len(totals)):
        totals[entity] = 0
    for pair in range(len(odds)):
        prefetch(totals, entities[min(pair + 4 * FAR, len(odds) - 1)])
        totals[entities[pair]] += odds[pair] * elsewhere[pair]
    for pair in range(len(odds)):
        prefetch(totals, entities[min(pair + 4 * FAR, len(odds) - 1)])
        rivals = max(totals[entities[pair]] - odds[pair] * elsewhere[pair], 0.0)
        room[pair] = (1 + second * rivals) / (1 + rivals)
