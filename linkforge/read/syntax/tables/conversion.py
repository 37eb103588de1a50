"""This module takes a table from its file to triples."""

import re
from collections.abc import Iterator

import polars as pl

from linkforge.core import curies, iris
from linkforge.core.errors import InputError
from linkforge.core.vocabulary import COLUMN, DIFFERENT_FROM, IDENTITY_PREDICATES, TYPE, column_iri
from linkforge.core.work import partitions
from linkforge.read.reading import NamedTable, Reading, TableRead
from linkforge.read.syntax import bases, detection
from linkforge.read.syntax.tables import delimited, frames, sheets, templates, values
from linkforge.read.syntax.tables.grid import Grid
from linkforge.read.syntax.tables.layout import Table
from linkforge.read.syntax.tables.naming import name_rows
from linkforge.read.syntax.triples import BATCH_SIZE
from linkforge.read.transport import decoding
from linkforge.read.transport.streams import Document

SUFFIXES = (".csv", ".tsv", ".tab", ".psv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_LONGEST_MESSAGE = 3
"""In lines."""
_TO_THINGS = (TYPE, DIFFERENT_FROM, *IDENTITY_PREDICATES)


def is_table(head: bytes, document: Document) -> bool:
    """Tell whether the document that starts with `head` is a table. A name that promises RDF is believed."""
    if document.is_office or head.startswith((frames.PARQUET, _OLD_OFFICE)):
        return True
    if document.suffix in detection.SUFFIXES or detection.holds_rdf(head):
        return False
    return document.suffix in SUFFIXES or (document.is_named and delimited.looks_delimited(detection.text_of(head)))


def has_many_rows(head: bytes) -> bool:
    """Tell whether content is plainly a table, and no server's short message that happens to have a comma."""
    text = detection.text_of(head)
    return head.startswith(frames.PARQUET) or (text.count(b"\n") > _LONGEST_MESSAGE and delimited.looks_delimited(text))


def read(document: Document, reading: Reading) -> Iterator[pl.DataFrame]:
    """Yield the triples of a document that `is_table`."""
    return triples(_grid(document, reading), bases.of(document, reading), reading)


def triples(grid: Grid, base: str, reading: Reading) -> Iterator[pl.DataFrame]:
    """Yield the triples of a grid, in batches. Relative ids are resolved against the `base`."""
    table = Table.of(grid, templates.variables(reading.selection.iri or ""), reading)
    subjects, ids, how = name_rows(table, base, reading)
    reading.tables.append(TableRead(grid.name, len(table.rows), how))
    reading.prefixes.setdefault("column", COLUMN)
    if reading.keeps_tables:
        reading.kept_tables.append(NamedTable(table, subjects))
    columns = [cells for cells in table.columns if cells.name not in ids and cells.count()]
    del grid, table
    if not columns:
        raise InputError(f"{reading.tables[-1].name}: has only ids, and nothing to compare. Check its separator.")
    while columns:
        yield from _of_column(subjects, columns.pop(), reading)


def _grid(document: Document, reading: Reading) -> Grid:
    head, document = document.peek()
    if head.startswith(_OLD_OFFICE):
        advice = "Save it as .xlsx, with no password, or as CSV."
        raise InputError(f"{document.name}: is in an old Office format, or is encrypted. {advice}")
    if document.is_office:
        return sheets.read(b"".join(document.blocks), document.name, reading)
    if reading.selection.sheet is not None:
        raise InputError(f"{document.name}: is no workbook, so it has no sheets. Leave out --{reading.side}-sheet.")
    if head.startswith(frames.PARQUET):
        return frames.read_parquet(b"".join(document.blocks), document.name, reading)
    start, document = decoding.decoded(document, reading)[0].peek()
    detection.check_is_table(start, document.name)
    data = b"".join(decoding.checked(document, reading).blocks)
    return delimited.read(data, document.name)._replace(is_marked=not data.startswith(head))


def _of_column(subjects: pl.Series, cells: pl.Series, reading: Reading) -> Iterator[pl.DataFrame]:
    """Yield a triple for each value. A column that points to other rows, or states links or classes, has IRIs."""
    predicate = _predicate(cells.name, reading)
    found = values.of_column(cells, reading.tables[-1].name, reading)
    table = pl.DataFrame({"subject": subjects, "predicate": predicate, "object": found})
    if found.dtype == pl.List:
        table = table.explode("object", empty_as_null=True).with_columns(pl.col("object").str.strip_chars())
    table = table.drop_nulls().filter(pl.col("object") != "")
    objects, tag = table["object"], pl.lit("")
    if objects.str.contains(f"^{iris.SCHEME}").all():
        nodes = iris.repair_all(curies.expand_all(objects, reading.known_prefixes), "")
        if predicate in _TO_THINGS or 2 * nodes.is_in(subjects.implode()).sum() > len(nodes):
            table, tag = table.with_columns(object=nodes), pl.lit(None, pl.String)
    return (table[rows].with_columns(tag=tag) for rows in partitions(len(table), BATCH_SIZE))


def _predicate(name: str, reading: Reading) -> str:
    """Return the IRI that a header is, or else one whose local name is the header."""
    iri = curies.expand(name, reading.known_prefixes)
    if re.match(rf"{iris.SCHEME}//", iri) and " " not in name:
        return iri
    return iris.repair(column_iri(name))
