"""A sieve drops the lines of N-Triples that a look-up has no use for, many times faster than they could be parsed.

It may let through more than was asked for, and never less. A line that is unusual in any way goes on to the parser.
"""

from collections.abc import Mapping
from enum import IntFlag
from string import ascii_letters, digits
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import Ints, as_bytes
from linkforge.core.compiled import find_byte, inner, kernel
from linkforge.core.substrings import Bytes

_SLOT_BITS = 21
"""The table of nodes has 2 MB, which a processor's cache holds. With 100,000 nodes, one other line in twenty passes."""
_LF, _CR, _SPACE, _QUOTE, _DOT, _COLON, _LESS, _GREATER, _UNDERSCORE = b'\n\r ".:<>_'

_IN_SCHEME, _IN_PATH, _FIRST_COLON, _FRAGMENT, _ODD = 0, 1, 1 << 16, 1 << 32, 1 << 48
_WEIGHTS = np.full(256, _ODD, np.int64)
"""Summed over a node's bytes, these show whether the parser might mend it or resolve it, and so spell it otherwise."""
_WEIGHTS[list(b"-.~/()',=&?+")] = _IN_PATH
_WEIGHTS[list(f"{ascii_letters}{digits}_".encode())] = _IN_SCHEME
_WEIGHTS[list(b":#")] = _FIRST_COLON, _FRAGMENT


class Keep(IntFlag):
    """This says which triples of a node are wanted."""

    VALUES = 1
    EDGES = 2
    INCOMING = 4


_VALUES, _EDGES, _INCOMING = map(int, Keep)


class Sieve(NamedTuple):
    """A sieve holds what is wanted of each node, by its hash, and what is wanted of all."""

    table: Bytes
    of_all: int
    of_some: int
    """All that the table has."""

    @classmethod
    def of(cls, nodes: Mapping[Keep, pl.Series], of_all: int = 0) -> Self:
        table = np.zeros(1 << _SLOT_BITS, np.uint8)
        for wanted, terms in nodes.items():
            written = terms.str.replace(" .*", "")  # A blank node's scope is not in the file.
            table[_slots(*as_bytes(written))] |= np.uint8(wanted)
        return cls(table, int(of_all), int(np.bitwise_or.reduce(table)))

    def applied(self, chunk: bytes) -> tuple[bytes, Ints, int]:
        """Return the wanted lines, the row of each in the chunk, and how many others there were."""
        kept, rows = np.empty(len(chunk), np.uint8), np.empty(len(chunk), np.int32)
        size, count, dropped = _sift(np.frombuffer(chunk, np.uint8), self, b"\r" in chunk, kept, rows)
        return kept[:size].tobytes(), rows[:count].copy(), dropped


@kernel
def _slots(data: Bytes, starts: Ints) -> Ints:
    slots = np.empty(len(starts) - 1, np.int64)
    for term in range(len(slots)):
        slots[term] = _hashed(data, starts[term], starts[term + 1])[0]
    return slots


@kernel
def _sift(data: Bytes, sieve: Sieve, has_returns: bool, kept: Bytes, rows: Ints) -> tuple[int, int, int]:
    start = size = count = dropped = 0
    while start < len(data):
        stop = find_byte(data, start, len(data), _LF)
        is_several = has_returns and find_byte(data, start, stop, _CR) < stop - 1
        if stop == len(data) or is_several or _is_wanted(data, start, stop, sieve):
            length = min(stop + 1, len(data)) - start
            for offset in range(np.uint64(length)):
                kept[np.uint64(size) + offset] = data[np.uint64(start) + offset]
            rows[count] = count + dropped
            size, count = size + length, count + 1
        else:
            dropped += 1
        start = stop + 1
    return size, count, dropped


@inner
def _is_wanted(data: Bytes, start: int, stop: int, sieve: Sieve) -> bool:
    """Tell whether a line is wanted, or is not three terms and a full stop with one space between each two."""
    subject_end = find_byte(data, start, stop, _SPACE)
    object_start = find_byte(data, min(subject_end + 1, stop), stop, _SPACE) + 1
    last = stop - 1 - (data[stop - 1] == _CR)
    if (
        object_start >= last
        or data[last] != _DOT
        or data[subject_end + 1] != _LESS
        or data[object_start - 2] != _GREATER
    ):
        return True
    if data[object_start] == _QUOTE:
        return _wants(_VALUES, data, start, subject_end, sieve)
    object_end = find_byte(data, object_start, stop, _SPACE)
    return _wants(_EDGES, data, start, subject_end, sieve) or _wants(_INCOMING, data, object_start, object_end, sieve)


@inner
def _wants(which: int, data: Bytes, start: int, stop: int, sieve: Sieve) -> bool:
    """Tell whether some triples of a node are wanted, or may be because the node is unusual."""
    is_iri = data[start] == _LESS and data[stop - 1] == _GREATER
    if sieve.of_all & which or not (is_iri or data[start] == _UNDERSCORE):
        return True
    if not sieve.of_some & which:
        return False
    slot, is_plain = _hashed(data, start + is_iri, stop - is_iri)
    return sieve.table[slot] & which != 0 or not is_plain


@inner
def _hashed(data: Bytes, start: int, stop: int) -> tuple[int, bool]:
    """Return a term's slot in the table, and whether the parser is sure to leave the term as it is."""
    state, weight = np.uint64(0), 0
    for position in range(np.uint64(start), np.uint64(stop)):
        state = (state << np.uint64(5)) + state + data[position]
        weight += _WEIGHTS[data[position]]
    scheme_end = start
    while scheme_end < stop and _WEIGHTS[data[scheme_end]] == _IN_SCHEME:
        scheme_end += 1
    is_plain = weight >> 16 in (1, 1 + (_FRAGMENT >> 16)) and data[scheme_end] == _COLON
    return np.int64(state * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - _SLOT_BITS)).item(), is_plain
