"""The kernels that align names and count their losses agree with a slow, obvious version on strings."""

from collections import Counter
from itertools import product
from math import inf, log, log1p
from typing import NamedTuple

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linkforge.core.arrays import pack
from linkforge.kb.names import Names
from linkforge.match.auto.compare import names
from linkforge.match.auto.constants import ABBREVIATION, MAX_SHORT_WORD, PRIOR_LINKS

WORDS = ["sea", "side", "seaside", "of", "north", "norte", "nrth", "n", "ns", "7", "98", "1998"]
NEAR = {("north", "norte"): 0.8, ("north", "nrth"): 0.8, ("98", "1998"): ABBREVIATION}
NEAR |= {("n", word): ABBREVIATION for word in ("north", "norte", "nrth", "ns")} | {("sea", "seaside"): ABBREVIATION}
NEAR |= {("norte", "nrth"): 0.6, ("side", "seaside"): ABBREVIATION}
"""How alike the different words are. The similarity of any two words has its own twin in test_twins.py."""


class Name(NamedTuple):
    head: list[str]
    in_brackets: list[str]

    @property
    def words(self):
        return self.head + self.in_brackets

    def role(self, place):
        return 2 if place >= len(self.head) else 3 if self.words[place].isdigit() else min(place, 1)


WORD = st.sampled_from(WORDS)
NAME = st.builds(Name, st.lists(WORD, min_size=1, max_size=3), st.lists(WORD, max_size=1))
SIDE = st.lists(st.lists(NAME, min_size=1, max_size=2), min_size=3, max_size=3)


def joined(word, others, agreement):
    """Return how many of the first `others` a word runs together or is the acronym of, and what that is worth."""
    for count in range(2, len(others) + 1):
        if "".join(others[:count]) == word:
            return count, 1
    rest = word
    for count, (other, taken) in enumerate(zip(others, agreement, strict=True), 1):
        if other[0] == rest[0] and not taken and not other.isdigit():
            rest = rest[1:]
        elif len(other) > MAX_SHORT_WORD:
            break
        if not rest:
            return (count, ABBREVIATION) if count > 1 else (0, 0)
    return 0, 0


def aligned(one, other):
    """Return the name, the place, the word and its agreement, for each word of both names."""
    words = one.words, other.words
    left, right = agreement = [[0] * len(side) for side in words]
    places = list(product(range(len(left)), range(len(right))))
    for i, j in places:
        if words[0][i] == words[1][j] and not left[i] and not right[j]:
            left[i] = right[j] = 1
    for own, theirs in ((0, 1), (1, 0)):
        for i, j in product(range(len(words[own])), range(len(words[theirs]) - 1)):
            if not agreement[own][i] and not agreement[theirs][j] and words[own][i][0] == words[theirs][j][0]:
                count, agreement[own][i] = joined(words[own][i], words[theirs][j:], agreement[theirs][j:])
                agreement[theirs][j : j + count] = [agreement[own][i]] * count
    for i, word in enumerate(words[0]):
        near = [0 if right[j] else NEAR.get((word, b), NEAR.get((b, word), 0)) for j, b in enumerate(words[1])]
        if not left[i] and max(near):
            left[i] = right[near.index(max(near))] = max(near)
    return [
        [(name, place, word, agreement[side][place]) for place, word in enumerate(name.words)]
        for side, name in enumerate((one, other))
    ]


def closest(ones, others, rarity):
    def similarity(alignment):
        both = alignment[0] + alignment[1]
        return sum(agreed * rarity[word] for *_, word, agreed in both) / (1e-9 + sum(rarity[one[2]] for one in both))

    return max((aligned(*two) for two in product(ones, others)), key=similarity)


def as_names(side):
    folded = [" ( ".join(" ".join(part) for part in name if part) for own in side for name in own]
    sizes = list(map(len, side))
    return Names(np.cumsum([0, *sizes]), np.repeat(np.arange(len(side), dtype=np.int32), sizes), pl.Series(folded))


@settings(max_examples=60)
@given(SIDE, SIDE)
def test_names_and_their_losses(source, target):
    everything = [name for own in source + target for name in own]
    uses = Counter(word for name in everything for word in name.words)
    rarity = {word: log1p(len(everything) / (1 + count)) for word, count in uses.items()}
    seen, lost = Counter(), Counter()
    for ones, others in zip(source, target, strict=True):
        left, right = closest(ones, others, rarity)
        for name, place, word, agreed in left + right:
            seen.update([word, name.role(place)])
            lost.update([] if agreed else [word, name.role(place)])
    usual = [(lost[role] + 1) / (seen[role] + PRIOR_LINKS) for role in range(4)]

    comparer = names.NameComparer.of([as_names(source), as_names(target)])
    losses = names.learn_losses(comparer, pack(np.arange(3), np.arange(3)))
    assert losses.seen.tolist() == [seen[word] for word in sorted(uses)]
    assert losses.lost.tolist() == [lost[word] for word in sorted(uses)]
    assert losses.usual == pytest.approx(usual)

    def bearers(side, name):
        return sum(any(sorted(one.words) == sorted(name.words) for one in own) for own in side)

    def loss_rate(name, place, word):
        own = min(lost[word], 1)
        return (lost[word] - own + PRIOR_LINKS * usual[name.role(place)]) / (seen[word] - own + PRIOR_LINKS)

    found = names.compare(comparer, losses, pack(*np.indices((3, 3)).reshape(2, -1)))
    for row, (ones, others) in enumerate(product(source, target)):
        if equal := [name for name in ones if bearers([others], name)]:
            assert found.namesakes[row] == min(bearers(source, name) * bearers(target, name) for name in equal)
            assert found.similarity[row] == 1
            continue
        left, right = closest(ones, others, rarity)
        weights = [rarity[one[2]] * (1 - loss_rate(*one[:3])) for one in left + right]
        similarity = np.average([one[3] for one in left + right], weights=weights)
        assert found.similarity[row] == pytest.approx(similarity, rel=1e-5)
        assert found.namesakes[row] == (1 if similarity == 1 else inf)
        for side, words in enumerate((left, right)):
            over = [one[:3] for one in words if not one[3]]
            assert found.lost[row, side] == pytest.approx(-sum(log(loss_rate(*one)) for one in over), rel=1e-5)
            assert found.own_words[row, side] == sum(name.role(place) < 2 for name, place, _ in over)
