"""Entities as sparse vectors: the products of chosen pairs, and each one's nearest on the other side."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import scipy.sparse

from linkforge.arrays import Bools, Floats, Ints, Ragged, bisect, pack
from linkforge.compiled import inner, kernel
from linkforge.work import Work, partitions

Matrix: TypeAlias = Any
"""A `scipy.sparse.csr_array` of float32."""

_LOPSIDED = 8
"""How many times longer a row must be for a search in it to beat a walk along it."""
_SEARCHED_ROWS = 10_000
_EFFORT, _LEAST_BUDGET = 30_000_000, 300
"""Postings that one search reads in all, and at least for each entity. Small datasets are searched whole."""


class _Rows(NamedTuple):
    starts: Ints
    keys: Ints
    weights: Floats

    @classmethod
    def of(cls, vectors: Matrix) -> Self:
        vectors.sort_indices()
        starts, keys = vectors.indptr.astype(np.int64), vectors.indices.astype(np.int32, copy=False)
        return cls(starts, keys, vectors.data.astype(np.float32, copy=False))


def matrix(rows: Ints, columns: Ints, weights: Floats | float, shape: tuple[int, int]) -> Matrix:
    """Weights that fall in one cell are summed."""
    data = np.broadcast_to(weights, len(rows)).astype(np.float32)
    return scipy.sparse.csr_array((data, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)


def indicator(ragged: Ragged, columns: int) -> Matrix:
    starts = ragged.starts.astype(np.int32) if len(ragged.items) < 2**31 else ragged.starts
    data = np.ones(len(ragged.items), np.float32)
    return scipy.sparse.csr_array((data, ragged.items, starts), shape=(len(starts) - 1, columns))


def reweighted(vectors: Matrix, weights: Floats | float) -> Matrix:
    """The same cells, with new weights."""
    vectors.sort_indices()
    data = np.broadcast_to(weights, vectors.nnz).astype(np.float32)
    return scipy.sparse.csr_array((data, vectors.indices, vectors.indptr), shape=vectors.shape)


def scaled(vectors: Matrix, rows: Floats | Bools | None = None, columns: Floats | Bools | None = None) -> Matrix:
    vectors.sort_indices()
    data = vectors.data
    if rows is not None:
        data = data * np.repeat(rows.astype(np.float32), np.diff(vectors.indptr))
    if columns is not None:
        data = data * columns.astype(np.float32)[vectors.indices]
    return reweighted(vectors, data)


def row_sums(vectors: Matrix) -> Floats:
    sums: Floats = vectors @ np.ones(vectors.shape[1], np.float32)
    return sums


def unit_rows(vectors: Matrix) -> Matrix:
    vectors.sort_indices()
    lengths = np.sqrt(row_sums(reweighted(vectors, vectors.data**2)))
    return scaled(vectors, rows=1 / np.maximum(lengths, 1e-9))


def products(left: Matrix, right: Matrix, pairs: Ints, work: Work) -> Floats:
    """The dot product of the two rows in each packed pair."""
    return work.over_rows(partial(_products, _Rows.of(left), _Rows.of(right)), pairs)


def nearest(
    vectors: Sequence[Matrix], searching: Sequence[Bools], eligible: Sequence[Bools], count: int, work: Work
) -> Ints:
    """For each `searching` entity of each side, its `count` best `eligible` partners by dot product.

    An entity looks up its rarest keys first, and stops at a budget of postings. This is the bound on hubs.
    """
    budget = max(_EFFORT // sum(map(len, eligible)), _LEAST_BUDGET)
    found = []
    for side in (0, 1):
        others = vectors[1 - side] if eligible[1 - side].all() else scaled(vectors[1 - side], eligible[1 - side])
        index = others.T.tocsr()
        index.eliminate_zeros()
        search = partial(_nearest, _Rows.of(vectors[side]), _Rows.of(index), others.shape[0], count, budget)
        rows = np.flatnonzero(searching[side] & eligible[side])
        parts = work.map(search, (rows[part] for part in partitions(len(rows), _SEARCHED_ROWS)))
        found += [pack(*ends[::-1]) if side else pack(*ends) for ends in parts]
    return np.concatenate(found)


@kernel
def _products(left: _Rows, right: _Rows, pairs: Ints) -> Floats:
    found = np.empty(len(pairs), np.float32)
    for row in range(len(pairs)):
        i, j = pairs[row] >> 32, pairs[row] & 0xFFFFFFFF
        is_shorter = left.starts[i + 1] - left.starts[i] <= right.starts[j + 1] - right.starts[j]
        found[row] = _product(left, i, right, j) if is_shorter else _product(right, j, left, i)
    return found


@inner
def _product(short: _Rows, i: int, long: _Rows, j: int) -> float:
    here, here_end, there, there_end = short.starts[i], short.starts[i + 1], long.starts[j], long.starts[j + 1]
    is_lopsided = there_end - there > _LOPSIDED * (here_end - here)
    total = 0.0
    while here < here_end and there < there_end:
        key, other = short.keys[here], long.keys[there]
        if is_lopsided and other < key:
            there = bisect(long.keys, there, there_end, key)
            continue
        if key == other:
            total += short.weights[here] * long.weights[there]
        here += key <= other
        there += key >= other
    return total


@kernel
def _nearest(queries: _Rows, index: _Rows, partners: int, count: int, budget: int, rows: Ints) -> tuple[Ints, Ints]:
    scores, met = np.zeros(partners, np.float32), np.empty(min(budget, partners), np.int32)
    owners, found = np.empty(len(rows) * count, np.int32), np.empty(len(rows) * count, np.int32)
    best = np.empty(count + 1, np.int32)
    size = 0
    for row in rows:
        longest = _longest_affordable(queries, row, index, budget)
        held = _keep_best(scores, met, _accumulate(queries, row, index, longest, scores, met), best)
        for slot in range(held):
            owners[size], found[size] = row, best[slot]
            size += 1
    return owners[:size], found[:size]


@inner
def _longest_affordable(queries: _Rows, row: int, index: _Rows, budget: int) -> int:
    """A length such that all the row's postings up to it fit in the budget together."""
    longest = budget
    while True:
        cost = 0
        for position in range(queries.starts[row], queries.starts[row + 1]):
            key = queries.keys[position]
            length = index.starts[key + 1] - index.starts[key]
            cost += length if length <= longest else 0
        if cost <= budget:
            return longest
        longest = longest * 2 // 3


@inner
def _accumulate(queries: _Rows, row: int, index: _Rows, longest: int, scores: Floats, met: Ints) -> int:
    """Add up the row's products in `scores`, and list the partners in `met`. Returns how many there are."""
    size = 0
    for position in range(queries.starts[row], queries.starts[row + 1]):
        key, weight = queries.keys[position], queries.weights[position]
        if index.starts[key + 1] - index.starts[key] <= longest:
            for posting in range(index.starts[key], index.starts[key + 1]):
                partner, gain = index.keys[posting], weight * index.weights[posting]
                if gain > 0:
                    if scores[partner] == 0:
                        met[size] = partner
                        size += 1
                    scores[partner] += gain
    return size


@inner
def _keep_best(scores: Floats, met: Ints, size: int, best: Ints) -> int:
    """Put the top partners in all but the last place of `best`, and clear the scores. Returns how many."""
    held = 0
    for position in range(size):
        partner, slot = met[position], held
        while slot and scores[best[slot - 1]] < scores[partner]:
            best[slot] = best[slot - 1]
            slot -= 1
        best[slot] = partner
        held = min(held + 1, len(best) - 1)
    for position in range(size):
        scores[met[position]] = 0
    return held
