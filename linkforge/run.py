"""How a linkset came about."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from linkforge.dataset import Dataset
from linkforge.options import Options
from linkforge.schema.model import KINDS, Schema
from linkforge.work import Held


class Doubts(NamedTuple):
    """How many of the links a second method would not have made."""

    method: str
    links: int


@dataclass(frozen=True)
class Run:
    options: Options
    source: Dataset
    target: Dataset
    schema: Schema
    notes: tuple[str, ...]
    is_calibrated: bool
    doubts: Doubts | None
    near_misses: Held[pl.DataFrame]
    """Pairs that would be links at a lower threshold."""
    seeds: pl.DataFrame
    seed_checksums: Mapping[str, str]

    def estimated_precision(self, links: pl.DataFrame) -> float | None:
        """Only the confidences of instances are probabilities."""
        if not self.is_calibrated or not len(instances := links.filter(~pl.col("origin").is_in(KINDS))):
            return None
        return float(instances["confidence"].to_numpy().mean())
