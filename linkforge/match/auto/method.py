"""This module runs the method from start to end, and turns what it finds into a table of links and notes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from linkforge.core.arrays import Ints, column, pack
from linkforge.core.memory import release_freed
from linkforge.match.assignment import Cardinality
from linkforge.match.auto import by_group, constants
from linkforge.match.auto.decide import namesakes
from linkforge.match.auto.describe.aliases import with_aliases
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.search import Findings, search
from linkforge.match.auto.table import Judged, matches_of, table_of
from linkforge.match.task import Matches, Task
from linkforge.options.matching import BY_GROUP, THRESHOLD
from linkforge.schema.learn import learn_correspondences
from linkforge.schema.model import Correspondence

_UNTESTED = (
    "Too few candidates share a date, a place or an identifier to test the names by. "
    "If few entities have a partner, namesakes may be linked with high confidence, so review a sample."
)
_SIDES = ("source", "target")


def match(task: Task) -> Matches:
    """Find the links between the task's two datasets, with the schema that they show and notes for the user."""
    is_by_group = task.options.cardinality == BY_GROUP
    groups = [by_group.SideGroups.of(task, side) for side in (0, 1)] if is_by_group else []
    task = replace(task, options=replace(task.options, cardinality="1:1")) if is_by_group else task
    task.work.report("Finding names")
    names = task.work.call(with_aliases, task)
    problem = Problem.of(task, names)
    findings = search(problem, groups)
    wanted = _wanted(findings, problem.cardinality)
    advice = "They are all linked." if is_by_group else f"--cardinality {wanted} links them all."
    notes = list(_duplicate_notes(findings, problem.cardinality, advice))
    if is_by_group and any(wanted):  # The other side shows duplicates that are too unlike to find each other.
        del findings
        many = Cardinality(wanted.source or groups[1].are_common, wanted.target or groups[0].are_common)
        findings = search(problem := problem._replace(cardinality=many), groups)
    tested = _tested(problem, findings) if any(problem.is_excerpt) else findings
    findings = tested or findings
    notes = [*[_UNTESTED] * (not tested), *_tie_notes(findings, problem.cardinality), *notes]
    release_freed()
    task.work.report("Learning the schema")
    learned = task.work.start(partial(_schema, task, findings.training))
    table = table_of(task, problem, Judged(*findings[:4], findings.known, findings.mixture))
    correspondences, without_literals = learned()
    schema, why_none = replace(names, correspondences=correspondences), _why_none(task, findings, without_literals)
    return replace(matches_of(task, table, schema, why_none, *notes), inspection=findings.inspection)


def _tested(problem: Problem, findings: Findings) -> Findings | None:
    """Return a look-up's findings with no probability higher than the facts bear out, or None if those cannot tell."""
    inspection, size = findings.inspection, len(findings.pairs)
    shown = [pack(*(column(inspection.candidates, end) for end in ("source", "target")))] if inspection else []
    pairs = np.concatenate([findings.pairs, *shown])
    highest = problem.work.call(namesakes.highest_probability, problem.kbs, findings.known, problem.given_fields, pairs)
    if highest is None:
        return None
    if inspection:
        candidates, bound = inspection.candidates, pl.Series(highest[size:])
        lowered = candidates.with_columns(pl.col("probability").clip(upper_bound=bound))
        inspection = inspection._replace(candidates=lowered, is_doubted=candidates["probability"] > bound)
    return findings._replace(probability=np.minimum(findings.probability, highest[:size]), inspection=inspection)


def _schema(task: Task, links: Ints) -> tuple[tuple[Correspondence, ...], list[str]]:
    """Return the correspondences between the two vocabularies, and the sides that have no literals."""
    bare = [side for side, kb in (("source", task.source), ("target", task.target)) if not kb.property_iris]
    if task.schema is not None:
        return task.schema.correspondences, bare
    return tuple(learn_correspondences(task.source, task.target, links)), bare


def _why_none(task: Task, findings: Findings, without_literals: list[str]) -> str:
    """Return the note that is shown if there are no links: the likeliest cause, and what to try."""
    best = findings.probability.max(initial=0)
    if best > THRESHOLD:
        return f"The likeliest pair has a probability of {best:.6g}. Try a --threshold under that."
    if findings.ties:
        return "Entities look alike on both sides, so no pair stands out. --cardinality n:m links them all."
    if len(task.seeds.rejected):
        return "No pair stands out, besides any that the seeds reject."
    if without_literals and not len(task.seeds.fixed):
        side = without_literals[0]
        return f"The {side} has no literals, so the graph has nowhere to start. Give a few links with --seeds."
    return (
        "No pair stands out from what chance would give, so the two datasets may have nothing in common. "
        "If their names are in different languages, try --embeddings, or give a few links with --seeds."
    )


def _wanted(findings: Findings, allowed: Cardinality) -> Cardinality:
    """Return the cardinality that the second partners call for.

    That needs more than belief: clearly more of them than namesakes give, and more than a handful.
    """
    shares, linked = findings.duplicate_shares, len(findings.likely)
    repeating = [share > constants.ADVISED_DUPLICATES and share * linked > constants.FEW_ENTITIES for share in shares]
    return Cardinality._make(map(any, zip(repeating, allowed, strict=True)))


def _tie_notes(findings: Findings, allowed: Cardinality) -> Iterator[str]:
    if findings.ties > len(findings.likely) > 0 and not all(allowed):
        yield f"{findings.ties:,} entities are not linked because several look alike. --cardinality n:m links them all."


def _duplicate_notes(findings: Findings, allowed: Cardinality, ending: str) -> Iterator[str]:
    is_new = np.not_equal(_wanted(findings, allowed), allowed)
    for side in np.flatnonzero(is_new):
        yield (
            f"The {_SIDES[1 - side]} seems to hold duplicates: at least {findings.duplicate_shares[side]:.0%} of the "
            f"{_SIDES[side]}'s linked entities have a second partner there. {ending}"
        )
