"""The array shapes that every stage shares."""

from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linkforge.compiled import inner

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]

NONE = -1
"""The id of nothing."""


class Ragged(NamedTuple):
    """Rows of integers, each sorted and without repeats. Row i is `items[starts[i]:starts[i + 1]]`."""

    starts: Ints
    items: Ints

    @classmethod
    def of(cls, rows: Ints, items: Ints, size: int) -> Self:
        """Gather `items[n]` into row `rows[n]`, of `size` rows."""
        rows, items = unpack(distinct(pack(rows, items)))
        return cls(row_starts(rows, size), items)

    @property
    def lengths(self) -> Ints:
        return np.diff(self.starts)

    @property
    def rows(self) -> Ints:
        """The row of each item."""
        return row_numbers(self.starts)


def row_starts(rows: Ints, size: int) -> Ints:
    """Where each of `size` rows starts in the sorted `rows`, and where the last ends."""
    return np.concatenate(([0], np.cumsum(np.bincount(rows, minlength=size))))


def row_numbers(starts: Ints) -> Ints:
    """The inverse of `row_starts`."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))


def spans(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Every position in each span, and beside it the number of that span."""
    numbers = np.repeat(np.arange(len(starts)), lengths)
    return np.arange(len(numbers)) + (starts - np.cumsum(lengths) + lengths)[numbers], numbers


def pack(high: Ints, low: Ints) -> Ints:
    """Pairs of ids as single integers, which sort as the pairs do."""
    return high.astype(np.int64) << 32 | low


def unpack(pairs: Ints) -> tuple[Ints, Ints]:
    return (pairs >> 32).astype(np.int32), (pairs & 0xFFFFFFFF).astype(np.int32)


def sums(ids: Ints, weights: NDArray[Any], size: int) -> Floats:
    """For each of `size` ids, the sum of the weights beside it."""
    return np.bincount(ids, weights, size).astype(np.float64, copy=False)


def marks(size: int, *positions: Ints) -> Bools:
    """True at each of the positions. NONE marks nothing."""
    marked = np.zeros(size + 1, np.bool_)
    for some in positions:
        marked[some] = True
    return marked[:size]


def within(values: Ints, known: Ints) -> Bools:
    """Which values are among the sorted `known` ones."""
    if not len(known):
        return np.zeros(len(values), np.bool_)
    found: Bools = known[np.minimum(np.searchsorted(known, values), len(known) - 1)] == values
    return found


def distinct(values: Ints) -> Ints:
    """The sorted distinct values. `np.unique` hashes them, which is many times slower at our sizes."""
    values = np.sort(values)
    return values[run_heads(values)]


def run_heads(values: NDArray[Any]) -> Bools:
    """Marks the first of each run of equal values."""
    heads = np.ones(len(values), np.bool_)
    heads[1:] = values[1:] != values[:-1]
    return heads


def column(frame: pl.DataFrame, name: str) -> NDArray[Any]:
    """A column as a writable array. Numba would compile each kernel again for a read-only one."""
    return frame[name].to_numpy(writable=True)


def as_bytes(strings: pl.Series) -> tuple[NDArray[np.uint8], Ints]:
    """The strings' UTF-8, end to end, and where each starts, for kernels to read."""
    data = np.frombuffer(strings.str.join("").cast(pl.Binary).item(), np.uint8)
    return data, np.concatenate(([0], np.cumsum(strings.str.len_bytes().to_numpy(), dtype=np.int64)))


def intern(strings: pl.Series) -> tuple[pl.Series, Ints]:
    """The distinct strings, in no set order, and the position of each given string among them."""
    categories = pl.Categories.random()
    coded = strings.cast(pl.Categorical(categories))
    return categories.to_series(), coded.to_physical().to_numpy().astype(np.int32)


def intern_sorted(strings: pl.Series) -> tuple[pl.Series, Ints]:
    """Like `intern`, but sorted, so that the ids do not depend on the order of the input."""
    found, codes = intern(strings)
    order = found.arg_sort().to_numpy()
    return found.gather(order), ranks(order)[codes]


def ranks(order: NDArray[np.integer[Any]]) -> Ints:
    """The inverse of a permutation."""
    positions = np.empty(len(order), np.int32)
    positions[order] = np.arange(len(order), dtype=np.int32)
    return positions


def positions_in(known: pl.Series, wanted: pl.Series) -> Ints:
    """Where each wanted string is among the distinct known ones, or NONE."""
    index = known.to_frame("key").with_row_index("position")
    found = wanted.to_frame("key").join(index, on="key", how="left", maintain_order="left")
    return found["position"].cast(pl.Int32).fill_null(NONE).to_numpy(writable=True)


@inner
def bisect(values: Ints, start: int, stop: int, wanted: int) -> int:
    """The first position in the sorted `values[start:stop]` whose value is at least `wanted`."""
    while start < stop:
        middle = (start + stop) >> 1
        if values[middle] < wanted:
            start = middle + 1
        else:
            stop = middle
    return start


@inner
def holds(values: Ints, start: int, stop: int, wanted: int) -> bool:
    """Whether the sorted `values[start:stop]` holds `wanted`."""
    position = bisect(values, start, stop, wanted)
    return position < stop and values[position] == wanted
