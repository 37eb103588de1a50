"""This module selects a part of a dataset: some entities, and the neighbours that give evidence about them."""

import heapq
from collections.abc import Iterable

import numpy as np

from linkforge.core import iris
from linkforge.core.arrays import Bools, Ints, marks
from linkforge.core.vocabulary import OWL, SUBCLASS_OF, TYPE
from linkforge.read.interning.encoded import Encoded

_NAMING_A_PREDICATE = (OWL + "onProperty", OWL + "annotatedProperty")
"""A restriction or an annotated axiom stands for a triple of the predicate that it names by these."""


def classes_of(encoded: Encoded) -> list[str]:
    return [iri for iri in encoded.named(_typings(encoded)[2]) if not iri.startswith("_:")]


def predicates_of(encoded: Encoded) -> list[str]:
    used = encoded.named(encoded.edges[1], encoded.values[1])
    if set(used).isdisjoint(_NAMING_A_PREDICATE):
        return used
    return sorted({*used, *encoded.named(encoded.edges[2, encoded.among(_NAMING_A_PREDICATE)[encoded.edges[1]]])})


def instances(encoded: Encoded, classes: Iterable[str]) -> Bools:
    subjects, _, objects = _typings(encoded)
    return marks(len(encoded.nodes), subjects[encoded.among(classes)[objects]])


def with_subclasses(encoded: Encoded, classes: Iterable[str]) -> list[str]:
    """Return the classes, and all that lead up to them by rdfs:subClassOf."""
    children, parents = _hierarchy(encoded)
    return encoded.named(np.flatnonzero(_reachable(encoded.among(classes), parents, children)))


def with_superclasses(encoded: Encoded, classes: Iterable[str]) -> list[str]:
    """Return the classes, and all that they lead up to by rdfs:subClassOf."""
    return encoded.named(np.flatnonzero(_reachable(encoded.among(classes), *_hierarchy(encoded))))


def described(encoded: Encoded) -> Bools:
    return marks(len(encoded.nodes), encoded.edges[0], encoded.values[0])


def sample(encoded: Encoded, among: Bools, size: int) -> Bools:
    """Mark the `size` nodes whose IRIs have the lowest MD5, which an endpoint can pick too."""
    return encoded.among(heapq.nsmallest(size, encoded.nodes.filter(among), key=iris.md5))


def without(encoded: Encoded, predicates: Iterable[str]) -> Encoded:
    """Return the triples less those of some predicates, and less the axioms that stand for such triples."""
    is_unwanted, edges = encoded.among(predicates), encoded.edges
    names_one = encoded.among(_NAMING_A_PREDICATE)[edges[1]] & is_unwanted[edges[2]]
    return _where(encoded._replace(edges=edges[:, ~names_one]), 1, ~is_unwanted)


def around(encoded: Encoded, selected: Bools, depth: int) -> Encoded:
    """Return what is said of the selected nodes, of their neighbours up to `depth` steps away, and of their blank
    nodes.

    Only the first step goes both ways. Back from a neighbour, such as a country, lies most of the dataset.
    """
    subjects, _, objects = encoded.edges[:, ~encoded.among([TYPE])[encoded.edges[1]]]
    to_blank = encoded.nodes.str.starts_with("_:").to_numpy()[objects]
    owners, blanks = subjects[to_blank], objects[to_blank]
    reached = _reachable(selected, owners, blanks)
    for step in range(depth):
        incoming = subjects[selected[objects]] if step == 0 else subjects[:0]
        further = marks(len(selected), objects[reached[subjects]], incoming)
        reached = _reachable(reached | further, owners, blanks)
    return _where(encoded, 0, reached)


def _reachable(reached: Bools, starts: Ints, ends: Ints) -> Bools:
    reached = reached.copy()
    while len(new := ends[reached[starts] & ~reached[ends]]):
        reached[new] = True
    return reached


def _hierarchy(encoded: Encoded) -> tuple[Ints, Ints]:
    """Return each subclass and its superclass.

    Blank nodes are left out, since no query to an endpoint could name them.
    """
    children, _, parents = encoded.edges[:, encoded.among([SUBCLASS_OF])[encoded.edges[1]]]
    is_blank = encoded.nodes.str.starts_with("_:").to_numpy()
    is_named = ~(is_blank[children] | is_blank[parents])
    return children[is_named], parents[is_named]


def _typings(encoded: Encoded) -> Ints:
    return encoded.edges[:, encoded.among([TYPE])[encoded.edges[1]]]


def _where(encoded: Encoded, row: int, kept: Bools) -> Encoded:
    edges, values = encoded.edges, encoded.values
    return encoded._replace(edges=edges[:, kept[edges[row]]], values=values[:, kept[values[row]]])
