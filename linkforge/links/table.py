"""Links in memory: a table of `source` and `target` IRIs and a `confidence`, then any other columns.

A table that is read from a file also says whether each pair is `accepted`, or is stated to be different. Where
there is no `predicate`, it is owl:sameAs.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from math import isfinite

import polars as pl

from linkforge.errors import InputError
from linkforge.options import Options
from linkforge.read import curies, iris
from linkforge.vocabulary import SAME_AS

STATED = pl.Schema(
    {"source": pl.String, "target": pl.String, "confidence": pl.Float64, "accepted": pl.Boolean, "predicate": pl.String}
)

VERDICT_HEADER = r"measure|similarity|probability|verdict|decision|relation|correct|ok|keep|accept(?:ed)?|(?:is)?match"
"""What a column that judges may be called, besides `confidence` and `score`, which methods write too."""

Statement = tuple[str, str, float, bool, str | None]

_IRI = re.compile(rf"{iris.SCHEME}//[^\t\n<>]*|(?:[^\W\d][\w+.-]*)?:[^\t\n <>]+|(?:source|target)\d*:")
_YES = ("=", "y", "yes", "true", "same", "accept", "accepted", "correct", "match")
_NO = ("!=", "<>", "n", "no", "false", "different", "reject", "rejected", "incorrect", "wrong")
_TRUE, _FALSE = ("wahr", "vrai", "verdadero", "vero", "waar"), ("falsch", "faux", "falso", "onwaar")
"""As spreadsheets write them in other languages."""
_VERDICTS = dict.fromkeys(_YES + _TRUE, "1") | dict.fromkeys(_NO + _FALSE, "0")


def stated(statements: Iterable[Statement]) -> pl.DataFrame:
    return pl.DataFrame(list(statements), schema=STATED, orient="row")


def parse_iri(text: str, place: str) -> str:
    """An IRI or a CURIE as people type it: perhaps padded, or in angle brackets."""
    iri = curies.bare(text)
    if not is_iri(text):
        raise InputError(f"{place}: {text!r:.200} is not an IRI. Give it in full, as in http://example.org/thing.")
    return iris.repair(iri)


def is_iri(text: str) -> bool:
    """Only after `//` is a space taken for a part of an IRI, so that "Note: see below" is none."""
    return _IRI.fullmatch(curies.bare(text)) is not None


def is_verdict(text: str) -> bool:
    return text.strip().lower() in _VERDICTS


def is_rejection(text: str) -> bool:
    return _VERDICTS.get(text.strip().lower()) == "0"


def parse_confidence(text: str, place: str, advice: str = "Write it as in 0.95.") -> float:
    """No confidence is full confidence. A spreadsheet may have given it a decimal comma or a per cent sign."""
    try:
        number = text.strip().replace(",", ".")
        confidence = float(number[:-1]) / 100 if number.endswith("%") else float(number or 1)
    except ValueError:
        confidence = float("nan")
    if not isfinite(confidence):
        raise InputError(f"{place}: the confidence {text!r} is not a number. {advice}")
    return confidence


def parse_verdict(text: str, place: str) -> tuple[float, bool]:
    """A confidence or a word, and whether it accepts the pair. A confidence of 0 rejects it."""
    advice = "Write it as in 0.95, or yes or no. Delete the row of a pair that is undecided."
    confidence = parse_confidence(_VERDICTS.get(text.strip().lower(), text), place, advice)
    return confidence, confidence > 0


def expanded(
    pairs: pl.DataFrame, prefixes: Sequence[Mapping[str, str]], kept: Sequence[pl.Series] = ()
) -> pl.DataFrame:
    """Each statement once and sorted, with CURIEs in full. Each side has its `prefixes`, and IRIs to be `kept`."""
    for end, known, real in zip_longest(("source", "target"), prefixes, kept):
        full = curies.expand_all(pairs[end], known)
        pairs = pairs.with_columns(
            full if real is None else pairs[end].zip_with(pairs[end].is_in(real.implode()), full)
        )
    once = pairs.group_by("source", "target", "accepted").agg(pl.col("confidence", "predicate").max())
    return once.select(STATED.names()).sort("source", "target", "accepted")


def lines(links: pl.DataFrame, line: pl.Expr) -> Iterable[bytes]:
    """The text that `line` makes of each link, in blocks."""
    for block in links.iter_slices(50_000):
        yield block.select(line.str.join("")).item().encode()


def tab_separated(rows: pl.DataFrame) -> Iterator[bytes]:
    yield ("\t".join(rows.columns) + "\n").encode()
    yield from lines(rows, pl.concat_str(pl.all().cast(pl.String).fill_null(""), separator="\t") + "\n")


def as_cells(texts: pl.Series) -> pl.Series:
    """Text that stays in its cell, and that no spreadsheet takes for a formula."""
    texts = texts.str.replace_all(r"[\s\p{Cc}]+", " ").str.strip_chars().str.replace(r"^([=+@＝＋＠－-])", "'$1")
    quoted = '"' + texts.str.replace_all('"', '""', literal=True) + '"'
    # A spreadsheet may also split the line at a comma or a semicolon.
    return quoted.zip_with(texts.str.contains('["#]'), texts).str.replace_all(r"([,;]\s*\"*)([=+@])", "$1'$2")


def predicate_for(options: Options) -> str:
    return curies.expand(options.predicate, curies.WELL_KNOWN | options.prefixes) if options.predicate else SAME_AS


def with_predicates(links: pl.DataFrame) -> pl.DataFrame:
    given = pl.col("predicate") if "predicate" in links.columns else pl.lit(None, pl.String)
    return links.with_columns(predicate=given.fill_null(SAME_AS))
