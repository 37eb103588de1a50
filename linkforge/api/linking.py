"""`link`, `dedupe` and `compare` take their sources through every stage, to links."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Unpack

import polars as pl

from linkforge.api import settings
from linkforge.api.keywords import BothSidesKeywords, DedupeKeywords, LinkKeywords
from linkforge.api.results.comparison import Comparison
from linkforge.api.results.linkset import Linkset
from linkforge.api.stages import content, publishing
from linkforge.api.stages.jobs import Job, match, prepared, prepared_alone
from linkforge.assess.run import Doubts, HeldBack, Run
from linkforge.core.arrays import column, pack
from linkforge.core.errors import UsageError
from linkforge.core.memory import release_freed
from linkforge.core.work import Progress, keep
from linkforge.links.table import LATER_COLUMNS, lower_first
from linkforge.match.task import Matches, Task
from linkforge.options import Options
from linkforge.options.matching import MatchOptions
from linkforge.options.reading import TextOptions
from linkforge.options.rules import BOTH_SIDES, DEDUPLICATING, LINKING
from linkforge.read.sources import Source
from linkforge.schema.model import KINDS


def link(
    source: Source, target: Source, *, progress: Progress | None = None, **options: Unpack[LinkKeywords]
) -> Linkset:
    """Find the entities that two datasets have in common.

    Each dataset is a path or a URL, a list of them, a data frame, a `pyoxigraph.Store` or an `rdflib.Graph`. The
    options are the command line's, with underscores, and `similarity`: docs/usage.md lists them. `progress` is called
    with a stage's name, the amount done, and the total or None.
    """
    with prepared(source, target, settings.options_of(options, LINKING), progress) as job:
        return _run(job)


def dedupe(source: Source, *, progress: Progress | None = None, **options: Unpack[DedupeKeywords]) -> Linkset:
    """Find the groups of entities that are one thing, within one dataset.

    The result has each pair within a group once, and `to_polars` has its `group`. The source and the options are as
    for `link`, and `iri` names a table's rows.
    """
    with prepared_alone(source, settings.options_of(options, DEDUPLICATING), progress) as job:
        return _run(job)


def compare(
    source: Source,
    target: Source,
    methods: Iterable[str] = ("sigma", "paris"),
    *,
    progress: Progress | None = None,
    **options: Unpack[BothSidesKeywords],
) -> Comparison:
    """Read two datasets once, and link them by each of the methods with its defaults."""
    shared = settings.options_of(options, BOTH_SIDES)
    names = [
        Options.of(method=method).matching.method for method in ([methods] if isinstance(methods, str) else methods)
    ]
    if len(set(names)) < 2:
        raise UsageError("A comparison needs two methods or more. Name another.")
    links, seconds = {}, {}
    with prepared(source, target, shared, progress) as job:
        for method in dict.fromkeys(names):
            started = time.perf_counter()
            chosen = replace(shared, matching=MatchOptions(method))
            links[method] = _run(job._replace(task=replace(job.task, options=chosen.matching), options=chosen))
            seconds[method] = time.perf_counter() - started
    return Comparison(links, seconds)


def _run(job: Job) -> Linkset:
    task, options = job.task, job.options
    matches = match(job, task)
    second = None
    if task.options.check_with:
        second = match(job, replace(task, options=MatchOptions(task.options.check_with), schema=None, encoder=None))
    release_freed()
    task.work.report("Naming the links")
    links, near, doubts, held_back = task.work.call(
        _finished, task, matches, second, job.seeds, options.text, options.publishing.with_schema
    )
    notes = tuple(_notes(job, matches, held_back, links.filter(~pl.col("origin").is_in(KINDS))))
    run = Run(
        options,
        job.source,
        job.target,
        matches.schema,
        notes,
        matches.is_calibrated,
        doubts,
        near,
        held_back.pairs,
        job.seeds,
        job.seed_checksums,
    )
    return Linkset(links, run, (*job.warnings, *_local_iris(links, job)))


def _local_iris(links: pl.DataFrame, job: Job) -> Iterator[str]:
    for end, side in (("source", job.source), ("target", job.target))[: 2 - job.task.is_one_dataset]:
        if len(local := links[end].filter(links[end].str.contains("^file:|^urn:linkforge:"))):
            remedy = (
                "name the rows with --{}-iri"
                if side.reading.tables
                else "say what relative ids stand for with --{}-base"
            )
            yield (
                f"{len(local):,} of {len(links):,} links have a {end} like {local.min()!s}, which means nothing on "
                f"another machine. Before you publish them, {remedy.format(end)}."
            )


def _finished(
    task: Task, matches: Matches, second: Matches | None, seeds: pl.DataFrame, text: TextOptions, with_schema: bool
) -> tuple[pl.DataFrame, pl.DataFrame, Doubts | None, HeldBack]:
    """Return the links and the near misses, in IRIs."""
    links, doubts = publishing.published(task, matches), None
    if second and task.options.check_with:
        links, doubts = _checked(task, links, second, task.options.check_with)
    near = matches.table.clear() if matches.near_misses is None else publishing.wanted(task, matches.near_misses)
    links = publishing.in_iris(task, publishing.with_labels(task, matches, links), text)
    if with_schema:
        links = publishing.with_schema(task, matches, links, seeds)
    near = publishing.in_iris(task, near, text)
    last = [name for name in dict.fromkeys((*LATER_COLUMNS, *matches.last_columns)) if name in links.columns]
    links = links.select(pl.exclude(last), *last)
    if task.is_one_dataset:
        links, near = publishing.with_groups(lower_first(links)), lower_first(near)
    return links, keep(near), doubts, HeldBack.among(near)


def _checked(task: Task, links: pl.DataFrame, second: Matches, method: str) -> tuple[pl.DataFrame, Doubts]:
    """Return the links with another method's score, and how many of them it would not have made."""
    theirs = publishing.published(task, second).select("source", "target", pl.col("confidence").alias(method))
    links = links.join(theirs, on=["source", "target"], how="left", maintain_order="left")
    otherwise = second.score(pack(column(links, "source"), column(links, "target"))) if second.score else 0.0
    scores = pl.col(method).fill_null(pl.lit(otherwise)).round(publishing.CONFIDENCE_DECIMALS)
    return links.with_columns(scores), Doubts(method, links[method].null_count())


def _notes(job: Job, matches: Matches, held_back: HeldBack, links: pl.DataFrame) -> Iterator[str]:
    yield from content.notes(job.source, job.target, job.options)
    if overruled := job.task.seeds.overruled:
        yield f"Stated links not taken as seeds, since they conflict or exceed --cardinality: {overruled:,}."
    if held_back.pairs:
        yield held_back.note
    yield from matches.notes
    if not len(links):
        blank = "Every match has a blank node or another site's IRI at one end, so none can be published."
        outside = "Only entities outside the selection were matched. Check that the two selections are of one kind."
        is_selective = job.source.selected is not None or job.target.selected is not None
        yield (outside if is_selective else blank) if len(matches.table) else matches.why_none
