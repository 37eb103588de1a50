"""This module parses the line-based syntaxes, in which a bad line costs that line alone.

A line is tried in the usual spelling, then by Oxigraph as the specification has it, then leniently. Oxigraph's parser
is never resumed after an error, since it would join the pieces of different lines.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np
import polars as pl
import pyoxigraph as ox

from linkforge.core import iris
from linkforge.core.errors import InputError
from linkforge.core.work import partitions
from linkforge.read import limits
from linkforge.read.interning.encoded import Encoded
from linkforge.read.reading import KEPT_FAULTS, Fault, Reading
from linkforge.read.syntax import ntriples, triples
from linkforge.read.syntax.sieve import Sieve
from linkforge.read.transport import chunks, decoding

_GROUP = 512
"""Unusual lines that Oxigraph is given at once. If one is bad, each is tried by itself."""
_LINES_AT_ONCE = 250_000
"""More than a chunk of real triples has. One of comments may have millions, which would take a gigabyte."""
_MOST_BAD_LINES = 50_000
"""So many bad lines, with hardly a good one, show that the rest is not worth reading."""
_RUNAWAY = re.compile(r"[ \t^]<|^\s")
_REPAIRED = "an IRI or a literal is not valid", "but its meaning is clear, so it was read"
_CUT_OFF = "the file ends in the middle of a statement, so it may be cut off"


_Made = TypeVar("_Made")


class ChunkOptions(NamedTuple):
    """Chunk options say how each chunk of a document is parsed."""

    has_graphs: bool
    base: str
    strict: bool
    wanted_graphs: frozenset[str]

    @property
    def syntax(self) -> ox.RdfFormat:
        return ox.RdfFormat.N_QUADS if self.has_graphs else ox.RdfFormat.N_TRIPLES


@dataclass
class ChunkReport:
    """A chunk report says what was found in one chunk of whole lines, besides its triples.

    Its lines are numbered from 0.
    """

    lines: int = 0
    graphs: set[str] = field(default_factory=set)
    good: int = 0
    bad: int = 0
    faults: dict[int, str] = field(default_factory=dict)
    """The causes of the first bad lines."""
    repaired: list[int] = field(default_factory=list)
    guessed: list[int] = field(default_factory=list)
    relative: list[str] = field(default_factory=list)
    """The IRIs of the nodes that were relative ids."""
    too_deep: int | None = None
    too_long: int | None = None


def accepted(
    results: Iterable[tuple[ChunkReport, list[_Made]]], name: str, options: ChunkOptions, reading: Reading
) -> Iterator[_Made]:
    """Record the report of each chunk in order, and pass on what was made of its triples unless the file is refused."""
    first_line, good, bad, example, syntax = 1, 0, 0, None, options.syntax
    for report, made in results:
        faults = _record(report, name, first_line, syntax, reading)
        reading.note_relative(options.base, *report.relative)
        first_line, good, bad = first_line + report.lines, good + report.good, bad + report.bad
        example = example or next(iter(faults), None)
        if bad > _MOST_BAD_LINES and bad > 10 * good:
            break
        yield from made
    if not good and not bad:
        reading.empty.append(name)
    if bad > good:
        advice = "Check that it is the right file, and that its name gives its syntax."
        raise InputError(f"{example}. Most lines are not valid {syntax.name} ({bad:,} of {good + bad:,}). {advice}")


def parse_chunk(data: bytes, options: ChunkOptions, sieve: Sieve | None = None) -> tuple[ChunkReport, list[Encoded]]:
    """Return the report on a chunk of whole lines, and its triples. It needs no `Reading`, so any worker can run it."""
    if (row := chunks.overlong_line(data)) is not None:
        return ChunkReport(too_long=row), []
    data = data if b"\n" in data else data.replace(b"\r", b"\n")
    if not sieve or options.wanted_graphs or options.strict:  # Only its lines show a graph, or a fault.
        return _parse_all(data, options)
    kept, rows, dropped = sieve.applied(data)
    report, found = _parse_all(kept, options)
    report.lines, report.good = report.lines + dropped, report.good + dropped
    report.faults = {int(rows[row]): cause for row, cause in report.faults.items()}
    report.guessed, report.repaired = rows[report.guessed].tolist(), rows[report.repaired].tolist()
    report.too_deep = None if report.too_deep is None else int(rows[report.too_deep])
    return report, found


def _parse_all(data: bytes, options: ChunkOptions) -> tuple[ChunkReport, list[Encoded]]:
    report, found, may_be_cut = ChunkReport(), [], not data.endswith((b"\n", b"\r", b"."))
    if options.wanted_graphs:  # Only Oxigraph's quads say which graph they are in.
        lines = _decoded_lines(data, report)
        report.lines, rows = len(lines), (lines != "").arg_true().to_numpy()
    else:
        try:
            usual, report.lines, rows = ntriples.take_usual(data, graphs=options.has_graphs)
        except pl.exceptions.ComputeError:
            data = (_decoded_lines(data, report) + "\n").str.join("").item().encode()
            usual, report.lines, rows = ntriples.take_usual(data, graphs=options.has_graphs)
        report.good, found = usual.triples, [usual]
        if not len(rows):
            return report, found
        lines = _decoded_lines(data, report)
    for part in partitions(len(rows), _LINES_AT_ONCE):
        others = pl.DataFrame({"row": rows[part].astype(np.int64), "line": lines.gather(rows[part])})
        if len(others := others.filter(~pl.col("line").str.contains(r"^[ \t\r]*(?:#[^\r]*)?$"))):
            found += _parse_unusual(others, options, report)
    if report.lines - 1 in report.faults and may_be_cut:
        report.faults[report.lines - 1] = _CUT_OFF
    return report, found


def _record(report: ChunkReport, name: str, first_line: int, syntax: ox.RdfFormat, reading: Reading) -> list[Fault]:
    """Add a chunk's report to the reading with true line numbers, and return its faults."""
    if report.too_long is not None:
        raise limits.too_long(f"{name}, line {first_line + report.too_long}", "the line")
    if report.too_deep is not None:
        raise limits.too_deep(f"{name}, line {first_line + report.too_deep}", limits.NESTING)
    faults = [Fault(name, first_line + row, cause) for row, cause in sorted(report.faults.items())]
    if faults and reading.strict:
        reading.tolerate(f"{name}, line {faults[0].line}", f"not valid {syntax.name}: {faults[0].cause}")
    for rows, (fault, repair) in (
        (report.guessed, decoding.GUESSED),
        (report.repaired, _REPAIRED),
    ):
        if rows:
            reading.tolerate(f"{name}, line {first_line + rows[0]}", fault, repair, len(rows))
    reading.graphs |= report.graphs
    reading.skip(faults, report.bad)
    return faults


def _decoded_lines(data: bytes, report: ChunkReport) -> pl.Series:
    """Split a chunk into lines of text. One that is not UTF-8 is read as Windows-1252, or fails."""
    with suppress(pl.exceptions.ComputeError):
        return ntriples.lines_of(data)
    lines = data.decode(errors="surrogateescape").removesuffix("\n").split("\n")
    for row, line in enumerate(lines):
        if decoding.has_stray_bytes(line):
            lines[row] = decoding.as_western(line) or ""
            if lines[row]:
                report.guessed.append(row)
            else:
                _fail(report, row, f"{decoding.NOT_UTF8} (--encoding names a code page)")
    return pl.Series(lines).str.strip_suffix("\r")


def _parse_unusual(others: pl.DataFrame, options: ChunkOptions, report: ChunkReport) -> Iterator[Encoded]:
    """Have Oxigraph parse the lines that are not in the usual spelling."""
    line = pl.col("line")
    if len(deep := others.filter(line.str.count_matches("<<(", literal=True) > limits.NESTING)):
        report.too_deep = deep["row"][0] if report.too_deep is None else report.too_deep
        return
    if not options.strict:  # Files that were joined end to end have byte-order marks inside.
        others = others.with_columns(line.str.strip_prefix("\ufeff"))
    is_statement = line.str.contains(r"^[ \t\r]*(?:[<_#]|$)")
    junk = others.filter(~is_statement)["row"]
    report.faults.update(dict.fromkeys(junk[:KEPT_FAULTS], "it does not start with an IRI or a blank node"))
    report.bad += len(junk)
    quads: list[ox.Quad] = []
    for group in others.filter(is_statement).iter_slices(_GROUP):
        try:
            quads += list(ox.parse(group["line"].str.join("\n").item(), options.syntax))
        except SyntaxError:
            for row, text in group.iter_rows():
                quads += _parse_line(row, text, options, report)
    report.good += len(quads)
    if tables := list(ntriples.tables(triples.in_graphs(quads, options.wanted_graphs, report.graphs))):
        yield Encoded.of(pl.concat(tables))


def _parse_line(row: int, line: str, options: ChunkOptions, report: ChunkReport) -> list[ox.Quad]:
    try:
        return list(ox.parse(line, options.syntax))
    except SyntaxError as error:
        cause = triples.cause_of(error).replace("end of file", "end of line")
    if "\r" in line and not options.strict:
        return [quad for piece in line.split("\r") for quad in _parse_line(row, piece, options, report)]
    if options.strict or (quads := _leniently(line, options, report)) is None:
        _fail(report, row, cause)
        return []
    report.repaired.append(row)
    return quads


def _leniently(line: str, options: ChunkOptions, report: ChunkReport) -> list[ox.Quad] | None:
    """Return the quads of an invalid line whose meaning is clear, or else None."""
    line = re.sub(r'(?<=")@\w+(?=[^"]*$)', lambda tag: tag[0].replace("_", "-"), line)
    try:
        quads = list(ox.parse(line, options.syntax, lenient=True))
        terms = [term.datatype if isinstance(term, ox.Literal) else term for quad in quads for term in quad]
        found = [term.value for term in terms if isinstance(term, ox.NamedNode)]
        if any(map(_RUNAWAY.search, found)):
            return None
        if all(map(iris.is_absolute, found)):
            return quads
        as_trig = " ".join(
            f"{'' if isinstance(q.graph_name, ox.DefaultGraph) else q.graph_name} {{ {q.triple} }}" for q in quads
        )
        resolved = list(ox.parse(as_trig, ox.RdfFormat.TRIG, base_iri=options.base, lenient=True))
        nodes = (node for quad in resolved for node in (quad.subject, quad.object) if isinstance(node, ox.NamedNode))
        report.relative += [node.value for node in nodes if node.value not in found]
        return resolved
    except SyntaxError:
        return None


def _fail(report: ChunkReport, row: int, cause: str) -> None:
    report.bad += 1
    if len(report.faults) < KEPT_FAULTS or row == report.lines - 1:
        report.faults[row] = cause
