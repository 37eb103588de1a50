"""This module leaves out the values that mislead when a dataset is compared with itself."""

import numpy as np

from linkforge.core.arrays import Bools, counts, distinct, pack, sums, unpack
from linkforge.core.numbering import numbered
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.kb.names import Names
from linkforge.kb.values.kinds import NO_DATE
from linkforge.match.auto import constants

_CODE = r"^[^\s.]*[0-9][^\s.]*$|^\S+://\S+$"
_TIME_STAMP = r"[0-9][T ][0-9]{1,2}:[0-9]{2}"


def are_record_ids(kb: KnowledgeBase, name_iris: set[str]) -> Bools:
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


def unless_most(is_stand_in: Bools, facts: Facts) -> Bools:
    """Unmark the stand-ins of the entities that have little else. They are so common for being one record's copies."""
    subjects, sizes = facts.subjects, np.diff(facts.starts)
    found: Bools = is_stand_in & (2 * counts(subjects[is_stand_in], len(sizes)) <= sizes)[subjects]
    return found
