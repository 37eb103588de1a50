"""Links in memory: a table of `source` and `target` IRIs and a `confidence`, then any other columns.

A table that is read from a file also says whether each pair is `accepted`, or is stated to be different.
"""

from collections.abc import Iterable
from math import isfinite
from typing import NamedTuple

import polars as pl

from linkforge.errors import InputError
from linkforge.read import iris

STATED = pl.Schema({"source": pl.String, "target": pl.String, "confidence": pl.Float64, "accepted": pl.Boolean})

Statement = tuple[str, str, float, bool]

_VERDICTS = {
    **dict.fromkeys(("=", "yes", "true", "same", "accept", "accepted"), "1"),
    **dict.fromkeys(("!=", "no", "false", "different", "reject", "rejected"), "0"),
}


class Header(NamedTuple):
    """What a file may say of its links as a whole."""

    source: str | None = None
    target: str | None = None
    """The IRIs of the two datasets."""


def stated(statements: Iterable[Statement]) -> pl.DataFrame:
    return pl.DataFrame(list(statements), schema=STATED, orient="row")


def parse_iri(text: str, place: str) -> str:
    """An IRI as people type it: perhaps padded, or in angle brackets."""
    iri = text.strip().removeprefix("<").removesuffix(">")
    if not iris.is_absolute(iri):
        raise InputError(f"{place}: {text!r} is not an IRI. Give it in full, as in http://example.org/thing.")
    return iris.repair(iri)


def parse_confidence(text: str, place: str) -> float:
    """No confidence is full confidence."""
    try:
        confidence = float(text.strip() or 1)
    except ValueError:
        confidence = float("nan")
    if not isfinite(confidence):
        raise InputError(f"{place}: the confidence {text!r} is not a number. Write it as in 0.95.")
    return confidence


def parse_verdict(text: str, place: str) -> tuple[float, bool]:
    """A confidence or a word, and whether it accepts the pair. A confidence of 0 rejects it."""
    confidence = parse_confidence(_VERDICTS.get(text.strip().lower(), text), place)
    return confidence, confidence > 0


def lines(links: pl.DataFrame, line: pl.Expr) -> Iterable[bytes]:
    """The text that `line` makes of each link, in blocks."""
    for block in links.iter_slices(50_000):
        yield block.select(line.str.join("")).item().encode()
