"""The adapter for each kind of source."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import polars as pl
import pyoxigraph as ox

from linkforge.errors import InputError, UsageError
from linkforge.read import endpoints, files, graphs, keeping, locations, record, stores, web
from linkforge.read.locations import Location
from linkforge.read.reading import Reading
from linkforge.read.sparql.journal import Journal
from linkforge.work import Work

if TYPE_CHECKING:
    import rdflib

Name: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = "Name | Sequence[Name] | ox.Store | rdflib.Graph"


class Reader(NamedTuple):
    """A source that has not been read yet."""

    name: str
    location: str | None
    """Its IRI, if it has one."""
    reading: Reading
    batches: Callable[[Work], Iterator[pl.DataFrame]]
    original: Callable[[Work], keeping.Original] | None = None
    """For a source that a store can keep."""
    is_piped: bool = False


def reader_for(source: Source, reading: Reading) -> Reader:
    if isinstance(source, ox.Store):
        return Reader("Oxigraph store", None, reading, lambda _: stores.read(source, "Oxigraph store", reading))
    # Whoever holds a Graph has imported rdflib, and nobody else should wait for it.
    if "rdflib" in sys.modules and isinstance(source, sys.modules["rdflib"].Graph):
        return Reader("rdflib graph", None, reading, lambda _: graphs.read_rdflib(source, reading))
    names: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not names or not all(isinstance(name, str | os.PathLike) for name in names):
        kinds = "a path or URL, a list of them, a pyoxigraph.Store or an rdflib.Graph"
        raise UsageError(f"A source is {kinds}, not {source!r:.60}.")
    if path := next(filter(stores.is_store, map(locations.local_path, filter(locations.is_local, names))), None):
        if len(names) > 1:
            raise UsageError(f"{path}: is a store, which cannot be merged with other files. Give it alone.")
        return Reader(str(path), locations.file_iri(path), reading, lambda _: keeping.read_as_source(path, reading))
    return _named(names, reading)


def _named(names: Sequence[Name], reading: Reading) -> Reader:
    iris = [locations.iri_of(name) for name in names]
    is_piped = any(name == locations.STANDARD_INPUT for name in names)
    shown = locations.shown(names[0]) + (f" and {len(names) - 1} more" if len(names) > 1 else "")
    original = partial(_original, names, shown, iris, _found_or_kept(names, iris, reading), reading)
    location = iris[0] if len(names) == 1 and not is_piped else None
    if reading.options.store is None or is_piped:
        return Reader(shown, location, reading, lambda work: original(work).read(reading, Journal()), None, is_piped)
    folder = Path(reading.options.store)
    return Reader(shown, location, reading, lambda work: keeping.read(original(work), folder, reading), original)


def _found_or_kept(names: Sequence[Name], iris: list[str], reading: Reading) -> list[Location] | None:
    """A file that is gone is no fault if the store has it."""
    try:
        return _found(names)
    except InputError:
        store = reading.options.store
        if store is None or reading.options.refresh or all(copy.source != iris for copy in record.read(Path(store))):
            raise
        return None


def _found(names: Sequence[Name]) -> list[Location]:
    return list({place.iri: place for name in names for place in locations.locate(name)}.values())


def _original(
    names: Sequence[Name], shown: str, iris: list[str], found: list[Location] | None, given: Reading, work: Work
) -> keeping.Original:
    """A side's credentials are for the origin of its first URL."""
    urls = [name for name in names if isinstance(name, str) and web.is_url(name)]
    sites = {url: web.Site(url, given.options) for url in urls}
    for url in urls:
        if sites[url].origin == sites[urls[0]].origin:
            sites[url] = web.Site(url, given.options, given.options.credentials(given.side))

    @cache
    def is_endpoint() -> bool:
        answering = [site for site in sites.values() if endpoints.is_endpoint(site)]
        if answering and len(names) > 1:
            raise UsageError(f"{answering[0].name}: is no dump, and an endpoint cannot be merged with other files.")
        return bool(answering)

    def read(reading: Reading, journal: Journal) -> Iterator[pl.DataFrame]:
        if is_endpoint():
            return endpoints.read(sites[urls[0]], reading, work, journal)
        documents = (
            place.document(reading, work.report, sites.get(place.url or "")) for place in found or _found(names)
        )
        return files.read(documents, shown, reading, work)

    states = None if found is None else {place.iri: state for place in found if (state := place.state())}
    return keeping.Original(shown, iris, list(map(web.fingerprint, urls)), states, is_endpoint, read)
