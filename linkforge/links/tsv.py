"""Links as tab-separated values: source, target, confidence, then anything."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

import polars as pl

from linkforge.errors import InputError
from linkforge.links import table
from linkforge.read import iris


def write(links: pl.DataFrame, _: table.Header) -> Iterator[bytes]:
    yield ("\t".join(links.columns) + "\n").encode()
    row = pl.concat_str(pl.all().cast(pl.String).fill_null(""), separator="\t")
    yield from table.lines(links, row + "\n")


def is_table(head: bytes, suffix: str) -> bool:
    """Under another name, a table is known by a first line with a tab that is not a triple or a comment."""
    first = head.lstrip().partition(b"\n")[0]
    return suffix == ".tsv" or (b"\t" in first and not re.match(rb"[#@]|(?i:prefix|base)\s|(\S+\s+){2}[<\"_]", first))


def statements(blocks: Iterable[bytes], name: str) -> pl.DataFrame:
    return table.stated(_statements(b"".join(blocks).decode(), name))


def _statements(text: str, name: str) -> Iterator[table.Statement]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter="\t", strict=True)
    rows = (row for row in reader if any(map(str.strip, row)))
    try:
        for number, row in enumerate(rows):
            place = f"{name}, line {reader.line_num}"
            if len(row) < 2:
                raise InputError(f"{place}: has one column. Give a source IRI and a target IRI, with a tab between.")
            if number == 0 and not any(iris.is_absolute(cell.strip().lstrip("<")) for cell in row[:2]):
                continue
            source, target, confidence, *_ = *row, ""
            ends = table.parse_iri(source, place), table.parse_iri(target, place)
            yield *ends, *table.parse_verdict(confidence, place)
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}. Check the quotes there.") from None
