"""This module holds pairs of IRIs that the user brings, as seeds or as a reference, and how they fit the data."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, TypeAlias

import polars as pl
import pyoxigraph as ox

from linkforge.core import curies, iris
from linkforge.core.errors import InputError
from linkforge.kb.dataset import Dataset
from linkforge.links import formats, objects, table
from linkforge.links.reading import LinkReading
from linkforge.links.tabular import judging
from linkforge.options import Options
from linkforge.read.syntax.tables.frames import Frame
from linkforge.read.transport import locations

FilePath: TypeAlias = str | os.PathLike[str]
Links: TypeAlias = FilePath | Iterable[Sequence[Any]] | ox.Store | Frame
"""A file of links, a `Linkset`, a graph, a data frame, or pairs of IRIs, each perhaps with a verdict.

An rdflib graph is an iterable of triples, so it needs no name here, and nobody waits for its import.
"""

_TURNED = {"source": "target", "target": "source"}


class Fit(NamedTuple):
    """These are pairs, sorted by how they stand to two datasets."""

    known: pl.DataFrame
    swapped: pl.DataFrame
    """Those that the data has only the other way round."""
    lacking: pl.DataFrame
    """With the IRI that is `missing`."""

    def remarks(self, name: str, fate: str, *, is_looked_up: bool = False) -> Iterator[str]:
        total = sum(map(len, self))
        if len(self.swapped):
            yield (
                f"{name}: {len(self.swapped):,} of {total:,} pairs have their two sides swapped, and {fate}. "
                f"Put the source's IRI first. One starts with {self.swapped['source'][0]}."
            )
        if len(self.lacking):
            missing = self.lacking["missing"][0]
            why = "the look-up did not find, or the data lacks" if is_looked_up else "the data lacks"
            yield (
                f"{name}: {len(self.lacking):,} of {total:,} pairs name an IRI that {why}, and {fate}. "
                f"One is {missing}.{prefix_advice(missing)}"
            )


@dataclass(frozen=True)
class Pairs:
    """These are pairs as the user gave them, so perhaps as CURIEs."""

    name: str
    statements: pl.DataFrame
    prefixes: Mapping[str, str]
    """The file's own and the user's."""
    warnings: tuple[str, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)
    has_named_verdict: bool = False
    """It is a table with a column that `--verdict-column` names."""
    is_undirected: bool = False
    """The pairs are within one dataset, so it does not matter which end comes first."""

    @classmethod
    def of(cls, links: "Links | Pairs", role: str, options: Options, *, any_predicate: bool = False) -> Self:
        if isinstance(links, cls):
            return links
        reading = LinkReading.of(options)
        reading.own_predicate = None if any_predicate else table.predicate_for(options.text)
        if isinstance(links, str | os.PathLike):
            name, statements = locations.shown(links), formats.read(links, reading)
        else:
            name, statements = role, objects.read(links, role, reading)
        if not (len(statements) or any(reading.warnings()) or (role != "seeds" and name == role)):
            reading.remark(name, "is empty: it accepts no pair and rejects none. Check that it is the right one")
        prefixes, warnings = reading.prefixes | options.text.prefixes, tuple(reading.warnings())
        return cls(
            name, statements, prefixes, warnings, reading.checksums, reading.has_named_verdict, reading.has_groups
        )

    def required(self) -> Self:
        if not len(self.accepted().statements):
            raise InputError(
                f"{self.name}: holds no links. {next(iter(self.warnings), 'Check that it is the right file.')}"
            )
        return self

    def accepted(self) -> Self:
        """Return the links alone."""
        return replace(self, statements=self.statements.filter("accepted", ~table.has_no_partner()))

    def undirected(self) -> Self:
        return replace(self, is_undirected=True)

    def in_full(self, sides: Sequence[Dataset] = ()) -> pl.DataFrame:
        """Return the pairs with their CURIEs expanded.

        Each side's CURIEs may use its dataset's prefixes, or failing that the other's.
        """
        own = [curies.WELL_KNOWN | side.reading.prefixes for side in sides] or [curies.WELL_KNOWN] * 2
        prefixes = [{**other, **mine, **self.prefixes} for mine, other in zip(own, own[::-1], strict=True)]
        full = table.expanded(self.statements, prefixes, [side.kb.iris for side in sides])
        full = table.each_once(table.lower_first(full)) if self.is_undirected else full
        terms = pl.concat([full["source"], full["target"]])
        if len(unknown := terms.filter(~terms.str.contains(f"^{iris.SCHEME}"))):
            raise InputError(f"{self.name}: {unknown[0]} is not an IRI.{prefix_advice(unknown[0])}")
        return full

    def fit(self, source: Dataset, target: Dataset) -> Fit:
        if not len(self.statements):
            return Fit(self.statements, self.statements, self.statements.with_columns(missing=pl.lit("")))
        pairs = self.in_full((source, target))
        named = pl.concat([pairs["source"], pairs["target"]]).implode()
        nobody = pl.Series([table.NO_PARTNER])
        terms = {"source": pl.concat([source.kb.terms(), nobody]), "target": pl.concat([target.kb.terms(), nobody])}
        terms = {side: iris.filter(iris.is_in(named)).implode() for side, iris in terms.items()}
        has = {(end, side): pl.col(end).is_in(terms[side]) for end in terms for side in terms}
        known = has["source", "source"] & has["target", "target"]
        swapped = ~known & has["source", "target"] & has["target", "source"]
        missing = pl.when(has["source", "source"]).then("target").otherwise("source")
        return Fit(
            pairs.filter(known), pairs.filter(swapped), pairs.filter(~known & ~swapped).with_columns(missing=missing)
        )


def turned(pairs: pl.DataFrame) -> pl.DataFrame:
    return pairs.rename(_TURNED).select(pairs.columns)


def prefix_advice(term: str) -> str:
    prefix, _, rest = term.partition(":")
    return "" if rest.startswith("/") or prefix == "urn" else f" If it is a CURIE, give --prefix {prefix}=IRI."


def check_verdict_column(given: Sequence[Pairs], options: Options) -> None:
    """Refuse a `--verdict-column` that no table has.

    A misspelt name must not leave the real column unread. It need only be in one of a run's tables.
    """
    wanted = [name for name in options.text.verdict_column if name.lower() != judging.NO_COLUMN]
    if wanted and not any(pairs.has_named_verdict for pairs in given):
        names = ", ".join(pairs.name for pairs in given) or "The seeds"
        raise InputError(f"{names}: no table has the column {wanted[0]}. Give --verdict-column a header or a number.")
