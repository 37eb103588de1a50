"""N-Triples and N-Quads in their usual spelling, checked by one pattern and split by polars.

There is no Python object per triple. What does not match the pattern is left to Oxigraph.
"""

from collections.abc import Iterable, Iterator
from itertools import islice

import polars as pl
import pyoxigraph as ox

from linkforge.read import iris, triples
from linkforge.vocabulary import RDF, XSD

_IRI = f"<{iris.COMMON}>"
_NODE = rf"(?:{_IRI}|_:[A-Za-z0-9_][A-Za-z0-9_\-]*)"
# Only the escapes that JSON shares, less the surrogates, so that a JSON decoder can undo them.
_ESCAPE = r'\\(?:["\\bfnrt]|u(?:[0-9A-CEFa-cef][0-9A-Fa-f]|[Dd][0-7])[0-9A-Fa-f]{2})'
_LANGUAGE = r"[A-Za-z]{2,3}(?:-[A-Za-z]{4})?(?:-[A-Za-z]{2})?"
_LITERAL = rf'"(?:[^"\\\x00-\x1f]|{_ESCAPE})*"(?:@{_LANGUAGE}|\^\^{_IRI})?'
_TRIPLE = rf"^{_NODE} {_IRI} (?:{_NODE}|{_LITERAL})"
_BATCH_BYTES = 12 << 20


def take_usual(lines: pl.Series, *, graphs: bool) -> tuple[pl.DataFrame, pl.Series]:
    """The triples of the lines that are valid and in the usual spelling, and the row numbers of the others."""
    usual = lines.str.contains(_TRIPLE + r" \.$")
    if graphs and not usual.all():
        in_graph = lines.str.contains(rf"{_TRIPLE} {_NODE} \.$")
        lines, usual = lines.str.replace(r" [^ ]+ \.$", " .").zip_with(in_graph, lines), usual | in_graph
    for datatype in ("langString", "dirLangString"):
        usual &= ~lines.str.ends_with(f"^^<{RDF}{datatype}> .")
    return _split(lines.filter(usual)), (~usual).arg_true()


def batches(quads: Iterable[ox.Quad]) -> Iterator[pl.DataFrame]:
    """Batches from any of Oxigraph's iterators. Writing lines in Rust beats reading terms in Python."""
    remaining, size = iter(quads), 64
    while held := list(islice(remaining, size)):
        text = ox.serialize(held, format=ox.RdfFormat.N_QUADS) or b""
        size = max(1, min(16 * size, triples.BATCH_SIZE, _BATCH_BYTES * len(held) // len(text)))
        lines = lines_of(text)
        if len(lines) != len(held):  # An invalid IRI holds a line break.
            yield triples.from_quads(held)
            continue
        usual, others = take_usual(lines, graphs=True)
        yield pl.concat([usual, triples.from_quads(held[row] for row in others)])


def lines_of(data: bytes) -> pl.Series:
    # The empty first line stops polars from taking text that starts like a zlib header for one.
    return pl.read_lines(b"\n" + data).to_series()[1:]


def _split(lines: pl.Series) -> pl.DataFrame:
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
