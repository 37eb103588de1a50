"""This module reads Roman numerals, as they number kings, sequels and volumes."""

import polars as pl

_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_ROMAN = {"x" * (number // 10) + _UNITS[number % 10]: number for number in range(1, 40)}
"""Past 39 they need L, C, D and M, and then most are words or initials: Li, di, mix, D.C."""


def numerals(words: pl.Series) -> pl.Series:
    """Return the number that each folded word spells, in digits or in Roman numerals, or null."""
    roman = words.replace_strict(_ROMAN, default=None, return_dtype=pl.Int64)
    return words.cast(pl.Int64, strict=False).fill_null(roman)


def in_digits(folded: pl.Series) -> pl.Series:
    """Put digits for the Roman numerals in folded texts. A single letter is more often an initial, and stays."""
    rows = folded.str.contains("(?:^| )[ivx]{2,}(?: |$)").arg_true()
    spelt = {roman: str(number) for roman, number in _ROMAN.items() if len(roman) > 1}
    words = folded.gather(rows).str.split(" ").list.eval(pl.element().replace(spelt))
    return folded.clone().scatter(rows, words.list.join(" ")) if len(rows) else folded
