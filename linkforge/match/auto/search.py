"""The rounds: propose, compare, learn, decide, spread. Each round rebuilds the links, so errors wash out."""

from math import log1p
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from threadpoolctl import threadpool_limits

from linkforge.arrays import Bools, Floats, Ints, distinct, unpack
from linkforge.match.assignment import assign
from linkforge.match.auto import contest, signals, weights
from linkforge.match.auto.contest import ACCEPTED, OPEN, REJECTED, Contest, Outcome
from linkforge.match.auto.decoys import Curve
from linkforge.match.auto.inspection import inspect
from linkforge.match.auto.pool import Pool
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.spread import Beliefs, spread, thinned
from linkforge.match.task import Inspection

_MOST_ROUNDS = 12
_FEWEST_ROUNDS = 4
_STILL = 0.01
"""The share of the links that may change in the last round."""
_TEXT_SEARCHES, _TEXT_LESSONS, _DUPLICATE_COUNTS = (0, 1), (1, 2, 4), (0, 1, 2, 4)
"""The rounds in which the costlier steps run."""
_CONFIDENT = 0.85
"""The log odds at which a pair is an example of a right link: a probability of 0.7."""
_HOPELESS = -9.0
_STRIKING = 9.0
"""A first-round score that unrelated datasets hardly ever reach."""
_FALL = 1.2
"""How far the lowest midpoint falls when the striking pairs multiply by e."""


class Findings(NamedTuple):
    """The links, however unlikely, that the cardinality allows beside the seeds."""

    pairs: Ints
    probability: Floats
    evidence: Floats
    """A row for each link, of what each signal added to its score."""
    repeats: contest.Shares
    firm: Ints
    """One-to-one links to learn a schema from, seeds included."""
    inspection: Inspection | None

    @property
    def likely(self) -> Ints:
        return self.pairs[self.probability > 0.5]

    @property
    def ties(self) -> int:
        """How many links are strikingly alike, and are unlikely only because others are as alike."""
        return int(
            ((self.evidence.sum(axis=1) > _STRIKING) & (self.probability > 0.1) & (self.probability < 0.55)).sum()
        )


def search(problem: Problem) -> Findings:
    """If far fewer pairs are found than share a key, start again from those that do."""
    # The optimiser's arrays are tiny, and BLAS threads that wait for them take whole cores.
    with threadpool_limits(1, "blas"):
        findings = _converge(problem, hints=problem.keyed[:0])
        if 2 * len(findings.likely) < len(problem.keyed):
            findings = _converge(problem, hints=problem.keyed)
    return findings


def _converge(problem: Problem, hints: Ints) -> Findings:
    state, before = _Search(problem, hints), np.empty(0, np.int64)
    for number in range(_MOST_ROUNDS):
        problem.work.report(f"Matching, round {number + 1}")
        findings = None  # It is large, and the round has no use for it.
        findings = state.round(number)
        changed, before = len(np.setxor1d(before, findings.likely, assume_unique=True)), findings.likely
        if number + 1 >= _FEWEST_ROUNDS and changed <= _STILL * len(before):
            break
    assert findings is not None
    return findings


class _Search:
    """What is known so far."""

    def __init__(self, problem: Problem, hints: Ints) -> None:
        self._problem = problem
        self._pool = Pool(problem, hints)
        self._anchors = len(hints) + len(problem.seeds.fixed)
        self._beliefs = Beliefs.from_seeds(problem)
        self._weights = self._prior = np.array(list(signals.PRIORS.values()))
        self._curve = Curve()
        self._lowest = self._curve.midpoint
        self._repeats = (0.0, 0.0)

    def round(self, number: int) -> Findings:
        pool = self._pool
        if number in _TEXT_LESSONS:
            pool.relearn_text(self._beliefs)
        if number in _TEXT_SEARCHES:
            pool.search_text(self._beliefs)
        pool.refresh(self._beliefs)
        if number == 0:
            self._lowest = self._lowest_midpoint()

        self._learn(number in _DUPLICATE_COUNTS)
        field = self._contest()
        outcome = self._decide(field)

        before, self._beliefs = self._beliefs, spread(self._problem, pool.pairs, self._support, field, outcome)
        findings = self._findings(field, outcome, before)
        pool.prune(field, outcome, self._beliefs)
        return findings

    def _learn(self, counts_duplicates: bool) -> None:
        field = self._contest()
        if counts_duplicates:
            counts = self._could_be_duplicates(field)
            self._repeats = contest.find_repeats(field, self._curve, self._repeats, counts, self._problem.work.here())
        self._weights = self._learn_weights(field, self._decide(field))

    def _support(self, rows: Ints) -> Floats:
        return weights.scores(self._pool.signals[rows, signals.SUPPORT], self._weights[signals.SUPPORT])

    def _lowest_midpoint(self) -> float:
        """An absolute floor beside the relative one: the bar falls only as seeds and striking pairs bear it out.

        Without it, the last few entities of two small datasets would be linked for being the only ones left.
        """
        striking = self._pool.pairs[weights.scores(self._pool.signals, self._prior) > _STRIKING]
        anchors = len(distinct(unpack(striking)[0])) + self._anchors
        return Curve().midpoint - _FALL * log1p(anchors)

    def _contest(self) -> Contest:
        pool, seeds = self._pool, self._problem.seeds
        # Conflict counts from what is usual among links, so that a score means the same in noisy data as in clean.
        conflicts = np.minimum(pool.signals[pool.holds(thinned(self._beliefs.firm))], 0)
        usual = weights.scores(conflicts, self._weights).sum() / (len(conflicts) + 10)
        verdicts = pool.holds(seeds.fixed).astype(np.int8) - pool.holds(seeds.rejected)
        source, target = map(contest.Side, unpack(pool.pairs), self._beliefs.represents)
        return Contest((source, target), weights.scores(pool.signals, self._weights) - usual, verdicts, self._lowest)

    def _could_be_duplicates(self, field: Contest) -> Bools:
        """An entity's address or label node resembles it, but is no second copy of it."""
        (source, target), (left, right) = self._problem.kinds, field.sides
        could: Bools = source.is_whole[left.entities] & target.is_whole[right.entities]
        return could

    def _decide(self, field: Contest) -> Outcome:
        outcome = contest.decide(field, self._curve, self._repeats, self._problem.cardinality)
        self._curve = outcome.curve
        return outcome

    def _learn_weights(self, field: Contest, outcome: Outcome) -> Floats:
        is_right = np.where(field.verdicts == OPEN, outcome.above(_CONFIDENT), field.verdicts == ACCEPTED)
        # One IRI on both sides is no example of how two descriptions differ.
        right = np.flatnonzero(is_right & ~self._pool.holds(self._problem.seeds.identical))
        wrong = np.concatenate([thinned(field.runners_up(is_right, right)), np.flatnonzero(field.verdicts == REJECTED)])
        return weights.learn(self._pool.signals[thinned(right)], self._pool.signals[wrong], self._prior)

    def _findings(self, field: Contest, outcome: Outcome, before: Beliefs) -> Findings:
        pool, beliefs = self._pool, self._beliefs
        hearsay = pool.spread_over(beliefs.links, beliefs.hearsay, otherwise=0)

        def log_odds(rows: Ints) -> Floats:
            found = outcome.curve.log_odds(outcome.standing[rows] - hearsay[rows])
            return np.where(field.verdicts[rows] == ACCEPTED, np.inf, found)

        rows = np.flatnonzero(np.where(field.verdicts == OPEN, outcome.above(_HOPELESS), field.verdicts == ACCEPTED))
        rows = rows[log_odds(rows) > _HOPELESS]
        rows = rows[assign(unpack(pool.pairs[rows]), log_odds(rows), self._problem.cardinality)]
        rows = rows[field.verdicts[rows] == OPEN]
        evidence = pool.signals[rows] * self._weights.astype(np.float32)
        focus = self._problem.focus
        inspection = focus and inspect(
            self._problem, pool, before, self._weights, expit(log_odds(np.arange(len(hearsay)))), focus
        )
        return Findings(pool.pairs[rows], expit(log_odds(rows)), evidence, self._repeats, beliefs.firm, inspection)
