"""`linkforge link` links two datasets, and writes the links and a summary."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from linkforge import api
from linkforge.api import config
from linkforge.api.results import annotating, writing
from linkforge.api.results.linkset import contents_of, run_of
from linkforge.cli import summary
from linkforge.cli.commands.schema import check_schema_names
from linkforge.cli.request import Request, check_suffix
from linkforge.cli.terminal import emit, emit_json, progress_bar, say, warn
from linkforge.core import output
from linkforge.core.errors import UsageError
from linkforge.links import formats, rdf, schema_file
from linkforge.links.header import Header
from linkforge.options.rules import LINKING


def run(given: dict[str, Any]) -> None:
    request = Request(given, LINKING)
    carry_out(request, partial(api.link, request.side("source"), request.side("target")))


def carry_out(request: Request, find: Callable[..., api.Linkset]) -> None:
    """Check the outputs, `find` the links with the request's options, and write them and the summary."""
    started = time.perf_counter()
    outputs, schemas, configs = map(request.paths, ("output", "write_schema", "write_config"))
    check_schema_names(schemas)
    check_suffix(configs, [".toml"], "a config is a TOML file")
    request.check_outputs(outputs, [*schemas, *configs])
    if request.options.publishing.annotate and not set(map(formats.ending_of, outputs)) & set(annotating.ENDINGS):
        raise UsageError("--annotate gives your table back as a file. Name one with -o, ending in .csv or .xlsx.")
    reference = request.reference()
    with progress_bar(request.is_quiet) as progress:
        links = find(progress=progress, **request.keywords)
        scores = links.evaluate(reference, partial=request.is_partial) if reference else None
        if progress:
            progress("Writing", 0, None)
        output.replace(
            contents_of(links, outputs, reference, partial=request.is_partial)
            | {path: schema_file.write(run_of(links).schema) for path in schemas}
            | {path: config.write(request.settings, path) for path in configs}
        )
    seconds = time.perf_counter() - started
    warn(*summary.warnings(links, scores), *writing.local_locations(run_of(links), outputs))
    if request.is_json:
        emit_json(summary.run_object(links, outputs, scores, seconds))
    elif not outputs:
        emit(rdf.write_ntriples(links.to_polars(), Header()))
    if not request.is_quiet:
        say(*summary.run_lines(links, scores, seconds))
        if outputs or not request.is_json:
            say(summary.wrote_line(outputs))
