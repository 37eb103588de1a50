"""This module tells a SPARQL endpoint from a dump, and reads an endpoint as tables of triples."""

import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from urllib.parse import urlsplit

import polars as pl

from linkforge.core import iris
from linkforge.core.work import Work
from linkforge.read.interning.encoded import COLUMNS
from linkforge.read.reading import Reading
from linkforge.read.sparql import copying, neighbours
from linkforge.read.sparql.client import Client
from linkforge.read.sparql.journal import Journal
from linkforge.read.sparql.paging import Pager
from linkforge.read.sparql.scope import find_scope
from linkforge.read.sparql.selecting import Selector
from linkforge.read.syntax import detection, triples
from linkforge.read.syntax.tables import conversion
from linkforge.read.transport import packing, streams, web
from linkforge.read.transport.http.failures import RefusedError

_DUMP_SUFFIXES = (*detection.SUFFIXES, *conversion.SUFFIXES, ".xml", ".json", ".zip", ".tar", ".tgz")


def is_endpoint(site: web.Site) -> bool:
    """Tell whether an address is an endpoint.

    If its form does not tell, it is one unless a plain GET gives a table, or RDF that is no service description.
    """
    path = urlsplit(site.url).path
    if streams.without_compression(path) != path or streams.plain_suffix(path) in _DUMP_SUFFIXES:
        return False
    if is_endpoint_address(site.url):
        return True
    with suppress(RefusedError):
        head = next(site.download()[2])
        if head.startswith(b"\x1f\x8b"):  # It may be only the transfer that is gzipped.
            with suppress(zlib.error):
                head = zlib.decompressobj(31).decompress(head, streams.HEAD_BYTES)
        is_dump = packing.is_packed(head) or detection.holds_rdf(head) or conversion.has_many_rows(head)
        return b"sparql-service-description#" in head or not is_dump
    return True


def is_endpoint_address(url: str) -> bool:
    """Tell whether the address ends as those of endpoints usually do."""
    return re.search(r"(?i)^[^?]*[/.](?:sparql(?:-auth)?|query)/?(?:\?|$)", url) is not None


def read(site: web.Site, reading: Reading, work: Work, journal: Journal) -> Iterator[pl.DataFrame]:
    """Yield the triples of an endpoint: all of them, or the selected entities with their neighbours."""
    work.report("Asking the endpoint")
    reading.is_endpoint, client = True, Client(site)
    scope = find_scope(client, sorted(reading.wanted_graphs), reading)
    pager = Pager(client, scope, journal, reading)
    for rows in _selected(pager, reading, work) if reading.selection.selects_entities else copying.whole(pager, work):
        for some in rows.iter_slices(triples.BATCH_SIZE):
            yield as_table(some, site.name)


def _selected(pager: Pager, reading: Reading, work: Work) -> Iterator[pl.DataFrame]:
    """Yield the rows about the selected entities and their neighbours.

    What was left out is counted last, so that the copy is whole whatever the server makes of that.
    """
    name, selector = pager.name, Selector(pager, reading)
    entities = selector.entities()
    reading.selected = iris.repair_all(pl.Series(entities, dtype=pl.String), name)
    yield from neighbours.around(pager, entities, reading.data.depth, work)
    if left_out := selector.left_out():
        if not entities:
            raise reading.nothing_selected(name, left_out)
        pager.remark(left_out)


def as_table(rows: pl.DataFrame, base: str) -> pl.DataFrame:
    """Turn rows of an answer into a table of triples, with invalid IRIs repaired."""
    nodes = rows["tag"].is_null().arg_true()
    objects = rows["o"].clone().scatter(nodes, iris.repair_all(rows["o"].gather(nodes), base))
    columns = iris.repair_all(rows["s"], base), iris.repair_all(rows["p"], base), objects, rows["tag"]
    return pl.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
