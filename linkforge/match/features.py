"""Entities as lists of literals, and as bags of tokens, whatever their properties."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from linkforge.arrays import Bools, Floats, Ints, Ragged, counts, distinct, pack, row_numbers
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.kb.text import word_sets
from linkforge.match import sparse
from linkforge.match.nearest import nearest
from linkforge.match.sparse import Matrix
from linkforge.match.spelling import Spellings
from linkforge.work import Held, Work, partitions

MOST_FEATURES = 64
"""Literals of one entity that are compared."""
_EXHAUSTIVE = 250_000
"""Up to so many pairs, all are candidates."""
_ENTITIES_AT_ONCE = 20_000


class Features(NamedTuple):
    facts: Facts
    spellings: Spellings
    """Of the folded literals."""

    @classmethod
    def of(cls, kb: KnowledgeBase) -> Self:
        return cls(kb.properties.first(MOST_FEATURES), Spellings.of(kb.literals.folded))


class WordVectors(NamedTuple):
    """IDF vectors of all the words of each entity."""

    vectors: Sequence[Held[Matrix]]

    @classmethod
    def of(cls, source: KnowledgeBase, target: KnowledgeBase, work: Work) -> Self:
        words, vocabulary = word_sets([source.literals.folded, target.literals.folded])
        holds = tokens_held(source.properties, words[0], work), tokens_held(target.properties, words[1], work)
        worth = rarity(
            len(source) + len(target), counts(np.concatenate([side.items for side in holds]), len(vocabulary))
        )
        return cls(
            [sparse.held(sparse.unit_rows(sparse.indicator(side, len(worth), worth[side.items]))) for side in holds]
        )

    def candidates(self, among: Sequence[Bools], count: int, work: Work) -> Ints:
        """Sorted pairs of the entities `among` each side: all if they are few, or else each one's nearest."""
        left, right = map(np.flatnonzero, among)
        if len(left) * len(right) <= _EXHAUSTIVE:
            return pack(np.repeat(left, len(right)), np.tile(right, len(left)))
        return distinct(nearest([self.vectors], among, among, count, work))


def tokens_held(values: Facts, tokens: Ragged, work: Work) -> Ragged:
    """The tokens of each entity, given those of each literal."""

    def of_some(entities: slice) -> Ragged:
        starts = values.starts[entities.start : entities.stop + 1]
        found = tokens.take(values.objects[starts[0] : starts[-1]])
        return Ragged.of(row_numbers(found.starts[starts - starts[0]]), found.items, len(starts) - 1)

    return Ragged.stacked(work.map(of_some, partitions(len(values.starts) - 1, _ENTITIES_AT_ONCE)))


def rarity(entities: int, holders: Ints) -> Floats:
    """The smoothed IDF of tokens that so many of the entities hold."""
    return np.log1p(entities / (1 + holders)).astype(np.float32)
