"""This module holds entities as sparse vectors, and multiplies those of chosen pairs."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from linkforge.core.arrays import Floats, Ints, Ragged, bisect, row_numbers, target_at
from linkforge.core.compiled import FAR, NEAR, inner, kernel, prefetch
from linkforge.core.work import Work, partitions, partitions_of_pairs

Matrix: TypeAlias = Any
"""A `scipy.sparse.csr_array` of float32."""

_STEPS = 2**16 - 1
_LOPSIDED = 8
"""How many times longer a row must be for a search in it to beat a walk along it."""


class Rows(NamedTuple):
    """These are a sparse matrix's arrays, for kernels.

    Row i's sorted keys and weights are at `starts[i]:starts[i + 1]`. Unlike scipy's, they may have 16 bits.
    """

    starts: Ints
    keys: NDArray[Any]
    weights: NDArray[Any]
    width: int
    """A number above every key."""
    unit: float
    """What the weights are multiples of."""

    @classmethod
    def of(cls, vectors: "Matrix | Rows") -> "Rows":
        if isinstance(vectors, Rows):
            return vectors
        vectors.sort_indices()
        weights = vectors.data.astype(np.float32, copy=False)
        return cls(vectors.indptr, vectors.indices, weights, int(vectors.shape[1]), 1.0)

    @classmethod
    def of_fractions(cls, ragged: Ragged, width: int, weights: Floats) -> "Rows":
        """Return rows whose weights are from 0 to 1. Beside keys of 16 bits they are overwritten, and get 16 too."""
        if ragged.items.itemsize > 2:
            return cls(*ragged, weights, width, 1.0)
        weights *= _STEPS
        return cls(*ragged, np.rint(weights, out=weights).astype(np.uint16), width, 1 / _STEPS)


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


def times_short(left: Rows, right: Matrix, work: Work) -> Matrix:
    """Multiply by a matrix whose rows have a cell or two, by putting each row in the place of its key.

    On large matrices that is several times as fast as `times`, which waits for the memory.
    """

    def of_some(rows: slice) -> tuple[Ragged, Floats]:
        starts = left.starts[rows.start : rows.stop + 1]
        keys, weights = (cells[starts[0] : starts[-1]] for cells in (left.keys, left.weights))
        taken = right[keys]
        cells = taken.data * weights[row_numbers(taken.indptr)], taken.indices, taken.indptr[starts - starts[0]]
        found = scipy.sparse.csr_array(cells, shape=(len(starts) - 1, right.shape[1]))
        found.sum_duplicates()
        return Ragged(found.indptr, found.indices), found.data

    ragged, weights = zip(*work.map(of_some, partitions_of_pairs(len(left.starts) - 1)), strict=True)
    return indicator(Ragged.stacked(ragged), right.shape[1], np.concatenate(weights))


def products(left: Matrix | Rows, right: Matrix | Rows, pairs: Ints) -> Floats:
    """Return the dot product of the two rows in each packed pair."""
    found, left = np.zeros(len(pairs), np.float32), Rows.of(left)
    if len(left.keys):
        _fill_products(left, Rows.of(right), pairs, found)
    return found


@kernel
def _fill_products(left: Rows, right: Rows, pairs: Ints, found: Floats) -> None:
    for row in range(len(pairs)):
        prefetch(right.starts, target_at(pairs, row + FAR))
        prefetch_row(right, target_at(pairs, row + NEAR))
        found[row] = product(left, pairs[row] >> 32, right, pairs[row] & 0xFFFFFFFF)


@inner
def prefetch_row(rows: Rows, row: int) -> None:
    for position in (np.int64(rows.starts[row]), rows.starts[row + 1] - 1):
        prefetch(rows.keys, position)
        prefetch(rows.weights, position)


@inner
def product(left: Rows, i: int, right: Rows, j: int) -> float:
    """Return the dot product of two rows.

    The positions are unsigned, which spares each step numba's check for an index from the end.
    """
    here, here_end = np.uint64(left.starts[i]), np.uint64(left.starts[i + 1])
    there, there_end = np.uint64(right.starts[j]), np.uint64(right.starts[j + 1])
    is_left_long = here_end - here > _LOPSIDED * (there_end - there)
    is_right_long = there_end - there > _LOPSIDED * (here_end - here)
    total = 0.0
    while here < here_end and there < there_end:
        key, other = left.keys[here], right.keys[there]
        if is_left_long and key < other:
            here = np.uint64(bisect(left.keys, np.int64(here).item(), np.int64(here_end).item(), other))
        elif is_right_long and other < key:
            there = np.uint64(bisect(right.keys, np.int64(there).item(), np.int64(there_end).item(), key))
        else:
            total += left.weights[here] * right.weights[there] * (key == other)
            here += np.uint64(key <= other)
            there += np.uint64(key >= other)
    return total * left.unit * right.unit
