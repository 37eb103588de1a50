"""This module proposes pairs in which one name is the initials of the other, and so shares no word with it."""

import numpy as np
import polars as pl

from linkforge.core.arrays import Ints, column, turned
from linkforge.kb.names import Names
from linkforge.match.auto import constants
from linkforge.match.candidates.shared_words import Keyed, sharing_a_key


def spelt_out(source: Names, target: Names, limit: int) -> Ints:
    """Return the pairs of an acronym and its full name. One that would propose over `limit` pairs proposes none."""
    forward, backward = (_pairs(*sides, limit) for sides in ((source, target), (target, source)))
    return np.concatenate([forward, turned(backward)])


def _pairs(short: Names, long: Names, limit: int) -> Ints:
    """Pair the acronyms in `short` with names in `long`. Short words, such as "of", may or may not have a letter."""
    letters = f"^(?:[a-z] ?){{{constants.MIN_ACRONYM},{constants.MAX_ACRONYM}}}$"
    acronyms = _table(short, letters).with_columns(pl.col("name").str.replace_all(" ", "", literal=True))
    full = _table(long, f"^[a-z]+(?: [a-z]+){{{constants.MIN_ACRONYM - 1},}}$")
    names = pl.col("name"), pl.col("name").str.replace_all(rf"\b[a-z]{{1,{constants.MAX_SHORT_WORD}}}\b", "")
    initials = pl.concat(full.with_columns(name.str.replace_all(r"\B[a-z]+| ", "")) for name in names).unique()
    return sharing_a_key(_keyed(acronyms), _keyed(initials), limit)


def _table(names: Names, pattern: str) -> pl.DataFrame:
    return pl.DataFrame({"entity": names.entities, "name": names.folded}).filter(pl.col("name").str.contains(pattern))


def _keyed(table: pl.DataFrame) -> Keyed:
    return Keyed(table["name"].hash().reinterpret(signed=True).to_numpy(), column(table, "entity"))
