"""This module reads what the rows of a table say of their pairs."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl

from linkforge.core import curies
from linkforge.core.errors import InputError
from linkforge.core.vocabulary import DIFFERENT_FROM
from linkforge.links import rdf, table
from linkforge.links.reading import LinkReading
from linkforge.links.tabular import headers, judging, verdicts
from linkforge.links.tabular.headers import Role
from linkforge.links.tabular.rows import Row

_NO_PAIR = "has no pair of IRIs. Give a source IRI and a target IRI, with a tab, a comma or a semicolon between."
_PREDICATE = re.compile(r"(?i)(?:sameAs|Match|differentFrom)>?\s*$")


class _Layout(NamedTuple):
    """A layout says which columns say what."""

    source: int
    target: int
    predicate: int | None
    negation: int | None


def read(rows: Sequence[Row], name: str, reading: LinkReading) -> pl.DataFrame:
    header, body = _divided(rows, name, reading)
    reading.has_groups = header is not None and {"source", "origin", table.GROUP} <= set(header.cells)
    return table.stated(_statements(header, body, name, reading) if body else ())


def _divided(rows: Sequence[Row], name: str, reading: LinkReading) -> tuple[Row | None, list[Row]]:
    """Return the header, if there is one, and the rows below it. Those above it are titles."""
    start = next((number for number, row in enumerate(rows) if row.is_data), len(rows))
    above = [row for row in rows[:start] if row.filled > 1]
    naming = [row for row in above if {Role.SOURCE, Role.TARGET} <= set(map(headers.role_of, row.cells))]
    header = next(reversed(naming or above), None)
    is_known = header is not None and set(map(headers.role_of, header.cells)) != {Role.UNKNOWN}
    if start == len(rows) and rows and not (is_known and header is rows[-1]):
        raise InputError(f"{name}, line {rows[-1].line}: {_NO_PAIR}")
    below = [row for row in above if header and row.line > header.line]
    for row in above:
        is_pair = not naming and any(
            table.number(cell) is not None or verdicts.answer(cell) is False for cell in row.cells
        )
        if row not in below and (row is not header or (is_pair and not is_known)):
            reading.remark(f"{name}, line {row.line}", "the row has no IRI, so it was taken for a title or a header")
    return header, [row for row in (*below, *rows[start:]) if header is None or row.cells != header.cells]


def _statements(header: Row | None, body: Sequence[Row], name: str, reading: LinkReading) -> Iterator[table.Statement]:
    layout = _layout(header, next(row for row in body if row.is_data), name)
    after_pair = max(layout.source, layout.target) + 1
    _check_cells(header, body, after_pair, name)
    others = (
        number for number in range(max(len(row.cells) for row in (header or body[0], *body))) if number not in layout
    )
    panel = judging.judges([judging.Column(number, header, body, after_pair) for number in others], name, reading)
    cells = {row[layout.predicate] for row in body}
    predicates = {cell: curies.expand(cell, reading.known_prefixes) for cell in cells if cell.strip()}
    meaningful = rdf.linking_predicates(set(predicates.values()), reading.own_predicate)
    if predicates and not set(meaningful) & set(predicates.values()) and all(cells):
        raise InputError(f"{name}: has no owl:sameAs links. Name its predicate with --predicate.")
    unrelated, undecided = list[str](), list[str]()
    for row in body:
        place, predicate = f"{name}, line {row.line}", predicates.get(row[layout.predicate])
        ends, confidence = _ends(row, layout, place), judging.confidence(row, panel)
        is_denied = _is_negated(row[layout.negation], place) or predicate == DIFFERENT_FROM
        if predicate and predicate not in meaningful:
            unrelated.append(place)
        elif confidence is None:
            undecided.append(place)
        else:
            yield *ends, confidence, confidence > 0 and not is_denied, predicate
    reading.pass_over(unrelated, len(body), "rows have a predicate that says neither same nor different")
    reading.pass_over(undecided, len(body), "rows are undecided")


def _layout(header: Row | None, first: Row, name: str) -> _Layout:
    """Return the columns by the header where it is known, and otherwise by where the IRIs are."""
    roles, columns = list(map(headers.role_of, header.cells if header else ())), first.iri_columns

    def having(role: Role) -> list[int]:
        return [number for number, found in enumerate(roles) if found == role]

    named = [next((n for n in having(end) if n in columns), None) for end in (Role.SOURCE, Role.TARGET)]
    spelled = [n for n in columns[1:] if len(columns) > 2 and n not in named and _PREDICATE.search(first[n])]
    predicate = next(iter(having(Role.PREDICATE) or spelled), None)
    in_full = [n for n in columns if "://" in first[n] and n != predicate]
    free = in_full if len(in_full) > 1 else [n for n in columns if n in in_full or n not in having(Role.REMARK)]
    others = (n for n in free if n not in (predicate, *named))
    source, target = (next(others, None) if column is None else column for column in named)
    if source is None or target is None:
        for cell in filter(str.strip, first.cells[:2]):
            table.parse_iri(cell, f"{name}, line {first.line}")
        raise InputError(f"{name}, line {first.line}: {_NO_PAIR}")
    return _Layout(source, target, predicate, next(iter(having(Role.NEGATION)), None))


def _check_cells(header: Row | None, body: Sequence[Row], after_pair: int, name: str) -> None:
    """Refuse a row that a comma in an IRI or in a number has cut once too often."""
    for row in body:
        place, cell = f"{name}, line {row.line}", row[after_pair]
        if header and any(map(str.strip, row.cells[len(header.cells) :])):
            advice = "Give each column a header. In a CSV, put quotes around an IRI with a comma."
            raise InputError(f"{place}: has more cells than the header. {advice}")
        if not header and cell.isdecimal() and (int(cell) > 1 or (cell == "0" and row[after_pair + 1].isdecimal())):
            advice = "Put quotes around a cell with a comma, or add a header."
            raise InputError(f"{place}: it is not clear that {cell} is a confidence. {advice}")


def _ends(row: Row, layout: _Layout, place: str) -> tuple[str, str]:
    if not (row[layout.source].strip() and row[layout.target].strip()):
        raise InputError(f"{place}: {_NO_PAIR}")
    return table.parse_iri(row[layout.source], place), table.parse_iri(row[layout.target], place)


def _is_negated(modifier: str, place: str) -> bool:
    if verdicts.plain(modifier) not in ("", "not"):
        raise InputError(f"{place}: the predicate_modifier is {modifier!r:.60}. Write Not, or leave it blank.")
    return bool(verdicts.plain(modifier))
