"""Triples from the graph objects of other libraries. Named graphs are read as one."""

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

import polars as pl
import pyoxigraph as ox

from linkforge.errors import InputError
from linkforge.read import iris, ntriples, triples
from linkforge.read.reading import Reading

if TYPE_CHECKING:
    import rdflib


def read_store(store: ox.Store) -> Iterator[pl.DataFrame]:
    return ntriples.batches(store)


def read_rdflib(graph: "rdflib.Graph", reading: Reading) -> Iterator[pl.DataFrame]:
    from rdflib import BNode, ConjunctiveGraph, Literal

    def node(term: Any) -> str:
        if isinstance(term, BNode):
            return f"_:{term}"
        if not iris.is_absolute(term):
            raise InputError(f"The graph holds <{term}>, which is not an absolute IRI. Give it in full.")
        return iris.repair(str(term))

    def row(subject: Any, predicate: Any, value: Any, *_graph: Any) -> triples.Row:
        if isinstance(value, Literal):
            tag = triples.literal_tag(value.language, value.datatype and str(value.datatype))
            return node(subject), node(predicate), _whole_characters(value), tag
        return node(subject), node(predicate), node(value), None

    reading.prefixes.update((prefix, str(iri)) for prefix, iri in graph.namespaces())
    statements: Iterator[Any] = graph.quads() if isinstance(graph, ConjunctiveGraph) else iter(graph)
    while held := list(islice(statements, triples.BATCH_SIZE)):
        yield triples.from_rows(row(*statement) for statement in held)


def _whole_characters(text: str) -> str:
    """rdflib leaves the two halves of `\\uD83D\\uDE00` as they are, and UTF-8 has no way to write those."""
    return str(text) if text.isascii() else text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
