"""This module defines the two forms of triples: a table of strings, and integers beside dictionaries of terms."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import Bools, Ints, marks
from linkforge.core.numbering import compacted, intern
from linkforge.core.work import partitions

COLUMNS = pl.Schema(dict.fromkeys(("subject", "predicate", "object", "tag"), pl.String()))
"""Triples as a table of strings.

The first three hold an IRI with no brackets, a blank node as `_:label`, or a literal's text with no escapes. `tag` is
null unless the object is a literal: then it is `@` and a language, a datatype's IRI, or empty for a plain string.
"""


class Encoded(NamedTuple):
    """Encoded triples are arrays of ids, which are in no set order.

    Until batches are merged, a term may have several.
    """

    nodes: pl.Series
    """IRIs, blank nodes and the tags of literals."""
    texts: pl.Series
    edges: Ints
    """Three rows of nodes: subject, predicate and object."""
    values: Ints
    """Four rows: the nodes of subject, predicate and tag, and the text."""

    @classmethod
    def of(cls, table: pl.DataFrame) -> Self:
        """Encode a table that has the `COLUMNS`."""
        is_edge = table["tag"].is_null()
        edges, values = table.filter(is_edge), table.filter(~is_edge)
        nodes, codes = intern(pl.concat([*edges.drop("tag"), *values.drop("object")]))
        texts, value_texts = intern(values["object"])
        edge_codes, value_codes = np.split(codes, [3 * len(edges)])
        return cls(
            compacted(nodes),
            compacted(texts),
            edge_codes.reshape(3, -1),
            np.vstack([value_codes.reshape(3, -1), value_texts]),
        )

    @property
    def triples(self) -> int:
        """Return the number of triples."""
        return int(self.edges.shape[1] + self.values.shape[1])

    def among(self, iris: Iterable[str]) -> Bools:
        """Mark the nodes that are one of the IRIs."""
        wanted = iris if isinstance(iris, pl.Series) else pl.Series(list(iris), dtype=pl.String)
        return self.nodes.is_in(wanted.implode()).to_numpy()

    def table(self) -> pl.DataFrame:
        """Return the triples as strings again."""
        subjects, predicates, tags = (self.nodes.gather(ids) for ids in self.values[:3])
        edges = *(self.nodes.gather(ids) for ids in self.edges), None
        values = subjects, predicates, self.texts.gather(self.values[3]), tags
        return pl.concat(pl.DataFrame(dict(zip(COLUMNS, terms, strict=True)), COLUMNS) for terms in (edges, values))

    def tables(self) -> Iterator[pl.DataFrame]:
        """Yield the triples as strings, a partition at a time."""
        for rows in partitions(max(self.edges.shape[1], self.values.shape[1])):
            yield self._replace(edges=self.edges[:, rows], values=self.values[:, rows]).table()

    def in_scope(self, scope: str) -> Self:
        """Add the document's `scope` to each blank node's label, which means nothing outside that document."""
        if not scope:
            return self
        return self._replace(nodes=(self.nodes + scope).zip_with(self.nodes.str.starts_with("_:"), self.nodes))

    def named(self, *ids: Ints) -> list[str]:
        """Return the distinct nodes with those ids, sorted."""
        return self.nodes.filter(marks(len(self.nodes), *ids)).sort().to_list()
