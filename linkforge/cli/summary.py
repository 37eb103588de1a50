"""What a run did, as lines for a person and as an object for a program."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from linkforge.assess.scores import Scores
from linkforge.linkset import Linkset, run_of
from linkforge.schema.model import Schema

_ORIGINS = {
    "seed": "given",
    "stated": "already stated",
    "iri": "by the same IRI",
    "name": "by exact name",
    "match": "by matching",
}


def run_lines(links: Linkset, scores: Scores | None, seconds: float) -> Iterator[str]:
    run, origins = run_of(links), _origins(links)
    for label, side in (("Source", run.source), ("Target", run.target)):
        yield _line(label, f"{side.name}: {_count(side.triples, 'triple')}, {_count(side.entities, 'entity')}")
    yield from schema_lines(run.schema)
    ways = ", ".join(f"{origins[origin]:,} {way}" for origin, way in _ORIGINS.items() if origin in origins)
    yield _line("Linked", f"{_count(len(links), 'pair')} with {run.method} in {seconds:.1f} s{ways and ': '}{ways}")
    if links.estimated_precision is not None:
        yield _line("Trust", f"estimated precision {links.estimated_precision:.1%}")
    if run.doubts:
        yield _line("Checked", f"{run.doubts.method} doubts {run.doubts.links:,} of them")
    if scores:
        yield _line("Scores", scores_line(scores))
    yield from (_line("Note", note) for note in links.notes)


def schema_lines(schema: Schema) -> Iterator[str]:
    if schema.source_names or schema.target_names:
        sides = (_name_forms(forms) for forms in (schema.source_names, schema.target_names))
        yield _line("Names", " against ".join(sides))
    if kinds := Counter(str(one.kind) for one in schema.correspondences):
        yield _line("Aligned", ", ".join(_count(count, kind) for kind, count in sorted(kinds.items())))


def wrote_line(outputs: Sequence[Path]) -> str:
    return _line("Wrote", ", ".join(map(str, outputs)) or "standard output")


def scores_line(scores: Scores) -> str:
    return (
        f"precision {scores.precision:.1%}, recall {scores.recall:.1%}, F1 {scores.f1:.1%} "
        f"({scores.correct:,} right of {scores.judged:,} judged, {scores.expected:,} expected)"
    )


def run_object(links: Linkset, outputs: Sequence[Path], scores: Scores | None, seconds: float) -> dict[str, Any]:
    run = run_of(links)
    sides = {"source": run.source, "target": run.target}
    return {
        "links": len(links),
        **({} if links.estimated_precision is None else {"estimated_precision": links.estimated_precision}),
        **({"doubted": run.doubts.links} if run.doubts else {}),
        "method": run.method,
        "origins": _origins(links),
        **{key: {"name": s.name, "triples": s.triples, "entities": s.entities} for key, s in sides.items()},
        **(scores_object(scores) if scores else {}),
        "outputs": [str(path) for path in outputs],
        "notes": list(links.notes),
        "seconds": round(seconds, 3),
    }


def scores_object(scores: Scores) -> dict[str, float]:
    return {key: getattr(scores, key) for key in ("precision", "recall", "f1", "correct", "judged", "expected")}


def _origins(links: Linkset) -> dict[str, int]:
    return dict(links.to_polars()["origin"].value_counts().sort("origin").iter_rows())


def _name_forms(forms: Sequence[Sequence[str]], shown: int = 4) -> str:
    names = [" + ".join(iri.replace("#", "/").rpartition("/")[2] or iri for iri in form) for form in forms]
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return (", ".join(names[:shown]) or "none") + more


def _line(label: str, text: str) -> str:
    return f"{label:<8} {text}"


def _count(number: int, noun: str) -> str:
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + "es" if noun.endswith("s") else noun + "s"
    return f"{number:,} {noun if number == 1 else plural}"
