"""A stand-in is what a dataset writes where it has no value, such as 0, 1900-01-01 or "Untitled".

They are known by how often they occur. In a field of many different values, a few are far commoner than all the rest.
"""

import numpy as np
import polars as pl

from linkforge.core.arrays import Bools, column, distinct, pack, within
from linkforge.kb.model import Facts
from linkforge.kb.values.kinds import ValueKind
from linkforge.kb.values.literals import Literals

_MOST = 5
"""Stand-ins in one field."""
_GAP = 3
"""How many times commoner than the next value, plus one, the rarest stand-in must be."""
_VARIED = 10
"""Different values that the rest of the field must have."""


def are_stand_ins(facts: Facts, literals: Literals) -> Bools:
    """Mark the facts whose value is a stand-in in its field.

    One country or one genre may well dominate a field. So a text is a stand-in only where most others are unique.
    """
    is_repeated = (np.bincount(facts.objects, minlength=len(literals.text)) >= 2 * _GAP)[facts.objects]
    if not is_repeated.any():
        return is_repeated
    values = pl.DataFrame({"field": facts.predicates, "literal": facts.objects}).group_by("field", "literal").len()
    is_typed = literals.typed.kinds(column(values, "literal")) != ValueKind.TEXT
    count = pl.col("len")
    by_field = values.with_columns(is_typed=is_typed).group_by("field")
    fields = by_field.agg(
        count.top_k(_MOST + 1).sort(descending=True),
        different=pl.len(),
        size=count.sum(),
        is_typed=pl.col("is_typed").mean() > 0.5,
    )
    tops = fields.explode("len").with_columns(
        others=pl.col("different") - count.cum_count().over("field"),
        rest=pl.col("size") - count.cum_sum().over("field"),
        is_at_gap=count >= _GAP * (count.shift(-1).over("field") + 1),
    )
    is_varied = (pl.col("others") >= _VARIED) & (pl.col("is_typed") | (2 * pl.col("others") >= pl.col("rest")))
    bars = tops.filter("is_at_gap", is_varied).group_by("field").agg(bar=count.min())
    found = values.join(bars, on="field").filter(count >= pl.col("bar"))
    stand_ins = distinct(pack(column(found, "field"), column(found, "literal")))
    is_repeated[is_repeated] = within(pack(facts.predicates[is_repeated], facts.objects[is_repeated]), stand_ins)
    return is_repeated
