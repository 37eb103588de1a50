"""The candidate pairs and their signals, kept from round to round so that little is computed twice."""

from functools import partial
from itertools import product

import numpy as np

from linkforge.arrays import Bools, Floats, Ints, distinct, marks, places
from linkforge.match.auto import graph, kinds, signals
from linkforge.match.auto.contest import OPEN, Contest, Outcome, Side
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.spread import Beliefs, thinned
from linkforge.match.nearest import nearest
from linkforge.work import partitions

_PLENTY = 50_000
_HOPEFUL = -2.0
"""Log odds at which a pair is kept whatever its rank, since an entity may have many duplicates."""


class Pool:
    def __init__(self, problem: Problem, hints: Ints) -> None:
        """The first model is learned from the user's seeds and the `hints`."""
        self.pairs: Ints = np.empty(0, np.int64)
        """Sorted."""
        self.signals: Floats = np.empty((0, len(signals.PRIORS)), np.float32)
        self._problem = problem
        self._model = self._learn(np.concatenate([problem.seeds.given, hints]), self.pairs)
        self._proposed = [hints, problem.seeds.fixed, problem.seeds.rejected, problem.lasting]
        self._learned_from, self._is_stale = 0, False

    def relearn_text(self, beliefs: Beliefs) -> None:
        """Unless the model came from so many links that more would change nothing."""
        if self._learned_from > _PLENTY:
            return
        self._learned_from = len(beliefs.firm)
        del self._model  # It is the largest thing held.
        self._model, self._is_stale = self._learn(beliefs.firm, beliefs.rivals), True

    def search_text(self, beliefs: Beliefs) -> None:
        self._proposed.append(self._by_text(_searching(beliefs)))

    def refresh(self, beliefs: Beliefs) -> None:
        """Take in the pairs that the text and the links propose, and bring every signal up to date."""
        problem, around = self._problem, self.surroundings(beliefs)
        self._proposed.append(self._by_graph(around, _searching(beliefs)))
        is_new = self._take_proposed()
        is_outdated, self._is_stale = is_new | self._is_stale, False
        unechoed = self.spread_over(beliefs.links, beliefs.unechoed, otherwise=1)
        misfits, parts = kinds.misfits(*problem.kinds, beliefs.firm), partitions(len(self.pairs))
        compare = partial(_compared, problem.text, self._model, around)
        steps = (partial(compare, self.pairs[part], is_new[part], is_outdated[part], unechoed[part]) for part in parts)
        for part, (lasting, by_text, by_graph) in zip(parts, problem.work.run(steps), strict=True):
            rows = self.signals[part]
            rows[is_new[part], signals.LASTING], rows[is_outdated[part], signals.TEXT] = lasting, by_text
            rows[:, signals.GRAPH] = by_graph
            rows[:, signals.KIND] = -kinds.misfit(*problem.kinds, misfits, self.pairs[part])

    def surroundings(self, beliefs: Beliefs) -> graph.Surroundings:
        graphs, work = self._problem.graphs, self._problem.work
        relations = work.call(graph.learn, graphs, beliefs.firm, thinned(beliefs.firm), self._problem.known_relations)
        return graph.surroundings(graphs, relations, beliefs.links, beliefs.strength, work)

    def proposals(self, around: graph.Surroundings, searching: list[Bools]) -> Ints:
        return np.concatenate([self._by_graph(around, searching), self._by_text(searching)])

    def signals_of(self, pairs: Ints, around: graph.Surroundings, beliefs: Beliefs) -> Floats:
        """For pairs that are not in the pool."""
        problem, everyone = self._problem, np.ones(len(pairs), np.bool_)
        found = _compared(problem.text, self._model, around, pairs, everyone, everyone, everyone.astype(np.float32))
        return np.column_stack(
            [*found, -kinds.misfit(*problem.kinds, kinds.misfits(*problem.kinds, beliefs.firm), pairs)]
        )

    def prune(self, contest: Contest, outcome: Outcome, beliefs: Beliefs) -> None:
        sides = (side._replace(represents=now) for side, now in zip(contest.sides, beliefs.represents, strict=True))
        leading = self._problem.work.here().run(
            partial(_leading, *ranking, self._problem.breadth.kept)
            for ranking in product(sides, (contest.scores, outcome.standing))
        )
        keep = marks(len(self.pairs), *leading) | self.holds(beliefs.links)
        keep |= (contest.verdicts != OPEN) | outcome.above(_HOPEFUL)
        self.pairs, self.signals = self.pairs[keep], np.compress(keep, self.signals, axis=0)

    def spread_over(self, pairs: Ints, values: Floats, otherwise: float) -> Floats:
        """For each row, the value beside its pair in `pairs`."""
        rows, found = places(pairs, self.pairs), np.full(len(self.pairs) + 1, otherwise, np.float32)
        found[rows] = values
        return found[:-1]

    def holds(self, pairs: Ints) -> Bools:
        """Marks the rows of the given pairs."""
        return marks(len(self.pairs), places(np.sort(pairs), self.pairs))

    def _learn(self, links: Ints, rivals: Ints) -> signals.TextModel:
        problem = self._problem
        return signals.learn_text(problem.text, thinned(links), thinned(rivals), problem.given_fields, problem.work)

    def _by_text(self, searching: list[Bools]) -> Ints:
        problem, spaces = self._problem, (self._model.words, self._model.trigrams)
        return nearest(spaces, searching, problem.eligible, problem.breadth.by_text, problem.work)

    def _by_graph(self, around: graph.Surroundings, searching: list[Bools]) -> Ints:
        problem, spaces = self._problem, (around.neighbours, around.facts)
        return nearest(spaces, searching, problem.eligible, problem.breadth.by_graph, problem.work)

    def _take_proposed(self) -> Bools:
        """Marks the rows that are new, whose signals are yet to be filled in."""
        old, proposed, self._proposed = self.pairs, self._proposed, []
        self.pairs = distinct(np.concatenate([old, *map(self._problem.admitted, proposed)]))
        del proposed
        rows = np.searchsorted(self.pairs, old)
        table = np.empty((len(self.pairs), len(signals.PRIORS)), np.float32)
        table[rows] = self.signals
        self.signals = table
        return ~marks(len(self.pairs), rows)


def _compared(
    text: signals.Text,
    model: signals.TextModel,
    around: graph.Surroundings,
    pairs: Ints,
    is_new: Bools,
    is_outdated: Bools,
    unechoed: Floats,
) -> tuple[Floats, Floats, Floats]:
    by_text = signals.lasting_signals(text, pairs[is_new]), signals.text_signals(text, model, pairs[is_outdated])
    return *by_text, signals.graph_signals(around, pairs, unechoed)


def _searching(beliefs: Beliefs) -> list[Bools]:
    return [side > 0 for side in beliefs.represents]


def _leading(side: Side, scores: Floats, count: int) -> Ints:
    return side.leaders(scores, count)[side.represents > 0]
