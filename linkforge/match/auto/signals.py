"""The signals that a pair is scored by. Each is about 0 to 1 if it speaks for a link, and below 0 if against."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from linkforge.arrays import Floats, Ints
from linkforge.match import sparse
from linkforge.match.auto import bags, fields, names, tokens
from linkforge.match.auto.bags import Bags
from linkforge.match.auto.costs import Costs, missing
from linkforge.match.auto.describe import Description
from linkforge.match.auto.graph import Surroundings
from linkforge.match.auto.meanings import Meanings
from linkforge.match.auto.names import NameComparer
from linkforge.match.candidates import WordIndex, index_words
from linkforge.match.sparse import Matrix
from linkforge.work import Held, Work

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

Descriptions = Sequence[Held[Description]]


class TextModel(NamedTuple):
    """Each but the last has the source's and the target's."""

    words: Sequence[Held[Matrix]]
    trigrams: Sequence[Held[Matrix]]
    costs: Sequence[Held[Costs]]
    fields: fields.FieldModel


class Text(NamedTuple):
    """The literals of both sides, ready to be compared."""

    words: Held[Bags]
    trigrams: Held[Bags]
    fields: Held[Sequence[fields.Side]]
    names: Held[NameComparer]
    meanings: Held[Meanings] | None

    @classmethod
    def of(cls, sides: Descriptions, meanings: Held[Meanings] | None, work: Work) -> tuple[Self, WordIndex]:
        """With SiGMa's index, which finds names of common words that a bounded search passes over."""
        (trigrams, typed), words, (comparer, index) = work.together(
            *(partial(step, sides, work) for step in (_by_trigrams, _by_words, _by_names))
        )
        return cls(words, trigrams, typed, comparer, meanings), index


def learn_text(text: Text, links: Ints, rivals: Ints, given: fields.GivenFields | None, work: Work) -> TextModel:
    found = work.together(
        *(partial(bags.vectors, kind, side, links, rivals) for kind in (text.trigrams, text.words) for side in (0, 1)),
        *(partial(bags.costs, text.words, side, links) for side in (0, 1)),
        partial(fields.learn, text.fields, links, given, work),
    )
    return TextModel(trigrams=found[:2], words=found[2:4], costs=found[4:6], fields=found[6])


def lasting_signals(text: Text, pairs: Ints) -> Floats:
    meaning = text.meanings.get().similarity(pairs) if text.meanings else np.zeros(len(pairs), np.float32)
    return np.column_stack([names.similarities(text.names.get(), pairs), meaning])


def text_signals(text: Text, model: TextModel, pairs: Ints) -> Floats:
    source, target = text.fields.get()
    agreeing, conflicting = fields.evidence(source, target, model.fields, pairs).T
    cosines = (_products(space, pairs) for space in (model.words, model.trigrams))
    lacking, expected = missing(model.costs[0].get(), model.costs[1].get(), pairs)
    return np.column_stack(
        [*cosines, -3 * lacking / (expected + 3), np.log1p(agreeing) / 3, -np.log1p(conflicting) / 2]
    )


def graph_signals(around: Surroundings, pairs: Ints, unechoed: Floats) -> Floats:
    """`unechoed` is the share of each pair's support that it did not give its neighbours itself."""
    neighbours, facts = (unechoed * _products(space, pairs) for space in (around.neighbours, around.facts))
    lacking, _ = missing(around.costs[0].get(), around.costs[1].get(), pairs)
    return np.column_stack([neighbours, -np.expm1(-facts), -np.log1p(lacking) / 2])


def _products(space: Sequence[Held[Matrix]], pairs: Ints) -> Floats:
    left, right = (side.get() for side in space)
    return sparse.products(left, right, pairs) if left.nnz else np.zeros(len(pairs), np.float32)


def _by_trigrams(held: Descriptions, work: Work) -> tuple[Held[Bags], Held[Sequence[fields.Side]]]:
    sides = [side.get() for side in held]
    trigrams = tokens.trigrams([side.literals for side in sides], work)
    return Held(Bags.of(sides, trigrams, work)), Held(list(map(fields.side_of, sides, trigrams.sides)))


def _by_words(held: Descriptions, work: Work) -> Held[Bags]:
    sides = [side.get() for side in held]
    return Held(Bags.of(sides, tokens.words([side.literals for side in sides]), work))


def _by_names(held: Descriptions, work: Work) -> tuple[Held[NameComparer], WordIndex]:
    source, target = (side.get().names for side in held)
    comparer = NameComparer.of(source, target)
    named = (comparer.source.words, source.entities), (comparer.target.words, target.entities)
    return Held(comparer), index_words(*named, work)
