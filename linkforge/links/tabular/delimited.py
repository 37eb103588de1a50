"""This module handles links in delimited text, as a person typed it or a spreadsheet saved it."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import polars as pl

from linkforge.core.errors import InputError
from linkforge.links import table
from linkforge.links.header import Header
from linkforge.links.reading import LinkReading
from linkforge.links.tabular import statements, tsv, verdicts
from linkforge.links.tabular.rows import Row
from linkforge.read.transport.streams import Document

SUFFIXES = (".tsv", ".csv", ".tab")

_DELIMITERS = ("\t", ";", ",", "|", " ")
_SAMPLED_ROWS = 200
_RESAVED = re.compile(r'(?im)^(?:"((?:\#|@?prefix\s)(?:[^"\n]|"")*)"|(\#[^\t\n]*?))[\t,;]*$')
"""A comment or a declaration, which a spreadsheet quotes and pads with empty cells like any other row."""
_DECLARATION = re.compile(
    r"""(?im)^(?:@?prefix\s+([\w.-]*):\s*<([^>\s]+)>.*|\#\s{2,}["']?([\w.-]+)["']?:\s+(?:"(\w+:[^"]+)"|'?(\w+:[^\s']+)).*)"""
)
"""A prefix as Turtle and SPARQL declare it, or as the `curie_map` of SSSOM does."""
_ASIDE = re.compile(
    r"(?im)^(?:@?prefix\s+[\w.-]*:\s*<|[ \t]*#(?![\w/]+[\t,;].*:.*:| ?(?:source|subject|entity1)\w*[\t,;])).*"
)
"""A declaration or a comment. A row may well start with a cell like `#1` or `#N/A`, and a header with `#`."""


def write_csv(links: pl.DataFrame, _: Header) -> Iterator[bytes]:
    texts = [table.as_text(links[name]) for name in table.TEXTS if name in links.columns]
    for number, block in enumerate(list(links.with_columns(texts).iter_slices(table.BLOCK_ROWS)) or [links]):
        yield block.write_csv(include_header=not number).encode()


def is_table(head: bytes) -> bool:
    """Say whether it starts, after any prefixes, with just two IRIs and perhaps a number, as no RDF does."""
    start, iri = rb"(?i)\s*(?:@?prefix\s[^\r\n]*\s+)*", rb"(?:<[^\s>]+>|\w*:[^\s>]+)"
    return re.match(start + iri + rb"[\t,;]" + iri + rb"(?:[\t,;][\d.]+)?(?:[\r\n]|$)", head) is not None


def read(document: Document, reading: LinkReading) -> pl.DataFrame:
    data = b"".join(document.blocks)
    if (plain := tsv.read_plain(data)) is not None:
        reading.has_groups = data[: data.find(b"\n")].endswith(f"\t{table.GROUP}".encode())
        return plain
    text = without_asides(data.decode().replace("\r\n", "\n").replace("\r", "\n"), reading)
    delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(text.lstrip()[: 1 << 20], delimiter))
    return statements.read(list(_rows(text, delimiter, document.name)), document.name, reading)


def without_asides(text: str, reading: LinkReading) -> str:
    """Return the text with its comments and prefix declarations blanked. The prefixes go to the reading."""
    text = _RESAVED.sub(lambda found: found[2] or found[1].replace('""', '"'), text)
    for found in _DECLARATION.finditer(text):
        reading.prefixes[found[1] or found[3] or ""] = found[2] or found[4] or found[5]
    return _ASIDE.sub("", text)


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """Return how many of the first rows have two IRIs, and then two cells, if cut at the delimiter.

    IRIs hold commas too.
    """
    pairs = divided = 0
    with suppress(InputError):
        for row in islice(_rows(text, delimiter, ""), _SAMPLED_ROWS):
            pairs, divided = pairs + (len(row.iri_columns) >= 2), divided + (row.filled >= 2)
    return pairs, divided


def _rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    line, has_comments = 1, " #" in text
    try:
        for cells in reader:
            # A quote that is never closed takes in the rows after it.
            if reader.line_num > line and any(re.search(r"[\r\n]\W*\w+://[^\r\n]*\w://", cell) for cell in cells):
                raise csv.Error("a quote is never closed")
            if any(map(str.strip, cells)):
                yield Row(line, _before_comment(cells, delimiter) if has_comments else cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}. Check the quotes there.") from None


def _before_comment(cells: list[str], delimiter: str) -> list[str]:
    """Cut off a comment: a `#` between spaces after an IRI or a verdict, but not in a name like "Symphony # 5".

    A comment that only rejects the pair stays, as its verdict.
    """
    for number, cell in enumerate(cells):
        if delimiter == " " and cell == "#":
            return _before_comment([*cells[: number - 1], " ".join(cells[number - 1 :])], "\t")
        found = re.match(r"(\S+) +#(?: (.*)|$)", cell)
        is_last = delimiter != "\t" or number == len(cells) - 1
        if found and is_last and (table.is_iri(found[1]) or verdicts.meanings([found[1]])):
            return [*cells[:number], found[1], *[found[2]] * (verdicts.answer(found[2] or "") is False)]
    return cells
