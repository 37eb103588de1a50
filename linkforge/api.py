"""The public functions: the only place that joins the stages."""

import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from linkforge.arrays import column, pack, unpack
from linkforge.assess.scores import Scores
from linkforge.comparison import Comparison
from linkforge.embeddings import load_encoder
from linkforge.errors import UsageError
from linkforge.kb.build import build
from linkforge.kb.model import Entity, KnowledgeBase
from linkforge.links import output, schema_file
from linkforge.linkset import (
    Doubts,
    FilePath,
    Link,
    Links,
    Linkset,
    Run,
    SourceSummary,
    accepted,
    name_of,
    run_of,
    stated,
)
from linkforge.match.assignment import Cardinality
from linkforge.match.seeds import Seeds, Verdicts, extract_stated, user_verdicts
from linkforge.match.task import Encoder, Matches, Task, match_table, method_named
from linkforge.options import DEFAULT_MODEL, Options
from linkforge.read.sources import Reader, Source, reader_for
from linkforge.schema import resolve
from linkforge.schema.model import Correspondence, Schema
from linkforge.work import Progress, on_threads

__all__ = [
    "Comparison",
    "Correspondence",
    "Entity",
    "Link",
    "Linkset",
    "Schema",
    "Scores",
    "compare",
    "evaluate",
    "learn_schema",
    "link",
    "read_links",
    "write_schema",
]

_CONFIDENCE_DECIMALS = 6


def link(source: Source, target: Source, *, progress: Progress | None = None, **options: Any) -> Linkset:
    """Find the entities that two datasets have in common.

    Each dataset is a file's path, a `pyoxigraph.Store` or an `rdflib.Graph`. The options are the command
    line's, with underscores, and `similarity`: docs/usage.md lists them. `progress` is called with a stage's
    name, the amount done, and the total or None.
    """
    chosen = Options.of(**options)
    readers = reader_for(source), reader_for(target)
    with _task(*readers, chosen, progress) as task:
        return _run(task, *readers)


def compare(
    source: Source,
    target: Source,
    methods: Iterable[str] = ("sigma", "paris"),
    *,
    seeds: Links | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Read two datasets once, and link them by each of the methods with its defaults."""
    chosen = [Options.of(method=method) for method in dict.fromkeys([methods] if isinstance(methods, str) else methods)]
    if len(chosen) < 2:
        raise UsageError("A comparison needs two methods or more. Name another.")
    readers, links, seconds = (reader_for(source), reader_for(target)), {}, {}
    with _task(*readers, Options.of(seeds=seeds), progress) as task:
        for options in chosen:
            started = time.perf_counter()
            links[options.method] = _run(replace(task, options=options), *readers)
            seconds[options.method] = time.perf_counter() - started
    return Comparison(links, seconds)


def learn_schema(
    source: Source, target: Source, *, seeds: Links | None = None, progress: Progress | None = None
) -> Schema:
    """The name properties of two datasets, and the predicates and classes that correspond between them."""
    return run_of(link(source, target, seeds=seeds, progress=progress)).schema


def write_schema(schema: Schema, path: FilePath) -> None:
    """Save a schema as an Alignment file, to edit and pass back as `schema`."""
    output.replace({Path(path): schema_file.write(schema)})


def read_links(path: FilePath) -> Linkset:
    """The links in a file of any format that linkforge writes."""
    return Linkset(accepted(path, "links"))


def evaluate(links: Links, reference: Links, *, partial: bool = False) -> Scores:
    """Score links against a reference. Each is a file, a `Linkset`, or pairs of IRIs."""
    return Linkset(accepted(links, "links")).evaluate(reference, partial=partial)


@contextmanager
def _task(source: Reader, target: Reader, options: Options, progress: Progress | None) -> Iterator[Task]:
    """The small files are read first, so that a fault in one does not wait for the large ones."""
    pairs = stated(() if options.seeds is None else options.seeds, "seeds")
    schema = _given_schema(options.schema)
    encoder = _encoder(options.embeddings)
    with on_threads(options.threads, progress) as work:
        left, right = (build(reader.batches(work), reader.name, work) for reader in (source, target))
        many = Cardinality.of(options.cardinality)
        given = user_verdicts(left, right, pairs, many, name_of(options.seeds, "seeds"))
        if schema is not None:
            schema = resolve.checked(schema, left, right, name_of(options.schema, "schema"))
        left, right, in_data = extract_stated(left, right)
        seeds = Seeds.of(left, right, given, Verdicts() if options.ignore_stated_links else in_data, many)
        yield Task(left, right, seeds, schema, options, work, encoder)


def _run(task: Task, source: Reader, target: Reader) -> Linkset:
    matches = _match(task)
    links, doubts = _published(task, matches), None
    if task.options.check_with:
        links, doubts = _checked(task, links, task.options.check_with)
    summaries = _summary(source, task.source), _summary(target, task.target)
    notes = tuple(_notes(task, matches, links))
    run = Run(task.options.method, *summaries, matches.schema, notes, matches.is_calibrated, doubts)
    iris = {
        side: kb.iris.gather(column(links, side)) for side, kb in (("source", task.source), ("target", task.target))
    }
    return Linkset(links.with_columns(**iris), run)


def _match(task: Task) -> Matches:
    return _without_entities(task) or method_named(task.options.method).match(task)


def _checked(task: Task, links: pl.DataFrame, method: str) -> tuple[pl.DataFrame, Doubts]:
    """The links with another method's score. It doubts those that it would not have made."""
    second = _match(replace(task, options=Options.of(method=method), schema=None, encoder=None))
    theirs = _published(task, second).select("source", "target", pl.col("confidence").alias(method))
    links = links.join(theirs, on=["source", "target"], how="left", maintain_order="left")
    otherwise = second.score(pack(column(links, "source"), column(links, "target"))) if second.score else 0.0
    scores = pl.col(method).fill_null(pl.lit(otherwise)).round(_CONFIDENCE_DECIMALS)
    return links.with_columns(scores), Doubts(method, links[method].null_count())


def _encoder(model: object) -> Encoder | None:
    if model is None:
        return None
    if not (model is True or isinstance(model, str | os.PathLike)):
        raise UsageError(f"embeddings must be True, a model's name or a folder, not {model!r}.")
    return load_encoder(DEFAULT_MODEL if model is True else os.fspath(model))


def _given_schema(schema: object) -> Schema | None:
    if schema is None or isinstance(schema, Schema):
        return schema
    if isinstance(schema, str | os.PathLike):
        return schema_file.read(Path(schema))
    raise UsageError(f"schema must be a path or a linkforge.Schema, not {schema!r}.")


def _without_entities(task: Task) -> Matches | None:
    for side, kb in (("source", task.source), ("target", task.target)):
        if not len(kb):
            reason = f"The {side} describes only classes and properties. Give the file that has the instances."
            return Matches(match_table(np.empty(0, np.int64), 1.0, "match"), Schema(), reason)
    return None


def _published(task: Task, matches: Matches) -> pl.DataFrame:
    """The seeds and matches, less those that served only as evidence."""
    identical = task.seeds.identical[task.source.described[unpack(task.seeds.identical)[0]]]
    seeds = [
        match_table(pairs, 1.0, origin)
        for origin, pairs in (("seed", task.seeds.given), ("stated", task.seeds.stated), ("iri", identical))
    ]
    left, right = column(matches.table, "source"), column(matches.table, "target")
    found = matches.table.filter(task.source.publishable()[left] & task.target.publishable()[right])
    links = pl.concat([*seeds, found], how="diagonal")
    return links.with_columns(
        pl.col("confidence").round(_CONFIDENCE_DECIMALS).clip(10**-_CONFIDENCE_DECIMALS),  # 0 means "rejected".
    )


def _summary(reader: Reader, kb: KnowledgeBase) -> SourceSummary:
    return SourceSummary(reader.name, reader.location, kb.triples, len(kb))


def _notes(task: Task, matches: Matches, links: pl.DataFrame) -> Iterator[str]:
    if task.seeds.unknown:
        yield f"Seeds left out because the data lacks one of their IRIs: {task.seeds.unknown:,}."
    if task.seeds.overruled:
        yield f"Stated links not taken as seeds, since they conflict or exceed --cardinality: {task.seeds.overruled:,}."
    yield from matches.notes
    if not len(links):
        blank = "Every match has a blank node or another site's IRI at one end, so none can be published."
        yield blank if len(matches.table) else matches.why_none
