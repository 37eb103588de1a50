"""The method from start to end."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from linkforge.match.assignment import Cardinality
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.search import Findings, search
from linkforge.match.auto.signals import PRIORS
from linkforge.match.naming import name_properties
from linkforge.match.task import Matches, Task, match_table
from linkforge.options import THRESHOLD
from linkforge.schema.learn import learn_correspondences

_NEAR_MISS = 0.05
_MANY_DUPLICATES = 0.15


def match(task: Task) -> Matches:
    names = name_properties(task)
    findings = search(Problem.of(task, names))
    threshold = task.options.effective_threshold
    evidence = dict(zip(PRIORS, np.round(findings.evidence.T, 3) + 0.0, strict=True))  # Adding 0 mends -0.0.
    if task.encoder is None:
        del evidence["meaning"]
    table = match_table(findings.pairs, findings.probability, "match", **evidence)

    task.work.report("Learning the schema")
    if task.schema is None:
        correspondences = tuple(learn_correspondences(task.source, task.target, findings.firm))
    else:
        correspondences = task.schema.correspondences
    return Matches(
        table.filter(findings.probability > threshold),
        replace(names, correspondences=correspondences),
        _why_none(task, findings),
        tuple(_duplicate_notes(findings, Cardinality.of(task.options.cardinality))),
        is_calibrated=True,
        near_misses=table.filter((findings.probability > _NEAR_MISS) & (findings.probability <= threshold)),
        inspection=findings.inspection,
    )


def _why_none(task: Task, findings: Findings) -> str:
    best = findings.probability.max(initial=0)
    if best > THRESHOLD:
        return f"The likeliest pair has a probability of {best:.6g}. Try a --threshold under that."
    if findings.ties:
        return "Entities look alike on both sides, so no pair stands out. --cardinality n:m links them all."
    if len(task.seeds.rejected):
        return "No pair stands out, besides any that the seeds reject."
    for side, kb in (("source", task.source), ("target", task.target)):
        if not kb.property_iris and not len(task.seeds.fixed):
            return f"The {side} has no literals, so the graph has nowhere to start. Give a few links with --seeds."
    return (
        "No pair stands out from what chance would give, so the two datasets may have nothing in common. "
        "If their names are in different languages, try --embeddings, or give a few links with --seeds."
    )


def _duplicate_notes(findings: Findings, allowed: Cardinality) -> Iterator[str]:
    if findings.ties > len(findings.likely) > 0 and not all(allowed):
        yield f"{findings.ties:,} entities are not linked because several look alike. --cardinality n:m links them all."
    repeating = [share > _MANY_DUPLICATES for share in findings.repeats]
    wanted = Cardinality._make(map(any, zip(repeating, allowed, strict=True)))
    sides = ("source", "target")
    for side, other, share, is_new in zip(
        sides, sides[::-1], findings.repeats, np.not_equal(wanted, allowed), strict=True
    ):
        if is_new:
            yield (
                f"The {other} seems to hold duplicates: at least {share:.0%} of the {side}'s linked entities "
                f"have a second partner there. --cardinality {wanted} links them all."
            )
