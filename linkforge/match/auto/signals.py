"""The signals that a pair is scored by. Each is about 0 to 1 if it speaks for a link, and below 0 if against."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from linkforge.arrays import Bools, Floats, Ints, unpack
from linkforge.match import sparse
from linkforge.match.auto import fields, tokens
from linkforge.match.auto.bags import Bags
from linkforge.match.auto.describe import Description
from linkforge.match.auto.graph import Graph, Surroundings
from linkforge.match.auto.meanings import Meanings
from linkforge.match.auto.names import NameComparer
from linkforge.match.candidates import sharing_words
from linkforge.match.sparse import Matrix
from linkforge.work import Work

PRIORS = {
    "name": 3.0,
    "meaning": 6.0,
    "words": 5.0,
    "spelling": 4.0,
    "missing_words": 1.0,
    "values": 2.0,
    "conflicting_values": 2.0,
    "neighbours": 4.0,
    "facts": 4.0,
    "missing_neighbours": 1.0,
    "kind": 2.0,
}
"""Each signal's weight before anything is learned, in the order of the columns."""

LASTING, TEXT, GRAPH, SUPPORT, KIND = slice(0, 2), slice(2, 7), slice(7, 10), slice(7, 9), 10
"""The columns that never change, that change with the text model, that change with the links, and that
neighbouring links add."""

_BY_TEXT, _BY_GRAPH = 5, 3
"""Partners that each entity proposes from each index."""
_WORD_LIMIT = 30
"""The most pairs that two shared words may propose."""


class TextModel(NamedTuple):
    words: Sequence[Matrix]
    trigrams: Sequence[Matrix]
    costs: Sequence[Matrix]
    fields: fields.FieldModel


class Text:
    """Compares pairs by their literals."""

    def __init__(self, sides: Sequence[Description], meanings: Meanings | None, work: Work) -> None:
        literals = [side.literals for side in sides]
        trigrams = tokens.trigrams(literals)
        self._words = Bags.of(sides, tokens.words(literals))
        self._trigrams = Bags.of(sides, trigrams)
        self._names = NameComparer.of(sides[0].names, sides[1].names)
        self._named = (
            (self._names.source.words, sides[0].names.entities),
            (self._names.target.words, sides[1].names.entities),
        )
        self._fields = fields.side_of(sides[0], trigrams.sides[0]), fields.side_of(sides[1], trigrams.sides[1])
        self._meanings = meanings
        self._work = work

    def learn(self, links: Ints, rivals: Ints, allows_fields: Callable[[Ints], Bools]) -> TextModel:
        return TextModel(
            self._words.vectors(links, rivals, self._work),
            self._trigrams.vectors(links, rivals, self._work),
            self._words.costs(links, self._work),
            fields.learn(*self._fields, links, allows_fields, self._work),
        )

    def lasting_proposals(self) -> Ints:
        """SiGMa's candidates, which find names of common words that a bounded search passes over, and meanings'."""
        found = sharing_words(*self._named, _WORD_LIMIT)
        return np.concatenate([found, self._meanings.nearest(_BY_TEXT)]) if self._meanings else found

    def proposals(self, model: TextModel, searching: Sequence[Bools], eligible: Sequence[Bools]) -> Ints:
        indexes = model.words, model.trigrams
        return np.concatenate([sparse.nearest(index, searching, eligible, _BY_TEXT, self._work) for index in indexes])

    def lasting_signals(self, pairs: Ints) -> Floats:
        meaning = self._meanings.similarity(pairs, self._work) if self._meanings else np.zeros(len(pairs), np.float32)
        return np.column_stack([self._names.similarity(pairs, self._work), meaning])

    def signals(self, model: TextModel, pairs: Ints) -> Floats:
        agreeing, conflicting = fields.evidence(*self._fields, model.fields, pairs, self._work).T
        cosines = (sparse.products(left, right, pairs, self._work) for left, right in (model.words, model.trigrams))
        missing, expected = _missing(model.costs, [side.holds for side in self._words.sides], pairs, self._work)
        return np.column_stack(
            [*cosines, -3 * missing / (expected + 3), np.log1p(agreeing) / 3, -np.log1p(conflicting) / 2]
        )


def graph_proposals(around: Surroundings, searching: Sequence[Bools], eligible: Sequence[Bools], work: Work) -> Ints:
    indexes = around.neighbours, around.facts
    return np.concatenate([sparse.nearest(vectors, searching, eligible, _BY_GRAPH, work) for vectors in indexes])


def graph_signals(graphs: Sequence[Graph], around: Surroundings, pairs: Ints, unechoed: Floats, work: Work) -> Floats:
    """`unechoed` is the share of each pair's support that it did not give its neighbours itself."""
    neighbours, facts = (
        unechoed * sparse.products(*vectors, pairs, work) for vectors in (around.neighbours, around.facts)
    )
    missing, _ = _missing(around.costs, [graph.adjacent for graph in graphs], pairs, work)
    return np.column_stack([neighbours, -np.expm1(-facts), -np.log1p(missing) / 2])


def _missing(costs: Sequence[Matrix], holds: Sequence[Matrix], pairs: Ints, work: Work) -> tuple[Floats, Floats]:
    """Of what each entity's partner is expected to have, the part that it lacks, and the whole."""
    left, right = unpack(pairs)
    expected = sparse.row_sums(costs[0])[left] + sparse.row_sums(costs[1])[right]
    found = sparse.products(costs[0], holds[1], pairs, work) + sparse.products(holds[0], costs[1], pairs, work)
    return np.maximum(expected - found, 0), expected
