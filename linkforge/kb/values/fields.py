"""This module reads values in the light of their field, which settles what one text alone leaves open.

Each kind's module is given a table with a row for each value of each field: its `field`, `text` and `folded` text,
its `count` in the field, the field's `size`, and the columns of `Typed`.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from linkforge.core.arrays import Bools, Ints, column, counts, marks, pack, unpack
from linkforge.core.numbering import numbered
from linkforge.kb.model import Facts
from linkforge.kb.values.dates import settle_dates
from linkforge.kb.values.identifiers import ADDRESS, settle_identifiers
from linkforge.kb.values.kinds import NO_DATE, Typed, ValueKind
from linkforge.kb.values.literals import Literals
from linkforge.kb.values.numbers import read_numbers, settle_numbers
from linkforge.kb.values.texts import fold

_TYPED = r"^(?:[^0-9]{0,30}[0-9].{0,60}|[A-Z]{3,12})$"
"""What may be more than text. Prose is passed over."""


class Fields(NamedTuple):
    """These are facts whose literals mean what their field makes of them.

    An identifier's folded text is its one spelling.
    """

    values: Facts
    literals: Literals
    is_identifier: Bools
    """For each literal."""
    split_from: Ints
    """A namespace of identifiers is a field of its own, after the given ones. For each of those, where it came from."""
    field_count: int


def read_fields(facts: Facts, literals: Literals, is_name: Bools) -> Fields:
    """Read each field's values together. `is_name` marks the fields that are text, whatever they look like."""
    may_be_typed = (literals.text.str.contains(_TYPED) | literals.text.str.contains(ADDRESS)).to_numpy()
    is_read = (may_be_typed & np.isnan(literals.typed.latitude))[facts.objects] & ~is_name[facts.predicates]
    keys, rows = numbered(pack(facts.predicates[is_read], facts.objects[is_read]))
    fields, ids = unpack(keys)
    read = literals.take(ids)
    values = pl.DataFrame({"field": fields, "text": read.text, "folded": read.folded, **read.typed._asdict()})
    values = values.with_columns(count=counts(rows, len(keys)), size=counts(facts.predicates, len(is_name))[fields])
    values = _with_identifiers_spelt(settle_identifiers(settle_dates(settle_numbers(values))))

    spaces = values.filter(pl.col("namespace") != "").select("field", "namespace").unique().sort(pl.all())
    spaces = spaces.with_columns(split=pl.int_range(pl.len(), dtype=pl.Int32) + len(is_name))
    values = values.join(spaces, on=["field", "namespace"], how="left", maintain_order="left")
    is_kept = marks(len(literals.text), facts.objects[~is_read])
    predicates, objects = facts.predicates.copy(), (np.cumsum(is_kept, dtype=np.int32) - 1)[facts.objects]
    predicates[is_read] = values["split"].fill_null(values["field"]).to_numpy()[rows]
    objects[is_read] = np.count_nonzero(is_kept) + rows
    reread = Literals(values["text"], values["folded"], Typed._make(column(values, name) for name in Typed._fields))
    return Fields(
        Facts.of(facts.subjects, predicates, objects, len(facts.starts) - 1),
        literals.take(np.flatnonzero(is_kept)).followed_by(reread),
        np.concatenate([np.zeros(np.count_nonzero(is_kept), np.bool_), values["identifier"].is_not_null().to_numpy()]),
        column(spaces, "field"),
        len(is_name) + len(spaces),
    )


def kinds_of(values: Facts, typed: Typed, is_identifier: Bools, field_count: int) -> Ints:
    """Return the commonest kind of value in each field."""
    kinds = np.where(is_identifier, np.int8(ValueKind.IDENTIFIER), typed.kinds())
    cells = values.predicates * len(ValueKind) + kinds[values.objects]
    commonest: Ints = counts(cells, field_count * len(ValueKind)).reshape(field_count, -1).argmax(axis=1)
    return commonest


def _with_identifiers_spelt(values: pl.DataFrame) -> pl.DataFrame:
    """Give each identifier its one spelling.

    One with a digit loses its punctuation. One without keeps its words, so that dbr:New_York meets "New York".
    """
    rows = values["identifier"].is_not_null().arg_true()
    folded = fold(values["identifier"].gather(rows))
    spelt = folded.str.replace_all(" ", "", literal=True).zip_with(folded.str.contains("[0-9]"), folded)
    no_date = pl.repeat(NO_DATE, len(rows), dtype=pl.Int32, eager=True)
    changed = read_numbers(spelt).with_columns(folded=spelt, date=no_date, other_date=no_date)
    return values.with_columns(values[new.name].clone().scatter(rows, new) for new in changed)
