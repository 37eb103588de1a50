"""The shared array routines against plain Python."""

from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linkforge.core import arrays, numbering, substrings
from linkforge.kb.model import Facts
from tests.match.plain import ragged

IDS = st.integers(0, 3) | st.integers(0, 2**31 - 1)


@given(st.lists(st.text("ab", max_size=3) | st.text()))
def test_intern(strings):
    found, positions = numbering.intern(pl.Series(strings, dtype=pl.String))
    assert (sorted(found), found.gather(positions).to_list()) == (sorted(set(strings)), strings)


def test_strings_with_one_hash_stay_apart(monkeypatch):
    real = pl.Series.hash
    monkeypatch.setattr(pl.Series, "hash", lambda strings, seed: real(strings, seed) * min(seed, 1))
    assert sorted(numbering.intern(pl.Series(["a", "b", "a"]))[0]) == ["a", "b"]


@given(st.lists(st.integers(-3, 3) | st.integers(-(2**63), 2**63 - 1)))
def test_numbered(keys):
    found, positions = numbering.numbered(np.array(keys, np.int64))
    assert (sorted(found), found[positions].tolist()) == (sorted(set(keys)), keys)


@given(st.lists(st.tuples(IDS, IDS, IDS)))
def test_distinct_rows(rows):
    found = arrays.distinct_rows(*np.array(rows, np.int32).reshape(-1, 3).T)
    assert list(zip(*found, strict=True)) == sorted(set(rows))


@given(st.sets(st.tuples(st.integers(0, 1), st.integers(0, 1), st.integers(0, 5))), st.integers(1, 3))
def test_first_of_each(rows, count):
    facts = Facts.of(*np.array(list(rows), np.int32).reshape(-1, 3).T, 2).first_of_each(count)
    expected = [row for row in sorted(rows) if sum(other[:2] == row[:2] and other < row for other in rows) < count]
    assert list(zip(facts.subjects, facts.predicates, facts.objects, strict=True)) == expected


def test_affordable():
    assert arrays.affordable(np.array([3, 900, 1, 3]), 5).tolist() == [True, False, True, False]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@given(st.lists(st.sampled_from([0.0, -0.0, 1.5, -np.inf]) | st.floats(allow_nan=False, width=32), max_size=40))
def test_stable_order(dtype, values):
    found = arrays.stable_order(np.array(values, dtype))
    assert found.tolist() == sorted(range(len(values)), key=values.__getitem__)


@given(st.lists(st.sets(st.integers(0, 9)), min_size=3, max_size=3), st.lists(st.tuples(*[st.integers(0, 2)] * 2)))
def test_the_products_of_ragged_rows(sets, chosen):
    left, right = np.array(chosen, np.int32).reshape(-1, 2).T
    expected = [one << 32 | other for i, j in chosen for one in sorted(sets[i]) for other in sorted(sets[j])]
    assert ragged(sets).products(left, ragged(sets), right).tolist() == expected


def test_offsets_widen_before_they_overflow():
    assert arrays.offsets(np.array([2**30] * 3, np.int32))[-1] == 3 * 2**30


TEXTS = st.lists(st.text("ab é", max_size=6) | st.text("ab ", min_size=15, max_size=30), max_size=8)


@given(TEXTS)
def test_words_in(texts):
    words, rows = substrings.words_in(pl.Series(texts, dtype=pl.String))
    assert sorted(words) == sorted({word for text in texts for word in text.split()})
    assert [words.gather(rows.items[a:b]).to_list() for a, b in pairwise(rows.starts)] == list(map(str.split, texts))


@given(TEXTS)
def test_unordered_hashes(texts):
    texts = [" ".join(text.split()[::step]) for text in texts for step in (1, -1)]
    hashes, bags = (
        substrings.unordered_hashes(pl.Series(texts, dtype=pl.String)),
        [sorted(one.split()) for one in texts],
    )
    assert [hashes.tolist().index(one) for one in hashes] == list(map(bags.index, bags))
