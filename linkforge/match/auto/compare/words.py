"""This module aligns the words of two names: in any order, with initials, acronyms and slips of spelling."""

from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import NONE, Bools, Floats, Ints
from linkforge.core.compiled import inner, kernel
from linkforge.kb.values.numerals import numerals
from linkforge.kb.values.texts import Scratch, Spellings, length_of, levenshtein_similarity, new_scratch, romanise
from linkforge.match.auto import constants

_ASCII = 128
"""Words are romanised before they are spelt, so their letters are under this."""


class Vocabulary(NamedTuple):
    """The vocabulary describes each word that occurs in a name."""

    spellings: Spellings
    numbers: Ints
    """The number that each word spells, or NONE."""
    is_numeral: Bools
    """Whether that is all that it can be. "V" is also an initial, in data that has initials."""
    is_ideograph: Bools

    @classmethod
    def of(cls, words: pl.Series, uses: Ints) -> Self:
        numbers = numerals(words).fill_null(NONE).to_numpy(writable=True)
        is_letter, is_number = words.str.contains("^[b-z]$").to_numpy(), numbers != NONE
        has_initials = uses[is_letter & ~is_number].sum() > uses[is_letter & is_number].sum()
        is_numeral = (is_number & ~(is_letter & has_initials)) | words.str.contains("^[0-9]").to_numpy()
        is_ideograph = words.str.contains(r"[^\x00-\x7f]").to_numpy(writable=True)
        return cls(Spellings.of(romanise(words)), numbers, is_numeral, is_ideograph)


class WordAlignment(NamedTuple):
    """A word alignment holds two names, the source's in row 0 and the target's in row 1. It is reused for each two."""

    words: Ints
    lengths: Ints
    agreement: Floats
    """How well each word is answered by the other name. At 0 it is left over."""
    scratch: Scratch


@kernel
def new_alignment() -> WordAlignment:
    shape = 2, constants.MAX_WORDS
    return WordAlignment(np.empty(shape, np.int32), np.zeros(2, np.int64), np.empty(shape), new_scratch(_ASCII))


@inner
def load(alignment: WordAlignment, side: int, words: Ints, start: int, stop: int) -> None:
    """Put a name's words into one row of the alignment, with none of them aligned yet."""
    alignment.lengths[side] = min(stop - start, constants.MAX_WORDS)
    for place in range(alignment.lengths[side]):
        alignment.words[side, place], alignment.agreement[side, place] = words[start + place], 0


@inner
def copy_alignment(alignment: WordAlignment, copy: WordAlignment) -> None:
    for side in range(2):
        copy.lengths[side] = alignment.lengths[side]
        for place in range(alignment.lengths[side]):
            copy.words[side, place] = alignment.words[side, place]
            copy.agreement[side, place] = alignment.agreement[side, place]


@inner
def align(vocabulary: Vocabulary, alignment: WordAlignment) -> None:
    """Align equal words first, then words that run others together, then each word that is left with its closest."""
    lengths, agreement = alignment.lengths, alignment.agreement
    _pair_equal_words(alignment)
    for side in range(2):
        for place in range(lengths[side]):
            for first in range(lengths[1 - side] - 1):
                if agreement[side, place] == 0 and agreement[1 - side, first] == 0:
                    _join(vocabulary, alignment, side, place, first)
    for one in range(lengths[0]):
        if agreement[0, one] == 0:
            _pair_with_closest(vocabulary, alignment, one)


@inner
def _pair_equal_words(alignment: WordAlignment) -> None:
    for one in range(alignment.lengths[0]):
        for other in range(alignment.lengths[1]):
            if alignment.words[0, one] == alignment.words[1, other] and alignment.agreement[1, other] == 0:
                alignment.agreement[0, one] = alignment.agreement[1, other] = 1
                break


@inner
def _pair_with_closest(vocabulary: Vocabulary, alignment: WordAlignment, one: int) -> None:
    best, closest = 0.0, 0
    for other in range(alignment.lengths[1]):
        if alignment.agreement[1, other] == 0:
            similarity = _similarity(vocabulary, alignment.words[0, one], alignment.words[1, other], alignment.scratch)
            if similarity > best:
                best, closest = similarity, other
    if best:
        alignment.agreement[0, one] = alignment.agreement[1, closest] = best


@inner
def _join(vocabulary: Vocabulary, alignment: WordAlignment, side: int, place: int, first: int) -> None:
    """Align one word with several from `first` on, if it is their letters or their initials run together.

    An acronym passes over short words, such as "of" and "the".
    """
    spellings, word, others = vocabulary.spellings, alignment.words[side, place], 1 - side
    if not _common_start(spellings, word, 0, alignment.words[others, first]) or vocabulary.is_ideograph[word]:
        return
    for is_acronym in (False, True):
        spelt, stop = 0, first
        while stop < alignment.lengths[others] and spelt < length_of(spellings, word):
            other = alignment.words[others, stop]
            common, length = _common_start(spellings, word, spelt, other), length_of(spellings, other)
            if is_acronym and common and alignment.agreement[others, stop] == 0 and not vocabulary.is_numeral[other]:
                spelt += 1
            elif not is_acronym and common == length:
                spelt += length
            elif not is_acronym or length > constants.MAX_SHORT_WORD:
                break
            stop += 1
        if spelt == length_of(spellings, word) and stop > first + 1:
            alignment.agreement[side, place] = constants.ABBREVIATION if is_acronym else 1
            for covered in range(first, stop):
                alignment.agreement[others, covered] = alignment.agreement[side, place]
            return


@inner
def _common_start(spellings: Spellings, word: int, skipped: int, other: int) -> int:
    """Return how many letters `other` starts with that follow the `skipped` ones in `word`."""
    start, other_start, common = spellings.starts[word] + skipped, spellings.starts[other], 0
    most = min(length_of(spellings, word) - skipped, length_of(spellings, other))
    while common < most and spellings.letters[start + common] == spellings.letters[other_start + common]:
        common += 1
    return common


@inner
def _similarity(vocabulary: Vocabulary, word: int, other: int, scratch: Scratch) -> float:
    """Return how alike two different words are, from 0 to 1. Two Chinese characters at best sound the same."""
    spellings = vocabulary.spellings
    short, long = (word, other) if length_of(spellings, word) <= length_of(spellings, other) else (other, word)
    shorter, longer = length_of(spellings, short), length_of(spellings, long)
    number, other_number = vocabulary.numbers[short], vocabulary.numbers[long]
    if number != NONE and other_number != NONE:
        is_year = constants.FIRST_SHORT_YEAR <= other_number <= constants.LAST_SHORT_YEAR
        is_short_year = shorter == 2 and is_year and other_number % 100 == number
        return 1.0 if number == other_number else constants.ABBREVIATION * is_short_year
    if shorter == 0 or vocabulary.is_numeral[word] or vocabulary.is_numeral[other]:
        return 0.0
    common = _common_start(spellings, short, 0, long)
    if vocabulary.is_ideograph[word] and vocabulary.is_ideograph[other]:
        return constants.ABBREVIATION if common == longer else 0.0
    if common == shorter or (common and _is_contraction(spellings, short, long)):
        return max(constants.ABBREVIATION, shorter / longer)
    if shorter < constants.MIN_SPELLING * longer or longer < constants.MIN_MISSPELT:
        return 0.0
    return levenshtein_similarity(spellings, word, other, constants.MIN_SPELLING, scratch)


@inner
def _is_contraction(spellings: Spellings, short: int, long: int) -> bool:
    """Return whether a word of a few letters is a longer one with some taken from its middle, as "Ltd" and "St" are."""
    position, end = spellings.starts[short], spellings.starts[short + 1]
    last = spellings.letters[spellings.starts[long + 1] - 1]
    if end - position > constants.MAX_CONTRACTION or spellings.letters[end - 1] != last:
        return False
    for letter in range(spellings.starts[long], spellings.starts[long + 1]):
        position += position < end and spellings.letters[position] == spellings.letters[letter]
    return bool(position == end)
