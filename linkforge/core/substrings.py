"""This module interns stretches of one block of bytes, without making a string of each."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linkforge.core.arrays import Ints
from linkforge.core.compiled import inlined, kernel, set_word, word_at

Bytes = NDArray[np.uint8]

_WORD = 8
_LF = ord("\n")


def padded(data: bytes) -> Bytes:
    """Return the bytes with room after them, so that any of them can be read as the start of a machine word."""
    return np.frombuffer(data + bytes(_WORD), np.uint8)


def intern_substrings(data: Bytes, spans: Ints) -> tuple[pl.Series, Ints]:
    """Return the distinct strings that rows of a start and a stop mark in `padded` data, and each row's position there.

    They must hold no line break. polars raises its `ComputeError` if one is not UTF-8.
    """
    table = np.zeros(2 << len(spans).bit_length(), np.int32)
    firsts, numbers = np.empty((len(spans) + 1, 2), np.int32), np.empty(len(spans), np.int32)
    # The empty first line stops polars from taking text that starts like a zlib header for one.
    lines = np.empty(int((spans[:, 1] - spans[:, 0]).sum()) + len(spans) + 1 + _WORD, np.uint8)
    size = _copy_distinct(data, np.ascontiguousarray(spans), table, firsts, numbers, lines)
    return pl.read_lines(lines[:size].tobytes()).to_series()[1:], numbers


@kernel
def _copy_distinct(data: Bytes, spans: Ints, table: Ints, firsts: Ints, numbers: Ints, lines: Bytes) -> int:
    """Number the spans, write each distinct one to `lines`, and return the size of that. The table is probed linearly."""
    lines[0], size, count = _LF, 1, 0
    for row in range(len(spans)):
        start, length = spans[row, 0], spans[row, 1] - spans[row, 0]
        slot = _hash(data, start, length) & (len(table) - 1)
        while table[slot] and not (
            firsts[table[slot], 1] == length and _same(data, firsts[table[slot], 0], start, length)
        ):
            slot = (slot + 1) & (len(table) - 1)
        if not table[slot]:
            count += 1
            table[slot], firsts[count, 0], firsts[count, 1] = count, start, length
            for offset in range(0, length, _WORD):
                set_word(lines, size + offset, word_at(data, start + offset))
            lines[size + length] = _LF
            size += length + 1
        numbers[row] = table[slot] - 1
    return size


@inlined
def _hash(data: Bytes, start: int, length: int) -> int:
    state = 0
    for offset in range(0, length, _WORD):
        state = (state ^ _first_bytes(word_at(data, start + offset), length - offset)) * 0x2545F4914F6CDD1D
        state ^= state >> 32
    return state * 0x2545F4914F6CDD1D >> 32


@inlined
def _same(data: Bytes, start: int, other: int, length: int) -> bool:
    differences = 0
    for offset in range(0, length, _WORD):
        differences |= _first_bytes(word_at(data, start + offset) ^ word_at(data, other + offset), length - offset)
    return differences == 0


@inlined
def _first_bytes(word: int, count: int) -> int:
    """Blank all but the first bytes of a word. They are its lowest on every processor that numba supports."""
    return word if count >= _WORD else word & ((1 << 8 * count) - 1)
