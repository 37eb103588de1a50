"""This module finds, by belief propagation, how likely each pair's rivals are to leave its two entities free."""

import numpy as np

from linkforge.core.arrays import Floats, Ints, sums
from linkforge.core.compiled import kernel, prefetch
from linkforge.match.auto import constants


def propagate(
    ends: tuple[Ints, Ints], odds: Floats, sizes: tuple[int, int], second: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Return for each side the probability that each pair's entity there is free for it.

    An entity is free if no rival has it, and with its side's chance of a `second` partner even if one does.
    """
    free = np.ones_like(odds), np.ones_like(odds)
    claims = sums(ends[0], odds, sizes[0]), np.empty(sizes[1])
    for side in (0, *(1, 0) * constants.PROPAGATION_SWEEPS):
        claims[1 - side].fill(0)
        here, there = ((ends[one], claims[one], free[one]) for one in (side, 1 - side))
        _pass_messages(odds, float(second[side]), *here, *there)
    return free


@kernel
def _pass_messages(
    odds: Floats,
    second: float,
    entities: Ints,
    claims: Floats,
    free: Floats,
    others: Ints,
    other_claims: Floats,
    other_free: Floats,
) -> None:
    """Fill one side's `free` from the sum of the `claims` on each entity, and add up the other side's claims.

    A claim is a pair's odds, as far as its other entity is free. It has 64 bits, so that the sum gives it back exactly.
    """
    for pair in range(len(odds)):
        ahead = min(pair + constants.PREFETCHED_PAIRS, len(odds) - 1)
        prefetch(claims, entities[ahead])
        prefetch(other_claims, others[ahead])
        rivals = max(claims[entities[pair]] - np.float64(odds[pair]) * other_free[pair], 0.0)
        free[pair] = (1 + second * rivals) / (1 + rivals)
        other_claims[others[pair]] += np.float64(odds[pair]) * free[pair]
