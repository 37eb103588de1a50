"""This module records how a linkset came about."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import polars as pl

from linkforge.kb.dataset import Dataset
from linkforge.options import Options
from linkforge.schema.model import KINDS, Schema


class Doubts(NamedTuple):
    """This says how many of the links a second method would not have made."""

    method: str
    links: int


class HeldBack(NamedTuple):
    """These are the look-alikes that only a contradiction kept from being linked."""

    pairs: int = 0
    note: str = ""

    @classmethod
    def among(cls, near_misses: pl.DataFrame) -> Self:
        if not len(pairs := held_back(near_misses)):
            return cls()
        source, target, words = pairs.select("source", "target", "contradicted_by").row(0)
        many = f"{len(pairs):,} look-alikes were" if len(pairs) > 1 else "1 look-alike was"
        example = f"{'Among them, ' * (len(pairs) > 1)}<{source}> and <{target}> have {words}."
        return cls(len(pairs), f"{many} held back for a contradiction. {example}")


def held_back(near_misses: pl.DataFrame) -> pl.DataFrame:
    """Return the look-alikes that were held back, the clearest first."""
    if "is_held_back" not in near_misses.columns:
        return near_misses.clear()
    pairs = near_misses.filter("is_held_back", pl.col("contradicted_by").is_not_null())
    return pairs.sort("confidence", "source", "target")


@dataclass(frozen=True)
class Run:
    """A run is the data, the options and the by-products behind a linkset."""

    options: Options
    source: Dataset
    target: Dataset
    schema: Schema
    notes: tuple[str, ...]
    is_calibrated: bool
    doubts: Doubts | None
    near_misses: pl.DataFrame
    """Pairs that would be links at a lower threshold."""
    held_back: int
    """How many of those only a contradiction kept from being links."""
    seeds: pl.DataFrame
    seed_checksums: Mapping[str, str]

    @property
    def sides(self) -> dict[str, Dataset]:
        """Return the datasets by their roles. A search for duplicates has only a source."""
        return {"source": self.source} | ({} if self.source is self.target else {"target": self.target})

    def estimated_precision(self, links: pl.DataFrame) -> float | None:
        """Return the mean confidence, if the method is calibrated.

        Only the confidences of instances are probabilities.
        """
        if not self.is_calibrated or not len(instances := links.filter(~pl.col("origin").is_in(KINDS))):
            return None
        return float(instances["confidence"].to_numpy().mean())
