"""N-Triples, split by polars with no Python object per triple.

A line in the usual spelling is checked by one pattern and cut at its spaces. Any other line goes to
Oxigraph, which has the last word on what it means.
"""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import polars as pl
import pyoxigraph as ox

from linkforge.errors import InputError
from linkforge.read import iris, triples
from linkforge.vocabulary import XSD
from linkforge.work import Work

_IRI = f"<{iris.COMMON}>"
_NODE = rf"(?:{_IRI}|_:[A-Za-z0-9_][A-Za-z0-9_\-]*)"
# Only the escapes that JSON shares, less the surrogates, so that a JSON decoder can undo them.
_ESCAPE = r'\\(?:["\\bfnrt]|u(?:[0-9A-CEFa-cef][0-9A-Fa-f]|[Dd][0-7])[0-9A-Fa-f]{2})'
_LITERAL = rf'"(?:[^"\\\x00-\x1f]|{_ESCAPE})*"(?:@[A-Za-z]+(?:-[A-Za-z0-9]+)*|\^\^{_IRI})?'
_USUAL_LINE = rf"^{_NODE} {_IRI} (?:{_NODE}|{_LITERAL}) \.$"


class Chunk(NamedTuple):
    """Whole lines of UTF-8."""

    first_line: int
    data: bytes


def read(blocks: Iterable[bytes], name: str, work: Work) -> Iterator[pl.DataFrame]:
    return work.map(partial(parse, name=name), _chunks(blocks))


def parse(chunk: Chunk, name: str) -> pl.DataFrame:
    """The triples of one chunk of the file `name`."""
    lines = _lines(chunk.data)
    usual = lines.str.contains(_USUAL_LINE)
    others = zip((~usual).arg_true(), lines.filter(~usual), strict=True)
    quads = (quad for row, line in others for quad in _parse_line(line, name, chunk.first_line + row))
    return pl.concat([split(lines.filter(usual)), triples.from_quads(quads)])


def batches(quads: Iterable[ox.Quad]) -> Iterator[pl.DataFrame]:
    """Batches from any of Oxigraph's iterators. Writing lines in Rust beats reading terms in Python."""
    remaining = iter(quads)
    while held := list(islice(remaining, triples.BATCH_SIZE)):
        lines = _lines(ox.serialize(held, format=ox.RdfFormat.N_QUADS) or b"")
        if len(lines) != len(held):  # An invalid IRI holds a line break.
            yield triples.from_quads(held)
            continue
        usual = lines.str.contains(_USUAL_LINE)
        others = triples.from_quads(held[row] for row in (~usual).arg_true())
        yield pl.concat([split(lines.filter(usual)), others])


def split(lines: pl.Series) -> pl.DataFrame:
    """The triples of lines that are known to be in the usual spelling."""
    terms = lines.str.strip_suffix(" .").str.splitn(" ", 3).struct.rename_fields(triples.COLUMNS.names()[:3])
    table = terms.struct.unnest().with_columns(pl.col("subject", "predicate").str.strip_chars("<>"))
    is_literal = table["object"].str.starts_with('"')
    links = table.filter(~is_literal).with_columns(pl.col("object").str.strip_chars("<>"), tag=pl.lit(None, pl.String))
    return pl.concat([links, _split_literals(table.filter(is_literal))])


def _split_literals(table: pl.DataFrame) -> pl.DataFrame:
    suffix = table["object"].str.split('"').list.last()
    quoted = table["object"].str.strip_suffix(suffix)
    text = quoted.str.strip_prefix('"').str.strip_suffix('"')
    escaped = quoted.str.contains("\\", literal=True).arg_true()
    if len(escaped):
        text.scatter(escaped, quoted.gather(escaped).str.json_decode(pl.String))
    tags = {written: _tag(written) for written in suffix.unique()}
    return table.with_columns(object=text, tag=suffix.replace(tags))


def _tag(suffix: str) -> str:
    if suffix.startswith("@"):
        return triples.literal_tag(suffix[1:], None)
    return triples.literal_tag(None, suffix[3:-1] or XSD + "string")


def _lines(data: bytes) -> pl.Series:
    # The empty first line stops polars from taking text that starts like a zlib header for one.
    return pl.read_lines(b"\n" + data).to_series()[1:]


def _parse_line(line: str, name: str, number: int) -> list[ox.Quad]:
    if not line.strip() or (line.startswith("#") and "\r" not in line):
        return []
    try:
        quads = list(ox.parse(line, ox.RdfFormat.N_TRIPLES, lenient=True))
    except SyntaxError as error:
        cause = re.sub(r"^Parser error .*?: ", "", error.msg).replace("end of file", "end of line")
        raise InputError(f"{name}, line {number}: not valid N-Triples: {cause}. Mend the line.") from None
    for term in (term for quad in quads for term in quad.triple):
        if isinstance(term, ox.NamedNode) and not iris.is_absolute(term.value):
            raise InputError(f"{name}, line {number}: {term} is not an absolute IRI. Give it in full.")
    return quads


def _chunks(blocks: Iterable[bytes]) -> Iterator[Chunk]:
    line, held = 1, list[bytes]()
    for block in blocks:
        end = block.rfind(b"\n") + 1
        if end:
            yield Chunk(line, b"".join([*held, memoryview(block)[:end]]))
            line, held = line + block.count(b"\n"), []
        held.append(block[end:])
    if any(held):
        yield Chunk(line, b"".join(held))
