"""This module builds a knowledge base from encoded triples."""

from functools import partial

import numpy as np
import polars as pl

from linkforge.core.arrays import NONE, Bools, Ints, Ragged, columns_where, marks, pack, ranks, unpack
from linkforge.core.memory import release_freed
from linkforge.core.numbering import compacted, intern_sorted, numbered
from linkforge.core.vocabulary import TYPE
from linkforge.core.work import Work
from linkforge.kb import ordering
from linkforge.kb.classes.entity_nodes import EntityNodes
from linkforge.kb.classes.roles import Roles
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.kb.values.canonical import canonical_texts
from linkforge.kb.values.literals import Literals


def build(roles: Roles, kind: str, work: Work, selected: Bools | None = None) -> KnowledgeBase:
    """Build a knowledge base whose entities are of one `kind`. `selected` marks the nodes to link, if not all."""
    scope, is_blank = EntityNodes.of(roles, kind), roles.graph.is_blank
    nodes, written, edges, values = scope.encoded
    values = columns_where(values, ~scope.is_silent[values[0]])
    described = roles.is_described & ~scope.is_silent
    types = columns_where(edges, roles.graph.among([TYPE])[edges[1]] & described[edges[0]] & ~is_blank[edges[2]])
    edges = columns_where(edges, described[edges[0]] & ~scope.is_excluded[edges[2]])
    texts, literal_ids = _literals(nodes, written, values[2], values[3])
    values = columns_where(np.vstack([values[:2], literal_ids]), literal_ids != NONE)
    del literal_ids

    members = np.flatnonzero(described | marks(len(nodes), edges[2]))
    in_order = work.start(partial(ordering.canonical_order, members, nodes, texts, edges, values, types))
    literals, members = Literals.of(texts, work), in_order()
    entity = ranks(members, len(nodes))
    (relationship_iris, relations), (property_iris, properties), (class_iris, classes) = (
        _number(nodes, used) for used in (edges[1], values[1], types[2])
    )
    release_freed()
    valued, typed = work.together(
        partial(Facts.of, entity[values[0]], properties, values[2], len(members)),
        partial(Ragged.of, entity[types[0]], classes, len(members)),
    )
    del values, types, properties, classes
    release_freed()
    relationships = _with_inverses(edges, relations, entity, len(members))  # It needs most memory, so it runs alone.
    del edges, relations
    release_freed()
    iris = compacted(nodes.gather(members)).scatter(np.flatnonzero(is_blank[members]), None)
    return KnowledgeBase(
        iris=iris,
        relationships=relationships,
        properties=valued,
        types=typed,
        described=described[members],
        publishable=_publishable(iris, described[members]) & scope.is_linkable[members],
        is_class=scope.is_class[members],
        literals=literals,
        relationship_iris=relationship_iris,
        property_iris=property_iris,
        class_iris=class_iris,
        vocabulary=frozenset(nodes.filter(scope.is_vocabulary & ~is_blank & (entity == NONE))),
        declared={role: frozenset(nodes.filter(terms & ~is_blank)) for role, terms in scope.declared.items()},
        selected=None if selected is None else selected[members],
    )


def _publishable(iris: pl.Series, described: Bools) -> Bools:
    """Mark the IRIs on a host that the dataset describes something on. The others are only pointed to."""
    if described.all():
        return iris.is_not_null().to_numpy(writable=True)
    hosts = iris.str.extract(r"^[^:]*:/*([^/:#?]*)")
    return hosts.is_in(hosts.filter(described).drop_nulls().unique().implode()).fill_null(False).to_numpy()


def _literals(nodes: pl.Series, texts: pl.Series, tags: Ints, text_ids: Ints) -> tuple[pl.Series, Ints]:
    """Return the sorted texts of the distinct literals, and the id of each given one among them, or NONE if it is
    blank.
    """
    forms, form_ids = numbered(pack(tags, text_ids))
    form_tags, form_texts = unpack(forms)
    found, ids = intern_sorted(canonical_texts(texts.gather(form_texts), nodes.gather(form_tags)))
    if len(found) and not found[0]:  # The empty string sorts first.
        found, ids = found[1:], ids - 1
    return compacted(found), ids[form_ids]


def _number(nodes: pl.Series, used: Ints) -> tuple[tuple[str, ...], Ints]:
    """Return the sorted IRIs of the used nodes, and each use as a position among them."""
    members = np.flatnonzero(marks(len(nodes), used))
    iris, positions = intern_sorted(nodes.gather(members))
    return tuple(iris), positions[ranks(members, len(nodes))[used]]


def _with_inverses(edges: Ints, relationships: Ints, entity: Ints, entities: int) -> Facts:
    """Return the edges as facts in both directions. The subjects and the objects are two views of one array."""
    ends, size = np.concatenate([entity[edges[end]] for end in (0, 2, 0)]), len(relationships)
    relations = np.concatenate([2 * relationships, 2 * relationships + 1])
    return Facts.of(ends[: 2 * size], relations, ends[size:], entities)
