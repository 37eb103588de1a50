"""An inverted index lists, for each key, the rows that have it. `nearest.py` and `shared_words.py` both search it."""

import numpy as np

from linkforge.core.arrays import Bools
from linkforge.core.compiled import FAR, kernel, prefetch
from linkforge.match.sparse import Rows


@kernel
def inverted_index(rows: Rows, key_count: int, eligible: Bools, longest: int) -> Rows:
    """Turn rows of keys into the postings of each key: the `eligible` rows that have it, in order, with their weights.

    A key with more than `longest` postings is a hub that no search could afford, and gets none.
    """
    counts, last = np.zeros(key_count, np.int32), len(rows.keys) - 1
    for row in range(len(eligible)):
        for position in range(rows.starts[row], rows.starts[row + eligible[row]]):
            prefetch(counts, rows.keys[min(position + 2 * FAR, last)])
            counts[rows.keys[position]] += rows.weights[position] != 0
    starts = np.zeros(key_count + 1, rows.starts.dtype)
    for key in range(key_count):
        counts[key] *= counts[key] <= longest
        starts[key + 1] = starts[key] + counts[key]
    members, weights = np.empty(starts[key_count], rows.keys.dtype), np.empty(starts[key_count], np.float32)
    for row in range(len(eligible)):
        for position in range(rows.starts[row], rows.starts[row + eligible[row]]):
            key = rows.keys[position]
            if counts[key] and rows.weights[position] != 0:
                far, near = rows.keys[min(position + 2 * FAR, last)], rows.keys[min(position + FAR, last)]
                prefetch(counts, far)
                prefetch(starts, far + 1)
                prefetch(members, starts[near + 1] - counts[near])
                prefetch(weights, starts[near + 1] - counts[near])
                slot = starts[key + 1] - counts[key]
                members[slot], weights[slot] = row, rows.weights[position]
                counts[key] -= 1
    return Rows(starts, members, weights)
