"""A grid is all the cells of a file or a sheet, as text, before anything is made of them."""

from collections.abc import Collection
from typing import NamedTuple

import polars as pl

SEVERAL = "|"
"""It always separates the values within a cell."""


class Workbook(NamedTuple):
    """This is an .xlsx file, and the place of a sheet in it."""

    data: bytes
    part: str
    """The sheet's member of the zip archive."""


class Grid(NamedTuple):
    """A grid's rows are numbered from 1, as a spreadsheet shows them. An empty cell is null."""

    name: str
    cells: pl.DataFrame
    delimiter: str | None = None
    is_marked: bool = False
    """It was text with a byte-order mark, or in another encoding than UTF-8."""
    numeric: Collection[str] = ()
    """The columns that were stored as numbers."""
    is_framed: bool = False
    """Its first row is known to be the header."""
    workbook: Workbook | None = None


def as_cells(columns: pl.DataFrame) -> pl.DataFrame:
    """Return columns of text under their positions, which no two share, with null for an empty cell."""
    return columns.select(pl.nth(n).replace("", None).alias(str(n)) for n in range(columns.width))


def without_midnight(texts: pl.Expr) -> pl.Expr:
    """Return a date for each time stamp at midnight, which is how spreadsheets and data frames hold one."""
    return texts.str.replace(r"^([0-9]{4}-[0-9]{2}-[0-9]{2})[T ]00:00:00(?:\.0+)?$", "$1")
