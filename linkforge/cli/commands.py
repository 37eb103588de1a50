"""What each command does."""

import json
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from linkforge import api
from linkforge.cli import comparisons, summary
from linkforge.cli.terminal import emit, progress_bar, say
from linkforge.errors import OutputError, UsageError
from linkforge.links import formats, output, rdf, schema_file, table
from linkforge.linkset import Linkset, accepted, run_of
from linkforge.read import streams


def link(
    source: str,
    target: str,
    outputs: Sequence[Path],
    schema_output: Path | None,
    reference: Path | None,
    options: dict[str, Any],
    *,
    partial: bool,
    as_json: bool,
    quiet: bool,
) -> None:
    started = time.perf_counter()
    inputs = [source, target, reference, options["seeds"], options["schema"]]
    _check_link_outputs(outputs, inputs)
    _check_schema_output(schema_output, [*inputs, *outputs])
    expected = _reference(reference, partial)
    with progress_bar(quiet) as progress:
        links = api.link(source, target, progress=progress, **options)
        if progress:
            progress("Writing", 0, None)
        links.write(*outputs)
        if schema_output:
            api.write_schema(run_of(links).schema, schema_output)
    scores = links.evaluate(expected, partial=partial) if expected else None
    seconds = time.perf_counter() - started
    if as_json:
        _emit_json(summary.run_object(links, outputs, scores, seconds))
    elif not outputs:
        emit(rdf.write_ntriples(links.to_polars(), table.Header()))
    if not quiet:
        say(*summary.run_lines(links, scores, seconds))
        if outputs or not as_json:
            say(summary.wrote_line(outputs))


class CompareFiles(NamedTuple):
    agreed: Sequence[Path]
    disputed: Path | None
    seeds: Path | None
    reference: Path | None


def compare(
    source: str, target: str, methods: Sequence[str], files: CompareFiles, *, partial: bool, as_json: bool, quiet: bool
) -> None:
    disputed, inputs = [files.disputed] if files.disputed else [], [source, target, files.seeds, files.reference]
    if files.disputed and streams.plain_suffix(files.disputed) != ".tsv":
        raise UsageError(f"{files.disputed}: only a table holds each method's score, so the name must end in .tsv.")
    _check_link_outputs(files.agreed, inputs)
    _check_link_outputs(disputed, [*inputs, *files.agreed])
    expected = _reference(files.reference, partial)
    with progress_bar(quiet) as progress:
        comparison = api.compare(source, target, methods, seeds=files.seeds, progress=progress)
    comparison.agreed.write(*files.agreed)
    comparison.disputed.write(*disputed)
    report = comparisons.report(comparison, expected, partial=partial)
    if as_json:
        _emit_json(report)
    else:
        emit(f"{line}\n".encode() for line in comparisons.lines(report))
    if not quiet and (files.agreed or disputed):
        say(summary.wrote_line([*files.agreed, *disputed]))


def evaluate(links: str, reference: str, *, partial: bool, as_json: bool) -> None:
    scores = api.evaluate(links, reference, partial=partial)
    if as_json:
        _emit_json(summary.scores_object(scores))
    else:
        emit([summary.scores_line(scores).encode() + b"\n"])


def schema(source: str, target: str, path: Path | None, seeds: Path | None, *, quiet: bool) -> None:
    _check_schema_output(path, [source, target, seeds])
    with progress_bar(quiet) as progress:
        learned = api.learn_schema(source, target, seeds=seeds, progress=progress)
    if path:
        api.write_schema(learned, path)
    else:
        emit(schema_file.write(learned))
    if not quiet:
        say(*summary.schema_lines(learned), summary.wrote_line([path] if path else []))


def _reference(path: Path | None, partial: bool) -> Linkset | None:
    if partial and not path:
        raise UsageError("--partial says how to use a --reference. Give one, or leave it out.")
    return Linkset(accepted(path, "reference", required=True)) if path else None


def _check_link_outputs(outputs: Sequence[Path], inputs: Iterable[str | Path | None]) -> None:
    for path in outputs:
        formats.writer_for(path)
    _check_outputs(outputs, inputs)


def _check_schema_output(path: Path | None, inputs: Iterable[str | Path | None]) -> None:
    if path and streams.plain_suffix(path) not in (".rdf", ".xml"):
        raise UsageError(f"{path}: a schema is an Alignment file, so the name must end in .rdf or .xml.")
    _check_outputs([path] if path else [], inputs)


def _check_outputs(outputs: Iterable[Path], inputs: Iterable[str | Path | None]) -> None:
    read = {output.real_path(Path(path)) for path in inputs if path}
    for path in outputs:
        output.check_writable(path)
        if output.real_path(path) in read:
            raise OutputError(f"{path}: is also an input or another output of this run. Choose another file to write.")


def _emit_json(result: dict[str, Any]) -> None:
    emit([json.dumps(result, indent=2).encode() + b"\n"])
