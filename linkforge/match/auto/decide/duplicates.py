"""This module finds whether a side describes some things twice.

If so, an entity's second partner is no rival to its first.
"""

from functools import partial
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from linkforge.core.arrays import NONE, Bools, Floats
from linkforge.core.work import Work
from linkforge.match.auto import constants
from linkforge.match.auto.compare.kinds import Kinds
from linkforge.match.auto.decide.contest import OPEN, Contest, Shares, with_free_choice
from linkforge.match.auto.decide.decoys import Curve


class DuplicateShares(NamedTuple):
    """These are the shares of the source's and the target's linked entities that have a second partner."""

    alike: Shares = (0.0, 0.0)
    corroborated: Shares = (0.0, 0.0)
    """Counting only those that agree in several facts besides a name."""

    @property
    def are_common(self) -> bool:
        """Tell whether a side has more than namesakes explain."""
        return max(self.alike) > constants.NAMESAKE_SHARE

    @property
    def believed(self) -> Shares:
        """Return the shares to act on. Once one side is known to have duplicates, half as much is believed of the
        other.
        """
        least = constants.NAMESAKE_SHARE / 2 if self.are_common else 1
        source, target = np.where(np.greater(self.alike, least), self.alike, self.corroborated)
        return source, target


class DuplicateSigns(NamedTuple):
    """These signs tell a duplicate from a relative or a namesake."""

    kinds: tuple[Kinds, Kinds]
    is_typical: Bools
    """For each pair: it scores as links do."""
    is_corroborated: Bools

    @classmethod
    def of(cls, kinds: tuple[Kinds, Kinds], contest: Contest, is_link: Bools, evidence: Floats) -> Self:
        """Mark the pairs that score as links do, and those that other facts corroborate.

        With rivals set aside, the curve can slide down until everything has a second partner. The links' scores do not.
        """
        scores = contest.scores[is_link & (contest.verdicts == OPEN)]
        floor = np.quantile(scores, constants.ATYPICAL_SHARE) if len(scores) else -np.inf
        return cls(kinds, contest.scores >= floor, evidence > constants.STRONG_EVIDENCE)


def find(contest: Contest, last: Curve, known: DuplicateShares, signs: DuplicateSigns, work: Work) -> DuplicateShares:
    """Let every entity of one side pick its partner freely, and see how often two pick the same one."""
    source, target = work.map(partial(_picked_twice, contest, last, known, signs), (0, 1))
    return DuplicateShares((source[0], target[0]), (source[1], target[1]))


def _picked_twice(
    contest: Contest, last: Curve, known: DuplicateShares, signs: DuplicateSigns, side: int
) -> tuple[float, float]:
    """Return the share of one side's linked entities that two copies pick, and that two corroborated copies do.

    Two copies are whole things of one kind, and at one level of any hierarchy.
    """
    picked, choosing, kinds = contest.sides[side], contest.sides[1 - side], signs.kinds[1 - side]
    decision = with_free_choice(contest._replace(sides=(choosing, picked)), last, known.alike[1 - side])
    are_whole = kinds.is_whole[choosing.entities] & signs.kinds[side].is_whole[picked.entities]
    rows = np.flatnonzero(decision.above(0) & are_whole)
    log_odds = decision.log_odds(rows)
    first, second = picked._replace(entities=picked.entities[rows]).leaders(log_odds, 2).T
    linked, has_two = picked.sample_weights[first != NONE].sum() + constants.FEW_ENTITIES, second != NONE
    one, two = rows[first[has_two]], rows[second[has_two]]
    is_copy = signs.is_typical[two] & kinds.are_peers(choosing.entities[one], choosing.entities[two])
    twice: Floats = picked.sample_weights[has_two] * expit(log_odds[second[has_two]]) * is_copy
    # Neither of two copies is much the better partner. A branch or a subspecies trails the thing itself.
    # So may a poor copy, which is believed once the other side is known to have copies.
    leads = (contest.scores[one] - contest.scores[two])[is_copy]
    are_even = (leads > constants.STRONG_EVIDENCE).sum() < len(leads) / 2 + constants.PRIOR_LINKS
    are_even |= known.alike[1 - side] > constants.NAMESAKE_SHARE
    return float(are_even * twice.sum() / linked), float(twice[signs.is_corroborated[two]].sum() / linked)
