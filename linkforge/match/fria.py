"""Fria: Fast and Robust Instance Alignment (Lee, Lee and Hwang, WWW 2013)."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from linkforge.arrays import NONE, Bools, Floats, Ints, marks, unpack
from linkforge.compiled import inner, kernel
from linkforge.kb.model import KnowledgeBase
from linkforge.match.assignment import leaders
from linkforge.match.features import MOST_FEATURES, Features, WordVectors
from linkforge.match.spelling import levenshtein_similarity
from linkforge.match.task import Matches, Task, match_table
from linkforge.schema.learn import class_pairs
from linkforge.schema.model import Schema

_SIGNIFICANT = 3.84
"""Chi-square with one degree of freedom, at 5%."""
_MOST_SPLITS = 32
"""Type pairs that split one pass. Each costs a search."""


class _Part(NamedTuple):
    """Entities of each side that are matched among themselves."""

    source: Bools
    target: Bools


def match(task: Task) -> Matches:
    aligner = _Aligner(task)
    everything = _Part(np.ones(len(task.source), np.bool_), np.ones(len(task.target), np.bool_))
    task.work.report("Matching, phase 1")
    aligner.match_within(everything, phase=1)
    task.work.report("Matching, phase 2")
    while task.options.phases == 2 and aligner.match_by_type(everything):
        task.work.report("Matching, phase 2")
    why_none = "No two entities are each other's best by nearly equal literals. Try a lower --literal-threshold."
    return Matches(pl.concat(aligner.found), Schema(), why_none)


class _Aligner:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._features = Features.of(task.source), Features.of(task.target)
        self._index = WordVectors.of(task.source, task.target, task.work)
        self._links = task.seeds.fixed
        self._splits = 0
        self.found: list[pl.DataFrame] = []

    def match_within(self, part: _Part, phase: int) -> int:
        """Link the free entities that are each other's one best in the top-k graph. Returns how many."""
        task, sizes = self._task, [np.diff(side.facts.starts) for side in self._features]
        free = [
            members & (size > 0) & ~marks(len(members), linked)
            for members, size, linked in zip(part, sizes, unpack(self._links), strict=True)
        ]
        pairs = self._index.candidates(free, task.options.top_k or 10, task.work)
        pairs = task.open_among(pairs)
        scores = task.work.over_rows(
            partial(similarities, *self._features, float(task.options.literal_threshold)), pairs
        )
        left, right = unpack(pairs)
        won = _is_sole_best(left, scores, len(free[0])) & _is_sole_best(right, scores, len(free[1])) & (scores > 0)
        confidence = scores[won] / np.minimum(sizes[0][left[won]], sizes[1][right[won]])
        self.found.append(
            match_table(pairs[won], confidence, "match", score=scores[won], phase=np.full(won.sum(), phase))
        )
        self._links = np.concatenate([self._links, pairs[won]])
        return int(won.sum())

    def match_by_type(self, whole: _Part) -> int:
        """One pass of the second phase. Returns how many it links."""
        self._splits = 0
        return sum(self.match_within(part, phase=2) for part in self._parts(whole))

    def _parts(self, whole: _Part) -> Iterator[_Part]:
        """Split off the most telling type pair, split that part again, and go on with the rest."""
        before = self._splits
        while self._splits < _MOST_SPLITS and (part := self._best_split(whole)):
            self._splits += 1
            yield part
            yield from self._parts(part)
            whole = _Part(whole.source & ~part.source, whole.target & ~part.target)
        if self._splits > before:
            yield whole

    def _best_split(self, whole: _Part) -> _Part | None:
        """By Pearson's chi-square over the links inside `whole`. A type that all of them have splits nothing."""
        source, target, (left, right) = self._task.source, self._task.target, unpack(self._links)
        links = self._links[whole.source[left] & whole.target[right]]
        both, one, other = (pl.col(name).cast(pl.Float64) for name in ("both", "sources", "targets"))
        excess, total = len(links) * both - one * other, len(links)
        chi_square = total * excess**2 / (one * other * (total - one) * (total - other))
        telling = class_pairs(source, target, links).filter(excess > 0).with_columns(chi_square=chi_square)
        telling = telling.filter(pl.col("chi_square") > _SIGNIFICANT).sort(-pl.col("chi_square"), "source", "target")
        if not len(telling):
            return None
        return _Part(
            whole.source & _members(source, telling["source"][0]), whole.target & _members(target, telling["target"][0])
        )


def _members(kb: KnowledgeBase, of_class: int) -> Bools:
    return marks(len(kb), kb.types.rows[kb.types.items == of_class])


def _is_sole_best(entities: Ints, scores: Floats, size: int) -> Bools:
    best, second = leaders(entities, scores, size, 2).T
    padded = np.append(scores, -np.inf)  # The last is for NONE.
    return marks(len(scores), np.where(padded[best] > padded[second], best, NONE))


@kernel
def similarities(source: Features, target: Features, threshold: float, pairs: Ints) -> Floats:
    """Section 2: the sum over literals, matched one to one, of the similarities that reach the threshold."""
    scores, masks = np.empty(len(pairs)), np.zeros(256, np.uint64)
    table = np.empty((MOST_FEATURES, MOST_FEATURES))
    for row in range(len(pairs)):
        i, j = pairs[row] >> 32, pairs[row] & 0xFFFFFFFF
        first, other_first = source.facts.starts[i], target.facts.starts[j]
        rows, columns = source.facts.starts[i + 1] - first, target.facts.starts[j + 1] - other_first
        for one in range(rows):
            for other in range(columns):
                literal, other_literal = source.facts.objects[first + one], target.facts.objects[other_first + other]
                similarity = levenshtein_similarity(source.spellings, literal, target.spellings, other_literal, masks)
                table[one, other] = similarity if similarity >= threshold else 0.0
        scores[row] = np.rint(_greedy_sum(table, rows, columns) * 1e9) / 1e9
    return scores


@inner
def _greedy_sum(table: Floats, rows: int, columns: int) -> float:
    """Take the largest cell and clear its row and column, until none is left."""
    total = 0.0
    while True:
        best, best_row, best_column = 0.0, 0, 0
        for row in range(rows):
            for column in range(columns):
                if table[row, column] > best:
                    best, best_row, best_column = table[row, column], row, column
        if best == 0:
            return total
        total += best
        for row in range(rows):
            table[row, best_column] = 0
        for column in range(columns):
            table[best_row, column] = 0
