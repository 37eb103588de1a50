"""This module handles links in an .xlsx workbook, for a review in a spreadsheet."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import datetime
from typing import Any, NamedTuple

import polars as pl

from linkforge.core.errors import InputError, OutputError
from linkforge.links import table
from linkforge.links.header import Header
from linkforge.links.reading import LinkReading
from linkforge.links.tabular import delimited, statements
from linkforge.links.tabular.rows import Row
from linkforge.read import limits
from linkforge.read.syntax.tables.sheets import explaining_damage
from linkforge.read.transport.locations import Location

MOST_ROWS = 1_048_576
_TEXT_WIDTH = 45
_CREATED = datetime(1980, 1, 1)
"""The time that a zip file has for none, so that the same links are the same bytes."""


class _Sheet(NamedTuple):
    """A sheet is its rows, and what their formatting might say."""

    title: str
    rows: list[Row]
    struck: set[int]
    """The rows in which an IRI is struck through."""
    colours: set[frozenset[str]]
    """Each distinct set of colours that a row of pairs has."""


def write(links: pl.DataFrame, _: Header) -> Iterator[bytes]:
    if len(links) >= MOST_ROWS:
        raise OutputError(f"A sheet holds {MOST_ROWS - 1:,} links, and there are {len(links):,}. Write a .csv instead.")
    links = links.with_columns(table.on_one_line(links[name]) for name in table.TEXTS if name in links.columns)
    file = io.BytesIO()
    with new_workbook(file) as book:
        sheet = book.add_worksheet("Links")
        sheet.write_row(0, 0, links.columns, book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        for column, cells in enumerate(links):
            # `write` would make a formula or a hyperlink of some texts.
            write_cell = sheet.write_string if cells.dtype == pl.String else sheet.write_number
            if cells.name in ("source", "target", *table.TEXTS):
                sheet.set_column(column, column, _TEXT_WIDTH)
            for row, cell in enumerate(cells, 1):
                if cell is not None:
                    write_cell(row, column, cell)
    yield file.getvalue()


def new_workbook(file: io.BytesIO) -> Any:
    from xlsxwriter import Workbook

    book = Workbook(file, {"in_memory": True, "nan_inf_to_errors": True})
    book.set_properties({"created": _CREATED})
    return book


def is_workbook(location: Location) -> bool:
    """Say whether it is an .xlsx file: by its content if it can be read twice, and otherwise by its name."""
    if not location.state():
        return location.iri.partition("?")[0].lower().endswith(".xlsx")
    with (
        location.open() as file,
        suppress(zipfile.BadZipFile, ValueError, RuntimeError),
        zipfile.ZipFile(file) as archive,
    ):
        return {"[Content_Types].xml", "xl/workbook.xml"} <= set(archive.namelist())
    return False


def read(data: bytes, name: str, reading: LinkReading) -> pl.DataFrame:
    """Return the statements of the one sheet that has pairs. Two such sheets might be the accepted and the rejected."""
    sheets = [sheet for sheet in _sheets(data, name, reading) if sheet.rows]
    paired = [sheet for sheet in sheets if any(len(row.iri_columns) >= 2 for row in sheet.rows)] or sheets[:1]
    if len(paired) > 1:
        titles = ", ".join(repr(sheet.title) for sheet in paired)
        raise InputError(f"{name}: the sheets {titles} all hold pairs. Put them on one, with a column `verdict`.")
    if not paired:
        return table.stated(())
    for other in sheets:
        if other is not paired[0]:
            reading.remark(name, f"the sheet {other.title!r} has no pair of IRIs, and was passed over")
    found = statements.read(paired[0].rows, name, reading)
    if found["accepted"].all():
        _check_formatting(paired[0], name, reading)
    return found


def _check_formatting(sheet: _Sheet, name: str, reading: LinkReading) -> None:
    """Look for rejections in the formatting. A sheet that rejects nothing in words may do so by its looks."""
    advice = "Say what is rejected in a column `verdict`"
    if sheet.struck and not reading.text.verdict_column:
        raise InputError(
            f"{name}, line {min(sheet.struck)}: is struck through. {advice}, or give --verdict-column none."
        )
    if len(sheet.colours) > 1:
        reading.remark(name, f"some rows are coloured, and a colour rejects nothing. {advice}")


def _sheets(data: bytes, name: str, reading: LinkReading) -> list[_Sheet]:
    from openpyxl import load_workbook

    with explaining_damage(name):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        limits.check_unpacked(name, len(data), size, reading.text)
        # It warns of each feature that it would not save again.
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            with closing(book):
                return [_sheet(sheet, size, reading) for sheet in book.worksheets]


def _sheet(sheet: Any, size: int, reading: LinkReading) -> _Sheet:
    """Read one sheet. `size` is that of the whole workbook, unpacked."""
    found, places = _Sheet(sheet.title, [], set(), set()), 0
    sheet.reset_dimensions()  # Some programs state a wrong size, at which reading would stop.
    for line, cells in enumerate(sheet.iter_rows(), 1):
        if (places := places + 1 + len(cells)) > size + MOST_ROWS:  # The empty ones between take time too.
            raise ValueError("its cells lie too far apart")
        texts = {column: _text(cell.value) for column, cell in enumerate(cells) if cell.value is not None}
        row = Row(line, [texts.get(column, "") for column in range(max(texts, default=-1) + 1)])
        if not delimited.without_asides("\t".join(row.cells), reading).strip():
            continue
        found.rows.append(row)
        if ends := [cells[column] for column in row.iri_columns]:
            found.struck.update(line for cell in ends if cell.font.strike)
            found.colours.add(frozenset(_colours(cells[column]) for column in texts))
    return found


def _text(value: object) -> str:
    return " ".join(str(value).split("\n"))


def _colours(cell: Any) -> str:
    return str(cell.fill.fgColor.value) if getattr(cell.fill, "patternType", None) else ""
