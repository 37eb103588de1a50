"""What each command does."""

import json
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from linkforge import api
from linkforge.cli import summary
from linkforge.cli.terminal import emit, progress_bar, say
from linkforge.errors import OutputError, UsageError
from linkforge.links import formats, output, rdf, schema_file, table
from linkforge.linkset import Linkset, accepted
from linkforge.read import streams


def link(
    source: str,
    target: str,
    outputs: Sequence[Path],
    reference: Path | None,
    options: dict[str, Any],
    *,
    partial: bool,
    as_json: bool,
    quiet: bool,
) -> None:
    started = time.perf_counter()
    if partial and not reference:
        raise UsageError("--partial says how to use a --reference. Give one, or leave it out.")
    for path in outputs:
        formats.writer_for(path)
    _check_outputs(outputs, [source, target, reference, options["seeds"], options["schema"]])
    expected = Linkset(accepted(reference, "reference", required=True)) if reference else None
    with progress_bar(quiet) as progress:
        links = api.link(source, target, progress=progress, **options)
        if progress:
            progress("Writing", 0, None)
        links.write(*outputs)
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


def evaluate(links: str, reference: str, *, partial: bool, as_json: bool) -> None:
    scores = api.evaluate(links, reference, partial=partial)
    if as_json:
        _emit_json(summary.scores_object(scores))
    else:
        emit([summary.scores_line(scores).encode() + b"\n"])


def schema(source: str, target: str, path: Path | None, seeds: Path | None, *, quiet: bool) -> None:
    outputs = [path] if path else []
    if path and streams.plain_suffix(path) not in (".rdf", ".xml"):
        raise UsageError(f"{path}: a schema is an Alignment file, so the name must end in .rdf or .xml.")
    _check_outputs(outputs, [source, target, seeds])
    with progress_bar(quiet) as progress:
        learned = api.learn_schema(source, target, seeds=seeds, progress=progress)
    if path:
        api.write_schema(learned, path)
    else:
        emit(schema_file.write(learned))
    if not quiet:
        say(*summary.schema_lines(learned), summary.wrote_line(outputs))


def _check_outputs(outputs: Iterable[Path], inputs: Iterable[str | Path | None]) -> None:
    read = {output.real_path(Path(path)) for path in inputs if path}
    for path in outputs:
        output.check_writable(path)
        if output.real_path(path) in read:
            raise OutputError(f"{path}: is also an input of this run. Choose another file to write.")


def _emit_json(result: dict[str, Any]) -> None:
    emit([json.dumps(result, indent=2).encode() + b"\n"])
