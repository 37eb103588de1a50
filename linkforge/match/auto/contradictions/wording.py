"""This module puts contradictions in words, with both values."""

from collections.abc import Sequence

import polars as pl

from linkforge.core.arrays import Ints, column
from linkforge.kb.model import KnowledgeBase
from linkforge.match.auto import constants
from linkforge.match.auto.contradictions import CHECKS
from linkforge.match.auto.contradictions.check import DescribedSide
from linkforge.match.auto.contradictions.mixture import Mixture, weighed
from linkforge.match.auto.describe.description import ShownValues
from linkforge.match.auto.signals.batch import Knowledge


def contradictions(
    kbs: Sequence[KnowledgeBase], shown: Sequence[ShownValues], known: Knowledge, model: Mixture, pairs: Ints
) -> pl.Series:
    """Return each pair's weightiest contradictions, or null: born “1885” against birthYear “1912”."""
    sides = list(map(DescribedSide, kbs, shown))
    found = weighed(model, known, pairs)
    weight = pl.col("weight")
    is_decisive = (weight == weight.min().over("row")) & (weight.sum().over("row") < -model.prior)
    found = found.filter((weight < -constants.STRONG_EVIDENCE) | is_decisive)
    said = pl.concat(_said(sides, found.filter(check=number), number) for number in range(len(CHECKS)))
    texts = pl.col("text").unique(maintain_order=True).head(constants.SHOWN_ITEMS).str.join("; ")
    said = said.sort("row", "weight", "text").group_by("row", maintain_order=True).agg(texts)
    return pl.repeat(None, len(pairs), dtype=pl.String, eager=True).scatter(said["row"], said["text"])


def _said(sides: Sequence[DescribedSide], found: pl.DataFrame, check: int) -> pl.DataFrame:
    halves = []
    for side, end in zip(sides, ("source", "target"), strict=True):
        fields, values = CHECKS[check].shown(side, column(found, f"{end}_field"), column(found, end))
        is_long = values.str.len_chars() > constants.SHOWN_CHARACTERS
        cut = (values.str.head(constants.SHOWN_CHARACTERS) + "…").zip_with(is_long, values)
        halves.append(fields + " “" + cut.str.replace_all(r"[\s\p{Cc}]+", " ") + "”")
    return found.select("row", "weight", text=halves[0] + " against " + halves[1])
