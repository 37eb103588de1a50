"""This module finds the score at which duplicates give way to chance, with no labels.

A runner-up is no decoy here, since it may be a third copy. But the scores at which groups meet their nearest have two
humps, of chance and of duplicates, with a valley between. Families of look-alikes make humps too. So a hump is believed
only as far as near copies bear it out: whatever makes duplicates leaves many of them nearly unchanged.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from linkforge.core.arrays import Floats
from linkforge.match.auto import constants


class Sample(NamedTuple):
    """A sample holds the scores of one kind of entity."""

    nearest: Floats
    """Those at which a group met its nearest: two for each joining, and one for each group that is left."""
    copies: Floats
    """The best of each entity that has a near copy."""
    accepted: Floats
    rejected: Floats
    """Those of the pairs that the user has judged."""


def midpoint(sample: Sample) -> float:
    """Return the score of even odds: in the emptiest valley below the copies, or else above all humps."""
    edges = np.arange(-constants.MAX_LOG_ODDS, constants.MAX_MIDPOINT, constants.SCORE_BIN)
    scores, counts = edges[:-1], np.histogram(np.minimum(sample.nearest, edges[-2]), edges)[0]
    density = gaussian_filter1d(counts / constants.SCORE_BIN, constants.VALLEY_WIDTH / constants.SCORE_BIN)
    above, peak = np.cumsum(counts[::-1])[::-1], np.maximum.accumulate(density[::-1])[::-1]

    is_borne_out = above <= constants.DUPLICATES_PER_COPY * (len(sample.copies) + 1)
    if len(sample.accepted) >= constants.PRIOR_LINKS:
        is_borne_out |= scores >= np.min(sample.accepted) - constants.DECISIVE_LOG_ODDS
    is_borne_out &= scores >= constants.LOWEST_VALLEY
    sure = np.concatenate([sample.copies, sample.accepted])
    is_valley = is_borne_out & (peak > constants.VALLEY_DEPTH * (density + 1))
    is_valley &= scores < (np.median(sure) if len(sure) else -np.inf)
    is_allowed = is_valley if is_valley.any() else is_borne_out

    # Twice the root of a count is in standard errors, so the prior decides only between places that are nearly empty.
    cost = 2 * np.sqrt(density) + ((scores - constants.PRIOR_VALLEY) / constants.VALLEY_DEVIATION) ** 2 / 2
    for sign, judged in ((1, sample.accepted), (-1, sample.rejected)) if len(sample.rejected) else ():
        errors = np.logaddexp(0, sign * (scores[:, None] - judged[: constants.SAMPLED_LINKS]))
        cost += np.minimum(errors, constants.DECISIVE_LOG_ODDS).sum(axis=1)
    return float(scores[np.where(is_allowed, cost, np.inf).argmin()])
