"""This module keeps the candidate pairs and their signals from round to round, so that little is computed twice."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

import numpy as np

from linkforge.core.arrays import NONE, Bools, Floats, Ints, distinct, marks, places, within
from linkforge.core.work import partitions_of_pairs
from linkforge.match.assignment import leading_rows
from linkforge.match.auto import constants, signals
from linkforge.match.auto.compare import graph
from linkforge.match.auto.compare.kinds import KindModel
from linkforge.match.auto.compare.text import TextModel, learn_text
from linkforge.match.auto.decide.contest import OPEN, Contest, Decision
from linkforge.match.auto.decide.spread import Beliefs, sampled
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.propose.effort import Effort
from linkforge.match.auto.signal_table import SignalTable, Steps, in_steps
from linkforge.match.auto.signals import Basis
from linkforge.match.auto.signals.batch import Knowledge, PairBatch
from linkforge.match.candidates.nearest import nearest
from linkforge.match.sparse import Matrix, Rows

Spaces = Sequence[Sequence[Matrix | Rows]]


class Pool:
    """The pool holds the candidates, the signals of each, and the text model that those were measured by."""

    def __init__(self, problem: Problem, hints: Ints, examples: Ints) -> None:
        """Start an empty pool, which the `hints` will enter. Its first text model is learned from the `examples`."""
        self.pairs: Ints = np.empty(0, np.int64)
        """Sorted."""
        self.signals = SignalTable()
        self._problem = problem
        self._model = self._learn(examples, self.pairs, examples)
        self._proposed = [hints, problem.seeds.fixed, problem.seeds.rejected, problem.static_pairs]
        self._learned_from, self._is_stale = 0, False
        self._followed = self.pairs
        """The links that the last search of the graph knew."""

    @property
    def has_learned_enough(self) -> bool:
        """Tell whether the text model came from so many links that more would change nothing."""
        return self._learned_from > constants.ENOUGH_TEXT_LINKS

    def relearn_text(self, beliefs: Beliefs) -> None:
        """Learn the text model anew."""
        self._learned_from = len(beliefs.training)
        del self._model  # It is the largest thing held.
        self._model, self._is_stale = self._learn(beliefs.training, beliefs.rivals, beliefs.confident), True

    def search_text(self, beliefs: Beliefs, *, only_sample: bool = False) -> None:
        """Propose the nearest partners by text, for the next `refresh` to take in."""
        spaces = self._model.words, self._model.trigrams
        self._propose(spaces, beliefs, constants.TEXT_PROPOSALS, lambda: [np.bool_(not only_sample)] * 2)

    def refresh(self, beliefs: Beliefs) -> Knowledge:
        """Take in the pairs that the text and the links propose, and bring every signal up to date."""
        known = self._knowledge(beliefs)
        spaces = known.graph_vectors.neighbours, known.graph_vectors.facts
        if len(beliefs.links):
            self._propose(spaces, beliefs, constants.GRAPH_PROPOSALS, partial(self._with_new_neighbours, beliefs))
        is_outdated, self._is_stale = self._take_proposed() | self._is_stale, False
        shares = self.values_by_row(beliefs.links, beliefs.independent_share, otherwise=1)
        parts = partitions_of_pairs(len(self.pairs))
        steps = (partial(_measured, known, self.pairs[part], is_outdated[part], shares[part]) for part in parts)
        for part, (by_text, by_links) in zip(parts, self._problem.work.run(steps), strict=True):
            self.signals.store(part.start + np.flatnonzero(is_outdated[part]), by_text)
            self.signals.store(part, by_links)
        return known

    def add(self, pairs: Ints, known: Knowledge) -> None:
        """Take in more pairs within a round, and measure those that are new."""
        self._proposed.append(pairs)
        rows = np.flatnonzero(self._take_proposed())
        parts = [rows[part] for part in partitions_of_pairs(len(rows))]
        found = self._problem.work.map(partial(_all_measured, known), (self.pairs[part] for part in parts))
        for part, values in zip(parts, found, strict=True):
            self.signals.store(part, values)

    def _knowledge(self, beliefs: Beliefs) -> Knowledge:
        problem, graphs, work = self._problem, self._problem.graphs, self._problem.work
        relations = work.call(graph.learn, graphs, beliefs.things, sampled(beliefs.training), problem.known_relations)
        vectors = graph.vectors(graphs, relations, beliefs.links, beliefs.strength, beliefs.things, work)
        return Knowledge(problem.text, self._model, vectors, KindModel.of(problem.kinds, beliefs.training))

    def proposals(self, vectors: graph.GraphVectors, searching: list[Bools]) -> Ints:
        """Return the pairs that the `searching` entities would propose now, without taking them in."""
        by_text, by_graph = (self._model.words, self._model.trigrams), (vectors.neighbours, vectors.facts)
        searches = (by_text, constants.TEXT_PROPOSALS), (by_graph, constants.GRAPH_PROPOSALS)
        eligible = self._problem.eligible
        return np.concatenate(
            [self._nearest(one, [max(wide) * own for own in searching], eligible) for one, wide in searches]
        )

    def worth_keeping(self, contest: Contest, decision: Decision, beliefs: Beliefs) -> Bools:
        """Mark the candidates that are plausible, or among the best of an entity that is still looking."""
        widths = [search.widths(constants.KEPT_CANDIDATES) for search in beliefs.searches]
        leading = self._problem.work.here().run(
            partial(leading_rows, contest.sides[side].entities, scores, widths[side])
            for side, scores in product((0, 1), (contest.scores, decision.net_score))
        )
        keep = marks(len(self.pairs), *leading) | self.holds(beliefs.links)
        # A plausible pair is kept whatever its rank, since an entity may have many duplicates.
        keep |= (contest.verdicts != OPEN) | decision.alike(-constants.DECISIVE_LOG_ODDS / 2)
        return keep

    def retain(self, keep: Bools) -> None:
        """Drop all candidates but the marked ones."""
        self.pairs = self.pairs[rows := np.flatnonzero(keep)]
        self.signals.keep(rows)

    def values_by_row(self, pairs: Ints, values: Floats, otherwise: float) -> Floats:
        """Return for each row the value that stands beside its pair in `pairs`, or `otherwise`."""
        rows, found = places(pairs, self.pairs), np.full(len(self.pairs) + 1, otherwise, np.float32)
        found[rows] = values
        return found[:-1]

    def holds(self, pairs: Ints) -> Bools:
        """Mark the rows of the given pairs."""
        return marks(len(self.pairs), self.rows_of(pairs))

    def rows_of(self, pairs: Ints) -> Ints:
        """Return the rows of those of the pairs that it has, in order."""
        rows = places(distinct(pairs), self.pairs)
        return rows.compress(rows != NONE)

    def _learn(self, *examples: Ints) -> TextModel:
        """Learn a text model from samples of the training links, their runners-up, and the confident links."""
        problem = self._problem
        return learn_text(problem.text, problem.bags, map(sampled, examples), problem.given_fields, problem.work)

    def _with_new_neighbours(self, beliefs: Beliefs) -> list[Bools]:
        """Mark the entities with a neighbour that has been linked since the last search of the graph."""
        links = np.sort(np.concatenate([beliefs.training, self._problem.seeds.mentioned]))
        new, self._followed = links[~within(links, self._followed)], links
        return self._problem.work.call(graph.next_to, self._problem.graphs, new)

    def _propose(
        self,
        spaces: Spaces,
        beliefs: Beliefs,
        by_effort: tuple[int, ...],
        with_cause: Callable[[], Sequence[Bools | np.bool_]],
    ) -> None:
        """Let the sample search, and the other entities that have cause to. Those of a look-up never do."""
        problem, efforts = self._problem, [search.efforts for search in beliefs.searches]
        widths = [
            search.widths(by_effort) * (not own)
            for search, own in zip(beliefs.searches, problem.is_excerpt, strict=True)
        ]
        if problem.is_one_dataset:  # Those that search find only each other, and each finds itself first.
            is_searching = widths[0] > 0
            eligible = [problem.eligible[0] & is_searching] * 2
            self._proposed.append(self._nearest(spaces, [widths[0] + is_searching, widths[1]], eligible))
            return
        sample = [own * (effort == Effort.WIDE) for own, effort in zip(widths, efforts, strict=True)]
        others = [(own - wide) * cause for own, wide, cause in zip(widths, sample, with_cause(), strict=True)]
        # A settled entity can only be a decoy, and none but the sample needs those.
        unsettled = [own & ~search.is_settled for own, search in zip(problem.eligible, beliefs.searches, strict=True)]
        self._proposed.append(self._nearest(spaces, sample, problem.eligible))
        self._proposed.append(self._nearest(spaces, others, unsettled))

    def _nearest(self, spaces: Spaces, widths: Sequence[Ints], eligible: Sequence[Bools]) -> Ints:
        return nearest(spaces, widths, eligible, self._problem.work, shortlist=constants.SHORTLIST)

    def _take_proposed(self) -> Bools:
        """Add the proposed pairs, and mark the rows that are new, whose signals are yet to be filled in."""
        old, proposed, self._proposed = self.pairs, self._proposed, []
        self.pairs = distinct(np.concatenate([old, *map(self._problem.admitted, proposed)]))
        del proposed
        rows = np.searchsorted(self.pairs, old)
        self.signals.grow(len(self.pairs), rows)
        return ~marks(len(self.pairs), rows)


def _measured(known: Knowledge, pairs: Ints, is_outdated: Bools, shares: Floats) -> tuple[Steps, Steps]:
    """Return the text's signals for the outdated pairs, and the other signals for all."""
    by_text = signals.measured(PairBatch(known, pairs[is_outdated]), Basis.TEXT)
    by_links = signals.measured(PairBatch(known, pairs, shares), Basis.LINKS, Basis.NEIGHBOURS)
    return in_steps(by_text), in_steps(by_links)


def _all_measured(known: Knowledge, pairs: Ints) -> Steps:
    return in_steps(signals.measured(PairBatch(known, pairs), *signals.Basis))
