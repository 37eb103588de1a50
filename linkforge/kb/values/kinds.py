"""This module names the kinds of value, and decides which kind a literal is, and which two are compared as."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from linkforge.core.arrays import Floats, Ints
from linkforge.core.compiled import inner

NO_DATE = 0


class ValueKind(IntEnum):
    """A kind of value has its own way to be read and compared. A literal that has several counts as the last."""

    TEXT = 0
    NUMBER = 1
    DATE = 2
    PLACE = 3
    IDENTIFIER = 4
    """Only a literal's field can make it one. It is compared by its one spelling."""


class Typed(NamedTuple):
    """These are the typed readings of some literals, a row for each. NaN or NO_DATE stands for "not of this kind"."""

    number: Floats
    rounding: Floats
    """Half a unit of the number's last digit."""
    date: Ints
    """Four digits are both a year and a number."""
    other_date: Ints
    latitude: Floats
    longitude: Floats
    extent: Floats
    """Kilometres from a place's centre to its furthest corner."""

    def compacted(self) -> "Typed":
        """Return the same readings. Where no literal is a place, as is usual, one array serves the three for places."""
        has_places = not np.isnan(self.latitude).all()
        return self if has_places else self._replace(longitude=self.latitude, extent=self.latitude)

    def take(self, rows: Ints) -> "Typed":
        return Typed._make(values[rows] for values in self)

    def kinds(self, rows: Ints | slice = slice(None)) -> Ints:
        """Return the `ValueKind` of some literals, each by itself."""
        tests = ~np.isnan(self.latitude[rows]), self.date[rows] != NO_DATE, ~np.isnan(self.number[rows])
        return np.select(tests, [ValueKind.PLACE, ValueKind.DATE, ValueKind.NUMBER], ValueKind.TEXT).astype(np.int8)


@inner
def common_kind(left: Typed, one: int, right: Typed, other: int) -> ValueKind:
    """Return the kind that two literals are compared as, which is the last that both can be read as.

    So 1987 is a date beside 1987-03-12, a number beside 1986.5, and text beside "Class of 1987".
    """
    if not np.isnan(left.latitude[one] + right.latitude[other]):
        return ValueKind.PLACE
    if left.date[one] != NO_DATE and right.date[other] != NO_DATE:
        return ValueKind.DATE
    return ValueKind.TEXT if np.isnan(left.number[one] + right.number[other]) else ValueKind.NUMBER
