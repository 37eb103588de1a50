"""This module finds pairs that share an identifier, a spot on the map or one of many names.

They are a start where the text gives none.
"""

import numpy as np
import polars as pl

from linkforge.core.arrays import Ints, column, distinct, pack, unpack
from linkforge.kb.names import Names, exact_pairs
from linkforge.kb.values.kinds import NO_DATE
from linkforge.match.auto import constants
from linkforge.match.auto.describe.description import Description


def sharing_a_key_field(source: Description, target: Description) -> Ints:
    """Return the pairs with a value that is theirs alone, in two fields that have many such values in common."""
    both = _keys(source).join(_keys(target), on="key")
    shared = pl.len().over("field", "field_right")
    is_key = shared >= constants.MIN_KEY_SHARE * pl.min_horizontal("size", "size_right")
    pairs = both.filter(shared >= constants.MIN_KEY_PAIRS, is_key).select("entity", "entity_right").unique()
    pairs = pairs.filter(pl.col("entity").is_unique(), pl.col("entity_right").is_unique())
    return distinct(pack(column(pairs, "entity"), column(pairs, "entity_right")))


def sharing_one_of_many_names(source: Names, target: Names) -> Ints:
    """Return the pairs with a name that is theirs alone, among so many that their whole texts may hardly agree."""
    sizes = np.diff(source.starts), np.diff(target.starts)
    if max(side.max(initial=0) for side in sizes) <= constants.MAX_NAMES or not all(side.any() for side in sizes):
        return np.empty(0, np.int64)
    pairs = exact_pairs(source, target)
    left, right = unpack(pairs)
    pairs = pairs[np.maximum(sizes[0][left], sizes[1][right]) > constants.MAX_NAMES]
    fewest = max(constants.MIN_KEY_PAIRS, constants.MIN_KEY_SHARE * min(map(np.count_nonzero, sizes)))
    return pairs if len(pairs) >= fewest else pairs[:0]


def _keys(side: Description) -> pl.DataFrame:
    """Return the values that may identify an entity. Dates and row numbers have too few different values for that."""
    may_be_key = ~side.is_name & (side.field_priors > 0) & np.array([len(path) == 1 for path in side.paths])
    values = side.values.where(may_be_key[side.values.predicates])
    values = values.where(side.literals.typed.date[values.objects] == NO_DATE)
    typed = side.literals.typed.take(values.objects)
    north, east = (
        pl.lit(axis).fill_nan(None).round(constants.KEY_DECIMALS) for axis in (typed.latitude, typed.longitude)
    )
    text = side.literals.folded.gather(values.objects).str.replace_all(" ", "", literal=True)
    table = pl.DataFrame({"entity": values.subjects, "field": values.predicates})
    table = table.with_columns(key=pl.coalesce(pl.format("{} {}", north, east), text))
    table = table.filter(pl.col("key").str.len_chars() >= constants.MIN_KEY, pl.len().over("field", "key") == 1)
    return table.with_columns(size=pl.len().over("field"))
