"""This module looks up encoded triples by the W3C's terms."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import Bools, Ints, columns_where, marks
from linkforge.core.vocabulary import LABEL, OWL, RDF, RDFS, SKOS_XL, STRING, SUBCLASS_OF, XSD, plain_name
from linkforge.read.interning.encoded import Encoded

_NAMESPACES = (RDF, RDFS, OWL, XSD, SKOS_XL)
_ALWAYS = (LABEL, STRING, SUBCLASS_OF)
"""Terms that get a node, after the data's own, since triples may be added with them."""


class RdfGraph(NamedTuple):
    """An RDF graph holds encoded triples, and finds their built-in terms once, so that an absent one is cheap."""

    encoded: Encoded
    built_in: Mapping[str, int]
    """The node of each term of RDF, RDFS, OWL, XSD and SKOS-XL that the data has."""
    predicates: Ints
    is_blank: Bools

    @classmethod
    def of(cls, encoded: Encoded) -> Self:
        ids = encoded.nodes.str.starts_with("http://www.w3.org/").arg_true()
        found = zip(encoded.nodes.gather(ids), ids, strict=True)
        built_in = {iri: node for iri, node in found if iri.startswith(_NAMESPACES)}
        lacking = [iri for iri in _ALWAYS if iri not in built_in]
        built_in |= {iri: node for node, iri in enumerate(lacking, len(encoded.nodes))}
        nodes = pl.concat([encoded.nodes, pl.Series(lacking, dtype=pl.String)], rechunk=True)
        predicates = np.flatnonzero(marks(len(nodes), encoded.edges[1], encoded.values[1]))
        return cls(encoded._replace(nodes=nodes), built_in, predicates, nodes.str.starts_with("_:").to_numpy())

    def marks(self, *ids: Ints) -> Bools:
        return marks(len(self.is_blank), *ids)

    def among(self, terms: Iterable[str]) -> Bools:
        """Mark the nodes of those built-in terms."""
        return self.marks(np.array([self.built_in[term] for term in terms if term in self.built_in], np.int32))

    def called(self, pattern: re.Pattern[str], ids: Ints) -> Bools:
        """Mark those of a few nodes in whose local name the pattern is found."""
        found = [pattern.search(plain_name(iri)) is not None for iri in self.encoded.nodes.gather(ids)]
        return self.marks(ids[np.array(found, np.bool_)])

    def edges(self, *predicates: str) -> Ints:
        """Return the edges of some built-in predicates, as rows of subjects, predicates and objects."""
        return self._with(self.encoded.edges, predicates)

    def values(self, *predicates: str) -> Ints:
        """Return the values of some built-in predicates, as rows of subjects, predicates, tags and texts."""
        return self._with(self.encoded.values, predicates)

    def _with(self, triples: Ints, predicates: tuple[str, ...]) -> Ints:
        if self.built_in.keys().isdisjoint(predicates):
            return triples[:, :0]
        return columns_where(triples, self.among(predicates)[triples[1]])
