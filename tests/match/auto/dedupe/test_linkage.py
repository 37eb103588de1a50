"""Average linkage against its slow twin."""

import random
from itertools import combinations, product
from statistics import fmean

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from linkforge.core.arrays import pack, unpack
from linkforge.match.auto.dedupe.linkage import Between, joined, pairs_within


def plainly_joined(size, log_odds):
    groups = [(one,) for one in range(size)]

    def mean(two):
        return fmean(log_odds[min(pair), max(pair)] for pair in product(*two))

    while len(groups) > 1 and mean(best := max(combinations(groups, 2), key=mean)) > 0:
        groups = [*(group for group in groups if group not in best), best[0] + best[1]]
    return [next(min(group) for group in groups if one in group) for one in range(size)]


@settings(max_examples=50)
@given(st.integers(2, 9), st.integers())
def test_joining_all_mutual_bests_at_once_is_joining_the_best_first(size, seed):
    rng = random.Random(seed)
    log_odds = {pair: -np.inf if rng.random() < 0.1 else rng.gauss(0, 3) for pair in combinations(range(size), 2)}
    between = Between.of(pack(*np.array(list(log_odds)).T), np.array(list(log_odds.values())))
    assert joined(between, np.arange(size, dtype=np.int32)).groups.tolist() == plainly_joined(size, log_odds)


@given(st.lists(st.integers(0, 3), min_size=4, max_size=12))
def test_the_pairs_within_groups(groups):
    expected = [(a, b) for a, b in combinations(range(len(groups)), 2) if groups[a] == groups[b]]
    assert list(zip(*unpack(pairs_within(np.array(groups, np.int32))), strict=True)) == expected
