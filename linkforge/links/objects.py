"""This module reads links that a program holds: a linkset, a graph, a data frame, or plain pairs."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import polars as pl
import pyoxigraph as ox

from linkforge.core.errors import InputError, UsageError
from linkforge.core.work import Work
from linkforge.links import rdf, table
from linkforge.links.reading import LinkReading
from linkforge.links.tabular import frames, verdicts
from linkforge.read.interning.batches import Batch
from linkforge.read.sources import reader_for
from linkforge.read.syntax.tables.frames import is_frame


def read(links: Any, name: str, reading: LinkReading) -> pl.DataFrame:
    if is_frame(links):
        return frames.read(links, name, reading)
    if isinstance(links, ox.Store) or ("rdflib" in sys.modules and isinstance(links, sys.modules["rdflib"].Graph)):
        return rdf.statements(map(Batch.table, reader_for(links, reading).batches(Work())), name, reading)
    if hasattr(links, "to_polars"):
        return table.with_predicates(links.to_polars()).with_columns(accepted=True).select(table.STATED.names())
    if not isinstance(links, Iterable) or isinstance(links, bytes):
        raise UsageError(f"{name} must be a path or pairs of IRIs, a graph or a data frame, not {links!r:.60}.")
    pairs = [(*pair, verdict) for pair, verdict in links.items()] if isinstance(links, Mapping) else list(links)
    return table.stated(_statements(pairs, name, reading))


def is_pair(item: object) -> bool:
    """Say whether an item of a list is one pair, and not a whole set of links."""
    return isinstance(item, Sequence) and not isinstance(item, str) and any(isinstance(end, str) for end in item[:2])


def _rejects(cell: str) -> bool:
    return verdicts.answer(cell) is False or cell in ("0", "-1")


def _statements(pairs: Sequence[Any], name: str, reading: LinkReading) -> Iterator[table.Statement]:
    """Read a third item as a cell in a column of verdicts. A later item counts if it says no."""
    for number, pair in enumerate(pairs, 1):
        if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) < 2:
            raise UsageError(f"{name}, pair {number}: {pair!r:.200} is not a pair of IRIs.")
    cells = [next(filter(_rejects, map(str, pair[3:])), str(pair[2]) if len(pair) > 2 else "1") for pair in pairs]
    meanings = verdicts.meanings(set(cells)) if any(cells) else {"": 1.0}
    undecided = []
    for number, (pair, cell) in enumerate(zip(pairs, cells, strict=True), 1):
        place = f"{name}, pair {number}"
        if cell not in meanings:
            raise InputError(f"{place}: the verdict {cell!r:.80} is not understood. {verdicts.ADVICE}")
        if (confidence := meanings[cell]) is None:
            undecided.append(place)
        else:
            yield (
                table.parse_iri(str(pair[0]), place),
                table.parse_iri(str(pair[1]), place),
                confidence,
                confidence > 0,
                None,
            )
    reading.pass_over(undecided, len(pairs), "pairs are undecided")
