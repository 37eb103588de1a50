"""A closer look at one entity's candidates, as the last round saw them. It changes nothing."""

import numpy as np
import polars as pl

from linkforge.arrays import NONE, Floats, Ints, distinct, marks, pack, unpack, within
from linkforge.match.auto import graph, signals
from linkforge.match.auto.pool import Pool
from linkforge.match.auto.problem import Problem
from linkforge.match.auto.spread import Beliefs
from linkforge.match.task import Inspection

_BY_NEIGHBOURS, _BY_FACTS = (list(signals.PRIORS).index(name) for name in ("neighbours", "facts"))


def inspect(
    problem: Problem, pool: Pool, beliefs: Beliefs, weights: Floats, probability: Floats, focus: tuple[int, int]
) -> Inspection:
    """`beliefs` are those that the pool's signals came from. `probability` is for each of its pairs."""
    around = pool.surroundings(beliefs)
    searching = [marks(len(side), np.array([entity])) for side, entity in zip(problem.eligible, focus, strict=True)]
    left, right = unpack(pool.pairs)
    rows = np.flatnonzero(searching[0][left] | searching[1][right])
    asked = pack(*np.array(focus)[:, None])[: NONE not in focus]
    # An entity that was settled early has stopped looking, and has lost its runners-up.
    more = distinct(np.concatenate([asked, problem.admitted(pool.proposals(around, searching))]))
    more = more[~within(more, pool.pairs)]
    pairs = np.concatenate([pool.pairs[rows], more])
    added = np.vstack([pool.signals[rows], pool.signals_of(more, around, beliefs)]) * weights
    source, target = unpack(pairs)
    known = pl.Series(np.concatenate([probability[rows], np.full(len(more), np.nan)]), nan_to_null=True)
    candidates = pl.DataFrame({"source": source, "target": target, "probability": known})
    return Inspection(
        candidates.with_columns(**dict(zip(signals.PRIORS, added.T.astype(np.float64), strict=True))),
        [_by_neighbour(problem, around, i, j, row) for i, j, row in zip(source, target, added, strict=True)],
        _linked_to(beliefs.links),
    )


def _by_neighbour(problem: Problem, around: graph.Surroundings, i: int, j: int, added: Floats) -> dict[int, float]:
    """The two signals of support, shared out among the target's neighbours whose terms make up their sums."""
    shares: dict[int, float] = {}
    owners = problem.graphs[1].get().groups.owners
    for (left, right), column in ((around.neighbours, _BY_NEIGHBOURS), (around.facts, _BY_FACTS)):
        terms = left.get()[[i]].multiply(right.get()[[j]]).tocoo()
        neighbours = owners[terms.col] if column == _BY_FACTS else terms.col
        for neighbour, term in zip(neighbours.tolist(), terms.data / max(terms.data.sum(), 1e-12), strict=True):
            shares[neighbour] = shares.get(neighbour, 0) + float(term * added[column])
    return shares


def _linked_to(links: Ints) -> pl.DataFrame:
    return pl.DataFrame(dict(zip(("source", "target"), unpack(links), strict=True)))
