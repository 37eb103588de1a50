"""This module compares names as embeddings, for sides in different languages."""

from collections.abc import Sequence
from functools import partial
from math import isqrt
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import Floats, Ints, distinct, marks, pack, unpack
from linkforge.core.numbering import intern_sorted
from linkforge.core.work import Work, partitions
from linkforge.match import sparse
from linkforge.match.assignment import leaders
from linkforge.match.auto import constants
from linkforge.match.auto.describe.description import Description
from linkforge.match.task import Encoder, both


class Meanings(NamedTuple):
    """The meanings are a unit vector for each entity of each side, or zeros for one with no name."""

    source: Floats
    target: Floats

    @classmethod
    def of(cls, sides: Sequence[Description], encode: Encoder, work: Work) -> Self:
        return cls(*both([_vectors(side, encode, work) for side in sides]))

    def similarity(self, pairs: Ints) -> Floats:
        left, right = unpack(pairs)
        cosines: Floats = np.maximum(np.einsum("ij,ij->i", self.source[left], self.target[right]), 0)
        return cosines

    def nearest(self, count: int, work: Work) -> Ints:
        forward, backward = work.together(partial(_search, *self, count), partial(_search, *self[::-1], count))
        return np.concatenate([pack(*forward), pack(*backward[::-1])])

    def translations(self, nearest: Ints, work: Work) -> Ints:
        """Return the pairs whose names are each other's nearest, and mean much the same."""
        pairs = distinct(nearest)
        cosines = work.over_rows(self.similarity, pairs).astype(np.float64)
        is_mutual = cosines > constants.SAME_MEANING
        for ends, vectors in zip(unpack(pairs), self, strict=True):
            is_mutual &= marks(len(pairs), leaders(ends, cosines, len(vectors), 1))
        return pairs[is_mutual]


def _vectors(side: Description, encode: Encoder, work: Work) -> Floats:
    facts = side.values.where(side.is_name[side.values.predicates]).first(constants.EMBEDDED_NAMES)
    texts, ids = intern_sorted(side.literals.text.gather(facts.objects))
    blocks = []
    for rows in partitions(len(texts), constants.ENCODED_AT_ONCE):
        work.report("Encoding names", rows.start, len(texts))
        blocks.append(encode(texts[rows].to_list() or [""]))
    names = _unit(np.concatenate(blocks))
    # What all of a side's names have in common is mostly their language.
    names -= names.sum(axis=0) / (len(names) + constants.PRIOR_NAMES)
    return _unit(sparse.matrix(facts.subjects, ids, 1, (len(facts.starts) - 1, len(names))) @ names)


def _unit(vectors: Floats) -> Floats:
    unit: Floats = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), constants.EPSILON)
    return unit


def _search(queries: Floats, others: Floats, count: int) -> tuple[Ints, Ints]:
    """Return each query's nearest others. Evenly spaced entities are the centres of the cells."""
    asking, known = (np.flatnonzero(vectors.any(axis=1)) for vectors in (queries, others))
    if len(known) <= constants.EXHAUSTIVE_SEARCH:
        return _top(queries, asking, others, known, count)
    centres = known[:: isqrt(len(known))]
    members, homes = _top(others, known, others, centres, 1)
    askers, probed = _top(queries, asking, others, centres, constants.PROBED_CELLS)
    cells = (
        pl.DataFrame({"cell": cell, name: entities}).group_by("cell").all()
        for name, entities, cell in (("members", members, homes), ("askers", askers, probed))
    )
    both = next(cells).join(next(cells), on="cell")
    groups = zip(both["askers"], both["members"], strict=True)
    left, right = zip(*(_top(queries, a.to_numpy(), others, m.to_numpy(), count) for a, m in groups), strict=True)
    return np.concatenate(left), np.concatenate(right)


def _top(queries: Floats, asking: Ints, others: Floats, known: Ints, count: int) -> tuple[Ints, Ints]:
    count = min(count, len(known))
    if not count:
        return asking[:0], known
    table = others[known].T
    best = [
        np.argpartition(queries[asking[rows]] @ table, -count, axis=1)[:, -count:].copy()
        for rows in partitions(len(asking), 1 + constants.COSINES_AT_ONCE // len(known))
    ]
    return np.repeat(asking, count), known[np.concatenate(best).ravel()]
