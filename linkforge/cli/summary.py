"""This module says what a run did, as lines for a person and as an object for a program."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from linkforge.api.results.linkset import Linkset, run_of
from linkforge.assess.scores import Scores
from linkforge.core.vocabulary import local_name
from linkforge.kb.dataset import Dataset
from linkforge.links.table import GROUP
from linkforge.read.reading import LookupCounts, TableRead
from linkforge.schema.model import Schema

KIND_REMARKS = {"instances": "", "classes": " (classes)", "all": " (instances and classes)"}

_ORIGINS = {
    "seed": "given",
    "stated": "already stated",
    "iri": "by the same IRI",
    "name": "by exact name",
    "match": "by matching",
    "class": "of classes",
    "property": "of properties",
    "relationship": "of relationships",
}


def run_lines(links: Linkset, scores: Scores | None, seconds: float) -> Iterator[str]:
    run, origins = run_of(links), _origins(links)
    for role, side in run.sides.items():
        yield labelled(role.capitalize(), f"{side.name}: {', '.join(_sizes(side))}")
        yield from table_lines(side.reading.tables)
        if counts := side.reading.lookup:
            yield labelled("Look-up", _lookup_line(counts))
    if "target" in run.sides:
        yield from schema_lines(run.schema)
    else:
        yield labelled("Names", _name_forms(run.schema.source_names))
        groups, entities = _grouped(links)
        yield labelled("Groups", f"{groups:,}, of {count(entities, 'entity')}")
    ways = ", ".join(f"{origins[origin]:,} {way}" for origin, way in _ORIGINS.items() if origin in origins)
    yield labelled(
        "Linked",
        f"{count(len(links), 'pair')} with {run.options.matching.method} in {seconds:.1f} s{ways and ': '}{ways}",
    )
    if links.estimated_precision is not None:
        yield labelled("Trust", f"estimated precision {links.estimated_precision:.1%}")
    if run.doubts:
        yield labelled("Checked", f"{run.doubts.method} doubts {run.doubts.links:,} of them")
    if scores:
        yield labelled("Scores", scores_line(scores))
    yield from (labelled("Note", note) for note in notes(links, scores))


def table_lines(tables: Sequence[TableRead]) -> Iterator[str]:
    for named in dict.fromkeys(one.named for one in tables):
        yield labelled("Rows", f"{sum(one.rows for one in tables if one.named == named):,}, named {named}")


def schema_lines(schema: Schema) -> Iterator[str]:
    if schema.source_names or schema.target_names:
        sides = (_name_forms(forms) for forms in (schema.source_names, schema.target_names))
        yield labelled("Names", " against ".join(sides))
    if kinds := Counter(str(one.kind) for one in schema.correspondences):
        yield labelled("Aligned", ", ".join(count(number, kind) for kind, number in sorted(kinds.items())))


def wrote_line(outputs: Sequence[Path]) -> str:
    return labelled("Wrote", ", ".join(map(str, outputs)) or "standard output")


def scores_line(scores: Scores) -> str:
    return (
        f"precision {scores.precision:.1%}, recall {scores.recall:.1%}, F1 {scores.f1:.1%} "
        f"({scores.correct:,} right of {scores.judged:,} judged, {scores.expected:,} expected)"
    )


def run_object(links: Linkset, outputs: Sequence[Path], scores: Scores | None, seconds: float) -> dict[str, Any]:
    run = run_of(links)
    return {
        "links": len(links),
        **({} if "target" in run.sides else dict(zip(("groups", "grouped"), _grouped(links), strict=True))),
        **({} if links.estimated_precision is None else {"estimated_precision": links.estimated_precision}),
        **({"doubted": run.doubts.links} if run.doubts else {}),
        **({"held_back": run.held_back} if run.is_calibrated else {}),
        "method": run.options.matching.method,
        "origins": _origins(links),
        **{key: _side_object(side) for key, side in run.sides.items()},
        **(scores_object(scores) if scores else {}),
        "outputs": [str(path) for path in outputs],
        "notes": notes(links, scores),
        "warnings": warnings(links, scores),
        "seconds": round(seconds, 3),
    }


def scores_object(scores: Scores) -> dict[str, Any]:
    return {key: getattr(scores, key) for key in ("precision", "recall", "f1", "correct", "judged", "expected")}


def notes(links: Linkset, scores: Scores | None) -> list[str]:
    return [*links.notes, *(scores.notes if scores else ())]


def warnings(links: Linkset, scores: Scores | None) -> list[str]:
    return [*links.warnings, *(scores.warnings if scores else ())]


def _sizes(side: Dataset) -> Iterator[str]:
    yield count(side.triples, "triple")
    if side.reading.skipped:
        yield f"{side.reading.skipped:,} skipped"
    yield count(side.entities, "entity") + KIND_REMARKS[side.kind]
    if side.selected is not None:
        yield f"{side.selected:,} selected"


def _lookup_line(counts: LookupCounts) -> str:
    return (
        f"{count(counts.sought, 'entity')} by {counts.search}, among about {counts.population:,}: "
        f"{counts.found:,} with candidates, {counts.not_found:,} with none, {counts.failed:,} failed"
    )


def _side_object(side: Dataset) -> dict[str, Any]:
    sizes = {"triples": side.triples, "skipped": side.reading.skipped, "entities": side.entities}
    counts = side.reading.lookup
    lookup = {"lookup": counts._asdict() | {"not_found": counts.not_found}} if counts else {}
    tables = {"tables": [one._asdict() for one in side.reading.tables]} if side.reading.tables else {}
    return {"name": side.name, **sizes, "entity_kind": side.kind, **lookup, **tables}


def _grouped(links: Linkset) -> tuple[int, int]:
    """Return how many groups of duplicates there are, and how many entities they hold."""
    pairs = links.to_polars()
    groups = pairs[GROUP].n_unique()
    return groups, groups + pairs["target"].n_unique()


def _origins(links: Linkset) -> dict[str, int]:
    return dict(links.to_polars()["origin"].value_counts().sort("origin").iter_rows())


def _name_forms(forms: Sequence[Sequence[str]]) -> str:
    shown = 4
    names = [" + ".join(local_name(iri) or iri for iri in form) for form in forms]
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return (", ".join(names[:shown]) or "none") + more


def labelled(label: str, text: str) -> str:
    return f"{label:<8} {text}"


def count(number: int, noun: str) -> str:
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + "es" if noun.endswith("s") else noun + "s"
    return f"{number:,} {noun if number == 1 else plural}"
