"""This module defines what a signal is given: some pairs, and all that the current round knows."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from linkforge.core.arrays import Floats, Ints
from linkforge.match.auto.compare import fields, names
from linkforge.match.auto.compare.graph import GraphVectors
from linkforge.match.auto.compare.kinds import KindModel
from linkforge.match.auto.compare.text import Text, TextModel


class Knowledge(NamedTuple):
    """The knowledge of a round is the two sides, and what the links so far say about them."""

    text: Text
    model: TextModel
    graph_vectors: GraphVectors
    kinds: KindModel

    def for_contradictions(self) -> "Knowledge":
        """Return it without the graph's vectors, which are large, and which only signals need."""
        return self._replace(graph_vectors=GraphVectors((None, None), (None, None), (), self.graph_vectors.sole))


@dataclass(frozen=True)
class PairBatch:
    """A batch holds the pairs to measure. A comparison that several signals need is made once."""

    known: Knowledge
    pairs: Ints
    independent: Floats | float = 1.0
    """The share of each pair's support that it did not give its neighbours itself."""

    @cached_property
    def names(self) -> names.NameMatch:
        return names.compare(self.known.text.names, self.known.model.losses, self.pairs)

    @cached_property
    def values(self) -> fields.Compared:
        return fields.compare(self.known.text.fields, self.known.model.fields, self.pairs)

    @cached_property
    def value_weights(self) -> Floats:
        """Return the log odds that each of `values` gives."""
        weights: Floats = self.known.model.fields.weights[self.values.items, self.values.levels]
        return weights
