"""Where several methods agree, and where they do not."""

from collections.abc import Mapping

import polars as pl

_ENDS = ["source", "target"]


def side_by_side(tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """Every link, with a column for each method that has its confidence, or null if it did not make the link.

    A link's own `confidence` is their mean, counting a null as 0.
    """
    links = pl.concat(table.select(_ENDS) for table in tables.values()).unique()
    for method, table in tables.items():
        links = links.join(table.select(*_ENDS, pl.col("confidence").alias(method)), on=_ENDS, how="left")
    mean = pl.mean_horizontal(pl.col(*tables).fill_null(0)).round(6).clip(1e-6)
    return links.select(*_ENDS, mean.alias("confidence"), *tables)


def is_unanimous(methods: list[str]) -> pl.Expr:
    return pl.all_horizontal(pl.col(methods).is_not_null())


def overlap(one: pl.DataFrame, other: pl.DataFrame) -> float:
    """The share of the links of either that both have."""
    shared = len(one.join(other, on=_ENDS, how="semi"))
    return shared / max(len(one) + len(other) - shared, 1)
