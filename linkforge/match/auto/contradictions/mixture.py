"""This module learns what a difference between two look-alikes is worth.

The pairs that look alike are a mixture: true partners, and other things with the same name, such as relatives and
editions. This is Fellegi and Sunter's model of that mixture. A true pair is at each level of a comparison with a share
that is learned. A false one is either like a true one in that comparison, as a son has his father's town, or else like
a random pair.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import log_expit, logit

from linkforge.core.arrays import NONE, Floats, Ints, column, distinct, places, sums
from linkforge.kb.values.levels import LEVELS
from linkforge.match.auto import constants
from linkforge.match.auto.compare import fields
from linkforge.match.auto.contradictions import CHECKS
from linkforge.match.auto.contradictions.check import Nature
from linkforge.match.auto.signals.batch import Knowledge, PairBatch

_STRICT = (Nature.STRICT, Nature.IDENTIFIER, Nature.NUMERALS)


class Mixture(NamedTuple):
    """A mixture is the fitted model of true and false look-alikes."""

    keys: Ints
    """The comparisons that were made of the links, sorted."""
    natures: Ints
    weights: Floats
    """For each comparison and each level, the log odds that it gives a true pair against a false one."""
    prior: float
    """The log odds that two look-alikes are one thing, before they are compared."""

    def log_same(self, evidence: Floats) -> Floats:
        """Return the log of the probability that look-alikes with so much evidence are one thing."""
        with np.errstate(invalid="ignore"):
            found: Floats = log_expit(self.prior + evidence)
        return found

    def without_loose_differences(self) -> "Mixture":
        """Return the model in which other text may agree, but never contradicts."""
        is_loose = (self.natures == Nature.LOOSE)[:, None]
        return self._replace(weights=np.where(is_loose, np.maximum(self.weights, 0), self.weights))


class _Observed(NamedTuple):
    """These are the comparisons of some pairs: each one's pair, and its place in a table of comparisons by levels."""

    rows: Ints
    cells: Ints


def learn(known: Knowledge, links: Ints, confidence: Floats, unmatched: float) -> Mixture:
    """Fit the mixture to `links`, which look alike, each with the `confidence` that this is not by chance.

    The more entities are `unmatched`, with no partner, the more of those pairs may be namesakes.

    False pairs would teach that partners often differ. So the fit starts from the guess that rare differences are all
    theirs. If that makes many pairs false, the data is noisy, and it starts again with no such guess.
    """
    table = _compared(PairBatch(known, links))
    keys = distinct(column(table, "key"))
    observed = _observed(keys, table)
    natures = np.zeros(len(keys), np.int32)
    natures[observed.cells // LEVELS] = column(table, "nature")
    seen = _histogram(keys, observed.cells, confidence[observed.rows])
    # A field that most partners are only near in, as with prices or row numbers, is not one that they share.
    is_shared = 2 * seen[:, : LEVELS // 2].sum(1) > seen.sum(1)
    natures[(natures == Nature.STRICT) & ~is_shared] = Nature.LOOSE
    by_chance = _observed(keys, _compared(PairBatch(known, fields.shuffled(links)))).cells
    random = _histogram(keys, by_chance, np.ones(len(by_chance)))
    chance, namesakes = _chance(random, seen), unmatched / constants.UNMATCHED_PER_NAMESAKE
    prior = float(-logit(constants.PRIOR_FALSE_SHARE + namesakes / 2))
    for start in (np.maximum(seen - _suspects(natures, seen, random, namesakes), 0), seen):
        model = Mixture(keys, natures, _weights(natures, start, chance), prior)
        for _ in range(constants.MIXTURE_ITERATIONS):
            model = _refitted(model, observed, confidence, chance)
        if model.prior > -logit(constants.SUSPECT_SHARE + constants.PRIOR_FALSE_SHARE + namesakes):
            break
    return model


def evidence(model: Mixture, known: Knowledge, pairs: Ints) -> Floats:
    """Return for each pair the log odds that all its comparisons give."""
    total: Floats = np.add(*_evidence(model, _observed(model.keys, _compared(PairBatch(known, pairs))), len(pairs)))
    return total


def testimony(model: Mixture, known: Knowledge, pairs: Ints) -> Floats:
    """Return for each pair its `log_same`, and what that weighs beside other pairs between the same two groups.

    The pairs with the most strict comparisons decide. Records with no date do not outvote two whose dates differ.
    """
    observed = _observed(model.keys, _compared(PairBatch(known, pairs)))
    strict = sums(observed.rows, np.isin(model.natures, _STRICT)[observed.cells // LEVELS], len(pairs))
    log_same = model.log_same(np.add(*_evidence(model, observed, len(pairs))))
    return np.column_stack([log_same, constants.TESTIMONY ** np.minimum(strict, constants.MAX_LOG_ODDS)])


def weighed(model: Mixture, known: Knowledge, pairs: Ints) -> pl.DataFrame:
    """Return what every check finds, with the `check`'s number and the `weight`."""
    table = _compared(PairBatch(known, pairs))
    table = table.filter(places(column(table, "key"), model.keys) != NONE)
    return table.with_columns(weight=model.weights.ravel()[_observed(model.keys, table).cells])


def _refitted(model: Mixture, observed: _Observed, confidence: Floats, chance: Floats) -> Mixture:
    """Return the model after one more pass over the look-alikes.

    A comparison is learned from the true pairs, and from those that its own verdict alone would make false. Those show
    that partners do differ in it. For a strict comparison, the rest must corroborate them.
    """
    rows, cells = observed
    found, worst_loose = _evidence(model, observed, len(confidence))
    is_false, rest = model.prior + found + worst_loose < 0, found[rows] - model.weights.ravel()[cells]
    is_strict = np.isin(model.natures, _STRICT)[cells // LEVELS]
    teaches = ~is_false[rows] | np.where(is_strict, rest >= constants.STRONG_EVIDENCE, rest + worst_loose[rows] >= 0)
    weights = _weights(model.natures, _histogram(model.keys, cells, confidence[rows] * teaches), chance)
    false_share = (confidence[is_false].sum() + 1) / (confidence.sum() + 1 / constants.PRIOR_FALSE_SHARE)
    return model._replace(weights=weights, prior=max(float(-logit(false_share)), 0))


def _weights(natures: Ints, true: Floats, chance: Floats) -> Floats:
    """Return the log odds of each level, from how many `true` pairs are at it.

    Random pairs are added, so that few links prove little: fewer to a strict comparison than to any other.
    """
    added = np.where(np.isin(natures, _STRICT), constants.STRICT_SMOOTHING, constants.LOOSE_SMOOTHING)[:, None]
    ratios = fields.monotone_ratios((true + added * chance) / (true.sum(1, keepdims=True) + added), chance)
    shared = np.array([constants.FALSE_AGREEMENT[nature.name] for nature in Nature])[natures, None]
    weights: Floats = np.log(ratios / (shared * ratios + 1 - shared))
    return weights


def _evidence(model: Mixture, observed: _Observed, size: int) -> tuple[Floats, Floats]:
    """Return each pair's log odds without its worst loose comparison, and those of that comparison.

    Loose comparisons often tell one fact twice, so only the best and the worst count.
    """
    rows, cells = observed
    weights, is_loose = model.weights.ravel()[cells], (model.natures == Nature.LOOSE)[cells // LEVELS]
    best, worst = np.zeros((2, size))
    np.maximum.at(best, rows[is_loose], weights[is_loose])
    np.minimum.at(worst, rows[is_loose], weights[is_loose])
    return best + sums(rows[~is_loose], weights[~is_loose], size), worst


def _suspects(natures: Ints, seen: Floats, random: Floats, namesakes: float) -> Floats:
    """Return how many pairs at each level may be false.

    Where random pairs are seldom so close, a difference is a slip.
    """
    as_close = np.cumsum(random, axis=1) / np.maximum(random.sum(1, keepdims=True), 1)
    # Years or miles apart is no slip either, where smaller slips are rarer still. Nor is any other id.
    far = LEVELS - constants.FAR_LEVELS
    is_apart = (natures == Nature.STRICT) & (seen[:, 1:far].sum(1) < seen[:, far:].sum(1))
    as_close[is_apart, far:] = as_close[natures == Nature.IDENTIFIER] = 1
    shares = as_close * (constants.SUSPECT_SHARE + namesakes * as_close)
    # Look-alikes were picked for close names. There a difference is as suspect as names are otherwise clean.
    names = seen[natures == Nature.WORDS]
    is_of_names = np.isin(natures, (Nature.WORDS, Nature.NUMERALS))
    shares[is_of_names] = constants.SUSPECT_SHARE * (names[:, 0].sum() / max(names.sum(), 1)) ** 2
    suspects: Floats = seen.sum(1, keepdims=True) * shares * (np.arange(LEVELS) > 0)
    return suspects


def _chance(random: Floats, seen: Floats) -> Floats:
    """Return the share of unrelated values at each level.

    Relatives are nearer than strangers, so half go evenly to the levels in use.
    """
    is_used = ((random + seen > 0) & (np.arange(LEVELS) > 0)) + constants.UNUSED_LEVEL
    even = is_used / is_used.sum(1, keepdims=True)
    shares: Floats = (random + even) / (random.sum(1, keepdims=True) + 1)
    shares[:, 1:] = (shares + (1 - shares[:, :1]) * even)[:, 1:] / 2
    return shares


def _compared(batch: PairBatch) -> pl.DataFrame:
    """Return what every check finds, with the `check`'s number, and a `key` for each comparison."""
    table = pl.concat(check.compare(batch).with_columns(check=pl.lit(number)) for number, check in enumerate(CHECKS))
    check, source, target = (pl.col(name).cast(pl.Int64) for name in ("check", "source_field", "target_field"))
    return table.with_columns(key=(check * 2**28 + source) * 2**28 + target)


def _observed(keys: Ints, table: pl.DataFrame) -> _Observed:
    numbers = places(column(table, "key"), keys)
    is_known = numbers != NONE
    return _Observed(column(table, "row")[is_known], (numbers * LEVELS + column(table, "level"))[is_known])


def _histogram(keys: Ints, cells: Ints, weights: Floats) -> Floats:
    return sums(cells, weights, len(keys) * LEVELS).reshape(-1, LEVELS)
