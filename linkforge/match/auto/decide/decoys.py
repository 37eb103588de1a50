"""This module calibrates scores into probabilities, with no labels.

Hide an entity's best candidate, and its runner-up is a decoy: it shows how the best candidate looks when there is no
partner. The best candidates of all entities are a mixture of such decoys and of true partners, and the curve marks
where one gives way to the other.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from linkforge.core.arrays import Bools, Floats, Ints, sums
from linkforge.match.auto import constants


class Curve(NamedTuple):
    """A curve is the logistic function from a pair's net score to its probability. The defaults are the prior."""

    midpoint: float = constants.PRIOR_MIDPOINT
    """The net score at even odds."""
    slope: float = 1.0
    unmatched: float = 0.5
    """The share of the entities that have no partner."""

    def log_odds(self, net_score: Floats) -> Floats:
        return self.slope * (net_score - self.midpoint)


class Sample(NamedTuple):
    """A sample holds the net scores that a curve is fitted to."""

    best: Floats
    best_weights: Ints
    decoys: Floats
    decoy_weights: Floats
    duplicated: float
    """The share of the decoys that are really second partners."""
    judged: Floats
    """Pairs that the user has accepted or rejected."""
    is_accepted: Bools


def fit(sample: Sample, floor: float) -> Curve:
    """Return the most probable curve whose midpoint is at least `floor`.

    Where a share u of the best candidates is right, decoys are (1 - duplicated)(1 - u) / unmatched + duplicated · u /
    (1 - unmatched) times as dense as best candidates. The likelihood is that of telling the two apart.
    """
    # The optimiser finds its gradient by steps that are too small to show in 32 bits.
    net_scores, best, decoys, judged = (one.astype(np.float64) for one in (*_histograms(sample), sample.judged))
    ramp = np.minimum((net_scores - net_scores[0]) / constants.TILT_SPAN, 1)
    data_weight = min(1, constants.MAX_EFFECTIVE_ENTITIES / best.sum())
    prior = np.array([Curve().midpoint, 0, 0, 0])

    def loss(parameters: Floats) -> float:
        curve = _curve(parameters)
        right = expit(curve.log_odds(net_scores))
        as_unmatched = (1 - sample.duplicated) * (1 - right) / curve.unmatched * np.exp(-parameters[3] * ramp)
        as_second = sample.duplicated * right / (1 - curve.unmatched)
        odds = (as_unmatched + as_second) * decoys.sum() / best.sum() + constants.FINE_EPSILON
        misfit = (best * np.log1p(odds) + decoys * np.log1p(1 / odds)).sum()
        errors = np.logaddexp(0, np.where(sample.is_accepted, -1, 1) * curve.log_odds(judged)).sum()
        return float(
            data_weight * misfit + errors + (((parameters - prior) / constants.PRIOR_DEVIATIONS) ** 2).sum() / 2
        )

    limits = constants.MAX_LOG_SLOPE, constants.MAX_UNMATCHED_LOG_ODDS, constants.MAX_TILT
    bounds = [(floor, constants.MAX_MIDPOINT), *((-limit, limit) for limit in limits)]
    midpoints = np.quantile(sample.decoys, constants.START_QUANTILE), prior[0]
    fits = (minimize(loss, [max(start, floor), 0, 0, 0], method="L-BFGS-B", bounds=bounds) for start in midpoints)
    return _curve(min(fits, key=lambda found: found.fun).x)


def _curve(parameters: Floats) -> Curve:
    return Curve(float(parameters[0]), float(np.exp(parameters[1])), float(expit(parameters[2])))


def _histograms(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """Return the net score of each bin, and the best candidates and the decoys in it.

    All below the decoys' median is one bin: how badly a hopeless candidate fails says nothing.
    """
    decoys, weights = sample.decoys, sample.decoy_weights
    weights = weights * weights.sum() / (weights**2).sum()  # They add up to the effective size of the sample.
    median = np.quantile(decoys, 0.5, weights=weights, method="inverted_cdf")
    net_scores = np.maximum(np.concatenate([sample.best, decoys]), median)
    bins, positions = np.unique(np.round(net_scores / constants.SCORE_BIN), return_inverse=True)
    of_best, of_decoys = np.split(positions, [len(sample.best)])
    return (
        bins * constants.SCORE_BIN,
        sums(of_best, sample.best_weights, len(bins)),
        sums(of_decoys, weights, len(bins)),
    )
