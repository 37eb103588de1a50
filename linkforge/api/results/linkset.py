"""A linkset is the result that users hold. It sits above the stages, so that it can offer to be written and judged."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import polars as pl

from linkforge.api.results import writing
from linkforge.assess.report.content import Reference
from linkforge.assess.run import Run
from linkforge.assess.scores import Scores, score
from linkforge.core import output
from linkforge.core.errors import InputError, UsageError
from linkforge.links import table
from linkforge.links.pairs import FilePath, Links, Pairs, prefix_advice, turned
from linkforge.options import Options
from linkforge.schema.model import Schema

if TYPE_CHECKING:
    import rdflib


class Link(NamedTuple):
    """A link is two IRIs for one thing."""

    source: str
    target: str
    confidence: float


class Linkset:
    """A linkset holds links, sorted by source and target. `link`, `dedupe` and `read_links` make one."""

    def __init__(self, links: pl.DataFrame, run: Run | None = None, warnings: tuple[str, ...] = ()) -> None:
        self._links = links.sort("source", "target")
        self._run = run
        self._warnings = warnings

    def __len__(self) -> int:
        return len(self._links)

    def __iter__(self) -> Iterator[Link]:
        return map(Link._make, self._links.select(Link._fields).iter_rows())

    def __contains__(self, link: object) -> bool:
        """Say whether there is a link for a `(source, target)` pair of IRIs. A `Link` must have its confidence too."""
        if not (isinstance(link, tuple | list) and len(link) > 1):
            return False
        return any(tuple(link[2:]) in ((), (confidence,)) for confidence in self._between(*link[:2])["confidence"])

    def __repr__(self) -> str:
        return f"<Linkset of {len(self):,} links>"

    @property
    def schema(self) -> Schema | None:
        """Return the names and correspondences that the run worked with, or None for links read from a file."""
        return self._run.schema if self._run else None

    @property
    def notes(self) -> tuple[str, ...]:
        """Return what the run has to tell the user, such as why it found no links."""
        return self._run.notes if self._run else ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """Return what was skipped, mended or left out of the input."""
        return self._warnings

    @property
    def estimated_precision(self) -> float | None:
        """Return the share of the links that the run expects to be right, if its method can tell and there are any."""
        return self._run.estimated_precision(self._links) if self._run else None

    def evidence(self, source: str, target: str) -> dict[str, float]:
        """Return what the method recorded of a link: for `auto`, what each signal added. A seed has nothing."""
        rows = self._between(source, target).to_dicts()
        if not rows:
            raise UsageError(f"There is no link from {source} to {target}.")
        recorded = rows[0].keys() - {*Link._fields, "origin", "predicate", table.GROUP, *table.TEXTS}
        return {name: value for name, value in rows[0].items() if name in recorded and value is not None}

    def filter(self, min_confidence: float = 0, max_confidence: float = 1) -> "Linkset":
        """Return the links whose confidence lies between the two bounds, which both count as inside."""
        for bound in (min_confidence, max_confidence):
            if isinstance(bound, bool) or not (isinstance(bound, Real) and 0 <= bound <= 1):
                raise UsageError(f"A confidence is a number from 0 to 1, not {bound!r:.60}.")
        is_inside = pl.col("confidence").clip(0, 1).is_between(min_confidence, max_confidence)
        return Linkset(self._links.filter(is_inside), self._run, self._warnings)

    def to_rdflib(self) -> "rdflib.Graph":
        """Return a graph with a triple for each link, as in the N-Triples format."""
        from rdflib import Graph, URIRef

        graph = Graph()
        for triple in table.with_predicates(self._links).select("source", "predicate", "target").iter_rows():
            graph.add((URIRef(triple[0]), URIRef(triple[1]), URIRef(triple[2])))
        return graph

    def to_polars(self) -> pl.DataFrame:
        """Return a row for each link, with the columns of the TSV format."""
        return self._links.clone()

    def write(self, *paths: FilePath, reference: Links | None = None, partial: bool = False) -> None:
        """Write each file in the format that its name ends in. If one fails, none is replaced.

        A report shows precision and recall against the `reference`, as `evaluate` would.
        """
        output.replace(contents_of(self, list(map(path_of, paths)), reference, partial=partial))

    def evaluate(self, reference: Links | Pairs, *, partial: bool = False) -> Scores:
        """Score the links. With `partial`, only those with an end in the reference are judged."""
        expected, warnings = self._expected(reference)
        return replace(score(self._links, expected, partial=partial), warnings=warnings)

    def _between(self, source: str, target: str) -> pl.DataFrame:
        """Return the link between two IRIs, if there is one.

        The links are sorted, so a test in a loop need not scan them all.
        """
        sources = self._links["source"]
        if table.GROUP in self._links.columns:
            source, target = sorted((str(source), str(target)))
        start, stop = (int(sources.search_sorted(str(source), side)) for side in ("left", "right"))
        rows = self._links[start:stop]
        return rows.filter(rows["target"] == str(target))

    def _expected(self, reference: Links | Pairs) -> tuple[pl.DataFrame, tuple[str, ...]]:
        given = Pairs.of(reference, "reference", self._run.options if self._run else Options()).required().accepted()
        given = given.undirected() if table.GROUP in self._links.columns else given
        expected, warnings = self._against_data(given, self._run) if self._run else self._against_links(given)
        return expected, (*given.warnings, *warnings)

    def _against_data(self, given: Pairs, run: Run) -> tuple[pl.DataFrame, list[str]]:
        """Return the reference with warnings about it. The data shows which way round the reference is meant."""
        fit = given.fit(run.source, run.target)
        expected = pl.concat([fit.known, fit.swapped, fit.lacking.drop("missing")])
        terms = list(run.source.kb.vocabulary | run.target.kb.vocabulary)
        expected = expected.with_columns(of_terms=pl.any_horizontal(pl.col("source", "target").is_in(terms)))
        if len(fit.swapped) and not len(fit.known):
            return turned(expected), [f"{given.name}: has its two sides swapped, so it was turned round."]
        is_looked_up = run.options.source.lookup or run.options.target.lookup
        return expected, list(fit.remarks(given.name, "count as missed", is_looked_up=is_looked_up))

    def _against_links(self, given: Pairs) -> tuple[pl.DataFrame, list[str]]:
        """Return the reference with warnings about it. With no data, either file may be the one that is swapped."""
        expected = given.in_full()
        right, swapped = (score(self._links, pairs, partial=False).correct for pairs in (expected, turned(expected)))
        if swapped and not right:
            raise InputError(f"{given.name}: has its two sides swapped against the links. Put the source's IRIs first.")
        for end in ("source", "target"):
            if len(self) and not expected[end].is_in(self._links[end].implode()).any():
                theirs, ours = expected[end][0], self._links[end][0]
                advice = prefix_advice(theirs) or prefix_advice(ours)
                return expected, [
                    f"{given.name}: shares no {end} IRI with the links. Compare {theirs} with {ours}.{advice}"
                ]
        return expected, []


def run_of(linkset: Linkset) -> Run:
    """Return how a linkset came about. This is no attribute, so that it stays out of the public API."""
    assert linkset._run is not None
    return linkset._run


def contents_of(
    linkset: Linkset, paths: Sequence[Path], reference: Links | Pairs | None = None, *, partial: bool = False
) -> dict[Path, Iterable[bytes]]:
    """Return what each file is to hold, for writing together with others."""
    expected = None if reference is None else Reference(linkset._expected(reference)[0], partial)
    return writing.contents(linkset._links, linkset._run, paths, linkset.warnings, expected)


def path_of(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise UsageError(f"A file to write is given by its path, not {path!r:.60}.")
    return Path(path)
