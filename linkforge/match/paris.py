"""PARIS: Probabilistic Alignment of Relations, Instances and Schema (Suchanek, Abiteboul and Senellart, PVLDB 2011).

Literals are nodes, every relation has its inverse, and types are no evidence.
"""

from collections.abc import Iterator, Sequence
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
    numbered,
    pack,
    places,
    positions_in,
    spans,
    sums,
    unpack,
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
from linkforge.work import Work, partitions

_DAMPING = 1.01
"""Divides functionalities and relation scores, so that no one fact is proof."""
_SMOOTHING = 10
_NEGLIGIBLE = 0.01
_BLIND_ROUNDS = 2
"""The rounds in which θ stands in for relation scores that are not known."""
_STILL = 0.001
_AT_ONCE = 25_000
_MOST_MEETINGS = 100_000
"""Pairs of relations that may meet at one pair of nodes."""


class _Side(NamedTuple):
    """The nodes are the entities, then the literals. The relations are the relationships, then the properties."""

    kb: KnowledgeBase
    facts: Facts
    """Those of the entities."""
    groups: Groups
    """Only entities have memberships."""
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
        groups = groups._replace(memberships=groups.memberships[: len(kb)])
        return cls(
            kb, Facts(facts.starts[: len(kb) + 1], *facts[1:]), groups, subjects / np.maximum(statements, 1) / _DAMPING
        )

    def predicate(self, relation: int) -> tuple[str, Kind]:
        kb = self.kb
        if relation < kb.relation_count:
            return kb.relationship_iris[relation // 2], "relationship"
        return kb.property_iris[(relation - kb.relation_count) // 2], "property"


class _Equalities(NamedTuple):
    pairs: Ints
    probability: Floats

    def parts(self) -> Iterator["_Equalities"]:
        return (_Equalities(self.pairs[rows], self.probability[rows]) for rows in partitions(len(self.pairs), _AT_ONCE))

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
        evidence = _evidence(source, target, given.joined(found), inclusions, unknown, task.work)
        before, found = found, _instances(task, evidence)
        inclusions = _relations(source, target, given.joined(found), theta, task.work)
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
    source: _Side, target: _Side, equal: _Equalities, known: _Inclusions, unknown: float, work: Work
) -> tuple[Matrix, Matrix]:
    """Vectors whose product for x and x' is -log(1 - P(x ≡ x')).

    The facts r(x, y) and r'(x', y') meet at each y ≡ y', so all pairs are never listed.
    """
    parts = work.map(partial(_meetings, source, target, known, unknown), equal.parts())
    groups, others, weights = map(np.concatenate, zip(*parts, strict=True))
    bridge = sparse.matrix(groups, others, weights, (len(source.groups.sizes), len(target.groups.sizes)))
    return sparse.times(source.groups.memberships, bridge, work), target.groups.memberships


def _meetings(
    source: _Side, target: _Side, known: _Inclusions, unknown: float, equal: _Equalities
) -> tuple[Ints, Ints, Floats]:
    """Each two groups of two equal nodes, and what they add for two of their members."""
    left, right = unpack(equal.pairs)
    first, other_first = source.groups.starts[left], target.groups.starts[right]
    count, other_count = source.groups.starts[left + 1] - first, target.groups.starts[right + 1] - other_first
    groups, rows = spans(first, count * (count * other_count <= _MOST_MEETINGS))
    others, which = spans(other_first[rows], other_count[rows])
    groups, equality = groups[which], equal.probability[rows[which]]
    # A group's relation runs from y to x, so it is r⁻, and P(r ⊆ r') = P(r⁻ ⊆ r'⁻).
    inverse, other_inverse = source.groups.relations[groups], target.groups.relations[others]
    keys = pack(inverse, other_inverse)
    slots = places(keys, known.pairs)
    narrower, broader = (np.append(np.where(scores > 0, scores, unknown), unknown)[slots] for scores in known[1:])
    doubt = (1 - broader * source.functionality[inverse] * equality) * (
        1 - narrower * target.functionality[other_inverse] * equality
    )
    matters = doubt < 1 - _NEGLIGIBLE
    return groups[matters].astype(np.int32), others[matters].astype(np.int32), -np.log(doubt[matters])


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


def _relations(source: _Side, target: _Side, equal: _Equalities, theta: float, work: Work) -> _Inclusions:
    """P(r ⊆ r'): of the facts of r whose ends are both matched, the share whose counterpart is a fact of r'."""
    sides, pair_of = (
        (source, target),
        [np.full(len(side.groups.starts) - 1, NONE, np.int32) for side in (source, target)],
    )
    for numbers, nodes in zip(pair_of, unpack(equal.pairs), strict=True):
        numbers[nodes] = np.arange(len(nodes))
    of_entities = equal.pairs >> 32 < len(source.kb)
    subjects = _Equalities(equal.pairs[of_entities], equal.probability[of_entities])
    parts = list(work.map(partial(_matched_facts, sides, pair_of, equal.probability), subjects.parts()))
    keys, weights = np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
    totals = [np.sum([part[2][number] for part in parts], axis=0) for number in (0, 1)]
    # A literal's facts were not visited. Each is the inverse of an entity's.
    to_literal = keys >> 32 >= source.kb.relation_count
    keys, weights = np.append(keys, keys[to_literal] + (1 << 32 | 1)), np.append(weights, weights[to_literal])
    for side, total in zip(sides, totals, strict=True):
        total[side.kb.relation_count + 1 :: 2] = total[side.kb.relation_count :: 2]
    pairs = distinct(keys)
    shared = sums(np.searchsorted(pairs, keys), weights, len(pairs)) / _DAMPING
    shares = (shared / (_SMOOTHING + total[relations]) for total, relations in zip(totals, unpack(pairs), strict=True))
    return _Inclusions(pairs, *(np.where(share > theta, share, 0) for share in shares))


def _matched_facts(
    sides: Sequence[_Side], pair_of: Sequence[Ints], probability: Floats, subjects: _Equalities
) -> tuple[Ints, Floats, list[Floats]]:
    """Of the subjects' facts with a matched object: packed relations that agree, their weights, and all relations'."""
    tables, totals = [], []
    for side, numbers, entities in zip(sides, pair_of, unpack(subjects.pairs), strict=True):
        facts = side.facts.about(entities)
        facts = facts.with_columns(object=numbers[column(facts, "object")]).filter(pl.col("object") != NONE)
        rows, objects, relations = (column(facts, name) for name in ("row", "object", "predicate"))
        weight = subjects.probability[rows] * probability[objects]
        tables.append(pl.DataFrame({"ends": pack(rows, objects), "relation": relations, "weight": weight}))
        totals.append(sums(relations, weight, len(side.functionality)))
    both = tables[0].join(tables[1], on="ends", maintain_order="left_right")
    keys, positions = numbered(pack(column(both, "relation"), column(both, "relation_right")))
    return keys, sums(positions, column(both, "weight"), len(keys)), totals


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
