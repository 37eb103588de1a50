"""This module defines what a check is given, and what it finds."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np
import polars as pl

from linkforge.core.arrays import Ints
from linkforge.kb.model import KnowledgeBase
from linkforge.match.auto import constants
from linkforge.match.auto.describe.description import ShownValues
from linkforge.match.auto.signals.batch import PairBatch


class Nature(IntEnum):
    """A nature is what is believed of a comparison before the links are seen."""

    LOOSE = 0
    """True partners may well differ in it: a trade, a country as text, the keywords."""
    STRICT = 1
    """A thing has one, and a rare difference points to another thing: a date, a place, a class, an author."""
    IDENTIFIER = 2
    """It is strict, and two look-alikes hardly ever share it."""
    WORDS = 3
    """It is loose, and most look-alikes share it."""
    NUMERALS = 4
    """It is strict, and most look-alikes share it."""


class DescribedSide(NamedTuple):
    """A described side is one dataset with its values, from which a check takes the words to show."""

    kb: KnowledgeBase
    shown: ShownValues


class Check(Protocol):
    """A module with these functions is a check."""

    def compare(self, batch: PairBatch) -> pl.DataFrame:
        """Return a table from `comparisons`, with a row for each comparison that can be made of each pair."""

    def shown(self, side: DescribedSide, fields: Ints, values: Ints) -> tuple[pl.Series, pl.Series]:
        """Return what one side calls its fields and its values in some comparisons."""


def comparisons(
    rows: Ints, levels: Ints, nature: Ints | int, fields: tuple[Ints | int, Ints | int], values: tuple[Ints, Ints]
) -> pl.DataFrame:
    """Return the table of a check's findings, in which level 0 is agreement.

    `rows` are positions in the batch. Each side's `fields` and `values` are the check's own ids.
    """
    columns = {"row": rows, "level": levels, "nature": nature}
    columns |= {"source_field": fields[0], "target_field": fields[1], "source": values[0], "target": values[1]}
    return pl.DataFrame({name: np.broadcast_to(ids, len(rows)).astype(np.int32) for name, ids in columns.items()})


def called(ids: Ints, name: Callable[[int], str]) -> pl.Series:
    """Return the name of each id. Only those in use are named, since a vocabulary may be huge."""
    used, places = np.unique(ids, return_inverse=True)
    return pl.Series(map(name, used.tolist()), dtype=pl.String).gather(places)


def labels(side: DescribedSide, entities: Ints) -> pl.Series:
    """Return the names of entities as they are written, or else their IRIs."""
    facts = side.shown.names.about(entities)
    facts = facts.with_columns(name=side.shown.texts.gather(facts["object"]))
    named = facts.group_by("row", maintain_order=True).agg(pl.col("name").head(constants.SHOWN_ITEMS).str.join(" / "))
    return side.kb.iris.gather(entities).fill_null("a blank node").scatter(named["row"], named["name"])
