"""This module holds the signals of all candidates, which are most of what a round adds to the memory."""

import numpy as np

from linkforge.core.arrays import Floats, Ints
from linkforge.match.auto.signals import SIGNALS, Measured

_STEP, _LARGEST = np.float32(2**-11), 15
"""A signal is kept in 16 bits, as so many steps. That is far finer than decides a link. None nears the largest."""


Steps = dict[str, Ints]


def in_steps(measured: Measured) -> Steps:
    """Return signals as the table stores them."""
    return {name: np.rint(one.clip(-_LARGEST, _LARGEST) / _STEP).astype(np.int16) for name, one in measured.items()}


class SignalTable:
    """A table has a row for each candidate. Its columns are apart, so that no change copies it whole."""

    def __init__(self) -> None:
        self._columns: Steps = {name: np.empty(0, np.int16) for name in SIGNALS}

    def __getitem__(self, name: str) -> Floats:
        return self._columns[name] * _STEP

    def at(self, rows: Ints | slice) -> Measured:
        return {name: steps[rows] * _STEP for name, steps in self._columns.items()}

    def scores(self, weights: Floats) -> Floats:
        """Return each row's weighted sum."""
        columns = list(self._columns.values())
        total = np.zeros(len(columns[0]), np.float32)
        for steps, weight in zip(columns, weights.astype(np.float32), strict=True):
            if weight:
                total += steps * (weight * _STEP)
        return total

    def store(self, rows: Ints | slice, signals: Steps) -> None:
        """Overwrite some signals of some rows with what `in_steps` gives."""
        for name, steps in signals.items():
            self._columns[name][rows] = steps

    def keep(self, rows: Ints) -> None:
        """Drop all other rows."""
        for name, steps in self._columns.items():
            self._columns[name] = steps[rows]

    def grow(self, size: int, rows: Ints) -> None:
        """Grow to a `size`, in which the present rows become the given ones. The others are yet to be stored."""
        for name, steps in self._columns.items():
            self._columns[name] = np.empty(size, np.int16)
            self._columns[name][rows] = steps
