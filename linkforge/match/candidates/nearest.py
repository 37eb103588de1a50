"""This search finds each entity's nearest on the other side, with a bounded effort."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from linkforge.core.arrays import NONE, Bools, Floats, Ints, insert_ranked, marks, pack
from linkforge.core.compiled import inner, kernel, prefetch
from linkforge.core.work import Work, kept, partitions
from linkforge.match.candidates.index import inverted_index, key_counts
from linkforge.match.sparse import Matrix, Rows, prefetch_row, product

_SEARCHED_ROWS = 25_000
"""The entities that search in one step of the executor."""
_EFFORT, _LEAST_BUDGET = 30_000_000, 300
"""Postings that one search reads in all, and at least for each entity. Small datasets are searched whole."""


class _Accumulator(NamedTuple):
    """This sums one row's products by partner, in a hash table that stays in the processor's cache.

    A free slot scores 0.
    """

    partners: Ints
    scores: Floats
    met: Ints
    """The slots in use."""


def nearest(
    spaces: Sequence[Sequence[Matrix | Rows]],
    widths: Sequence[Ints],
    eligible: Sequence[Bools],
    work: Work,
    budget: int | None = None,
    shortlist: int = 0,
) -> Ints:
    """Pair each entity of each side with its best `eligible` ones by dot product in each space, up to its width.

    A space is the source's vectors and the target's. An entity looks up its rarest keys first, and stops at a `budget`
    of postings, which by default shrinks as the data grows. This is the bound on hubs. One that had to stop takes a
    `shortlist` of so many, and ranks those by all its keys.
    """
    budget = budget or max(_EFFORT // sum(map(len, eligible)), _LEAST_BUDGET)
    rows = [np.flatnonzero((one > 0) & other).astype(np.int32) for one, other in zip(widths, eligible, strict=True)]
    searches = [(space, side) for space in spaces for side in (0, 1) if len(rows[side])]
    indexes = work.run(
        kept(partial(_index, space, side, rows[side], eligible[1 - side], budget)) for space, side in searches
    )
    found = work.run(
        partial(
            _search,
            space,
            side,
            index,
            budget,
            shortlist,
            rows[side][part],
            widths[side][rows[side][part]].astype(np.int32),
        )
        for (space, side), index in zip(searches, indexes, strict=True)
        for part in partitions(len(rows[side]), _SEARCHED_ROWS)
    )
    return np.concatenate([np.empty(0, np.int64), *found])


def _index(space: Sequence[Matrix | Rows], side: int, rows: Ints, eligible: Bools, budget: int) -> Rows:
    """Index the other side by the keys that the `rows` of one side will look up."""
    queries = Rows.of(space[side])
    is_wanted = key_counts(queries, marks(len(queries.starts) - 1, rows)) > 0
    return inverted_index(Rows.of(space[1 - side]), eligible, budget, is_wanted)


def _search(
    space: Sequence[Matrix | Rows], side: int, index: Rows, budget: int, shortlist: int, rows: Ints, widths: Ints
) -> Ints:
    queries, budget = Rows.of(space[side]), min(budget, len(index.keys))
    most = int((queries.starts[rows + 1] - queries.starts[rows]).max(initial=budget))
    slots = 4 << (most - 1).bit_length()  # A power of two, of which a row fills a quarter at most.
    sums = _Accumulator(np.zeros(slots, np.int32), np.zeros(slots, np.float32), np.empty(most + 1, np.int32))
    found = np.full((len(rows), max(int(widths.max()), shortlist) + 1), NONE, np.int32)
    _nearest(queries, index, budget, rows, widths, sums, found)
    if shortlist:
        best, scores = np.empty(found.shape[1], np.int32), np.empty(found.shape[1], np.float32)
        _rank_in_full(queries, Rows.of(space[1 - side]), rows, widths, found, best, scores)
    numbers, places = np.nonzero(found != NONE)
    ends = rows[numbers], found[numbers, places]
    return pack(*ends[::-1]) if side else pack(*ends)


@kernel
def _nearest(
    queries: Rows, index: Rows, budget: int, rows: Ints, widths: Ints, sums: _Accumulator, found: Ints
) -> None:
    """Put in `found` each row's best partners by the keys that it can afford.

    A row may read as many postings as it has keys, so that one with very many still finds those that are rarest.
    """
    for number in range(len(rows)):
        row = rows[number]
        _prefetch_postings(queries, rows[min(number + 4, len(rows) - 1)], rows[min(number + 2, len(rows) - 1)], index)
        longest = _longest_affordable(queries, row, index, max(budget, queries.starts[row + 1] - queries.starts[row]))
        size, is_whole = _accumulate(queries, row, index, longest, sums)
        best = found[number][: widths[number] + 1 if is_whole else found.shape[1]]
        held = _keep_best(sums, size, best)
        for place in range(len(best)):
            best[place] = sums.partners[best[place]] if place < held else NONE


@kernel
def _rank_in_full(
    queries: Rows, others: Rows, rows: Ints, widths: Ints, found: Ints, best: Ints, scores: Floats
) -> None:
    """Cut each row's partners down to its width, by all their keys. `best` and `scores` are working space."""
    for number in range(len(rows)):
        partners, width, held = found[number], widths[number], 0
        for place in range(len(partners)):
            prefetch(others.starts, found[min(number + 2, len(rows) - 1), place])
            prefetch_row(others, max(found[min(number + 1, len(rows) - 1), place], 0))
        if partners[width] == NONE:
            continue
        for place in range(len(partners)):
            if partners[place] != NONE:
                scores[place] = product(queries, rows[number], others, partners[place])
                held = insert_ranked(best[: width + 1], held, place, scores)
        for place in range(width):
            best[place] = partners[best[place]]
        for place in range(len(partners)):
            partners[place] = best[place] if place < width else NONE


@inner
def _prefetch_postings(queries: Rows, far: int, near: int, index: Rows) -> None:
    for position in range(queries.starts[far], queries.starts[far + 1]):
        prefetch(index.starts, queries.keys[position])
    for position in range(queries.starts[near], queries.starts[near + 1]):
        prefetch_row(index, queries.keys[position])


@inner
def _longest_affordable(queries: Rows, row: int, index: Rows, budget: int) -> int:
    """Return a length such that all the row's postings up to it fit in the budget together."""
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
def _accumulate(queries: Rows, row: int, index: Rows, longest: int, sums: _Accumulator) -> tuple[int, bool]:
    """Add up the row's products in the accumulator. Return how many partners it met, and if every key took part."""
    size, mask, is_whole = 0, len(sums.scores) - 1, True
    for position in range(queries.starts[row], queries.starts[row + 1]):
        key, weight = queries.keys[position], queries.weights[position]
        is_whole &= 0 < index.starts[key + 1] - index.starts[key] <= longest
        if index.starts[key + 1] - index.starts[key] <= longest:
            for posting in range(index.starts[key], index.starts[key + 1]):
                partner, gain = index.keys[posting], weight * index.weights[posting]
                if gain > 0:
                    slot = partner & mask
                    while sums.scores[slot] and sums.partners[slot] != partner:
                        slot = (slot + 1) & mask
                    sums.met[size] = slot
                    size += sums.scores[slot] == 0
                    sums.partners[slot] = partner
                    sums.scores[slot] += gain
    return size, is_whole


@inner
def _keep_best(sums: _Accumulator, size: int, best: Ints) -> int:
    """Put the top partners' slots in all but the last place of `best`, clear the scores, and return how many."""
    kept = 0
    for position in range(size):
        slot = sums.met[position]
        if kept < len(best) - 1 or sums.scores[slot] > sums.scores[best[kept - 1]]:
            kept = insert_ranked(best, kept, slot, sums.scores)
    for position in range(size):
        sums.scores[sums.met[position]] = 0
    return kept
