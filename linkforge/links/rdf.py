"""Links as owl:sameAs triples."""

from collections.abc import Iterable, Iterator

import polars as pl

from linkforge.errors import InputError
from linkforge.links import table
from linkforge.read import triples
from linkforge.vocabulary import DIFFERENT_FROM, IDENTITY_PREDICATES, OWL, SAME_AS


def write_ntriples(links: pl.DataFrame, _: table.Header) -> Iterable[bytes]:
    return table.lines(links, pl.format(f"<{{}}> <{SAME_AS}> <{{}}> .\n", "source", "target"))


def write_turtle(links: pl.DataFrame, _: table.Header) -> Iterator[bytes]:
    yield f"@prefix owl: <{OWL}> .\n\n".encode()
    yield from table.lines(links, pl.format("<{}> owl:sameAs <{}> .\n", "source", "target"))


def statements(batches: Iterable[pl.DataFrame], name: str) -> pl.DataFrame:
    """The triples that say "same" or "different" of two IRIs."""
    found = pl.concat([triples.from_rows([]), *batches])
    links = found.filter(
        pl.col("predicate").is_in([*IDENTITY_PREDICATES, DIFFERENT_FROM]),
        pl.col("tag").is_null(),
        ~pl.any_horizontal(pl.col("subject", "object").str.starts_with("_:")),
    )
    if len(found) and not len(links):
        raise InputError(f"{name}: holds triples, but no owl:sameAs links. Check that it is the right file.")
    return links.select(
        source="subject", target="object", confidence=1.0, accepted=pl.col("predicate") != DIFFERENT_FROM
    )
