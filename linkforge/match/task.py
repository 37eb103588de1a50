"""This module defines what every method is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple, Protocol, TypeVar, cast

import numpy as np
import polars as pl

from linkforge.core.arrays import Bools, Floats, Ints, marks, unpack, within
from linkforge.core.work import Work
from linkforge.kb.model import KnowledgeBase
from linkforge.match.seeds import Seeds
from linkforge.options.matching import MatchOptions
from linkforge.schema.model import Schema

Encoder = Callable[[Sequence[str]], Floats]
"""Gives a vector for each text."""

_Side = TypeVar("_Side")

_MODULES = {
    "auto": "linkforge.match.auto.method",
    "sigma": "linkforge.match.published.sigma.method",
    "sigma-linear": "linkforge.match.published.sigma.method",
    "exact": "linkforge.match.published.exact",
    "paris": "linkforge.match.published.paris.method",
    "fria": "linkforge.match.published.fria",
    "fbem": "linkforge.match.published.fbem",
    "ahab": "linkforge.match.published.ahab",
}


@dataclass(frozen=True)
class Task:
    """A task is what a method is given. On a cluster, only the steps that `work` runs can look into the two sides."""

    source: KnowledgeBase
    target: KnowledgeBase
    seeds: Seeds
    schema: Schema | None
    """The user's, if they gave one."""
    options: MatchOptions
    work: Work
    encoder: Encoder | None = None
    focus: tuple[int, int] | None = None
    """A source and a target entity to be explained. One may be NONE."""
    is_one_dataset: bool = False
    """The target is the source, whose duplicates are sought."""

    @property
    def sides(self) -> tuple[KnowledgeBase, KnowledgeBase]:
        return self.source, self.target

    @property
    def selected(self) -> tuple[Bools, Bools]:
        """Mark the selected entities of each side, or all of them unless both sides have a selection.

        A selected entity is no match for a neighbour that only came along.
        """
        if self.source.selected is None or self.target.selected is None:
            return np.ones(len(self.source), np.bool_), np.ones(len(self.target), np.bool_)
        return self.source.selected, self.target.selected

    def unlinked(self, pairs: Ints) -> list[Bools]:
        """Mark, for each side, the entities that are in none of the pairs."""
        return [~marks(len(kb), linked) for kb, linked in zip(self.sides, unpack(pairs), strict=True)]

    def open_among(self, pairs: Ints) -> Ints:
        """Return the pairs that neither the seeds nor the selections rule out."""
        return pairs[~within(pairs, self.seeds.rejected) & in_step(self.selected, pairs)]


def both(sides: Sequence[_Side]) -> tuple[_Side, _Side]:
    """Return what is the source's and what is the target's. One dataset is prepared once, and stands for both."""
    return sides[0], sides[-1]


def in_step(selected: tuple[Bools, Bools], pairs: Ints) -> Bools:
    """Mark the pairs whose entities are both selected, or both not."""
    left, right = unpack(pairs)
    agree: Bools = selected[0][left] == selected[1][right]
    return agree


class Inspection(NamedTuple):
    """An inspection holds the candidates of the entities in a task's focus, for `explain`."""

    candidates: pl.DataFrame
    """`source`, `target`, `probability` where it is known, then what each signal added."""
    by_neighbour: list[dict[int, float]]
    """For each candidate, what each of its target's neighbours added."""
    informing: pl.DataFrame
    """The `source` and `target` of the matches that those neighbours are in."""
    contradictions: pl.Series
    """For each candidate, in words, or null."""
    is_doubted: pl.Series | None = None
    """For each candidate of a look-up, whether the test of its name against other facts lowered its probability."""


@dataclass(frozen=True)
class Matches:
    """Matches are what a method gives back: its links, and what it can say about them."""

    table: pl.DataFrame
    """What the method found beyond the task's seeds, as made by `match_table`."""
    schema: Schema
    """What it worked with."""
    why_none: str
    """The likely reason, should there be no links."""
    notes: tuple[str, ...] = ()
    is_calibrated: bool = False
    """Each confidence is a probability."""
    score: Callable[[Ints], Floats] | None = None
    """Its confidence in any packed pairs, if it has one for pairs that it did not link."""
    near_misses: pl.DataFrame | None = None
    """What it would have found at a lower threshold, and whether each `is_held_back` by a contradiction."""
    inspection: Inspection | None = None
    last_columns: tuple[str, ...] = ()
    """Those of the table that go after all others in a TSV, where programs know the older ones by position."""


class Method(Protocol):
    """A module with this function is a method."""

    def match(self, task: Task) -> Matches: ...


def method_for(task: Task) -> Method:
    name = "linkforge.match.auto.dedupe.method" if task.is_one_dataset else _MODULES[task.options.method]
    return cast(Method, import_module(name))


def match_table(pairs: Ints, confidence: Floats | float, origin: str, **evidence: Ints | Floats) -> pl.DataFrame:
    """Return a table with a row for each pair. `origin` says how they were found, and each `evidence` is a column."""
    source, target = unpack(pairs)
    table = pl.DataFrame({"source": source, "target": target})
    return table.with_columns(confidence=pl.lit(confidence).cast(pl.Float64), origin=pl.lit(origin), **evidence)
