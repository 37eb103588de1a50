"""This module serves `--cardinality auto`: each side's duplicates become one entity, and its link is theirs."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import NONE, Floats, Ints, Ragged, column, distinct, marks, pack, unpack, within
from linkforge.core.work import keep
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.match.auto.dedupe import method as dedupe
from linkforge.match.seeds import Seeds
from linkforge.match.task import Task, match_table
from linkforge.options.matching import MatchOptions


class SideGroups(NamedTuple):
    """These are the groups of one side."""

    groups: Ints
    """For each entity, the member that stands for its group."""
    probability: Floats
    """That it is the same as that member."""

    @classmethod
    def of(cls, task: Task, side: int) -> Self:
        """Find the duplicates of one side. Only the user's name properties carry over from the task."""
        kb, given = task.sides[side], task.schema
        names = given and (given.source_names, given.target_names)[side]
        schema = given and names and replace(given, source_names=names, target_names=names, correspondences=())
        alone = Task(kb, kb, Seeds(), schema or None, MatchOptions(), task.work, is_one_dataset=True)
        tree = dedupe.grouped(alone)[2].tree
        return cls(tree.groups, tree.weakest(pack(tree.groups, np.arange(len(tree.groups)))))

    @property
    def sizes(self) -> Ints:
        """Return the size of each group of several."""
        sizes = np.bincount(self.groups)
        return sizes[sizes > 1]


Sides = tuple[SideGroups, SideGroups]


def merged(task: Task, sides: Sides) -> Task:
    """Return the task in which one member of each group has all its facts and seeds, and the others none."""

    def of_groups(pairs: Ints) -> Ints:
        return distinct(pack(*(side.groups[ends] for side, ends in zip(sides, unpack(pairs), strict=True))))

    source, target = (keep(_merged(kb, side.groups)) for kb, side in zip(task.sides, sides, strict=True))
    given, stated, identical, mentioned = map(of_groups, task.seeds[:4])
    rejected = np.setdiff1d(of_groups(task.seeds.rejected), of_groups(task.seeds.fixed))
    focus = task.focus and [
        NONE if one == NONE else int(side.groups[one]) for side, one in zip(sides, task.focus, strict=True)
    ]
    return replace(
        task,
        source=source,
        target=target,
        seeds=Seeds(given, stated, identical, mentioned, rejected),
        options=replace(task.options, cardinality="1:1"),
        focus=(focus[0], focus[1]) if focus else None,
    )


def expanded(table: pl.DataFrame, task: Task, seeds: Seeds, sides: Sides) -> pl.DataFrame:
    """Return a row for each two members of the groups in a table, and of those that the merged `seeds` link.

    The task's own seeds are left out, since they are settled.
    """
    seeded = match_table(seeds.fixed, 1.0, "match").with_columns(is_held_back=False)
    table = pl.concat([table, seeded], how="diagonal")
    for end, side in zip(("source", "target"), sides, strict=True):
        members = pl.DataFrame({end: side.groups, "probability": side.probability}).with_row_index("member")
        table = table.join(members, on=end, maintain_order="left_right")
        confidence = pl.col("confidence") * pl.col("probability")
        table = table.with_columns(pl.col("member").cast(pl.Int32).alias(end), confidence).drop("member", "probability")
    settled = distinct(np.concatenate([task.seeds.fixed, task.seeds.rejected]))
    is_open = ~within(pack(column(table, "source"), column(table, "target")), settled)
    return table.filter(
        is_open, ~pl.col("source").is_in(task.seeds.alone[0]), ~pl.col("target").is_in(task.seeds.alone[1])
    )


def _merged(kb: KnowledgeBase, groups: Ints) -> KnowledgeBase:
    size, values, edges = len(kb), kb.properties, kb.relationships
    if (groups == np.arange(size)).all():
        return kb
    return replace(
        kb,
        properties=Facts.of(groups[values.subjects], values.predicates, values.objects, size),
        relationships=Facts.of(groups[edges.subjects], edges.predicates, groups[edges.objects], size),
        types=Ragged.of(groups[kb.types.rows], kb.types.items, size),
        described=marks(size, groups[kb.described]),
        publishable=marks(size, groups[kb.publishable]),
        selected=None if kb.selected is None else marks(size, groups[kb.selected]),
    )
