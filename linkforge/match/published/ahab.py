"""This is AHAB: iterative blocking for knowledge bases whose relations are not aligned.

The outline is the paper's. Its formulas were not available, so the details are ours.
"""

from functools import cache, partial
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import Ints, Ragged, affordable, distinct, marks, offsets, unpack
from linkforge.core.memory import release_freed
from linkforge.kb.model import KnowledgeBase
from linkforge.match import sparse
from linkforge.match.assignment import assign, leaders
from linkforge.match.groups import Groups
from linkforge.match.naming import Naming
from linkforge.match.published.sigma import static
from linkforge.match.sparse import Matrix
from linkforge.match.task import Matches, Task, match_table
from linkforge.schema.model import without_graph

_THRESHOLD = 0.15
"""Lower than SiGMa's, since sharing a block is evidence that the score does not count."""
_DRAWN = 100
"""Pairs of relations whose candidates compete in one round, so that a poor one does not win by being drawn first."""
_MOST_DRAWS = 3_000
"""Each costs a pass over its blocks, and two large schemas have tens of thousands of pairs of relations that meet."""

_LEAST_BUDGET = 200_000
"""Two relations may propose so many pairs in a round, or one for each source. The smallest blocks come first."""
_CONVERGED = 0.002
"""A round that adds no more than this share of the links brings no blocks back. Large data would never stop."""


class _Blocking(NamedTuple):
    """This holds one side's blocks. A block is an entity together with its neighbours in one relation."""

    relations: Ints
    """Of each block."""
    blocks: Matrix
    """Block by entity."""
    holding: Matrix
    """Entity by block."""
    relation_count: int

    @classmethod
    def of(cls, kb: KnowledgeBase) -> Self:
        groups = Groups.of(kb.relationships)
        owners = sparse.indicator(Ragged(np.arange(len(groups.sizes) + 1, dtype=np.int32), groups.owners), len(kb))
        blocks = sparse.reweighted(groups.memberships.T.tocsr() + owners, 1)
        holding = blocks.T.tocsr()
        holding.data = blocks.data  # All are 1.
        return cls(groups.relations, blocks, holding, kb.relation_count)

    def relations_at(self, entities: Ints, linked: Ints) -> Matrix:
        """Return, for each of the entities, the relations that put it in a block with an unmatched member."""
        is_open = self.blocks @ ~marks(self.blocks.shape[1], linked) > 0
        relations = sparse.indicator(Ragged(offsets(is_open), self.relations[is_open]), self.relation_count)
        return sparse.reweighted(self.holding[entities] @ relations, 1)

    def by(self, relation: int) -> Matrix:
        return self.blocks[np.flatnonzero(self.relations == relation)]


def match(task: Task) -> Matches:
    naming = Naming.of(task)
    schema = without_graph(naming.whole_schema(task))
    score = static.StaticScore.of(static.strings(naming), static.properties(*task.sides, schema), task.options.beta)
    threshold = _THRESHOLD if task.options.threshold is None else task.options.threshold
    source, target = _Blocking.of(task.source), _Blocking.of(task.target)
    release_freed()
    links, found = np.concatenate([task.seeds.fixed, naming.exact]), [match_table(naming.exact, 1.0, "name")]
    rng, limit = np.random.default_rng(task.options.random_seed), task.options.hub_limit
    source_by, target_by = cache(source.by), cache(target.by)
    untried, draws = _meetings(source, target, links, links), 0
    known: dict[tuple[int, int], int] = {}
    while untried.nnz and draws < _MOST_DRAWS:
        task.work.report("Matching", len(links))
        drawn, untried = _draw(untried, rng)
        steps = (
            partial(_candidates, source_by(one), target_by(other), links, known.get((one, other), 0), limit)
            for one, other in drawn
        )
        pairs = task.open_among(distinct(np.concatenate(list(task.work.run(steps)))))
        known |= {(one, other): len(links) for one, other in drawn}
        scores = task.work.over_rows(partial(static.static_scores, score), pairs)
        pairs, scores = pairs[scores > threshold], scores[scores > threshold]
        won = assign(unpack(pairs), scores)
        found.append(match_table(pairs[won], scores[won], "match", round=np.full(won.sum(), len(found))))
        links, draws = np.concatenate([links, pairs[won]]), draws + len(drawn)
        if won.sum() > _CONVERGED * len(links):
            untried += _meetings(source, target, pairs[won], links)
    why_none = naming.obstacle("AHAB compares names, so try the default method.")
    no_start = "No name is the same on both sides and unique on each. Give a few links with --seeds."
    return Matches(pl.concat(found, how="diagonal"), schema, why_none or no_start)


def _meetings(source: _Blocking, target: _Blocking, new: Ints, links: Ints) -> Matrix:
    """Count, for each source and target relation, the `new` links that join two blocks with unmatched members."""
    left, right = map(_Blocking.relations_at, (source, target), unpack(new), unpack(links))
    return (left.T @ right).tocsr()


def _draw(untried: Matrix, rng: np.random.Generator) -> tuple[Ints, Matrix]:
    """Draw pairs of relations without replacement, in proportion to their meetings. Return them, and the rest.

    Among thousands of relations, two that were drawn apart would never meet.
    """
    cells = untried.sorted_indices().tocoo()
    order = np.argsort(rng.exponential(size=cells.nnz) / cells.data)
    drawn, left = order[:_DRAWN], order[_DRAWN:]
    rest = sparse.matrix(cells.row[left], cells.col[left], cells.data[left], cells.shape)
    return np.column_stack([cells.row[drawn], cells.col[drawn]]), rest


def _candidates(source: Matrix, target: Matrix, links: Ints, known: int, limit: int) -> Ints:
    """Pair each block with the one that holds most of its matches, and take the product of their unmatched members.

    These relations have been tried with the first `known` links, so two blocks with no later one would give the same.
    """
    left, right = unpack(links)
    block_counts = (np.bincount(side.indices, minlength=side.shape[1]) for side in (source, target))
    is_specific = next(block_counts)[left] * next(block_counts)[right] <= limit
    same = sparse.matrix(left[is_specific], right[is_specific], 1, (source.shape[1], target.shape[1]))
    shared = sparse.in_order(source @ (same @ target.T)).tocoo()
    ends, counts = (shared.row.astype(np.int32), shared.col.astype(np.int32)), shared.data.astype(np.float64)
    partners = (leaders(blocks, counts, size, 1) for blocks, size in zip(ends, shared.shape, strict=True))
    has_news = [blocks @ marks(blocks.shape[1], own[known:]) > 0 for blocks, own in ((source, left), (target, right))]
    best = marks(shared.nnz, *partners) & (has_news[0][ends[0]] | has_news[1][ends[1]])
    free, rows = (_unmatched(source, left), _unmatched(target, right)), (ends[0][best], ends[1][best])
    sizes = free[0].lengths[rows[0]] * free[1].lengths[rows[1]]
    is_small = affordable(sizes, max(source.shape[1], _LEAST_BUDGET)) & (sizes <= limit) & (sizes > 0)
    return free[0].products(rows[0][is_small], free[1], rows[1][is_small])


def _unmatched(blocks: Matrix, matched: Ints) -> Ragged:
    """Return the free members of each block."""
    is_free = ~marks(blocks.shape[1], matched)[blocks.indices]
    return Ragged(offsets(is_free)[blocks.indptr], blocks.indices[is_free])
