"""Text as it is compared: folded, and cut into words."""

import html
import re
from collections.abc import Callable, Sequence

import numpy as np
import polars as pl
from anyascii import anyascii

from linkforge.arrays import Ints, Ragged, intern_sorted

_CHARACTER_REFERENCE = r"&(?:#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6}|[A-Za-z][A-Za-z0-9]{1,30});"
_IDEOGRAPH = re.compile("[\u3400-\u9fff\U00020000-\U0003ffff]")


def fold(texts: pl.Series) -> pl.Series:
    """Lower-case ASCII words, with one space between them.

    Every alphabet is transliterated. A Chinese character is kept, as a word of its own: too many sound alike.
    """
    texts = _rewrite(texts, _CHARACTER_REFERENCE, html.unescape)
    texts = _rewrite(texts.str.normalize("NFKC"), r"[^\x00-\x7f]", _transliterate)
    texts = texts.str.to_lowercase().str.replace_many({"'": "", "`": "", " & ": " and "})
    return texts.str.replace_all(r"[\x00-/:-@\[-`{-\x7f]+", " ").str.strip_chars(" ")


def word_sets(sides: Sequence[pl.Series]) -> tuple[list[Ragged], pl.Series]:
    """The words of each folded text on each side, as positions in one vocabulary, and that vocabulary."""
    texts = pl.concat(sides).to_frame("word").with_row_index("row")
    words = texts.with_columns(pl.col("word").str.split(" ")).explode("word").filter(pl.col("word") != "")
    vocabulary, ids = intern_sorted(words["word"])
    whole = Ragged.of(words["row"].to_numpy().astype(np.int32), ids, len(texts))
    bounds = np.cumsum([0, *map(len, sides)])
    return [_rows(whole, bounds[side : side + 2]) for side in range(len(sides))], vocabulary


def _rows(ragged: Ragged, bounds: Ints) -> Ragged:
    starts = ragged.starts[bounds[0] : bounds[1] + 1]
    return Ragged(starts - starts[0], ragged.items[starts[0] : starts[-1]])


def _rewrite(texts: pl.Series, pattern: str, replace: Callable[[str], str]) -> pl.Series:
    """Replace each match of the pattern, calling Python only once for each distinct one."""
    found = texts.str.extract_all(pattern).explode().drop_nulls().unique().to_list()
    return texts.str.replace_many(found, [replace(match) for match in found]) if found else texts


def _transliterate(character: str) -> str:
    return f" {character} " if _IDEOGRAPH.match(character) else anyascii(character)
