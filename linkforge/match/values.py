"""How alike two literals are, by their kind: dates, numbers or words."""

from typing import NamedTuple

import numpy as np

from linkforge.arrays import Floats, Ints, Ragged
from linkforge.compiled import inner
from linkforge.kb.literals import NO_DATE, Literals
from linkforge.kb.text import word_sets


class Values(NamedTuple):
    """Some literals of one side, with word ids that the other side shares."""

    number: Floats
    rounding: Floats
    date: Ints
    words: Ragged


def comparable(source: Literals, left: Ints, target: Literals, right: Ints) -> tuple[Values, Values]:
    """The literals `left` of the source and `right` of the target."""
    (left_words, right_words), _ = word_sets([source.folded.gather(left), target.folded.gather(right)])
    return (
        Values(source.number[left], source.rounding[left], source.date[left], left_words),
        Values(target.number[right], target.rounding[right], target.date[right], right_words),
    )


@inner
def value_similarity(left: Values, one: int, right: Values, other: int) -> float:
    """Dates and numbers agree, or not, at the precision of the coarser. Texts get their words' Jaccard index."""
    if left.date[one] != NO_DATE and right.date[other] != NO_DATE:
        return 1.0 if dates_agree(left.date[one], right.date[other]) else 0.0
    gap = abs(left.number[one] - right.number[other])
    if not np.isnan(gap):
        return 1.0 if gap <= max(left.rounding[one], right.rounding[other]) else 0.0
    return _jaccard(left.words, one, right.words, other)


@inner
def dates_agree(one: int, other: int) -> bool:
    """A year agrees with any date in it, and so does a month."""
    for unit in (10_000, 100):
        if one % unit == 0 or other % unit == 0:
            return one // unit == other // unit
    return one == other


@inner
def _jaccard(left: Ragged, one: int, right: Ragged, other: int) -> float:
    here, there = left.starts[one], right.starts[other]
    union = left.starts[one + 1] - here + right.starts[other + 1] - there
    shared = 0
    while here < left.starts[one + 1] and there < right.starts[other + 1]:
        word, other_word = left.items[here], right.items[there]
        shared += word == other_word
        here += word <= other_word
        there += word >= other_word
    return float(shared / max(union - shared, 1))
