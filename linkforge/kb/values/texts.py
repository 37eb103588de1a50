"""This module folds texts and cuts them into words, and compares two by their tokens or by their spelling.

Tokens are compared by the Jaccard index. Spellings are compared by Levenshtein's distance in characters, with the
bit-parallel algorithm of Myers (1999).
"""

import html
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self
from urllib.parse import unquote

import numpy as np
import polars as pl
from anyascii import anyascii
from numpy.typing import NDArray

from linkforge.core.arrays import Ints, Ragged, offsets
from linkforge.core.compiled import count_bits, inner, kernel
from linkforge.core.numbering import compacted, intern_sorted
from linkforge.core.substrings import words_in
from linkforge.core.work import partitions

_CHARACTER_REFERENCE = r"&(?:#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6}|[A-Za-z][A-Za-z0-9]{1,30});"
_CODE = r"\d\pL+\d|[0-9A-Fa-f]{8}"
"""Hashes and random identifiers, whose letters are no more words than their digits are."""
_PUNCTUATION = r"\x00-\x1f!-/:-@\[-`{-\x7f"
_GAP = f"[ {_PUNCTUATION}]{{2,}}|[{_PUNCTUATION}]"
"""What parts two words, but for a single space, which needs no replacing."""
_IDEOGRAPH = re.compile("[\u3400-\u9fff\U00020000-\U0003ffff]")

_TEXTS_AT_ONCE = 100_000

BLOCK = 64
"""The characters of one text that are compared at once: a machine word has a bit for each."""
_LONGEST = 5_000
"""The cost grows with the square of the length, and is about a millisecond here."""


def fold(texts: pl.Series) -> pl.Series:
    """Fold each text to lower-case ASCII words, with one space between them.

    Every alphabet is transliterated. A Chinese character is kept, as a word of its own: too many sound alike.
    """
    texts = _rewrite(unescaped(texts), r"[^\x00-\x7f]", _transliterate)
    texts = texts.str.to_lowercase().str.replace_many({"'": "", "`": "", " & ": " and "})
    # C, C++ and C# are three things.
    signed = texts.str.contains("[+#]").arg_true()
    for sign, word in ((r"\+\+", "plusplus"), (r"\+", "plus"), ("#", "sharp")) if len(signed) else ():
        texts.scatter(signed, texts.gather(signed).str.replace_all(rf"([a-z]){sign}(?: |$)", f"$1 {word} "))
    return texts.str.replace_all(_GAP, " ").str.strip_chars(" ")


def unescaped(texts: pl.Series) -> pl.Series:
    return _rewrite(texts, _CHARACTER_REFERENCE, html.unescape)


def percent_decoded(texts: pl.Series) -> pl.Series:
    return _rewrite(texts, "(?:%[0-9A-Fa-f]{2})+", unquote)


def romanise(folded: pl.Series) -> pl.Series:
    """Spell folded text in ASCII alone: Chinese characters become their sounds."""
    return _rewrite(folded, r"[^\x00-\x7f]", lambda character: re.sub("[^a-z]", "", anyascii(character).lower()))


def iri_words(iris: pl.Series) -> pl.Series:
    """Return the words in the last part of each IRI, or nothing where that is a code. Digits are never words."""
    last = iris.fill_null("").str.extract(r"([^/#]*)[/#]*$").str.replace(r"\.[a-z]{3,4}$", "")
    last = percent_decoded(last)
    spaced = last.str.replace_all(r"(\p{Ll})(\p{Lu})", "$1 $2").str.replace_all(r"[\W_]+", " ")
    words = spaced.str.replace_all(r"\S*\d\S*", "").str.strip_chars()
    return words.zip_with(~last.str.contains(_CODE), pl.Series([""]))


def word_sets(sides: Sequence[pl.Series], *, in_order: bool = False) -> tuple[list[Ragged], pl.Series]:
    """Return the words of each folded text on each side, as positions in one vocabulary, and that vocabulary.

    They are sorted and distinct, unless they are wanted `in_order`.
    """
    cut = [[words_in(texts[rows]) for rows in partitions(len(texts), _TEXTS_AT_ONCE)] for texts in sides]
    vocabulary, ids = intern_sorted(pl.concat(words for parts in cut for words, _ in parts))
    found, first = [], 0
    for parts in cut:
        renumbered = []
        for words, rows in parts:
            rows, first = rows._replace(items=ids[first:].take(rows.items)), first + len(words)
            renumbered.append(rows if in_order else Ragged.of(rows.rows, rows.items, len(rows.starts) - 1))
        found.append(Ragged.stacked(renumbered))
    return found, compacted(vocabulary)


def with_numbers_apart(folded: pl.Series) -> pl.Series:
    """Put spaces around each run of digits."""
    rows = folded.str.contains("[0-9]").arg_true()
    return folded.clone().scatter(rows, folded.gather(rows).str.replace_all("([0-9]+)", " $1 "))


def _rewrite(texts: pl.Series, pattern: str, replace: Callable[[str], str]) -> pl.Series:
    """Replace each match of the pattern, calling Python only once for each distinct one."""
    rows = texts.str.contains(pattern).arg_true()
    if not len(rows):
        return texts
    touched = texts.gather(rows)
    longest_first = sorted(touched.str.extract_all(pattern).explode().unique(), key=len, reverse=True)
    replaced = touched.str.replace_many({match: replace(match) for match in longest_first}, leftmost=True)
    return texts.clone().scatter(rows, replaced)


def _transliterate(character: str) -> str:
    character = unicodedata.normalize("NFKC", character)
    return f" {character} " if _IDEOGRAPH.match(character) else anyascii(character)


@inner
def jaccard(left: Ragged, one: int, right: Ragged, other: int) -> float:
    """Return the share of two rows' tokens that both have."""
    here, there = left.starts[one], right.starts[other]
    union = left.starts[one + 1] - here + right.starts[other + 1] - there
    shared = 0
    while here < left.starts[one + 1] and there < right.starts[other + 1]:
        token, other_token = left.items[here], right.items[there]
        shared += token == other_token
        here += token <= other_token
        there += token >= other_token
    return float(shared / max(union - shared, 1))


class Spellings(NamedTuple):
    """Spellings are texts as code points, end to end. Text t is `letters[starts[t]:starts[t + 1]]`."""

    letters: Ints
    starts: Ints
    alphabet: int
    """A number above every letter."""
    signatures: Ints
    """For each text, a bit for each of 32 classes of letters that it has, and another for each that it has twice."""

    @classmethod
    def of(cls, texts: pl.Series) -> Self:
        letters = np.frombuffer(texts.str.join("").item().encode("utf-32-le"), np.int32)
        starts, signatures = offsets(texts.str.len_chars().to_numpy()), np.zeros(len(texts), np.int64)
        _sign(letters, starts, signatures)
        return cls(letters, starts, int(letters.max(initial=0)) + 1, signatures)


@kernel
def _sign(letters: Ints, starts: Ints, signatures: Ints) -> None:
    for text in range(len(signatures)):
        for position in range(starts[text], starts[text + 1]):
            bit = 1 << (letters[position] & 31)
            signatures[text] |= bit | (signatures[text] & bit) << 32


class Scratch(NamedTuple):
    """This is the working space in which one thread measures edit distances."""

    masks: NDArray[np.uint64]
    """For each letter, its places in the current block. They are all 0 between two comparisons."""
    carries: Ints
    """Along the last row of a block, how the distance changes from each column to the next."""


@kernel
def new_scratch(alphabet: int) -> Scratch:
    return Scratch(np.zeros(alphabet, np.uint64), np.empty(_LONGEST, np.int8))


@inner
def length_of(texts: Spellings, text: int) -> int:
    return int(texts.starts[text + 1] - texts.starts[text])


@inner
def fewest_edits(texts: Spellings, one: int, other: int) -> int:
    """Return a bound under two texts' edit distance. Each letter that one has more of than the other needs an edit."""
    left, right = texts.signatures[one], texts.signatures[other]
    growth = length_of(texts, other) - length_of(texts, one)
    return max(count_bits(left & ~right) + max(growth, 0), count_bits(right & ~left) + max(-growth, 0))


@inner
def levenshtein_similarity(texts: Spellings, one: int, other: int, least: float, scratch: Scratch) -> float:
    """Return 1 - distance / the longer length, or 0 if that is under `least`. An empty text is like nothing."""
    length, other_length = length_of(texts, one), length_of(texts, other)
    longer = max(length, other_length)
    allowed = (1 - least) * longer + 1e-9
    if length == 0 or other_length == 0 or fewest_edits(texts, one, other) > allowed:
        return 0.0
    distance = _edit_distance(texts.letters, texts.starts[one], length, texts.starts[other], other_length, scratch)
    return 1 - distance / longer if distance <= allowed else 0.0


@inner
def _edit_distance(
    letters: Ints, start: int, length: int, other_start: int, other_length: int, scratch: Scratch
) -> int:
    """Return the edit distance of two stretches of letters.

    Where over `_LONGEST` characters lie between the first difference and the last, they are compared piece by piece,
    which can only overstate the distance.
    """
    while length and other_length and letters[start] == letters[other_start]:
        start, other_start, length, other_length = start + 1, other_start + 1, length - 1, other_length - 1
    while length and other_length and letters[start + length - 1] == letters[other_start + other_length - 1]:
        length, other_length = length - 1, other_length - 1
    distance = 0
    for pieces in range(-(-max(length, other_length) // _LONGEST), 0, -1):
        rows, columns = length // pieces, other_length // pieces
        distance += _distance(letters, start, rows, other_start, columns, scratch)
        start, other_start = start + rows, other_start + columns
        length, other_length = length - rows, other_length - columns
    return distance


@inner
def _distance(letters: Ints, start: int, rows: int, other_start: int, columns: int, scratch: Scratch) -> int:
    """Fill the table of distances a block of rows at a time. Each hands its last row to the next."""
    masks, carries, bit, distance = scratch.masks, scratch.carries, np.uint64(1), columns
    for first in range(0, rows, BLOCK):
        height = min(BLOCK, rows - first)
        for row in range(height):
            masks[letters[start + first + row]] |= bit << np.uint64(row)
        rises, falls, last, distance = ~np.uint64(0), np.uint64(0), bit << np.uint64(height - 1), first + height
        for column in range(columns):
            carry = carries[column] if first else 1
            equal = masks[letters[other_start + column]] | np.uint64(carry < 0)
            level = (((equal & rises) + rises) ^ rises) | equal | falls
            up, down = falls | ~(level | rises), rises & level
            carries[column] = int((up & last) != 0) - int((down & last) != 0)
            distance += carries[column]
            up, down = (up << bit) | np.uint64(carry > 0), (down << bit) | np.uint64(carry < 0)
            rises, falls = down | ~(level | up), up & level
        for row in range(height):
            masks[letters[start + first + row]] = 0
    return distance
