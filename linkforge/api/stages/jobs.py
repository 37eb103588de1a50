"""This module turns two sources and the user's files into a task for a method."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from linkforge.api.results import annotating
from linkforge.api.stages import content, datasets, seeding
from linkforge.api.stages.embeddings import ModelEncoder
from linkforge.assess.labels import Labeller
from linkforge.core.arrays import Ints, unpack
from linkforge.core.errors import UsageError, require
from linkforge.core.work import Progress, Work, keep, on_threads
from linkforge.kb.dataset import Dataset
from linkforge.links import schema_file
from linkforge.links.pairs import Pairs, check_verdict_column
from linkforge.links.table import has_no_partner
from linkforge.match import same_iris
from linkforge.match.assignment import Cardinality
from linkforge.match.seeds import Seeds, Verdicts, extract_stated, user_verdicts, without_facts
from linkforge.match.task import Encoder, Matches, Task, match_table, method_for
from linkforge.options import Options
from linkforge.options.matching import DEFAULT_MODEL, SeedOptions
from linkforge.read.sources import Reader, Source
from linkforge.schema import resolve
from linkforge.schema.model import Correspondence, Schema


class Job(NamedTuple):
    """A job is a task for a method, with a record of where its data came from."""

    task: Task
    options: Options
    """All of them. The task has only those that a method needs."""
    source: Dataset
    target: Dataset
    seeds: pl.DataFrame
    seed_checksums: Mapping[str, str]
    warnings: tuple[str, ...]


@contextmanager
def prepared(
    source: Source, target: Source, options: Options, progress: Progress | None, also: Sequence[str] = ()
) -> Iterator[Job]:
    """Read everything that a run needs.

    The small files are read first, so that a fault in one does not wait for the large ones. A look-up `also`
    fetches some IRIs.
    """
    readers = datasets.readers_for(source, target, options)
    given = seeding.read(options)
    if given:
        check_verdict_column(given, options)
    schema, encoder = _given_schema(options), _encoder(options.matching.embeddings)
    with _work(options, readers, progress) as work:
        if options.source.lookup or options.target.lookup:
            from linkforge.api.stages import looking_up

            many = Cardinality.of(options.matching.cardinality)
            sides = looking_up.read_both(readers, seeding.named_in(given, also), schema, many, work)
        else:
            sides = datasets.read_both(readers, work)
        one, other = datasets.settled(sides, readers, options, work)
        annotating.check(options, one, other)
        task = Task(one.kept, other.kept, Seeds(), schema, replace(options.matching, schema=None), work, encoder)
        rules, name = replace(options.seeding, seeds=()), _schema_name(options)
        task, known, remarks = work.call(_settled, task, one.portable(), other.portable(), given, rules, name)
        warnings = (*one.reading.warnings(), *other.reading.warnings(), *remarks)
        yield Job(replace(task, work=work, encoder=encoder), options, one, other, known, _checksums(given), warnings)


@contextmanager
def prepared_alone(source: Source, options: Options, progress: Progress | None) -> Iterator[Job]:
    """Read everything that a search for duplicates needs. The one dataset is both the source and the target."""
    reader = datasets.reader_of(source, options)
    given = [pairs.undirected() for pairs in seeding.read(options)]
    if given:
        check_verdict_column(given, options)
    schema, encoder = _given_schema(options), _encoder(options.matching.embeddings)
    with _work(options, [reader], progress) as work:
        (one,) = datasets.settled([datasets.started(reader, work)()], [reader], options, work)
        annotating.check(options, one, one)
        matching = replace(options.matching, schema=None)
        task = Task(one.kept, one.kept, Seeds(), schema, matching, work, encoder, is_one_dataset=True)
        rules = replace(options.seeding, seeds=())
        task, known, remarks = work.call(_settled_alone, task, one.portable(), given, rules, _schema_name(options))
        warnings = (*one.reading.warnings(), *remarks)
        yield Job(replace(task, work=work, encoder=encoder), options, one, one, known, _checksums(given), warnings)


def _schema_name(options: Options) -> str:
    return os.fspath(schema) if isinstance(schema := options.matching.schema, str | os.PathLike) else "schema"


def _checksums(given: Sequence[Pairs]) -> dict[str, str]:
    return {iri: checksum for pairs in given for iri, checksum in pairs.checksums.items()}


def _work(options: Options, readers: Sequence[Reader], progress: Progress | None) -> AbstractContextManager[Work]:
    if options.work.cluster is None:
        return on_threads(options.work.threads, progress)
    require("cluster", "A cluster", "distributed", "fsspec")
    from linkforge.cluster.connection import on_cluster

    return on_cluster(options, readers, progress)


def _settled(
    task: Task, source: Dataset, target: Dataset, given: Sequence[Pairs], rules: SeedOptions, schema_name: str
) -> tuple[Task, pl.DataFrame, list[str]]:
    """Return the task with its seeds and its checked schema, the user's pairs that the data has, and remarks on the
    rest.
    """
    one, other, many = source.kb, target.kb, Cardinality.of(task.options.cardinality)
    known, warnings = seeding.merged(given, source, target, many)
    said_alone = known.filter("accepted", has_no_partner())
    user = user_verdicts(one, other, known, said_alone)
    schema = task.schema and resolve.checked(task.schema, one, other, schema_name)
    same, apart = _same_and_apart(source, target, rules)
    left, right, in_data = extract_stated(one, other, apart)
    seeds = Seeds.of(left, right, user, Verdicts() if rules.ignore_stated_links else in_data, same, many)
    warnings += _unlike_iris(source, target, seeds.identical)
    left, right = (without_facts(kb, alone) for kb, alone in zip((left, right), seeds.alone, strict=True))
    return replace(task, source=keep(left), target=keep(right), seeds=seeds, schema=schema), known, warnings


def _settled_alone(
    task: Task, dataset: Dataset, given: Sequence[Pairs], rules: SeedOptions, schema_name: str
) -> tuple[Task, pl.DataFrame, list[str]]:
    from linkforge.match.auto.dedupe.seeding import settled

    kb, (known, warnings) = dataset.kb, seeding.merged(given, dataset, dataset, Cardinality(True, True))
    user = user_verdicts(kb, kb, known, known.filter("accepted", has_no_partner()))
    schema = task.schema and resolve.checked(task.schema, kb, kb, schema_name)
    kb, seeds = settled(kb, user, rules.ignore_stated_links)
    return replace(task, source=keep(kb), target=kb, seeds=seeds, schema=schema), known, warnings


def _same_and_apart(source: Dataset, target: Dataset, options: SeedOptions) -> tuple[Ints, Ints]:
    """Return the pairs with one IRI that are one thing for that reason, and the others."""
    pairs = same_iris.shared_iris(source.kb, target.kb)
    left, right = unpack(pairs)
    is_apart = same_iris.are_relative(
        source.kb.iris.gather(left), *(side.reading.relative.values() for side in (source, target))
    )
    if options.ignore_same_iris:  # What both only point to is a third dataset's, and still one thing.
        is_apart = is_apart | source.kb.described[left] | target.kb.described[right]
    return pairs[~is_apart], pairs[is_apart]


def _unlike_iris(source: Dataset, target: Dataset, identical: Ints) -> Iterator[str]:
    pairs, named = same_iris.unlike(source.kb, target.kb, identical)
    if len(pairs):
        left, right = (int(ends[0]) for ends in unpack(pairs))
        ours, theirs = Labeller.both(source, target, Schema())
        yield (
            f"{len(pairs):,} of the {named:,} IRIs that both sides name seem to stand for different things, yet are "
            f"linked to themselves. {source.kb.iris[left]} is {ours.label(left)!r:.80} in the source and "
            f"{theirs.label(right)!r:.80} in the target. If the IRIs are equal by chance, give --ignore-same-iris."
        )


def match(job: Job, task: Task) -> Matches:
    for side, dataset in (("source", job.source), ("target", job.target)):
        if not dataset.entities:
            reason = content.why_empty(side, dataset)
            return Matches(match_table(np.empty(0, np.int64), 1.0, "match"), Schema(), reason)
    return method_for(task).match(task)


def _encoder(model: Any) -> Encoder | None:
    return None if model is None else ModelEncoder(DEFAULT_MODEL if model is True else os.fspath(model))


def _given_schema(options: Options) -> Schema | None:
    if isinstance(schema := options.matching.schema, str | os.PathLike):
        return schema_file.read(schema, options)
    if schema is None or (
        isinstance(schema, Schema) and all(isinstance(one, Correspondence) for one in schema.correspondences)
    ):
        return schema
    raise UsageError(f"schema must be a path or a linkforge.Schema of Correspondence objects, not {schema!r:.60}.")
