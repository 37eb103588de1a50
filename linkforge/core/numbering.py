"""This module numbers strings and keys: it finds the distinct ones, and the position of each among them."""

import numpy as np
import polars as pl

from linkforge.core.arrays import NONE, Ints, ranks
from linkforge.core.compiled import FAR, kernel, prefetch


def intern(strings: pl.Series) -> tuple[pl.Series, Ints]:
    """Return the distinct strings, in no set order, and the position of each given string among them.

    They are told apart by hash. In the rare case that two share one, another hash is tried.
    """
    strings, seed = strings.rechunk(), 0
    while True:
        firsts, positions = _number(strings.hash(seed).to_numpy(writable=True).view(np.int64))
        found = strings.gather(firsts.view(np.uint32))
        if len(found) == len(strings) or found.gather(positions.view(np.uint32)).equals(strings):
            return found, positions
        seed += 1


def numbered(keys: Ints) -> tuple[Ints, Ints]:
    """Return the distinct 64-bit keys, in no set order, and the position of each given key among them."""
    scrambled = keys * 0x2545F4914F6CDD1D  # Odd, so no two keys become one. Nor do they in the next line.
    firsts, positions = _number(scrambled ^ (scrambled >> 32 & 0xFFFFFFFF))
    return keys[firsts], positions


def compacted(strings: pl.Series) -> pl.Series:
    """Return a copy. Strings that were picked from others only point into them, and keep them all in memory."""
    return strings + ""


def intern_sorted(strings: pl.Series) -> tuple[pl.Series, Ints]:
    """Intern strings in sorted order, so that the ids do not depend on the order of the input."""
    found, codes = intern(strings)
    order = found.arg_sort().to_numpy()
    return found.gather(order), ranks(order)[codes]


def positions_in(known: pl.Series, wanted: pl.Series) -> Ints:
    """Return where each wanted string is among the distinct known ones, or NONE."""
    if not len(wanted):
        return np.empty(0, np.int32)
    index = known.to_frame("key").with_row_index("position")
    found = wanted.to_frame("key").join(index, on="key", how="left", maintain_order="left")
    return found["position"].cast(pl.Int32).fill_null(NONE).to_numpy(writable=True)


def _number(hashes: Ints) -> tuple[Ints, Ints]:
    """Return where each distinct hash first comes, and each hash's number among those."""
    table = np.zeros(2 << len(hashes).bit_length(), np.int32)  # A power of two, which leaves half of the slots free.
    firsts, numbers = np.empty(len(hashes), np.int32), np.empty(len(hashes), np.int32)
    return firsts[: _fill_table(hashes, table, firsts, numbers)], numbers


@kernel
def _fill_table(hashes: Ints, table: Ints, firsts: Ints, numbers: Ints) -> int:
    """Number the hashes by linear probing, and return how many are distinct."""
    size, count = len(table), 0
    for row in range(len(hashes)):
        prefetch(table, hashes[min(row + FAR, len(hashes) - 1)] & (size - 1))
        slot = hashes[row] & (size - 1)
        while table[slot] and hashes[firsts[table[slot] - 1]] != hashes[row]:
            slot = (slot + 1) & (size - 1)
        if not table[slot]:
            firsts[count] = row
            count += 1
            table[slot] = count
        numbers[row] = table[slot] - 1
    return count
