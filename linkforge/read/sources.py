"""The adapter for each kind of source."""

import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import polars as pl
import pyoxigraph as ox

from linkforge.errors import UsageError
from linkforge.read import files, graphs, streams
from linkforge.work import Work

if TYPE_CHECKING:
    import rdflib

Source: TypeAlias = "str | os.PathLike[str] | ox.Store | rdflib.Graph"


class Reader(NamedTuple):
    """A source that is known to exist, and has not been read yet."""

    name: str
    location: str | None
    """Its IRI, if it has one."""
    batches: Callable[[Work], Iterator[pl.DataFrame]]


def reader_for(source: Source) -> Reader:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        streams.check_readable(path)
        return Reader(str(path), path.absolute().as_uri(), partial(files.read, path))
    if isinstance(source, ox.Store):
        return Reader("Oxigraph store", None, lambda _: graphs.read_store(source))
    # Whoever holds a Graph has imported rdflib, and nobody else should wait for it.
    if "rdflib" in sys.modules and isinstance(source, sys.modules["rdflib"].Graph):
        return Reader("rdflib graph", None, lambda _: graphs.read_rdflib(source))
    raise UsageError(f"A source is a path, a pyoxigraph.Store or an rdflib.Graph, not {type(source).__name__}.")
