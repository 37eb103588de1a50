"""This module works out what each output file of a linkset is to hold."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

import polars as pl

from linkforge.api.results import annotating
from linkforge.assess.report import content, page
from linkforge.assess.run import Run
from linkforge.core.errors import UsageError
from linkforge.kb.dataset import Dataset
from linkforge.links import formats, table
from linkforge.links.header import Header, Provenance
from linkforge.read.endpoints import is_endpoint_address
from linkforge.read.transport import locations


def contents(
    links: pl.DataFrame,
    run: Run | None,
    paths: Sequence[Path],
    warnings: Sequence[str],
    reference: content.Reference | None,
) -> dict[Path, Iterable[bytes]]:
    found: dict[Path, Iterable[bytes]] = {}
    for path in paths:
        if (ending := formats.ending_of(path)) in annotating.ENDINGS and run and run.options.publishing.annotate:
            found[path] = annotating.annotated(links, run, ending)
        elif ending != formats.REPORT:
            found[path] = formats.WRITERS[ending](links, _header(run, path, paths))
        elif run is None or "origin" not in links.columns:
            raise UsageError(f"{path}: a report needs the data and the evidence. Write it from the result of `link`.")
        else:
            found[path] = _report(links, run, warnings, reference)
    return found


def local_locations(run: Run, paths: Sequence[Path]) -> Iterator[str]:
    """Warn of the `file:` IRIs that a VoID description would publish."""
    for path in (path for path in paths if formats.ending_of(path) == ".void.ttl"):
        header = _header(run, path, ())
        for side, location in zip(run.sides, (header.source.location, header.target.location), strict=False):
            if location and location.startswith("file:"):
                yield f"{path}: gives the {side} as {location}. Say where it is published with --{side}-url."


def _report(
    links: pl.DataFrame, run: Run, warnings: Sequence[str], reference: content.Reference | None
) -> Iterator[bytes]:
    yield page.render(content.content(links, run, warnings, reference))


def _header(run: Run | None, path: Path, beside: Sequence[Path]) -> Header:
    dumps = [
        quote(Path(os.path.relpath(other, path.parent)).as_posix(), errors="surrogateescape")
        for other in beside
        if formats.ending_of(other) in (".nt", ".ttl")
    ]
    if run is None:
        return Header(dumps=dumps)
    options, publishing = run.options, run.options.publishing
    source, target = _provenance(run.source, publishing.source_url), _provenance(run.target, publishing.target_url)
    target = target if "target" in run.sides else source
    predicate, settings = table.predicate_for(options.text), list(options.provenance())
    return Header(source, target, publishing, predicate, options.matching.method, settings, run.seed_checksums, dumps)


def _provenance(dataset: Dataset, url: str | None) -> Provenance:
    is_endpoint = is_endpoint_address(url) if url else dataset.reading.is_endpoint
    return Provenance(
        locations.shown(url) if url else dataset.location, is_endpoint, dataset.triples, dataset.reading.checksums
    )
