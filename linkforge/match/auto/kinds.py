"""Whether two entities are of kinds that get linked: a film is not a person, whatever its title."""

from typing import NamedTuple, Self

import numpy as np

from linkforge.arrays import Bools, Floats, Ints, ranks, unpack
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
        classes, valued = len(kb.class_iris), kb.properties.first_of_each(1)
        entities = np.concatenate([kb.types.rows, valued.subjects])
        traits = np.concatenate([kb.types.items, classes + valued.predicates])
        sizes = np.bincount(traits, minlength=classes + len(kb.property_iris))
        is_class, is_common = np.arange(len(sizes)) < classes, sizes * 100 >= len(kb)
        by_merit = np.lexsort((np.where(is_class & is_common, sizes, -sizes), ~is_common, ~is_class))
        best = np.full(len(kb), len(sizes), np.int32)
        np.minimum.at(best, entities, ranks(by_merit)[traits])
        kinds = np.append(by_merit, len(sizes))[best]
        by_size = np.argsort(np.argsort(-np.bincount(kinds), kind="stable"))
        is_part = kb.iris.is_null().to_numpy() | is_satellite
        form = np.select([~kb.described, is_part], [_MENTIONED, _PART], _WHOLE).astype(np.int8)
        return cls(np.minimum(by_size, _KINDS - 1)[kinds].astype(np.uint8), form)


def misfits(source: Kinds, target: Kinds, links: Ints) -> Floats:
    """For each two kinds, from 0 to 1: how rarely they are among the `links`, against their usual partners."""
    left, right = unpack(links)
    cells = source.kind[left].astype(np.int32) * _KINDS + target.kind[right]
    counts = np.bincount(cells, minlength=_KINDS**2).reshape(_KINDS, _KINDS)
    by_source = (counts + 1) / (counts.max(1, keepdims=True) + 1)
    by_target = (counts + 1) / (counts.max(0, keepdims=True) + 1)
    # Two kinds fit if either one usually takes the other. A kind with no links yet has no say.
    fit = np.where(counts > 0, np.maximum(by_source, by_target), np.minimum(by_source, by_target))
    table: Floats = np.minimum(-np.log(fit) / np.log(_UNHEARD_OF), 1).astype(np.float32)
    return table


def misfit(source: Kinds, target: Kinds, table: Floats, pairs: Ints) -> Floats:
    left, right = unpack(pairs)
    found: Floats = table[source.kind[left], target.kind[right]] + _OTHER_FORM * (
        source.form[left] != target.form[right]
    )
    return found
