"""A track is a folder of cases, each with two datasets and a reference. This runs and scores one."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from linkforge.api.linking import link
from linkforge.api.results.linkset import Linkset
from linkforge.assess.scores import Scores
from linkforge.core.errors import InputError
from linkforge.links.pairs import Pairs
from linkforge.options import Options
from linkforge.read.transport import streams

_ROLES = ("source", "target", "reference")


class Case(NamedTuple):
    """A case is two datasets and their reference."""

    name: str
    source: Path
    target: Path
    reference: Pairs


class CaseResult(NamedTuple):
    """This is how one case went."""

    links: Linkset | None
    scores: Scores
    """A case that failed has found nothing."""
    seconds: float
    error: str | None = None


def cases_in(folder: Path) -> list[Case]:
    """Return each folder, at any depth, with files named source, target and reference.

    A reference that cannot be read is refused now, since no average would be true without it.
    """
    if not folder.is_dir():
        raise InputError(f"{folder}: is no folder. Name the one that holds a folder for each case.")
    found = []
    for case in sorted({path.parent for role in _ROLES for path in folder.rglob(f"{role}.*")}):
        named = [
            sorted(case.glob(f"{role}.*"), key=lambda path: (streams.plain_suffix(path) != ".rdf", path))
            for role in _ROLES
        ]
        for role, paths in zip(_ROLES, named, strict=True):
            if not paths:
                raise InputError(f"{case}: has no {role}.rdf. Add it, or move the case out of the track.")
        name = case.relative_to(folder).as_posix() if case != folder else case.resolve().name
        source, target, reference = (paths[0] for paths in named)
        found.append(Case(name, source, target, Pairs.of(reference, "reference", Options()).required().accepted()))
    if not found:
        raise InputError(f"{folder}: holds no case. Each is a folder with source.rdf, target.rdf and reference.rdf.")
    return found


def run_case(case: Case, *, partial: bool, **options: Any) -> CaseResult:
    """Classes and properties are always matched, and are scored if the reference has any."""
    started, expected = time.perf_counter(), len(case.reference.statements)
    try:
        links = link(case.source, case.target, **{**options, "with_schema": True})
        scores = links.evaluate(case.reference, partial=partial)
    except InputError as error:
        return CaseResult(None, Scores(0, 0, expected), time.perf_counter() - started, str(error))
    return CaseResult(links, replace(scores, warnings=links.warnings + scores.warnings), time.perf_counter() - started)


def averages(scores: list[Scores]) -> Iterator[tuple[str, dict[str, float]]]:
    """Yield the micro and the macro average.

    Micro pools the links of all cases. Macro averages precision and recall over them, as MELT does.
    """
    micro = Scores(sum(s.correct for s in scores), sum(s.judged for s in scores), sum(s.expected for s in scores))
    yield "micro", {name: getattr(micro, name) for name in ("precision", "recall", "f1")}
    precision, recall = (sum(getattr(one, name) for one in scores) / len(scores) for name in ("precision", "recall"))
    yield "macro", {"precision": precision, "recall": recall, "f1": 2 * precision * recall / (precision + recall or 1)}
