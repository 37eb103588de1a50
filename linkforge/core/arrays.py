"""These are the array shapes that every stage shares, and the small routines that work on them."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linkforge.core.compiled import FAR, inner, kernel, prefetch

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]

NONE = -1
"""The id of nothing."""


class Ragged(NamedTuple):
    """A ragged array is rows of integers, each sorted and distinct. Row i is `items[starts[i]:starts[i + 1]]`."""

    starts: Ints
    items: Ints

    @classmethod
    def of(cls, rows: Ints, items: Ints, size: int) -> Self:
        """Gather `items[n]` into row `rows[n]`, of `size` rows."""
        rows, items = distinct_rows(rows, items)
        return cls(row_starts(rows, size), items)

    @classmethod
    def stacked(cls, parts: Iterable["Ragged"]) -> Self:
        """Return the rows of all the parts, in order."""
        lengths, items = zip(*((part.lengths, part.items) for part in parts), strict=True)
        return cls(offsets(np.concatenate(lengths)), np.concatenate(items))

    def take(self, rows: Ints) -> "Ragged":
        firsts = self.starts.take(rows)
        starts = offsets(self.starts[1:].take(rows) - firsts)
        items = np.empty(starts[-1], self.items.dtype)
        _copy_rows(self.items, firsts, starts, items)
        return Ragged(starts, items)

    def products(self, rows: Ints, other: "Ragged", other_rows: Ints) -> Ints:
        """Return each item of each of the rows, packed with each item of the other's row beside it."""
        ours = self.take(rows)
        theirs = other.take(other_rows[ours.rows])
        return pack(ours.items[theirs.rows], theirs.items)

    @property
    def lengths(self) -> Ints:
        return lengths_of(self.starts)

    @property
    def rows(self) -> Ints:
        """Return the row of each item."""
        return row_numbers(self.starts)


def offsets(lengths: NDArray[Any]) -> Ints:
    """Return where rows of these lengths start when they are laid end to end, and where the last ends.

    They have 32 bits unless they need more, so take `lengths_of` them before multiplying.
    """
    starts: Ints = np.empty(len(lengths) + 1, np.int32 if lengths.sum(dtype=np.int64) < 2**31 else np.int64)
    starts[0], starts[1:] = 0, lengths
    return np.cumsum(starts, out=starts)


def lengths_of(starts: Ints) -> Ints:
    """Return the length of each row, in 64 bits."""
    lengths: Ints = np.subtract(starts[1:], starts[:-1], dtype=np.int64)
    return lengths


def row_starts(rows: Ints, size: int) -> Ints:
    """Return where each of `size` rows starts in the sorted `rows`, and where the last ends."""
    return offsets(counts(rows, size))


def row_numbers(starts: Ints) -> Ints:
    """Return the row of each item, which is the inverse of `row_starts`."""
    changes: Ints = added(np.zeros(starts[-1] + 1, np.int32), starts[1:], 1)[:-1]
    return np.cumsum(changes, out=changes)


def spans(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Return every position in each span, and beside it the number of that span."""
    ends = offsets(lengths)
    numbers = np.repeat(np.arange(len(starts)), lengths)
    positions = np.arange(len(numbers))
    positions += (starts - ends[:-1])[numbers]
    return positions, numbers


def pack(high: Ints, low: Ints) -> Ints:
    """Return pairs of ids as single integers, which sort as the pairs do."""
    pairs: Ints = np.left_shift(high, 32, dtype=np.int64)
    pairs |= low
    return pairs


def unpack(pairs: Ints) -> tuple[Ints, Ints]:
    """Return the two ids of each packed pair."""
    return np.right_shift(pairs, 32, out=np.empty(pairs.shape, np.int32), casting="unsafe"), pairs.astype(np.int32)


def unordered(pairs: Ints) -> Ints:
    """Return the packed pairs of two different ids, each with its lower id first."""
    left, right = unpack(pairs)
    left, right = left[left != right], right[left != right]
    return pack(np.minimum(left, right), np.maximum(left, right))


def turned(pairs: Ints) -> Ints:
    """Return the packed pairs, each turned round."""
    return pack(*unpack(pairs)[::-1])


def both_ways(pairs: Ints) -> Ints:
    """Return the packed pairs, and after them the same turned round."""
    return np.concatenate([pairs, turned(pairs)])


def columns_where(table: Ints, keep: Bools) -> Ints:
    """Return `table[:, keep]`, several times faster, and with no copy if all is kept."""
    return table if keep.all() else np.compress(keep, table, axis=1)


def counts(ids: Ints, size: int) -> Ints:
    """Count how often each of `size` ids comes. `np.bincount` would first copy them all as 64-bit integers."""
    return added(np.zeros(size, np.int64), ids, 1)


def sums(ids: Ints, weights: NDArray[Any], size: int) -> Floats:
    """Return, for each of `size` ids, the sum of the weights beside it."""
    return added(np.zeros(size), ids, weights)


def added(totals: NDArray[Any], ids: Ints, amounts: NDArray[Any] | int) -> NDArray[Any]:
    """Add each amount to the total of the id beside it, in place, and return the totals."""
    np.add.at(totals, ids, np.asarray(amounts, totals.dtype))  # With two types it is twenty times slower.
    return totals


def marks(size: int, *positions: Ints) -> Bools:
    """Return a mask of `size` that is true at each of the positions. NONE marks nothing."""
    marked = np.zeros(size + 1, np.bool_)
    for some in positions:
        marked[some] = True
    return marked[:size]


def within(values: Ints, known: Ints) -> Bools:
    """Mark the values that are among the sorted `known` ones."""
    found: Bools = places(values, known) != NONE
    return found


def places(values: Ints, known: Ints) -> Ints:
    """Return where each value is among the sorted `known` ones, or NONE."""
    if not len(known):
        return np.full(len(values), NONE)
    found = np.minimum(np.searchsorted(known, values), len(known) - 1)
    return np.where(known[found] == values, found, NONE)


def affordable(costs: Ints, budget: int) -> Bools:
    """Mark as many of the cheapest as the budget pays for."""
    order = np.argsort(costs, kind="stable")
    return marks(len(costs), order[np.cumsum(costs[order]) <= budget])


def stable_order(values: NDArray[Any]) -> Ints:
    """Return the positions that sort the values, equal ones as they came. Numpy's stable sort is many times slower."""
    if values.dtype == np.float32:  # A negative number's bits sort backwards. Adding 0 mends -0.0.
        bits = (values + np.float32(0)).view(np.int32)
        return np.sort(pack(bits ^ (bits >> 31 & 0x7FFFFFFF), np.arange(len(bits)))) & 0xFFFFFFFF
    order = np.argsort(values)
    runs = offsets(run_heads(values[order]))[1:]
    return order if not len(runs) or runs[-1] == len(runs) else np.sort(pack(runs, order)) & 0xFFFFFFFF


def distinct(values: Ints) -> Ints:
    """Return the sorted distinct values. `np.unique` hashes them, which is many times slower at our sizes."""
    values = np.sort(values)
    return values.compress(run_heads(values))


def distinct_rows(*columns: Ints) -> list[Ints]:
    """Return the sorted distinct rows of a table of ids. A row that fits in one integer sorts many times faster."""
    widths = [int(ids.max(initial=0)).bit_length() for ids in columns]
    if sum(widths) > 63:
        table = pl.DataFrame(list(columns)).cast(pl.Int32).unique().sort(pl.all())
        return [column(table, name) for name in table.columns]
    keys: Ints = columns[0].astype(np.int32 if sum(widths) < 32 else np.int64)
    for ids, width in zip(columns[1:], widths[1:], strict=True):
        keys <<= width
        keys |= ids
    keys.sort()
    keys, found = keys if (heads := run_heads(keys)).all() else keys.compress(heads), []
    for width in widths[:0:-1]:
        found.append(np.bitwise_and(keys, (1 << width) - 1, out=np.empty(len(keys), np.int32), casting="unsafe"))
        keys >>= width
    return [keys.astype(np.int32, copy=False), *found[::-1]]


def run_heads(values: NDArray[Any]) -> Bools:
    """Mark the first of each run of equal values."""
    heads = np.ones(len(values), np.bool_)
    heads[1:] = values[1:] != values[:-1]
    return heads


def column(frame: pl.DataFrame, name: str) -> NDArray[Any]:
    """Return a column as a writable array. Numba would compile each kernel again for a read-only one."""
    return frame[name].to_numpy(writable=True)


def undisputed(pairs: pl.DataFrame) -> Ints:
    """Return the rows of a table of two ids in which neither id has another partner, packed and sorted."""
    sole = pairs.unique().filter(pl.all_horizontal(pl.all().is_unique()))
    return np.sort(pack(*(ids.to_numpy() for ids in sole)))


def as_bytes(strings: pl.Series) -> tuple[NDArray[np.uint8], Ints]:
    """Return the strings' UTF-8, end to end, and where each starts, for kernels to read."""
    data = np.frombuffer(strings.str.join("").cast(pl.Binary).item(), np.uint8)
    return data, offsets(strings.str.len_bytes().fill_null(0).to_numpy())


def ranks(order: NDArray[np.integer[Any]], size: int | None = None) -> Ints:
    """Return the position in `order` of each of `size` ids, or NONE. With no size, this inverts a permutation."""
    positions = np.full(size or len(order), NONE, np.int32)
    positions[order] = np.arange(len(order), dtype=np.int32)
    return positions


@kernel
def _copy_rows(items: Ints, firsts: Ints, starts: Ints, found: Ints) -> None:
    for row in range(len(firsts)):
        prefetch(items, firsts[min(row + FAR, len(firsts) - 1)])
        for place in range(starts[row + 1] - starts[row]):
            found[starts[row] + place] = items[firsts[row] + place]


@inner
def target_at(pairs: Ints, row: int) -> int:
    """Return the target of a packed pair for prefetching, or past the end that of the last pair."""
    return int(pairs[min(row, len(pairs) - 1)] & 0xFFFFFFFF)


@inner
def bisect(values: Ints, start: int, stop: int, wanted: int) -> int:
    """Return the first position in the sorted `values[start:stop]` whose value is at least `wanted`."""
    while start < stop:
        middle = (start + stop) >> 1
        if values[middle] < wanted:
            start = middle + 1
        else:
            stop = middle
    return start


@inner
def holds(values: Ints, start: int, stop: int, wanted: int) -> bool:
    """Return whether the sorted `values[start:stop]` holds `wanted`."""
    position = bisect(values, start, stop, wanted)
    return position < stop and values[position] == wanted


@inner
def rounded(score: float) -> float:
    """Round a score to nine decimals, so that the order of a sum cannot decide between equals."""
    return float(np.rint(score * 1e9) / 1e9)


@inner
def insert_ranked(best: Ints, held: int, item: int, scores: NDArray[Any]) -> int:
    """Put an item among the `held` ones in `best`, after those that score as much, and return how many are held now.

    The last place of `best` is a spare, which takes whichever item drops out.
    """
    place = held
    while place and scores[best[place - 1]] < scores[item]:
        best[place] = best[place - 1]
        place -= 1
    best[place] = item
    return min(held + 1, len(best) - 1)
