"""This module keeps copies of sources in the store that `--store` names, a named graph for each.

A copy exists once the record names its graph, and the record is replaced in one step. So a process may die at any
moment: the old copy is whole, a graph that the record does not name is dropped later, and the journal has the pages.
"""

import logging
import secrets
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl
import pyoxigraph as ox

from linkforge.core import curies, output
from linkforge.core.errors import InputError, OutputError
from linkforge.core.work import Work
from linkforge.read.named import NamedSource
from linkforge.read.reading import Reading
from linkforge.read.sparql.journal import Journal
from linkforge.read.store import record, stores
from linkforge.read.store.record import Copy
from linkforge.read.transport.http import addresses

_GRAPHS = "urn:linkforge:copy:"
_JOURNALS, _SELECTIONS = "linkforge-journal", "linkforge-selections"
_JOURNAL_SECONDS = 7 * 24 * 3600
"""Older pages are not mixed with new ones."""

_log = logging.getLogger("linkforge")


def ensure(source: NamedSource, folder: Path, reading: Reading, work: Work) -> Copy:
    """Return the store's copy of the source, which is made now if there is no usable one."""
    if (copy := _usable_copy(source, record.read(folder), reading)) and not reading.fetching.refresh:
        _log.info("Using the copy of %s from %s. --refresh copies it again.", source.name, copy.copied)
        return copy
    prepare(folder)
    fresh = replace(reading.fresh(), data=reading.data, selection=reading.selection, fetching=reading.fetching)
    fresh.sizes = reading.sizes
    try:
        with closing(_Writer(folder)) as writer:
            return writer.copy(source, fresh, work)
    except (OSError, RuntimeError) as error:
        if "LOCK" in str(error):
            raise stores.in_use(folder) from None
        raise OutputError(f"{folder}: the store cannot be written: {error}.") from None


def read(source: NamedSource, folder: Path, reading: Reading, work: Work) -> Iterator[pl.DataFrame]:
    """Yield the triples of the store's copy of a source.

    Even a new copy is read back, since Oxigraph rewrites some literals, and every run must see the same triples.
    """
    copy = ensure(source, folder, reading, work)
    with stores.without_writers(folder):
        if copy not in record.read(folder):
            raise stores.in_use(folder)
        reading.restore(copy.reading)
        reading.is_endpoint = copy.is_endpoint
        if "entities" in copy.settings:
            with output.explained(folder):
                selected = _selection_file(folder, copy.graph).read_text("utf-8")
            reading.selected = pl.Series(selected.split("\n")[:-1], dtype=pl.String)
        triples = 0
        for table in stores.read_folder(folder, reading, [copy.graph]):
            triples += len(table)
            yield table
    if triples != copy.triples:
        raise InputError(f"{folder}: has {triples:,} of the {copy.triples:,} triples of {source.name}. Use --refresh.")


def read_as_source(folder: Path, reading: Reading) -> Iterator[pl.DataFrame]:
    """Yield the triples of any Oxigraph store that is given as a source."""
    with stores.without_writers(folder):
        yield from stores.read_folder(folder, reading, chosen_graphs(folder, reading))


def chosen_graphs(folder: Path, reading: Reading) -> list[str] | None:
    """Return the graphs of the copies that the user names, by graph or by source, or None if the store is not ours."""
    if not record.exists(folder):
        return None
    copies = _chosen(record.read(folder), folder, reading.selection.graphs, reading.side)
    for copy in copies:
        reading.restore(copy.reading)
        if "entities" in copy.settings:
            reading.remark(str(folder), f"holds only a selection from {copy.source[0]}, and its neighbours")
    return [copy.graph for copy in copies]


def _chosen(copies: Sequence[Copy], folder: Path, names: Sequence[str], side: str) -> list[Copy]:
    """Return the copies that the user names, or else the only one."""
    if not names and len(copies) == 1:
        return list(copies)
    chosen = [[copy for copy in copies if curies.bare(name) in (copy.graph, *copy.source)] for name in names]
    if not chosen or any(len(found) != 1 for found in chosen):
        held = "; ".join(f"{copy.graph} ({copy.source[0]})" for copy in copies) or "nothing yet"
        raise InputError(f"{folder}: choose one of its copies with --{side}-graph. It holds {held}.")
    return [found[0] for found in chosen]


def _settings(source: NamedSource, reading: Reading, *, is_endpoint: bool, whole: bool = False) -> dict[str, Any]:
    """Return the options that decide what a copy holds.

    A file is kept whole, so that any selection can be made from it. An endpoint is asked only for the selection.
    """
    options, wanted = reading.text, reading.selection
    prefixes = curies.WELL_KNOWN | options.prefixes
    fingerprints = list(map(addresses.fingerprint, source.urls))
    settings: dict[str, Any] = {"graphs": sorted(reading.wanted_graphs), "fingerprints": fingerprints}
    if not is_endpoint:
        given = {"base": wanted.base, "iri": wanted.iri, "sheet": wanted.sheet}
        return settings | {"encoding": options.encoding} | {name: value for name, value in given.items() if value}
    if whole or not wanted.selects_entities:
        return settings
    classes = sorted({curies.expand(text, prefixes) for text in wanted.classes})
    where = wanted.where and {"pattern": wanted.where, "prefixes": options.prefixes}
    entities = {"classes": classes, "where": where, "limit": wanted.limit, "depth": reading.data.depth}
    return settings | {"entities": entities | ({"subclasses": True} if reading.data.subclasses else {})}


def _usable_copy(source: NamedSource, copies: Sequence[Copy], reading: Reading) -> Copy | None:
    """Return the newest copy that has all that is wanted, and was made with as much care."""
    for copy in reversed(copies):
        wanted = [_settings(source, reading, is_endpoint=copy.is_endpoint, whole=whole) for whole in (False, True)]
        is_same = copy.source == source.iris and copy.settings in wanted
        is_fresh = source.files in (None, copy.files)
        has_same_contexts = copy.reading.get("contexts") in (None, reading.context_checksum)
        is_strict_enough = copy.is_endpoint or copy.reading["strict"] or not reading.strict
        is_whole_enough = reading.fetching.accept_incomplete or not copy.reading["missing"]
        if is_same and is_fresh and has_same_contexts and is_strict_enough and is_whole_enough:
            return copy
    return None


def prepare(folder: Path) -> None:
    """Make the folder a store of ours, unless it holds something else.

    The record comes first, so that a folder which was left half made is known to be ours.
    """
    with output.explained(folder):
        if record.exists(folder):
            return
        if stores.is_store(folder):
            advice = "Give it as a source, or name a new folder."
            raise InputError(f"{folder}: is a store that linkforge did not make. {advice}")
        folder.mkdir(parents=True, exist_ok=True)
        if any(not entry.name.startswith(".") for entry in folder.iterdir()):
            raise OutputError(f"{folder}: holds other files. Name a new or empty folder for the store.")
    record.write(folder, [])


class _Writer:
    """A writer holds a store open for writing, and so holds its lock."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._store = ox.Store(folder)

    def close(self) -> None:
        """Close the store. Oxigraph closes a store when its last reference goes, so this is the only one."""
        del self._store

    def copy(self, source: NamedSource, reading: Reading, work: Work) -> Copy:
        """Copy a source into a new graph, and then put that in the record in place of any older copy."""
        self._tidy()
        is_endpoint, graph = source.is_endpoint(), _GRAPHS + secrets.token_hex(8)
        settings = _settings(source, reading, is_endpoint=is_endpoint)
        journal = Journal(self._folder / _JOURNALS).about(source.iris, settings, reading.fetching.refresh)
        if journal.folder and journal.folder.exists():
            _log.info("Resuming the copy of %s from %s.", source.name, time.ctime(journal.folder.stat().st_mtime))
        tables = source.tables(reading, work, journal)
        # The journal is there to be resumed from, so the store is touched only when the server is done.
        stores.fill(self._store, list(tables) if is_endpoint else tables, ox.NamedNode(graph))
        self._store.flush()
        if not (triples := self._size(graph)):
            raise reading.nothing_in(source.name)
        if reading.selected is not None:
            (path := _selection_file(self._folder, graph)).parent.mkdir(exist_ok=True)
            output.replace({path: [(reading.selected + "\n").str.join("").item().encode()]})
        now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        copy = Copy(source.iris, settings, graph, now, triples, is_endpoint, source.files or {}, reading.saved())
        others = [old for old in record.read(self._folder) if (old.source, old.settings) != (copy.source, settings)]
        record.write(self._folder, [*others, copy])
        journal.forget()
        self._tidy()
        return copy

    def _size(self, graph: str) -> int:
        solutions: Any = self._store.query("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", default_graph=ox.NamedNode(graph))
        return int(next(solutions)[0].value)

    def _tidy(self) -> None:
        """Drop the graphs that the record does not name, and journals that are too old."""
        kept = {copy.graph for copy in record.read(self._folder)}
        for graph in list(self._store.named_graphs()):
            if graph.value.startswith(_GRAPHS) and graph.value not in kept:
                self._store.remove_graph(graph)
                _selection_file(self._folder, graph.value).unlink(missing_ok=True)
        for journal in self._folder.glob(f"{_JOURNALS}/*"):
            if time.time() - journal.stat().st_mtime > _JOURNAL_SECONDS:
                shutil.rmtree(journal)
        with suppress(OSError):
            (self._folder / _JOURNALS).rmdir()
        self._store.flush()


def _selection_file(folder: Path, graph: str) -> Path:
    return folder / _SELECTIONS / f"{graph.rpartition(':')[2]}.txt"
