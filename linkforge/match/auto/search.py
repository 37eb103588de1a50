"""This module runs the rounds: propose, compare, learn, decide, spread.

Each round rebuilds the links, so errors wash out.
"""

from collections.abc import Sequence
from functools import partial
from math import log1p
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from threadpoolctl import threadpool_limits

from linkforge.core.arrays import Floats, Ints, distinct, marks, unpack
from linkforge.core.memory import release_freed
from linkforge.match.assignment import assign
from linkforge.match.auto import by_group, constants, signals
from linkforge.match.auto.contradictions import mixture
from linkforge.match.auto.decide import duplicates, weights
from linkforge.match.auto.decide.contest import ACCEPTED, OPEN, REJECTED, Contest, Decision, Entrants, Shares, decide
from linkforge.match.auto.decide.decoys import Curve
from linkforge.match.auto.decide.spread import Beliefs, Leads, sampled, spread
from linkforge.match.auto.inspection import inspect
from linkforge.match.auto.pool import Pool
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.signals.batch import Knowledge
from linkforge.match.seeds import free_of
from linkforge.match.task import Inspection
from linkforge.options.matching import THRESHOLD


class Findings(NamedTuple):
    """The findings are a round's links, however unlikely, that the cardinality allows beside the seeds."""

    pairs: Ints
    probability: Floats
    evidence: signals.Measured
    """What each signal added to the links' scores."""
    log_same: Floats
    """For each link, the log of the probability that it is one thing and no mere look-alike."""
    duplicate_shares: Shares
    training: Ints
    """One-to-one links to learn a schema from, seeds included."""
    known: Knowledge
    mixture: mixture.Mixture
    inspection: Inspection | None

    @property
    def likely(self) -> Ints:
        """Return the links that are more likely right than wrong."""
        return self.pairs[self.probability > 0.5]

    @property
    def ties(self) -> int:
        """Count the links that score strongly, and are unlikely only because others are as alike."""
        is_open = (self.probability > constants.TIE_PROBABILITY) & (self.probability < THRESHOLD)
        is_open &= np.exp(self.log_same) > THRESHOLD
        return int((is_open & (sum(self.evidence.values()) > constants.STRONG_SCORE)).sum())


def search(problem: Problem, groups: Sequence[by_group.SideGroups] = ()) -> Findings:
    """Run the rounds until the links settle.

    If far fewer pairs are found than share a key, start again from those that do. The links extend to any `groups`.
    """
    # The optimiser's arrays are tiny, and BLAS threads that wait for them take whole cores.
    with threadpool_limits(1, "blas"):
        findings = _converge(problem, groups, hints=problem.name_pairs)
        if constants.RESTART_RATIO * len(findings.likely) < len(problem.key_pairs):
            other_pairs = free_of(problem.name_pairs, problem.key_pairs)
            findings = _converge(problem, groups, hints=np.concatenate([problem.key_pairs, other_pairs]))
    return findings


def _converge(problem: Problem, groups: Sequence[by_group.SideGroups], hints: Ints) -> Findings:
    """Run rounds until few links change. The first learns from the seeds and the `hints`, which are likely pairs."""
    state, before, changes = _Rounds(problem, groups, hints), np.empty(0, np.int64), []
    for number in range(constants.MAX_ROUNDS):
        problem.work.report(f"Matching, round {number + 1}")
        findings = None  # It is large, and the round has no use for it.
        release_freed()
        findings = state.round(number)
        changes.append(len(np.setxor1d(before, before := findings.likely, assume_unique=True)))
        if _has_converged(changes, len(before)):
            break
    assert findings is not None
    return state.extended(findings) if groups else findings


def _has_converged(changes: Sequence[int], links: int) -> bool:
    """Tell whether few links changed in the last round, or would in the next if their number goes on falling as fast.

    That can be foreseen only from many links.
    """
    few = constants.CONVERGED_SHARE * links
    if links > constants.ENOUGH_TEXT_LINKS and len(changes) > len(constants.TEXT_SEARCH_ROUNDS):
        return changes[-1] * min(changes[-1] / max(changes[-2], 1), 1) <= few / 2 or changes[-1] <= few
    return len(changes) >= constants.MIN_ROUNDS and changes[-1] <= few


class _Rounds:
    """This holds what the rounds have learned so far, and runs the next one."""

    def __init__(self, problem: Problem, groups: Sequence[by_group.SideGroups], hints: Ints) -> None:
        self._problem, self._groups = problem, groups
        self._pool = Pool(problem, hints, np.concatenate([problem.seeds.given, hints]))
        self._anchors = len(hints) + len(problem.seeds.fixed)
        self._beliefs = Beliefs.from_seeds(problem)
        self._prior = signals.priors()
        self._weights: Floats = self._prior
        self._curve = Curve()
        self._floor = self._curve.midpoint
        self._duplicates = duplicates.DuplicateShares()

    def round(self, number: int) -> Findings:
        """Run one round, counted from 0, and return its links."""
        problem, pool, here = self._problem, self._pool, self._problem.work.here()
        is_learning = number in constants.RELEARNING_ROUNDS and not pool.has_learned_enough
        if is_learning and number > 0:
            pool.relearn_text(self._beliefs)
        if number in constants.TEXT_SEARCH_ROUNDS:
            pool.search_text(self._beliefs, only_sample=number == 0)
        known = pool.refresh(self._beliefs)
        if not (problem.focus or self._groups or any(problem.is_excerpt)):  # Only those measure more pairs.
            known = known.for_contradictions()
        if number == 0:
            self._floor = self._midpoint_floor()

        # Entities that the first links cannot tell apart pass for duplicates, so that finding is tested in every round.
        contest, model = self._learn(known, counts_duplicates=is_learning or self._duplicates.are_common)
        decision, leads = here.together(partial(self._decide, contest), partial(Leads.of, pool.pairs, contest))

        before = self._beliefs
        self._beliefs = spread(problem, pool.pairs, self._support(leads.rows), contest, decision, leads)
        worth_keeping = here.start(partial(pool.worth_keeping, contest, decision, self._beliefs))
        findings = self._findings(contest, decision, known, model, before)
        pool.retain(worth_keeping())
        return findings

    def extended(self, findings: Findings) -> Findings:
        """Return the last round's findings, with the pairs that the duplicates of their entities make."""
        pool, known, model, fixed = self._pool, findings.known, findings.mixture, self._problem.seeds.fixed
        members = by_group.of_members(groups := self._groups, np.concatenate([findings.pairs, fixed]))
        pool.add(np.concatenate([members, findings.pairs]), known)
        evidence = self._problem.work.over_rows(partial(mixture.evidence, model, known), pool.pairs)
        contest = self._contest(known)._replace(log_same=model.log_same(evidence))
        probability = by_group.probabilities(groups, contest, self._curve, np.concatenate([findings.likely, fixed]))
        before = pool.values_by_row(findings.pairs, findings.probability, otherwise=0)
        probability = np.maximum(probability * pool.holds(members), before)
        rows = np.flatnonzero((probability > constants.NEAR_MISS) | pool.holds(findings.pairs))
        return findings._replace(
            pairs=pool.pairs[rows],
            probability=probability[rows],
            evidence=signals.evidence(pool.signals.at(rows), self._weights),
            log_same=contest.log_same[rows],
        )

    def _learn(self, known: Knowledge, counts_duplicates: bool) -> tuple[Contest, mixture.Mixture]:
        """Find the pairs that look alike. From those, learn what contradictions and signals are worth."""
        problem = self._problem
        contest = self._contest(known)
        decision = self._decide(contest)
        model, evidence = self._weigh_contradictions(known, contest, decision)
        log_same: Floats = np.nan_to_num(model.log_same(evidence))
        contest, decision = contest._replace(log_same=log_same), decision._replace(log_same=log_same)
        if counts_duplicates:
            training = self._pool.holds(sampled(self._beliefs.training))
            signs = duplicates.DuplicateSigns.of(problem.kinds, contest, training, evidence)
            self._duplicates = duplicates.find(contest, self._curve, self._duplicates, signs, problem.work.here())
        self._weights = self._learn_weights(contest, decision)
        return contest._replace(scores=self._scores()), model

    def _weigh_contradictions(
        self, known: Knowledge, contest: Contest, decision: Decision
    ) -> tuple[mixture.Mixture, Floats]:
        """Learn what contradictions are worth, and return that model with its evidence on each pair.

        The evidence is NaN for a pair that is too unlike to be worth comparing.
        """
        pairs, work = self._pool.pairs, self._problem.work
        alike = sampled(self._examples(contest, decision, 0))
        # Faint pairs may be wrong in bulk, and would teach that nothing contradicts. Strong ones teach most.
        confidence = expit(decision.log_odds(alike)) * expit(contest.scores[alike] - constants.STRONG_SCORE)
        confidence[contest.verdicts[alike] == ACCEPTED] = 1
        model = work.call(mixture.learn, known, pairs[alike], confidence, decision.curve.unmatched)
        is_plausible = decision.curve.log_odds(contest.scores) > -constants.DECISIVE_LOG_ODDS
        plausible = np.flatnonzero(is_plausible & (contest.verdicts == OPEN))
        evidence = np.full(len(pairs), np.nan, np.float32)
        evidence[plausible] = work.over_rows(partial(mixture.evidence, model, known), pairs[plausible])
        return model, evidence

    def _examples(self, contest: Contest, decision: Decision, log_odds: float) -> Ints:
        """Return the rows of the links above `log_odds`, to learn from.

        One IRI on both sides is no example of how two descriptions differ.
        """
        is_likely = np.where(contest.verdicts == OPEN, decision.above(log_odds), contest.verdicts == ACCEPTED)
        return np.flatnonzero(is_likely & ~self._pool.holds(self._problem.seeds.identical))

    def _support(self, rows: Ints) -> Floats:
        """Return the part of each row's score that its linked neighbours give."""
        is_support = [signal.basis == signals.Basis.NEIGHBOURS for signal in signals.SIGNALS.values()]
        return self._pool.signals.scores(self._weights * is_support)[rows]

    def _midpoint_floor(self) -> float:
        """Return the floor of the curve's midpoint, which falls only as seeds and strong pairs bear it out.

        Without it, the last few entities of two small datasets would be linked for being the only ones left.
        """
        strong = self._pool.pairs[self._pool.signals.scores(self._prior) > constants.STRONG_SCORE]
        anchors = len(distinct(unpack(strong)[0])) + self._anchors
        return Curve().midpoint - constants.MIDPOINT_FALL * log1p(anchors)

    def _scores(self) -> Floats:
        links = self._pool.rows_of(sampled(self._beliefs.training))
        return weights.beyond_usual(self._pool.signals, links, self._weights)

    def _contest(self, known: Knowledge) -> Contest:
        """Enter the candidates in a contest by their signals alone, with no contradictions yet."""
        pool, seeds = self._pool, self._problem.seeds
        verdicts = pool.holds(seeds.fixed).astype(np.int8) - pool.holds(seeds.rejected)
        strata = map(known.kinds.strata, (0, 1))
        sample_weights = (search.sample_weights for search in self._beliefs.searches)
        source, target = map(Entrants, unpack(pool.pairs), sample_weights, strata)
        return Contest((source, target), self._scores(), np.zeros(len(verdicts), np.float32), verdicts, self._floor)

    def _decide(self, contest: Contest) -> Decision:
        decision = decide(contest, self._curve, self._duplicates.believed, self._problem.cardinality)
        self._curve = decision.curve
        return decision

    def _learn_weights(self, contest: Contest, decision: Decision) -> Floats:
        """Learn the signals' weights from the likely links, against their runners-up and the rejected seeds."""
        right = self._examples(contest, decision, constants.EXAMPLE_LOG_ODDS)
        is_link = marks(len(contest.scores), right) | (contest.verdicts == ACCEPTED)
        rejected = np.flatnonzero(contest.verdicts == REJECTED)
        wrong = np.concatenate([sampled(contest.runners_up(is_link, right)), rejected])
        return weights.learn(self._pool.signals, sampled(right), wrong, self._prior)

    def _findings(
        self, contest: Contest, decision: Decision, known: Knowledge, model: mixture.Mixture, before: Beliefs
    ) -> Findings:
        """Pick the links that the cardinality allows, and give each a probability without its indirect support."""
        problem, pool, beliefs = self._problem, self._pool, self._beliefs
        indirect = pool.values_by_row(beliefs.links, beliefs.indirect_support, otherwise=0)
        is_open, is_accepted = contest.verdicts == OPEN, contest.verdicts == ACCEPTED

        def log_odds(rows: Ints) -> Floats:
            return np.where(is_accepted[rows], np.inf, decision.log_odds(rows, less=indirect[rows]))

        rows = np.flatnonzero((decision.alike(-2 * constants.DECISIVE_LOG_ODDS) & is_open) | is_accepted)
        rows = rows[assign(unpack(pool.pairs[rows]), log_odds(rows), problem.cardinality)]
        rows = rows[is_open[rows]]
        inspection = problem.focus and inspect(
            problem, pool, before, known, model, self._weights, expit(log_odds(np.arange(len(indirect))))
        )
        pairs, probability, log_same = pool.pairs[rows], expit(log_odds(rows)), contest.log_same[rows]
        evidence, shares = signals.evidence(pool.signals.at(rows), self._weights), self._duplicates.believed
        return Findings(pairs, probability, evidence, log_same, shares, beliefs.training, known, model, inspection)
