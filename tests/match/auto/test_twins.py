"""The kernels of the words, the trigrams, the field evidence and the competition agree with slow, obvious versions."""

from collections import defaultdict
from functools import cache
from itertools import pairwise, product
from statistics import median

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linkforge.core.arrays import pack, unpack
from linkforge.core.work import Work
from linkforge.kb.model import Facts
from linkforge.kb.names import Names
from linkforge.kb.values.fields import kinds_of
from linkforge.kb.values.literals import Literals
from linkforge.match import sparse
from linkforge.match.auto import constants
from linkforge.match.auto.compare import bags, fields
from linkforge.match.auto.compare.names import Losses, NameComparer, compare
from linkforge.match.auto.decide.propagation import propagate
from linkforge.match.auto.describe import tokens
from linkforge.match.auto.describe.traits import Traits
from tests.match.plain import SEEDS, edit_distance, ragged

SYMBOLS = "^0123456789abcdefghijklmnopqrstuvwxyz"


def plain_trigrams(text):
    letters = text.replace(" ", "")
    padded = f"^{letters}^" if len(letters) <= constants.MAX_SPELLED else ""
    return {padded[start : start + 3] for start in range(len(padded) - 2)}


@settings(max_examples=40)
@given(st.lists(st.text("abz09 ", max_size=8), max_size=5))
def test_trigrams(texts):
    texts = [*texts, SYMBOLS[1:], "a" * constants.MAX_SPELLED, "a" * (constants.MAX_SPELLED + 1)]
    found = tokens.trigram_sets(pl.Series(texts))
    spelled = ["".join(SYMBOLS[gram // 37**place % 37] for place in (2, 1, 0)) for gram in found.items.tolist()]
    assert [spelled[start:stop] for start, stop in pairwise(found.starts)] == [
        sorted(plain_trigrams(text), key=lambda gram: list(map(SYMBOLS.index, gram))) for text in texts
    ]


def test_dates_and_places_have_no_trigrams():
    literals = Literals.of(pl.Series(["1987-03-12", "POINT(4.5 52.1)", "Ann"]), Work())
    assert tokens.trigrams([literals], Work()).sides[0].lengths.tolist() == [0, 0, 3]


ENTITIES, FIELDS = 24, 3


@cache
def numbers():
    """Literal n is the number n. None has the four digits of a year."""
    literals = Literals.of(pl.Series(map(str, range(1000))), Work())
    return literals, fields.Values(literals.typed, tokens.trigrams([literals], Work()).sides[0])


def field_values(records):
    """`records` has the values of each entity and field."""
    literals, values = numbers()
    triples = [(*cell, value) for cell, own in records.items() for value in own]
    facts = Facts.of(*np.array(triples, np.int32).T, ENTITIES)
    kinds = kinds_of(facts, literals.typed, np.zeros(1000, bool), FIELDS)
    traits = Traits.of(facts, [(str(field),) for field in range(FIELDS)], kinds, set(), np.zeros(FIELDS, bool))
    return fields.FieldValues(facts, values, traits)


def two_sides(seed):
    """The target has the source's field 0 in another unit as its field 1, and a noisy field 1 as its field 2."""
    rng, source, target = np.random.default_rng(seed), defaultdict(list), defaultdict(list)
    for entity in range(ENTITIES):
        size, ages = int(rng.integers(1, 140)), rng.integers(1, 900, rng.integers(3)).tolist()
        source[entity, 0], target[entity, 1] = [size], [7 * size]
        source[entity, 1], target[entity, 2] = ages, [age + int(rng.integers(9)) for age in ages]
        source[entity, 2], target[entity, 0] = (rng.integers(1, 999, rng.integers(3)).tolist() for _ in range(2))
    return source, target


def plain_level(one, other, scale):
    if abs(scale * one - other) <= max(scale, 1) / 2:
        return 0
    level, distance = 9, 2 * abs(scale * one - other) / max(scale * one, other)
    while level > 1 and distance < 1:
        level, distance = level - 1, 3 * distance
    return level


def plain_closest(ones, others, scale):
    return min(((plain_level(one, other, scale), one, other) for one, other in product(ones, others)), default=None)


def plain_scale(source, target, one, other):
    ratios = [b / a for n in range(ENTITIES) for a, b in product(set(source[n, one]), set(target[n, other]))]
    usual = median(ratios or [1])
    agreeing = sum(abs(ratio / usual - 1) < constants.SAME_RATIO for ratio in ratios)
    return usual if agreeing > len(ratios) / 2 + constants.PRIOR_LINKS and abs(usual - 1) > constants.SAME_RATIO else 1


def plain_weights(source, target, one, other):
    """Return the log odds of each level of two fields, and their information, or None if they say too little."""
    seen, chance, scale = np.zeros(10), np.zeros(10), plain_scale(source, target, one, other)
    for entity, shift in product(range(ENTITIES), range(constants.SHUFFLES + 1)):
        if closest := plain_closest(source[entity, one], target[(entity - shift) % ENTITIES, other], scale):
            (chance if shift else seen)[closest[0]] += 1
    chance = (chance + 0.1) / (chance.sum() + 1)
    shares = (seen + constants.PRIOR_LINKS * chance) / (seen.sum() + constants.PRIOR_LINKS)
    # This is the min-max formula of isotonic regression.
    ratios = [
        min(
            max(sum(shares[low:high]) / sum(chance[low:high]) for high in range(level + 1, 11))
            for low in range(level + 1)
        )
        for level in range(10)
    ]
    if seen.sum() < constants.MIN_FIELD_LINKS or shares @ np.log(shares / chance) < constants.MIN_INFORMATION:
        return None
    return np.log(ratios), shares @ np.log(ratios), seen.sum()


@settings(max_examples=10)
@given(SEEDS)
def test_field_evidence(seed):
    source, target = two_sides(seed)
    sides, everyone = [field_values(source), field_values(target)], np.arange(ENTITIES)
    model = fields.learn(sides, pack(everyone, everyone), None, Work())
    learned = list(zip(model.counterparts.rows.tolist(), model.counterparts.items.tolist(), strict=True))

    plain = {two: found for two in product(range(FIELDS), repeat=2) if (found := plain_weights(source, target, *two))}
    merit = {two: information * size for two, (_, information, size) in plain.items()}
    assert (0, 1) in learned
    assert learned == [
        two
        for two in plain
        if plain[two][1] >= constants.MIN_INFORMATION
        and any(merit[two] == max(merit[rival] for rival in plain if rival[end] == two[end]) for end in (0, 1))
    ]
    assert model.weights == pytest.approx(np.array([plain[two][0] for two in learned]))
    assert model.scales == pytest.approx([plain_scale(source, target, *two) for two in learned])

    pairs = list(product(range(0, ENTITIES, 3), repeat=2))
    found = fields.compare(sides, model, pack(*np.array(pairs).T))
    assert list(zip(*found, strict=True)) == [
        (row, item, *closest)
        for (row, (i, j)), (item, (one, other)) in product(enumerate(pairs), enumerate(learned))
        if (closest := plain_closest(source[i, one], target[j, other], model.scales[item]))
    ]


@settings(max_examples=30)
@given(SEEDS, st.floats(0, 1), st.floats(0, 1))
def test_propagation_with_second_partners(seed, in_row, in_column):
    rng = np.random.default_rng(seed)
    rows, columns = unpack(np.unique(pack(*rng.integers(0, 4, (2, 9)))))
    odds = np.exp(rng.normal(0, 2, len(rows)))

    def free(entities, elsewhere, second):
        is_rival = (entities[:, None] == entities) & ~np.eye(len(odds), dtype=bool)
        rivals = is_rival @ (odds * elsewhere)
        return (1 + second * rivals) / (1 + rivals)

    row_free = free(rows, 1, in_row)
    for _ in range(constants.PROPAGATION_SWEEPS):
        column_free = free(columns, row_free, in_column)
        row_free = free(rows, column_free, in_row)
    found = propagate((rows, columns), odds, (4, 4), (in_row, in_column))
    assert np.array(found) == pytest.approx(np.array([row_free, column_free]))


@given(st.lists(st.floats(0.01, 100), min_size=5, max_size=5))
def test_propagation_gives_exact_probabilities_on_a_chain(odds):
    rows, columns, odds = np.array([0, 1, 1, 2, 2], np.int32), np.array([0, 0, 1, 1, 2], np.int32), np.array(odds)
    worlds = [np.array(world) for world in product([False, True], repeat=5)]
    worlds = [w for w in worlds if len(set(rows[w])) == len(set(columns[w])) == w.sum()]
    weights = np.array([odds[world].prod() for world in worlds])
    contested = odds * np.prod(propagate((rows, columns), odds, (3, 3), (0.0, 0.0)), axis=0)
    assert contested / (1 + contested) == pytest.approx(weights @ worlds / weights.sum())


@given(st.text("abc", min_size=1, max_size=6), st.text("abc", min_size=1, max_size=6))
def test_word_similarity(one, other):
    shorter, longer = sorted((one, other), key=len)
    spelling = 1 - edit_distance(one, other) / len(longer)
    letters = iter(longer)
    has_same_ends = (shorter[0], shorter[-1]) == (longer[0], longer[-1])
    if longer.startswith(shorter) or (has_same_ends and len(shorter) <= 4 and all(one in letters for one in shorter)):
        expected = max(0.7, len(shorter) / len(longer))
    else:
        expected = spelling if spelling >= 0.6 and len(longer) >= 4 else 0
    names = (Names(np.array([0, 1]), np.zeros(1, np.int32), pl.Series([name])) for name in (one, other))
    nothing_lost = Losses(np.zeros(2, np.float32), np.zeros(2, np.float32), np.full(4, 0.5))
    assert compare(NameComparer.of(list(names)), nothing_lost, np.zeros(1, np.int64)).similarity[0] == pytest.approx(
        expected
    )


@given(SEEDS)
def test_bag_vectors(seed):
    rng = np.random.default_rng(seed)
    tokens = [set(rng.integers(0, 9, rng.integers(4))) for _ in range(6)]
    values = Facts.of(*(rng.integers(0, top, 14) for top in (5, 3, 6)), 5)
    field_weights, token_weights = rng.random(3), rng.random(9)
    facts, expected = list(zip(values.subjects, values.predicates, values.objects, strict=True)), np.zeros((5, 9))
    for entity, field, literal in facts:
        size = sum(len(tokens[other]) for *cell, other in facts if cell == [entity, field])
        expected[entity, list(tokens[literal])] += field_weights[field] / max(size, 1) ** 0.5
    expected = np.sqrt(expected) * token_weights
    expected /= np.maximum(np.linalg.norm(expected, axis=1, keepdims=True), 1e-9)

    side = bags._SideBags.of(values, field_weights, ragged(tokens), Work())
    holds, weights = side.holds, bags._token_sums(side, field_weights, np.diff(side.tokens.starts), 9)
    bags._root_and_scale(holds, weights, token_weights)
    assert sparse.indicator(holds, 9, weights).toarray() == pytest.approx(expected, rel=1e-5)


@given(SEEDS)
def test_the_tokens_that_reappear_in_partners(seed):
    rng = np.random.default_rng(seed)
    tokens, worth = [set(rng.integers(0, 9, rng.integers(4))) for _ in range(6)], rng.random(9)
    sides = [Facts.of(*(rng.integers(0, top, 14) for top in (5, 3, 6)), 5) for _ in range(2)]
    ours, theirs = (list(zip(side.subjects, side.predicates, side.objects, strict=True)) for side in sides)
    expected = np.zeros((2, 3))
    for entity, field, literal in ours:
        shared = tokens[literal] & {
            token for partner, _, other in theirs if partner == entity for token in tokens[other]
        }
        expected[:, field] += worth[list(tokens[literal])].sum(), worth[list(shared)].sum()
    bagged = bags.Bags([bags._SideBags.of(side, np.ones(3), ragged(tokens), Work()) for side in sides], *[None] * 4)
    assert np.array(bags._reappearance(bagged, 0, worth, np.arange(5) * (1 << 32 | 1))) == pytest.approx(expected)
