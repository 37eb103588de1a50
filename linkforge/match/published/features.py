"""Fria and FBEM compare entities as lists of literals, whatever their properties. This module makes those lists."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import Floats, Ints, Ragged, bisect, distinct_rows, marks, row_numbers, row_starts, target_at
from linkforge.core.compiled import FAR, NEAR, inner, prefetch
from linkforge.core.numbering import intern_sorted
from linkforge.core.work import Work
from linkforge.kb.model import KnowledgeBase
from linkforge.kb.values.texts import Spellings
from linkforge.match import sparse
from linkforge.match.candidates.similar_texts import similar_texts
from linkforge.match.sparse import Matrix, Rows

_COMPARED = 10_000
"""Up to so many pairs of two entities' literals are all compared, which takes about a millisecond."""
HOLDERS = 5_000
"""The holders of similar literals that one entity looks through, whatever the size of the data."""


class Features(NamedTuple):
    """Features are one side's literals with a letter or a digit.

    Entity e's are at `starts[e]:starts[e + 1]`, by text.
    """

    starts: Ints
    texts: Ints
    properties: Ints

    @classmethod
    def of(cls, kb: KnowledgeBase, texts: Ints) -> Self:
        facts = kb.properties.where((kb.literals.folded != "").to_numpy()[kb.properties.objects])
        subjects, literals = facts.subjects, facts.objects
        entities, held, properties, _ = distinct_rows(subjects, texts[literals], facts.predicates, literals)
        return cls(row_starts(entities, len(kb)), held, properties)

    @property
    def sizes(self) -> Ints:
        return np.diff(self.starts)


class Texts(NamedTuple):
    """This holds the features of both sides, the folded texts that they refer to, and which of those are similar."""

    source: Features
    target: Features
    spellings: Spellings
    similar: Rows
    """For each text of the source, the target's that are similar enough."""
    most_features: int
    """Of one entity."""

    @classmethod
    def of(cls, source: KnowledgeBase, target: KnowledgeBase, least: float, work: Work) -> Self:
        texts, ids = intern_sorted(pl.concat([source.literals.folded, target.literals.folded]))
        left, right = map(Features.of, (source, target), np.split(ids, [len(source.literals.folded)]))
        spellings = Spellings.of(texts)
        similar = similar_texts(spellings, marks(len(texts), left.texts), marks(len(texts), right.texts), least, work)
        most = max(int(side.sizes.max(initial=0)) for side in (left, right))
        return cls(left, right, spellings, Rows.of(similar), most)

    def vectors(self, weights: Sequence[Floats | float], work: Work) -> list[Matrix]:
        """Return vectors whose product sums the similarities of two entities' literals, with the features weighted."""
        count = len(self.spellings.starts) - 1
        left, right = (
            sparse.matrix(row_numbers(side.starts), side.texts, weight, (len(side.sizes), count))
            for side, weight in zip((self.source, self.target), weights, strict=True)
        )
        similar = sparse.indicator(Ragged(*self.similar[:2]), count, self.similar.weights)
        return [sparse.times(left, similar, work), right]


@inner
def prefetch_features(texts: Texts, pairs: Ints, row: int) -> None:
    target, near = texts.target, target_at(pairs, row + NEAR)
    prefetch(target.starts, target_at(pairs, row + FAR + NEAR))
    prefetch(target.texts, target.starts[target_at(pairs, row + FAR)])
    for feature in range(target.starts[near], min(target.starts[near + 1], target.starts[near] + NEAR)):
        prefetch(texts.spellings.starts, target.texts[feature])
        prefetch(texts.spellings.signatures, target.texts[feature])


@inner
def counterparts(texts: Texts, i: int, feature: int, j: int, found: Ints) -> int:
    """Put in `found` the features of the target j that a feature of the source i is compared with, and count them.

    Those are all of them, unless the two entities have very many. Then they are the first few, and the similar ones.
    """
    source, target, similar = texts.source, texts.target, texts.similar
    position, stop = target.starts[j], target.starts[j + 1]
    size, own = stop - position, source.starts[i + 1] - source.starts[i]
    size = size if size * own <= _COMPARED else max(_COMPARED // own, 1)
    for place in range(size):
        found[place] = position + place
    position += size
    if position == stop:
        return int(size)
    for cell in range(similar.starts[source.texts[feature]], similar.starts[source.texts[feature] + 1]):
        position = bisect(target.texts, position, stop, similar.keys[cell])
        while position < stop and target.texts[position] == similar.keys[cell]:
            found[size], size, position = position, size + 1, position + 1
    return int(size)
