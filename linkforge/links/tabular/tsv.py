"""This module handles links as linkforge's own tab-separated values. `delimited.py` reads any table."""

import re
from collections.abc import Iterator

import polars as pl

from linkforge.core import iris
from linkforge.links import table
from linkforge.links.header import Header
from linkforge.options.rules import METHODS
from linkforge.read.syntax import ntriples

ORIGINS = frozenset(("seed", "stated", "iri", "name", "match", "class", "property", "relationship"))
EVIDENCE = (
    *("words", "spelling", "meaning", "values", "neighbours", "facts", "kind", "codes", "overlap", "contradiction"),
    *("missingwords", "conflictingvalues", "missingneighbours", "unsharedwords", "step", "phase", "round", "rank"),
    table.GROUP,
    *(method.replace("-", "") for method in METHODS),
)
"""The columns of numbers that the methods write, without punctuation. All of one's cells may be 0 or 1."""

_PAIR = rf"^{iris.COMMON}\t{iris.COMMON}"
_CELLS = {
    "confidence": r"[0-9](?:\.[0-9]+)?(?:e-[0-9]+)?",
    "origin": f"(?:{'|'.join(sorted(ORIGINS))})",
    "score": r"(?:[0-9]*\.[0-9]*[1-9][-e0-9]*|[1-9][0-9]*\.0)?",
    **dict.fromkeys(table.TEXTS, r"[^\t]*"),
}
_NUMBER = r"[-+.e0-9]*"


def write(links: pl.DataFrame, _: Header) -> Iterator[bytes]:
    return table.tab_separated(
        links.with_columns(table.as_cells(links[name]) for name in table.TEXTS if name in links.columns)
    )


def read_plain(data: bytes) -> pl.DataFrame | None:
    """Read a file as it is written here, or two bare columns, with no Python loop. Return None for any other."""
    header = re.match(rb"source\ttarget\t(confidence(?:\t[\w-]+)*)\n", data)
    names = header[1].decode().split("\t") if header else []
    is_ours = all(name in (*_CELLS, "name", "rare_name") or re.sub("[_-]", "", name) in EVIDENCE for name in names)
    if not (is_ours if header else data.startswith(b"http")):
        return None
    lines = ntriples.lines_of(data)[1 if header else 0 :]
    rest = "".join(rf"\t{_CELLS.get(name, _NUMBER)}" for name in names)
    if not len(lines) or not lines.str.contains(f"{_PAIR}{rest}$").all():
        return None
    source, target, given, _ = lines.str.splitn("\t", 4).struct.unnest()
    confidence = given.cast(pl.Float64).fill_null(1.0)
    return pl.DataFrame(
        dict(zip(table.STATED, (source, target, confidence, confidence > 0, None), strict=True)), table.STATED
    )
