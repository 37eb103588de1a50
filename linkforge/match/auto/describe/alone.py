"""This module finds the exact copies in one dataset, and the values that mislead when it is compared with itself."""

import numpy as np
import polars as pl

from linkforge.core.arrays import Bools, Ints, added, counts, distinct, marks, pack, sums, unpack, within
from linkforge.core.numbering import numbered
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.kb.names import Names
from linkforge.kb.values.kinds import NO_DATE
from linkforge.kb.values.stand_ins import are_stand_ins
from linkforge.match.auto import constants

_CODE = r"^[^\s.]*[0-9][^\s.]*$|^\S+://\S+$"
_TIME_STAMP = r"[0-9][T ][0-9]{1,2}:[0-9]{2}"


def are_void(kb: KnowledgeBase, name_iris: set[str]) -> Bools:
    """Mark the facts that are record ids or stand-ins.

    A value may be common only because one record has many copies. So exact copies count once, and an entity with
    little else keeps its stand-ins.
    """
    facts, is_id = kb.properties, _are_record_ids(kb, name_iris)
    once = facts.where(~is_id & ~marks(len(kb), unpack(copies(facts.where(~is_id)))[1])[facts.subjects])
    stand_ins = distinct(pack(once.predicates, once.objects)[are_stand_ins(once, kb.literals)])
    is_stand_in = within(pack(facts.predicates, facts.objects), stand_ins)
    has_enough = 2 * counts(facts.subjects[is_stand_in], len(kb)) <= np.diff(facts.starts)
    found: Bools = is_id | (is_stand_in & has_enough[facts.subjects])
    return found


def copies(values: Facts) -> Ints:
    """Return a chain of pairs through each set of entities that have just the same values, however many they are."""
    hashes = pl.Series(pack(values.predicates, values.objects)).hash().to_numpy()
    totals = added(np.zeros(len(values.starts) - 1, np.uint64), values.subjects, hashes)
    order = np.argsort(totals, kind="stable")
    is_copy = (totals[order[1:]] == totals[order[:-1]]) & (totals[order[1:]] != 0)
    return pack(order[:-1][is_copy], order[1:][is_copy])


def _are_record_ids(kb: KnowledgeBase, name_iris: set[str]) -> Bools:
    """Mark the facts of the properties in which every entity has a code or a time stamp of its own.

    Those tell two records apart, and not two things. An authority's ids are missing for some, or shared by duplicates.
    """
    facts, texts, size = kb.properties, kb.literals.text, len(kb.property_iris)
    is_code = texts.str.contains(_CODE).to_numpy() & (
        (kb.literals.typed.date == NO_DATE) | ~np.isnan(kb.literals.typed.number)
    )
    is_code |= texts.str.contains(_TIME_STAMP).to_numpy()
    sizes, codes = counts(facts.predicates, size), sums(facts.predicates, is_code[facts.objects], size)
    different = counts(unpack(distinct(pack(facts.predicates, facts.objects)))[0], size)
    is_id = (different == sizes) & (codes >= constants.MOSTLY * sizes) & (sizes >= constants.FEW_ENTITIES)
    is_id &= sizes >= np.count_nonzero(kb.described & kb.publishable)
    is_id &= np.array([iri not in name_iris for iri in kb.property_iris], np.bool_)
    found: Bools = is_id[facts.predicates]
    return found


def say_too_little(values: Facts, names: Names) -> Bools:
    """Mark the entities with no name, whose few values many others would have together by chance."""
    size = len(values.starts) - 1
    _, numbers = numbered(pack(values.predicates, values.objects))
    log_shares = sums(values.subjects, np.log(np.bincount(numbers) / size)[numbers], size)
    found: Bools = (np.diff(names.starts) == 0) & (size * np.exp(log_shares) > min(constants.FEW_ENTITIES, size / 2))
    return found
