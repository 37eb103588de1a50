"""An inverted index lists, for each key, the rows that have it. `nearest.py` and `shared_words.py` both search it."""

import numpy as np

from linkforge.core.arrays import Bools, Ints, offsets
from linkforge.core.compiled import FAR, kernel, prefetch
from linkforge.match.sparse import Rows


def key_counts(rows: Rows, eligible: Bools) -> Ints:
    """Count the `eligible` rows that have each key."""
    sizes = np.zeros(rows.width, np.int32)
    _count_postings(rows, eligible, sizes)
    return sizes


def inverted_index(rows: Rows, eligible: Bools, longest: int, is_wanted: Bools | bool = True) -> Rows:
    """Turn rows of keys into the postings of each key: the `eligible` rows that have it, in order, with their weights.

    A key with more than `longest` postings is a hub that no search could afford, and gets none. Nor does one that is
    not wanted.
    """
    sizes = key_counts(rows, eligible)
    sizes *= (sizes <= longest) & is_wanted
    starts = offsets(sizes)
    index = Rows(starts, np.empty(starts[-1], np.int32), np.empty(starts[-1], np.float32), len(eligible), rows.unit)
    _fill_postings(rows, eligible, sizes, index)
    return index


@kernel
def _count_postings(rows: Rows, eligible: Bools, sizes: Ints) -> None:
    """Count each key's postings. The positions are unsigned, which spares numba's check for an index from the end."""
    for row in range(len(eligible)):
        for position in range(np.uint64(rows.starts[row]), np.uint64(rows.starts[row + eligible[row]])):
            sizes[np.uint32(rows.keys[position])] += rows.weights[position] != 0


@kernel
def _fill_postings(rows: Rows, eligible: Bools, missing: Ints, index: Rows) -> None:
    """Fill the index, and count down the postings that each key is `missing`."""
    last = len(rows.keys) - 1
    for row in range(len(eligible) if len(index.keys) else 0):
        for position in range(np.uint64(rows.starts[row]), np.uint64(rows.starts[row + eligible[row]])):
            key = np.uint32(rows.keys[position])
            if missing[key] and rows.weights[position] != 0:
                here = np.int64(position).item()
                far, near = rows.keys[min(here + 2 * FAR, last)], rows.keys[min(here + FAR, last)]
                prefetch(missing, far)
                prefetch(index.starts, far + 1)
                prefetch(index.keys, index.starts[near + 1] - missing[near])
                prefetch(index.weights, index.starts[near + 1] - missing[near])
                slot = index.starts[key + 1] - missing[key]
                index.keys[slot], index.weights[slot] = row, rows.weights[position]
                missing[key] -= 1
