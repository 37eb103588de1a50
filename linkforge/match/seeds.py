"""Seeds are the pairs that are settled before any method starts."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.core.arrays import NONE, Bools, Ints, column, distinct, marks, pack, turned, unpack
from linkforge.core.vocabulary import DIFFERENT_FROM, IDENTITY_PREDICATES
from linkforge.kb.model import KnowledgeBase
from linkforge.match.assignment import ONE_TO_ONE, Cardinality

_NO_PAIRS: Ints = np.empty(0, np.int64)


class Verdicts(NamedTuple):
    """Verdicts are the sorted, packed pairs that somebody says are the same, and that they say are not."""

    accepted: Ints = _NO_PAIRS
    rejected: Ints = _NO_PAIRS
    alone: tuple[Ints, Ints] = (_NO_PAIRS, _NO_PAIRS)
    """The entities of each side that they say have no partner."""


class Seeds(NamedTuple):
    """These are the settled pairs, sorted and packed. Where they conflict, the user comes before the data."""

    given: Ints = _NO_PAIRS
    stated: Ints = _NO_PAIRS
    """Links that the data has already."""
    identical: Ints = _NO_PAIRS
    """One IRI that both sides describe, or that both only mention."""
    mentioned: Ints = _NO_PAIRS
    """One IRI that one side describes and the other only mentions.

    It is evidence for its neighbours, but the described entity stays free: the side that mentions
    `dbr:Paris` may well have a Paris of its own, which is the link that the user wants.
    """
    rejected: Ints = _NO_PAIRS
    overruled: int = 0
    """How many of the data's links conflict with each other, with the user's, or with the cardinality."""
    alone: tuple[Ints, Ints] = (_NO_PAIRS, _NO_PAIRS)
    """The entities of each side that have no partner."""

    @classmethod
    def of(
        cls, source: KnowledgeBase, target: KnowledgeBase, user: Verdicts, data: Verdicts, same: Ints, many: Cardinality
    ) -> Self:
        """Reconcile the user's verdicts, the data's, and the pairs that are the `same` by their IRI."""
        rejected = np.union1d(user.rejected, np.setdiff1d(data.rejected, user.accepted))
        implied = np.concatenate([same, data.accepted])
        rejected = np.union1d(rejected, implied[np.logical_or(*map(np.isin, unpack(implied), user.alone))])
        stated = free_of(np.setdiff1d(data.accepted, np.concatenate([rejected, user.accepted])), user.accepted, many)
        stated = stated[~np.logical_or(*_too_many(stated, many))]
        same = np.setdiff1d(same, np.concatenate([rejected, user.accepted]))
        left, right = unpack(same)
        alike = source.described[left] == target.described[right]
        identical = free_of(same[alike], np.concatenate([user.accepted, stated]), many)
        overruled = len(np.setdiff1d(data.accepted, user.accepted)) - len(stated)
        return cls(user.accepted, stated, identical, same[~alike], rejected, overruled, user.alone)

    @property
    def fixed(self) -> Ints:
        """Return the pairs that a method must keep."""
        return np.concatenate([self.given, self.stated, self.identical])

    def allowed(self, pairs: Ints) -> Ints:
        """Return the pairs that the seeds neither reject nor contradict, one to one."""
        return free_of(pairs[~np.isin(pairs, self.rejected)], self.fixed)


def free_of(pairs: Ints, taken: Ints, many: Cardinality = ONE_TO_ONE) -> Ints:
    """Return the pairs that the cardinality allows beside the `taken` pairs."""
    clashes = (
        np.isin(ends, used) & (not may) for ends, used, may in zip(unpack(pairs), unpack(taken), many, strict=True)
    )
    return pairs[~np.logical_or(*clashes)]


def user_verdicts(source: KnowledgeBase, target: KnowledgeBase, pairs: pl.DataFrame, alone: pl.DataFrame) -> Verdicts:
    """Look up the user's verdicts in the data.

    Both tables have the user's `source` and `target` IRIs. `pairs` also says whether each is `accepted`.
    """
    left, right = source.find(pairs["source"]), target.find(pairs["target"])
    known, is_accepted = (left != NONE) & (right != NONE), column(pairs, "accepted")
    accepted, rejected = (distinct(pack(left, right)[known & which]) for which in (is_accepted, ~is_accepted))
    left, right = source.find(alone["source"]), target.find(alone["target"])
    return Verdicts(accepted, rejected, (left[left != NONE], right[right != NONE]))


def without_facts(kb: KnowledgeBase, entities: Ints) -> KnowledgeBase:
    """Drop all that is said of some entities, so that no method spends another's true partner on them."""
    if not len(entities):
        return kb
    kept, values, edges = ~marks(len(kb), entities), kb.properties, kb.relationships
    return replace(
        kb,
        publishable=kb.publishable & kept,
        properties=values.where(kept[values.subjects]),
        relationships=edges.where(kept[edges.subjects] & kept[edges.objects]),
    )


def extract_stated(
    source: KnowledgeBase, target: KnowledgeBase, apart: Ints
) -> tuple[KnowledgeBase, KnowledgeBase, Verdicts]:
    """Return the two sides without the links that either states to the other, and those links as verdicts.

    The pairs that are `apart` have one IRI and are not one thing. A side that describes its own one means that.
    """
    source, forward = _extract(source, target, unpack(apart)[0])
    target, backward = _extract(target, source, unpack(apart)[1])
    accepted, rejected = (np.union1d(one, turned(other)) for one, other in zip(forward, backward, strict=True))
    return source, target, Verdicts(accepted, rejected)


def in_relationships(kb: KnowledgeBase, iris: Collection[str]) -> Bools:
    """Mark the facts, in both directions, of the relationships with those IRIs."""
    return np.repeat([iri in iris for iri in kb.relationship_iris], 2).astype(np.bool_)[kb.relationships.predicates]


def _extract(kb: KnowledgeBase, other: KnowledgeBase, apart: Ints) -> tuple[KnowledgeBase, tuple[Ints, Ints]]:
    facts = kb.relationships
    same, different = (in_relationships(kb, iris) for iris in (IDENTITY_PREDICATES, [DIFFERENT_FROM]))
    if not (same.any() or different.any()):
        return kb, (_NO_PAIRS, _NO_PAIRS)
    there = other.find(kb.iris)
    is_theirs = np.append(other.described, False)[there] & ~(marks(len(kb), apart) & kb.described)
    subjects = facts.subjects
    across = (same | different) & ~is_theirs[subjects] & is_theirs[facts.objects]
    back = (same | different) & is_theirs[subjects] & ~is_theirs[facts.objects]
    usable = across & kb.iris.is_not_null().to_numpy()[subjects]
    accepted, rejected = (
        pack(subjects[usable & which], there[facts.objects[usable & which]]) for which in (same, different)
    )
    return replace(kb, relationships=facts.where(~(across | back))), (accepted, rejected)


def _too_many(pairs: Ints, many: Cardinality) -> list[Bools]:
    """Mark, for each side, the pairs whose entity has more links than the cardinality allows."""
    return [(np.bincount(ends)[ends] > 1) & (not may) for ends, may in zip(unpack(pairs), many, strict=True)]
