"""This module chooses which pairs inform their neighbours in the next round, and how strongly.

The bar for that is lower than the bar for publishing a link.
"""

from functools import partial
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from linkforge.core.arrays import NONE, Bools, Floats, Ints, added, marks, ranks, sums, unpack
from linkforge.core.work import partitions_of_pairs
from linkforge.match.assignment import assign
from linkforge.match.auto import constants
from linkforge.match.auto.compare import graph
from linkforge.match.auto.decide.contest import ACCEPTED, OPEN, REJECTED, Contest, Decision
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.propose.effort import Search


class Beliefs(NamedTuple):
    """The beliefs are the links that one round hands to the next."""

    links: Ints
    strength: Floats
    """For each link, from 0 to 1, how strongly it informs its neighbours."""
    independent_share: Floats
    """For each link, the share of its neighbours' strength that they would have without it."""
    indirect_support: Floats
    """For each link, the part of its score that rests on neighbours' margins alone. It is not published on that."""
    training: Ints
    """The links that are strong enough to learn from."""
    confident: Ints
    """The training links that are very likely, or all of them where hardly any is."""
    rivals: Ints
    """The runners-up of the training links."""
    searches: tuple[Search, Search]
    things: graph.Things
    """By the training links."""

    @classmethod
    def from_seeds(cls, problem: Problem) -> Self:
        fixed, links = problem.seeds.fixed, np.concatenate([problem.seeds.fixed, problem.seeds.mentioned])
        ones, searches = np.ones(len(links)), problem.searches(fixed, fixed[:0])
        return cls(links, ones, ones, 0 * ones, fixed, fixed, fixed[:0], searches, _things(problem, fixed))


class _Winners(NamedTuple):
    """The winners are the pairs that won their entities, with how clearly they did."""

    pairs: Ints
    log_odds: Floats
    margin: Floats
    """The score's lead over the best rival."""
    support: Floats
    """The part of the score that neighbouring links gave."""
    p_same: Floats
    """The probability that it is no mere look-alike."""

    def strength(self, margin_weight: float) -> Floats:
        """Return each winner's probability, or what its margin is worth if that is more.

        A clear winner spreads even while it is too weak to publish: its neighbours may yet bear it out.
        """
        is_clear = -np.expm1(-np.maximum(self.margin, 0)) if margin_weight else 0
        strength: Floats = np.maximum(expit(self.log_odds), margin_weight * self.p_same * is_clear)
        return strength

    def take(self, rows: Ints | Bools) -> "_Winners":
        return _Winners._make(values[rows] for values in self)

    def after(self, seeds: Ints) -> "_Winners":
        """Return these winners with the `seeds` before them, as certain ones."""
        certain = seeds, *(np.full(len(seeds), value) for value in (np.inf, np.inf, 0.0, 1.0))
        return _Winners._make(map(np.concatenate, zip(certain, self, strict=True)))


class Leads(NamedTuple):
    """The leads say which pairs win their entities by their scores alone, and by how much."""

    has_won: Bools
    rows: Ints
    """Those of the winners that are no seeds."""
    margins: Floats

    @classmethod
    def of(cls, pairs: Ints, contest: Contest) -> Self:
        has_won = _one_to_one(pairs, contest)
        rows = np.flatnonzero(has_won & (contest.verdicts == OPEN))
        return cls(has_won, rows, _margins(contest, has_won, rows))


def spread(
    problem: Problem, pairs: Ints, support: Floats, contest: Contest, decision: Decision, leads: Leads
) -> Beliefs:
    """Return the beliefs for the next round. `support` is the part of each leader's score that neighbours gave."""
    has_won, won, margins = leads
    found = _Winners(pairs[won], decision.log_odds(won), margins, support, np.exp(contest.log_same[won]))
    is_settled = decision.alike(constants.SETTLED_LOG_ODDS)[won] & (margins > constants.SETTLED_LOG_ODDS)
    is_settled &= found.p_same > constants.SETTLED_SAME
    seeded = found.after(problem.seeds.fixed)
    margin_weight = _margin_weight(problem, seeded.log_odds)

    strengths = seeded.strength(margin_weight)
    spreading = seeded.take(strengths > constants.SPREADING_STRENGTH).after(problem.seeds.mentioned)
    left, right = unpack(spreading.pairs)
    is_informative = ~(problem.satellites[0][left] & problem.satellites[1][right])
    shares = problem.work.here().start(
        partial(_independent_shares, problem, spreading, is_informative, decision.curve.slope, margin_weight)
    )
    strength = spreading.strength(margin_weight) * is_informative

    training = seeded.pairs[strengths > constants.TRAINING_STRENGTH]
    confident = seeded.pairs[seeded.log_odds > constants.DECISIVE_LOG_ODDS / 2]
    confident = confident if len(confident) >= constants.PRIOR_LINKS else training
    is_training = strengths[len(problem.seeds.fixed) :] > constants.TRAINING_STRENGTH
    rows = won[is_training], np.flatnonzero(contest.verdicts == ACCEPTED)
    rivals = pairs[contest.runners_up(has_won, np.concatenate(rows))]
    searches = problem.searches(training, np.concatenate([problem.seeds.fixed, found.pairs[is_settled]]))
    things, (independent, direct) = _things(problem, training), shares()
    indirect = spreading.support * (1 - direct / np.maximum(independent, constants.FINE_EPSILON))
    return Beliefs(spreading.pairs, strength, independent, indirect, training, confident, rivals, searches, things)


def sampled(rows: Ints) -> Ints:
    """Return an evenly spaced sample of the rows, small enough to learn from quickly."""
    return rows[:: 1 + len(rows) // constants.SAMPLED_LINKS]


def _things(problem: Problem, links: Ints) -> graph.Things:
    source, target = (ranks(ends, len(side)) for ends, side in zip(unpack(links), problem.eligible, strict=True))
    return source, target


def _one_to_one(pairs: Ints, contest: Contest) -> Bools:
    """Mark the pairs that win both their entities in a greedy assignment, with the accepted seeds first."""
    ranking, judged = contest.scores + contest.log_same, np.flatnonzero(contest.verdicts)
    ranking[judged] = contest.verdicts[judged] * constants.SEED_SCORE
    is_plausible = marks(len(pairs), *(side.leaders(ranking, 2) for side in contest.sides))
    plausible = np.flatnonzero(is_plausible & (contest.verdicts != REJECTED))
    return marks(len(pairs), plausible[assign(unpack(pairs[plausible]), ranking[plausible])])


def _margins(contest: Contest, has_won: Bools, won: Ints) -> Floats:
    """Return each winner's lead over the best losing pair of either of its entities.

    Outside the sample that pair may not have been found, so it is taken to be no weaker than is usual in the sample.
    """
    contest = contest._replace(scores=contest.scores + contest.log_same)
    losing = np.where(has_won | (contest.verdicts == REJECTED), -np.inf, contest.scores)
    rows = (side.leaders(losing, 1)[side.entities[won], 0] for side in contest.sides)
    rivals = (np.where(best == NONE, contest.scores.min(initial=0), contest.scores[best]) for best in rows)
    best = np.maximum(*rivals)
    is_sampled = np.logical_or(*(side.sample_weights[side.entities[won]] > 0 for side in contest.sides))
    if is_sampled.any():
        best[~is_sampled] = np.maximum(best[~is_sampled], np.median(best[is_sampled]))
    margins: Floats = contest.scores[won] - best
    return margins


def _margin_weight(problem: Problem, log_odds: Floats) -> float:
    """Return how far a margin counts as strength, from 0 to 1, by how much of the smaller side is linked.

    Between datasets with nothing in common, weak winners would only vouch for each other.
    """
    smaller = min(map(np.count_nonzero, problem.eligible))
    return min(1.0, float(expit(log_odds[log_odds > 0]).sum() / (constants.RELATED_SHARE * smaller + 1)))


def _independent_shares(
    problem: Problem, links: _Winners, is_informative: Bools, slope: float, margin_weight: float
) -> list[Floats]:
    """Return the share of each link's support that its neighbours would give without it: with margins, and without.

    Otherwise two neighbours that only vouch for each other grow sure of both, and outshine every decoy.
    """
    link, neighbour, worth = problem.work.call(graph.common_neighbours, problem.graphs, links.pairs)
    worth, count = worth * is_informative, len(links.pairs)
    given = worth * links.strength(margin_weight)
    received = np.maximum(sums(link, given[neighbour], count), constants.FINE_EPSILON)
    shares = [np.zeros(count), np.zeros(count)]
    for part in partitions_of_pairs(len(link)):
        ones, others = link[part], neighbour[part]
        theirs = links.take(others)
        owed = theirs.support * given[ones] / received[others]
        without = theirs._replace(log_odds=theirs.log_odds - slope * owed, margin=theirs.margin - owed)
        for totals, weight in zip(shares, (margin_weight, 0), strict=True):
            added(totals, ones, worth[others] * without.strength(weight))
    return [totals / received for totals in shares]
