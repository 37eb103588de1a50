"""This check finds corresponding fields that differ: two dates of birth, two positions, two ids of one authority."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from linkforge.core.arrays import Bools, Ints, marks
from linkforge.core.vocabulary import local_name
from linkforge.kb.values.kinds import ValueKind
from linkforge.match.assignment import assign
from linkforge.match.auto.compare import fields
from linkforge.match.auto.contradictions.check import DescribedSide, Nature, called, comparisons
from linkforge.match.auto.signals.batch import PairBatch


def compare(batch: PairBatch) -> pl.DataFrame:
    sides, model = batch.known.text.fields, batch.known.model.fields
    ends = model.counterparts.rows, model.counterparts.items
    kinds = [side.traits.kinds[own] for side, own in zip(sides, ends, strict=True)]
    is_single = sides[0].traits.is_single[ends[0]] & sides[1].traits.is_single[ends[1]]
    is_identifier = (kinds[0] == ValueKind.IDENTIFIER) | (kinds[1] == ValueKind.IDENTIFIER)
    is_unique = sides[0].traits.is_unique[ends[0]] & sides[1].traits.is_unique[ends[1]]
    is_typed = is_identifier | ((kinds[0] != ValueKind.TEXT) & (kinds[1] != ValueKind.TEXT))
    natures = np.select(
        [is_single & is_identifier & is_unique, is_single & is_typed], [Nature.IDENTIFIER, Nature.STRICT], Nature.LOOSE
    )
    is_counted = _independent(sides, model)[batch.values.items]
    is_measure = np.logical_and(*((own != ValueKind.TEXT) & ~is_identifier for own in kinds))[batch.values.items]
    for side, literals in zip(sides, batch.values[-2:], strict=True):  # "1996b" or "unknown" is no other date.
        is_counted &= ~is_measure | (side.values.typed.kinds(literals) != ValueKind.TEXT)
    rows, items, levels, source, target = (ids.compress(is_counted) for ids in batch.values)
    levels = np.where(natures[items] == Nature.IDENTIFIER, levels > 0, levels)  # Two ids are no closer for a digit.
    return comparisons(rows, levels, natures[items], (ends[0][items], ends[1][items]), (source, target))


def shown(side: DescribedSide, fields: Ints, values: Ints) -> tuple[pl.Series, pl.Series]:
    paths = side.shown.paths
    names = called(fields, lambda field: " ".join(local_name(iri).strip("()") for iri in paths[field]))
    return names, side.shown.texts.gather(values)


def _independent(sides: Sequence[fields.FieldValues], model: fields.FieldModel) -> Bools:
    """Mark the most informative two fields for each fact. What both sides say of a neighbour is left to its link."""
    ends = model.counterparts.rows, model.counterparts.items
    items = np.flatnonzero(~(sides[0].traits.is_of_neighbour[ends[0]] & sides[1].traits.is_of_neighbour[ends[1]]))
    origins = sides[0].traits.origins[ends[0][items]], sides[1].traits.origins[ends[1][items]]
    return marks(len(model.weights), items[assign(origins, model.information[items])])
