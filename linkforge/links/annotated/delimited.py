"""This module writes an annotated table as CSV."""

import codecs
from collections.abc import Iterator

import polars as pl

from linkforge.links import table
from linkforge.read.syntax.tables.grid import Grid


def write(grid: Grid, added: pl.DataFrame) -> Iterator[bytes]:
    """Write UTF-8, with semicolons if the table had them, since its owner's spreadsheet then expects those.

    A byte-order mark tells Excel the encoding, and is written if the file had one or was in another encoding.
    """
    rows = grid.cells.hstack([table.as_text(cells) for cells in added])
    yield codecs.BOM_UTF8 * grid.is_marked
    for block in rows.iter_slices(table.BLOCK_ROWS):
        yield block.write_csv(include_header=False, separator=";" if grid.delimiter == ";" else ",").encode()
