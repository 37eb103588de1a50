"""Links from a table, as a person typed it or a spreadsheet saved it."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import polars as pl

from linkforge.errors import InputError
from linkforge.links import rdf, table, tsv
from linkforge.read import curies
from linkforge.read.reading import Reading
from linkforge.read.streams import Document
from linkforge.vocabulary import DIFFERENT_FROM

SUFFIXES = (".tsv", ".csv", ".tab")

_DELIMITERS = ("\t", ";", ",", "|", " ")
_SAMPLED_ROWS = 200
_DECLARATION = re.compile(
    r"""(?im)^(?:"?@?prefix\s+([\w.-]*):\s*<([^>\s]+)>.*|\#\s{2,}["']?([\w.-]+)["']?:\s+(?:"(\w+:[^"]+)"|'?(\w+:[^\s']+)).*)"""
)
"""A prefix as Turtle and SPARQL declare it, or as the `curie_map` of SSSOM does."""
_ASIDE = re.compile(r"""(?im)^(?:"?@?prefix\s+[\w.-]*:\s*<|[ \t]*#(?![\w/]+[\t,;].*:.*:)).*| #(?: [^"\t\n]*)?$""")
"""A declaration or a comment. A row may well start with a cell like `#1` or `#N/A`."""
_NO_PAIR = "has no pair of IRIs. Give a source IRI and a target IRI, with a tab, a comma or a semicolon between."
_ROLES = {
    "source": r"(?:source|subject|left|from)(?:id|iri|uri|url|entity)?|(?:entity|iri|uri|url|id)1",
    "target": r"(?:target|object|right|to)(?:id|iri|uri|url|entity)?|(?:entity|iri|uri|url|id)2",
    "predicate": r"predicate(?:id)?",
    "negation": r"predicatemodifier",
    "verdict": f"confidence|score|{table.VERDICT_HEADER}",
    "other": r"distance|rank|cost",
    "label": r".*label",
}


@dataclass(frozen=True, slots=True)
class _Row:
    line: int
    cells: list[str]

    def __getitem__(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def iri_columns(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if table.is_iri(cell)]


class _Layout(NamedTuple):
    """Which columns say what."""

    source: int
    target: int
    verdicts: Sequence[int]
    predicate: int | None
    negation: int | None


def is_table(head: bytes) -> bool:
    """Whether it starts, after any prefixes, with just two IRIs and perhaps a number, as no RDF does."""
    start, iri = rb"(?i)\s*(?:@?prefix\s[^\r\n]*\s+)*", rb"(?:<[^\s>]+>|\w*:[^\s>]+)"
    return re.match(start + iri + rb"[\t,;]" + iri + rb"(?:[\t,;][\d.]+)?(?:[\r\n]|$)", head) is not None


def statements(document: Document, reading: Reading, own_predicate: str | None) -> pl.DataFrame:
    data = b"".join(document.blocks)
    if (plain := tsv.read_plain(data)) is not None:
        return plain
    text = data.decode().replace("\r\n", "\n").replace("\r", "\n")
    for found in _DECLARATION.finditer(text):
        reading.prefixes[found[1] or found[3] or ""] = found[2] or found[4] or found[5]
    text = _ASIDE.sub("", text)
    delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(text.lstrip()[: 1 << 20], delimiter))
    return table.stated(_statements(list(_rows(text, delimiter, document.name)), document.name, reading, own_predicate))


def _fit(text: str, delimiter: str) -> int:
    """How many of the first rows have two IRIs, if cut at the delimiter. IRIs may hold commas and semicolons too."""
    count = 0
    with suppress(InputError):
        for row in islice(_rows(text, delimiter, ""), _SAMPLED_ROWS):
            count += len(row.iri_columns) >= 2
    return count


def _rows(text: str, delimiter: str, name: str) -> Iterator[_Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A quote that is never closed takes in the rows after it.
            if reader.line_num > line and any(re.search(r"[\r\n]\W*\w+://[^\r\n]*\w://", cell) for cell in cells):
                raise csv.Error("a quote is never closed")
            if any(map(str.strip, cells)):
                yield _Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}. Check the quotes there.") from None


def _statements(rows: list[_Row], name: str, reading: Reading, own: str | None) -> Iterator[table.Statement]:
    start = next((number for number, row in enumerate(rows) if _is_data(row)), len(rows))
    header = rows[start - 1] if start and sum(bool(cell.strip()) for cell in rows[start - 1].cells) > 1 else None
    roles = _roles(header) if header else None
    if start == len(rows):
        if rows and not roles:
            raise InputError(f"{name}, line {rows[-1].line}: {_NO_PAIR}")
        return
    body = [row for row in rows[start:] if header is None or row.cells != header.cells]
    layout = _layout(roles, body, name)
    _check_unread(body, {*layout.verdicts, *(roles or {}).get("label", ())}, name, reading)
    predicates = {
        cell: curies.expand(cell, reading.known_prefixes)
        for cell in {row[layout.predicate] for row in body}
        if cell.strip()
    }
    meaningful = rdf.linking_predicates(set(predicates.values()), own)
    if predicates and not set(meaningful) & set(predicates.values()) and all(row[layout.predicate] for row in body):
        raise InputError(f"{name}: has no owl:sameAs links. Name its predicate with --predicate.")
    for row in body:
        place = f"{name}, line {row.line}"
        if header and any(map(str.strip, row.cells[len(header.cells) :])):
            raise InputError(f"{place}: has more cells than the header. Put quotes around an IRI with a comma.")
        if (predicate := predicates.get(row[layout.predicate])) and predicate not in meaningful:
            reading.remark(place, "the predicate says neither same nor different, so the row is ignored")
        else:
            yield _statement(row, layout, predicate, place)


def _is_data(row: _Row) -> bool:
    """Rows before the first such are titles and headers. One whole IRI is enough, so that a bad row is not lost."""
    columns = row.iri_columns
    return len(columns) >= 2 or any("://" in row[column] for column in columns)


def _roles(header: _Row) -> dict[str, list[int]]:
    names = [re.sub(r"[\W_]", "", cell.lower()) for cell in header.cells]
    found = {role: [n for n, name in enumerate(names) if re.fullmatch(form, name)] for role, form in _ROLES.items()}
    if "confidence" in names:  # Then a score is a method's own, on any scale.
        found["verdict"] = [n for n in found["verdict"] if names[n] != "score"]
    return {role: columns for role, columns in found.items() if columns}


def _layout(header_roles: Mapping[str, list[int]] | None, body: list[_Row], name: str) -> _Layout:
    """By the header where it is known, and otherwise by where the IRIs are."""
    roles, first = header_roles or {}, body[0]
    columns = first.iri_columns
    in_full = [n for n in columns if "://" in first[n]]
    named = [next((n for n in roles.get(end, ()) if n in columns), None) for end in ("source", "target")]
    predicate = next(iter(roles.get("predicate", ())), None)
    if (
        predicate is None
        and len(columns) > 2
        and re.search(r"(?i)(?:sameAs|Match|differentFrom)>?\s*$", first[columns[1]])
    ):
        predicate = columns[1]
    others = iter(
        [n for n in (in_full if len(set(in_full) - {predicate}) > 1 else columns) if n not in (predicate, *named)]
    )
    source, target = (next(others, None) if column is None else column for column in named)
    if source is None or target is None:
        for cell in filter(str.strip, first.cells[:2]):
            table.parse_iri(cell, f"{name}, line {first.line}")
        raise InputError(f"{name}, line {first.line}: {_NO_PAIR}")
    verdicts = _verdict_columns(body, header_roles, max(source, target) + 1, name)
    negation = next(iter(roles.get("negation", ())), None)
    return _Layout(source, target, [n for n in verdicts if n != predicate], predicate, negation)


def _verdict_columns(body: list[_Row], roles: Mapping[str, list[int]] | None, after: int, name: str) -> list[int]:
    """Those that the header names, the one after the IRIs if it judges, and any that mostly says yes or no."""
    verdicts = set((roles or {}).get("verdict", ()))
    for column in range(max(len(row.cells) for row in body)):
        cells = [cell for row in body if (cell := row[column].strip()) not in ("", ".")]
        is_next = column == after and column not in (roles or {}).get("other", ())
        if (
            cells
            and column not in (roles or {}).get("label", ())
            and (_mostly_answers(cells) or (is_next and (roles is None or _judges(set(cells)))))
        ):
            verdicts.add(column)
    for row in body if roles is None else ():
        if row[after].isdecimal() and (int(row[after]) > 1 or (row[after] == "0" and row[after + 1].isdecimal())):
            advice = "Put quotes around a cell with a comma, or add a header."
            raise InputError(f"{name}, line {row.line}: it is not clear that {row[after]} is a confidence. {advice}")
    return sorted(verdicts)


def _mostly_answers(cells: list[str]) -> bool:
    """`match` is also an origin, so it counts only beside a rejection."""
    answers = [cell for cell in cells if table.is_verdict(cell)]
    return 2 * len(answers) >= len(cells) and set(answers) != {"match"}


def _check_unread(body: list[_Row], known: set[int], name: str, reading: Reading) -> None:
    """A "no" among other words may be Norway, or may be meant."""
    for row in body:
        for column, cell in enumerate(row.cells):
            if column not in known and table.is_rejection(cell):
                what = f"column {column + 1} says {cell.strip().lower()!r} among other words, so it rejects nothing"
                reading.remark(f"{name}, line {row.line}", f"{what}. If it should, give it the header `verdict`")


def _judges(values: set[str]) -> bool:
    is_confidence = all(re.fullmatch(r"0?[.,]\d+|[01](?:[.,]0*)?|[\d.,]+ ?%", value) for value in values)
    return is_confidence or any(map(table.is_verdict, values))


def _statement(row: _Row, layout: _Layout, predicate: str | None, place: str) -> table.Statement:
    if not (row[layout.source].strip() and row[layout.target].strip()):
        raise InputError(f"{place}: {_NO_PAIR}")
    ends = table.parse_iri(row[layout.source], place), table.parse_iri(row[layout.target], place)
    verdicts = [table.parse_verdict(row[column], place) for column in layout.verdicts]
    confidence, accepted = min(verdicts, default=(1.0, True))
    is_denied = predicate == DIFFERENT_FROM or row[layout.negation].strip().lower() == "not"
    return *ends, confidence, accepted and not is_denied, predicate
