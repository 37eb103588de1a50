"""This check finds a relationship with one object that leads to two things: another country, or another author."""

import numpy as np
import polars as pl

from linkforge.core.arrays import Ints, column, unpack
from linkforge.core.vocabulary import local_name
from linkforge.match.auto.contradictions.check import DescribedSide, Nature, called, comparisons, labels
from linkforge.match.auto.signals.batch import PairBatch


def compare(batch: PairBatch) -> pl.DataFrame:
    """Compare the neighbours that are both linked. One that is not may yet turn out to be the other."""
    sole = batch.known.graph_vectors.sole
    one, other = (facts.about(ends) for facts, ends in zip(sole.facts, unpack(batch.pairs), strict=True))
    one = one.with_columns(predicate_right=sole.counterparts[column(one, "predicate")])
    both = one.join(other, left_on=["row", "predicate_right"], right_on=["row", "predicate"], maintain_order="left")
    source, target = column(both, "object"), column(both, "object_right")
    relations = column(both, "predicate"), column(both, "predicate_right")
    differ = (sole.things[0][source] != sole.things[1][target]).astype(np.int32)
    return comparisons(column(both, "row"), differ, Nature.STRICT, relations, (source, target))


def shown(side: DescribedSide, fields: Ints, values: Ints) -> tuple[pl.Series, pl.Series]:
    forms, iris = ("{}", "is {} of"), side.kb.relationship_iris
    return called(fields, lambda field: forms[field % 2].format(local_name(iris[field // 2]))), labels(side, values)
