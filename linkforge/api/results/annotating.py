"""This module serves `--annotate`: it finds the user's table, and what to add to each of its rows."""

from collections.abc import Iterable

import polars as pl

from linkforge.assess.run import Run
from linkforge.core.errors import UsageError
from linkforge.kb.dataset import Dataset
from linkforge.links import table
from linkforge.links.annotated import delimited, workbook
from linkforge.links.annotated.additions import additions
from linkforge.options import Options

ENDINGS = {".csv": delimited.write, ".xlsx": workbook.write}


def check(options: Options, source: Dataset, target: Dataset) -> None:
    """Refuse to annotate before the matching, and not after, unless a side is one table."""
    if options.publishing.annotate and len(tables := source.reading.kept_tables or target.reading.kept_tables) != 1:
        found = f"{len(tables)} were read as one side" if tables else "none was read whole"
        raise UsageError(f"annotate gives one table back, and {found}. Name one table's file, or leave it out.")


def annotated(links: pl.DataFrame, run: Run, ending: str) -> Iterable[bytes]:
    """Return the source's table, or else the target's, with each row's links."""
    turned = links.with_columns(source="target", target="source", target_label="source_label")
    if table.GROUP in links.columns:  # The group says who the others are, so the surest partner is enough.
        links = pl.concat([links, turned]).sort("confidence", "target", descending=[True, False])
        links = links.unique("source", keep="first")
    elif not run.source.reading.kept_tables:
        links = turned
    (named,) = run.source.reading.kept_tables or run.target.reading.kept_tables
    return ENDINGS[ending](named.table.grid, additions(named, links))
