"""This module computes what the report shows.

Its totals and curves count every link, and its tables hold only so many.
"""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from linkforge.assess import scores
from linkforge.assess.conflicts import find_conflicts
from linkforge.assess.labels import Labeller
from linkforge.assess.run import Run, held_back
from linkforge.core.arrays import NONE, Bools, Ints, column, marks, pack
from linkforge.core.work import fetched
from linkforge.links import table
from linkforge.options.matching import BY_GROUP
from linkforge.options.rules import METHODS
from linkforge.schema.learn import completed
from linkforge.schema.model import KINDS, Schema
from linkforge.version import __version__

VERSION = 1

STEPS = 100
"""Of the slider. Step n holds the confidences above n / STEPS, up to the next."""
SHOWN = 5000
_REVIEWED = 500
"""The most doubtful pairs come with their facts."""
_CONFLICTS, _CLASSES, _CORRESPONDENCES, _SEEDS = 300, 40, 300, 20_000
_ENDS = ["source", "target"]


class Reference(NamedTuple):
    """A reference holds the true links, and says whether it is only partial."""

    pairs: pl.DataFrame
    partial: bool


def content(links: pl.DataFrame, run: Run, warnings: Sequence[str], reference: Reference | None) -> dict[str, Any]:
    sides = Labeller.both(run.source, run.target, run.schema)
    pairs = pl.concat(
        [links.with_columns(linked=True), fetched(run.near_misses).with_columns(linked=False)], how="diagonal_relaxed"
    )
    pairs = pairs.with_columns(left=sides[0].kb.find(pairs["source"]), right=sides[1].kb.find(pairs["target"]))
    pairs = (
        scores.judged(pairs, reference.pairs, partial=reference.partial)
        if reference
        else pairs.with_columns(right_link=None)
    )
    instances = pairs.filter("linked", pl.col("left") != NONE, pl.col("right") != NONE)
    left, right = column(instances, "left"), column(instances, "right")
    schema = completed(run.schema, run.source.kb, run.target.kb, pack(left, right))
    conflicts = find_conflicts(sides, schema, left, right)
    conflicting = instances[conflicts["row"].head(_CONFLICTS)]
    shown = _shown(pairs, run, conflicting)
    signals = [name for name, kind in links.schema.items() if kind.is_float() and name not in ("confidence", *METHODS)]
    is_within = len(run.sides) == 1
    positions = conflicting.join(shown.with_row_index(), on=_ENDS, how="left", maintain_order="left")["index"]
    return {
        "version": VERSION,
        "tool": f"linkforge {__version__}",
        "key": _key(run),
        "method": run.options.matching.method,
        "threshold": run.options.matching.effective_threshold if run.is_calibrated else 0,
        "cardinality": "n:m"
        if is_within or run.options.matching.cardinality == BY_GROUP
        else run.options.matching.cardinality,
        "calibrated": run.is_calibrated,
        "links": len(links),
        "estimate": run.estimated_precision(links),
        "origins": dict(links["origin"].value_counts().sort("origin").iter_rows()),
        "notes": [*warnings, *run.notes],
        "sides": [_side(sides[0], np.append(left, right))] * 2 if is_within else list(map(_side, sides, (left, right))),
        "steps": _steps(pairs),
        "reference": reference and _reference(links, reference),
        "schema": _schema(schema, sides[0]),
        "signals": signals,
        "rows": _rows(shown, sides, signals),
        "conflictCount": len(conflicts),
        "conflicts": conflicts.head(_CONFLICTS).with_columns(pl.col(pl.String).str.head(300), row=positions).rows(),
        "heldBackCount": run.held_back,
        "heldBack": _held_back(held_back(pairs).head(_CONFLICTS), sides),
        "seeds": run.seeds.select(*_ENDS, "accepted").head(_SEEDS).rows(),
        "seedCount": len(run.seeds),
    }


def _key(run: Run) -> str:
    """Return the key under which the browser stores decisions.

    Decisions are kept for a pair of datasets, so that they outlast the report.
    """
    sides = [side.location or f"{side.name} {side.kb.iris.min()!s}" for side in (run.source, run.target)]
    return hashlib.sha256(repr(sides).encode()).hexdigest()[:16]


def _shown(pairs: pl.DataFrame, run: Run, conflicting: pl.DataFrame) -> pl.DataFrame:
    """Return the pairs to show, the most doubtful first.

    That is a probability of a half, or any other score's lowest.
    """
    doubt = (pl.col("confidence") - 0.5).abs() if run.is_calibrated else pl.col("confidence")
    is_open = (pl.col("origin") == "match") | (pl.col("origin") == "name")
    ranked = pairs.with_columns(open=is_open).sort(~is_open, doubt, *_ENDS)
    if len(ranked) <= SHOWN or (ranked["linked"].sum() <= SHOWN and len(ranked) <= 2 * SHOWN):
        return ranked
    half = SHOWN // 2
    doubtful, rest = np.split(np.flatnonzero(column(ranked, "linked")), [half])
    sample = rest[np.linspace(0, len(rest) - 1, min(half, len(rest))).astype(np.int64)]
    conflicts = ranked.with_row_index().join(conflicting, on=_ENDS, how="semi")["index"].to_numpy().astype(np.int64)
    return ranked.filter(marks(len(ranked), np.arange(half), doubtful, sample, conflicts))


def _rows(shown: pl.DataFrame, sides: Sequence[Labeller], signals: list[str]) -> list[dict[str, Any]]:
    shown = table.with_predicates(shown)
    words = {"contradiction": "contradicted_by"} if "contradicted_by" in shown.columns else {}
    rows = shown.select(*_ENDS, "predicate", "confidence", "origin", "linked", right="right_link", **words).to_dicts()
    evidence = shown.select(pl.col(signals).cast(pl.Float64).round(2).fill_nan(None)).rows() if signals else []
    for row, values in zip(rows, evidence, strict=False):
        row["evidence"] = values
    reviewed = min(_REVIEWED, int(shown["open"].sum()))
    for side, end, name in zip(sides, ("left", "right"), _ENDS, strict=True):
        entities = column(shown, end)
        labels = side.labels(np.maximum(entities, 0)) if len(side.kb) else [""] * len(rows)
        for row, entity, label in zip(rows, entities, labels, strict=True):
            row[f"{name}Label"] = side.short(row[name]) if entity == NONE else label
        for row, facts in zip(rows, side.facts(entities[:reviewed], 6, 30), strict=False):
            row[f"{name}Facts"] = facts
    return rows


def _held_back(pairs: pl.DataFrame, sides: Sequence[Labeller]) -> list[dict[str, Any]]:
    if not len(pairs):
        return []
    source, target = (side.labels(column(pairs, end)) for side, end in zip(sides, ("left", "right"), strict=True))
    return pairs.select(*_ENDS, sourceLabel=source, targetLabel=target, contradiction="contradicted_by").to_dicts()


def _steps(pairs: pl.DataFrame) -> dict[str, list[float]]:
    confidence = column(pairs, "confidence")
    steps = np.clip(np.ceil(np.round(confidence * STEPS, 6)).astype(np.int64) - 1, 0, STEPS - 1)
    is_right, is_instance = pairs["right_link"].cast(pl.Boolean), ~pairs["origin"].is_in(KINDS).to_numpy()
    weights = {
        "pairs": None,
        "instances": is_instance,
        "confidence": confidence * is_instance,
        "judged": is_right.is_not_null(),
        "right": is_right.fill_null(False),
    }
    return {name: np.bincount(steps, weight, STEPS).round(3).tolist() for name, weight in weights.items()}


def _reference(links: pl.DataFrame, reference: Reference) -> dict[str, float]:
    found = scores.score(links, reference.pairs, partial=reference.partial)
    return {name: getattr(found, name) for name in ("expected", "precision", "recall", "f1")}


def _side(side: Labeller, linked: Ints) -> dict[str, Any]:
    kb = side.kb
    counted: Bools = kb.publishable & kb.is_selected()
    is_linked, owners = marks(len(kb), linked) & counted, kb.types.rows
    totals, found = (
        np.bincount(kb.types.items[among[owners]], minlength=len(kb.class_iris)) for among in (counted, is_linked)
    )
    classes: list[list[Any]] = [
        [side.short(iri), iri, int(n), int(k)] for iri, n, k in zip(kb.class_iris, totals, found, strict=True) if n
    ]
    if (untyped := counted & (kb.types.lengths == 0)).any():
        classes.append(["No class", "", int(untyped.sum()), int((untyped & is_linked).sum())])
    return {
        "name": side.dataset.name,
        "triples": side.dataset.triples,
        "entities": int(counted.sum()),
        "linked": int(is_linked.sum()),
        "names": [" + ".join(map(side.short, form)) for form in side.forms],
        "classes": sorted(classes, key=lambda row: (-row[2], row[1]))[:_CLASSES],
        "classCount": len(classes),
    }


def _schema(schema: Schema, side: Labeller) -> dict[str, Any]:
    best = sorted(schema.correspondences, key=lambda one: -one.confidence)[:_CORRESPONDENCES]
    rows = [vars(one) | {"sourceLabel": side.short(one.source), "targetLabel": side.short(one.target)} for one in best]
    return {"count": len(schema.correspondences), "rows": rows}
