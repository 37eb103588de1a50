"""This module runs the rounds for one dataset: propose, compare, learn, group.

Each round builds its groups anew, so errors wash out. Until the data shows otherwise, duplicates are taken to be
exact copies: some entities, each paired with itself, are always among the examples.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from threadpoolctl import threadpool_limits

from linkforge.core.arrays import NONE, Bools, Floats, Ints, both_ways, distinct, marks, pack, unpack, within
from linkforge.match.assignment import leaders
from linkforge.match.auto import constants, signals
from linkforge.match.auto.contradictions import mixture
from linkforge.match.auto.decide import weights
from linkforge.match.auto.decide.spread import Beliefs, sampled
from linkforge.match.auto.dedupe import valley
from linkforge.match.auto.dedupe.copies import Copies
from linkforge.match.auto.dedupe.linkage import (
    Between,
    Dendrogram,
    are_within,
    connected,
    joined,
    own_shares,
    pairs_within,
)
from linkforge.match.auto.pool import Pool
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.propose.effort import Effort, Search
from linkforge.match.auto.signal_table import SignalTable
from linkforge.match.auto.signals.batch import Knowledge


class Grouping(NamedTuple):
    """A grouping is what the last round found, and what it had learned."""

    tree: Dendrogram
    candidates: Between
    shares: Floats
    """For each entity, the probability that its own group is the right one among those that it fits."""
    table: SignalTable
    """The signals of the candidates."""
    weights: Floats
    known: Knowledge
    mixture: mixture.Mixture
    has_copies: bool

    def evidence(self, rows: Ints) -> signals.Measured:
        """Return what each signal added to the scores of some candidates."""
        return signals.evidence(self.table.at(rows), self.weights)


def search(problem: Problem, apart: Ints, threshold: float) -> Grouping:
    """Run rounds until the groups settle. No group has one of the sorted pairs that are `apart`.

    The `threshold` shapes only the groups that are returned, and nothing that is learned.
    """
    with threadpool_limits(1, "blas"):
        state, before = _Rounds(problem, apart), None
        for number in range(constants.MAX_GROUPING_ROUNDS):
            problem.work.report(f"Grouping, round {number + 1}")
            groups = state.round(number)
            grouped = np.count_nonzero(groups != np.arange(len(groups)))
            changed, before = np.count_nonzero(groups != before), groups
            if number + 1 >= constants.MIN_ROUNDS and changed <= constants.CONVERGED_SHARE * grouped:
                break
        return state.result(threshold)


class _Rounds:
    """This holds what the rounds have learned so far, and runs the next one."""

    _known: Knowledge
    _mixture: mixture.Mixture
    _copies: Copies

    def __init__(self, problem: Problem, apart: Ints) -> None:
        self._problem, self._apart, self._size = problem, apart, len(problem.eligible[0])
        self._effort = Effort.WIDE if self._size <= constants.WIDELY_GROUPED else Effort.NARROW
        self._seeded = connected(problem.seeds.fixed, self._size)
        self._strata = problem.kinds[0].by_class
        own = np.flatnonzero(problem.eligible[0])
        self._exact = pack(own, own)[:: 1 + len(own) // (constants.EXACT_EXAMPLES + 1)]
        self._examples, self._rivals = problem.seeds.fixed, problem.seeds.rejected
        self._beliefs = self._believing(self._seeded, problem.seeds.fixed)
        self._pool = Pool(problem, np.concatenate([self._exact, problem.key_pairs]), self._beliefs.training)
        self._weights = signals.priors()
        self._midpoints = np.full(constants.KIND_STRATA + 1, np.inf)

    def round(self, number: int) -> Ints:
        """Run one round, counted from 0, and return each entity's group."""
        pool = self._pool
        if number > 0 and number in constants.RELEARNING_ROUNDS and not pool.has_learned_enough:
            del self._known
            pool.relearn_text(self._beliefs)
        if number < constants.GROUP_SEARCH_ROUNDS:
            pool.search_text(self._beliefs)
        self._known = pool.refresh(self._beliefs)
        if number == 0:
            self._copies = Copies.of(self._problem, pool, self._known, self._exact)
        right, wrong = (sampled(pool.rows_of(pairs)) for pairs in (self._examples, self._rivals))
        self._weights = weights.learn(pool.signals, right, wrong, signals.priors())
        for _ in range(1 + (number == 0)):
            self._midpoints = self._valleys()
        self._mixture = self._learn_contradictions()

        tree, candidates = self._grouped(0.5)
        is_within = are_within(pool.pairs, tree.groups)
        self._examples = pairs_within(tree.groups, 1)
        if number == 0:  # Where the valley is not yet clear, the near copies teach what duplicates are like.
            self._examples = pairs_within(connected(np.append(self._examples, self._copies.near), self._size), 1)
            is_within |= pool.holds(self._copies.near)
        self._rivals = np.concatenate([self._runners_up(candidates, is_within), self._problem.seeds.rejected])
        self._beliefs = self._believing(tree.groups, pool.pairs[are_within(pool.pairs, tree.groups)])
        self._prune(candidates, is_within)
        return tree.groups

    def result(self, threshold: float) -> Grouping:
        """Return the groups at a threshold, without the members that fit another group as well."""
        tree, candidates = self._grouped(threshold)
        shares = own_shares(candidates, tree.groups, threshold)
        shares[marks(self._size, *unpack(self._problem.seeds.fixed))] = 1
        if not (is_clear := shares > threshold).all():
            is_kept = np.logical_and(*(is_clear[ends] for ends in unpack(candidates.groups)))
            tree = joined(
                candidates.where(is_kept & are_within(candidates.groups, tree.groups)), self._seeded, threshold
            )
        table, has_copies = self._pool.signals, len(self._copies.near) > 0
        return Grouping(tree, candidates, shares, table, self._weights, self._known, self._mixture, has_copies)

    def _scores(self) -> Floats:
        """Return each candidate's score, or -inf if it is ruled out."""
        scores = weights.beyond_usual(self._pool.signals, self._pool.rows_of(sampled(self._examples)), self._weights)
        scores[within(self._pool.pairs, self._apart)] = -np.inf
        return scores

    def _alike(self) -> Between:
        """Return each candidate's log odds of not being alike by chance. A copy needs no more than the prior asks."""
        left, right = (self._midpoints[self._strata[ends]] for ends in unpack(self._pool.pairs))
        midpoints, is_copy = np.maximum(left, right, out=left), self._pool.holds(self._copies.plain)
        midpoints[is_copy] = np.minimum(midpoints[is_copy], constants.PRIOR_VALLEY)
        return Between.of(self._pool.pairs, self._scores() - midpoints)

    def _valleys(self) -> Floats:
        """Return the score of even odds for each class, from the groups that the last such scores give."""
        pool, strata, seeds = self._pool, self._strata, self._problem.seeds
        pairs, alone = Between.of(pool.pairs, self._scores()), np.arange(self._size, dtype=np.int32)
        of_pairs = strata[unpack(pool.pairs)[0]]
        tree = joined(pairs._replace(log_odds=pairs.log_odds - self._midpoints[of_pairs]), alone)
        heights, left_over = tree.log_odds + self._midpoints[strata], pairs.regrouped(tree.groups).best(self._size)
        copies = pairs.where(pool.holds(self._copies.near)).best(self._size)
        verdicts, plain = map(pool.rows_of, (seeds.given, seeds.rejected)), pool.signals.scores(self._weights)
        judged = [(of_pairs[rows], plain[rows]) for rows in verdicts]

        def midpoint(stratum: int) -> float:
            own = [
                scores[(strata == stratum) & np.isfinite(scores)] for scores in (heights, heights, left_over, copies)
            ]
            accepted, rejected = (scores[kinds == stratum] for kinds, scores in judged)
            return valley.midpoint(valley.Sample(np.concatenate(own[:-1]), own[-1], accepted, rejected))

        return np.array([midpoint(stratum) for stratum in range(len(self._midpoints))])

    def _learn_contradictions(self) -> mixture.Mixture:
        """Learn from a pair for each joining of look-alikes. All their pairs would let a few large groups decide."""
        tree, given = joined(self._alike(), self._seeded), np.concatenate([self._exact, self._problem.seeds.fixed])
        later = unpack(alike := sampled(tree.joinings))[1]
        scores = tree.log_odds[later] + self._midpoints[self._strata[later]]
        confidence = np.append(np.ones(len(given)), tree.probability[later] * expit(scores - constants.STRONG_SCORE))
        unmatched = max(1 - 2 * len(tree.joinings) / max(int(self._problem.eligible[0].sum()), 1), 0)
        model = self._problem.work.call(mixture.learn, self._known, np.append(given, alike), confidence, unmatched)
        return model.without_loose_differences()

    def _grouped(self, threshold: float) -> tuple[Dendrogram, Between]:
        """Return the groups, and the candidates as they were judged.

        The candidates are each other's nearest, so their mean flatters two groups. Those that they suggest are
        therefore measured in full, and then built again.
        """
        suggested = joined(self._alike(), self._seeded, threshold).groups
        apart = self._apart[are_within(self._apart, suggested)]
        self._pool.add(np.append(pairs_within(suggested, constants.GROUP_PARTNERS), apart), self._known)
        candidates = self._alike()
        is_suggested = are_within(candidates.groups, suggested)
        rows = np.flatnonzero(is_suggested | (candidates.probability > constants.NEAR_MISS))
        judge = partial(mixture.testimony, self._mixture, self._known)
        log_same, testimony = np.zeros(len(is_suggested), np.float32), np.ones(len(is_suggested))
        log_same[rows], testimony[rows] = self._problem.work.over_rows(judge, candidates.groups[rows]).T
        candidates = candidates._replace(log_same=log_same, testimony=testimony)
        return joined(candidates.where(is_suggested), self._seeded, threshold), candidates

    def _runners_up(self, candidates: Between, is_within: Bools) -> Ints:
        """Return the best pair outside its group of each entity that is an example. Contradictions part the others."""
        outside = np.where(is_within | (candidates.log_same < np.log(0.5)), -np.inf, candidates.log_odds)
        entities = unpack(sampled(self._examples))
        best = leaders(np.concatenate(unpack(candidates.groups)), np.tile(outside, 2), self._size, 1)[:, 0]
        rows = best[np.concatenate(entities)]
        return candidates.groups[distinct(rows[rows != NONE] % max(len(outside), 1))]

    def _prune(self, candidates: Between, is_within: Bools) -> None:
        """Drop the candidates that are neither plausible nor among the best of an entity."""
        pool, count = self._pool, constants.KEPT_CANDIDATES[self._effort]
        leading = (leaders(ends, candidates.log_odds, self._size, count) for ends in unpack(pool.pairs))
        keep = marks(len(is_within), *leading) | is_within | (candidates.log_odds > -constants.DECISIVE_LOG_ODDS)
        pool.retain(keep | pool.holds(self._rivals))

    def _believing(self, groups: Ints, pairs: Ints) -> Beliefs:
        """Return the beliefs for the next round, in which one entity searches for its whole group.

        Its copies would otherwise be all that each member found. Every entity is linked to itself, so a neighbour
        that two have in common counts, unless it is a satellite.
        """
        is_thing, entities = ~self._problem.satellites[0], np.arange(self._size)
        pairs = pairs[is_thing[unpack(pairs)[0]]]
        links = np.concatenate([pack(entities, entities)[is_thing], both_ways(pairs)])
        ones, things = np.broadcast_to(1.0, len(links)), np.where(is_thing, groups, NONE)
        training = np.concatenate([self._exact, both_ways(self._examples)])
        searching = Search.by(groups == entities, self._effort), Search.by(marks(self._size), self._effort)
        return Beliefs(
            links, ones, ones, ones, training, training, both_ways(self._rivals), searching, (things, things)
        )
