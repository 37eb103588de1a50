"""A group is all the objects that one node has in one relation: the cast of a film, or the films of a year."""

from typing import NamedTuple, Self

import numpy as np

from linkforge.core.arrays import Ints, Ragged, pack, row_numbers, row_starts, run_heads, spans
from linkforge.kb.model import Facts
from linkforge.match import sparse
from linkforge.match.sparse import Matrix


class Groups(NamedTuple):
    """These are the groups of one graph.

    Node n owns those at `starts[n]:starts[n + 1]`, in the order of their relations.
    """

    starts: Ints
    relations: Ints
    sizes: Ints
    memberships: Matrix
    """Node by group."""

    @classmethod
    def of(cls, facts: Facts) -> Self:
        subjects, nodes = facts.subjects, len(facts.starts) - 1
        heads = np.flatnonzero(run_heads(pack(subjects, facts.predicates)))
        members = Ragged(np.append(heads, len(subjects)).astype(facts.starts.dtype), facts.objects)
        memberships = sparse.indicator(members, nodes).T.tocsr()
        return cls(row_starts(subjects[heads], nodes), facts.predicates[heads], np.diff(members.starts), memberships)

    def owned_by(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Return the groups of some nodes, and beside each its owner's position among those."""
        return spans(self.starts[nodes], self.starts[nodes + 1] - self.starts[nodes])

    @property
    def owners(self) -> Ints:
        return row_numbers(self.starts)
