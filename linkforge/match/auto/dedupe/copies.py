"""This module finds the pairs that are duplicates by their looks, before anything has been learned."""

from functools import partial
from typing import NamedTuple, Self

import numpy as np

from linkforge.core.arrays import Bools, Ints, unpack
from linkforge.match.auto import constants
from linkforge.match.auto.contradictions import mixture
from linkforge.match.auto.pool import Pool
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.signals.batch import Knowledge, PairBatch


class Copies(NamedTuple):
    """These pairs have nearly the same text, and nothing that contradicts them."""

    near: Ints
    """Their names differ in spelling, or one has more words. They show that the dataset has duplicates."""
    plain: Ints
    """Their names are equal, and no value differs. They are duplicates, even in a dataset that has no others."""

    @classmethod
    def of(cls, problem: Problem, pool: Pool, known: Knowledge, exact: Ints) -> Self:
        """Find them in the pool. A contradiction is judged as if duplicates were like the `exact` ones."""
        by_words, by_spelling = (pool.signals[name] > constants.COPY_COSINE for name in ("words", "spelling"))
        rows = np.flatnonzero(by_words | by_spelling)
        pairs, is_close = pool.pairs[rows], (by_words & by_spelling)[rows]
        model = problem.work.call(mixture.learn, known, exact, np.ones(len(exact)), 1.0)
        is_part, is_respelt, is_equal = problem.work.over_rows(partial(_by_name, model, known), pairs).T
        is_equal &= is_close & (pool.signals["conflicting_values"][rows] == 0)
        is_equal &= problem.kinds[0].are_peers(*unpack(pairs))
        return cls(pairs[is_respelt | (is_part & is_close)], pairs[is_equal])


def _by_name(model: mixture.Mixture, known: Knowledge, pairs: Ints) -> Bools:
    """Mark three sorts of pair that nothing contradicts.

    In the first, one name has no word of its own. In the second, neither has. In the third, they are equal.
    """
    names, is_same = PairBatch(known, pairs).names, model.prior + mixture.evidence(model, known, pairs) > 0
    is_whole = names.lost == 0
    sorts = is_whole.any(axis=1), is_whole.all(axis=1), np.isfinite(names.namesakes) | np.isnan(names.similarity)
    return np.column_stack([sort & is_same for sort in sorts])
