"""The distinct literals of a knowledge base, each read as text and, where it can be, as a number or date.

What a literal is depends on its text alone, since two datasets seldom agree on datatypes.
"""

from dataclasses import dataclass
from typing import Self

import polars as pl

from linkforge.arrays import Floats, Ints, column
from linkforge.kb.text import fold
from linkforge.work import Work, partitions

NO_DATE = 0

_NUMBER = r"^[+-]?(?:[0-9]{1,15}(?:\.[0-9]*)?|\.[0-9]+)$"
"""Longer runs of digits are codes: a double would not tell them apart."""
_ISO_DATE = r"^([0-9]{4})(?:-(0[1-9]|1[0-2])(?:-([0-2][0-9]|3[01])(?:[T ][0-9:.]+)?)?)?(?:Z|[+-][0-9]{2}:[0-9]{2})?$"


@dataclass(frozen=True)
class Literals:
    """Columns, with a row for each literal, sorted by text."""

    text: pl.Series
    folded: pl.Series
    number: Floats
    """NaN for a literal that is not a number."""
    rounding: Floats
    """Half a unit of the number's last digit."""
    date: Ints
    """YYYYMMDD, with zeros for a missing month or day, or NO_DATE. Four digits are a year and a number."""

    @classmethod
    def of(cls, texts: pl.Series, work: Work) -> Self:
        table = pl.concat(work.map(_interpret, (texts[rows] for rows in partitions(len(texts)))))
        numbers = (column(table, name) for name in ("number", "rounding", "date"))
        return cls(texts, table["folded"], *numbers)


def _interpret(texts: pl.Series) -> pl.DataFrame:
    text = pl.col("text")
    number = text.str.extract(_NUMBER, 0)
    decimals = number.str.extract(r"\.([0-9]*)").str.len_bytes().fill_null(0)
    year, month, day = (pl.col("parts").struct[part].cast(pl.Int32).fill_null(0) for part in range(3))
    table = texts.to_frame("text").with_columns(parts=text.str.extract_groups(_ISO_DATE))
    return table.select(
        folded=fold(texts),
        number=number.cast(pl.Float64).fill_null(float("nan")),
        rounding=0.5 * 0.1 ** decimals.cast(pl.Float64),
        date=year * 10_000 + month * 100 + day,
    )
