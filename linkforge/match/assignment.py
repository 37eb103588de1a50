"""This module chooses among scored pairs: each entity's best, or as many as the cardinality allows."""

from typing import NamedTuple, Self

import numpy as np

from linkforge.core.arrays import NONE, Bools, Floats, Ints, marks, ranks, stable_order
from linkforge.core.compiled import FAR, kernel, prefetch


class Cardinality(NamedTuple):
    """A cardinality says whether one source entity may have many links, and whether one target entity may."""

    source: bool = False
    target: bool = False

    @classmethod
    def of(cls, text: str) -> Self:
        """Read a cardinality such as `1:n`, which lets one source have many targets."""
        return cls(text[-1] != "1", text[0] != "1")

    def __str__(self) -> str:
        return ("1:1", "1:n", "n:1", "n:m")[self.source + 2 * self.target]


ONE_TO_ONE = Cardinality()


def assign(ends: tuple[Ints, Ints], scores: Floats, many: Cardinality = ONE_TO_ONE) -> Bools:
    """Mark the pairs that are kept when each, best first, is taken if the cardinality still allows it."""
    left, right = (np.ascontiguousarray(side, np.int32) for side in ends)
    taken, kept = (marks(left.max(initial=0) + 1), marks(right.max(initial=0) + 1)), marks(len(left))
    _assign((left, right), stable_order(-scores), many, taken, kept)
    return kept


def leaders(entities: Ints, scores: Floats, size: int, count: int) -> Ints:
    """Return for each of `size` entities the positions of its `count` best scores above -inf, best first, or NONE."""
    best = np.full((size, count), NONE, np.int32)
    _fill_leaders(entities, scores, best)
    return best


def leading_rows(entities: Ints, scores: Floats, widths: Ints) -> Ints:
    """Return the positions of each entity's best scores, as many as its width."""
    rows = np.flatnonzero(widths[entities])
    wanted = np.flatnonzero(widths)
    best = leaders(ranks(wanted, len(widths))[entities[rows]], scores[rows], len(wanted), int(widths.max(initial=1)))
    found: Ints = rows[best[(np.arange(best.shape[1]) < widths[wanted, None]) & (best != NONE)]]
    return found


@kernel
def _fill_leaders(entities: Ints, scores: Floats, best: Ints) -> None:
    count = best.shape[1]
    for position in range(len(entities)):
        entity, score = entities[position], scores[position]
        prefetch(best, count * entities[min(position + FAR, len(entities) - 1)])
        slot = count if score > -np.inf else 0
        while slot and (best[entity, slot - 1] == NONE or scores[best[entity, slot - 1]] < score):
            slot -= 1
            if slot + 1 < count:
                best[entity, slot + 1] = best[entity, slot]
            best[entity, slot] = position


@kernel
def _assign(ends: tuple[Ints, Ints], order: Ints, many: Cardinality, taken: tuple[Bools, Bools], kept: Bools) -> None:
    for pair in order:
        left, right = ends[0][pair], ends[1][pair]
        if not (taken[0][left] or taken[1][right]):
            kept[pair], taken[0][left], taken[1][right] = True, not many.source, not many.target
