"""Links in memory are a table of `source` and `target` IRIs and a `confidence`, then any other columns.

A table that is read from a file also says whether each pair is `accepted`, or is stated to be different. Where
there is no `predicate`, it is owl:sameAs.
"""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from math import isfinite

import polars as pl

from linkforge.core import curies, iris
from linkforge.core.errors import InputError
from linkforge.core.vocabulary import IDENTITY_PREDICATES, SAME_AS, local_name
from linkforge.options.reading import TextOptions

STATED = pl.Schema(
    {"source": pl.String, "target": pl.String, "confidence": pl.Float64, "accepted": pl.Boolean, "predicate": pl.String}
)

NO_PARTNER = "https://w3id.org/sssom/NoTermFound"
"""SSSOM's stand-in for one end of a pair. To accept such a pair is to say that the other end has no partner."""

LABELS = ("source_label", "target_label")
TEXTS = ("contradicted_by", *LABELS)
"""The columns that hold text from the data."""
LATER_COLUMNS = ("rare_name", "unshared_words", "codes", "overlap", "contradiction", *TEXTS)
"""These end a TSV, in this order, since programs know columns by position. Only newer signals follow them."""
GROUP = "group"
"""The column that numbers the groups of duplicates within one dataset."""
_PLAIN_TEXT = r"^[\pL\pN]+(?:,? [\pL\pN]+)*$"
"""Most labels are like this, and need no care."""
BLOCK_ROWS = 50_000

RELATIONS = {
    **dict.fromkeys(("=", "equivalence", "equivrelation"), True),
    **{local_name(iri).lower(): True for iri in IDENTITY_PREDICATES},
    **dict.fromkeys(("!=", "%", "<>", "incompatible", "incompatrelation", "differentfrom", "disjointwith"), False),
}
"""The relations of the Alignment format that say whether two things are the same, by `relation_name`."""

Statement = tuple[str, str, float, bool, str | None]

_IRI = re.compile(rf"{iris.SCHEME}//[^\t\n<>]*|(?:[^\W\d][\w+.-]*)?:[^\t\n <>]+|(?:source|target)\d*:")


def stated(statements: Iterable[Statement]) -> pl.DataFrame:
    return pl.DataFrame(list(statements), schema=STATED, orient="row")


def parse_iri(text: str, place: str) -> str:
    """Read an IRI or a CURIE as people type it: perhaps padded, or in angle brackets."""
    iri = curies.bare(text)
    if not is_iri(text):
        raise InputError(f"{place}: {text!r:.200} is not an IRI. Give it in full, as in http://example.org/thing.")
    return NO_PARTNER if iri == "sssom:NoTermFound" else iris.repair(iri)


def is_iri(text: str) -> bool:
    """Say whether a cell is an IRI or a CURIE.

    Only after `//` is a space taken for a part of an IRI, so that "Note: see below" is none.
    """
    return _IRI.fullmatch(curies.bare(text)) is not None


def relation_name(text: str) -> str:
    """Return a relation in lower case, without the namespace, prefix or Java package that MELT also reads it with."""
    return re.split(r"[#:.]", text.strip())[-1].lower()


def number(text: str) -> float | None:
    """Return the number that a cell holds. A spreadsheet may have given it a decimal comma or a per cent sign."""
    text = text.strip().replace(",", ".").replace("−", "-")
    try:
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return None
    return value if isfinite(value) else None


def has_no_partner() -> pl.Expr:
    return pl.any_horizontal(pl.col("source", "target") == NO_PARTNER)


def expanded(
    pairs: pl.DataFrame, prefixes: Sequence[Mapping[str, str]], kept: Sequence[pl.Series] = ()
) -> pl.DataFrame:
    """Return each statement once and sorted, with CURIEs in full.

    Each side has its `prefixes`, and IRIs to be `kept`.
    """
    for end, known, real in zip_longest(("source", "target"), prefixes, kept):
        full = curies.expand_all(pairs[end], known)
        pairs = pairs.with_columns(
            full if real is None else pairs[end].zip_with(pairs[end].is_in(real.implode()), full)
        )
    return each_once(pairs)


def lower_first(pairs: pl.DataFrame) -> pl.DataFrame:
    """Return pairs within one dataset, each with the IRI that sorts first as its source. NO_PARTNER stays last."""
    is_turned = ((pl.col("source") > pl.col("target")) | (pl.col("source") == NO_PARTNER)) & (
        pl.col("target") != NO_PARTNER
    )
    ends = [ends for ends in (("source", "target"), LABELS) if ends[0] in pairs.columns]
    return pairs.with_columns(
        pl.when(is_turned).then(other).otherwise(one).alias(one) for two in ends for one, other in (two, two[::-1])
    )


def each_once(pairs: pl.DataFrame) -> pl.DataFrame:
    once = pairs.group_by("source", "target", "accepted").agg(pl.col("confidence", "predicate").max())
    return once.select(STATED.names()).sort("source", "target", "accepted")


def lines(links: pl.DataFrame, line: pl.Expr) -> Iterable[bytes]:
    """Yield the text that `line` makes of each link, in blocks."""
    for block in links.iter_slices(BLOCK_ROWS):
        yield block.select(line.str.join("")).item().encode()


def tab_separated(rows: pl.DataFrame) -> Iterator[bytes]:
    yield ("\t".join(rows.columns) + "\n").encode()
    for block in rows.iter_slices(BLOCK_ROWS):
        block.write_csv(text := io.BytesIO(), include_header=False, separator="\t", quote_style="never")
        yield text.getvalue()


def on_one_line(texts: pl.Series) -> pl.Series:
    return texts.str.replace_all("[\\s\\p{Cc}\ufffe\uffff]+", " ").str.strip_chars()


def as_text(texts: pl.Series) -> pl.Series:
    """Return text that no spreadsheet takes for a formula, even if it splits the line at a comma or a semicolon."""
    texts = on_one_line(texts).str.replace(r"^(\"*)([=+@＝＋＠－-])", "$1'$2")
    return texts.str.replace_all(r"([,;]\s*\"*)([=+@])", "$1'$2").str.replace_all(r"([,;]\"*)-", "$1'-")


def as_cells(texts: pl.Series) -> pl.Series:
    """Return the texts `as_text`, in quotes where they would not stay in their cells of a TSV."""
    rows = (~texts.str.contains(_PLAIN_TEXT)).arg_true()
    odd = as_text(texts.gather(rows))
    quoted = '"' + odd.str.replace_all('"', '""', literal=True) + '"'
    return texts.clone().scatter(rows, quoted.zip_with(odd.str.contains('["#]'), odd))


def predicate_for(options: TextOptions) -> str:
    return curies.expand(options.predicate, curies.WELL_KNOWN | options.prefixes) if options.predicate else SAME_AS


def with_predicates(links: pl.DataFrame) -> pl.DataFrame:
    given = pl.col("predicate") if "predicate" in links.columns else pl.lit(None, pl.String)
    return links.with_columns(predicate=given.fill_null(SAME_AS))
