"""This module finds the groups of one dataset, and lists every pair within each."""

from dataclasses import replace

import numpy as np
import polars as pl

from linkforge.core.arrays import (
    NONE,
    Floats,
    Ints,
    counts,
    distinct,
    pack,
    places,
    run_heads,
    unordered,
    unpack,
    within,
)
from linkforge.core.errors import InputError
from linkforge.kb.model import KnowledgeBase
from linkforge.match.auto import constants
from linkforge.match.auto.dedupe.linkage import are_within, pairs_within
from linkforge.match.auto.dedupe.rounds import Grouping, search
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.table import Judged, matches_of, table_of
from linkforge.match.naming import name_properties
from linkforge.match.task import Matches, Task
from linkforge.schema.model import Schema

_NO_COPIES = (
    "No two entities are nearly the same, so the dataset seems to have no duplicates. "
    "If they are written very differently, give a few with --seeds."
)
_NONE_CLEAR = (
    "No look-alikes stand out from the rest. The report lists the nearest, and a lower --threshold takes them."
)


def match(task: Task) -> Matches:
    """Find the duplicates in the task's one dataset."""
    problem, names, grouping = grouped(task)
    task.work.report("Listing the pairs")
    groups = grouping.tree.groups
    task.work.call(_check_sizes, task.source, groups)
    parts = (_within(grouping, task.seeds.fixed), _between(grouping, task.options.effective_threshold))
    table = pl.concat(table_of(task, problem, part) for part in parts).fill_nan(None)
    schema = replace(names, correspondences=task.schema.correspondences if task.schema else ())
    return matches_of(task, table, schema, _NONE_CLEAR if grouping.has_copies else _NO_COPIES)


def grouped(task: Task) -> tuple[Problem, Schema, Grouping]:
    """Return the task's problem, its name properties, and its groups."""
    task.work.report("Finding names")
    names, apart = task.work.call(name_properties, task), task.work.call(_apart, task)
    problem = Problem.of(task, names)
    return problem, names, search(problem, apart, max(task.options.effective_threshold, constants.NEAR_MISS))


def _apart(task: Task) -> Ints:
    """Return the pairs that are rejected or related. A thing is not its own parent, part or successor."""
    related = pack(task.source.relationships.subjects, task.source.relationships.objects)
    return distinct(np.concatenate([unordered(related), task.seeds.rejected]))


def _check_sizes(kb: KnowledgeBase, groups: Ints) -> None:
    sizes = counts(groups, len(groups))
    if (pairs := int((sizes * (sizes - 1) // 2).sum())) > constants.MAX_GROUPED_PAIRS:
        raise InputError(
            f"The groups hold {pairs:,} pairs, and the limit is {constants.MAX_GROUPED_PAIRS:,}. The largest has "
            f"{sizes.max():,} entities like <{kb.iris[int(sizes.argmax())]}>. Remove such copies first."
        )


def _within(grouping: Grouping, seeds: Ints) -> Judged:
    """Return the pairs within groups, but for the seeds. One of a large group may not have been measured."""
    pairs = pairs_within(grouping.tree.groups)
    pairs = pairs[~within(pairs, np.sort(seeds))]
    rows = places(pairs, grouping.candidates.groups)
    probability = np.minimum.reduce([grouping.tree.weakest(pairs), *(grouping.shares[ends] for ends in unpack(pairs))])
    evidence = {name: _spread_out(values, rows) for name, values in grouping.evidence(rows[rows != NONE]).items()}
    log_same = _spread_out(grouping.candidates.log_same[rows[rows != NONE]], rows)
    return Judged(pairs, probability, evidence, log_same, grouping.known, grouping.mixture)


def _spread_out(values: Floats, rows: Ints) -> Floats:
    """Return the values with NaN put in wherever `rows` has NONE."""
    found = np.full(len(rows), np.nan, np.float32)
    found[rows != NONE] = values
    return found


def _between(grouping: Grouping, threshold: float) -> Judged:
    """Return a pair for each two groups that nearly joined: the one that says most of why they did not."""
    groups, candidates = grouping.tree.groups, grouping.candidates
    rows = np.flatnonzero(~are_within(candidates.groups, groups))
    keys = unordered(pack(*(groups[ends] for ends in unpack(candidates.groups[rows]))))
    order = np.lexsort((-candidates.log_odds[rows], candidates.log_same[rows], -candidates.testimony[rows], keys))
    rows, between = rows[order[run_heads(keys[order])]], candidates.regrouped(groups)
    between = between.where(np.argsort(between.groups))
    probability = np.minimum(between.probability, min(threshold, 0.5))
    evidence = grouping.evidence(rows)
    return Judged(candidates.groups[rows], probability, evidence, between.log_same, grouping.known, grouping.mixture)
