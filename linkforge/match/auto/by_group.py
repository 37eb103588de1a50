"""This module serves `--cardinality auto`: a link of one duplicate is a link of the others too.

The groups that one side shows by itself are only a suggestion, since the other side may know better. So each pair of
members must look like a link, and two members that each have a clear partner of their own stay apart.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from linkforge.core.arrays import NONE, Bools, Floats, Ints, Ragged, distinct, pack, places, run_heads, unpack
from linkforge.match.assignment import ONE_TO_ONE, assign
from linkforge.match.auto import constants
from linkforge.match.auto.decide.contest import ACCEPTED, OPEN, Contest, decide
from linkforge.match.auto.decide.decoys import Curve
from linkforge.match.seeds import Seeds
from linkforge.match.task import Task
from linkforge.options.matching import MatchOptions


class SideGroups(NamedTuple):
    """These are the groups of one side."""

    groups: Ints
    """For each entity, the member that stands for its group."""
    probability: Floats
    """That it is the same as that member."""

    @classmethod
    def of(cls, task: Task, side: int) -> Self:
        """Find the duplicates of one side. Only the user's name properties carry over from the task."""
        from linkforge.match.auto.dedupe import method as dedupe

        kb, given = task.sides[side], task.schema
        names = given and (given.source_names, given.target_names)[side]
        schema = replace(given, source_names=names, target_names=names, correspondences=()) if given and names else None
        tree = dedupe.grouped(Task(kb, kb, Seeds(), schema, MatchOptions(), task.work, is_one_dataset=True))[2].tree
        return cls(tree.groups, tree.weakest(pack(tree.groups, np.arange(len(tree.groups)))))

    @property
    def are_common(self) -> bool:
        """Tell whether this side has many duplicates, by the lower bar that holds once the other is known to."""
        return bool(np.mean(self.groups != np.arange(len(self.groups))) > constants.NAMESAKE_SHARE / 2)


def of_members(sides: Sequence[SideGroups], pairs: Ints) -> Ints:
    """Return every pair of members of the groups that the pairs join, unless those are very many."""
    members = [Ragged.of(side.groups, np.arange(len(side.groups), dtype=np.int32), len(side.groups)) for side in sides]
    left, right = unpack(distinct(_of_groups(sides, pairs)))
    sizes = members[0].lengths[left] * members[1].lengths[right]
    left, right = (ends[(sizes > 1) & (sizes <= constants.MAX_MEMBER_PAIRS)] for ends in (left, right))
    return np.sort(members[0].products(left, members[1], right))


def probabilities(sides: Sequence[SideGroups], contest: Contest, curve: Curve, links: Ints) -> Floats:
    """Return each pair's probability if its groups compete in its place. `links` are those found without groups."""
    pairs = pack(*(side.entities for side in contest.sides))
    own = np.where(contest.verdicts == OPEN, expit(curve.log_odds(contest.scores)) * np.exp(contest.log_same), 0)
    found = np.minimum(own, _by_group(sides, contest, curve, pairs)) * ~_are_told_apart(sides, contest, pairs, links)
    for side, ends in zip(sides, unpack(pairs), strict=True):
        found = np.minimum(found, side.probability[ends])
    return found


def _of_groups(sides: Sequence[SideGroups], pairs: Ints) -> Ints:
    return pack(*(side.groups[ends] for side, ends in zip(sides, unpack(pairs), strict=True)))


def _by_group(sides: Sequence[SideGroups], contest: Contest, curve: Curve, pairs: Ints) -> Floats:
    """Return for each pair the probability that its two groups are one to one, each two entering by their best pair."""
    keys = _of_groups(sides, pairs)
    order = np.lexsort((-contest.scores - contest.log_same, -contest.verdicts, keys))
    best = order[run_heads(keys[order])]
    ends = unpack(keys[best])
    source, target = (side._replace(entities=own) for side, own in zip(contest.sides, ends, strict=True))
    grouped = Contest(
        (source, target), contest.scores[best], contest.log_same[best], contest.verdicts[best], contest.floor
    )
    log_odds = decide(grouped, curve, (0, 0), ONE_TO_ONE)._replace(curve=curve).log_odds(np.arange(len(best)))
    log_odds[grouped.verdicts == ACCEPTED] = np.inf
    probability: Floats = (expit(log_odds) * assign(ends, log_odds))[places(keys, keys[best])]
    return probability


def _are_told_apart(sides: Sequence[SideGroups], contest: Contest, pairs: Ints, links: Ints) -> Bools:
    """Mark the pairs with a member that is linked outside the other's group, or whose two links would lose by a swap.

    A poor copy scores low with every partner, so among true duplicates a swap costs little.
    """
    ends, partners = unpack(pairs), [np.full(len(side.groups), NONE, np.int32) for side in sides]
    for side, (own, other) in enumerate((unpack(links), unpack(links)[::-1])):
        partners[side][own] = other
    target, source = (partners[side][ends[side]] for side in (0, 1))
    is_apart = (target != NONE) & (sides[1].groups[target] != sides[1].groups[ends[1]])
    is_apart |= (source != NONE) & (sides[0].groups[source] != sides[0].groups[ends[0]])
    rows, scores = np.flatnonzero((source != NONE) & (target != NONE)), np.append(contest.scores, -np.inf)
    kept = (
        scores[places(pack(ends[0][rows], target[rows]), pairs)]
        + scores[places(pack(source[rows], ends[1][rows]), pairs)]
    )
    swapped = contest.scores[rows] + scores[places(pack(source[rows], target[rows]), pairs)]
    is_apart[rows] |= ~(kept < swapped + constants.STRONG_EVIDENCE)
    found: Bools = is_apart
    return found
