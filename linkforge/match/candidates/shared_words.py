"""This search finds the pairs that share words or other keys, with a bound on what one key may propose."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from linkforge.core.arrays import Ints, Ragged, counts, distinct, distinct_rows, insert_ranked, pack, row_starts, spans
from linkforge.core.compiled import kernel
from linkforge.core.numbering import numbered
from linkforge.core.work import Work, partitions
from linkforge.match.candidates.index import inverted_index
from linkforge.match.sparse import Rows

_INDEXED_WORDS = 12
"""The rarest words of a name that are indexed. Their pairs grow with the square, and 12 cover most titles."""
_PARTITION_WORDS, _MOST_PARTITIONS = 200_000, 256
"""The words in one partition of the keys, which is one step of the executor, and the most partitions."""


class Keyed(NamedTuple):
    """This lists entities, each beside one of its keys."""

    keys: Ints
    entities: Ints


WordIndex = list[tuple[Sequence[Keyed], Sequence[Keyed]]]
"""The source's and the target's keys, in partitions by hash. A partition has a piece for each range of names."""


def index_words(source: tuple[Ragged, Ints], target: tuple[Ragged, Ints], work: Work) -> WordIndex:
    """Give each name its blocking keys, in partitions.

    Entities meet if their names share two words. A name of one word cannot, so for it one is enough.

    Names with all the same words meet too, however common each two of those are.
    Each side is the words of its names, and each name's entity.
    """
    size = 1 + max(words.items.max(initial=0) for words, _ in (source, target))
    rarity = -counts(source[0].items, size) * counts(target[0].items, size)
    count = min(1 + (len(source[0].items) + len(target[0].items)) // _PARTITION_WORDS, _MOST_PARTITIONS)
    sides = []
    for side, (words, entities) in enumerate((source, target)):
        steps = (
            partial(_partitioned, words.take(np.arange(rows.start, rows.stop)), entities[rows], rarity, side, count)
            for rows in partitions(len(entities))
        )
        sides.append(zip(*work.run(steps), strict=True))
    return list(zip(*sides, strict=True))


def sharing_words(index: WordIndex, limit: int, work: Work) -> Ints:
    """Return the pairs that share a blocking key which gives at most `limit` pairs. Pairs may repeat."""
    return np.concatenate(list(work.run(partial(_join_partition, sides, limit) for sides in index)))


def _join_partition(sides: Sequence[Sequence[Keyed]], limit: int) -> Ints:
    source, target = (Keyed._make(map(np.concatenate, zip(*pieces, strict=True))) for pieces in sides)
    return sharing_a_key(source, target, limit)


def sharing_a_key(source: Keyed, target: Keyed, limit: int) -> Ints:
    """Return the pairs with a key in common, leaving out each key that would give more than `limit` pairs.

    An entity counts once for a key, or the words that recur in its own many names would pass for a hub's.
    """
    known, numbers = numbered(np.concatenate([source.keys, target.keys], dtype=np.int64))
    ours, theirs = np.split(numbers, [len(source.keys)])
    (ours, left), (theirs, right) = distinct_rows(ours, source.entities), distinct_rows(theirs, target.entities)
    entries = Rows(np.arange(len(right) + 1, dtype=np.int32), theirs, np.ones(len(right), np.float32), len(known), 1.0)
    index = inverted_index(entries, np.ones(len(right), np.bool_), min(limit, len(right)))
    lengths = np.diff(index.starts)
    lengths[lengths * np.bincount(ours, minlength=len(known)) > limit] = 0
    postings, owners = spans(index.starts[ours], lengths[ours])
    return distinct(pack(left[owners], right[index.keys[postings]]))


def _partitioned(words: Ragged, entities: Ints, rarity: Ints, side: int, count: int) -> list[Keyed]:
    """Return one side's keys. `rarity` is minus the pairs of names that share a word, so 0 if only one side has it.

    A word has two keys below 0: one where it is a source's whole name, and one where it is a target's. The keys of
    whole names lie above those of pairs.
    """
    lengths, rows = np.minimum(words.lengths, _INDEXED_WORDS), words.rows
    pair_keys, pair_rows = _word_pairs(words, rarity, int((lengths * (lengths - 1) // 2).sum()))
    is_alone, word_keys = lengths[rows] == 1, -2 * words.items.astype(np.int64) - 1
    worded = np.flatnonzero(lengths)
    keys = np.concatenate([_whole_keys(words)[worded], pair_keys, word_keys[is_alone] - side, word_keys - (1 - side)])
    owners = entities[np.concatenate([worded, pair_rows, rows[is_alone], rows])]
    numbers = ((keys + (keys >> 32)) % count).astype(np.int16)
    parts = np.split(np.argsort(numbers, kind="stable"), row_starts(numbers, count)[1:-1])
    return [Keyed(keys[part], owners[part]) for part in parts]


def _whole_keys(words: Ragged) -> Ints:
    """Return a hash of each name's set of words. Two sets that share one only give a candidate more."""
    mixed = (words.items.astype(np.int64) + 1) * 0x2545F4914F6CDD1D
    mixed = (mixed ^ mixed >> 32) * 0x2545F4914F6CDD1D
    totals = np.diff(np.append(0, np.cumsum(mixed))[words.starts])
    keys: Ints = totals & (1 << 62) - 1 | 1 << 62
    return keys


@kernel
def _word_pairs(words: Ragged, rarity: Ints, capacity: int) -> tuple[Ints, Ints]:
    """Return a key for each two of each name's rarest words, and beside it the name."""
    keys, rows = np.empty(capacity, np.int64), np.empty(capacity, np.int32)
    rarest = np.empty(_INDEXED_WORDS + 1, np.int64)
    size = 0
    for row in range(len(words.starts) - 1):
        held = 0
        for word in words.items[words.starts[row] : words.starts[row + 1]]:
            if rarity[word]:
                held = insert_ranked(rarest, held, word, rarity)
        for first in range(held):
            for second in range(first + 1, held):
                keys[size], rows[size] = rarest[first] << 32 | rarest[second], row
                size += 1
    return keys[:size], rows[:size]
