"""This module interns stretches of one block of bytes, without making a string of each."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linkforge.core.arrays import Ints, Ragged, as_bytes
from linkforge.core.compiled import FAR, find_byte, inner, kernel, prefetch, set_word, word_at

Bytes = NDArray[np.uint8]

_WORD = 8
_LF, _SPACE = b"\n "


def padded(data: bytes | Bytes) -> Bytes:
    """Return the bytes with room after them, so that any of them can be read as the start of a machine word."""
    return np.concatenate([np.frombuffer(data, np.uint8), np.zeros(_WORD, np.uint8)])


def intern_substrings(data: Bytes, spans: Ints) -> tuple[pl.Series, Ints]:
    """Return the distinct strings that rows of a start and a stop mark in `padded` data, and each row's position there.

    They must hold no line break. polars raises its `ComputeError` if one is not UTF-8.
    """
    table = np.zeros(2 << len(spans).bit_length(), np.int32)
    firsts, numbers = np.empty((len(spans) + 1, 2), spans.dtype), np.empty(len(spans), np.int32)
    # The empty first line stops polars from taking text that starts like a zlib header for one.
    lines = np.empty(int((spans[:, 1] - spans[:, 0]).sum()) + len(spans) + 1 + _WORD, np.uint8)
    size = _copy_distinct(data, np.ascontiguousarray(spans), table, firsts, numbers, lines)
    return pl.read_lines(lines[:size].tobytes()).to_series()[1:], numbers


def words_in(texts: pl.Series) -> tuple[pl.Series, Ragged]:
    """Return the distinct words that spaces part in texts with no line breaks, and each text's in order."""
    data, starts = as_bytes(texts)
    data = padded(data)
    spans, firsts = np.empty((len(data) // 2 + len(texts), 2), starts.dtype), np.zeros_like(starts)
    _cut_words(data, starts, spans, firsts)
    words, numbers = intern_substrings(data, spans[: firsts[-1]])
    return words, Ragged(firsts, numbers)


def unordered_hashes(texts: pl.Series) -> NDArray[np.uint64]:
    """Return a hash of each text that is the same for any order of its words."""
    (data, starts), hashes = as_bytes(texts), np.zeros(len(texts), np.int64)
    _add_word_hashes(padded(data), starts, hashes)
    return hashes.view(np.uint64)


@kernel
def _add_word_hashes(data: Bytes, starts: Ints, hashes: Ints) -> None:
    for text in range(len(hashes)):
        position = int(starts[text])
        while position < starts[text + 1]:
            end = find_byte(data, position, starts[text + 1], _SPACE)
            hashes[text] += _hash(data, position, end - position)
            position = end + 1


@kernel
def _cut_words(data: Bytes, starts: Ints, spans: Ints, firsts: Ints) -> None:
    count = 0
    for text in range(len(starts) - 1):
        position = starts[text]
        while position < starts[text + 1]:
            end = find_byte(data, position, starts[text + 1], _SPACE)
            spans[count, 0] = position
            spans[count, 1] = end
            position, count = end + 1, count + (end > position)
        firsts[text + 1] = count


@kernel
def _copy_distinct(data: Bytes, spans: Ints, table: Ints, firsts: Ints, numbers: Ints, lines: Bytes) -> int:
    """Number the spans, write each distinct one to `lines`, and return the size of that. Probing is linear."""
    for row in range(len(spans)):
        numbers[row] = _hash(data, spans[row, 0], spans[row, 1] - spans[row, 0]) & (len(table) - 1)
    lines[0], size, count = _LF, 1, 0
    for row in range(len(spans)):
        prefetch(table, numbers[min(row + FAR, len(spans) - 1)])
        start, length, slot = spans[row, 0], spans[row, 1] - spans[row, 0], np.int64(numbers[row])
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


@inner
def _hash(data: Bytes, start: int, length: int) -> int:
    state = 0
    for offset in range(0, length, _WORD):
        state = (state ^ _first_bytes(word_at(data, start + offset), length - offset)) * 0x2545F4914F6CDD1D
        state ^= state >> 32 & 0xFFFFFFFF
    state *= 0x2545F4914F6CDD1D
    return state ^ state >> 32 & 0xFFFFFFFF


@inner
def _same(data: Bytes, start: int, other: int, length: int) -> bool:
    differences = 0
    for offset in range(0, length, _WORD):
        differences |= _first_bytes(word_at(data, start + offset) ^ word_at(data, other + offset), length - offset)
    return differences == 0


@inner
def _first_bytes(word: int, count: int) -> int:
    """Blank all but the first bytes of a word. They are its lowest on every processor that numba supports."""
    return word if count >= _WORD else word & ((1 << 8 * count) - 1)
