"""This module says how alike two literals are: as a score, or by keys that a join can compare."""

from typing import NamedTuple

import polars as pl

from linkforge.core.arrays import Ints, Ragged
from linkforge.core.compiled import inner
from linkforge.kb.values.dates import dates_agree
from linkforge.kb.values.kinds import Typed, ValueKind, common_kind
from linkforge.kb.values.literals import Literals
from linkforge.kb.values.numbers import numbers_agree
from linkforge.kb.values.texts import jaccard, word_sets

_ROUGH_DIGITS = 4
"""The significant digits of a rough key."""


class Values(NamedTuple):
    """These are some literals of one side, with token ids that the other side shares."""

    typed: Typed
    tokens: Ragged


def comparable(source: Literals, left: Ints, target: Literals, right: Ints) -> tuple[Values, Values]:
    """Return the literals `left` of the source and `right` of the target, with words for tokens."""
    (left_words, right_words), _ = word_sets([source.folded.gather(left), target.folded.gather(right)])
    return Values(source.typed.take(left), left_words), Values(target.typed.take(right), right_words)


@inner
def value_similarity(left: Values, one: int, right: Values, other: int) -> float:
    """Return how alike two literals are, from 0 to 1.

    Dates and numbers agree, or not, at the precision of the coarser. The rest, places too, get their tokens' Jaccard
    index.
    """
    kind = common_kind(left.typed, one, right.typed, other)
    if kind == ValueKind.DATE:
        return 1.0 if dates_agree(left.typed, one, right.typed, other) else 0.0
    if kind == ValueKind.NUMBER:
        return 1.0 if numbers_agree(left.typed, one, right.typed, other, 1.0) else 0.0
    return jaccard(left.tokens, one, right.tokens, other)


def rough_keys(literals: Literals, rows: Ints) -> pl.Expr:
    """Return a key for each of some literals that is equal where the values roughly are, so that a join compares them.

    It is a date's year, a number's first four digits, or else the letters and digits of the text.
    """
    typed = literals.typed.take(rows)
    kind, year = pl.lit(typed.kinds()), pl.lit(typed.date // 10_000).cast(pl.Float64)
    number = pl.lit(typed.number).round_sig_figs(_ROUGH_DIGITS)
    key = pl.when(kind == ValueKind.DATE).then(year).when(kind == ValueKind.NUMBER).then(number).cast(pl.String)
    return key.fill_null(literals.folded.gather(rows).str.replace_all(" ", "", literal=True))
