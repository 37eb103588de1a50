"""This module checks the probabilities of a look-up against dates, places and identifiers.

Among millions, an entity with no partner still finds a namesake, often with no rival. Decoys cannot show that where
few entities have a partner, since they then come from such entities too. But a look-up finds its candidates by name
alone, so their other facts are a fair test: if one in ten with some sort of name has the same date of birth, then about
one in ten is right, of those with no date too.

This is Fellegi and Sunter's model, fitted by expectation-maximisation. An entity has one of its candidates for a
partner, or none, with odds that follow from the names and the graph.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import minimize

from linkforge.core.arrays import (
    NONE,
    Floats,
    Ints,
    column,
    counts,
    distinct,
    pack,
    places,
    row_numbers,
    sums,
    unpack,
    within,
)
from linkforge.core.work import Work
from linkforge.kb.model import KnowledgeBase
from linkforge.kb.values.levels import LEVELS
from linkforge.match.assignment import assign
from linkforge.match.auto import constants
from linkforge.match.auto.compare import fields
from linkforge.match.auto.contradictions import values
from linkforge.match.auto.contradictions.check import Nature
from linkforge.match.auto.signals import SIGNALS
from linkforge.match.auto.signals.batch import Knowledge, PairBatch

_BLIND_SIGNALS = ("name", "rare_name", "unshared_words", "kind", "neighbours", "facts", "missing_neighbours")
"""The signals that see nothing of the facts that test them."""


class _Candidates(NamedTuple):
    """These are some pairs, with what predicts that each is right, and what tests it."""

    owners: Ints
    """Each pair's entity on the small side."""
    features: Floats
    rows: Ints
    cells: Ints
    """For each strict comparison: the row of its pair, and its place in a table of comparisons by levels."""

    @classmethod
    def of(cls, known: Knowledge, pairs: Ints, small: int) -> Self:
        batch, owners = PairBatch(known, pairs), unpack(pairs)[small]
        table = values.compare(batch)
        compared = pack(column(table, "source_field"), column(table, "target_field"))
        counterparts = known.model.fields.counterparts
        cells = places(compared, pack(counterparts.rows, counterparts.items)) * LEVELS + column(table, "level")
        rows, is_strict = column(table, "row"), column(table, "nature") != Nature.LOOSE
        loose = sums(rows[~is_strict], known.model.fields.weights.ravel()[cells[~is_strict]], len(pairs))
        bearers = np.log(np.nan_to_num(batch.names.namesakes, posinf=1))
        own = [SIGNALS[name].measure(batch) for name in _BLIND_SIGNALS]
        features = np.column_stack(
            [*own, np.arcsinh(loose), np.log1p(_shared_rarity(batch, small)), bearers, np.ones(len(pairs))]
        )
        return cls(owners, features, rows[is_strict], cells[is_strict])


class _Fit(NamedTuple):
    """A fit holds the weights of the features, and what the tests are worth."""

    weights: Floats
    evidence: Floats
    """The log odds of each level of each comparison."""

    def odds(self, some: _Candidates) -> Floats:
        evidence = sums(some.rows, self.evidence.ravel()[some.cells], len(some.owners))
        return _odds(_scores(some.features, self.weights) + evidence)


def _odds(log_odds: Floats) -> Floats:
    odds: Floats = np.exp(np.clip(log_odds, -constants.LOG_ODDS_RANGE, constants.LOG_ODDS_RANGE))
    return odds


def _shares(owners: Ints, odds: Floats) -> tuple[Floats, Floats]:
    """Return each pair's probability against its entity's other pairs and having none, and each entity's total odds."""
    totals = 1 + sums(owners, odds, owners.max() + 1)
    return odds / totals[owners], totals


def highest_probability(
    kbs: Sequence[KnowledgeBase], known: Knowledge, given: fields.GivenFields | None, pairs: Ints
) -> Floats | None:
    """Return the most that the facts bear out for each pair, or None if too few candidates have a fact to test."""
    small, by_name = _found_by_name(kbs)
    known = known._replace(model=known.model._replace(fields=_field_model(known, by_name, small, given)))
    examples = _Candidates.of(known, by_name, small)
    if len(distinct(examples.owners[examples.rows])) < constants.MIN_TESTED:
        return None
    fit = _fitted(examples, _chance(known, by_name), known.model.fields.weights)
    tested = _Candidates.of(known, pairs, small)
    odds, totals = fit.odds(tested), 1 + sums(examples.owners, fit.odds(examples), len(kbs[small]))
    return odds / (totals[tested.owners] + odds * ~within(pairs, by_name))


def _found_by_name(kbs: Sequence[KnowledgeBase]) -> tuple[int, Ints]:
    """Return which side is the small one, and the pairs that the look-up found by their names."""
    small = int(kbs[0].population is not None)
    population = kbs[1 - small].population
    assert population is not None
    own, found = (kbs[side].find(iris) for side, iris in zip((small, 1 - small), population.found, strict=True))
    is_known = (own != NONE) & (found != NONE)
    return small, distinct(pack(*(own[is_known], found[is_known])[:: 1 - 2 * small]))


def _field_model(known: Knowledge, pairs: Ints, small: int, given: fields.GivenFields | None) -> fields.FieldModel:
    """Learn the fields from the pairs whose names are least likely to agree by chance.

    The run's own links will not do, since they may be nearly all namesakes.
    """
    batch = PairBatch(known, pairs)
    merit = _shared_rarity(batch, small) * np.nan_to_num(batch.names.similarity) ** constants.NAME_EXPONENT
    best = np.flatnonzero(assign(unpack(pairs), merit))
    best = best[np.argsort(-merit[best], kind="stable")][: constants.SUREST_NAMES]
    return fields.learn(known.text.fields, pairs[np.sort(best)], given, Work())


def _shared_rarity(batch: PairBatch, side: int) -> Floats:
    """Return about how much IDF each pair's names share, which is -log of the chance that they do."""
    names = batch.known.text.names
    own = (names.source, names.target)[side]
    totals = sums(own.words.rows, names.rarity[own.words.items], len(own.words.lengths))
    rarest = np.zeros(len(own.starts) - 1)
    np.maximum.at(rarest, row_numbers(own.starts), totals)
    shared: Floats = rarest[unpack(batch.pairs)[side]] * np.nan_to_num(batch.names.similarity)
    return shared


def _chance(known: Knowledge, pairs: Ints) -> Floats:
    """Return the share of unrelated values at each level of each comparison."""
    left, right = unpack(pairs)
    shifts = np.arange(1, constants.SHUFFLES) * len(pairs) // constants.SHUFFLES  # An entity's pairs lie side by side.
    strangers = np.concatenate([pack(left, np.roll(right, shift)) for shift in shifts])
    random = fields.compare(known.text.fields, known.model.fields, strangers)
    seen = (
        counts(random.items * LEVELS + random.levels, known.model.fields.weights.size).reshape(-1, LEVELS) + 1 / LEVELS
    )
    shares: Floats = seen / seen.sum(1, keepdims=True)
    return shares


def _fitted(examples: _Candidates, chance: Floats, in_links: Floats) -> _Fit:
    """Fit the model. `in_links` has the log odds of each level that the surest names gave.

    Even those may be partly namesakes, whose values are as far apart as any. So the fit starts from the guess that
    true partners are the excess over that.
    """
    prior = np.array([*(SIGNALS[name].prior for name in _BLIND_SIGNALS), *constants.NAMESAKE_PRIORS])
    excess = chance * (np.exp(in_links) - np.exp(in_links.min(1, keepdims=True))) + constants.FINE_EPSILON
    agreeing = (1 - constants.WRONG_VALUES) * excess / excess.sum(1, keepdims=True) + constants.WRONG_VALUES * chance
    fit = _Fit(prior, np.zeros_like(chance))
    right: Floats = np.zeros(len(examples.owners))
    for _ in range(constants.NAMESAKE_ITERATIONS):
        true = sums(examples.cells, right[examples.rows], chance.size).reshape(chance.shape)
        true += constants.PRIOR_AGREEING * agreeing
        evidence = np.log(true / true.sum(1, keepdims=True) / chance)
        by_pair = sums(examples.rows, evidence.ravel()[examples.cells], len(examples.owners))
        fit = _Fit(minimize(_loss, fit.weights, (examples, by_pair, prior), "L-BFGS-B", jac=True).x, evidence)
        right = _shares(examples.owners, fit.odds(examples))[0]
    return fit


def _loss(weights: Floats, examples: _Candidates, evidence: Floats, prior: Floats) -> tuple[float, Floats]:
    """Return -log of the likelihood of the tested facts, with a pull towards the prior, and its gradient."""
    log_odds, drift = _scores(examples.features, weights), (weights - prior) / constants.NAMESAKE_DEVIATION
    (before, expected), (after, seen) = (
        _shares(examples.owners, _odds(one)) for one in (log_odds, log_odds + evidence)
    )
    gradient = np.einsum("ij,i->j", examples.features, before - after) + drift / constants.NAMESAKE_DEVIATION
    return float(np.log(expected / seen).sum() + (drift**2).sum() / 2), gradient


def _scores(features: Floats, weights: Floats) -> Floats:
    """Return each row's weighted sum. It is no matrix product, whose rounding may depend on the number of threads."""
    total: Floats = np.einsum("ij,j->i", features, weights)
    return total
