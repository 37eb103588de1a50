"""The result that users hold. It sits above the stages, so that it can offer to be written and judged."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import polars as pl

from linkforge.assess.scores import Scores, score
from linkforge.errors import InputError, UsageError
from linkforge.links import formats, table
from linkforge.schema.model import Schema

FilePath: TypeAlias = str | os.PathLike[str]
Links: TypeAlias = FilePath | Iterable[Sequence[Any]]
"""A file of links, a `Linkset`, or any pairs of IRIs, each perhaps with a verdict or a confidence."""


class Link(NamedTuple):
    """Two IRIs for one thing."""

    source: str
    target: str
    confidence: float


class SourceSummary(NamedTuple):
    name: str
    location: str | None
    triples: int
    entities: int


class Doubts(NamedTuple):
    """How many of the links a second method would not have made."""

    method: str
    links: int


@dataclass(frozen=True)
class Run:
    """How a linkset came about."""

    method: str
    source: SourceSummary
    target: SourceSummary
    schema: Schema
    notes: tuple[str, ...]
    is_calibrated: bool
    doubts: Doubts | None


class Linkset:
    """Links, sorted by source and target. `link` and `read_links` make one."""

    def __init__(self, links: pl.DataFrame, run: Run | None = None) -> None:
        self._links = links.sort("source", "target")
        self._run = run

    def __len__(self) -> int:
        return len(self._links)

    def __iter__(self) -> Iterator[Link]:
        return map(Link._make, self._links.select(Link._fields).iter_rows())

    def __repr__(self) -> str:
        return f"<Linkset of {len(self):,} links>"

    @property
    def schema(self) -> Schema | None:
        """The names and correspondences that the run worked with. None for links read from a file."""
        return self._run.schema if self._run else None

    @property
    def notes(self) -> tuple[str, ...]:
        """What the run has to tell the user, such as why it found no links."""
        return self._run.notes if self._run else ()

    @property
    def estimated_precision(self) -> float | None:
        """The share of the links that the run expects to be right, if its method can tell and there are any."""
        if not (self._run and self._run.is_calibrated and len(self)):
            return None
        return float(self._links["confidence"].to_numpy().mean())

    def evidence(self, source: str, target: str) -> dict[str, float]:
        """What the method recorded of a link: for `auto`, what each signal added to its score. A seed has none."""
        rows = self._links.filter(source=source, target=target).to_dicts()
        if not rows:
            raise UsageError(f"There is no link from {source} to {target}.")
        recorded = rows[0].keys() - {*Link._fields, "origin"}
        return {name: value for name, value in rows[0].items() if name in recorded and value is not None}

    def to_polars(self) -> pl.DataFrame:
        """A row for each link, with the columns of the TSV format."""
        return self._links.clone()

    def write(self, *paths: FilePath) -> None:
        """Write each file in the format that its extension names. If one fails, none is replaced."""
        header = table.Header(self._run.source.location, self._run.target.location) if self._run else table.Header()
        formats.write(self._links, header, map(Path, paths))

    def evaluate(self, reference: Links, *, partial: bool = False) -> Scores:
        """Score the links. With `partial`, only those with an end in the reference are judged."""
        expected = accepted(reference, "reference", required=True)
        scores = score(self._links, expected, partial=partial)
        turned = expected.rename({"source": "target", "target": "source"})
        if not scores.correct and score(self._links, turned, partial=partial).correct:
            name = name_of(reference, "reference")
            raise InputError(f"{name}: has its two sides swapped against the links. Put the source's IRIs first.")
        return scores


def run_of(linkset: Linkset) -> Run:
    """For the command line's summary. It is no attribute, so that it stays out of the public API."""
    assert linkset._run is not None
    return linkset._run


def name_of(links: Links, role: str) -> str:
    return os.fspath(links) if isinstance(links, str | os.PathLike) else role


def stated(links: Links, role: str) -> pl.DataFrame:
    """The pairs that `links` accepts or rejects."""
    if isinstance(links, str | os.PathLike):
        return formats.read(Path(links))
    if isinstance(links, Linkset):
        return links.to_polars().select(Link._fields).with_columns(accepted=True)
    if not isinstance(links, Iterable):
        raise UsageError(f"{role} must be a path or pairs of IRIs, not {links!r}.")
    return table.stated(_statement(pair, f"{role}, pair {number}") for number, pair in enumerate(links, 1))


def accepted(links: Links, role: str, *, required: bool = False) -> pl.DataFrame:
    found = stated(links, role).filter("accepted").drop("accepted")
    if required and not len(found):
        raise InputError(f"{name_of(links, role)}: holds no links. Check that it is the right file.")
    return found


def _statement(pair: Sequence[Any], place: str) -> table.Statement:
    if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) < 2:
        raise UsageError(f"{place}: {pair!r} is not a pair of IRIs.")
    verdict = table.parse_verdict(str(pair[2]) if len(pair) > 2 else "", place)
    return table.parse_iri(str(pair[0]), place), table.parse_iri(str(pair[1]), place), *verdict
