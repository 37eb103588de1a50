"""What an entity is compared by: its own values, and those that it borrows."""

import re
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.arrays import Bools, Floats, Ints, Ragged, column, distinct, marks, pack, unpack
from linkforge.kb.literals import Literals
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.kb.names import NameForm, Names
from linkforge.kb.text import iri_words
from linkforge.numbering import intern_sorted
from linkforge.schema.names import says_name
from linkforge.vocabulary import plain_name
from linkforge.work import Work

IRI_WORDS = "(words of the IRI)"
LOCATION = "(location)"

Paths = list[tuple[str, ...]]

_HOPS = 2
_LENDING_SHARE = 0.8
"""The share of a relationship's objects that must be mere values for it to lend theirs."""
_MOST_VALUES = 100
"""Values of one field that one entity keeps. It bounds what a hub can borrow."""
_MOST_PARTS = 4
_NOT_A_NAME = 0.7
_DENSE = 0.01
"""The share of their range that a field's numbers must fill to agree by chance."""
_LATITUDE, _LONGITUDE = re.compile("(has)?lat(itude)?"), re.compile("(has)?(lon|long|lng|longitude)")


class Description(NamedTuple):
    """One side's entities as values in fields. A field is a path: some relationships, then a property."""

    values: Facts
    literals: Literals
    paths: Paths
    names: Names
    is_name: Bools
    """For each field."""
    is_satellite: Bools
    """For each entity: it has lent its values to a sole owner, so its link would tell the owner nothing new."""
    is_label: Bools
    """For each entity: it is a satellite that holds its owner's name, as in SKOS-XL."""
    trust: Floats
    """What each field weighs before anything is learned."""

    @classmethod
    def of(cls, kb: KnowledgeBase, forms: tuple[NameForm, ...], work: Work) -> Self:
        made = pl.concat([_iri_names(kb), _locations(kb)])
        texts, ids = intern_sorted(made["text"])
        literals = kb.literals.followed_by(Literals.of(texts, work))
        made_values = column(made, "entity"), column(made, "field"), ids + len(kb.literals.text)
        loans = _loans(kb)
        values, paths = _with_borrowed(kb, loans, _united([kb.properties, Facts.of(*made_values, len(kb))]))

        parts = _parts(loans, lenders=np.diff(values.starts) > 0)
        labels = parts.filter(
            pl.col("relationship").is_in([r for r, iri in enumerate(kb.relationship_iris) if says_name(iri)])
        )
        to_labels = {kb.relationship_iris[relationship] for relationship in labels["relationship"].unique()}
        is_lent_name = np.array([len(path) == 2 and path[0] in to_labels and path[1] != IRI_WORDS for path in paths])
        is_found = is_lent_name | np.array([path == (IRI_WORDS,) for path in paths])
        found = values.where(is_found[values.predicates])
        names = Names.of(
            kb, forms, also=pl.DataFrame({"entity": found.subjects, "name": literals.folded.gather(found.objects)})
        )
        is_name = is_found | np.array([len(path) == 1 and any(path[0] in form for form in forms) for path in paths])
        is_satellite, is_label = (marks(len(kb), column(some, "lender")) for some in (parts, labels))
        return cls(
            values, literals, paths, names, is_name, is_satellite, is_label, _trust(values, literals, paths, is_name)
        )


def _iri_names(kb: KnowledgeBase) -> pl.DataFrame:
    """An entity with no text of its own is named by the words of its IRI."""
    has_text = np.zeros(len(kb), np.bool_)
    is_text = kb.literals.folded.str.contains("[^0-9 ]").to_numpy()
    has_text[kb.properties.subjects[is_text[kb.properties.objects]]] = True
    entities = np.flatnonzero(~has_text)
    return _made(entities, len(kb.property_iris), iri_words(kb.iris.gather(entities)))


def _locations(kb: KnowledgeBase) -> pl.DataFrame:
    """A latitude and a longitude, or a GeoRSS point, as one WKT point."""

    def texts(pattern: re.Pattern[str], name: str) -> pl.DataFrame:
        wanted = np.array([pattern.fullmatch(plain_name(iri)) is not None for iri in kb.property_iris], np.bool_)
        facts = kb.properties.where(wanted[kb.properties.predicates])
        table = pl.DataFrame({"entity": facts.subjects, name: kb.literals.text.gather(facts.objects)})
        return table.unique("entity", keep="first", maintain_order=True)

    apart = texts(_LATITUDE, "north").join(texts(_LONGITUDE, "east"), on="entity")
    together = pl.col("point").str.extract_groups(r"^(?<north>[-+.0-9]+)[ ,]+(?<east>[-+.0-9]+)$").struct.unnest()
    table = pl.concat([apart, texts(re.compile("point"), "point").select("entity", together)])
    points = table.select(pl.format("POINT({} {})", "east", "north")).to_series()
    return _made(column(table, "entity"), len(kb.property_iris) + 1, points)


def _made(entities: Ints, field: int, texts: pl.Series) -> pl.DataFrame:
    table = pl.DataFrame({"entity": entities.astype(np.int32), "text": texts}).filter(pl.col("text") != "")
    return table.with_columns(field=pl.lit(field, pl.Int32))


def _with_borrowed(kb: KnowledgeBase, loans: pl.DataFrame, own: Facts) -> tuple[Facts, Paths]:
    """The values, with those that reach each entity along lending relationships, and the path of each field."""
    found = [own]
    paths: Paths = [(iri,) for iri in (*kb.property_iris, IRI_WORDS, LOCATION)]
    borrowers, relationships, lenders = (column(loans, name) for name in ("entity", "relationship", "lender"))
    for _ in range(_HOPS):
        lent = found[-1].first_of_each(_MOST_VALUES).about(lenders)
        routes = pack(relationships[column(lent, "row")], column(lent, "predicate"))
        new = distinct(routes)
        fields = len(paths) + np.searchsorted(new, routes)
        paths += [(kb.relationship_iris[through], *paths[field]) for through, field in zip(*unpack(new), strict=True)]
        borrowed = Facts.of(borrowers[column(lent, "row")], fields, column(lent, "object"), len(kb))
        found.append(borrowed.first_of_each(_MOST_VALUES))
    return _united(found), paths


def _united(parts: list[Facts]) -> Facts:
    if not any(len(part.objects) for part in parts[1:]):
        return parts[0]
    columns = zip(*((part.subjects, part.predicates, part.objects) for part in parts), strict=True)
    subjects, predicates, objects = map(np.concatenate, columns)
    return Facts.of(subjects, predicates, objects, len(parts[0].starts) - 1)


def _trust(values: Facts, literals: Literals, paths: Paths, is_name: Bools) -> Floats:
    """Each hop halves a field's weight. Numbers that fill their range, as row numbers do, agree by chance.

    They weigh nothing until links that were found without them confirm them.
    """
    numbers = pl.DataFrame({"field": values.predicates, "number": literals.typed.number[values.objects]}).drop_nans()
    number = pl.col("number")
    fills_range = number.n_unique() > _DENSE * (number.quantile(0.9) - number.quantile(0.1))
    found = numbers.group_by("field").agg(pl.len(), fills_range).filter("number")
    fields, sizes = column(found, "field"), np.bincount(values.predicates, minlength=len(paths))
    trust: Floats = 0.5 ** np.array([len(path) - 1 for path in paths])
    trust[~is_name] *= _NOT_A_NAME
    trust[fields[column(found, "len") > 0.9 * sizes[fields]]] = 0
    return trust


def _loans(kb: KnowledgeBase) -> pl.DataFrame:
    """The facts whose object is more a value than a thing.

    That is a node which one entity alone points to, like an address, or which points to nothing, like a genre.
    """
    forward = kb.relationships.where(kb.relationships.predicates % 2 == 0)
    subjects, relationships, objects = forward.subjects, forward.predicates // 2, forward.objects
    owners = Ragged.of(objects, subjects, len(kb)).lengths
    is_value = ((owners == 1) | (np.diff(forward.starts) == 0))[objects] & (subjects != objects)
    count = len(kb.relationship_iris)
    lends = np.bincount(relationships, is_value, count) >= _LENDING_SHARE * np.bincount(relationships, minlength=count)
    table = pl.DataFrame(
        {"entity": subjects, "relationship": relationships, "lender": objects, "sole": owners[objects] == 1}
    )
    return table.filter(is_value & lends[relationships])


def _parts(loans: pl.DataFrame, lenders: Bools) -> pl.DataFrame:
    """The loans from satellites, among the `lenders` that have something to lend.

    The entries of a catalogue and the branches of a tree have one owner too, but are things in their own right.
    """
    are_sole = pl.col("sole").mean() >= _LENDING_SHARE
    are_few = pl.len() <= _MOST_PARTS * pl.col("entity").n_unique()
    are_not_nested = pl.col("lender").is_in(pl.col("entity").implode()).mean() < 0.1
    parts = loans.group_by("relationship").agg(are_parts=are_sole & are_few & are_not_nested).filter("are_parts")
    owned = loans.filter("sole").join(parts, on="relationship")
    return owned.filter(lenders[column(owned, "lender")])
