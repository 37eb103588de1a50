"""This module turns judged pairs into the table of links and near misses, with the evidence on each."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from linkforge.core.arrays import Floats, Ints
from linkforge.core.work import partitions_of_pairs
from linkforge.match.auto import constants
from linkforge.match.auto.contradictions.mixture import Mixture
from linkforge.match.auto.contradictions.wording import contradictions
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.signals import Measured
from linkforge.match.auto.signals.batch import Knowledge
from linkforge.match.task import Matches, Task, match_table
from linkforge.options.matching import THRESHOLD
from linkforge.schema.model import Schema

_LAST_RELEASED = "kind"
"""The last signal whose column came before those that other options add to the TSV."""


class Judged(NamedTuple):
    """These are pairs, however unlikely, with what was found of each, and the models that found it."""

    pairs: Ints
    probability: Floats
    evidence: Measured
    """What each signal added to the pairs' scores."""
    log_same: Floats
    """For each pair, the log of the probability that it is one thing and no mere look-alike."""
    known: Knowledge
    mixture: Mixture


def table_of(task: Task, problem: Problem, judged: Judged) -> pl.DataFrame:
    """Return the links and the near misses.

    A look-alike is held back if only a contradiction keeps it from being a link.
    """
    threshold, probability = task.options.effective_threshold, judged.probability
    is_held_back = (probability <= threshold) & (probability > threshold * np.exp(judged.log_same))
    is_held_back &= judged.log_same < np.log(THRESHOLD)
    rows = np.flatnonzero((probability > min(threshold, constants.NEAR_MISS)) | is_held_back)
    evidence = dict(judged.evidence, contradiction=judged.log_same)
    if task.encoder is None:
        del evidence["meaning"]
    # Adding 0 mends -0.0.
    rounded = {name: np.round(one[rows].astype(np.float64), constants.DECIMALS) + 0.0 for name, one in evidence.items()}
    pairs = judged.pairs[rows]
    word = partial(contradictions, problem.kbs, problem.shown, judged.known, judged.mixture)
    words = pl.concat(task.work.map(word, (pairs[part] for part in partitions_of_pairs(len(pairs)))))
    table = match_table(pairs, probability[rows], "match", **rounded)
    return table.with_columns(contradicted_by=words, is_held_back=is_held_back[rows])


def matches_of(task: Task, table: pl.DataFrame, schema: Schema, why_none: str, *notes: str) -> Matches:
    """Part a table from `table_of` at the threshold."""
    is_link = pl.col("confidence") > task.options.effective_threshold
    return Matches(
        table.filter(is_link).drop("is_held_back"),
        schema,
        why_none,
        notes,
        is_calibrated=True,
        near_misses=table.filter(~is_link),
        last_columns=tuple(table.columns[table.columns.index(_LAST_RELEASED) + 1 : -1]),
    )
