"""This is Fria: Fast and Robust Instance Alignment (Lee, Lee and Hwang, WWW 2013)."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from linkforge.core.arrays import NONE, Bools, Floats, Ints, distinct, marks, rounded, unpack
from linkforge.core.compiled import kernel
from linkforge.kb.model import KnowledgeBase
from linkforge.kb.values.texts import levenshtein_similarity, new_scratch
from linkforge.match.assignment import leaders
from linkforge.match.candidates.nearest import nearest
from linkforge.match.published.features import HOLDERS, Texts, counterparts, prefetch_features
from linkforge.match.task import Matches, Task, match_table
from linkforge.schema.learn import class_pairs
from linkforge.schema.model import Schema

_TOP_K = 10
"""The paper's, from section 4."""
_SIGNIFICANT = 3.84
"""Chi-square with one degree of freedom, at 5%."""
_MOST_SPLITS = 32
"""Type pairs that split one pass. Each costs a search."""


class _Subset(NamedTuple):
    """A subset marks the entities of each side that are matched among themselves."""

    source: Bools
    target: Bools


def match(task: Task) -> Matches:
    aligner = _Aligner(task)
    everything = _Subset(np.ones(len(task.source), np.bool_), np.ones(len(task.target), np.bool_))
    task.work.report("Matching, phase 1")
    aligner.match_within(everything, phase=1)
    task.work.report("Matching, phase 2")
    while task.options.phases == 2 and aligner.match_by_type(everything):
        task.work.report("Matching, phase 2")
    why_none = "No two entities are each other's best by nearly equal literals. Try a lower --literal-threshold."
    return Matches(pl.concat(aligner.found), Schema(), why_none)


class _Aligner:
    """An aligner gathers the links of both phases."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._threshold = float(task.options.literal_threshold)
        self._texts = Texts.of(task.source, task.target, self._threshold, task.work)
        self._vectors = self._texts.vectors((1, 1), task.work)
        self._links = task.seeds.fixed
        self._splits = 0
        self.found: list[pl.DataFrame] = []

    def match_within(self, part: _Subset, phase: int) -> int:
        """Link the free entities that are each other's one best in the top-k graph, and return how many."""
        task, sizes = self._task, [self._texts.source.sizes, self._texts.target.sizes]
        unlinked = task.unlinked(self._links)
        free = [part[side] & (sizes[side] > 0) & unlinked[side] for side in (0, 1)]
        proposed = nearest(
            [self._vectors], [own * (task.options.top_k or _TOP_K) for own in free], free, task.work, HOLDERS
        )
        pairs = task.open_among(distinct(proposed))
        scores = task.work.over_rows(partial(similarities, self._texts, self._threshold), pairs)
        left, right = unpack(pairs)
        won = _is_sole_best(left, scores, len(free[0])) & _is_sole_best(right, scores, len(free[1])) & (scores > 0)
        confidence = scores[won] / np.minimum(sizes[0][left[won]], sizes[1][right[won]])
        phases = np.full(won.sum(), phase)
        self.found.append(match_table(pairs[won], confidence, "match", score=scores[won], phase=phases))
        self._links = np.concatenate([self._links, pairs[won]])
        return int(won.sum())

    def match_by_type(self, whole: _Subset) -> int:
        """Run one pass of the second phase, and return how many pairs it links."""
        self._splits = 0
        return sum(self.match_within(part, phase=2) for part in self._parts(whole))

    def _parts(self, whole: _Subset) -> Iterator[_Subset]:
        """Split off the most significant type pair, split that part again, and go on with the rest."""
        before = self._splits
        while self._splits < _MOST_SPLITS and (part := self._best_split(whole)):
            self._splits += 1
            yield part
            yield from self._parts(part)
            whole = _Subset(whole.source & ~part.source, whole.target & ~part.target)
        if self._splits > before:
            yield whole

    def _best_split(self, whole: _Subset) -> _Subset | None:
        """Pick a type pair by Pearson's chi-square over the links inside `whole`.

        A type that all have splits nothing.
        """
        source, target, (left, right) = self._task.source, self._task.target, unpack(self._links)
        links = self._links[whole.source[left] & whole.target[right]]
        both, one, other = (pl.col(name).cast(pl.Float64) for name in ("both", "sources", "targets"))
        excess, total = len(links) * both - one * other, len(links)
        chi_square = total * excess**2 / (one * other * (total - one) * (total - other))
        significant = class_pairs(source, target, links).filter(excess > 0).filter(chi_square > _SIGNIFICANT)
        if not len(significant):
            return None
        best = significant.sort(-chi_square, "source", "target").row(0, named=True)
        return _Subset(whole.source & _members(source, best["source"]), whole.target & _members(target, best["target"]))


def _members(kb: KnowledgeBase, of_class: int) -> Bools:
    return marks(len(kb), kb.types.rows[kb.types.items == of_class])


def _is_sole_best(entities: Ints, scores: Floats, size: int) -> Bools:
    best, second = leaders(entities, scores, size, 2).T
    padded = np.append(scores, -np.inf)  # The last is for NONE.
    return marks(len(scores), np.where(padded[best] > padded[second], best, NONE))


@kernel
def similarities(texts: Texts, threshold: float, pairs: Ints) -> Floats:
    """Sum the similarities that reach the threshold, over each pair's literals matched one to one (section 2)."""
    scores, scratch = np.empty(len(pairs)), new_scratch(texts.spellings.alphabet)
    source, target, others = texts.source, texts.target, np.empty(texts.most_features, np.int64)
    cells = [(0.0, 0, 0) for _ in range(0)]  # Numba must be shown the type of an empty list.
    for row in range(len(pairs)):
        i, j = pairs[row] >> 32, pairs[row] & 0xFFFFFFFF
        prefetch_features(texts, pairs, row)
        for one in range(source.starts[i], source.starts[i + 1]):
            for other in others[: counterparts(texts, i, one, j, others)]:
                text, other_text = source.texts[one], target.texts[other]
                similarity = levenshtein_similarity(texts.spellings, text, other_text, threshold, scratch)
                if similarity > 0:
                    cells.append((-similarity, one - source.starts[i], other - target.starts[j]))
        sizes = source.starts[i + 1] - source.starts[i], target.starts[j + 1] - target.starts[j]
        scores[row] = rounded(_greedy_sum(cells, *sizes) if len(cells) > 1 else -cells[0][0] if cells else 0.0)
        while cells:  # Clearing the list would give its room back.
            cells.pop()
    return scores


@kernel
def _greedy_sum(cells: list[tuple[float, int, int]], rows: int, columns: int) -> float:
    """Sum the largest similarities, taking at most one in a row or a column.

    Each cell is a negated similarity, a row and a column, so that the best sorts first, and of equals the earliest.
    """
    total, row_is_used, column_is_used = 0.0, np.zeros(rows, np.bool_), np.zeros(columns, np.bool_)
    cells.sort()
    for negated, row, column in cells:
        if not (row_is_used[row] or column_is_used[column]):
            total, row_is_used[row], column_is_used[column] = total - negated, True, True
    return total
