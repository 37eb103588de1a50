"""This module learns which groups of entities get linked, and to which: a film is not a person, whatever its title."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from linkforge.core.arrays import NONE, Bools, Floats, Ints, counts, distinct, unpack
from linkforge.kb.model import KnowledgeBase
from linkforge.match.assignment import assign
from linkforge.match.auto import constants
from linkforge.match.auto.describe.description import Description
from linkforge.match.auto.describe.facets import Facet, facets_of

_MENTIONED, _WHOLE, _PART = range(3)


class Kinds(NamedTuple):
    """The kinds say which groups the entities of one side are in."""

    facets: Sequence[Facet]
    form: Ints
    """Whether each entity is only mentioned, is a thing in its own right, or is a blank node or a satellite."""

    @property
    def is_whole(self) -> Bools:
        is_whole: Bools = self.form == _WHOLE
        return is_whole

    @property
    def is_described(self) -> Bools:
        is_described: Bools = self.form != _MENTIONED
        return is_described

    @property
    def by_class(self) -> Ints:
        """Return a small number for each entity, which is 0 if it has no class. The rarest classes share one."""
        kinds = self.facets[0]
        return np.where(kinds.values[kinds.groups] == NONE, 0, np.minimum(kinds.groups, constants.KIND_STRATA))

    def are_peers(self, ones: Ints, others: Ints) -> Bools:
        """Mark the entities that are of one kind, and at one level of any hierarchy."""
        same: Bools = np.all([facet.groups[ones] == facet.groups[others] for facet in self.facets if facet.by < 0], 0)
        return same

    @classmethod
    def of(cls, kb: KnowledgeBase, description: Description) -> Self:
        is_part = kb.iris.is_null().to_numpy() | description.is_satellite
        form = np.select([~kb.described, is_part], [_MENTIONED, _PART], _WHOLE).astype(np.int8)
        return cls(facets_of(kb, description), form)


class Crossing(NamedTuple):
    """A crossing counts the links between each two groups, for one facet of each side."""

    facets: tuple[int, int]
    links: Ints

    def information(self) -> float:
        """Return what one side's group tells of the other's, in nats for each link, less what chance would give."""
        links = self.links[1:, 1:]
        rows, columns = np.nonzero(links)
        cells, total = links[rows, columns], links.sum()
        ratios = cells * total / (links.sum(1)[rows] * links.sum(0)[columns])
        return float(((cells * np.log(ratios)).sum() - len(cells)) / (total + 1))


class KindModel(NamedTuple):
    """This model holds what the current links say about the groups of both sides."""

    sides: tuple[Kinds, Kinds]
    crossings: Sequence[Crossing]
    """Of the facets that correspond. The first is of the two sides' kinds."""
    overlap: Sequence[Floats]
    """For each entity of each side, the log odds that one of its groups has a partner, against the usual ones."""

    @classmethod
    def of(cls, sides: tuple[Kinds, Kinds], links: Ints) -> Self:
        ends = unpack(links)
        groups = [
            [facet.groups[own].astype(np.int32) for facet in side.facets] for side, own in zip(sides, ends, strict=True)
        ]
        size = constants.FACET_GROUPS
        crossings = [
            Crossing((one, other), counts(groups[0][one] * size + groups[1][other], size**2).reshape(size, -1))
            for one, other in [(0, 0), *product(*(range(1, len(side.facets)) for side in sides))]
        ]
        information = np.array([np.inf, *(crossing.information() for crossing in crossings[1:])])
        facets = np.array([crossing.facets for crossing in crossings], np.int32).T.copy()
        is_best = assign((facets[0], facets[1]), information) & (information > constants.MIN_INFORMATION)
        overlap = [_overlap(side, distinct(own)) for side, own in zip(sides, ends, strict=True)]
        return cls(sides, [crossing for crossing, is_kept in zip(crossings, is_best, strict=True) if is_kept], overlap)

    def strata(self, side: int) -> Ints:
        """Return each entity's stratum of decoys: its kind, split by how seldom its groups have partners."""
        rarity = np.minimum(self.overlap[side] / -constants.OVERLAP_STEP + 0.5, constants.OVERLAP_STRATA - 1)
        kinds = np.minimum(self.sides[side].facets[0].groups, constants.KIND_STRATA)
        strata: Ints = kinds.astype(np.int8) * constants.OVERLAP_STRATA + rarity.astype(np.int8)
        return strata

    def groups(self, crossing: Crossing, pairs: Ints) -> tuple[Ints, Ints]:
        """Return the source's and the target's group in each pair, by the facets of a crossing."""
        (source, target), (left, right) = self.sides, unpack(pairs)
        return source.facets[crossing.facets[0]].groups[left], target.facets[crossing.facets[1]].groups[right]


def _overlap(side: Kinds, linked: Ints) -> Floats:
    """Return the log odds that each entity's group has partners, by the facet that speaks most against it.

    They are relative to the usual group, which a small group is taken to be like.
    """
    found = np.zeros(len(side.form), np.float32)
    for facet in side.facets if len(linked) else ():
        groups = facet.groups[linked]
        sizes, links = counts(facet.groups, constants.FACET_GROUPS), counts(groups, constants.FACET_GROUPS)
        usual = np.median((links / np.maximum(sizes, 1))[groups])
        shares = (links + constants.PRIOR_LINKS) / (sizes + constants.PRIOR_LINKS / usual)
        odds = np.log(shares / usual * (1 - constants.MOSTLY * usual) / (1 - constants.MOSTLY * shares))
        np.minimum(found, odds.astype(np.float32)[facet.groups], out=found)
    return found
