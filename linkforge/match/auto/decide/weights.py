"""This module learns what each signal is worth, from confident links against their runners-up."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from linkforge.core.arrays import Floats, Ints
from linkforge.match.auto import constants
from linkforge.match.auto.signal_table import SignalTable


def beyond_usual(signals: SignalTable, links: Ints, weights: Floats) -> Floats:
    """Return each row's score, in which conflict counts from what is usual in the rows of the `links`.

    So a score means the same in noisy data as in clean.
    """
    conflicts = [np.minimum(values, 0).sum() for values in signals.at(links).values()]
    return signals.scores(weights) - float((weights * conflicts).sum() / (len(links) + constants.PRIOR_CLEAN_LINKS))


def learn(signals: SignalTable, right: Ints, wrong: Ints, prior: Floats) -> Floats:
    """Fit logistic weights to the `right` and the `wrong` rows. They stay near the prior where those are few.

    Nothing here is a matrix product, whose rounding may depend on the number of threads.
    """
    if not (len(right) and len(wrong)):
        return prior
    rows = np.concatenate([right, wrong])
    examples = np.array(list(signals.at(rows).values()), np.float64)
    is_right = np.arange(len(rows)) < len(right)
    shares = np.where(is_right, 0.5 / len(right), 0.5 / len(wrong))
    penalty = constants.REGULARISATION + constants.SMALL_SAMPLE_REGULARISATION / len(right)

    def loss(parameters: Floats) -> tuple[float, Floats]:
        logits, drift = np.einsum("ij,i->j", examples, parameters[:-1]) + parameters[-1], parameters[:-1] - prior
        errors = shares * (expit(logits) - is_right)
        value = (shares * (np.logaddexp(0, logits) - is_right * logits)).sum() + penalty * (drift**2).sum()
        return value, np.append(np.einsum("ij,j->i", examples, errors) + 2 * penalty * drift, errors.sum())

    bounds = [*((constants.MIN_WEIGHT * weight, None if weight else 0) for weight in prior), (None, None)]
    start = np.append(prior, -(examples.mean(axis=1) * prior).sum())
    weights: Floats = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds).x[:-1]
    return weights
