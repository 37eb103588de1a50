"""This module gathers what an entity is compared by: its own values, and those that it borrows."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import Bools, Floats, Ints, Ragged, column, distinct, marks, pack, unpack
from linkforge.core.work import Work
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.kb.names import NameForm, Names
from linkforge.kb.population import Population
from linkforge.kb.values.fields import kinds_of
from linkforge.kb.values.literals import Literals
from linkforge.kb.values.stand_ins import are_stand_ins
from linkforge.kb.values.texts import fold
from linkforge.match.auto import constants
from linkforge.match.auto.describe import alone
from linkforge.match.auto.describe.own_values import IRI_WORDS, are_coordinates, own_values
from linkforge.match.auto.describe.traits import Paths, Traits
from linkforge.schema.names import says_name

BRACKET = "("
"""In a folded name, it comes before the words that were in brackets."""


class Description(NamedTuple):
    """A description holds one side's entities as values in fields.

    A field is a path: some relationships, then a property.
    """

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
    field_priors: Floats
    """What each field weighs before anything is learned, which is less with each hop."""
    traits: Traits
    is_identifier: Bools
    """For each literal."""
    population: Population | None

    @classmethod
    def of(cls, kb: KnowledgeBase, forms: tuple[NameForm, ...], work: Work, is_alone: bool = False) -> Self:
        """Describe one side, whose names are in the properties that `forms` lists. It may be the only one."""
        name_iris = {iri for form in forms for iri in form}
        is_void = alone.are_void(kb, name_iris) if is_alone else are_stand_ins(kb.properties, kb.literals)
        kb = replace(kb, properties=kb.properties.where(~is_void))
        own, own_paths = own_values(kb, name_iris, work, is_alone)
        loans = _loans(kb)
        values, paths = _with_borrowed(kb, loans, own.values, own_paths)
        literals = own.literals

        parts = _parts(loans, lenders=np.diff(values.starts) > 0)
        labels = parts.filter("is_naming")
        to_labels = {kb.relationship_iris[relationship] for relationship in labels["relationship"].unique()}
        is_lent_name = np.array([len(path) == 2 and path[0] in to_labels and path[1] != IRI_WORDS for path in paths])
        is_found = is_lent_name | np.array([path == (IRI_WORDS,) for path in paths])
        found = values.where(is_found[values.predicates])
        also = pl.DataFrame({"entity": found.subjects, "name": literals.folded.gather(found.objects)})
        names = Names.of(replace(kb, literals=kb.literals._replace(folded=_with_brackets(kb.literals))), forms, also)
        is_name = is_found | np.array([len(path) == 1 and any(path[0] in form for form in forms) for path in paths])
        is_satellite, is_label = (marks(len(kb), column(some, "lender")) for some in (parts, labels))
        kinds = kinds_of(values, literals.typed, own.is_identifier, len(paths))
        to_satellites = {kb.relationship_iris[relationship] for relationship in parts["relationship"].unique()}
        priors = constants.HOP_PRIOR ** np.array([len(path) - 1 for path in paths])
        priors[~is_name] *= constants.NON_NAME_PRIOR
        if not is_alone:
            priors[_of_dense_numbers(values, literals, len(paths))] = 0
        traits = Traits.of(values, paths, kinds, to_satellites, are_coordinates(paths))
        return cls(
            values,
            literals,
            paths,
            names,
            is_name,
            is_satellite,
            is_label,
            priors,
            traits,
            own.is_identifier,
            kb.population,
        )

    def may_have_partner(self, kb: KnowledgeBase) -> Bools:
        """Mark the entities that are publishable or blank, and are not just another's label."""
        marked: Bools = (kb.publishable | kb.iris.is_null().to_numpy()) & ~self.is_label
        return marked


class ShownValues(NamedTuple):
    """This is the part of a description that is still needed once its text is indexed, to show values to the user."""

    names: Facts
    texts: pl.Series
    """Of each literal."""
    paths: Paths

    @classmethod
    def of(cls, description: Description) -> Self:
        names = description.values.where(description.is_name[description.values.predicates])
        return cls(names, description.literals.text, description.paths)


def _with_brackets(literals: Literals) -> pl.Series:
    """Return the folded texts, with BRACKET before the words in brackets at the end of each.

    A year in brackets is moved there from wherever it stands.
    """
    rows = literals.text.str.contains(r"\w.*\(.*\w.*\)$|\([0-9]{4}\).*\w").arg_true()
    texts = literals.text.gather(rows).str.replace(r"^(.*)(\([0-9]{4}\))(.*[^)])$", "$1$3 $2")
    head, bracket = texts.str.extract_groups(r"^(.*?\w.*?)\((.*)$").struct.unnest()
    marked = (fold(head) + f" {BRACKET} " + fold(bracket)).str.strip_chars(f" {BRACKET}")
    marked = marked.fill_null(literals.folded.gather(rows))
    return literals.folded.clone().scatter(rows, marked)


def _with_borrowed(kb: KnowledgeBase, loans: pl.DataFrame, own: Facts, own_paths: Paths) -> tuple[Facts, Paths]:
    """Return the values, with those that each entity borrows through the `loans`, and the path of each field."""
    found, paths = [own], list(own_paths)
    borrowers, relationships, lenders = (column(loans, name) for name in ("entity", "relationship", "lender"))
    for _ in range(constants.BORROWING_HOPS):
        lent = found[-1].first_of_each(constants.MAX_BORROWED).about(lenders)
        routes = pack(relationships[column(lent, "row")], column(lent, "predicate"))
        new = distinct(routes)
        fields = len(paths) + np.searchsorted(new, routes)
        paths += [(kb.relationship_iris[through], *paths[field]) for through, field in zip(*unpack(new), strict=True)]
        borrowed = Facts.of(borrowers[column(lent, "row")], fields, column(lent, "object"), len(kb))
        is_label = marks(len(paths), fields[column(loans, "is_naming")[column(lent, "row")]])[borrowed.predicates]
        found.append(Facts.united([borrowed.first_of_each(constants.MAX_BORROWED), borrowed.where(is_label)]))
    return Facts.united(found), paths


def _of_dense_numbers(values: Facts, literals: Literals, field_count: int) -> Ints:
    """Return the fields whose numbers fill their range, as row numbers do.

    Two sides agree in those by chance, so they weigh nothing until links that were found without them confirm them.
    """
    numbers = pl.DataFrame({"field": values.predicates, "number": literals.typed.number[values.objects]}).drop_nans()
    number = pl.col("number")
    low, high = map(number.quantile, constants.NUMBER_RANGE)
    fills_range = number.n_unique() > constants.DENSE_NUMBERS * (high - low)
    found = numbers.group_by("field").agg(pl.len(), fills_range).filter("number")
    fields, sizes = column(found, "field"), np.bincount(values.predicates, minlength=field_count)
    dense: Ints = fields[column(found, "len") > constants.MOSTLY_NUMBERS * sizes[fields]]
    return dense


def _loans(kb: KnowledgeBase) -> pl.DataFrame:
    """Return the facts whose object is more a value than a thing.

    That is a node which one entity alone points to, like an address, or which points to nothing, like a genre.
    """
    forward = kb.relationships.where(kb.relationships.predicates % 2 == 0)
    subjects, relationships, objects = forward.subjects, forward.predicates // 2, forward.objects
    owners = Ragged.of(objects, subjects, len(kb)).lengths
    is_value = ((owners == 1) | (np.diff(forward.starts) == 0))[objects] & (subjects != objects)
    count, is_known = len(kb.relationship_iris), np.ones(len(objects), np.bool_)
    if kb.only_named is not None:  # A look-up fetches neither what those point to, nor all that points to a node.
        is_known = ~kb.only_named[objects]
        is_value &= (np.diff(forward.starts) == 0)[objects] | kb.iris.is_null().to_numpy()[objects]
    sizes = np.bincount(relationships, is_known, count)
    lends = np.bincount(relationships, is_value & is_known, count) >= constants.MOSTLY * sizes
    table = pl.DataFrame({"entity": subjects, "relationship": relationships, "lender": objects})
    is_naming = np.array([says_name(iri) for iri in kb.relationship_iris], np.bool_)
    table = table.with_columns(sole=owners[objects] == 1, is_naming=is_naming[relationships])
    return table.filter(is_value & lends[relationships])


def _parts(loans: pl.DataFrame, lenders: Bools) -> pl.DataFrame:
    """Return the loans from satellites, among the `lenders` that have something to lend.

    The entries of a catalogue and the branches of a tree have one owner too, but are things in their own right. An
    entity has few parts, but may have a label in every language.
    """
    are_sole = pl.col("sole").mean() >= constants.MOSTLY
    are_few = (pl.len() <= constants.MAX_SATELLITES * pl.col("entity").n_unique()) | pl.col("is_naming").first()
    are_not_nested = pl.col("lender").is_in(pl.col("entity").implode()).mean() < constants.MAX_NESTED
    parts = loans.group_by("relationship").agg(are_parts=are_sole & are_few & are_not_nested).filter("are_parts")
    owned = loans.filter("sole").join(parts, on="relationship")
    return owned.filter(lenders[column(owned, "lender")])
