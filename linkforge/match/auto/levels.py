"""How far apart two literals are, in a few levels: as places, dates, numbers or spellings."""

import numpy as np

from linkforge.arrays import (
    NONE,
    Ints,
)
from linkforge.compiled import inner, kernel
from linkforge.kb.dates import NO_DATE
from linkforge.kb.literals import Typed
from linkforge.match.values import Values, dates_agree, jaccard, numbers_agree

LEVELS = 8
"""0 is agreement. The last is as far apart as values get."""
_SPELLING_STEPS = (1.0, 0.75, 0.55, 0.4, 0.25, 0.15, 0.07)
_DAY_STEPS = (0.0, 3.0, 31.0, 400.0, 1200.0, 4000.0, 12000.0)
_RATIO_STEPS = (0.0, 0.001, 0.005, 0.02, 0.07, 0.2, 0.5)
_KILOMETRE_STEPS = (0.03, 0.15, 0.7, 3.0, 15.0, 70.0, 300.0)
_KILOMETRES_PER_DEGREE = 111.2


@kernel
def levels_of(source: Values, target: Values, literals: Ints) -> Ints:
    found = np.empty(len(literals), np.int64)
    for row in range(len(literals)):
        found[row] = level_of(source, literals[row, 0], target, literals[row, 1])
    return found


@inner
def level_of(source: Values, one: int, target: Values, other: int) -> int:
    """How far apart two literals are, or NONE if they cannot be compared."""
    left, right = source.typed, target.typed
    if not np.isnan(left.latitude[one] + right.latitude[other]):
        return _step(_kilometres(left, one, right, other), _KILOMETRE_STEPS)
    if left.date[one] != NO_DATE and right.date[other] != NO_DATE:
        if dates_agree(left, one, right, other):
            return 0
        return _step(max(abs(_day(left.date[one]) - _day(right.date[other])), 1.0), _DAY_STEPS)
    if not np.isnan(left.number[one] + right.number[other]):
        if numbers_agree(left, one, right, other):
            return 0
        larger = max(abs(left.number[one]), abs(right.number[other]))
        level = _step(abs(left.number[one] - right.number[other]) / larger, _RATIO_STEPS)
        # A long number may be a code, in which a slip is a small change of spelling but a large one of size.
        return min(level, max(_spelling(source, one, target, other), 1)) if larger > 1e5 else level
    is_spelled = source.tokens.starts[one] < source.tokens.starts[one + 1]
    is_spelled &= target.tokens.starts[other] < target.tokens.starts[other + 1]
    return _spelling(source, one, target, other) if is_spelled else NONE


@inner
def _spelling(source: Values, one: int, target: Values, other: int) -> int:
    level, similarity = 0, jaccard(source.tokens, one, target.tokens, other)
    for step in _SPELLING_STEPS:
        level += similarity < step
    return level


@inner
def _step(distance: float, steps: tuple[float, ...]) -> int:
    level = 0
    for step in steps:
        level += distance > step
    return level


@inner
def _day(date: int) -> float:
    """Roughly, the days since the year 0. A missing month or day is taken from the middle."""
    month, day = date // 100 % 100, date % 100
    return date // 10_000 * 365.25 + (month if month else 6.5) * 30.44 + (day if day else 15)


@inner
def _kilometres(left: Typed, one: int, right: Typed, other: int) -> float:
    """On a flat map, which is close enough at the distances that matter."""
    east = abs(left.longitude[one] - right.longitude[other])
    east = min(east, 360 - east) * np.cos(np.radians(left.latitude[one]))
    return float(np.hypot(left.latitude[one] - right.latitude[other], east) * _KILOMETRES_PER_DEGREE)
