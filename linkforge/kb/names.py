"""This module gathers the names of entities, which SiGMa calls their "string representation"."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import Ints, column, row_starts, undisputed
from linkforge.core.substrings import unordered_hashes
from linkforge.kb.model import KnowledgeBase

NameForm = tuple[str, ...]
"""The properties that make a name: one, or several whose values are joined, like given name and surname."""

_PART_VALUES = 4
"""Values of one part that are used for one entity, since their combinations multiply."""


class Names(NamedTuple):
    """These are one side's distinct folded names. An entity has any number: e's are at `starts[e]:starts[e + 1]`."""

    starts: Ints
    entities: Ints
    folded: pl.Series

    @classmethod
    def of(cls, kb: KnowledgeBase, forms: Iterable[NameForm], also: pl.DataFrame | None = None) -> Self:
        """Gather the names in the given forms, and `also` those in a table of `entity` and folded `name`."""
        more = pl.DataFrame(schema={"entity": pl.Int32, "name": pl.String}) if also is None else also
        table = pl.concat([more, *(_names_in_form(kb, form) for form in forms)])
        table = table.filter(pl.col("name") != "")
        if (np.diff(table["entity"].to_numpy()) <= 0).any():
            table = table.unique().sort("entity", "name")
        entities = column(table, "entity")
        return cls(row_starts(entities, len(kb)), entities, table["name"])

    def of_entity(self, entity: int) -> tuple[str, ...]:
        return tuple(self.folded[int(self.starts[entity]) : int(self.starts[entity + 1])])


def exact_pairs(source: Names, target: Names) -> Ints:
    """Return the pairs that share a name which nobody else has on either side, and that no other such name disputes."""

    def unique(names: Names, side: str) -> pl.DataFrame:
        table = pl.DataFrame({"name": in_any_order(names.folded), side: names.entities})
        return table.unique().filter(pl.col("name").is_unique())

    return undisputed(unique(source, "source").join(unique(target, "target"), on="name").select("source", "target"))


def in_any_order(folded: pl.Series) -> pl.Series:
    """Return a 64-bit key that is the same for "Smith, John" and "John Smith".

    Numbers and Chinese characters mean something else when they are moved, so with those the order counts.
    """
    return pl.Series(unordered_hashes(folded)).zip_with(folded.str.contains("^[a-z ]*$"), folded.hash())


def _names_in_form(kb: KnowledgeBase, form: NameForm) -> pl.DataFrame:
    """Return each `entity` with each `name` in one form.

    Parts with several values, as in several languages, are joined in every way.
    """
    if len(form) == 1:
        return _values(kb, form[0])
    parts = [_values(kb, iri).filter(pl.int_range(pl.len()).over("entity") < _PART_VALUES) for iri in form]
    names = parts[0]
    for part in parts[1:]:
        joined = pl.concat_str("name", "name_right", separator=" ", ignore_nulls=True)
        names = names.join(part, on="entity", how="full", coalesce=True).select("entity", name=joined)
    return names


def _values(kb: KnowledgeBase, iri: str) -> pl.DataFrame:
    facts = kb.properties.where(kb.properties.predicates == kb.property_iris.index(iri))
    table = pl.DataFrame({"entity": facts.subjects, "name": kb.literals.folded.gather(facts.objects)})
    return table.filter(pl.col("name") != "")
