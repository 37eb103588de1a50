"""This module reads each distinct literal as text and, where it can be, as a number, a date or a place.

What a literal is depends on its text alone, since two datasets seldom agree on datatypes. `values/fields.py` settles
what the text leaves open.
"""

from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import Ints, column
from linkforge.core.work import Work, partitions
from linkforge.kb.values.dates import read_dates
from linkforge.kb.values.kinds import Typed
from linkforge.kb.values.numbers import read_numbers
from linkforge.kb.values.places import read_places
from linkforge.kb.values.texts import fold


class Literals(NamedTuple):
    """These are some literals, a row for each: as they were written, folded, and read as typed values."""

    text: pl.Series
    folded: pl.Series
    typed: Typed

    @classmethod
    def of(cls, texts: pl.Series, work: Work) -> Self:
        table = pl.concat(work.map(_interpret, (texts[rows] for rows in partitions(len(texts)))))
        return cls(texts, table["folded"], Typed._make(column(table, name) for name in Typed._fields).compacted())

    def take(self, rows: Ints) -> "Literals":
        return Literals(self.text.gather(rows), self.folded.gather(rows), self.typed.take(rows))

    def followed_by(self, more: "Literals") -> "Literals":
        if not len(more.text):
            return self
        typed = Typed._make(np.concatenate(pair) for pair in zip(self.typed, more.typed, strict=True))
        return Literals(pl.concat([self.text, more.text]), pl.concat([self.folded, more.folded]), typed.compacted())


def _interpret(texts: pl.Series) -> pl.DataFrame:
    folded = fold(texts)
    return read_dates(texts, folded).with_columns(*read_numbers(texts), *read_places(texts), folded=folded)
