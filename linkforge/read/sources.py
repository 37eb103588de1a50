"""This module picks the reader for each kind of source. A new kind is one more case in `reader_for`."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import polars as pl
import pyoxigraph as ox

from linkforge.core.errors import InputError, UsageError
from linkforge.core.work import Work
from linkforge.read import context_files, files, graphs, sizes
from linkforge.read.interning.batches import Batch
from linkforge.read.named import Name, NamedSource
from linkforge.read.reading import Reading
from linkforge.read.store import copies, record, stores
from linkforge.read.syntax.tables import conversion, frames
from linkforge.read.syntax.tables.frames import Frame
from linkforge.read.transport import locations
from linkforge.read.transport.locations import Location

if TYPE_CHECKING:
    import rdflib

Source: TypeAlias = "Name | Sequence[Name] | ox.Store | rdflib.Graph | Frame"


class Reader(NamedTuple):
    """A reader stands for a source that has not been read yet. Calling `batches` reads it."""

    name: str
    location: str | None
    """Its IRI, if it has one."""
    reading: Reading
    batches: Callable[[Work], Iterator[Batch]]
    named: NamedSource | None = None
    """For files, dumps and endpoints."""
    store: ox.Store | Path | None = None
    """For an Oxigraph store, or its folder."""
    is_piped: bool = False
    files: Sequence[Location] = ()
    """Those that workers open by themselves."""

    def guessed_triples(self) -> int:
        """Guess the size of what is on disk or in a store, without reading it. Any other source gives 0."""
        if isinstance(self.store, ox.Store):
            return len(self.store)
        if self.store:
            return sum(sizes.triples_in(file.name, file.stat().st_size) for file in self.store.glob("*.sst"))
        return sum(sizes.triples_in(iri, state[0]) for iri, state in ((self.named and self.named.files) or {}).items())


def reader_for(source: Source, reading: Reading) -> Reader:
    """Return the reader for a source. A missing file fails now, before anything is read."""
    if isinstance(source, ox.Store):
        reader = _of_tables("Oxigraph store", None, reading, lambda _: stores.read(source, "Oxigraph store", reading))
        return reader._replace(store=source)
    # Whoever holds a Graph has imported rdflib, and nobody else should wait for it.
    if "rdflib" in sys.modules and isinstance(source, sys.modules["rdflib"].Graph):
        return _of_tables("rdflib graph", None, reading, lambda _: graphs.read_rdflib(source, reading))
    if frames.is_frame(source):
        name, base = f"{reading.side} frame", reading.selection.base or f"urn:linkforge:{reading.side}"
        return _of_tables(name, None, reading, lambda _: conversion.triples(frames.read(source, name), base, reading))
    names: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not names or not all(isinstance(name, str | os.PathLike) for name in names):
        kinds = "a path or URL, a list of them, a data frame, a pyoxigraph.Store or an rdflib.Graph"
        raise UsageError(f"A source is {kinds}, not {source!r:.60}.")
    if path := next(filter(stores.is_store, map(locations.local_path, filter(locations.is_local, names))), None):
        if len(names) > 1:
            raise UsageError(f"{path}: is a store, which cannot be merged with other files. Give it alone.")
        reader = _of_tables(
            str(path), locations.file_iri(path), reading, lambda _: copies.read_as_source(path, reading)
        )
        return reader._replace(store=path)
    return _of_names(names, reading)


def _of_tables(name: str, iri: str | None, reading: Reading, read: Callable[[Work], Iterator[pl.DataFrame]]) -> Reader:
    """Return the reader of a source that gives tables of triples, which are then batched."""
    return Reader(name, iri, reading, lambda work: work.map(Batch.of_table, read(work)))


def _of_names(names: Sequence[Name], reading: Reading) -> Reader:
    """Return the reader of files, dumps or an endpoint, which goes through the store if there is one."""
    source, is_piped = NamedSource(names, reading), locations.STANDARD_INPUT in names
    iri = source.iris[0] if len(names) == 1 and not is_piped else None
    folder = None if reading.fetching.store is None else Path(reading.fetching.store)
    context_files.load(reading)
    try:
        source.locate()
    except InputError:  # A file that is gone is no fault if the store has it.
        if not folder or reading.fetching.refresh or all(copy.source != source.iris for copy in record.read(folder)):
            raise
    needs_cells = reading.keeps_tables and files.has_table(source.places)
    if not folder or is_piped or reading.selection.lookup or needs_cells:
        places = [place for place in source.places if place.state()]
        return Reader(
            source.name, iri, reading, partial(source.batches, reading), source, is_piped=is_piped, files=places
        )
    reader = _of_tables(source.name, iri, reading, lambda work: copies.read(source, folder, reading, work.here()))
    return reader._replace(named=source)
