"""The adapter for each kind of source."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import polars as pl
import pyoxigraph as ox

from linkforge.errors import UsageError
from linkforge.read import files, graphs, locations, web
from linkforge.read.locations import Location
from linkforge.read.reading import Reading
from linkforge.work import Work

if TYPE_CHECKING:
    import rdflib

Name: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = "Name | Sequence[Name] | ox.Store | rdflib.Graph"


class Reader(NamedTuple):
    """A source that is known to exist, and has not been read yet."""

    name: str
    location: str | None
    """Its IRI, if it has one."""
    batches: Callable[[Reading, Work], Iterator[pl.DataFrame]]
    files: Sequence[Location] = ()


def reader_for(source: Source) -> Reader:
    if isinstance(source, ox.Store):
        return Reader("Oxigraph store", None, lambda *_: graphs.read_store(source))
    # Whoever holds a Graph has imported rdflib, and nobody else should wait for it.
    if "rdflib" in sys.modules and isinstance(source, sys.modules["rdflib"].Graph):
        return Reader("rdflib graph", None, lambda reading, _: graphs.read_rdflib(source, reading))
    names: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not names or not all(isinstance(name, str | os.PathLike) for name in names):
        kinds = "a path or URL, a list of them, a pyoxigraph.Store or an rdflib.Graph"
        raise UsageError(f"A source is {kinds}, not {source!r:.60}.")
    return _files(names)


def _files(names: Sequence[Name]) -> Reader:
    found = list({place.iri: place for name in names for place in locations.locate(name)}.values())
    if len(names) > 1:
        return Reader(f"{found[0].shown} and {len(found) - 1} more", None, partial(_read, found), found)
    if not found[0].is_named:
        path = locations.local_path(names[0])
        return Reader(str(path), locations.file_iri(path) if path.is_dir() else None, partial(_read, found), found)
    iri = None if found[0].name == locations.STANDARD_INPUT else web.shown(found[0].iri)
    return Reader(found[0].shown, iri, partial(_read, found), found)


def _read(found: Sequence[Location], reading: Reading, work: Work) -> Iterator[pl.DataFrame]:
    return files.read((place.document(reading, work.report) for place in found), reading, work)
