"""Pairs of IRIs that the user brings, as seeds or as a reference, and how they fit the data."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, TypeAlias

import polars as pl

from linkforge.dataset import Dataset
from linkforge.errors import InputError, UsageError
from linkforge.links import formats, table
from linkforge.options import Options
from linkforge.read import curies, iris, locations
from linkforge.read.reading import Reading

FilePath: TypeAlias = str | os.PathLike[str]
Links: TypeAlias = FilePath | Iterable[Sequence[Any]]
"""A file of links, a `Linkset`, or any pairs of IRIs, each perhaps with a verdict or a confidence."""

_TURNED = {"source": "target", "target": "source"}


class Fit(NamedTuple):
    """Pairs, sorted by how they stand to two datasets."""

    known: pl.DataFrame
    swapped: pl.DataFrame
    """Those that the data has only the other way round."""
    lacking: pl.DataFrame
    """With the IRI that is `missing`."""

    def remarks(self, name: str, fate: str) -> Iterator[str]:
        total = sum(map(len, self))
        if len(self.swapped):
            yield (
                f"{name}: {len(self.swapped):,} of {total:,} pairs have their two sides swapped, and {fate}. "
                f"Put the source's IRI first. One starts with {self.swapped['source'][0]}."
            )
        if len(self.lacking):
            missing = self.lacking["missing"][0]
            yield (
                f"{name}: {len(self.lacking):,} of {total:,} pairs name an IRI that the data lacks, and {fate}. "
                f"One is {missing}.{prefix_advice(missing)}"
            )


@dataclass(frozen=True)
class Pairs:
    """As they were given, so perhaps as CURIEs."""

    name: str
    statements: pl.DataFrame
    prefixes: Mapping[str, str]
    """The file's own and the user's."""
    warnings: tuple[str, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, links: "Links | Pairs", role: str, options: Options, *, any_predicate: bool = False) -> Self:
        if isinstance(links, cls):
            return links
        if isinstance(links, str | os.PathLike):
            reading = Reading(options)
            statements = formats.read(links, reading, any_predicate=any_predicate)
            return cls(
                locations.shown(links),
                statements,
                reading.prefixes | options.prefixes,
                tuple(reading.warnings()),
                reading.checksums,
            )
        if to_polars := getattr(links, "to_polars", None):
            return cls(
                role, table.with_predicates(to_polars()).with_columns(accepted=True).select(table.STATED.names()), {}
            )
        if not isinstance(links, Iterable) or isinstance(links, bytes):
            raise UsageError(f"{role} must be a path or pairs of IRIs, not {links!r:.60}.")
        rows = (_statement(pair, f"{role}, pair {number}") for number, pair in enumerate(links, 1))
        return cls(role, table.stated(rows), options.prefixes)

    def required(self) -> Self:
        if not self.statements["accepted"].any():
            raise InputError(f"{self.name}: holds no links. Check that it is the right file.")
        return self

    def accepted(self) -> Self:
        return replace(self, statements=self.statements.filter("accepted"))

    def in_full(self, sides: Sequence[Dataset] = ()) -> pl.DataFrame:
        """Each side's CURIEs may use its dataset's prefixes, or failing that the other's."""
        own = [curies.WELL_KNOWN | side.reading.prefixes for side in sides] or [curies.WELL_KNOWN] * 2
        prefixes = [{**other, **mine, **self.prefixes} for mine, other in zip(own, own[::-1], strict=True)]
        full = table.expanded(self.statements, prefixes, [side.kb.iris for side in sides])
        terms = pl.concat([full["source"], full["target"]])
        if len(unknown := terms.filter(~terms.str.contains(f"^{iris.SCHEME}"))):
            raise InputError(f"{self.name}: {unknown[0]} is not an IRI.{prefix_advice(unknown[0])}")
        return full

    def fit(self, source: Dataset, target: Dataset) -> Fit:
        if not len(self.statements):
            return Fit(self.statements, self.statements, self.statements.with_columns(missing=pl.lit("")))
        pairs = self.in_full((source, target))
        named = pl.concat([pairs["source"], pairs["target"]]).implode()
        terms = {"source": source.kb.terms(), "target": target.kb.terms()}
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


def _statement(pair: Any, place: str) -> table.Statement:
    if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) < 2:
        raise UsageError(f"{place}: {pair!r} is not a pair of IRIs.")
    verdict = table.parse_verdict(str(pair[2]) if len(pair) > 2 else "", place)
    return table.parse_iri(str(pair[0]), place), table.parse_iri(str(pair[1]), place), *verdict, None
