"""From two sources to links."""

import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from linkforge.api import datasets, publishing, settings
from linkforge.arrays import column, pack
from linkforge.comparison import Comparison
from linkforge.dataset import Dataset
from linkforge.embeddings import ModelEncoder
from linkforge.errors import InputError, UsageError
from linkforge.links import schema_file
from linkforge.linkset import Linkset, run_of
from linkforge.match.assignment import Cardinality
from linkforge.match.seeds import Seeds, Verdicts, extract_stated, user_verdicts
from linkforge.match.task import Encoder, Matches, Task, match_table, method_named
from linkforge.options import BOTH_SIDES, DEFAULT_MODEL, EVERY_GROUP, Options
from linkforge.pairs import Fit, Pairs, prefix_advice
from linkforge.read.sources import Reader, Source
from linkforge.run import Doubts, Run
from linkforge.schema import resolve
from linkforge.schema.model import KINDS, Correspondence, Schema
from linkforge.work import Held, Progress, Work, on_threads


class Job(NamedTuple):
    """A task for a method, and where its data came from."""

    task: Task
    options: Options
    """All of them. The task has only those that a method needs."""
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
            chosen = replace(shared, method=method)
            links[method] = _run(job._replace(task=replace(job.task, options=chosen.for_matching()), options=chosen))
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
    with _work(options, readers, progress) as work:
        one, other = datasets.read_both(readers, options, work)
        name = "schema" if schema is options.schema else os.fspath(options.schema)
        task = Task((one.held, other.held), Seeds.none(), schema, options.for_matching(), work, encoder)
        task, known, remarks = work.call(_settled, task, one.portable(), other.portable(), pairs, name)
        warnings = (*one.reading.warnings(), *other.reading.warnings(), *pairs.warnings, *remarks)
        yield Job(replace(task, work=work, encoder=encoder), options, one, other, known, pairs.checksums, warnings)


def _work(options: Options, readers: Sequence[Reader], progress: Progress | None) -> AbstractContextManager[Work]:
    if options.cluster is None:
        return on_threads(options.threads, progress)
    if not (find_spec("distributed") and find_spec("fsspec")):
        raise UsageError("A cluster needs an extra. In linkforge's folder, run: pip install '.[cluster]'")
    from linkforge.cluster.connection import on_cluster

    return on_cluster(options, readers, progress)


def _settled(
    task: Task, source: Dataset, target: Dataset, pairs: Pairs, schema_name: str
) -> tuple[Task, pl.DataFrame, list[str]]:
    """The task with its seeds and its checked schema, the user's pairs that the data has, and remarks on the rest."""
    one, other, many = source.kb, target.kb, Cardinality.of(task.options.cardinality)
    fit = _fitted_seeds(pairs, source, target)
    given = user_verdicts(one, other, fit.known, many, pairs.name)
    schema = task.schema and resolve.checked(task.schema, one, other, schema_name)
    left, right, in_data = extract_stated(one, other)
    seeds = Seeds.of(left, right, given, Verdicts() if task.options.ignore_stated_links else in_data, many)
    sides = source.held if left is one else Held(left), target.held if right is other else Held(right)
    return (
        replace(task, sides=sides, seeds=seeds, schema=schema),
        fit.known,
        list(fit.remarks(pairs.name, "were left out")),
    )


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
    task, options = job.task, job.options
    matches = match(job, task)
    second = None
    if options.check_with:
        second = match(job, replace(task, options=Options.of(method=options.check_with), schema=None, encoder=None))
    task.work.report("Naming the links")
    links, near, doubts = task.work.call(_finished, task, matches, second, job.seeds)
    notes = tuple(_notes(job, matches, links.filter(~pl.col("origin").is_in(KINDS))))
    run = Run(
        options,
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


def match(job: Job, task: Task) -> Matches:
    for side, dataset in (("source", job.source), ("target", job.target)):
        if not dataset.entities:
            reason = f"The {side} describes only classes and properties. Give the file that has the instances."
            return Matches(match_table(np.empty(0, np.int64), 1.0, "match"), Schema(), reason)
    return method_named(task.options.method).match(task)


def _finished(
    task: Task, matches: Matches, second: Matches | None, seeds: pl.DataFrame
) -> tuple[pl.DataFrame, Held[pl.DataFrame], Doubts | None]:
    """The links and the near misses, in IRIs."""
    links, doubts = publishing.published(task, matches), None
    if second and task.options.check_with:
        links, doubts = _checked(task, links, second, task.options.check_with)
    near = matches.table.clear() if matches.near_misses is None else publishing.wanted(task, matches.near_misses)
    links = publishing.in_iris(task, links)
    if task.options.with_schema:
        links = publishing.with_schema(task, matches, links, seeds)
    return links, Held(publishing.in_iris(task, near)), doubts


def _checked(task: Task, links: pl.DataFrame, second: Matches, method: str) -> tuple[pl.DataFrame, Doubts]:
    """The links with another method's score. It doubts those that it would not have made."""
    theirs = publishing.published(task, second).select("source", "target", pl.col("confidence").alias(method))
    links = links.join(theirs, on=["source", "target"], how="left", maintain_order="left")
    otherwise = second.score(pack(column(links, "source"), column(links, "target"))) if second.score else 0.0
    scores = pl.col(method).fill_null(pl.lit(otherwise)).round(publishing.CONFIDENCE_DECIMALS)
    return links.with_columns(scores), Doubts(method, links[method].null_count())


def _encoder(model: Any) -> Encoder | None:
    return None if model is None else ModelEncoder(DEFAULT_MODEL if model is True else os.fspath(model))


def _given_schema(schema: object) -> Schema | None:
    if isinstance(schema, str | os.PathLike):
        return schema_file.read(schema)
    if schema is None or (
        isinstance(schema, Schema) and all(isinstance(one, Correspondence) for one in schema.correspondences)
    ):
        return schema
    raise UsageError(f"schema must be a path or a linkforge.Schema of Correspondence objects, not {schema!r:.60}.")


def _notes(job: Job, matches: Matches, links: pl.DataFrame) -> Iterator[str]:
    if overruled := job.task.seeds.overruled:
        yield f"Stated links not taken as seeds, since they conflict or exceed --cardinality: {overruled:,}."
    yield from matches.notes
    if not len(links):
        blank = "Every match has a blank node or another site's IRI at one end, so none can be published."
        outside = "Only entities outside the selection were matched. Check that the two selections are of one kind."
        is_selective = job.source.selected is not None or job.target.selected is not None
        yield (outside if is_selective else blank) if len(matches.table) else matches.why_none
