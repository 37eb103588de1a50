"""This module learns what each signal is worth, from confident links against their runners-up."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from linkforge.core.arrays import Bools, Floats
from linkforge.match.auto import constants


def scores(signals: Floats, weights: Floats) -> Floats:
    """Return each row's weighted sum. It is no matrix product, whose rounding may depend on the number of threads."""
    total: Floats = np.einsum("ij,j->i", signals, weights.astype(signals.dtype)).astype(np.float64)
    return total


def beyond_usual(signals: Floats, is_link: Bools, weights: Floats) -> Floats:
    """Return the `scores`, in which conflict counts from what is usual among links.

    So a score means the same in noisy data as in clean.
    """
    conflicts = np.minimum(signals[is_link], 0)
    usual: float = scores(conflicts, weights).sum() / (len(conflicts) + constants.PRIOR_CLEAN_LINKS)
    return scores(signals, weights) - usual


def learn(right: Floats, wrong: Floats, prior: Floats) -> Floats:
    """Fit logistic weights that stay near the prior where the examples are few."""
    if not (len(right) and len(wrong)):
        return prior
    examples = np.concatenate([right, wrong]).astype(np.float64)
    is_right = np.arange(len(examples)) < len(right)
    shares = np.where(is_right, 0.5 / len(right), 0.5 / len(wrong))
    penalty = constants.REGULARISATION + constants.SMALL_SAMPLE_REGULARISATION / len(right)

    def loss(parameters: Floats) -> tuple[float, Floats]:
        logits, drift = scores(examples, parameters[:-1]) + parameters[-1], parameters[:-1] - prior
        errors = shares * (expit(logits) - is_right)
        value = (shares * (np.logaddexp(0, logits) - is_right * logits)).sum() + penalty * (drift**2).sum()
        return value, np.append(np.einsum("ij,i->j", examples, errors) + 2 * penalty * drift, errors.sum())

    bounds = [*((constants.MIN_WEIGHT * weight, None if weight else 0) for weight in prior), (None, None)]
    start = np.append(prior, -scores(examples, prior).mean())
    weights: Floats = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds).x[:-1]
    return weights
