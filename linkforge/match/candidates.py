"""Candidate pairs from inverted indexes, with a bound on what one key may propose."""

from typing import NamedTuple

import numpy as np

from linkforge.arrays import Ints, Ragged, distinct, pack, run_heads, spans
from linkforge.compiled import kernel

_INDEXED_WORDS = 12
"""The rarest words of a name that are indexed. Their pairs grow with the square, and 12 cover most titles."""


class Keyed(NamedTuple):
    """Entities, each beside one of its keys."""

    keys: Ints
    entities: Ints


def sharing_words(source: tuple[Ragged, Ints], target: tuple[Ragged, Ints], limit: int) -> Ints:
    """Entities whose names share two words. A name of one word cannot, so for it one is enough.

    Each side is the words of its names, and each name's entity. Pairs may repeat.
    """
    size = 1 + max(words.items.max(initial=0) for words, _ in (source, target))
    commonness = np.bincount(source[0].items, minlength=size) * np.bincount(target[0].items, minlength=size)
    indexes = (
        (_word_pair_keys(*source, commonness), _word_pair_keys(*target, commonness)),
        (_word_keys(*source, alone=True), _word_keys(*target)),
        (_word_keys(*source), _word_keys(*target, alone=True)),
    )
    return np.concatenate([sharing_a_key(*sides, limit) for sides in indexes])


def sharing_a_key(source: Keyed, target: Keyed, limit: int) -> Ints:
    """The pairs with a key in common, leaving out each key that would give more than `limit` pairs."""
    left_keys, left_starts, left_sizes, left = _postings(source)
    right_keys, right_starts, right_sizes, right = _postings(target)
    _, on_left, on_right = np.intersect1d(left_keys, right_keys, assume_unique=True, return_indices=True)
    bounded = left_sizes[on_left] * right_sizes[on_right] <= limit
    on_left, on_right = on_left[bounded], on_right[bounded]
    rows, keys = spans(left_starts[on_left], left_sizes[on_left])
    partners, owners = spans(right_starts[on_right][keys], right_sizes[on_right][keys])
    return distinct(pack(left[rows][owners], right[partners]))


def _word_pair_keys(words: Ragged, entities: Ints, commonness: Ints) -> Keyed:
    """A key for every two words in a row of `words`, which belongs to the entity beside it.

    `commonness` is 0 for a word that only one side has.
    """
    lengths = np.minimum(words.lengths, _INDEXED_WORDS)
    keys, rows = _word_pairs(words, commonness, int((lengths * (lengths - 1) // 2).sum()))
    return Keyed(keys, entities[rows])


def _word_keys(words: Ragged, entities: Ints, *, alone: bool = False) -> Keyed:
    """Each word as a key. With `alone`, only those that are their row's only word."""
    rows = words.rows
    wanted = words.lengths[rows] == 1 if alone else slice(None)
    return Keyed(words.items[wanted], entities[rows[wanted]])


def _postings(keyed: Keyed) -> tuple[Ints, Ints, Ints, Ints]:
    """The distinct keys, where each one's entities start, how many it has, and the entities."""
    order = np.argsort(keyed.keys)
    keys = keyed.keys[order]
    starts = np.flatnonzero(run_heads(keys))
    return keys[starts], starts, np.diff(starts, append=len(keys)), keyed.entities[order]


@kernel
def _word_pairs(words: Ragged, commonness: Ints, capacity: int) -> tuple[Ints, Ints]:
    keys, rows = np.empty(capacity, np.int64), np.empty(capacity, np.int32)
    rarest = np.empty(_INDEXED_WORDS + 1, np.int64)
    size = 0
    for row in range(len(words.starts) - 1):
        held = 0
        for word in words.items[words.starts[row] : words.starts[row + 1]]:
            if commonness[word]:
                slot = held
                while slot and commonness[rarest[slot - 1]] > commonness[word]:
                    rarest[slot] = rarest[slot - 1]
                    slot -= 1
                rarest[slot] = word
                held = min(held + 1, _INDEXED_WORDS)
        for first in range(held):
            for second in range(first + 1, held):
                keys[size], rows[size] = rarest[first] << 32 | rarest[second], row
                size += 1
    return keys[:size], rows[:size]
