"""Entities as sparse vectors: the products of chosen pairs, and each one's nearest on the other side."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import scipy.sparse

from linkforge.arrays import Bools, Floats, Ints, Ragged, bisect, pack, target_at
from linkforge.compiled import FAR, NEAR, inner, kernel, prefetch
from linkforge.work import Held, Work, partitions

Matrix: TypeAlias = Any
"""A `scipy.sparse.csr_array` of float32."""

_LOPSIDED = 8
"""How many times longer a row must be for a search in it to beat a walk along it."""
_SEARCHED_ROWS = 25_000
_EFFORT, _LEAST_BUDGET = 30_000_000, 300
"""Postings that one search reads in all, and at least for each entity. Small datasets are searched whole."""


class _Rows(NamedTuple):
    starts: Ints
    keys: Ints
    weights: Floats

    @classmethod
    def of(cls, vectors: Matrix) -> Self:
        vectors.sort_indices()
        return cls(vectors.indptr, vectors.indices, vectors.data.astype(np.float32, copy=False))


class _Tally(NamedTuple):
    """One row's products so far: a hash table that stays in the processor's cache. A free slot scores 0."""

    partners: Ints
    scores: Floats
    met: Ints
    """The slots in use."""


def matrix(rows: Ints, columns: Ints, weights: Floats | float, shape: tuple[int, int]) -> Matrix:
    """Weights that fall in one cell are summed."""
    data = np.broadcast_to(weights, len(rows)).astype(np.float32)
    return scipy.sparse.csr_array((data, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)


def indicator(ragged: Ragged, columns: int, weights: Floats | None = None) -> Matrix:
    """It shares its arrays with the arguments. The weights are 1 unless they are given."""
    starts = ragged.starts.astype(np.int32) if len(ragged.items) < 2**31 else ragged.starts
    data = np.ones(len(ragged.items), np.float32) if weights is None else weights.astype(np.float32, copy=False)
    vectors = scipy.sparse.csr_array((data, ragged.items, starts), shape=(len(starts) - 1, columns))
    vectors.has_sorted_indices = True
    return vectors


def held(vectors: Matrix) -> Held[Matrix]:
    """Sorted first, so that the steps which share it only read it."""
    vectors.sort_indices()
    return Held(vectors)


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


def times(left: Matrix, right: Matrix, work: Work) -> Matrix:
    """The product of two matrices, some rows at a time."""
    parts = work.map(lambda rows: held(left[rows] @ right).get(), partitions(left.shape[0]))
    product = scipy.sparse.vstack(list(parts), format="csr")
    product.has_sorted_indices = True
    return product


def products(left: Matrix, right: Matrix, pairs: Ints) -> Floats:
    """The dot product of the two rows in each packed pair."""
    return _products(_Rows.of(left), _Rows.of(right), pairs)


def nearest(
    spaces: Sequence[Sequence[Held[Matrix]]],
    searching: Sequence[Bools],
    eligible: Sequence[Bools],
    count: int,
    work: Work,
) -> Ints:
    """For each `searching` entity of each side, its `count` best `eligible` partners by dot product in each space.

    A space is the source's vectors and the target's. An entity looks up its rarest keys first, and stops at a budget
    of postings. This is the bound on hubs.
    """
    budget = max(_EFFORT // sum(map(len, eligible)), _LEAST_BUDGET)
    rows = [np.flatnonzero(one & other).astype(np.int32) for one, other in zip(searching, eligible, strict=True)]
    searches = [(space, side) for space in spaces for side in (0, 1) if len(rows[side])]
    indexes = work.run(partial(_index, space[1 - side], eligible[1 - side], budget) for space, side in searches)
    found = work.run(
        partial(_search, space[side], index, count, budget, rows[side][part], side)
        for (space, side), index in zip(searches, indexes, strict=True)
        for part in partitions(len(rows[side]), _SEARCHED_ROWS)
    )
    return np.concatenate([np.empty(0, np.int64), *found])


def _index(vectors: Held[Matrix], eligible: Bools, budget: int) -> Held[_Rows]:
    return Held(_Rows(*_postings(_Rows.of(vectors.get()), vectors.get().shape[1], eligible, budget)))


def _search(vectors: Held[Matrix], index: Held[_Rows], count: int, budget: int, rows: Ints, side: int) -> Ints:
    ends = _nearest(_Rows.of(vectors.get()), index.get(), count, min(budget, len(index.get().keys)), rows)
    return pack(*ends[::-1]) if side else pack(*ends)


@kernel
def _products(left: _Rows, right: _Rows, pairs: Ints) -> Floats:
    found = np.empty(len(pairs), np.float32)
    for row in range(len(pairs)):
        prefetch(right.starts, target_at(pairs, row + FAR))
        _prefetch_row(right, target_at(pairs, row + NEAR))
        i, j = pairs[row] >> 32, pairs[row] & 0xFFFFFFFF
        is_shorter = left.starts[i + 1] - left.starts[i] <= right.starts[j + 1] - right.starts[j]
        found[row] = _product(left, i, right, j) if is_shorter else _product(right, j, left, i)
    return found


@inner
def _prefetch_row(rows: _Rows, row: int) -> None:
    for position in (np.int64(rows.starts[row]), rows.starts[row + 1] - 1):
        prefetch(rows.keys, position)
        prefetch(rows.weights, position)


@inner
def _product(short: _Rows, i: int, long: _Rows, j: int) -> float:
    """The positions are unsigned, which spares each step numba's check for an index from the end."""
    here, here_end = np.uint64(short.starts[i]), np.uint64(short.starts[i + 1])
    there, there_end = np.uint64(long.starts[j]), np.uint64(long.starts[j + 1])
    is_lopsided = there_end - there > _LOPSIDED * (here_end - here)
    total = 0.0
    while here < here_end and there < there_end:
        key, other = short.keys[here], long.keys[there]
        if is_lopsided and other < key:
            there = np.uint64(bisect(long.keys, np.int64(there).item(), np.int64(there_end).item(), key))
            continue
        total += short.weights[here] * long.weights[there] * (key == other)
        here += np.uint64(key <= other)
        there += np.uint64(key >= other)
    return total


@kernel
def _postings(rows: _Rows, keys: int, eligible: Bools, budget: int) -> tuple[Ints, Ints, Floats]:
    """For each key, the eligible rows that have it. A key that no search could afford gets none."""
    counts, last = np.zeros(keys, np.int32), len(rows.keys) - 1
    for row in range(len(eligible)):
        for position in range(rows.starts[row], rows.starts[row + 1]):
            prefetch(counts, rows.keys[min(position + 2 * FAR, last)])
            counts[rows.keys[position]] += eligible[row] and rows.weights[position] != 0
    starts = np.zeros(keys + 1, rows.starts.dtype)
    for key in range(keys):
        counts[key] *= counts[key] <= budget
        starts[key + 1] = starts[key] + counts[key]
    members, weights = np.empty(starts[keys], rows.keys.dtype), np.empty(starts[keys], np.float32)
    for row in range(len(eligible)):
        for position in range(rows.starts[row], rows.starts[row + 1]):
            key, far, near = (
                rows.keys[position],
                rows.keys[min(position + 2 * FAR, last)],
                rows.keys[min(position + FAR, last)],
            )
            prefetch(counts, far)
            prefetch(starts, far + 1)
            prefetch(members, starts[near + 1] - counts[near])
            prefetch(weights, starts[near + 1] - counts[near])
            if counts[key] and eligible[row] and rows.weights[position] != 0:
                slot = starts[key + 1] - counts[key]
                members[slot], weights[slot] = row, rows.weights[position]
                counts[key] -= 1
    return starts, members, weights


@kernel
def _nearest(queries: _Rows, index: _Rows, count: int, budget: int, rows: Ints) -> tuple[Ints, Ints]:
    slots = 2
    while slots < 4 * budget:
        slots *= 2
    tally = _Tally(np.zeros(slots, np.int32), np.zeros(slots, np.float32), np.empty(budget + 1, np.int32))
    owners, found = np.empty(len(rows) * count, np.int32), np.empty(len(rows) * count, np.int32)
    best = np.empty(count + 1, np.int32)
    size = 0
    for number in range(len(rows)):
        row = rows[number]
        _prefetch_postings(queries, rows[min(number + 4, len(rows) - 1)], rows[min(number + 2, len(rows) - 1)], index)
        longest = _longest_affordable(queries, row, index, budget)
        for place in range(_keep_best(tally, _accumulate(queries, row, index, longest, tally), best)):
            owners[size], found[size] = row, tally.partners[best[place]]
            size += 1
    return owners[:size], found[:size]


@inner
def _prefetch_postings(queries: _Rows, far: int, near: int, index: _Rows) -> None:
    for position in range(queries.starts[far], queries.starts[far + 1]):
        prefetch(index.starts, queries.keys[position])
    for position in range(queries.starts[near], queries.starts[near + 1]):
        _prefetch_row(index, queries.keys[position])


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
def _accumulate(queries: _Rows, row: int, index: _Rows, longest: int, tally: _Tally) -> int:
    """Add up the row's products in the tally. Returns how many partners it met."""
    size, mask = 0, len(tally.scores) - 1
    for position in range(queries.starts[row], queries.starts[row + 1]):
        key, weight = queries.keys[position], queries.weights[position]
        if index.starts[key + 1] - index.starts[key] <= longest:
            for posting in range(index.starts[key], index.starts[key + 1]):
                partner, gain = index.keys[posting], weight * index.weights[posting]
                if gain > 0:
                    slot = partner & mask
                    while tally.scores[slot] and tally.partners[slot] != partner:
                        slot = (slot + 1) & mask
                    tally.met[size] = slot
                    size += tally.scores[slot] == 0
                    tally.partners[slot] = partner
                    tally.scores[slot] += gain
    return size


@inner
def _keep_best(tally: _Tally, size: int, best: Ints) -> int:
    """Put the top partners' slots in all but the last place of `best`, and clear the scores. Returns how many."""
    kept = 0
    for position in range(size):
        slot, place = tally.met[position], kept
        while place and tally.scores[best[place - 1]] < tally.scores[slot]:
            best[place] = best[place - 1]
            place -= 1
        best[place] = slot
        kept = min(kept + 1, len(best) - 1)
    for position in range(size):
        tally.scores[tally.met[position]] = 0
    return kept
