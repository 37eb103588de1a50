"""This module works out the cells to add beside a table."""

import polars as pl

from linkforge.links import table
from linkforge.read.reading import NamedTable
from linkforge.read.syntax.tables.grid import SEVERAL
from linkforge.read.syntax.tables.layout import distinct_names

_COLUMNS = {"target": "partner_iri", "target_label": "partner_label", "confidence": "partner_confidence"}
_MOST_PARTNERS = 50
"""So many fit in a spreadsheet's cell, which holds 32,767 characters."""


def additions(named: NamedTable, links: pl.DataFrame) -> pl.DataFrame:
    """Return a row of text for each row of the grid, the header's included. Several partners come surest first."""
    found, grid = named.table, named.table.grid
    columns = _COLUMNS | ({table.GROUP: table.GROUP} if table.GROUP in links.columns else {})
    links = links.sort("confidence", "target", descending=[True, False])
    labels = table.on_one_line(links["target_label"].fill_null("")).str.head(300)
    cells = pl.col(*columns).cast(pl.String).head(_MOST_PARTNERS).str.join(f" {SEVERAL} ")
    by_row = pl.DataFrame({"source": named.iris, "row": found.rows}).join(
        links.with_columns(labels).group_by("source").agg(cells), on="source"
    )
    names = list(distinct_names([*found.columns.columns, *columns.values()]))[-len(columns) :]
    added = {}
    for column, name in zip(columns, names, strict=True):
        empty = pl.repeat(None, len(grid.cells), dtype=pl.String, eager=True)
        added[column] = empty.scatter(by_row["row"] - 1, by_row[column].replace("", None))
        if found.header:
            added[column].scatter(found.header - 1, name)
    return pl.DataFrame(added)
