"""The searches for candidates agree with comparing every pair."""

from itertools import product
from unittest.mock import patch

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from linkforge.core.arrays import unpack
from linkforge.core.work import Work
from linkforge.kb.values.texts import Spellings
from linkforge.match import sparse
from linkforge.match.candidates import shared_words
from linkforge.match.candidates.nearest import nearest
from linkforge.match.candidates.similar_texts import similar_texts
from tests.match.plain import SEEDS, edit_distance, ragged, vectors


@given(SEEDS)
def test_nearest(seed):
    left, right = vectors(seed)
    searching, eligible = [np.ones(7, bool), np.zeros(9, bool)], [np.ones(7, bool), np.arange(9) > 0]
    space = [sparse.in_order(csr_array(side)) for side in (left, right)]
    rows, partners = unpack(nearest([space], [3 * own for own in searching], eligible, Work()))
    for row, scores in enumerate(left @ right.T):
        assert scores[partners[rows == row]].tolist() == sorted(filter(None, scores[1:]), reverse=True)[:3]


def test_nearest_passes_over_a_key_that_everyone_has(monkeypatch):
    monkeypatch.setattr("linkforge.match.candidates.nearest._EFFORT", 0)
    crowd = csr_array(np.column_stack([np.ones(400), np.arange(400) == 7]).astype(np.float32))
    everyone = [np.ones(400, bool)] * 2
    found = nearest([[sparse.in_order(crowd)] * 2], [3 * own for own in everyone], everyone, Work())
    assert set(found) == {7 << 32 | 7}


@given(SEEDS)
def test_a_shortlist_is_ranked_by_the_keys_that_were_too_common_to_follow(seed):
    """Key 0 is a hub, and key 1 leads to the first five."""
    right = np.column_stack([np.random.default_rng(seed).permutation(40) + 1, np.arange(40) < 5]).astype(np.float32)
    space = [sparse.in_order(csr_array(side)) for side in (np.ones((1, 2), np.float32), right)]
    eligible = [np.ones(1, bool), np.ones(40, bool)]
    found = nearest([space], [np.array([2]), np.zeros(40, int)], eligible, Work(), budget=10, shortlist=5)
    assert found.tolist() == np.argsort(-right[:5, 0])[:2].tolist()


def test_nearest_serves_a_row_with_more_keys_than_the_budget():
    space, everyone = [sparse.in_order(csr_array(np.ones((1, 50), np.float32)))] * 2, [np.ones(1, bool)] * 2
    assert set(nearest([space], everyone, everyone, Work(), budget=10)) == {0}


@given(st.sets(st.text("ab北", min_size=1, max_size=16), min_size=1, max_size=8), st.sampled_from([0, 0.4, 0.8, 0.9]))
def test_similar_texts(texts, least):
    texts = sorted(texts | {text[1:] + "a" for text in texts} | {"b" + text for text in texts})
    plain = np.array([[1 - edit_distance(u, v) / max(len(u), len(v)) for v in texts] for u in texts])
    everyone = np.ones(len(texts), bool)
    found = similar_texts(Spellings.of(pl.Series(texts)), everyone, everyone, least, Work())
    assert found.toarray() == pytest.approx(plain * (plain > least - 1e-9))


@given(*[st.lists(st.sets(st.integers(0, 5), min_size=1), min_size=1, max_size=6)] * 2)
def test_shared_words_in_any_number_of_partitions(left, right):
    expected = {
        i << 32 | j
        for (i, one), (j, other) in product(enumerate(left), enumerate(right))
        if len(one & other) >= min(2, len(one), len(other))
    }
    sides = [(ragged(names), np.arange(len(names), dtype=np.int32)) for names in (left, right)]
    for size in (3, 1000):
        with patch.object(shared_words, "_PARTITION_WORDS", size):
            assert set(shared_words.sharing_words(shared_words.index_words(*sides, Work()), 99, Work())) == expected


@pytest.mark.parametrize(
    ("names", "entities"),
    [([{0, 1, 2 + n} for n in range(40)], [0] * 40), ([{0, 1, 2}, *[{0, 1}, {0, 2}, {1, 2}] * 9], range(28))],
    ids=["its own names are no crowd", "an equal name of common words"],
)
def test_an_equal_name_is_proposed(names, entities):
    sides = (
        (ragged(names), np.array(entities, np.int32)),
        (ragged([{0, 1, 2}, {0, 1, 50}]), np.arange(2, dtype=np.int32)),
    )
    found = set(shared_words.sharing_words(shared_words.index_words(*sides, Work()), 5, Work()))
    assert found == ({0, 1} if len(set(entities)) == 1 else {0})
