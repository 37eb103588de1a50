"""A profile says what a dataset holds, as the matcher sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from linkforge.core.arrays import distinct, pack, unpack
from linkforge.kb.classes.census import INSTANCES
from linkforge.kb.dataset import Dataset
from linkforge.kb.model import Facts
from linkforge.read.interning.encoded import Encoded
from linkforge.read.reading import Fault, TableRead
from linkforge.schema.names import find_name_forms


@dataclass(frozen=True)
class Predicate:
    """These are the statistics of one property or relationship."""

    iri: str
    triples: int
    coverage: float
    """The share of the described entities that have it."""
    functionality: float
    """Distinct subjects per triple, as in PARIS: 1 if no entity has two values."""
    inverse_functionality: float
    """Distinct values per triple: 1 if a value identifies its entity."""


@dataclass(frozen=True)
class Profile:
    """A profile describes one dataset. Classes, languages and predicates come commonest first."""

    name: str
    triples: int
    """Distinct triples read, before any selection."""
    skipped: int
    """Statements that could not be read."""
    entities: int
    described: int
    """The entities that are the subject of a triple."""
    blank_nodes: int
    selected: int | None
    classes: Mapping[str, int]
    """How many instances each has."""
    properties: tuple[Predicate, ...]
    relationships: tuple[Predicate, ...]
    languages: Mapping[str, int]
    """How many literals have each tag."""
    names: tuple[tuple[str, ...], ...]
    """The properties that hold names. Several in one tuple are joined."""
    faults: tuple[Fault, ...]
    """The first skipped lines: `file`, `line` and `cause`."""
    warnings: tuple[str, ...]
    prefixes: Mapping[str, str] = field(repr=False)
    entity_kind: str = INSTANCES
    """What the entities are: "instances", "classes" or "all"."""
    tables: tuple[TableRead, ...] = ()
    """For each table that was read: its `name`, its `rows`, and how those were `named`."""


def profile_of(dataset: Dataset, encoded: Encoded) -> Profile:
    kb, reading = dataset.kb, dataset.reading
    described = int(kb.described.sum())
    forward = kb.relationships.where(kb.relationships.predicates % 2 == 0)
    tags = encoded.nodes.gather(encoded.values[2])
    return Profile(
        name=dataset.name,
        triples=dataset.triples,
        skipped=reading.skipped,
        entities=len(kb),
        described=described,
        blank_nodes=kb.iris.null_count(),
        selected=None if kb.selected is None else int(kb.selected.sum()),
        classes=_commonest(pl.Series(kb.class_iris, dtype=pl.String).gather(kb.types.items)),
        properties=_predicates(kb.properties, kb.property_iris, described),
        relationships=_predicates(
            forward._replace(predicates=forward.predicates // 2), kb.relationship_iris, described
        ),
        languages=_commonest(tags.filter(tags.str.starts_with("@")).str.slice(1)),
        names=find_name_forms(kb, kb),
        faults=tuple(reading.faults),
        warnings=tuple(reading.warnings()),
        prefixes=reading.known_prefixes,
        entity_kind=dataset.kind,
        tables=tuple(dataset.reading.tables),
    )


def _commonest(values: pl.Series) -> dict[str, int]:
    return dict(values.alias("value").value_counts().sort("count", "value", descending=[True, False]).iter_rows())


def _predicates(facts: Facts, iris: Sequence[str], entities: int) -> tuple[Predicate, ...]:
    triples = np.bincount(facts.predicates, minlength=len(iris))
    subjects, objects = (
        np.bincount(unpack(distinct(pack(facts.predicates, ends)))[0], minlength=len(iris)).tolist()
        for ends in (facts.subjects, facts.objects)
    )
    found = zip(iris, triples.tolist(), subjects, objects, strict=True)
    predicates = (Predicate(iri, count, s / entities, s / count, o / count) for iri, count, s, o in found)
    return tuple(sorted(predicates, key=lambda predicate: -predicate.triples))
