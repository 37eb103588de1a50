"""Links as tab-separated values: source, target, confidence, then anything. `delimited.py` reads them."""

from collections.abc import Iterator

import polars as pl

from linkforge.links import table
from linkforge.links.header import Header


def write(links: pl.DataFrame, _: Header) -> Iterator[bytes]:
    return table.tab_separated(links)
