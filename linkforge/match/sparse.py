"""This module holds entities as sparse vectors, and multiplies those of chosen pairs."""

from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import scipy.sparse

from linkforge.core.arrays import Floats, Ints, Ragged, bisect, target_at
from linkforge.core.compiled import FAR, NEAR, inner, kernel, prefetch
from linkforge.core.work import Work, partitions

Matrix: TypeAlias = Any
"""A `scipy.sparse.csr_array` of float32."""

_LOPSIDED = 8
"""How many times longer a row must be for a search in it to beat a walk along it."""


class Rows(NamedTuple):
    """These are a sparse matrix's arrays, for kernels.

    Row i's sorted keys and weights are at `starts[i]:starts[i + 1]`.
    """

    starts: Ints
    keys: Ints
    weights: Floats

    @classmethod
    def of(cls, vectors: Matrix) -> Self:
        vectors.sort_indices()
        return cls(vectors.indptr, vectors.indices, vectors.data.astype(np.float32, copy=False))


def matrix(rows: Ints, columns: Ints, weights: Floats | float, shape: tuple[int, int]) -> Matrix:
    """Build a matrix from its cells. Weights that fall in one cell are summed."""
    data = np.broadcast_to(weights, len(rows)).astype(np.float32)
    return scipy.sparse.csr_array((data, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)


def indicator(ragged: Ragged, columns: int, weights: Floats | None = None) -> Matrix:
    """Return ragged rows as a matrix that shares their arrays. The weights are 1 unless they are given."""
    starts = ragged.starts.astype(np.int32, copy=False) if len(ragged.items) < 2**31 else ragged.starts
    data = np.ones(len(ragged.items), np.float32) if weights is None else weights.astype(np.float32, copy=False)
    vectors = scipy.sparse.csr_array((data, ragged.items, starts), shape=(len(starts) - 1, columns))
    vectors.has_sorted_indices = True
    return vectors


def in_order(vectors: Matrix) -> Matrix:
    """Sort each row's keys now, so that the steps which share the matrix only read it."""
    vectors.sort_indices()
    return vectors


def reweighted(vectors: Matrix, weights: Floats | float) -> Matrix:
    """Return the same cells, with new weights."""
    vectors.sort_indices()
    data = np.broadcast_to(weights, vectors.nnz).astype(np.float32)
    return scipy.sparse.csr_array((data, vectors.indices, vectors.indptr), shape=vectors.shape)


def scaled(vectors: Matrix, rows: Floats, columns: Floats) -> Matrix:
    """Return the matrix with each cell multiplied by a factor for its row and one for its column."""
    data = np.repeat(rows.astype(np.float32), np.diff(vectors.indptr))
    data *= in_order(vectors).data
    data *= columns.astype(np.float32).take(vectors.indices)
    return indicator(Ragged(vectors.indptr, vectors.indices), vectors.shape[1], data)


def row_sums(vectors: Matrix) -> Floats:
    sums: Floats = vectors @ np.ones(vectors.shape[1], np.float32)
    return sums


def times(left: Matrix, right: Matrix, work: Work) -> Matrix:
    """Multiply two matrices, some rows at a time."""
    parts = work.map(lambda rows: in_order(left[rows] @ right), partitions(left.shape[0]))
    product = scipy.sparse.vstack(list(parts), format="csr")
    product.has_sorted_indices = True
    return product


def products(left: Matrix, right: Matrix, pairs: Ints) -> Floats:
    """Return the dot product of the two rows in each packed pair."""
    return _products(Rows.of(left), Rows.of(right), pairs) if left.nnz else np.zeros(len(pairs), np.float32)


@kernel
def _products(left: Rows, right: Rows, pairs: Ints) -> Floats:
    found = np.empty(len(pairs), np.float32)
    for row in range(len(pairs)):
        prefetch(right.starts, target_at(pairs, row + FAR))
        prefetch_row(right, target_at(pairs, row + NEAR))
        found[row] = product(left, pairs[row] >> 32, right, pairs[row] & 0xFFFFFFFF)
    return found


@inner
def product(left: Rows, i: int, right: Rows, j: int) -> float:
    """Return the dot product of two rows."""
    is_shorter = left.starts[i + 1] - left.starts[i] <= right.starts[j + 1] - right.starts[j]
    return _product(left, i, right, j) if is_shorter else _product(right, j, left, i)


@inner
def prefetch_row(rows: Rows, row: int) -> None:
    for position in (np.int64(rows.starts[row]), rows.starts[row + 1] - 1):
        prefetch(rows.keys, position)
        prefetch(rows.weights, position)


@inner
def _product(short: Rows, i: int, long: Rows, j: int) -> float:
    """Return the dot product of two rows.

    The positions are unsigned, which spares each step numba's check for an index from the end.
    """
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
