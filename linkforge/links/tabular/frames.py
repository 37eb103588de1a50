"""This module reads links in a data frame, whose column names are read as a file's header is."""

from typing import Any

import polars as pl

from linkforge.links.reading import LinkReading
from linkforge.links.tabular import statements
from linkforge.links.tabular.rows import Row
from linkforge.read.syntax.tables.frames import with_named_index


def read(frame: Any, name: str, reading: LinkReading) -> pl.DataFrame:
    """Read a data frame. The first row is line 2, as it would be in a file."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        frame = frame.lazy().collect().fill_nan(None)
        values = frame.iter_rows()
    else:
        frame = with_named_index(frame)
        values = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    rows = [Row(line, ["" if cell is None else str(cell) for cell in row]) for line, row in enumerate(values, 2)]
    is_unnamed = all(isinstance(column, int) for column in frame.columns)
    header = [] if is_unnamed or not rows else [Row(1, list(map(str, frame.columns)))]
    return statements.read([*header, *(row for row in rows if row.filled)], name, reading)
