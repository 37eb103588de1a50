"""PARIS: Probabilistic Alignment of Relations, Instances and Schema (Suchanek, Abiteboul and Senellart, PVLDB 2011).

Literals are nodes, every relation has its inverse, and types are no evidence.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.arrays import (
    NONE,
    Floats,
    Ints,
    column,
    distinct,
    marks,
    pack,
    positions_in,
    spans,
    sums,
    unpack,
    within,
)
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.match import sparse
from linkforge.match.assignment import leaders
from linkforge.match.groups import Groups
from linkforge.match.seeds import free_of
from linkforge.match.sparse import Matrix
from linkforge.match.task import Matches, Task, match_table
from linkforge.schema.learn import class_pairs
from linkforge.schema.model import Correspondence, Kind, Schema

_DAMPING = 1.01
"""Divides functionalities and relation scores, so that no one fact is proof."""
_SMOOTHING = 10
_NEGLIGIBLE = 0.01
_BLIND_ROUNDS = 2
"""The rounds in which θ stands in for relation scores that are not known."""
_STILL = 0.001
_MOST_MEETINGS = 100_000
"""Pairs of relations that may meet at one pair of nodes."""


class _Side(NamedTuple):
    """The nodes are the entities, then the literals. The relations are the relationships, then the properties."""

    kb: KnowledgeBase
    facts: Facts
    groups: Groups
    functionality: Floats

    @classmethod
    def of(cls, kb: KnowledgeBase) -> Self:
        edges, values = kb.relationships, kb.properties
        relations, literals = kb.relation_count + 2 * values.predicates, len(kb) + values.objects
        facts = Facts.of(
            np.concatenate([edges.subjects, values.subjects, literals]),
            np.concatenate([edges.predicates, relations, relations + 1]),
            np.concatenate([edges.objects, literals, values.subjects]),
            len(kb) + len(kb.literals.text),
        )
        groups, count = Groups.of(facts), kb.relation_count + 2 * len(kb.property_iris)
        subjects, statements = (
            np.bincount(groups.relations, minlength=count),
            sums(groups.relations, groups.sizes, count),
        )
        return cls(kb, facts, groups, subjects / np.maximum(statements, 1) / _DAMPING)

    def predicate(self, relation: int) -> tuple[str, Kind]:
        kb = self.kb
        if relation < kb.relation_count:
            return kb.relationship_iris[relation // 2], "relationship"
        return kb.property_iris[(relation - kb.relation_count) // 2], "property"


class _Equalities(NamedTuple):
    pairs: Ints
    probability: Floats

    def joined(self, other: "_Equalities") -> "_Equalities":
        return _Equalities._make(map(np.concatenate, zip(self, other, strict=True)))


class _Inclusions(NamedTuple):
    """For sorted, packed pairs of relations r and r': P(r ⊆ r') and P(r' ⊆ r)."""

    pairs: Ints
    narrower: Floats
    broader: Floats


def match(task: Task) -> Matches:
    (source, target), theta = task.work.map(_Side.of, (task.source, task.target)), float(task.options.theta)
    seeds = _sure(np.concatenate([task.seeds.fixed, free_of(task.seeds.mentioned, task.seeds.fixed)]))
    given = seeds.joined(_equal_literals(task.source, task.target))
    found, inclusions = _sure(seeds.pairs[:0]), _Inclusions(seeds.pairs[:0], np.empty(0), np.empty(0))
    for number in range(task.options.rounds):
        task.work.report(f"Matching, round {number + 1}")
        unknown = theta if number < _BLIND_ROUNDS else 0
        evidence = _evidence(source, target, given.joined(found), inclusions, unknown)
        before, found = found, _instances(task, evidence)
        inclusions = _relations(source, target, given.joined(found), theta)
        if number >= _BLIND_ROUNDS and _change(before, found) <= _STILL * len(found.pairs):
            break
    instances = _sure(task.seeds.fixed).joined(found)
    schema = Schema((*_relation_scores(source, target, inclusions), *_class_scores(task, instances)))
    table = match_table(found.pairs, found.probability, "match").filter(
        pl.col("confidence") > (task.options.threshold or 0)
    )
    why_none = "Too few literals are equal on both sides for PARIS to start from. Try the default method."
    return Matches(table, schema, why_none, score=partial(_probability, task, evidence))


def _evidence(
    source: _Side, target: _Side, equal: _Equalities, known: _Inclusions, unknown: float
) -> tuple[Matrix, Matrix]:
    """Vectors whose product for x and x' is -log(1 - P(x ≡ x')).

    The facts r(x, y) and r'(x', y') meet at each y ≡ y', so all pairs are never listed.
    """
    (left, right), counts = unpack(equal.pairs), [np.diff(side.groups.starts) for side in (source, target)]
    is_bounded = counts[0][left] * counts[1][right] <= _MOST_MEETINGS
    groups, rows = spans(source.groups.starts[left], counts[0][left] * is_bounded)
    others, which = spans(target.groups.starts[right][rows], counts[1][right][rows])
    groups, equality = groups[which], equal.probability[rows[which]]
    # A group's relation runs from y to x, so it is r⁻, and P(r ⊆ r') = P(r⁻ ⊆ r'⁻).
    inverse, other_inverse = source.groups.relations[groups], target.groups.relations[others]
    keys = pack(inverse, other_inverse)
    slots = np.where(within(keys, known.pairs), np.searchsorted(known.pairs, keys), NONE)
    narrower, broader = (np.append(np.where(scores > 0, scores, unknown), unknown)[slots] for scores in known[1:])
    doubt = (1 - broader * source.functionality[inverse] * equality) * (
        1 - narrower * target.functionality[other_inverse] * equality
    )
    matters = doubt < 1 - _NEGLIGIBLE
    shape = len(source.groups.sizes), len(target.groups.sizes)
    bridge = sparse.matrix(groups[matters], others[matters], -np.log(doubt[matters]), shape)
    return source.groups.memberships[: len(source.kb)] @ bridge, target.groups.memberships[: len(target.kb)]


def _weights(task: Task, evidence: tuple[Matrix, Matrix], pairs: Ints) -> Floats:
    return task.work.over_rows(partial(sparse.products, *evidence), pairs).astype(np.float64)


def _probability(task: Task, evidence: tuple[Matrix, Matrix], pairs: Ints) -> Floats:
    probability: Floats = -np.expm1(-_weights(task, evidence, pairs))
    return probability


def _instances(task: Task, evidence: tuple[Matrix, Matrix]) -> _Equalities:
    """Each entity keeps its best candidate, and each candidate its best suitor."""
    free = [~marks(side.shape[0], seeded) for side, seeded in zip(evidence, unpack(task.seeds.fixed), strict=True)]
    space = list(task.work.map(sparse.held, evidence))
    pairs = distinct(sparse.nearest([space], [free[0], np.zeros_like(free[1])], free, 4, task.work))
    pairs = task.open_among(pairs[~np.isin(pairs, task.seeds.mentioned)])
    weight = _weights(task, evidence, pairs)
    for side in (0, 1):
        is_best = marks(len(pairs), leaders(unpack(pairs)[side], weight, len(free[side]), 1))
        pairs, weight = pairs[is_best], weight[is_best]
    probability = -np.expm1(-weight)
    return _Equalities(pairs[probability > task.options.theta], probability[probability > task.options.theta])


def _relations(source: _Side, target: _Side, equal: _Equalities, theta: float) -> _Inclusions:
    """P(r ⊆ r'): of the facts of r whose ends are both matched, the share whose counterpart is a fact of r'."""
    sides, totals = [], []
    for side, nodes in zip((source, target), unpack(equal.pairs), strict=True):
        pair_of = np.full(len(side.groups.starts) - 1, NONE)
        pair_of[nodes] = np.arange(len(nodes))
        ends = pair_of[side.facts.subjects], pair_of[side.facts.objects]
        matched = np.minimum(*ends) != NONE
        weight = equal.probability[ends[0][matched]] * equal.probability[ends[1][matched]]
        relations = side.facts.predicates[matched]
        sides.append(
            pl.DataFrame({"ends": pack(ends[0][matched], ends[1][matched]), "relation": relations, "weight": weight})
        )
        totals.append(_SMOOTHING + sums(relations, weight, len(side.functionality)))
    both = sides[0].join(sides[1], on="ends", maintain_order="left_right")
    keys = pack(column(both, "relation"), column(both, "relation_right"))
    pairs = distinct(keys)
    shared = sums(np.searchsorted(pairs, keys), column(both, "weight"), len(pairs)) / _DAMPING
    shares = (shared / total[relations] for total, relations in zip(totals, unpack(pairs), strict=True))
    return _Inclusions(pairs, *(np.where(share > theta, share, 0) for share in shares))


def _relation_scores(source: _Side, target: _Side, inclusions: _Inclusions) -> Iterator[Correspondence]:
    for one, other, narrower, broader in zip(*unpack(inclusions.pairs), *inclusions[1:], strict=True):
        (left, kind), (right, _) = source.predicate(one), target.predicate(other)
        if one % 2 == 0:
            yield from _inclusions(Correspondence(left, right, kind=kind, inverse=bool(other % 2)), narrower, broader)


def _class_scores(task: Task, equal: _Equalities) -> Iterator[Correspondence]:
    """P(c ⊆ c'): the mean, over the instances of c, of the probability that their counterpart is in c'."""
    sizes = [np.bincount(kb.types.items, minlength=len(kb.class_iris)) for kb in (task.source, task.target)]
    shared = class_pairs(task.source, task.target, equal.pairs, equal.probability)
    for one, other, weight in shared.select("source", "target", "weight").sort("source", "target").iter_rows():
        scores = (
            weight / size if weight > task.options.theta * size else 0 for size in (sizes[0][one], sizes[1][other])
        )
        yield from _inclusions(
            Correspondence(task.source.class_iris[one], task.target.class_iris[other], kind="class"), *scores
        )


def _inclusions(terms: Correspondence, narrower: float, broader: float) -> Iterator[Correspondence]:
    if narrower:
        yield replace(terms, confidence=round(float(narrower), 4), relation="<")
    if broader:
        yield replace(terms, confidence=round(float(broader), 4), relation=">")


def _equal_literals(source: KnowledgeBase, target: KnowledgeBase) -> _Equalities:
    there = positions_in(target.literals.text, source.literals.text)
    shared = np.flatnonzero(there != NONE)
    return _sure(pack(len(source) + shared, len(target) + there[shared]))


def _sure(pairs: Ints) -> _Equalities:
    return _Equalities(pairs, np.ones(len(pairs)))


def _change(before: _Equalities, after: _Equalities) -> float:
    """The sum of the changes in every pair's probability."""
    both = before._replace(probability=-before.probability).joined(after)
    pairs = distinct(both.pairs)
    return float(np.abs(sums(np.searchsorted(pairs, both.pairs), both.probability, len(pairs))).sum())
