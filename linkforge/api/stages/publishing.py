"""This module decides which of a method's matches become links, and what is said of each."""

import numpy as np
import polars as pl

from linkforge.assess.labels import first_names, name_forms
from linkforge.core.arrays import NONE, Bools, column, marks, pack, unpack
from linkforge.core.vocabulary import EQUIVALENT_CLASS, OWL, SAME_AS, SKOS
from linkforge.kb.model import KnowledgeBase
from linkforge.links import table
from linkforge.match.task import Matches, Task, match_table
from linkforge.options.reading import TextOptions
from linkforge.schema.equivalences import equivalences
from linkforge.schema.learn import completed

CONFIDENCE_DECIMALS = 6

_CONCEPT_ENDS = {
    **{SKOS + name: (True, True) for name in ("broader", "narrower", "related", "broaderTransitive")},
    SKOS + "topConceptOf": (True, False),
    SKOS + "hasTopConcept": (False, True),
}
"""Whether the subject and the object of a relationship are concepts by its definition."""


def published(task: Task, matches: Matches) -> pl.DataFrame:
    """Return the seeds and matches, by id, less those that served only as evidence."""
    identical = task.seeds.identical[task.source.described[unpack(task.seeds.identical)[0]]]
    seeds = [
        match_table(pairs, 1.0, origin)
        for origin, pairs in (("seed", task.seeds.given), ("stated", task.seeds.stated), ("iri", identical))
    ]
    return wanted(task, pl.concat([*seeds, matches.table], how="diagonal"), settled=sum(map(len, seeds)))


def wanted(task: Task, pairs: pl.DataFrame, settled: int = 0) -> pl.DataFrame:
    """Return the pairs that are selected and, but for the first few that are `settled`, the datasets' own to link."""
    left, right = column(pairs, "source"), column(pairs, "target")
    is_ours = task.source.publishable[left] & task.target.publishable[right]
    is_ours[:settled] = True
    pairs = pairs.filter(is_ours & task.source.is_selected()[left] & task.target.is_selected()[right])
    return pairs.with_columns(
        pl.col("confidence").round(CONFIDENCE_DECIMALS).clip(10**-CONFIDENCE_DECIMALS),  # 0 means "rejected".
    )


def with_groups(links: pl.DataFrame) -> pl.DataFrame:
    """Return the links within one dataset, with each one's group. They are all its pairs, lower IRI first.

    Groups are numbered from 1, in the order of their first IRIs.
    """
    firsts = links.select("source", "target").group_by("target").min()
    first = links.join(firsts, left_on="source", right_on="target", how="left", maintain_order="left")
    return links.with_columns(first.select(pl.coalesce("source_right", "source").rank("dense").alias(table.GROUP)))


def with_labels(task: Task, matches: Matches, pairs: pl.DataFrame) -> pl.DataFrame:
    """Return the pairs, by id, with the name of each end."""
    sides = zip(
        (task.source, task.target),
        name_forms(task.source, task.target, matches.schema),
        ("source", "target"),
        strict=True,
    )
    names = (first_names(kb, forms, column(pairs, end)) for kb, forms, end in sides)
    return pairs.with_columns(**dict(zip(table.LABELS, names, strict=True)))


def in_iris(task: Task, pairs: pl.DataFrame, options: TextOptions) -> pl.DataFrame:
    """Return the pairs as IRIs, with a column for the predicate unless that is always owl:sameAs."""
    left, right = column(pairs, "source"), column(pairs, "target")
    links = pairs.with_columns(source=task.source.iris.gather(left), target=task.target.iris.gather(right))
    if (predicate := table.predicate_for(options)) != SAME_AS:
        return links.with_columns(predicate=pl.lit(predicate))
    if options.predicate:
        return links
    are_classes = pl.Series(task.source.is_class[left] & task.target.is_class[right])
    are_concepts = pl.Series(_concepts(task.source)[left] & _concepts(task.target)[right])
    if not (are_classes | are_concepts).any():
        return links
    otherwise = pl.when(are_concepts).then(pl.lit(SKOS + "exactMatch")).otherwise(pl.lit(SAME_AS))
    return links.with_columns(predicate=pl.when(are_classes).then(pl.lit(EQUIVALENT_CLASS)).otherwise(otherwise))


def with_schema(task: Task, matches: Matches, links: pl.DataFrame, seeds: pl.DataFrame) -> pl.DataFrame:
    of_terms = seeds.filter(pl.col("source").is_in(list(task.source.vocabulary)), ~table.has_no_partner()).select(
        "source", "target", "accepted"
    )
    verdicts = {(one, other): accepted for one, other, accepted in of_terms.iter_rows()}
    pairs = pack(column(matches.table, "source"), column(matches.table, "target"))
    schema = completed(matches.schema, task.source, task.target, pairs)
    rows = [
        (
            one.source,
            one.target,
            one.confidence,
            one.kind,
            EQUIVALENT_CLASS if one.kind == "class" else OWL + "equivalentProperty",
        )
        for one in equivalences(schema, task.source, task.target, verdicts)
    ]
    links = table.with_predicates(links)
    more = pl.DataFrame(
        rows, links.select("source", "target", "confidence", "origin", "predicate").schema, orient="row"
    )
    return pl.concat([links, _undecided(task, more, links)], how="diagonal")


def _undecided(task: Task, terms: pl.DataFrame, links: pl.DataFrame) -> pl.DataFrame:
    """Return the pairs of terms that the method has not ruled on, by having both for entities or by linking either."""
    are_entities = (task.source.find(terms["source"]) != NONE) & (task.target.find(terms["target"]) != NONE)
    is_linked = pl.any_horizontal(pl.col(end).is_in(links[end].implode()) for end in ("source", "target"))
    return terms.filter(~pl.Series(are_entities) & ~is_linked)


def _concepts(kb: KnowledgeBase) -> Bools:
    """Mark the SKOS concepts. owl:sameAs would merge two concepts' schemes and preferred labels, which SKOS forbids."""
    is_concept_of = np.array([_CONCEPT_ENDS.get(iri, (False, False)) for iri in kb.relationship_iris], np.bool_)
    facts = kb.relationships
    implied = facts.subjects[is_concept_of.ravel()[facts.predicates]] if is_concept_of.any() else facts.objects[:0]
    return marks(len(kb), kb.instances_of({SKOS + "Concept"}), implied)
