"""This check finds names that differ in what true partners seldom lose: a given name, or a sequel's number."""

import numpy as np
import polars as pl

from linkforge.core.arrays import Bools, Ints, unpack
from linkforge.kb.values.levels import LEVELS
from linkforge.match import sparse
from linkforge.match.auto import constants
from linkforge.match.auto.contradictions.check import DescribedSide, Nature, comparisons, labels
from linkforge.match.auto.signals.batch import Knowledge, PairBatch


def compare(batch: PairBatch) -> pl.DataFrame:
    """Compare the words of each pair's closest names, and their numerals.

    The levels are: the same, nearly the same, one name has more, and each has its own.
    """
    match = batch.names
    rows = np.flatnonzero(~np.isnan(match.similarity))
    similarity, with_own_words = match.similarity[rows], (match.distinctive_words[rows] > 0).sum(axis=1)
    steps = (LEVELS - constants.OWN_WORDS_LEVEL) * (1 - similarity) * constants.OWN_WORDS_SPREAD
    words = np.choose(
        with_own_words, [similarity < constants.SAME_WORDS, 2, constants.OWN_WORDS_LEVEL + steps.astype(np.int32)]
    )
    # Beside other words that differ, a numeral is part of a paraphrase or a translation.
    numerals = (match.numerals[rows] > 0).sum(axis=1) * (~(match.own_words[rows] > 0).all(axis=1))
    one_sided = np.flatnonzero(numerals == 1)
    numerals[one_sided] = ~_are_misplaced(batch.known, batch.pairs[rows[one_sided]])
    ends = unpack(batch.pairs[rows])
    found = ((words, Nature.WORDS), (numerals, Nature.NUMERALS))
    return pl.concat(comparisons(rows, levels, nature, (nature, nature), ends) for levels, nature in found)


def _are_misplaced(known: Knowledge, pairs: Ints) -> Bools:
    """Mark the pairs in which the names' long numbers are all among the other entity's values, as a year may be."""
    (source, target), holds, (left, right) = (
        known.text.numbers,
        [side.holds for side in known.model.costs],
        unpack(pairs),
    )
    found = sparse.products(source, holds[1], pairs) + sparse.products(holds[0], target, pairs)
    expected = source.indptr[left + 1] - source.indptr[left] + target.indptr[right + 1] - target.indptr[right]
    are_misplaced: Bools = (found == expected) & (found > 2 * sparse.products(source, target, pairs))
    return are_misplaced


def shown(side: DescribedSide, fields: Ints, values: Ints) -> tuple[pl.Series, pl.Series]:
    return pl.repeat("name", len(fields), eager=True), labels(side, values)
