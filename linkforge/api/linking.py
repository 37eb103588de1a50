"""From two sources to links."""

import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from linkforge.api import datasets, publishing, settings
from linkforge.arrays import column, pack
from linkforge.comparison import Comparison
from linkforge.dataset import Dataset
from linkforge.embeddings import load_encoder
from linkforge.errors import InputError, UsageError
from linkforge.links import schema_file
from linkforge.linkset import Linkset, run_of
from linkforge.match.assignment import Cardinality
from linkforge.match.seeds import Seeds, Verdicts, extract_stated, user_verdicts
from linkforge.match.task import Encoder, Matches, Task, match_table, method_named
from linkforge.options import BOTH_SIDES, DEFAULT_MODEL, EVERY_GROUP, Options
from linkforge.pairs import Fit, Pairs, prefix_advice
from linkforge.read.sources import Source
from linkforge.run import Doubts, Run
from linkforge.schema import resolve
from linkforge.schema.model import Correspondence, Schema
from linkforge.work import Progress, on_threads


class Job(NamedTuple):
    """A task for a method, and where its data came from."""

    task: Task
    source: Dataset
    target: Dataset
    seeds: pl.DataFrame
    seed_checksums: Mapping[str, str]
    warnings: tuple[str, ...]


def link(source: Source, target: Source, *, progress: Progress | None = None, **options: Any) -> Linkset:
    """Find the entities that two datasets have in common.

    Each dataset is a path or a URL, a list of them, a `pyoxigraph.Store` or an `rdflib.Graph`. The options are the
    command line's, with underscores, and `similarity`: docs/usage.md lists them. `progress` is called with a stage's
    name, the amount done, and the total or None.
    """
    with prepared(source, target, settings.options_of(options, EVERY_GROUP), progress) as job:
        return _run(job)


def compare(
    source: Source,
    target: Source,
    methods: Iterable[str] = ("sigma", "paris"),
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Comparison:
    """Read two datasets once, and link them by each of the methods with its defaults."""
    shared = settings.options_of(options, BOTH_SIDES)
    names = [Options.of(method=method).method for method in ([methods] if isinstance(methods, str) else methods)]
    if len(set(names)) < 2:
        raise UsageError("A comparison needs two methods or more. Name another.")
    links, seconds = {}, {}
    with prepared(source, target, shared, progress) as job:
        for method in dict.fromkeys(names):
            started = time.perf_counter()
            links[method] = _run(job._replace(task=replace(job.task, options=replace(shared, method=method))))
            seconds[method] = time.perf_counter() - started
    return Comparison(links, seconds)


def learn_schema(source: Source, target: Source, *, progress: Progress | None = None, **options: Any) -> Schema:
    """The name properties of two datasets, and the predicates and classes that correspond between them."""
    with prepared(source, target, settings.options_of(options, BOTH_SIDES), progress) as job:
        return run_of(_run(job)).schema


@contextmanager
def prepared(source: Source, target: Source, options: Options, progress: Progress | None) -> Iterator[Job]:
    """The small files are read first, so that a fault in one does not wait for the large ones."""
    readers = datasets.readers_for(source, target, options)
    pairs = Pairs.of(() if options.seeds is None else options.seeds, "seeds", options)
    schema, encoder = _given_schema(options.schema), _encoder(options.embeddings)
    with on_threads(options.threads, progress) as work:
        one, other = datasets.read_both(readers, options, work)
        fit, many = _fitted_seeds(pairs, one, other), Cardinality.of(options.cardinality)
        given = user_verdicts(one.kb, other.kb, fit.known, many, pairs.name)
        if schema is not None:
            name = "schema" if isinstance(options.schema, Schema) else os.fspath(options.schema)
            schema = resolve.checked(schema, one.kb, other.kb, name)
        left, right, in_data = extract_stated(one.kb, other.kb)
        seeds = Seeds.of(left, right, given, Verdicts() if options.ignore_stated_links else in_data, many)
        warnings = (*one.reading.warnings(), *other.reading.warnings(), *pairs.warnings)
        task = Task(left, right, seeds, schema, options, work, encoder)
        yield Job(task, one, other, fit.known, pairs.checksums, (*warnings, *fit.remarks(pairs.name, "were left out")))


def _fitted_seeds(pairs: Pairs, source: Dataset, target: Dataset) -> Fit:
    fit = pairs.fit(source, target)
    if len(fit.swapped) > len(fit.known):
        raise InputError(f"{pairs.name}: its two sides seem to be swapped. Put the source's IRIs first.")
    if len(fit.lacking) and not len(fit.known):
        missing = fit.lacking["missing"][0]
        raise InputError(
            f"{pairs.name}: none of its pairs is in the data, which lacks {missing}.{prefix_advice(missing)}"
        )
    return fit


def _run(job: Job) -> Linkset:
    task = job.task
    matches = match(task)
    links, doubts = publishing.published(task, matches), None
    if task.options.check_with:
        links, doubts = _checked(task, links, task.options.check_with)
    notes = tuple(_notes(task, matches, links))
    near = matches.table.clear() if matches.near_misses is None else publishing.wanted(task, matches.near_misses)
    links, near = publishing.in_iris(task, links), publishing.in_iris(task, near)
    if task.options.with_schema:
        links = publishing.with_schema(task, matches, links, job.seeds)
    run = Run(
        task.options,
        job.source,
        job.target,
        matches.schema,
        notes,
        matches.is_calibrated,
        doubts,
        near,
        job.seeds,
        job.seed_checksums,
    )
    return Linkset(links, run, job.warnings)


def match(task: Task) -> Matches:
    return _without_entities(task) or method_named(task.options.method).match(task)


def _checked(task: Task, links: pl.DataFrame, method: str) -> tuple[pl.DataFrame, Doubts]:
    """The links with another method's score. It doubts those that it would not have made."""
    second = match(replace(task, options=Options.of(method=method), schema=None, encoder=None))
    theirs = publishing.published(task, second).select("source", "target", pl.col("confidence").alias(method))
    links = links.join(theirs, on=["source", "target"], how="left", maintain_order="left")
    otherwise = second.score(pack(column(links, "source"), column(links, "target"))) if second.score else 0.0
    scores = pl.col(method).fill_null(pl.lit(otherwise)).round(publishing.CONFIDENCE_DECIMALS)
    return links.with_columns(scores), Doubts(method, links[method].null_count())


def _encoder(model: Any) -> Encoder | None:
    return None if model is None else load_encoder(DEFAULT_MODEL if model is True else os.fspath(model))


def _given_schema(schema: object) -> Schema | None:
    if isinstance(schema, str | os.PathLike):
        return schema_file.read(schema)
    if schema is None or (
        isinstance(schema, Schema) and all(isinstance(one, Correspondence) for one in schema.correspondences)
    ):
        return schema
    raise UsageError(f"schema must be a path or a linkforge.Schema of Correspondence objects, not {schema!r:.60}.")


def _without_entities(task: Task) -> Matches | None:
    for side, kb in (("source", task.source), ("target", task.target)):
        if not len(kb):
            reason = f"The {side} describes only classes and properties. Give the file that has the instances."
            return Matches(match_table(np.empty(0, np.int64), 1.0, "match"), Schema(), reason)
    return None


def _notes(task: Task, matches: Matches, links: pl.DataFrame) -> Iterator[str]:
    if task.seeds.overruled:
        yield f"Stated links not taken as seeds, since they conflict or exceed --cardinality: {task.seeds.overruled:,}."
    yield from matches.notes
    if not len(links):
        blank = "Every match has a blank node or another site's IRI at one end, so none can be published."
        outside = "Only entities outside the selection were matched. Check that the two selections are of one kind."
        is_selective = task.source.selected is not None or task.target.selected is not None
        yield (outside if is_selective else blank) if len(matches.table) else matches.why_none
