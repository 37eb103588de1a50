"""Entities as lists of literals, whatever their properties, for the methods that compare them by spelling."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from linkforge.arrays import Bools, Ints, distinct, pack
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.kb.text import word_sets
from linkforge.match import sparse
from linkforge.match.sparse import Matrix
from linkforge.match.spelling import Spellings
from linkforge.work import Work

MOST_FEATURES = 64
"""Literals of one entity that are compared."""
_EXHAUSTIVE = 250_000
"""Up to so many pairs, all are candidates."""


class Features(NamedTuple):
    facts: Facts
    spellings: Spellings
    """Of the folded literals."""

    @classmethod
    def of(cls, kb: KnowledgeBase) -> Self:
        return cls(kb.properties.first(MOST_FEATURES), Spellings.of(kb.literals.folded))


class WordIndex(NamedTuple):
    """IDF vectors of all the words of each entity."""

    vectors: Sequence[Matrix]

    @classmethod
    def of(cls, source: KnowledgeBase, target: KnowledgeBase) -> Self:
        words, vocabulary = word_sets([source.literals.folded, target.literals.folded])
        holds = []
        for kb, by_literal in zip((source, target), words, strict=True):
            values = sparse.matrix(kb.properties.subjects, kb.properties.objects, 1, (len(kb), len(kb.literals.text)))
            holds.append(sparse.reweighted(values @ sparse.indicator(by_literal, len(vocabulary)), 1))
        holders = np.bincount(np.concatenate([side.indices for side in holds]), minlength=len(vocabulary))
        rarity = np.log1p((len(source) + len(target)) / (1 + holders))
        return cls([sparse.unit_rows(sparse.scaled(side, columns=rarity)) for side in holds])

    def candidates(self, among: Sequence[Bools], count: int, work: Work) -> Ints:
        """Sorted pairs of the entities `among` each side: all if they are few, or else each one's nearest."""
        left, right = map(np.flatnonzero, among)
        if len(left) * len(right) <= _EXHAUSTIVE:
            return pack(np.repeat(left, len(right)), np.tile(right, len(left)))
        return distinct(sparse.nearest(self.vectors, among, among, count, work))
