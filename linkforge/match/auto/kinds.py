"""Whether two entities are of kinds that get linked: a film is not a person, whatever its title."""

from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.arrays import Bools, Floats, Ints, unpack
from linkforge.kb.model import KnowledgeBase

_KINDS = 256
"""The commonest kinds are told apart, and the rest are one."""
_OTHER_FORM = 0.5
_MENTIONED, _WHOLE, _PART = range(3)
_UNHEARD_OF = 100
"""Two kinds that are linked this much more rarely than their usual partners do not fit at all."""


class Kinds(NamedTuple):
    kind: Ints
    form: Ints
    """Whether each entity is only mentioned, is a thing in its own right, or is a blank node or a satellite."""

    @property
    def is_whole(self) -> Bools:
        is_whole: Bools = self.form == _WHOLE
        return is_whole

    @classmethod
    def of(cls, kb: KnowledgeBase, is_satellite: Bools) -> Self:
        """An entity's kind is its rarest class among those that are common enough to learn from.

        One with no class is known by its commonest property instead.
        """
        classes = len(kb.class_iris)
        entities = np.concatenate([kb.types.rows, kb.properties.subjects])
        traits = pl.DataFrame(
            {"entity": entities, "trait": np.concatenate([kb.types.items, classes + kb.properties.predicates])}
        )
        traits = traits.unique().with_columns(size=pl.len().over("trait").cast(pl.Int64))
        is_class, is_common = pl.col("trait") < classes, pl.col("size") * 100 >= len(kb)
        rank = pl.when(is_class & is_common).then(pl.col("size")).otherwise(-pl.col("size"))
        chosen = traits.sort(~is_class, ~is_common, rank, "trait").unique("entity", keep="first")
        kinds = np.full(len(kb), classes + len(kb.property_iris))
        kinds[chosen["entity"].to_numpy()] = chosen["trait"].to_numpy()
        by_size = np.argsort(np.argsort(-np.bincount(kinds), kind="stable"))
        is_part = kb.iris.is_null().to_numpy() | is_satellite
        form = np.select([~kb.described, is_part], [_MENTIONED, _PART], _WHOLE).astype(np.int8)
        return cls(np.minimum(by_size, _KINDS - 1)[kinds].astype(np.int32), form)


def misfit(source: Kinds, target: Kinds, links: Ints, pairs: Ints) -> Floats:
    """For each pair, from 0 to 1: how rarely such kinds are among the `links`, against their usual partners."""
    left, right = unpack(links)
    counts = np.bincount(source.kind[left] * _KINDS + target.kind[right], minlength=_KINDS**2).reshape(_KINDS, _KINDS)
    by_source = (counts + 1) / (counts.max(1, keepdims=True) + 1)
    by_target = (counts + 1) / (counts.max(0, keepdims=True) + 1)
    # Two kinds fit if either one usually takes the other. A kind with no links yet has no say.
    fit = np.where(counts > 0, np.maximum(by_source, by_target), np.minimum(by_source, by_target))
    table = np.minimum(-np.log(fit) / np.log(_UNHEARD_OF), 1).astype(np.float32)
    left, right = unpack(pairs)
    found: Floats = table[source.kind[left], target.kind[right]] + _OTHER_FORM * (
        source.form[left] != target.form[right]
    )
    return found
