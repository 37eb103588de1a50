"""The pairs that are settled before any method starts."""

from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.arrays import NONE, Ints, column, distinct, pack, unpack
from linkforge.errors import InputError
from linkforge.kb.model import KnowledgeBase


class Seeds(NamedTuple):
    """Sorted, packed pairs of a source entity and a target entity."""

    given: Ints
    rejected: Ints
    identical: Ints
    """One IRI that both sides describe, or that both only mention."""
    mentioned: Ints
    """One IRI that one side describes and the other only mentions.

    It is evidence for its neighbours, but the described entity stays free: the side that mentions
    `dbr:Paris` may well have a Paris of its own, which is the link that the user wants.
    """
    unknown: int
    """How many of the user's pairs name an entity that the data lacks."""

    @classmethod
    def of(cls, source: KnowledgeBase, target: KnowledgeBase, stated: pl.DataFrame, name: str) -> Self:
        """`stated` has the user's `source` and `target` IRIs, and whether each pair is `accepted`."""
        left, right = source.find(stated["source"]), target.find(stated["target"])
        known, accepted = (left != NONE) & (right != NONE), column(stated, "accepted")
        if len(stated) and not known.any():
            raise InputError(f"{name}: none of its pairs is in the data. {_advice(source, target, stated)}")
        given, rejected = (distinct(pack(left, right)[known & which]) for which in (accepted, ~accepted))
        _check_one_to_one(given, source, target, name)
        _check_consistent(given, rejected, source, target, name)

        in_target = target.find(source.iris)
        shared = np.flatnonzero(in_target != NONE)
        same = np.setdiff1d(pack(shared, in_target[shared]), rejected, assume_unique=True)
        left, right = unpack(same)
        alike = source.described[left] == target.described[right]
        return cls(given, rejected, free_of(same[alike], given), same[~alike], int((~known).sum()))

    @property
    def fixed(self) -> Ints:
        """The pairs that a method must keep."""
        return np.concatenate([self.given, self.identical])

    def allowed(self, pairs: Ints) -> Ints:
        """The pairs that the seeds neither reject nor contradict."""
        return free_of(pairs[~np.isin(pairs, self.rejected)], self.fixed)


def free_of(pairs: Ints, taken: Ints) -> Ints:
    """The pairs that share no entity with the `taken` pairs."""
    (left, right), (taken_left, taken_right) = unpack(pairs), unpack(taken)
    return pairs[~(np.isin(left, taken_left) | np.isin(right, taken_right))]


def _advice(source: KnowledgeBase, target: KnowledgeBase, stated: pl.DataFrame) -> str:
    if ((target.find(stated["source"]) != NONE) & (source.find(stated["target"]) != NONE)).any():
        return "The two sides seem to be swapped: put the source's IRIs first."
    return f"Check the IRIs: the first pair is {stated['source'][0]} and {stated['target'][0]}."


def _check_one_to_one(given: Ints, source: KnowledgeBase, target: KnowledgeBase, name: str) -> None:
    for kb, entities in zip((source, target), unpack(given), strict=True):
        if len(repeated := np.flatnonzero(np.bincount(entities) > 1)):
            iri = kb.iris.gather(repeated).min()
            raise InputError(f"{name}: {iri!s} has several links, but matching is one-to-one. Keep one.")


def _check_consistent(given: Ints, rejected: Ints, source: KnowledgeBase, target: KnowledgeBase, name: str) -> None:
    left, right = unpack(np.intersect1d(given, rejected))
    if len(left):
        pair = f"{source.iris[int(left[0])]} and {target.iris[int(right[0])]}"
        raise InputError(f"{name}: the link between {pair} is both accepted and rejected. Keep one.")
