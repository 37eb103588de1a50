"""This module lets pairs compete for their entities. A pair's net score is its score, less what its rivals take."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from linkforge.core.arrays import NONE, Bools, Floats, Ints, distinct, marks, sums
from linkforge.match.assignment import Cardinality, leaders
from linkforge.match.auto import constants
from linkforge.match.auto.decide import decoys
from linkforge.match.auto.decide.decoys import Curve
from linkforge.match.auto.decide.propagation import propagate

ACCEPTED, OPEN, REJECTED = 1, 0, -1

Shares = tuple[float, float]
"""For the source and for the target, the share of the linked entities that have a second partner."""


class Entrants(NamedTuple):
    """The entrants are one side's entities in a contest."""

    entities: Ints
    """This side's entity in each pair."""
    sample_weights: Ints
    """For each entity, how many entities its runners-up stand for. 0 if they are no longer kept."""
    strata: Ints
    """For each entity, a small number that it shares with those whose chance matches are like its own."""

    def leaders(self, scores: Floats, count: int) -> Ints:
        """Return for each entity the rows of its `count` best pairs, padded with NONE."""
        return leaders(self.entities, scores, len(self.sample_weights), count)


class Contest(NamedTuple):
    """A contest holds the candidate pairs, in rows, with all that is known of each before they compete."""

    sides: tuple[Entrants, Entrants]
    scores: Floats
    log_same: Floats
    """For each pair, the log of the probability that it is one thing if it looks alike. A contradiction lowers it."""
    verdicts: Ints
    """For each pair, what the seeds say: ACCEPTED, OPEN or REJECTED."""
    floor: float
    """The lowest midpoint that the curve may have."""

    def turned(self) -> "Contest":
        """Return the same contest with its sides exchanged."""
        return self._replace(sides=self.sides[::-1])

    def runners_up(self, is_link: Bools, links: Ints) -> Ints:
        """Return the best pair that is no link, at each end of each of the `links`."""
        scores = np.where(is_link, -np.inf, self.scores)
        ends = ((side, side.entities[links]) for side in self.sides)
        found = np.concatenate([side.leaders(scores, 1)[own[side.sample_weights[own] > 0], 0] for side, own in ends])
        return distinct(found[found != NONE])


class Decision(NamedTuple):
    """A decision holds each pair's net score, and the calibration curve that turns it into a probability."""

    net_score: Floats
    curve: Curve
    log_same: Floats

    def alike(self, log_odds: float) -> Bools:
        """Mark the pairs that stand out from chance by more than `log_odds`."""
        return self.net_score > self.curve.midpoint + log_odds / self.curve.slope

    def above(self, log_odds: float) -> Bools:
        """Mark the pairs that are `alike`, and that no contradiction brings under `log_odds`."""
        is_above: Bools = self.alike(log_odds) & (self.log_same > log_expit(log_odds))
        return is_above

    def log_odds(self, rows: Ints, less: Floats | float = 0) -> Floats:
        """Return the log odds that pairs are right: neither alike by chance, nor mere look-alikes.

        `less` is first taken off their net scores.
        """
        net_score = np.subtract(self.net_score[rows], less, dtype=np.float64)
        right = log_expit(self.curve.log_odds(net_score)) + self.log_same[rows]
        log_odds: Floats = right - np.log(np.maximum(-np.expm1(right), np.finfo(float).tiny))
        return log_odds


def decide(contest: Contest, last: Curve, duplicate_shares: Shares, many: Cardinality) -> Decision:
    """Let the pairs compete, and fit a new curve. `last` is the curve so far, and `many` the cardinality."""
    duplicated = np.maximum(duplicate_shares, np.multiply(many, constants.DUPLICATES_IF_MANY))
    second = np.maximum(duplicated, np.where(many, constants.SECOND_IF_MANY, constants.SECOND_IF_ONE))
    entered = [np.count_nonzero(marks(len(side.sample_weights), side.entities)) for side in contest.sides]
    # Decoys are cleanest on the side with fewer second partners, and most informative on the smaller one.
    if (second[0], entered[0]) <= (second[1], entered[1]):
        return _from_first_side(contest, last, (second[0], second[1]), duplicated[0])
    return _from_first_side(contest.turned(), last, (second[1], second[0]), duplicated[1])


def with_free_choice(contest: Contest, last: Curve, duplicated: float) -> Decision:
    """Decide as if any number of the first side's entities could have the same partner."""
    return _from_first_side(contest, last, (constants.SECOND_IF_ONE, 1.0), duplicated)


def _from_first_side(contest: Contest, last: Curve, second: Shares, duplicated: float) -> Decision:
    """Decide with decoys from the first side, whose entities that give one are called donors.

    `second` is for each side the probability that an entity is free for a second partner, and `duplicated` is the share
    of the first side's that have one.
    """
    rows, columns = contest.sides
    sizes = len(rows.sample_weights), len(columns.sample_weights)
    odds = _odds(contest, last)
    row_free, column_free = propagate((rows.entities, columns.entities), odds, sizes, second)
    # There is a number for each pair in each of these, so they are overwritten and not copied.
    net_score = np.log(np.multiply(row_free, column_free, out=row_free), out=row_free)
    net_score += contest.scores
    claims = np.multiply(odds, column_free, out=odds)

    rejected = np.flatnonzero(contest.verdicts == REJECTED)
    refused, claims[rejected] = claims[rejected], -np.inf
    best, runner_up = rows.leaders(claims, 2).T
    claims[rejected] = refused
    donors = np.flatnonzero((best != NONE) & (rows.sample_weights > 0))
    if not len(donors):
        return Decision(net_score, last, contest.log_same)
    claims[best[best != NONE]] = claims[runner_up[runner_up != NONE]] = 0
    rest, runner_up = sums(rows.entities, claims, sizes[0])[donors], runner_up[donors]
    free = np.maximum(column_free[runner_up], np.exp(-2 * constants.DECISIVE_LOG_ODDS))
    free = free * (1 + second[0] * rest) / (1 + rest)
    decoy = np.where(runner_up != NONE, contest.scores[runner_up] + np.log(free), -constants.MAX_LOG_ODDS)

    entries = best[donors]
    unmatched = expit(-last.log_odds(net_score[entries])) + duplicated
    weights = _decoy_weights(contest, entries, donors, unmatched, last, max(second) > constants.NAMESAKE_SHARE)
    judged = _informative_seeds(contest.verdicts, net_score, last)
    is_accepted = contest.verdicts[judged] == ACCEPTED
    decoy, weights = decoy[weights > 0], weights[weights > 0]
    bests = net_score[entries], rows.sample_weights[donors]
    sample = decoys.Sample(*bests, decoy, weights, duplicated, net_score[judged], is_accepted)
    return Decision(net_score, decoys.fit(sample, contest.floor), contest.log_same)


def _odds(contest: Contest, last: Curve) -> Floats:
    """Return each pair's odds before it meets its rivals.

    Even odds are a little under the midpoint, since a pair there has lost some of its score to rivals.
    """
    log_odds, judged = np.subtract(contest.scores, last.midpoint, dtype=np.float32), np.flatnonzero(contest.verdicts)
    log_odds += constants.EVEN_ODDS_OFFSET
    log_odds += contest.log_same
    log_odds[judged] = contest.verdicts[judged] * constants.MAX_LOG_ODDS
    odds: Floats = np.exp(
        np.clip(log_odds, -constants.MAX_LOG_ODDS, constants.MAX_LOG_ODDS, out=log_odds), out=log_odds
    )
    return odds


def _decoy_weights(
    contest: Contest, best: Ints, donors: Ints, unmatched: Floats, last: Curve, has_duplicates: bool
) -> Floats:
    """Return how many entities each donor's decoy stands for.

    `best` has each donor's best row, and `unmatched` the chance that it has no partner.

    A person has closer look-alikes than a paper has. So each stratum gives its own decoys, for its own lone entities.
    """
    rows, weights = contest.sides[0], np.zeros(len(donors))
    strata, scores, sizes = rows.strata[donors], contest.scores[best], rows.sample_weights[donors]
    for stratum in distinct(strata):
        members = np.flatnonzero(strata == stratum)
        own = members[_likely_partnered(scores[members], sizes[members], last.unmatched)]
        # A donor with no partner shows only its second-best look-alike. Where enough have one, it is left out.
        is_partnered = expit(last.log_odds(scores[own]) - constants.DECISIVE_LOG_ODDS / 2)
        is_clear = is_partnered.sum() > constants.MIN_DECOYS and not has_duplicates
        stands_for = sizes[own] * (is_partnered if is_clear else 1)
        weights[own] = stands_for / stands_for.sum() * (sizes * (unmatched + constants.MIN_UNMATCHED))[members].sum()
    return weights


def _likely_partnered(donors: Floats, sizes: Ints, unmatched: float) -> Bools:
    """Mark the entities to take decoys from, by their best score. Choosing by margin would pick weak decoys.

    They are the top quarter, or fewer if partners are rare. A small dataset gives more, or the curve would be noise.
    """
    share = min(constants.DECOY_SHARE, constants.DECOYS_PER_MATCHED * (1 - unmatched))
    bar = np.quantile(donors, 1 - share, weights=sizes, method="inverted_cdf")
    fewest = max(constants.MIN_DECOYS, min(constants.SMALL_DATA_DECOYS, int(constants.SMALL_DATA_SHARE * len(donors))))
    chosen: Bools = donors >= min(bar, np.sort(donors)[-fewest:][0])
    return chosen


def _informative_seeds(verdicts: Ints, net_score: Floats, curve: Curve) -> Ints:
    """Return the rows of the seeds on doubtful pairs, which show where the curve lies.

    If none is rejected, they were picked for being right, and none is returned.
    """
    judged = np.flatnonzero(verdicts)
    judged = judged[np.abs(curve.log_odds(net_score[judged])) < constants.DECISIVE_LOG_ODDS]
    return judged if (verdicts[judged] == REJECTED).any() else judged[:0]
