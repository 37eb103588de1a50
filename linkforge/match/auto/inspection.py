"""This module reports on one entity's candidates as the last round saw them, for `explain`. It changes nothing."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from linkforge.core.arrays import NONE, Floats, distinct, marks, pack, unpack, within
from linkforge.match.auto import constants, signals
from linkforge.match.auto.compare import graph
from linkforge.match.auto.contradictions.mixture import Mixture, evidence
from linkforge.match.auto.contradictions.wording import contradictions
from linkforge.match.auto.decide.spread import Beliefs
from linkforge.match.auto.pool import Pool
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.signals.batch import Knowledge, PairBatch
from linkforge.match.task import Inspection


def inspect(
    problem: Problem, pool: Pool, beliefs: Beliefs, known: Knowledge, model: Mixture, weights: Floats, chances: Floats
) -> Inspection:
    """Return the candidates of the entities in the problem's focus, with the evidence on each.

    `beliefs` and `known` are what the pool's signals came from. `chances` has the probability of each of its pairs.
    """
    focus, graph_vectors = problem.focus, known.graph_vectors
    assert focus is not None
    searching = [marks(len(side), np.array([entity])) for side, entity in zip(problem.eligible, focus, strict=True)]
    left, right = unpack(pool.pairs)
    rows = np.flatnonzero(searching[0][left] | searching[1][right])
    asked = pack(*np.array(focus)[:, None])[: NONE not in focus]
    # An entity that was settled early has stopped looking, and has lost its runners-up.
    more = distinct(np.concatenate([asked, problem.admitted(pool.proposals(graph_vectors, searching))]))
    more = more[~within(more, pool.pairs)]
    pairs = np.concatenate([pool.pairs[rows], more])
    others = signals.measured(PairBatch(known, more), *signals.Basis)
    values: signals.Measured = {
        name: np.append(own, others[name]).astype(np.float64) for name, own in pool.signals.at(rows).items()
    }
    by_name = signals.evidence(values, weights)
    source, target = unpack(pairs)
    probability = pl.Series(np.concatenate([chances[rows], np.full(len(more), np.nan)]), nan_to_null=True)
    candidates = pl.DataFrame({"source": source, "target": target, "probability": probability, **by_name})
    candidates = candidates.with_columns(contradiction=model.log_same(evidence(model, known, pairs)))
    by_neighbour = [_by_neighbour(problem, graph_vectors, row) for row in candidates.iter_rows(named=True)]
    informing = pl.DataFrame(dict(zip(("source", "target"), unpack(beliefs.links), strict=True)))
    words = contradictions(problem.kbs, problem.shown, known, model, pairs)
    return Inspection(candidates, by_neighbour, informing, words)


def _by_neighbour(problem: Problem, vectors: graph.GraphVectors, row: Mapping[str, Any]) -> dict[int, float]:
    """Share out `neighbours` and `facts` among the target's neighbours whose terms make up their sums."""
    shares: dict[int, float] = {}
    owners = problem.graphs[1].groups.owners
    for (left, right), signal in ((vectors.neighbours, "neighbours"), (vectors.facts, "facts")):
        terms = left[[row["source"]]].multiply(right[[row["target"]]]).tocoo()
        neighbours = owners[terms.col] if signal == "facts" else terms.col
        parts = terms.data / max(terms.data.sum(), constants.FINE_EPSILON)
        for neighbour, term in zip(neighbours.tolist(), parts, strict=True):
            shares[neighbour] = shares.get(neighbour, 0) + float(term * row[signal])
    return shares
