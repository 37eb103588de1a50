"""Choosing among scored pairs."""

from typing import NamedTuple, Self

import numpy as np

from linkforge.arrays import NONE, Bools, Floats, Ints
from linkforge.compiled import kernel


class Cardinality(NamedTuple):
    """Whether one source entity may have many links, and whether one target entity may."""

    source: bool = False
    target: bool = False

    @classmethod
    def of(cls, text: str) -> Self:
        """`1:n` lets one source have many targets."""
        return cls(text[-1] != "1", text[0] != "1")

    def __str__(self) -> str:
        return ("1:1", "1:n", "n:1", "n:m")[self.source + 2 * self.target]


ONE_TO_ONE = Cardinality()


def assign(ends: tuple[Ints, Ints], scores: Floats, many: Cardinality = ONE_TO_ONE) -> Bools:
    """Marks the pairs that are kept when each, best first, is taken if the cardinality still allows it."""
    return _assign(*ends, np.argsort(-scores, kind="stable"), many.source, many.target)


@kernel
def leaders(entities: Ints, scores: Floats, size: int, count: int) -> Ints:
    """For each of `size` entities, the positions of its `count` best scores above -inf, best first, or NONE."""
    best = np.full((size, count), NONE, np.int32)
    for position in range(len(entities)):
        entity, score, slot = entities[position], scores[position], count
        while score > -np.inf and slot and (best[entity, slot - 1] == NONE or scores[best[entity, slot - 1]] < score):
            slot -= 1
            if slot + 1 < count:
                best[entity, slot + 1] = best[entity, slot]
            best[entity, slot] = position
    return best


@kernel
def _assign(left: Ints, right: Ints, order: Ints, left_repeats: bool, right_repeats: bool) -> Bools:
    kept = np.zeros(len(left), np.bool_)
    if len(left):
        left_taken, right_taken = np.zeros(left.max() + 1, np.bool_), np.zeros(right.max() + 1, np.bool_)
        for pair in order:
            if not (left_taken[left[pair]] or right_taken[right[pair]]):
                kept[pair] = True
                left_taken[left[pair]], right_taken[right[pair]] = not left_repeats, not right_repeats
    return kept
