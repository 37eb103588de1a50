"""From encoded triples to a knowledge base."""

import numpy as np
import polars as pl

from linkforge.arrays import NONE, Bools, Ints, Ragged, distinct, intern_sorted, marks, pack, unpack
from linkforge.kb import ordering
from linkforge.kb.canonical import canonical_texts
from linkforge.kb.encoding import Encoded
from linkforge.kb.literals import Literals
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.kb.selection import instances
from linkforge.vocabulary import DECLARING_CLASSES, SCHEMA_CLASSES, SCHEMA_PREDICATES, TYPE
from linkforge.work import Work


def build(encoded: Encoded, work: Work, selected: Bools | None = None) -> KnowledgeBase:
    """`selected` marks the nodes that the user wants linked, if that is not all of them."""
    nodes, texts, edges, values = encoded
    is_vocabulary = _vocabulary(encoded)
    edges, values = edges[:, ~is_vocabulary[edges[0]]], values[:, ~is_vocabulary[values[0]]]
    is_blank = nodes.str.starts_with("_:").to_numpy()
    described = marks(len(nodes), edges[0], values[0])
    types = edges[:, encoded.among([TYPE])[edges[1]] & ~is_blank[edges[2]]]
    edges = edges[:, ~is_vocabulary[edges[2]]]
    literals, literal_ids = _literals(nodes, texts, values[2], values[3], work)
    values = np.vstack([values[:2], literal_ids])[:, literal_ids != NONE]

    members = np.flatnonzero(described | marks(len(nodes), edges[2]))
    members = ordering.canonical_order(members, nodes, literals.text, edges, values, types)
    entity = np.full(len(nodes), NONE, np.int32)
    entity[members] = np.arange(len(members))

    relationship_iris, relations = _number(nodes, edges[1])
    property_iris, properties = _number(nodes, values[1])
    class_iris, classes = _number(nodes, types[2])
    return KnowledgeBase(
        iris=nodes.gather(members).scatter(np.flatnonzero(is_blank[members]), None),
        relationships=_with_inverses(entity[edges[0]], relations, entity[edges[2]], len(members)),
        properties=Facts.of(entity[values[0]], properties, values[2], len(members)),
        types=Ragged.of(entity[types[0]], classes, len(members)),
        described=described[members],
        literals=literals,
        relationship_iris=relationship_iris,
        property_iris=property_iris,
        class_iris=class_iris,
        vocabulary=frozenset(nodes.filter(is_vocabulary & ~is_blank)),
        declared={kind: _instances(encoded, classes) for kind, classes in DECLARING_CLASSES.items()},
        selected=None if selected is None else selected[members],
    )


def _vocabulary(encoded: Encoded) -> Bools:
    """Marks the nodes that are classes or predicates, or that belong to an ontology's own description."""
    nodes, _, (subjects, predicates, objects), values = encoded
    typing = encoded.among([TYPE])[predicates]
    declared = subjects[typing & encoded.among(SCHEMA_CLASSES)[objects]]
    axioms = encoded.among(SCHEMA_PREDICATES)[predicates]
    return marks(len(nodes), predicates, values[1], objects[typing], declared, subjects[axioms], objects[axioms])


def _instances(encoded: Encoded, classes: tuple[str, ...]) -> frozenset[str]:
    return frozenset(iri for iri in encoded.nodes.filter(instances(encoded, classes)) if not iri.startswith("_:"))


def _literals(nodes: pl.Series, texts: pl.Series, tags: Ints, text_ids: Ints, work: Work) -> tuple[Literals, Ints]:
    """The distinct literals, and the id of each given one among them, or NONE if it is blank."""
    written = pack(tags, text_ids)
    forms = distinct(written)
    form_tags, form_texts = unpack(forms)
    found, ids = intern_sorted(canonical_texts(texts.gather(form_texts), nodes.gather(form_tags)))
    if len(found) and not found[0]:  # The empty string sorts first.
        found, ids = found[1:], ids - 1
    return Literals.of(found, work), ids[np.searchsorted(forms, written)]


def _number(nodes: pl.Series, used: Ints) -> tuple[tuple[str, ...], Ints]:
    """The sorted IRIs of the used nodes, and each use as a position among them."""
    members = np.flatnonzero(marks(len(nodes), used))
    iris, positions = intern_sorted(nodes.gather(members))
    renumbered = np.zeros(len(nodes), np.int32)
    renumbered[members] = positions
    return tuple(iris), renumbered[used]


def _with_inverses(subjects: Ints, relationships: Ints, objects: Ints, entities: int) -> Facts:
    relations = np.concatenate([2 * relationships, 2 * relationships + 1])
    return Facts.of(np.concatenate([subjects, objects]), relations, np.concatenate([objects, subjects]), entities)
