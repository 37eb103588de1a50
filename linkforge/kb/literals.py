"""Distinct literals, each read as text and, where it can be, as a number, a date or a place.

What a literal is depends on its text alone, since two datasets seldom agree on datatypes.
"""

from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.arrays import Floats, Ints, column
from linkforge.kb.dates import read_dates
from linkforge.kb.text import fold
from linkforge.work import Work, partitions

_NUMBER = r"^(?:[$€£¥] ?)?([+-]?(?:(?:[0-9]{1,15}|[0-9]{1,3}(?:,[0-9]{3}){1,4})(?:\.[0-9]*)?|\.[0-9]+))$"
"""Longer runs of digits are codes: a double would not tell them apart."""
_COORDINATE = r"([+-]?[0-9]{1,3}(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?)"
_POINT = rf"(?i)^(?:<[^>]*(?:CRS84|/(4326))> *|SRID=4326; *)?POINT *Z? *\( *{_COORDINATE} +{_COORDINATE}[^)]*\)$"
"""WKT puts the longitude first, except under the IRI of EPSG 4326."""


class Typed(NamedTuple):
    """What literals mean, a row for each. NaN or NO_DATE stands for "not of this kind"."""

    number: Floats
    rounding: Floats
    """Half a unit of the number's last digit."""
    date: Ints
    """Four digits are both a year and a number."""
    other_date: Ints
    latitude: Floats
    longitude: Floats

    def take(self, rows: Ints) -> "Typed":
        return Typed._make(values[rows] for values in self)


class Literals(NamedTuple):
    text: pl.Series
    folded: pl.Series
    typed: Typed

    @classmethod
    def of(cls, texts: pl.Series, work: Work) -> Self:
        table = pl.concat(work.map(_interpret, (texts[rows] for rows in partitions(len(texts)))))
        return cls(texts, table["folded"], Typed._make(column(table, name) for name in Typed._fields))

    def followed_by(self, more: "Literals") -> "Literals":
        if not len(more.text):
            return self
        typed = Typed._make(np.concatenate(pair) for pair in zip(self.typed, more.typed, strict=True))
        return Literals(pl.concat([self.text, more.text]), pl.concat([self.folded, more.folded]), typed)


def _interpret(texts: pl.Series) -> pl.DataFrame:
    folded = fold(texts)
    number = texts.str.extract(_NUMBER).str.replace_all(",", "", literal=True)
    decimals = number.str.extract(r"\.([0-9]*)").str.len_bytes().fill_null(0)
    swapped, first, second = texts.str.extract_groups(_POINT).struct.unnest().cast(pl.Float32)
    return read_dates(texts, folded).with_columns(
        folded=folded,
        number=number.cast(pl.Float64).fill_null(np.nan),
        rounding=(0.5 * 0.1 ** decimals.cast(pl.Float64)).cast(pl.Float32),
        latitude=second.zip_with(swapped.is_null(), first).fill_null(np.nan),
        longitude=first.zip_with(swapped.is_null(), second).fill_null(np.nan),
    )
