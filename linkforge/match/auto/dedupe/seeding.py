"""This module settles the seeds of one dataset, in which a pair has no direction and accepted pairs chain."""

from dataclasses import replace

import numpy as np

from linkforge.core.arrays import Ints, distinct, pack, unordered, unpack
from linkforge.core.errors import InputError
from linkforge.core.vocabulary import DIFFERENT_FROM, IDENTITY_PREDICATES
from linkforge.kb.model import KnowledgeBase
from linkforge.match.auto.dedupe.linkage import Between, are_within, connected, joined
from linkforge.match.seeds import Seeds, Verdicts, in_relationships, without_facts


def settled(kb: KnowledgeBase, user: Verdicts, ignores_stated: bool) -> tuple[KnowledgeBase, Seeds]:
    """Return the dataset without the links that it states between its own entities, and the seeds."""
    given, refused = (distinct(unordered(pairs)) for pairs in (user.accepted, user.rejected))
    groups, alone = connected(given, len(kb)), np.union1d(*user.alone)
    for one, other in zip(*unpack(refused[are_within(refused, groups)]), strict=True):
        raise InputError(
            f"The seeds reject {kb.iris[int(one)]} and {kb.iris[int(other)]}, "
            "yet accept pairs that lead from one to the other. Change one of those verdicts."
        )
    facts = kb.relationships
    is_own = kb.described & kb.iris.is_not_null().to_numpy()
    same, different = (
        in_relationships(kb, iris) & is_own[facts.subjects] & is_own[facts.objects]
        for iris in (IDENTITY_PREDICATES, [DIFFERENT_FROM])
    )
    pairs = pack(facts.subjects, facts.objects)
    stated, denied = (distinct(unordered(pairs[which & (not ignores_stated)])) for which in (same, different))
    rejected, stated = np.union1d(refused, denied[~are_within(denied, groups)]), np.setdiff1d(stated, given)
    kept = _consistent(stated[~np.isin(unpack(stated), alone).any(axis=0)], rejected, groups)
    seeds = Seeds(given, kept, rejected=rejected, overruled=len(stated) - len(kept), alone=(alone, alone))
    return without_facts(replace(kb, relationships=facts.where(~(same | different))), alone), seeds


def _consistent(stated: Ints, rejected: Ints, groups: Ints) -> Ints:
    """Return the stated links that can join the `groups` without bringing a rejected pair together."""
    log_odds = np.concatenate([np.ones(len(stated)), np.full(len(rejected), -np.inf)])
    return stated[are_within(stated, joined(Between.of(np.concatenate([stated, rejected]), log_odds), groups).groups)]
