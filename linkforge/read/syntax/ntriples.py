"""This module splits N-Triples and N-Quads in their usual spelling.

There is no Python object per triple. Each distinct term is checked by a pattern, and a line with one that does not
match is left to Oxigraph.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl
import pyoxigraph as ox

from linkforge.core import iris
from linkforge.core.arrays import Bools, Ints
from linkforge.core.compiled import find_byte, inner, kernel
from linkforge.core.substrings import Bytes, intern_substrings, padded
from linkforge.core.vocabulary import RDF
from linkforge.read.interning.encoded import Encoded
from linkforge.read.syntax import triples

_NODE = rf"^(?:{iris.COMMON}|_:[A-Za-z0-9_][A-Za-z0-9_\-]*)$"
# Only the escapes that JSON shares, less the surrogates, so that a JSON decoder can undo them.
_ESCAPE = r'\\(?:["\\bfnrt]|u(?:[0-9A-CEFa-cef][0-9A-Fa-f]|[Dd][0-7])[0-9A-Fa-f]{2})'
_ESCAPED_TEXT = rf'^(?:[^"\\\x00-\x1f]|{_ESCAPE})*$'
_LANGUAGE = r"[A-Za-z]{2,3}(?:-[A-Za-z]{4})?(?:-[A-Za-z]{2})?"
_SUFFIX = rf"^(?:@{_LANGUAGE}|\^\^<{iris.COMMON}>)?$"
_BATCH_BYTES = 12 << 20

_LF, _CR, _SPACE, _QUOTE, _DOT, _LESS, _GREATER, _UNDERSCORE = b'\n\r ".<>_'
_SUBJECT, _PREDICATE, _OBJECT, _GRAPH, _TEXT, _SUFFIX_OF_TEXT = range(6)
"""The places in a line's table of spans. A missing object or graph is the subject again."""
_BLANK, _UNUSUAL, _EDGE, _VALUE = range(4)
"""The shapes of a line."""


class Taken(NamedTuple):
    """This is what the fast reader made of some lines."""

    triples: Encoded
    lines: int
    unusual: Ints
    """The rows of the lines that it left, but for the empty ones."""


def take_usual(text: bytes, *, graphs: bool) -> Taken:
    """Take the lines that are valid and in the usual spelling. polars raises its `ComputeError` if one is not UTF-8."""
    data = padded(text)
    count = int(np.count_nonzero(data == _LF)) + (text[-1:] not in b"\n")
    shapes, spans = np.empty(count, np.int8), np.empty((count + 1, 6, 2), np.int32)
    spans = spans[: _cut_lines(data, len(text), graphs, b"\r" in text, shapes, spans)]
    rows = np.flatnonzero(shapes >= _EDGE)
    is_value = shapes[rows] == _VALUE

    nodes, ids = intern_substrings(data, spans[:, : _GRAPH + graphs].reshape(-1, 2))
    ids = ids.reshape(-1, _GRAPH + graphs).T
    is_usual = np.logical_and.reduce(nodes.str.contains(_NODE).to_numpy()[ids])
    literals = np.compress(is_value, spans[:, _TEXT:], axis=0)
    (texts, text_ids), (suffixes, tag_ids) = (intern_substrings(data, literals[:, n]) for n in (0, 1))
    (texts, is_text), (tags, is_tag) = _unescaped(texts), _tags(suffixes)
    is_usual[is_value] &= is_text[text_ids] & is_tag[tag_ids]

    values = np.vstack([np.compress(is_value, ids[:_OBJECT], axis=1), tag_ids + len(nodes), text_ids])
    edges = np.compress(is_usual & ~is_value, ids[:_GRAPH], axis=1)
    found = Encoded(pl.concat([nodes, tags]), texts, edges, np.compress(is_usual[is_value], values, axis=1))
    shapes[rows[~is_usual]] = _UNUSUAL
    return Taken(found, count, np.flatnonzero(shapes == _UNUSUAL))


def tables(quads: Iterable[ox.Quad]) -> Iterator[pl.DataFrame]:
    """Yield tables from any of Oxigraph's iterators. Writing lines in Rust beats reading terms in Python."""
    remaining, size = iter(quads), 1
    while held := list(islice(remaining, size)):
        text = ox.serialize(held, format=ox.RdfFormat.N_QUADS) or b""
        size = max(1, min(16 * size, triples.BATCH_SIZE, _BATCH_BYTES * len(held) // len(text)))
        usual, lines, others = take_usual(text, graphs=True)
        if lines != len(held):  # An invalid IRI holds a line break.
            yield triples.from_quads(held)
            continue
        yield pl.concat([usual.table(), triples.from_quads(held[row] for row in others)])


def lines_of(data: bytes) -> pl.Series:
    """Split data into lines, or raise polars' `ComputeError` if it is not UTF-8."""
    if data.startswith(b"<"):
        return pl.read_lines(data).to_series()
    # The empty first line stops polars from taking text that starts like a zlib header for one.
    return pl.read_lines(b"\n" + data).to_series()[1:]


def _unescaped(texts: pl.Series) -> tuple[pl.Series, Bools]:
    """Return the texts of literals, and mark those that are in the usual spelling."""
    is_usual = ~texts.str.contains(r'["\\\x00-\x1f]').to_numpy()
    rows = np.flatnonzero(~is_usual)
    if len(rows) and len(rows := rows[texts.gather(rows).str.contains(_ESCAPED_TEXT).to_numpy()]):
        is_usual[rows] = True
        texts.scatter(rows, ('"' + texts.gather(rows) + '"').str.json_decode(pl.String))
    return texts, is_usual


def _tags(suffixes: pl.Series) -> tuple[pl.Series, Bools]:
    """Return the tag for what follows each closing quote, and mark those that are in the usual spelling."""
    is_usual = suffixes.str.contains(_SUFFIX) & ~suffixes.is_in([f"^^<{RDF}langString>", f"^^<{RDF}dirLangString>"])
    tags = (triples.literal_tag(end[1:] if end.startswith("@") else None, end[3:-1]) for end in suffixes)
    return pl.Series(tags, dtype=pl.String), is_usual.to_numpy()


@kernel
def _cut_lines(data: Bytes, size: int, graphs: bool, has_returns: bool, shapes: Ints, spans: Ints) -> int:
    """Give each line its shape. Give each edge and value the next row of `spans`, and return how many there are."""
    start = count = 0
    for row in range(len(shapes)):
        end = find_byte(data, start, size, _LF)
        stop = end - (end > start and data[end - 1] == _CR)
        shapes[row] = _BLANK if stop == start else _UNUSUAL
        is_one_line = not has_returns or find_byte(data, start, stop, _CR) == stop
        if is_one_line and stop - start > 2 and data[stop - 1] == _DOT and data[stop - 2] == _SPACE:
            shapes[row] = _cut_line(data, start, stop - 2, graphs, spans[count])
        count += shapes[row] >= _EDGE
        start = end + 1
    return count


@inner
def _cut_line(data: Bytes, start: int, stop: int, graphs: bool, spans: Ints) -> int:
    """Find the terms between the start of a line and the space before its full stop, and return its shape."""
    position, shape = start, _EDGE
    for place in range(_GRAPH + 1):
        spans[place, 0] = spans[_SUBJECT, 0]
        spans[place, 1] = spans[_SUBJECT, 1]
        if position > stop:
            return shape if place == _GRAPH else _UNUSUAL
        if place == _OBJECT and data[position] == _QUOTE:
            quote = stop
            while data[quote] != _QUOTE:
                quote -= 1
            shape, end = _VALUE if quote > position else _UNUSUAL, find_byte(data, quote, stop, _SPACE)
            spans[_TEXT, 0] = position + 1
            spans[_TEXT, 1] = quote
            spans[_SUFFIX_OF_TEXT, 0] = quote + 1
            spans[_SUFFIX_OF_TEXT, 1] = end
        else:
            end = find_byte(data, position, stop, _SPACE)
            is_iri = data[position] == _LESS and data[end - 1] == _GREATER and data[position + 1] != _UNDERSCORE
            if not (is_iri or (data[position] == _UNDERSCORE and place != _PREDICATE)):
                return _UNUSUAL
            spans[place, 0] = position + is_iri
            spans[place, 1] = end - is_iri
        position = end + 1
    return shape if graphs and position > stop else _UNUSUAL
