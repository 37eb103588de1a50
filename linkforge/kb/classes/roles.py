"""This module says what each node of a dataset is: a class, another part of an ontology, or an instance."""

import re
from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from linkforge.core.arrays import Bools, Ints, columns_where, counts
from linkforge.core.vocabulary import EQUIVALENT_CLASS, LABEL, OWL, RDF, RDFS, SKOS_XL, SUBCLASS_OF, TYPE
from linkforge.kb.classes.graph import RdfGraph
from linkforge.read.interning.encoded import Encoded

TEXT_PREDICATES = (LABEL, RDF + "value", SKOS_XL + "literalForm")
"""How a node that stands for a text gives that text."""

_SCHEMA_CLASSES = (
    RDF + "Property",
    RDFS + "Class",
    RDFS + "Datatype",
    *(OWL + name for name in ("Class", "Ontology", "Restriction", "Axiom", "AllDisjointClasses")),
    *(OWL + kind + "Property" for kind in ("Object", "Datatype", "Annotation", "Functional")),
    *(OWL + kind + "Property" for kind in ("InverseFunctional", "Symmetric", "Transitive")),
)
"""Classes whose instances describe a vocabulary, and are not data."""

_DECLARING_CLASSES = {
    "class": (RDFS + "Class", OWL + "Class"),
    "property": (OWL + "DatatypeProperty",),
    "relationship": (OWL + "ObjectProperty",),
}

_SCHEMA_PREDICATES = (SUBCLASS_OF, RDFS + "subPropertyOf", RDFS + "domain", RDFS + "range")
"""Predicates that join terms of a vocabulary."""

_ANNOTATING = re.compile(r"(?:synonym|definition|xref|label|name)s?$")
_OBSOLETE = re.compile(r"^(?:obsolete|deprecated)class$")
"""The superclass of retired terms in ontologies that are older than owl:deprecated."""


class Roles(NamedTuple):
    """The roles are masks over the nodes of a graph, one for each thing that a node can be."""

    graph: RdfGraph
    typings: Ints
    """The rdf:type edges."""
    is_vocabulary: Bools
    """The classes, the predicates and the rest of an ontology's own description."""
    declared: Mapping[str, Bools]
    """The terms that are declared to be of each kind."""
    is_anonymous: Bools
    """Blank nodes, and the restrictions and lists that were given an IRI."""
    is_scaffolding: Bools
    """What only serves to describe the vocabulary: class expressions, lists, and the nodes that hold synonyms."""
    is_class: Bools
    """The named classes that can be entities."""
    is_retired: Bools
    """The classes that cannot: deprecated ones, and those of the scaffolding."""
    is_described: Bools

    @classmethod
    def of(cls, encoded: Encoded) -> Self:
        graph = RdfGraph.of(encoded)
        typings = graph.edges(TYPE)
        declared = {kind: _typed(graph, typings, *iris) for kind, iris in _DECLARING_CLASSES.items()}
        axioms = graph.edges(*_SCHEMA_PREDICATES)
        is_vocabulary = _typed(graph, typings, *_SCHEMA_CLASSES)
        is_vocabulary |= graph.marks(graph.predicates, typings[2], axioms[0], axioms[2])
        is_anonymous = graph.is_blank | graph.marks(graph.edges(OWL + "onProperty", RDF + "first")[0])
        classes = _classes(graph, typings, declared["class"]) & ~is_anonymous
        is_term = is_vocabulary | classes
        is_scaffolding = _scaffolding(graph, is_term, is_anonymous)
        is_retired = classes & (_deprecated(graph, typings) | _only_typing(graph, typings, is_scaffolding))
        is_described = graph.marks(encoded.edges[0], encoded.values[0])
        is_class = classes & ~is_retired
        return cls(
            graph, typings, is_vocabulary, declared, is_anonymous, is_scaffolding, is_class, is_retired, is_described
        )

    @property
    def is_instance(self) -> Bools:
        """Mark the nodes that are no part of an ontology."""
        return ~(self.is_vocabulary | self.is_scaffolding | self.is_class | self.is_retired)


def _typed(graph: RdfGraph, typings: Ints, *classes: str) -> Bools:
    return graph.marks(typings[0, graph.among(classes)[typings[2]]])


def _classes(graph: RdfGraph, typings: Ints, is_declared: Bools) -> Bools:
    """Mark what is declared a class, is in the hierarchy, or types an instance.

    Where most of a type's members are classes, as with taxa, so is one that has neither parent nor child.
    """
    hierarchy, is_built_in = graph.edges(SUBCLASS_OF, EQUIVALENT_CLASS), graph.among(graph.built_in)
    stated = is_declared | graph.marks(hierarchy[0], hierarchy[2]) | _typed(graph, typings, OWL + "DeprecatedClass")
    members, _, types = typings
    if stated[members].any():
        is_metaclass = (2 * counts(types[stated[members]], len(stated)) > counts(types, len(stated))) & ~is_built_in
        stated |= graph.marks(members[is_metaclass[types]])
    return (stated | graph.marks(types[~stated[members]])) & ~is_built_in & ~graph.marks(graph.predicates)


def _deprecated(graph: RdfGraph, typings: Ints) -> Bools:
    flags, (children, _, parents) = graph.values(OWL + "deprecated"), graph.edges(SUBCLASS_OF)
    is_true = graph.encoded.texts.gather(flags[3]).str.to_lowercase().is_in(["true", "1"]).to_numpy()
    is_obsolete = graph.called(_OBSOLETE, np.flatnonzero(graph.marks(parents)))
    flagged = graph.marks(flags[0, is_true], children[is_obsolete[parents]])
    return flagged | is_obsolete | _typed(graph, typings, OWL + "DeprecatedClass")


def _only_typing(graph: RdfGraph, typings: Ints, is_scaffolding: Bools) -> Bools:
    """Mark the classes, such as Synonym, whose members are all scaffolding."""
    inside = is_scaffolding[typings[0]]
    return graph.marks(typings[2, inside]) & ~graph.marks(typings[2, ~inside])


def _scaffolding(graph: RdfGraph, is_term: Bools, is_anonymous: Bools) -> Bools:
    """Mark the anonymous nodes and the holders of text that hang on a term, and on no instance."""
    edges = graph.encoded.edges
    from_terms = columns_where(edges, is_term[edges[0]])
    from_terms = from_terms[:, ~is_term[from_terms[2]]]
    if not from_terms.size:
        return graph.marks()
    holders = _text_holders(graph, from_terms)
    groups = _connected(edges, (is_anonymous | holders) & ~is_term)
    reached = graph.marks(groups[from_terms[2, (is_anonymous | holders)[from_terms[2]]]])[groups]
    from_instances = edges[2, ~(is_term | reached)[edges[0]]]
    return reached & ~graph.marks(groups[from_instances])[groups]


def _text_holders(graph: RdfGraph, from_terms: Ints) -> Bools:
    """Mark the nodes that stand for a text: by the name of the predicate, or since they are one term's bare label."""
    (_, predicates, objects), (edges, values) = from_terms, graph.encoded[2:]
    is_text = graph.among(TEXT_PREDICATES)[values[1]]
    is_bare = ~graph.marks(edges[0], values[0, ~is_text]) & (counts(objects, len(graph.is_blank)) == 1)
    annotates = graph.called(_ANNOTATING, graph.predicates)[predicates]
    return graph.marks(objects[annotates | is_bare[objects]]) & graph.marks(values[0, is_text])


def _connected(edges: Ints, among: Bools) -> Ints:
    """Return a number for each node, which it shares with the nodes that edges `among` the marked ones join it to."""
    from scipy.sparse import coo_array, csgraph

    subjects, _, objects = columns_where(edges, among[edges[0]] & among[edges[2]])
    joins = coo_array((np.ones(len(subjects), np.bool_), (subjects, objects)), shape=(len(among), len(among)))
    groups: Ints = csgraph.connected_components(joins, directed=False)[1]
    return groups
