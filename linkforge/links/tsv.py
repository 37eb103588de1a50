"""Links as tab-separated values: source, target, confidence, then anything. `delimited.py` reads them."""

from collections.abc import Iterator

import polars as pl

from linkforge.links import table


def write(links: pl.DataFrame, _: table.Header) -> Iterator[bytes]:
    yield ("\t".join(links.columns) + "\n").encode()
    row = pl.concat_str(pl.all().cast(pl.String).fill_null(""), separator="\t")
    yield from table.lines(links, row + "\n")
