"""This module writes an annotated table as an .xlsx workbook.

A table that came from one is given back in it: only the sheet's XML is changed, and only by the new cells. A library
that loads and saves the workbook would lose its charts, and the results of its formulas.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape

import polars as pl

from linkforge.core.errors import OutputError
from linkforge.links.tabular.workbook import MOST_ROWS, new_workbook
from linkforge.read import limits
from linkforge.read.syntax.tables.extents import column_number
from linkforge.read.syntax.tables.grid import Grid, Workbook

_ROW = re.compile(rb"<((?:\w+:)?)row\b([^>]*?)(?:/>|>(.*?)</\1row>)", re.DOTALL)
_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["']([A-Z]+)([0-9]+)["'][^>]*?(/>|>)""")
_EMPTY_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["']([A-Z]+)[^>]*/>""")
_NUMBER = r"^-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]*[1-9])?$"
_LONGEST_CELL = 32_767


def write(grid: Grid, added: pl.DataFrame) -> Iterator[bytes]:
    if len(added) > MOST_ROWS or grid.cells.width + added.width > limits.TABLE_COLUMNS:
        raise OutputError(f"{grid.name}: has more rows or columns than a sheet holds. Write a .csv instead.")
    yield _extended(grid.workbook, grid.cells.width, added) if grid.workbook else _new(grid, added)


def _new(grid: Grid, added: pl.DataFrame) -> bytes:
    """Write every cell anew. What was text stays text, so that a code keeps its zeros and no formula comes alive."""
    if any((cells.str.len_chars() > _LONGEST_CELL).any() for cells in grid.cells):
        raise OutputError(f"{grid.name}: has a longer text than a sheet's cell holds. Write a .csv instead.")
    file = io.BytesIO()
    with new_workbook(file) as book:
        sheet: Any = book.add_worksheet()
        for column, cells in enumerate((*grid.cells, *added)):
            are_numbers = cells.name in grid.numeric
            for row, (cell, is_number) in enumerate(zip(cells, cells.str.contains(_NUMBER) & are_numbers, strict=True)):
                if is_number:
                    sheet.write_number(row, column, float(cell))
                elif cell is not None:
                    sheet.write_string(row, column, cell)
    return file.getvalue()


def _extended(book: Workbook, width: int, added: pl.DataFrame) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book.data)) as old, zipfile.ZipFile(file, "w") as new:
        for entry in old.infolist():
            content = old.read(entry)
            new.writestr(entry, _with_cells(content, width, added) if entry.filename == book.part else content)
    return file.getvalue()


def _with_cells(sheet: bytes, width: int, added: pl.DataFrame) -> bytes:
    """Return a sheet's XML with the added cells after the last column that is filled."""
    from xlsxwriter.utility import xl_col_to_name

    filled = {letters for letters, _, end in _CELL.findall(sheet) if end == b">"}
    first = max(width, *map(column_number, filled), 0)
    letters, number = [xl_col_to_name(first + column) for column in range(added.width)], 0

    def extended(row: re.Match[bytes]) -> bytes:
        nonlocal number
        prefix, attributes, cells = row[1].decode(), row[2], row[3] or b""
        number = int(stated[1]) if (stated := re.search(rb"""\sr=["']([0-9]+)""", attributes)) else number + 1
        if number > len(added) or not any(texts := added.row(number - 1)):
            return row[0]
        # Empty cells that only have a style may lie further right, and cells must be in order.
        cells = _EMPTY_CELL.sub(lambda cell: cell[0] * (column_number(cell[1]) <= first), cells)
        new = "".join(_cell(prefix, f"{one}{number}", text) for one, text in zip(letters, texts, strict=True) if text)
        attributes = re.sub(rb"""\sspans=["'][^"']*["']""", b"", attributes)
        return b"<%brow%b>%b%b</%brow>" % (row[1], attributes, cells, new.encode(), row[1])

    def widened(found: re.Match[bytes]) -> bytes:
        last = max(found[2] or b"A", letters[-1].encode(), key=column_number)
        return found[1] + b":" + last + (found[3] or b"%d" % len(added))

    dimension = rb"""(<(?:\w+:)?dimension\s+ref=["'][A-Z]+[0-9]+)(?::([A-Z]+)([0-9]+))?"""
    return _ROW.sub(extended, re.sub(dimension, widened, sheet, count=1))


def _cell(prefix: str, place: str, text: str) -> str:
    """Return a cell of text. A spreadsheet would read `_x0041_` in it as the letter A."""
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", escape(text))
    return f'<{prefix}c r="{place}" t="inlineStr"><{prefix}is><{prefix}t>{text}</{prefix}t></{prefix}is></{prefix}c>'
