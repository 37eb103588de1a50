"""This module measures what the current links say about the pairs of their neighbours."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import (
    NONE,
    Bools,
    Floats,
    Ints,
    Ragged,
    column,
    marks,
    pack,
    places,
    row_numbers,
    row_starts,
    sums,
    unpack,
    within,
)
from linkforge.core.work import Work, kept, partitions_of_pairs
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.match import sparse
from linkforge.match.assignment import assign
from linkforge.match.auto import constants
from linkforge.match.auto.compare.costs import Costs
from linkforge.match.auto.describe.traits import are_single
from linkforge.match.groups import Groups
from linkforge.match.sparse import Matrix, Rows


class EntityGraph(NamedTuple):
    """An entity graph holds one side's relationships."""

    facts: Facts
    adjacent: Matrix
    """Entity by entity."""
    rarity: Floats
    """What each entity is worth as a common neighbour."""
    groups: Groups
    relation_count: int
    sole: Facts
    """The facts that are an entity's only one in a relation that mostly has one, to something that is described."""

    @classmethod
    def of(cls, kb: KnowledgeBase) -> Self:
        facts = kb.relationships.where(kb.relationships.subjects != kb.relationships.objects)
        neighbours = Ragged.of(facts.subjects, facts.objects, len(kb))
        groups = Groups.of(facts)
        is_sole = np.repeat((groups.sizes == 1) & are_single(facts, kb.relation_count)[groups.relations], groups.sizes)
        adjacent = sparse.indicator(neighbours, len(kb), groups.memberships.data[: len(neighbours.items)])  # All are 1.
        rarity = 1 / np.log(2 + neighbours.lengths)
        sole = facts.where(is_sole & kb.described[facts.objects])
        return cls(facts, adjacent, rarity.astype(np.float32), groups, kb.relation_count, sole)

    @property
    def neighbours(self) -> Ragged:
        return Ragged(self.adjacent.indptr, self.adjacent.indices)


class KnownRelations(NamedTuple):
    """These are the source relations and target relations that correspond before anything is learned."""

    pairs: Matrix
    is_complete: bool
    """They are the user's, and no others may."""


class RelationModel(NamedTuple):
    """This model says how well the relations of the two sides agree in the current links."""

    agreement: Matrix
    """Source relation by target relation: the share of the rarer one's facts that the other confirms."""
    confirmed: tuple[Floats, Floats]
    """For each relation of each side, how often the other side joins the same two entities in any way."""


class SoleNeighbours(NamedTuple):
    """These are each side's `sole` facts whose relation has a counterpart, and whose object is linked."""

    facts: Sequence[Facts]
    counterparts: Ints
    """For each source relation, the target relation that agrees best, or NONE."""
    things: "Things"


class GraphVectors(NamedTuple):
    """These are vectors for the source and the target, whose products are the graph's signals."""

    neighbours: tuple[Matrix, Matrix]
    """A cosine of the linked neighbours, whatever joins them."""
    facts: tuple[Matrix, Matrix]
    """Each common neighbour, weighted by how well the two relations agree and how few entities share the fact."""
    costs: Sequence[Costs]
    """By the other side's entities: what it costs a partner not to be their neighbour."""
    sole: SoleNeighbours


Graphs = Sequence[EntityGraph]
Things = tuple[Ints, Ints]
"""For each entity of each side, a number that it shares with its partners, or NONE if it is not linked."""


def learn(graphs: Graphs, things: Things, sample: Ints, known: KnownRelations) -> RelationModel:
    """Learn from the facts that join a link in `sample` to any linked entity."""
    source, target = graphs
    left, right = map(_facts_between_links, (source, target), things, unpack(sample))
    counts = [np.bincount(one["predicate"], minlength=graphs[n].relation_count) for n, one in enumerate((left, right))]
    both = left.join(right, on="ends").group_by("predicate", "predicate_right").len()
    one, other = column(both, "predicate"), column(both, "predicate_right")
    shares = column(both, "len") / (np.minimum(counts[0][one], counts[1][other]) + constants.PRIOR_FACTS)
    seen = sparse.matrix(one, other, np.where(shares >= constants.MIN_AGREEMENT, shares, 0), known.pairs.shape)
    rows, columns = known.pairs.nonzero()
    possible = np.minimum(counts[0][rows], counts[1][columns]) + constants.PRIOR_FACTS
    assumed = sparse.reweighted(known.pairs, constants.PRIOR_AGREEMENT * constants.PRIOR_FACTS / possible)
    agreement = (seen.multiply(known.pairs) if known.is_complete else seen) + assumed
    return RelationModel(agreement, (_confirmed(left, right, counts[0]), _confirmed(right, left, counts[1])))


def vectors(
    graphs: Graphs, model: RelationModel, links: Ints, strength: Floats, things: Things, work: Work
) -> GraphVectors:
    """Return the graph's vectors for `links` of some `strength`. Only the `things` can contradict a pair."""
    if not len(links):
        sole, spaces, costs = work.call(kept(partial(_without_links, graphs, model, things)))
        return GraphVectors(spaces, spaces, costs, sole)
    linked = links, strength
    steps: tuple[Callable[[], Any], ...] = (
        partial(_sole_neighbours, graphs, model, things),
        partial(_facts, graphs, model, linked, work),
        *(partial(_costs, graphs, side, model.confirmed[side], linked, work) for side in (0, 1)),
        *(partial(_neighbours, graphs, side, linked, work) for side in (0, 1)),
    )
    sole, facts, *costs, left, right = work.together(*map(kept, steps))
    return GraphVectors((left, right), facts, costs, sole)


def next_to(graphs: Graphs, links: Ints) -> list[Bools]:
    """Mark each side's entities that have an end of one of the links for a neighbour."""
    sides = zip(graphs, unpack(links), strict=True)
    return [marks(len(side.rarity), side.neighbours.take(ends).items) for side, ends in sides]


def common_neighbours(graphs: Graphs, links: Ints) -> tuple[Ints, Ints, Floats]:
    """Return each two links that are neighbours on both sides, and what each link is worth as a common neighbour."""
    (source, target), (left, right) = graphs, unpack(links)
    by_source = Ragged.of(left, np.arange(len(links)), len(source.rarity))

    def of_some(part: slice) -> Ragged:
        ours, theirs = source.neighbours.take(left[part]), target.neighbours.take(right[part])
        near = by_source.take(ours.items)
        rows = ours.rows[near.rows]
        is_common = within(pack(rows, right[near.items]), pack(theirs.rows, theirs.items))
        return Ragged(row_starts(rows.compress(is_common), len(ours.starts) - 1), near.items.compress(is_common))

    joined = Ragged.stacked(map(of_some, partitions_of_pairs(len(links))))
    return joined.rows, joined.items, source.rarity[left] * target.rarity[right]


def _facts_between_links(graph: EntityGraph, things: Ints, sampled: Ints) -> pl.DataFrame:
    facts = graph.facts.about(sampled)
    far = things[column(facts, "object")]
    return facts.select("predicate", ends=pack(column(facts, "row"), far)).filter(far != NONE)


def _confirmed(facts: pl.DataFrame, others: pl.DataFrame, counts: Ints) -> Floats:
    """Return for each relation the smoothed share of its `facts` whose two links the `others` join too."""
    is_confirmed = facts["ends"].is_in(others["ends"].implode()).to_numpy()
    overall = is_confirmed.sum() / (len(facts) + constants.PRIOR_FACTS)
    confirmed = sums(column(facts, "predicate"), is_confirmed, len(counts))
    return (confirmed + constants.PRIOR_FACTS * float(overall)) / (counts + constants.PRIOR_FACTS + 1)


def _sole_neighbours(graphs: Graphs, model: RelationModel, things: Things) -> SoleNeighbours:
    cells = model.agreement.tocoo()
    is_best = assign((cells.row.astype(np.int32), cells.col.astype(np.int32)), cells.data)
    relations = cells.row[is_best], cells.col[is_best]
    facts = []
    for side, own, numbers in zip(graphs, relations, things, strict=True):
        is_paired, is_linked = marks(side.relation_count, own), numbers != NONE
        facts.append(side.sole.where(is_paired[side.sole.predicates] & is_linked[side.sole.objects]))
    counterparts = np.full(graphs[0].relation_count, NONE, np.int32)
    counterparts[relations[0]] = relations[1]
    return SoleNeighbours(facts, counterparts, things)


def _without_links(
    graphs: Graphs, model: RelationModel, things: Things
) -> tuple[SoleNeighbours, tuple[Matrix, Matrix], list[Costs]]:
    """Return vectors that are all 0, with no pass over the graphs."""
    sizes, none = [len(graph.rarity) for graph in graphs], np.empty(0, np.int32)
    left, right, turned = (
        sparse.matrix(none, none, 0, shape)
        for shape in ((sizes[0], sizes[1]), (sizes[1], sizes[1]), (sizes[1], sizes[0]))
    )
    costs = [Costs.of(expects, graph.adjacent) for expects, graph in zip((left, turned), graphs, strict=True)]
    return _sole_neighbours(graphs, model, things), (left, right), costs


def _across(graphs: Graphs, side: int, linked: tuple[Ints, Floats]) -> Matrix:
    """Return the strength of each link, by one side's entities and the other's."""
    links, strength = linked
    ends, sizes = unpack(links), [len(graph.rarity) for graph in graphs]
    return sparse.matrix(ends[side], ends[1 - side], strength, (sizes[side], sizes[1 - side]))


def _neighbours(graphs: Graphs, side: int, linked: tuple[Ints, Floats], work: Work) -> Matrix:
    """Return one side's vectors of neighbours. Both sides' have a column for each of the target's entities."""
    graph, (links, strength) = graphs[side], linked
    is_linked = np.minimum(sums(unpack(links)[side], strength, len(graph.rarity)), 1)
    squares = graph.rarity**2 * (constants.UNLINKED_NEIGHBOUR + (1 - constants.UNLINKED_NEIGHBOUR) * is_linked)
    lengths = np.sqrt(graph.adjacent @ squares.astype(np.float32) + constants.PRIOR_NEIGHBOURS)
    scaled = sparse.scaled(graph.adjacent, 1 / lengths, graph.rarity)
    return scaled if side else sparse.times_short(Rows.of(scaled), _across(graphs, 0, linked), work)


def _facts(graphs: Graphs, model: RelationModel, linked: tuple[Ints, Floats], work: Work) -> tuple[Matrix, Matrix]:
    source, target = (graph.groups for graph in graphs)
    bridged = sparse.times_short(Rows.of(source.memberships), _bridge(source, target, model, *linked), work)
    return bridged, sparse.in_order(target.memberships)


def _bridge(source: Groups, target: Groups, model: RelationModel, links: Ints, strength: Floats) -> Matrix:
    """Return a matrix of source groups by target groups, for the groups of linked entities whose relations agree."""

    def of_some(part: slice) -> tuple[Ints, Ints, Floats]:
        (groups, rows), (others, other_rows) = map(Groups.owned_by, (source, target), unpack(links[part]))
        agreeing = model.agreement[source.relations[groups]]
        groups, rows = (ids[row_numbers(agreeing.indptr)] for ids in (groups, rows))
        found = places(pack(rows, agreeing.indices), pack(other_rows, target.relations[others]))
        cells = np.flatnonzero(found != NONE)
        groups, others = groups[cells], others[found[cells]]
        sharing = np.multiply(source.sizes[groups], target.sizes[others], dtype=np.float64)
        weights = strength[part][rows[cells]] * agreeing.data[cells] / np.sqrt(sharing)
        return groups.astype(np.int32), others.astype(np.int32), weights.astype(np.float32)

    groups, others, weights = map(np.concatenate, zip(*map(of_some, partitions_of_pairs(len(links))), strict=True))
    return sparse.matrix(groups, others, weights, (len(source.sizes), len(target.sizes)))


def _costs(graphs: Graphs, side: int, confirmed: Floats, linked: tuple[Ints, Floats], work: Work) -> Costs:
    """Return the costs of each entity's facts, by how often their relation is confirmed from the neighbour's end."""
    graph = graphs[side]
    by_relation = -np.log1p(-confirmed[np.arange(len(confirmed)) ^ 1]).astype(np.float32)
    costs = Rows(graph.facts.starts, graph.facts.objects, by_relation[graph.facts.predicates], len(graph.rarity), 1.0)
    return Costs.of(sparse.times_short(costs, _across(graphs, side, linked), work), graph.adjacent)
