"""This module finds which columns of a table judge its pairs.

A rejection that is overlooked would be published as a sure link. So a column that could be a verdict is either
understood or refused, and only `--verdict-column` has one passed over.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from linkforge.core.errors import InputError
from linkforge.core.vocabulary import plain_header
from linkforge.links import table
from linkforge.links.reading import LinkReading
from linkforge.links.tabular import headers, tsv, verdicts
from linkforge.links.tabular.headers import Role
from linkforge.links.tabular.rows import Row

NO_COLUMN = "none"

_MOST_GRADES = 5
"""Distinct values in a column of verdicts, as on a scale of one to five."""
_LONGEST_VERDICT = 3
"""In words, as in "not the same"."""


class Use(Enum):
    """This says how the cells of a column that judges are read."""

    VERDICT = auto()
    """A blank leaves the pair undecided."""
    CONFIDENCE = auto()
    """A blank is full confidence."""


class Judge(NamedTuple):
    """A judge is a column that judges, with what each of its cells means."""

    column: int
    use: Use
    meanings: Mapping[str, float | None]


class Column:
    """This is a column that holds neither an end of the pairs nor their predicate."""

    def __init__(self, number: int, header: Row | None, body: Sequence[Row], after_pair: int) -> None:
        self.number, self.body = number, body
        self.header = header[number].strip() if header else ""
        self.role = headers.role_of(self.header)
        self.is_next, self.is_leading = number == after_pair, number < after_pair
        self.is_bare = header is None

    def __str__(self) -> str:
        return f"column {self.number + 1}" + (f" ({self.header:.60})" if self.header else "")

    @cached_property
    def cells(self) -> Counter[str]:
        return Counter(row[self.number] for row in self.body)

    @cached_property
    def filled(self) -> Counter[str]:
        return Counter({cell: count for cell, count in self.cells.items() if cell.strip() not in ("", ".")})

    @cached_property
    def words(self) -> list[str]:
        """Return the distinct cells that are no numbers."""
        return [cell for cell in self.filled if table.number(cell) is None]

    @cached_property
    def decided(self) -> Counter[str]:
        return Counter({cell: count for cell, count in self.filled.items() if not verdicts.is_undecided(cell)})

    @cached_property
    def rejections(self) -> list[str]:
        """These cells would reject their pairs: the words that say so, and among few values the numbers from 0 down."""
        numbers = [
            cell
            for cell in self.filled
            if cell not in self.words and len(self.filled) <= _MOST_GRADES and (table.number(cell) or 0) <= 0
        ]
        return [cell for cell in self.words if verdicts.answer(cell) is False] + numbers

    @property
    def is_mostly_answers(self) -> bool:
        """Say whether half of its decided cells say yes or no. The origin `match` counts only beside another answer."""
        answers = sum(self.filled[cell] for cell in self.words if verdicts.answer(cell) is not None)
        return 2 * answers >= max(self.decided.total(), 1) and not set(self.cells) <= tsv.ORIGINS

    @property
    def is_binary(self) -> bool:
        return bool(self.decided) and all(table.number(cell) in (-1, 0, 1) for cell in self.decided)

    @property
    def is_share(self) -> bool:
        return all((number := table.number(cell)) is not None and 0 <= number <= 1 for cell in self.decided)

    @property
    def counts_rows(self) -> bool:
        """Say whether it numbers the rows from 0 or 1, as the index of a data frame does."""
        numbers = [row[self.number].strip() for row in self.body]
        return self.is_leading and any(numbers == list(map(str, range(n, n + len(numbers)))) for n in (0, 1))

    @property
    def has_country_codes(self) -> bool:
        return (
            len(self.filled) > 2
            and "NO" in self.filled
            and all(re.fullmatch("[A-Z]{2}", cell.strip()) for cell in self.filled)
        )

    @property
    def has_grades(self) -> bool:
        """Say whether a few short values fill it, as verdicts in an unknown language would."""
        values = Counter[str]()
        for cell, count in self.filled.items():
            values[verdicts.plain(cell)] += count
        grades = {value: count for value, count in values.most_common(_MOST_GRADES) if _could_be_grade(value)}
        if 2 * sum(grades.values()) <= values.total():
            return False
        # With no value twice, only a very short column can be one of verdicts.
        return max(grades.values()) > 1 or (values.total() < 4 and any(" " not in grade for grade in grades))

    def line_of(self, cell: str) -> int:
        return next(row.line for row in self.body if row[self.number] == cell)

    def is_named(self, name: str) -> bool:
        return name.strip() in (self.header or None, str(self.number + 1)) or (
            plain_header(name) == plain_header(self.header) != ""
        )


def _could_be_grade(value: str) -> bool:
    if (number := table.number(value)) is not None:
        return number.is_integer() and abs(number) <= _MOST_GRADES
    return len(value.split()) <= _LONGEST_VERDICT and not re.search(r"\d\d|\w:\S", value)


def judges(columns: Sequence[Column], name: str, reading: LinkReading) -> list[Judge]:
    """Return the columns that give a confidence or a verdict."""
    wanted = reading.text.verdict_column
    named = [column for column in columns if any(map(column.is_named, wanted))]
    reading.has_named_verdict = bool(named)
    scoring = Role.CONFIDENCE if any(column.role == Role.CONFIDENCE for column in columns) else Role.SCORE
    uses = dict.fromkeys(named, Use.VERDICT)
    for column in columns:
        if column.role == scoring and column not in named:
            uses[column] = Use.VERDICT if column.words else Use.CONFIDENCE
    if not named and NO_COLUMN not in map(str.lower, wanted):
        uses |= _found([column for column in columns if column not in uses], name, reading)
    for column in columns:
        if uses.get(column) == Use.VERDICT and not any(other.filled for other in uses if uses[other] == Use.VERDICT):
            reading.remark(name, f"{column} is blank in every row, so no pair is rejected")
        elif column not in uses and column.role == Role.VERDICT and column.rejections:
            reading.remark(name, f"{column} seems to reject pairs, but --verdict-column has it passed over")
    return [_judge(column, use, name, is_named=column in named) for column, use in uses.items() if column.filled]


def _found(columns: Sequence[Column], name: str, reading: LinkReading) -> dict[Column, Use]:
    uses = {column: use for column in columns if (use := _use_of(column))}
    has_verdict = any(use == Use.VERDICT and column.filled for column, use in uses.items())
    for column in columns:
        if column.header and column.role == Role.UNKNOWN and not (column.filled or has_verdict):
            uses[column] = Use.VERDICT  # It may be a review that was not begun.
        elif column not in uses and column.role != Role.TEXT and not column.counts_rows:
            _check_unread(column, name, reading, has_verdict=has_verdict)
        elif uses.get(column) == Use.VERDICT and column.role != Role.VERDICT and not column.is_bare:
            reading.remark(name, f"{column} was read as the verdict. If it is not, give --verdict-column")
    return uses


def _use_of(column: Column) -> Use | None:
    if column.role == Role.VERDICT:
        return Use.VERDICT
    if column.role == Role.TEXT or not column.filled:
        return None
    if column.is_mostly_answers and (column.role != Role.REMARK or column.rejections):
        return Use.VERDICT
    if column.role in (Role.NUMBER, Role.SCORE):
        return None
    if column.is_binary and (column.is_next or verdicts.leaning(column.header)):
        return Use.VERDICT
    if column.is_next and (column.is_bare or column.is_share):
        return Use.VERDICT if column.words else Use.CONFIDENCE
    return None


def _check_unread(column: Column, name: str, reading: LinkReading, *, has_verdict: bool) -> None:
    """Refuse a column that could be a verdict, and warn of one that only has a cell which objects."""
    if not column.has_country_codes and (suspects := _suspects(column, has_verdict=has_verdict)):
        shown = ", ".join(repr(cell.strip()[:30]) for cell in dict.fromkeys([*suspects, *column.filled]))
        place = f"{name}, line {column.line_of(suspects[0])}"
        raise InputError(f"{place}: {column} could be a verdict: it holds {shown:.80}. {_how_to_name(column)}")
    objections = (
        cell
        for cell in column.words
        if cell in column.rejections or (not has_verdict and verdicts.leaning(cell) is False)
    )
    if cell := next(objections, None):
        what = f"{column} says {cell.strip().lower()!r:.60}, but rejects nothing. If it should, add a column `verdict`"
        reading.remark(f"{name}, line {column.line_of(cell)}", what)


def _suspects(column: Column, *, has_verdict: bool) -> list[str]:
    """Return the cells that make a column look like one of verdicts."""
    is_unknown, is_varied = column.role == Role.UNKNOWN, len(column.cells) > 1
    if column.role == Role.NUMBER or set(column.filled) <= tsv.ORIGINS:
        return [cell for cell in column.rejections if cell in column.words]
    if column.rejections:
        return column.rejections
    is_asking = verdicts.leaning(column.header) is not None and plain_header(column.header) not in ("label", "class")
    wordy = 2 * sum(column.filled[cell] for cell in column.words if verdicts.leaning(cell) is not None)
    if (is_asking and (is_unknown or "" in column.cells)) or (
        is_unknown and is_varied and wordy >= column.filled.total()
    ):
        return list(column.filled)
    is_telling = is_varied or not (has_verdict or column.is_binary)
    return list(column.filled) if is_unknown and is_telling and column.has_grades else []


def _judge(column: Column, use: Use, name: str, *, is_named: bool) -> Judge:
    meanings = verdicts.meanings(column.cells)
    is_scored = column.role in (Role.CONFIDENCE, Role.SCORE)
    noun = "confidence" if is_scored or column.is_bare else "verdict"
    for cell in column.cells:
        if cell not in meanings or (not is_scored and abs(meanings[cell] or 0) > 1):
            advice = "" if is_scored else f" If it is no verdict, give --verdict-column NAME or {NO_COLUMN}."
            advice += " Put quotes around an IRI with a comma." * column.is_bare
            raise InputError(
                f"{name}, line {column.line_of(cell)}: the {noun} "
                f"{cell.strip()!r:.80} in {column} is not understood. {verdicts.ADVICE}{advice}"
            )
    if use == Use.VERDICT and column.header and not all(map(verdicts.speaks_for_itself, column.filled)):
        if (leaning := verdicts.leaning(column.header)) is False:
            raise InputError(
                f"{name}: under the header of {column}, a yes seems to reject the pair. Write accept or reject in its "
                f"cells. If it is no verdict, give --verdict-column NAME or {NO_COLUMN}."
            )
        if not (leaning or is_named or is_scored or column.role == Role.VERDICT):
            raise InputError(
                f"{name}: {column} could be a verdict, if a yes there accepts the pair. {_how_to_name(column)}"
            )
    return Judge(column.number, use, meanings)


def _how_to_name(column: Column) -> str:
    name = column.header if re.fullmatch(r"[\w.-]+", column.header) else column.number + 1
    return f"If it is one, give --verdict-column {name}. If no column is, give --verdict-column {NO_COLUMN}."


def confidence(row: Row, panel: Sequence[Judge]) -> float | None:
    """Return the lowest that the columns give the row's pair, or None if it is undecided. Any rejection settles it."""
    given = [(judge.use, judge.meanings[row[judge.column]], row[judge.column].strip()) for judge in panel]
    lowest = min((meaning for _, meaning, _ in given if meaning is not None), default=1.0)
    said = [(meaning, cell) for use, meaning, cell in given if use == Use.VERDICT]
    is_decided = any(cell for _, cell in said) and all(meaning is not None for meaning, cell in said if cell)
    return lowest if lowest <= 0 or is_decided or not said else None
