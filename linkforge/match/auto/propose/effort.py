"""This module says how hard each entity looks for candidates.

Decoys and weights are learned from runners-up, which only a wide search finds. A sample is enough for that, so in large
data the other entities need to find no more than their partner, and one side can do that for both.
"""

from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from linkforge.core.arrays import Bools, Ints
from linkforge.match.auto import constants


class Effort(IntEnum):
    """An effort is how widely an entity looks. The tables of widths in `constants.py` are in this order."""

    SETTLED = 0
    """It has a sure link."""
    WAITING = 1
    """It leaves the search by text to the other side."""
    NARROW = 2
    WIDE = 3


class Search(NamedTuple):
    """This says how the entities of one side search."""

    efforts: Ints
    sample_weights: Ints
    """For each entity, how many it stands for as a source of decoys. It is 0 outside the sample."""
    is_settled: Bools

    @classmethod
    def of(cls, is_linked: Bools, is_settled: Bools, others: Effort) -> Self:
        """Draw the sample. The `others` are those that are neither in it nor settled.

        Linked entities are sampled apart, since they may be few. Entities are in no meaningful order, and strides are
        powers of two, so that a thinner sample is part of the last.
        """
        stride = 1 if others == Effort.WIDE else _stride(len(is_settled), constants.SAMPLED_ENTITIES)
        weights = np.zeros(len(is_settled), np.int32)
        weights[::stride] = stride
        for stratum, thinnest in ((is_linked & ~is_settled, stride), (is_settled, len(is_settled))):
            stride = min(_stride(int(stratum.sum()), constants.SAMPLED_LINKS), thinnest)
            weights[stratum] = 0
            weights[::stride][stratum[::stride]] = stride
        efforts = np.where(is_settled, np.int8(Effort.SETTLED), np.int8(others))
        efforts[weights > 0] = Effort.WIDE
        return cls(efforts, weights, is_settled)

    @classmethod
    def by(cls, is_searching: Bools, effort: Effort) -> Self:
        """Return the search in which some entities make one effort, and the others none."""
        efforts = np.where(is_searching, np.int8(effort), np.int8(Effort.SETTLED))
        return cls(efforts, is_searching.astype(np.int32), ~is_searching)

    def widths(self, by_effort: tuple[int, ...]) -> Ints:
        """Return each entity's entry in a table of widths."""
        found: Ints = np.array(by_effort, np.int8)[self.efforts]
        return found


def _stride(size: int, most: int) -> int:
    return 1 << (size // most).bit_length()
