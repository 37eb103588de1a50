"""This module reads one sheet of an .xlsx or .ods workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

import polars as pl

from linkforge.core.errors import InputError, suggestion
from linkforge.read.reading import Reading
from linkforge.read.syntax.tables import extents
from linkforge.read.syntax.tables.grid import Grid, Workbook, as_cells, without_midnight

_FORMATTED_ROWS = 50
"""The rows in which number formats are looked for."""
_TIME_OF_DAY = r"^1899-12-3[01] ([0-9:.]+)$"


def read(data: bytes, name: str, reading: Reading) -> Grid:
    """Read the sheet that the user names, or else the only visible one that holds a table."""
    import fastexcel

    with explaining_damage(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = extents.checked_parts(archive, name, len(data), reading)
        book, wanted = fastexcel.read_excel(data), reading.selection.sheet
        titles = [title for title in book.sheet_names if not parts or title in parts]
        grids = {}
        for title in titles if wanted is None else [_named(wanted, titles, name)]:
            place = f"{name}, sheet {title!r}" if len(titles) > 1 else name
            if parts:
                extents.check_sheet(archive, parts[title], place)
            if (cells := _cells(book, title, even_hidden=wanted is not None)) is not None:
                workbook = Workbook(data, parts[title]) if parts else None
                grids[title] = Grid(place, cells, numeric=cells.columns, workbook=workbook)
        title = _only_table(grids, name, reading)
        if parts and _pads_numbers(archive):
            return grids[title]._replace(cells=_padded(grids[title].cells, data, title))
        return grids[title]


@contextmanager
def explaining_damage(name: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged workbook into an `InputError`."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The three libraries have no common error for a damaged part.
        cause = " ".join(str(error).split())
        raise InputError(f"{name}: the workbook is damaged ({cause:.100}). Save it again, or as CSV.") from None


def _named(wanted: str, titles: list[str], name: str) -> str:
    """Return the title of the sheet that is wanted by its title, in any case, or by its number."""
    spellings = {str(number): title for number, title in enumerate(titles, 1)}
    spellings |= {title.strip().casefold(): title for title in titles}
    if title := spellings.get(wanted.strip().casefold()):
        return title
    raise InputError(f"{name}: has no sheet {wanted!r}. It has {_listed(titles)}.{suggestion(wanted, titles)}")


def _cells(book: Any, title: str, *, even_hidden: bool) -> pl.DataFrame | None:
    """Return a sheet's cells from A1 on, or None if it is hidden or empty.

    The reader's text for a number has nine decimals, so the numbers are asked for too.
    """
    sheet, typed = (book.load_sheet(title, header_row=None, skip_rows=0, dtypes=kind) for kind in ("string", "float"))
    if not sheet.width or not (even_hidden or sheet.visible == "visible"):
        return None
    texts, numbers = pl.DataFrame(sheet), pl.DataFrame(typed)
    columns = [pl.lit(None, pl.String)] * sheet.selected_columns[0].absolute_index
    for text, number in zip(texts, numbers, strict=True):
        is_rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
        exact = pl.lit(number.cast(pl.String).zip_with(is_rounded, text))
        columns.append(without_midnight(exact.str.replace(_TIME_OF_DAY, "$1")))
    return as_cells(pl.select(column.alias(str(n)) for n, column in enumerate(columns)))


def _only_table(grids: dict[str, Grid], name: str, reading: Reading) -> str:
    """Return the title of the one sheet that is more than a note. Of two, either might be the wrong one."""
    flag = f"--{reading.side}-sheet"
    tables = [title for title, grid in grids.items() if _has_rows_and_columns(grid.cells)] or list(grids)
    if not tables:
        raise InputError(f"{name}: is empty: it has no cell to read. Check that it is the right file and sheet.")
    if len(tables) > 1:
        raise InputError(f"{name}: the sheets {_listed(tables)} each hold a table. Choose one with {flag}.")
    if others := [title for title in grids if title != tables[0]]:
        reading.remark(name, f"the sheet {tables[0]!r} was read, and not {_listed(others)}. {flag} chooses another")
    return tables[0]


def _has_rows_and_columns(cells: pl.DataFrame) -> bool:
    return bool(cells.select((pl.sum_horizontal(pl.all().is_not_null()) > 1).sum() > 1).item())


def _pads_numbers(archive: zipfile.ZipFile) -> bool:
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    return re.search(rb'formatCode="00+"', styles) is not None


def _padded(cells: pl.DataFrame, data: bytes, title: str) -> pl.DataFrame:
    """Give whole numbers the leading zeros that a column's format shows, as that of a postcode does."""
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"), closing(load_workbook(io.BytesIO(data), read_only=True)) as book:
        formats = {
            str(column): cell.number_format
            for row in islice(book[title].iter_rows(min_col=1, max_col=cells.width), _FORMATTED_ROWS)
            for column, cell in enumerate(row)
            if cell.data_type == "n" and re.fullmatch("00+", cell.number_format or "")
        }
    return cells.with_columns(
        cells[column].str.zfill(len(zeros)).zip_with(cells[column].str.contains("^[0-9]+$"), cells[column])
        for column, zeros in formats.items()
    )


def _listed(titles: list[str]) -> str:
    return ", ".join(map(repr, titles))
