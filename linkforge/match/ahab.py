"""AHAB: iterative blocking for knowledge bases whose relations are not aligned.

The outline is the paper's. Its formulas were not available, so the details are ours.
"""

from functools import partial
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.arrays import Ints, Ragged, marks, unpack
from linkforge.kb.model import KnowledgeBase
from linkforge.match import sparse
from linkforge.match.assignment import assign, leaders
from linkforge.match.candidates import Keyed, sharing_a_key
from linkforge.match.groups import Groups
from linkforge.match.naming import Naming
from linkforge.match.sigma import static
from linkforge.match.sparse import Matrix
from linkforge.match.task import Matches, Task, match_table
from linkforge.schema.model import without_graph
from linkforge.schema.resolve import property_counterparts

_THRESHOLD = 0.15
"""Lower than SiGMa's, since sharing a block is evidence that the score does not count."""
_MOST_ROUNDS, _PATIENCE = 300, 30
"""The search ends after so many draws, or after so many in a row that match nothing."""


class _Blocking(NamedTuple):
    """A block is an entity together with its neighbours in one relation."""

    groups: Groups
    blocks: Matrix
    """Block by entity."""

    @classmethod
    def of(cls, kb: KnowledgeBase) -> Self:
        groups = Groups.of(kb.relationships)
        owners = sparse.indicator(Ragged(np.arange(len(groups.sizes) + 1), groups.owners), len(kb))
        return cls(groups, sparse.reweighted(groups.memberships.T.tocsr() + owners, 1))

    def draw(self, entity: int, rng: np.random.Generator) -> int:
        return int(self.groups.relations[rng.integers(*self.groups.starts[entity : entity + 2])])

    def by(self, relation: int) -> Matrix:
        return self.blocks[np.flatnonzero(self.groups.relations == relation)]


def match(task: Task) -> Matches:
    naming = Naming.of(task)
    schema = without_graph(naming.whole_schema(task))
    properties = property_counterparts(schema, task.source, task.target)
    similarity = partial(
        static.static_scores,
        static.StaticScore.of(
            static.strings(naming), static.properties(task.source, task.target, properties), task.options.beta
        ),
    )
    threshold = _THRESHOLD if task.options.threshold is None else task.options.threshold
    source, target = _Blocking.of(task.source), _Blocking.of(task.target)
    links, found = np.concatenate([task.seeds.fixed, naming.exact]), [match_table(naming.exact, 1.0, "name")]
    rng, idle, tried = np.random.default_rng(task.options.random_seed), 0, dict[tuple[int, int], int]()
    for number in range(1, _MOST_ROUNDS + 1):
        task.work.report("Matching", len(links))
        relations = _draw_relations(source, target, links, rng)
        if relations is None or idle == _PATIENCE:
            break
        idle += 1
        if tried.get(relations) == len(links):
            continue
        tried[relations] = len(links)
        pairs = _candidates(source.by(relations[0]), target.by(relations[1]), links, task.options.hub_limit)
        pairs = task.open_among(pairs)
        scores = task.work.over_rows(similarity, pairs)
        won = assign(unpack(pairs), scores) & (scores > threshold)
        found.append(match_table(pairs[won], scores[won], "match", round=np.full(won.sum(), number)))
        links, idle = np.concatenate([links, pairs[won]]), 0 if won.any() else idle
    why_none = naming.obstacle or "No name is the same on both sides and unique on each. Give a few links with --seeds."
    return Matches(pl.concat(found, how="diagonal"), schema, why_none)


def _draw_relations(
    source: _Blocking, target: _Blocking, links: Ints, rng: np.random.Generator
) -> tuple[int, int] | None:
    """A relation of each end of a random link. Among thousands of relations, two drawn apart would never meet."""
    left, right = unpack(links)
    joined = np.flatnonzero((np.diff(source.groups.starts)[left] > 0) & (np.diff(target.groups.starts)[right] > 0))
    if not len(joined):
        return None
    link = rng.choice(joined)
    return source.draw(left[link], rng), target.draw(right[link], rng)


def _candidates(source: Matrix, target: Matrix, links: Ints, limit: int) -> Ints:
    """Pair each block with the one that holds most of its matches, and take the product of their unmatched members."""
    left, right = unpack(links)
    crowds = (np.bincount(side.indices, minlength=side.shape[1]) for side in (source, target))
    is_telling = next(crowds)[left] * next(crowds)[right] <= limit
    same = sparse.matrix(left[is_telling], right[is_telling], 1, (source.shape[1], target.shape[1]))
    shared = (source @ same @ target.T).sorted_indices().tocoo()
    ends, counts = (shared.row.astype(np.int32), shared.col.astype(np.int32)), shared.data.astype(np.float64)
    best = np.flatnonzero(
        marks(shared.nnz, *(leaders(e, counts, size, 1) for e, size in zip(ends, shared.shape, strict=True)))
    )
    return sharing_a_key(_unmatched(source[ends[0][best]], left), _unmatched(target[ends[1][best]], right), limit)


def _unmatched(blocks: Matrix, matched: Ints) -> Keyed:
    """The free members of the blocks, keyed by row."""
    members = blocks.tocoo()
    is_free = ~marks(blocks.shape[1], matched)[members.col]
    return Keyed(members.row[is_free], members.col[is_free])
