"""This module finds which entities are equal, given the equal nodes around them and the relations that agree."""

from functools import partial

import numpy as np

from linkforge.core.arrays import Floats, Ints, distinct, marks, pack, places, spans, unpack
from linkforge.core.work import Work
from linkforge.match import sparse
from linkforge.match.assignment import leaders
from linkforge.match.candidates.nearest import nearest
from linkforge.match.published.paris.model import Equalities, FactGraph, Inclusions
from linkforge.match.sparse import Matrix, Rows
from linkforge.match.task import Task

_NEGLIGIBLE = 0.01
"""Evidence that gives no more probability than this is skipped, as in release 0.3 of PARIS."""
_CANDIDATES = 4
"""The nearest targets of each source, which are then scored in full."""
_MOST_MEETINGS = 100_000
"""Pairs of relations that may meet at one pair of nodes."""


def gather_evidence(
    source: FactGraph, target: FactGraph, equal: Equalities, known: Inclusions, unknown: float, work: Work
) -> tuple[Matrix, Matrix]:
    """Return vectors whose product for x and x' is -log(1 - P(x ≡ x')).

    The facts r(x, y) and r'(x', y') meet at each y ≡ y', so all pairs are never listed.
    """
    parts = work.map(partial(_meetings, source, target, known, unknown), equal.parts())
    groups, others, weights = map(np.concatenate, zip(*parts, strict=True))
    bridge = sparse.matrix(groups, others, weights, (len(source.groups.sizes), len(target.groups.sizes)))
    return sparse.times_short(Rows.of(source.groups.memberships), bridge, work), target.groups.memberships


def _meetings(
    source: FactGraph, target: FactGraph, known: Inclusions, unknown: float, equal: Equalities
) -> tuple[Ints, Ints, Floats]:
    """Return each two groups of two equal nodes, and what they add for two of their members."""
    left, right = unpack(equal.pairs)
    first, other_first = source.groups.starts[left], target.groups.starts[right]
    count, other_count = source.groups.starts[left + 1] - first, target.groups.starts[right + 1] - other_first
    groups, rows = spans(first, count * (count.astype(np.int64) * other_count <= _MOST_MEETINGS))
    others, which = spans(other_first[rows], other_count[rows])
    groups, equality = groups[which], equal.probability[rows[which]]
    # A group's relation runs from y to x, so it is r⁻, and P(r ⊆ r') = P(r⁻ ⊆ r'⁻).
    inverse, other_inverse = source.groups.relations[groups], target.groups.relations[others]
    slots = places(pack(inverse, other_inverse), known.pairs)
    narrower, broader = (np.append(np.where(scores > 0, scores, unknown), unknown)[slots] for scores in known[1:])
    unequal = 1 - broader * source.functionality[inverse] * equality
    unequal *= 1 - narrower * target.functionality[other_inverse] * equality
    matters = unequal < 1 - _NEGLIGIBLE
    return groups[matters].astype(np.int32), others[matters].astype(np.int32), -np.log(unequal[matters])


def _weights(task: Task, evidence: tuple[Matrix, Matrix], pairs: Ints) -> Floats:
    return task.work.over_rows(partial(sparse.products, *evidence), pairs).astype(np.float64)


def probability_of(task: Task, evidence: tuple[Matrix, Matrix], pairs: Ints) -> Floats:
    probability: Floats = -np.expm1(-_weights(task, evidence, pairs))
    return probability


def equal_instances(task: Task, evidence: tuple[Matrix, Matrix]) -> Equalities:
    """Return the likely pairs: the target is the source's best, and the source the best of those that chose it."""
    free, space = task.unlinked(task.seeds.fixed), list(task.work.map(sparse.in_order, evidence))
    pairs = distinct(nearest([space], [_CANDIDATES * free[0], 0 * free[1]], free, task.work))
    pairs = task.open_among(pairs[~np.isin(pairs, task.seeds.mentioned)])
    weight = _weights(task, evidence, pairs)
    for side in (0, 1):
        is_best = marks(len(pairs), leaders(unpack(pairs)[side], weight, len(free[side]), 1))
        pairs, weight = pairs[is_best], weight[is_best]
    probability = -np.expm1(-weight)
    return Equalities(pairs[probability > task.options.theta], probability[probability > task.options.theta])
