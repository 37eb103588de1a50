"""The products of sparse vectors agree with those of dense ones."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from scipy.sparse import csr_array

from linkforge.core.arrays import Ragged, pack
from linkforge.core.work import Work
from linkforge.match import sparse
from tests.match.plain import SEEDS, vectors


@given(SEEDS)
def test_products(seed):
    left, right = vectors(seed)
    found = sparse.products(csr_array(left), csr_array(right), pack(*np.indices((7, 9)).reshape(2, -1)))
    assert found.tolist() == (left @ right.T).ravel().tolist()


def test_one_side_may_be_large_enough_for_64_bits():
    narrow = sparse.Rows.of(csr_array(np.float32([[1, 2]])))
    wide = narrow._replace(starts=narrow.starts.astype(np.int64), keys=narrow.keys.astype(np.int64))
    assert sparse.products(narrow, wide, np.zeros(1, np.int64)).tolist() == [5]


@given(SEEDS)
def test_a_product_with_short_rows_in_ranges(seed):
    left, right = vectors(seed)
    with patch.object(sparse, "partitions_of_pairs", lambda size: [slice(0, 3), slice(3, size)]):
        found = sparse.times_short(sparse.Rows.of(csr_array(left)), csr_array(right.T), Work())
    assert found.toarray().tolist() == (left @ right.T).tolist()
    assert found.has_canonical_format


@given(SEEDS)
def test_fractions_in_16_bits(seed):
    dense = [side / 98 for side in vectors(seed)]
    left, right = (
        sparse.Rows.of_fractions(Ragged(side.indptr, side.indices.astype(np.uint16)), 40, side.data)
        for side in map(csr_array, dense)
    )
    found = sparse.products(left, right, pack(*np.indices((7, 9)).reshape(2, -1)))
    assert left.weights.itemsize == 2
    assert found == pytest.approx((dense[0] @ dense[1].T).ravel(), abs=1e-3)
