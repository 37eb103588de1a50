"""This package has the signals whose weighted sum says how alike two entities are.

Each is a file here, and a line in `SIGNALS` below. Start with `batch.py`, which is what a signal is given.

A signal is about 0 to 1 if it speaks for a link, and below 0 if it speaks against one.
"""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from linkforge.core.arrays import Floats
from linkforge.match.auto.signals import (
    codes,
    conflicting_values,
    facts,
    kind,
    meaning,
    missing_neighbours,
    missing_words,
    name,
    neighbours,
    overlap,
    rare_name,
    spelling,
    unshared_words,
    values,
    words,
)
from linkforge.match.auto.signals.batch import PairBatch


class Basis(Enum):
    """A basis says what a signal is measured from, and so when it is measured again."""

    TEXT = auto()
    """The literals. It changes when the text model is learned anew."""
    LINKS = auto()
    """The links so far. It changes in every round."""
    NEIGHBOURS = auto()
    """The links of a pair's own neighbours, which the pair may in turn have given support."""


class Signal(NamedTuple):
    """A signal is one way to measure how alike the two entities of each pair are."""

    measure: Callable[[PairBatch], Floats]
    prior: float
    """Its weight before anything is learned."""
    basis: Basis


SIGNALS = {
    "name": Signal(name.measure, 3, Basis.TEXT),
    "meaning": Signal(meaning.measure, 6, Basis.TEXT),
    "words": Signal(words.measure, 5, Basis.TEXT),
    "spelling": Signal(spelling.measure, 4, Basis.TEXT),
    "missing_words": Signal(missing_words.measure, 1, Basis.TEXT),
    "values": Signal(values.measure, 3, Basis.TEXT),
    "conflicting_values": Signal(conflicting_values.measure, 2, Basis.TEXT),
    "neighbours": Signal(neighbours.measure, 4, Basis.NEIGHBOURS),
    "facts": Signal(facts.measure, 4, Basis.NEIGHBOURS),
    "missing_neighbours": Signal(missing_neighbours.measure, 1, Basis.LINKS),
    "kind": Signal(kind.measure, 2, Basis.LINKS),
    "rare_name": Signal(rare_name.measure, 2, Basis.TEXT),
    "unshared_words": Signal(unshared_words.measure, 1, Basis.TEXT),
    "codes": Signal(codes.measure, 1, Basis.TEXT),
    "overlap": Signal(overlap.measure, 1, Basis.LINKS),
}
"""In the order of the TSV's columns, so a new one goes last."""

Measured = dict[str, Floats]
"""For each signal by its name, a value for each pair."""


def priors() -> Floats:
    return np.array([signal.prior for signal in SIGNALS.values()], np.float64)


def measured(batch: PairBatch, *bases: Basis) -> Measured:
    """Measure the signals that have one of the `bases`."""
    return {name: one.measure(batch).astype(np.float32) for name, one in SIGNALS.items() if one.basis in bases}


def evidence(values: Measured, weights: Floats) -> Measured:
    """Return what each signal adds to the pairs' scores."""
    return {name: values[name] * weight for name, weight in zip(SIGNALS, weights.astype(np.float32), strict=True)}
