"""The kernels that rank and assign pairs agree with slow, obvious versions."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from linkforge.core.arrays import NONE, pack, unpack
from linkforge.match.assignment import Cardinality, assign, leaders, leading_rows
from tests.match.plain import SEEDS


def scored_pairs(seed):
    rng = np.random.default_rng(seed)
    ends = unpack(np.unique(pack(*rng.integers(0, 6, (2, 15)))))
    return ends, rng.integers(0, 5, len(ends[0])).astype(float)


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


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 5))), st.lists(st.integers(0, 3), min_size=3, max_size=3))
def test_leading_rows(rows, widths):
    entities, scores = np.array(rows, np.int32).reshape(-1, 2).T
    by_entity = ([row for row in np.argsort(-scores, kind="stable") if entities[row] == one] for one in range(3))
    expected = [row for own, width in zip(by_entity, widths, strict=True) for row in own[:width]]
    assert leading_rows(entities, scores.astype(float), np.array(widths)).tolist() == expected
