"""The candidate pairs and their signals, kept from round to round so that little is computed twice."""

from itertools import product

import numpy as np

from linkforge.arrays import Bools, Floats, Ints, distinct, marks, within
from linkforge.match.auto import graph, kinds, signals
from linkforge.match.auto.contest import OPEN, Contest, Outcome, Side
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.spread import Beliefs, thinned

_PLENTY = 50_000
_KEPT = 4
"""Candidates that an entity keeps: its best, its decoy, and their rivals."""
_HOPEFUL = -2.0
"""Log odds at which a pair is kept whatever its rank, since an entity may have many duplicates."""


class Pool:
    def __init__(self, problem: Problem, hints: Ints) -> None:
        """The first model is learned from the user's seeds and the `hints`."""
        self.pairs: Ints = np.empty(0, np.int64)
        """Sorted."""
        self.signals: Floats = np.empty((0, len(signals.PRIORS)), np.float32)
        self._problem = problem
        self._model = problem.text.learn(
            thinned(np.concatenate([problem.seeds.given, hints])), self.pairs, problem.allows_fields
        )
        self._proposed = [hints, problem.seeds.fixed, problem.seeds.rejected, problem.text.lasting_proposals()]
        self._learned_from, self._is_stale = 0, False

    def relearn_text(self, beliefs: Beliefs) -> None:
        """Unless the model came from so many links that more would change nothing."""
        problem = self._problem
        if self._learned_from > _PLENTY:
            return
        self._learned_from = len(beliefs.firm)
        del self._model  # It is the largest thing held.
        self._model = problem.text.learn(thinned(beliefs.firm), thinned(beliefs.rivals), problem.allows_fields)
        self._is_stale = True

    def search_text(self, beliefs: Beliefs) -> None:
        self._proposed.append(self._problem.text.proposals(self._model, _searching(beliefs), self._problem.eligible))

    def refresh(self, beliefs: Beliefs) -> None:
        """Take in the pairs that the text and the links propose, and bring every signal up to date."""
        problem, text = self._problem, self._problem.text
        around = self.surroundings(beliefs)
        nearby = signals.graph_proposals(around, _searching(beliefs), problem.eligible, problem.work)
        pairs = distinct(np.concatenate([self.pairs, problem.admitted(np.concatenate([nearby, *self._proposed]))]))

        is_new = ~marks(len(pairs), np.searchsorted(pairs, self.pairs))
        table = np.empty((len(pairs), len(signals.PRIORS)), np.float32)
        table[~is_new] = self.signals
        self.pairs, self.signals, self._proposed = pairs, table, []
        table[is_new, signals.LASTING] = text.lasting_signals(pairs[is_new])
        outdated, self._is_stale = is_new | self._is_stale, False
        table[outdated, signals.TEXT] = text.signals(self._model, pairs[outdated])
        unechoed = self.spread_over(beliefs.links, beliefs.unechoed, otherwise=1)
        table[:, signals.GRAPH] = signals.graph_signals(problem.graphs, around, pairs, unechoed, problem.work)
        table[:, signals.KIND] = -kinds.misfit(*problem.kinds, beliefs.firm, pairs)

    def surroundings(self, beliefs: Beliefs) -> graph.Surroundings:
        graphs = self._problem.graphs
        relations = graph.learn(*graphs, beliefs.firm, thinned(beliefs.firm), self._problem.known_relations)
        return graph.surroundings(*graphs, relations, beliefs.links, beliefs.strength)

    def proposals(self, around: graph.Surroundings, searching: list[Bools]) -> Ints:
        problem = self._problem
        nearby = signals.graph_proposals(around, searching, problem.eligible, problem.work)
        return np.concatenate([nearby, problem.text.proposals(self._model, searching, problem.eligible)])

    def signals_of(self, pairs: Ints, around: graph.Surroundings, beliefs: Beliefs) -> Floats:
        """For pairs that are not in the pool."""
        problem, unechoed = self._problem, np.ones(len(pairs), np.float32)
        by_text = problem.text.lasting_signals(pairs), problem.text.signals(self._model, pairs)
        by_graph = signals.graph_signals(problem.graphs, around, pairs, unechoed, problem.work)
        return np.column_stack([*by_text, by_graph, -kinds.misfit(*problem.kinds, beliefs.firm, pairs)])

    def prune(self, contest: Contest, outcome: Outcome, beliefs: Beliefs) -> None:
        sides = (side._replace(represents=now) for side, now in zip(contest.sides, beliefs.represents, strict=True))
        leading = self._problem.work.map(_leading, product(sides, (contest.scores, outcome.standing)))
        keep = marks(len(self.pairs), *leading) | self.holds(beliefs.links)
        keep |= (contest.verdicts != OPEN) | (outcome.log_odds > _HOPEFUL)
        self.pairs, self.signals = self.pairs[keep], self.signals[keep]

    def spread_over(self, pairs: Ints, values: Floats, otherwise: float) -> Floats:
        """For each row, the value beside its pair in `pairs`."""
        found, is_pooled = np.full(len(self.pairs), otherwise, np.float32), within(pairs, self.pairs)
        found[np.searchsorted(self.pairs, pairs[is_pooled])] = values[is_pooled]
        return found

    def holds(self, pairs: Ints) -> Bools:
        """Marks the rows of the given pairs."""
        pairs = np.sort(pairs)
        return marks(len(self.pairs), np.searchsorted(self.pairs, pairs[within(pairs, self.pairs)]))


def _searching(beliefs: Beliefs) -> list[Bools]:
    return [side > 0 for side in beliefs.represents]


def _leading(ranking: tuple[Side, Floats]) -> Ints:
    side, scores = ranking
    return side.leaders(scores, _KEPT)[side.represents > 0]
