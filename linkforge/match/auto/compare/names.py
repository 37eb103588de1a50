"""This module compares two entities' names: how alike the closest two are, and what is left over of them."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import NONE, Bools, Floats, Ints, Ragged, counts, holds, target_at, unpack
from linkforge.core.compiled import FAR, NEAR, inner, kernel, prefetch
from linkforge.core.numbering import numbered
from linkforge.kb.names import Names, in_any_order
from linkforge.kb.population import Population, counts_of
from linkforge.kb.values.numerals import in_digits
from linkforge.kb.values.texts import with_numbers_apart, word_sets
from linkforge.match.auto import constants
from linkforge.match.auto.compare.words import Vocabulary, WordAlignment, align, copy_alignment, load, new_alignment
from linkforge.match.auto.describe.description import BRACKET
from linkforge.match.task import both


class _SideNames(NamedTuple):
    """These are the names of one side, as words and as keys."""

    starts: Ints
    """Of each entity's names."""
    words: Ragged
    """Of each name, in order."""
    bracket_starts: Ints
    """For each name, how many of its words come before those in brackets."""
    keys: Ragged
    """For each entity, an id for each of its names that is the same in any order of the words."""
    bearers: Ints
    """How many entities have each key."""

    def word_sets(self) -> Ragged:
        return Ragged.of(self.words.rows, self.words.items, len(self.words.starts) - 1)


class NameComparer(NamedTuple):
    """A comparer holds the names of both sides, in one vocabulary."""

    source: _SideNames
    target: _SideNames
    vocabulary: Vocabulary
    rarity: Floats
    """Of each word."""
    most_names: int
    """Of one entity."""

    @classmethod
    def of(cls, named: Sequence[Names], populations: Sequence[Population | None] = (None, None)) -> Self:
        """Prepare each side's names. Where a side was looked up, its population says how common they are.

        Within one dataset, a name's bearers are as if half of them were on either side.
        """
        plain = [_without_brackets(names.folded) for names in named]
        words, vocabulary = word_sets(list(map(with_numbers_apart, plain)), in_order=True)
        uses = counts(np.concatenate([side.items for side in words]), len(vocabulary))
        size, common = sum(map(len, plain)), uses.astype(np.float64)
        if population := populations[0] or populations[-1]:
            size, common = max(size, population.entities), np.maximum(uses, counts_of(population.words, vocabulary))
        rarity = np.log1p(size / (1 + common))
        whole = pl.concat(plain)
        known, keys = numbered(in_any_order(in_digits(whole)).to_numpy().view(np.int64))
        sides = []
        for side, names in enumerate(named):
            held = Ragged.of(names.entities, np.split(keys, [len(plain[0])])[side], len(names.starts) - 1)
            bearers = counts(held.items, len(known)).astype(np.int32)
            if len(named) == 1:
                bearers = np.maximum(bearers // 2, 1)
            if population := populations[side]:
                np.maximum.at(bearers, keys, counts_of(population.names, whole).astype(np.int32))
            sides.append(
                _SideNames(names.starts, words[side], _bracket_starts(names.folded, words[side]), held, bearers)
            )
        most = max(int(np.diff(names.starts).max(initial=0)) for names in named)
        return cls(*both(sides), Vocabulary.of(vocabulary, uses), rarity, most)

    def have_many(self, pairs: Ints) -> Bools:
        """Mark the pairs in which an entity has more names than are compared word by word."""
        (left, right), source, target = unpack(pairs), self.source.starts, self.target.starts
        if self.most_names <= constants.MAX_NAMES:
            return np.zeros(len(pairs), np.bool_)
        most = np.maximum(source[left + 1] - source[left], target[right + 1] - target[right])
        found: Bools = most > constants.MAX_NAMES
        return found


def _without_brackets(folded: pl.Series) -> pl.Series:
    rows = folded.str.contains(BRACKET, literal=True).arg_true()
    return folded.clone().scatter(rows, folded.gather(rows).str.replace(f"{BRACKET} ", "", literal=True))


def _bracket_starts(folded: pl.Series, words: Ragged) -> Ints:
    rows, starts = folded.str.contains(BRACKET, literal=True).arg_true(), np.diff(words.starts).astype(np.int32)
    heads = with_numbers_apart(folded.gather(rows)).str.split_exact(BRACKET, 0).struct[0]
    starts[rows.to_numpy()] = heads.str.count_matches("[^ ]+").to_numpy()
    return starts


class NameMatch(NamedTuple):
    """A match describes the two names of each pair that agree best. Two columns are one for each side."""

    similarity: Floats
    """The share of both names' IDF that finds a counterpart. NaN if an entity has no name."""
    namesakes: Floats
    """For an equal name, how many pairs have it. Otherwise infinite."""
    lost: Floats
    """The sum of -log(loss rate) over the words that are left over."""
    own_words: Ints
    """How many of those are no numerals, and are not in brackets."""
    distinctive_words: Ints
    """How many of these are not known to be lost a third of the time."""
    numerals: Ints
    """How many are numerals. One in brackets counts only against another numeral."""
    names: Ints
    """The two names, or NONE where they are equal."""


class Losses(NamedTuple):
    """The losses say how often words are left over of the links' names. A legal form often is, a given name seldom."""

    seen: Floats
    lost: Floats
    """For each word."""
    usual: Floats
    """The loss rate of each role that a word may have."""


class _WordRole(IntEnum):
    """A role is the place that a word has in its name, on which its usual loss rate depends."""

    FIRST = 0
    LATER = 1
    IN_BRACKETS = 2
    NUMERAL = 3


def learn_losses(names: NameComparer, links: Ints) -> Losses:
    """Count how often each word and each role is left over of the names in the `links`."""
    words, roles = np.zeros((2, len(names.rarity)), np.float32), np.zeros((2, len(_WordRole)))
    _count_losses(names, links, names.have_many(links), words, roles)
    return Losses(words[0], words[1], (roles[1] + 1) / (roles[0] + constants.PRIOR_LINKS))


@kernel
def compare(names: NameComparer, losses: Losses, pairs: Ints) -> NameMatch:
    """Compare the names of each pair. An equal name spares the alignment."""
    size, trial, alignment = len(pairs), new_alignment(), new_alignment()
    similarity, namesakes = np.ones(size, np.float32), np.empty(size, np.float32)
    lost, leftovers = np.zeros((size, 2), np.float32), np.zeros((3, size, 2), np.int8)
    closest = np.full((size, 2), NONE, np.int32)
    found = NameMatch(similarity, namesakes, lost, leftovers[0], leftovers[1], leftovers[2], closest)
    for row in range(size):
        _prefetch_names(names.target, pairs, row)
        i, j = pairs[row] >> 32, pairs[row] & 0xFFFFFFFF
        found.namesakes[row] = _fewest_namesakes(names, i, j)
        if found.namesakes[row] == np.inf:
            found.similarity[row], one, other = _closest(names, i, j, trial, alignment)
            if one != NONE:
                found.names[row, 0], found.names[row, 1] = one, other
                _note_leftovers(names, losses, alignment, found, row)
            if found.similarity[row] == 1:  # They differ only in their spaces, or in how a numeral is spelt.
                found.namesakes[row] = 1
    return found


@kernel
def _count_losses(names: NameComparer, links: Ints, have_many: Bools, words: Floats, roles: Floats) -> None:
    """Count for each word and each role how often it is seen and how often lost. Both names of a link count.

    A link with an equal name and more names than are compared shows nothing: its closest two may be any.
    """
    trial, alignment = new_alignment(), new_alignment()
    for row in range(len(links)):
        i, j = links[row] >> 32, links[row] & 0xFFFFFFFF
        if have_many[row] and _fewest_namesakes(names, i, j) < np.inf:
            continue
        _, one, other = _closest(names, i, j, trial, alignment)
        for side in range(0 if one == NONE else 2):
            for place in range(alignment.lengths[side]):
                word, is_lost = alignment.words[side, place], alignment.agreement[side, place] == 0
                bracket = names.target.bracket_starts[other] if side else names.source.bracket_starts[one]
                role = _role(names, word, place, bracket)
                words[0, word] += 1
                words[1, word] += is_lost
                roles[0, role] += 1
                roles[1, role] += is_lost


@inner
def _role(names: NameComparer, word: int, place: int, bracket: int) -> int:
    if place >= bracket:
        return _WordRole.IN_BRACKETS.value
    is_numeral = names.vocabulary.is_numeral[word]
    return (_WordRole.NUMERAL if is_numeral else _WordRole.LATER if place else _WordRole.FIRST).value


@inner
def _prefetch_names(side: _SideNames, pairs: Ints, row: int) -> None:
    farthest, far, near = target_at(pairs, row + FAR + NEAR), target_at(pairs, row + FAR), target_at(pairs, row + NEAR)
    prefetch(side.starts, farthest)
    prefetch(side.keys.starts, farthest)
    prefetch(side.keys.items, side.keys.starts[far])
    prefetch(side.words.starts, side.starts[far])
    prefetch(side.words.items, side.words.starts[side.starts[near]])


@inner
def _fewest_namesakes(names: NameComparer, i: int, j: int) -> float:
    """Return how many pairs share the rarest name that two entities both have, or infinity if they have none."""
    fewest, keys, others = np.inf, names.source.keys, names.target.keys
    for position in range(keys.starts[i], keys.starts[i + 1]):
        key = keys.items[position]
        if holds(others.items, others.starts[j], others.starts[j + 1], key):
            fewest = min(fewest, float(names.source.bearers[key]) * names.target.bearers[key])
    return fewest


@inner
def _closest(names: NameComparer, i: int, j: int, trial: WordAlignment, found: WordAlignment) -> tuple[float, int, int]:
    """Return the similarity of the two entities' closest names, and those names, which are left aligned in `found`."""
    source, target = names.source.starts, names.target.starts
    best = np.nan, NONE, NONE
    for one in range(source[i], min(source[i + 1], source[i] + constants.MAX_NAMES)):
        for other in range(target[j], min(target[j + 1], target[j] + constants.MAX_NAMES)):
            similarity = _similarity(names, one, other, trial)
            if not similarity <= best[0]:
                best = similarity, one, other
                copy_alignment(trial, found)
    return best


@inner
def _similarity(names: NameComparer, one: int, other: int, alignment: WordAlignment) -> float:
    left, right = names.source.words, names.target.words
    load(alignment, 0, left.items, left.starts[one], left.starts[one + 1])
    load(alignment, 1, right.items, right.starts[other], right.starts[other + 1])
    align(names.vocabulary, alignment)
    agreed, total = 0.0, constants.EPSILON
    for side in range(2):
        for place in range(alignment.lengths[side]):
            rarity = names.rarity[alignment.words[side, place]]
            agreed += alignment.agreement[side, place] * rarity
            total += rarity
    return agreed / total


@inner
def _note_leftovers(names: NameComparer, losses: Losses, alignment: WordAlignment, found: NameMatch, row: int) -> None:
    """Record the words that are left over, and measure the similarity again, by how far partners keep each word."""
    agreed, total, in_brackets = 0.0, constants.EPSILON, 0
    for side in range(2):
        bracket = (names.target.bracket_starts if side else names.source.bracket_starts)[found.names[row, side]]
        for place in range(alignment.lengths[side]):
            word, agreement = alignment.words[side, place], alignment.agreement[side, place]
            usual = losses.usual[_role(names, word, place, bracket)]
            # One loss may be this very pair's, which must not excuse itself.
            own, prior = min(losses.lost[word], 1), constants.PRIOR_LINKS
            rate = (losses.lost[word] - own + prior * usual) / (losses.seen[word] - own + prior)
            weight = names.rarity[word] * (1 - rate)
            agreed += weight * agreement
            total += weight
            if agreement == 0:
                found.lost[row, side] -= np.log(rate)
                if names.vocabulary.is_numeral[word]:
                    found.numerals[row, side] += 1
                    in_brackets += place >= bracket
                elif place < bracket:
                    found.own_words[row, side] += 1
                    found.distinctive_words[row, side] += losses.lost[word] < 1 + losses.seen[word] / prior
    if min(found.numerals[row, 0], found.numerals[row, 1]) == 0:
        for side in range(2):
            found.numerals[row, side] = max(found.numerals[row, side] - in_brackets, 0)
    found.similarity[row] = agreed / total
