"""Each shared fast path against a slow, obvious one."""

from itertools import product

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from linkforge.arrays import NONE, pack, unpack
from linkforge.kb.names import Names
from linkforge.match import sparse
from linkforge.match.assignment import Cardinality, assign, leaders
from linkforge.match.auto import contest
from linkforge.match.auto.names import NameComparer
from linkforge.work import on_threads

SEEDS = st.integers(0, 10**6)


def vectors(seed):
    """Whole numbers, so that sums are exact. Rows range from empty to full."""
    rng = np.random.default_rng(seed)
    return [
        (rng.integers(1, 99, (size, 40)) * (rng.random((size, 40)) < rng.random((size, 1)) ** 3)).astype(np.float32)
        for size in (7, 9)
    ]


def scored_pairs(seed):
    rng = np.random.default_rng(seed)
    ends = unpack(np.unique(pack(*rng.integers(0, 6, (2, 15)))))
    return ends, rng.integers(0, 5, len(ends[0])).astype(float)


@given(SEEDS)
def test_products(seed):
    left, right = vectors(seed)
    with on_threads(1) as work:
        found = sparse.products(csr_array(left), csr_array(right), pack(*np.indices((7, 9)).reshape(2, -1)), work)
    assert found.tolist() == (left @ right.T).ravel().tolist()


@given(SEEDS)
def test_nearest(seed):
    left, right = vectors(seed)
    searching, eligible = [np.ones(7, bool), np.zeros(9, bool)], [np.ones(7, bool), np.arange(9) > 0]
    with on_threads(1) as work:
        rows, partners = unpack(sparse.nearest([csr_array(left), csr_array(right)], searching, eligible, 3, work))
    for row, scores in enumerate(left @ right.T):
        assert scores[partners[rows == row]].tolist() == sorted(filter(None, scores[1:]), reverse=True)[:3]


def test_nearest_passes_over_a_key_that_everyone_has(monkeypatch):
    monkeypatch.setattr(sparse, "_EFFORT", 0)
    crowd = csr_array(np.column_stack([np.ones(400), np.arange(400) == 7]).astype(np.float32))
    with on_threads(1) as work:
        found = sparse.nearest([crowd, crowd], [np.ones(400, bool)] * 2, [np.ones(400, bool)] * 2, 3, work)
    assert set(found) == {7 << 32 | 7}


@given(SEEDS, st.sampled_from(["1:1", "1:n", "n:1", "n:m"]))
def test_assign(seed, cardinality):
    (left, right), scores = scored_pairs(seed)
    kept = []
    for pair in sorted(range(len(scores)), key=lambda pair: -scores[pair]):
        source_is_free = cardinality[2] != "1" or left[pair] not in left[kept]
        if source_is_free and (cardinality[0] != "1" or right[pair] not in right[kept]):
            kept.append(pair)
    assert np.flatnonzero(assign((left, right), scores, Cardinality.of(cardinality))).tolist() == sorted(kept)


@given(SEEDS)
def test_leaders(seed):
    (_, entities), scores = scored_pairs(seed)
    scores[scores == 0] = -np.inf
    for entity, best in enumerate(leaders(entities, scores, 6, 2)):
        own = sorted(np.flatnonzero((entities == entity) & (scores > 0)), key=lambda pair: -scores[pair])
        assert best.tolist() == [*own, NONE, NONE][:2]


@given(st.lists(st.floats(0.01, 100), min_size=5, max_size=5))
def test_propagation_gives_exact_probabilities_on_a_chain(odds):
    rows, columns, odds = np.array([0, 1, 1, 2, 2], np.int32), np.array([0, 0, 1, 1, 2], np.int32), np.array(odds)
    worlds = [np.array(world) for world in product([False, True], repeat=5)]
    worlds = [w for w in worlds if len(set(rows[w])) == len(set(columns[w])) == w.sum()]
    weights = np.array([odds[world].prod() for world in worlds])
    contested = odds * np.prod(contest._propagate(rows, columns, odds, (3, 3), (0.0, 0.0)), axis=0)
    assert contested / (1 + contested) == pytest.approx(weights @ worlds / weights.sum())


def edit_distance(one, other):
    if not (one and other):
        return len(one + other)
    replaced = edit_distance(one[1:], other[1:]) + (one[0] != other[0])
    return min(replaced, edit_distance(one[1:], other) + 1, edit_distance(one, other[1:]) + 1)


@given(st.text("abc", min_size=1, max_size=6), st.text("abc", min_size=1, max_size=6))
def test_word_similarity(one, other):
    shorter, longer = sorted((one, other), key=len)
    spelling = 1 - edit_distance(one, other) / len(longer)
    if longer.startswith(shorter):
        expected = max(0.7, spelling)
    else:
        expected = spelling if spelling >= 0.6 and len(longer) >= 4 else 0
    names = (Names(np.array([0, 1]), np.zeros(1, np.int32), pl.Series([name])) for name in (one, other))
    with on_threads(1) as work:
        assert NameComparer.of(*names).similarity(np.zeros(1, np.int64), work)[0] == pytest.approx(expected)
