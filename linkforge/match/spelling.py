"""Levenshtein's distance, by the bit-parallel algorithm of Myers (1999)."""

from typing import NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linkforge.arrays import Ints, as_bytes
from linkforge.compiled import inner

Masks = NDArray[np.uint64]
"""Scratch space of 256 zeros, which is left as it was found."""

COMPARED = 64
"""The bytes at the start of a text that count: one machine word."""


class Spellings(NamedTuple):
    letters: NDArray[np.uint8]
    starts: Ints

    @classmethod
    def of(cls, texts: pl.Series) -> Self:
        return cls(*as_bytes(texts))


@inner
def length_of(texts: Spellings, text: int) -> int:
    return int(min(texts.starts[text + 1] - texts.starts[text], COMPARED))


@inner
def levenshtein_similarity(left: Spellings, one: int, right: Spellings, other: int, masks: Masks) -> float:
    """1 - distance / the longer length. An empty text is like nothing."""
    length, other_length = length_of(left, one), length_of(right, other)
    if not (length and other_length):
        return 0.0
    start, other_start, bit = left.starts[one], right.starts[other], np.uint64(1)
    for position in range(length):
        masks[left.letters[start + position]] |= bit << np.uint64(position)
    rises, falls, last, distance = ~np.uint64(0), np.uint64(0), bit << np.uint64(length - 1), length
    for position in range(other_length):
        equal = masks[right.letters[other_start + position]]
        level = (((equal & rises) + rises) ^ rises) | equal | falls
        up, down = falls | ~(level | rises), rises & level
        distance += int((up & last) != 0) - int((down & last) != 0)
        up, down = (up << bit) | bit, down << bit
        rises, falls = down | ~(level | up), up & level
    for position in range(length):
        masks[left.letters[start + position]] = 0
    return 1 - distance / max(length, other_length)
