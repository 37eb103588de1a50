"""This module defines the knowledge base, as the SiGMa paper does in section 2.1."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import Bools, Ints, Ragged, distinct_rows, offsets, pack, row_numbers, row_starts
from linkforge.core.numbering import positions_in
from linkforge.kb.population import Population
from linkforge.kb.values.literals import Literals


class Facts(NamedTuple):
    """Facts are distinct triples of ids, sorted. Entity e's are at `starts[e]:starts[e + 1]`."""

    starts: Ints
    predicates: Ints
    objects: Ints

    @classmethod
    def of(cls, subjects: Ints, predicates: Ints, objects: Ints, entities: int) -> Self:
        subjects, predicates, objects = distinct_rows(subjects, predicates, objects)
        return cls(row_starts(subjects, entities), predicates, objects)

    @staticmethod
    def united(parts: Sequence["Facts"]) -> "Facts":
        """Return the union of several sets of facts about the same entities."""
        if not any(len(part.objects) for part in parts[1:]):
            return parts[0]
        columns = zip(*((part.subjects, part.predicates, part.objects) for part in parts), strict=True)
        subjects, predicates, objects = map(np.concatenate, columns)
        return Facts.of(subjects, predicates, objects, len(parts[0].starts) - 1)

    @property
    def subjects(self) -> Ints:
        return row_numbers(self.starts)

    def where(self, keep: Bools) -> "Facts":
        if keep.all():
            return self
        rows = np.flatnonzero(keep)
        return Facts(offsets(keep)[self.starts], self.predicates[rows], self.objects[rows])

    def first(self, count: int) -> "Facts":
        """Return at most `count` of each entity's facts."""
        return self.where(np.arange(len(self.objects)) - self.starts[self.subjects] < count)

    def first_of_each(self, count: int) -> "Facts":
        """Return at most `count` of each entity's facts in each predicate."""
        if np.diff(self.starts).max(initial=0) <= count:
            return self
        keys = pack(self.subjects, self.predicates)
        return self.where(np.concatenate([np.ones(count, np.bool_), keys[count:] != keys[:-count]]))

    def about(self, entities: Ints) -> pl.DataFrame:
        """Return the `predicate` and `object` of each fact about the entities, with its entity's `row` among them."""
        return pl.DataFrame(dict(zip(("row", "predicate", "object"), self._columns(entities), strict=True)))

    def leading_to(self, numbers: Ints, entities: Ints) -> pl.DataFrame:
        """Return the facts `about` the entities whose objects have `numbers`, with each object's number for its id."""
        rows, predicates, objects = self._columns(entities)
        kept = np.flatnonzero((objects := numbers.take(objects)) >= 0)
        return pl.DataFrame({"row": rows[kept], "predicate": predicates[kept], "object": objects[kept]})

    def _columns(self, entities: Ints) -> tuple[Ints, Ints, Ints]:
        predicates, objects = (Ragged(self.starts, ids).take(entities) for ids in (self.predicates, self.objects))
        return objects.rows, predicates.items, objects.items


@dataclass(frozen=True)
class Entity:
    """An entity is shown to a user's own similarity as what one dataset says of it in literals."""

    iri: str | None
    """None for a blank node."""
    names: tuple[str, ...]
    """Normalised: lower case, with no accents or punctuation."""
    properties: Mapping[str, tuple[str, ...]]
    classes: tuple[str, ...]


@dataclass(frozen=True)
class KnowledgeBase:
    """A knowledge base is one dataset. No id in it depends on the order of the triples or on a blank node's label."""

    iris: pl.Series
    """Each entity's IRI, or null for a blank node."""
    relationships: Facts
    """Entity to entity. Relation 2r is `relationship_iris[r]`, and relation 2r + 1 is its inverse."""
    properties: Facts
    """Entity to literal."""
    types: Ragged
    """The classes of each entity."""
    described: Bools
    """Which entities are the subject of a triple. The others are only mentioned."""
    publishable: Bools
    """The entities that are this dataset's to link: not blank nodes, nor IRIs of sites that it only points to."""
    is_class: Bools
    """The entities that are classes. There are none where the classes are only a schema."""
    literals: Literals
    relationship_iris: tuple[str, ...]
    property_iris: tuple[str, ...]
    class_iris: tuple[str, ...]
    vocabulary: frozenset[str]
    """Every class and predicate that the dataset uses or declares, but for the classes that are entities."""
    declared: Mapping[str, frozenset[str]]
    """The terms that it declares to be of each kind: "class", "property" or "relationship"."""
    selected: Bools | None
    """The entities that the user wants linked, if that is not all of them. The others only give evidence."""
    population: Population | None = None
    """The whole dataset, if this is only what a look-up took from it."""
    only_named: Bools | None = None
    """The entities of which a look-up took only the names. They too only give evidence."""

    def __len__(self) -> int:
        return len(self.iris)

    @property
    def relation_count(self) -> int:
        return 2 * len(self.relationship_iris)

    def is_selected(self) -> Bools:
        """Mark the entities whose links are wanted."""
        is_selected = np.ones(len(self), np.bool_) if self.selected is None else self.selected
        return is_selected if self.only_named is None else is_selected & ~self.only_named

    def terms(self) -> pl.Series:
        """Return the IRIs of its entities and its vocabulary."""
        return pl.concat([self.iris, pl.Series(sorted(self.vocabulary), dtype=pl.String)])

    def terms_of(self, kind: str) -> frozenset[str]:
        """Return the IRIs that are used as that kind of term, or declared to be one."""
        used = {"class": self.class_iris, "property": self.property_iris, "relationship": self.relationship_iris}
        return self.declared[kind].union(used[kind])

    def instances_of(self, classes: Container[str]) -> Ints:
        """Return the entities that have one of some classes, by IRI. They may repeat."""
        is_wanted = np.array([iri in classes for iri in self.class_iris], np.bool_)
        return self.types.rows[is_wanted[self.types.items]]

    def find(self, iris: pl.Series) -> Ints:
        """Return the entity with each IRI, or NONE."""
        return positions_in(self.iris, iris)

    def entity(self, entity: int, names: tuple[str, ...]) -> Entity:
        values: dict[str, list[str]] = {}
        for fact in range(*self.properties.starts[entity : entity + 2]):
            text = self.literals.text[int(self.properties.objects[fact])]
            values.setdefault(self.property_iris[self.properties.predicates[fact]], []).append(text)
        classes = self.types.items[slice(*self.types.starts[entity : entity + 2])]
        properties = {iri: tuple(texts) for iri, texts in values.items()}
        return Entity(self.iris[entity], names, properties, tuple(self.class_iris[c] for c in classes))
