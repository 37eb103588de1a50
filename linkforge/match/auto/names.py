"""How alike two names are, word by word: in any order, with initials, and with slips of spelling."""

from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.arrays import Floats, Ints, Ragged, target_at
from linkforge.compiled import FAR, NEAR, inner, kernel, prefetch
from linkforge.kb.names import Names
from linkforge.kb.text import romanise, word_sets
from linkforge.match.spelling import Masks, Spellings, length_of, levenshtein_similarity
from linkforge.numbering import intern

_COMPARED_NAMES = 16
_COMPARED_WORDS = 30
_INITIAL = 0.7
"""What "J" is worth against "John", and "Deli" against "Delicatessen"."""
_LEAST_SPELLING = 0.6
"""Words that share less of their spelling than this are different words."""


class _Side(NamedTuple):
    starts: Ints
    words: Ragged
    unspaced: Ints
    """For each name, an id that is the same however it is cut into words."""


class NameComparer(NamedTuple):
    source: _Side
    target: _Side
    words: Spellings
    rarity: Floats

    @classmethod
    def of(cls, source: Names, target: Names) -> Self:
        (left, right), vocabulary = word_sets(
            [names.folded.str.replace_all("([0-9]+)", " $1 ") for names in (source, target)]
        )
        holders = np.bincount(np.concatenate([left.items, right.items]), minlength=len(vocabulary))
        rarity = np.log1p((len(source.folded) + len(target.folded)) / (1 + holders))
        _, unspaced = intern(pl.concat([source.folded, target.folded]).str.replace_all(" ", "", literal=True))
        first, second = np.split(unspaced, [len(source.folded)])
        sides = _Side(source.starts, left, first), _Side(target.starts, right, second)
        return cls(*sides, Spellings.of(romanise(vocabulary)), rarity)


@kernel
def similarities(names: NameComparer, pairs: Ints) -> Floats:
    """For each pair, the similarity of the two names that agree best."""
    found = np.zeros(len(pairs), np.float32)
    masks, best = np.zeros(256, np.uint64), np.empty(_COMPARED_WORDS)
    source, target = names.source.starts, names.target.starts
    for row in range(len(pairs)):
        _prefetch_names(names.target, pairs, row)
        i, j = pairs[row] >> 32, pairs[row] & 0xFFFFFFFF
        for one in range(source[i], min(source[i + 1], source[i] + _COMPARED_NAMES)):
            for other in range(target[j], min(target[j + 1], target[j] + _COMPARED_NAMES)):
                found[row] = max(found[row], _name_similarity(names, one, other, masks, best))
    return found


@inner
def _prefetch_names(side: _Side, pairs: Ints, row: int) -> None:
    prefetch(side.starts, target_at(pairs, row + FAR + NEAR))
    name = side.starts[target_at(pairs, row + FAR)]
    prefetch(side.unspaced, name)
    prefetch(side.words.starts, name)
    prefetch(side.words.items, side.words.starts[side.starts[target_at(pairs, row + NEAR)]])


@inner
def _name_similarity(names: NameComparer, one: int, other: int, masks: Masks, best: Floats) -> float:
    """The share of both names' IDF that finds a counterpart, each word counting as far as its best one agrees."""
    if names.source.unspaced[one] == names.target.unspaced[other]:
        return 1.0
    left, right = names.source.words, names.target.words
    first = right.starts[other]
    count = min(right.starts[other + 1] - first, _COMPARED_WORDS)
    for slot in range(count):
        best[slot] = 0
    agreed, total = 0.0, 1e-9
    for position in range(left.starts[one], min(left.starts[one + 1], left.starts[one] + _COMPARED_WORDS)):
        word, closest = left.items[position], 0.0
        for slot in range(count):
            if closest < 1 or best[slot] < 1:
                similarity = _word_similarity(names.words, word, right.items[first + slot], masks)
                closest, best[slot] = max(closest, similarity), max(best[slot], similarity)
        agreed += closest * names.rarity[word]
        total += names.rarity[word]
    for slot in range(count):
        agreed += best[slot] * names.rarity[right.items[first + slot]]
        total += names.rarity[right.items[first + slot]]
    return agreed / total


@inner
def _word_similarity(words: Spellings, word: int, other: int, masks: Masks) -> float:
    if word == other:
        return 1.0
    letters, start, other_start = words.letters, words.starts[word], words.starts[other]
    length, other_length = length_of(words, word), length_of(words, other)
    shorter, longer = min(length, other_length), max(length, other_length)
    if shorter == 0 or letters[start] < 97 or letters[other_start] < 97:  # Numbers are equal or they are not.
        return 0.0
    common = 0
    while common < shorter and letters[start + common] == letters[other_start + common]:
        common += 1
    if common == shorter:
        return max(_INITIAL, shorter / longer)
    if shorter < _LEAST_SPELLING * longer or longer < 4:
        return 0.0
    similarity = levenshtein_similarity(words, word, words, other, masks)
    return similarity if similarity >= _LEAST_SPELLING else 0.0
