"""This module finds the table in a grid: its header below any title, its columns, and its rows."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple, Self

import polars as pl

from linkforge.core import iris
from linkforge.core.errors import InputError
from linkforge.core.vocabulary import plain_header
from linkforge.read.reading import Reading
from linkforge.read.syntax.tables.grid import Grid

_SAMPLED_ROWS, _LAST_HEADER = 500, 50
"""The rows that show what a table is like, and the last of them that may be its header."""
_TOTAL = re.compile(r"(?:(?:grand )?totals?|sum|summe|gesamt|totale|totaal)\W*", re.IGNORECASE)
_NOT_A_NAME = rf"^(?:[-+]?[0-9][0-9.,:/ -]*|{iris.SCHEME}//\S+)$"


class Table(NamedTuple):
    """A table is the part of a grid that holds entities."""

    grid: Grid
    header: int | None
    """Its row's number."""
    columns: pl.DataFrame
    """The cells of the entities, trimmed. Each column has a name of its own."""
    rows: pl.Series
    """The number of each entity's row."""

    @classmethod
    def of(cls, grid: Grid, wanted: Collection[str], reading: Reading) -> Self:
        """Find the table, whose header is expected to have the `wanted` names."""
        cells = grid.cells.select(pl.all().str.strip_chars().replace("", None))
        rows = cells.select(pl.any_horizontal(False, pl.all().is_not_null()).arg_true() + 1).to_series()
        if not len(rows):
            raise InputError(f"{grid.name}: is empty: it has no cell to read. Check that it is the right file.")
        sample = cells[rows.head(_SAMPLED_ROWS) - 1]
        first = 0 if grid.is_framed else _first_row(sample, rows, wanted)
        names = sample.row(first)
        if not grid.is_framed and not _has_all(names, wanted) and _is_data(sample[first:]):
            reading.remark(grid.name, "seems to have no header, so its columns are called column_1, column_2 and so on")
            header, names = None, (None,) * len(names)
        else:
            header, first = rows[first], first + 1
            is_header = pl.all_horizontal(pl.nth(n).eq_missing(name) for n, name in enumerate(names))
            rows = rows.filter(~cells.select(is_header).to_series().gather(rows - 1) | (rows <= header))
        rows = rows[first:]
        if len(rows) > 1 and _TOTAL.fullmatch(next(filter(None, cells.row(rows[-1] - 1)))):
            reading.remark(f"{grid.name}, row {rows[-1]}", "is a total, so it was left out")
            rows = rows[:-1]
        if not len(rows):
            raise InputError(f"{grid.name}: is empty: it has a header and no rows. Check that it is the right file.")
        columns = cells[rows[0] - 1 : rows[-1]] if rows[-1] - rows[0] < len(rows) else cells[rows - 1]
        return cls(grid, header, columns.rename(dict(zip(cells.columns, distinct_names(names), strict=True))), rows)


def _has_all(names: Collection[str | None], wanted: Collection[str]) -> bool:
    return bool(wanted) and set(map(plain_header, wanted)) <= {plain_header(name) for name in names if name}


def _first_row(sample: pl.DataFrame, rows: pl.Series, wanted: Collection[str]) -> int:
    """Return the position of the header, or of the first entity if there is none.

    What comes before it is narrow, or is narrower than the header and parted from it by an empty row.
    """
    starts = range(min(len(sample), _LAST_HEADER))
    filled = sample.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
    for start in starts:
        if _has_all(sample.row(start), wanted) and filled[start] >= max(filled[: start + 1]):
            return start
    usual = sorted(filled)[len(filled) * 3 // 4]
    first = next((start for start in starts if 2 * filled[start] > usual), 0)
    for start in starts[first + 1 :]:
        is_parted = rows[start] > rows[start - 1] + 1 or start == first + 1
        if is_parted and filled[start] >= max(filled) > max(filled[:start]) and _is_header(sample[start:]):
            return start
    return first


def _is_header(sample: pl.DataFrame) -> bool:
    """Tell whether the first row has only names, some of them above numbers, dates or IRIs."""
    firsts = _above_typed_values(sample)
    return (
        bool(firsts) and not any(firsts) and not any(sample.head(1).select(pl.all().str.contains(_NOT_A_NAME)).row(0))
    )


def _is_data(sample: pl.DataFrame) -> bool:
    """Tell whether the first row has a number, a date or an IRI in every column of those. Properties' IRIs aside."""
    firsts = _above_typed_values(sample)
    return bool(firsts) and all(firsts) and not all(iris.is_absolute(name) for name in sample.row(0) if name)


def _above_typed_values(sample: pl.DataFrame) -> list[bool]:
    """Return for each column of numbers, dates or IRIs whether its first cell, if it has one, is one too."""
    typed = sample.select(pl.all().str.contains(_NOT_A_NAME))
    return [one[0] for one in typed if one[0] is not None and 2 * one[1:].sum() > one[1:].count()]


def distinct_names(names: Collection[str | None]) -> Iterator[str]:
    """Yield the names, with its position for one that is missing, and a count after one that is repeated."""
    taken: set[str] = set()
    for position, given in enumerate(names, 1):
        name = first = " ".join(given.split()) if given else f"column_{position}"
        for count in range(2, len(names) + 2):
            if name not in taken:
                break
            name = f"{first}_{count}"
        taken.add(name)
        yield name
