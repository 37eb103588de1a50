"""This module orders the entities, which decides every tie in every method.

Line order must not decide it. Nor must the alphabet: `a/17` and `b/17` would sort alike, and their
digits would become evidence. So entities are sorted by a fingerprint of the literals around them, and only
those that it cannot tell apart by a hash of their IRI.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linkforge.core.arrays import Ints, added, as_bytes, columns_where
from linkforge.core.compiled import kernel

Hashes = NDArray[np.uint64]

_CONTENT_HOPS = 2
_BLANK_HOPS = 64
"""Blank nodes that differ only further away than this, as in a long list of equal items, count as alike."""


def canonical_order(members: Ints, nodes: pl.Series, texts: pl.Series, edges: Ints, values: Ints, types: Ints) -> Ints:
    """Return the `members` of `nodes`, sorted. The facts are rows of subjects, predicates and objects."""
    literals = hash_strings(texts)[values[2]]
    content = _sums(len(nodes), values[0], literals)
    for _ in range(_CONTENT_HOPS):
        content = _absorb_neighbours(content, edges, np.zeros(1, np.uint64))

    identity = hash_strings(nodes)
    is_blank = nodes.str.starts_with("_:").to_numpy()
    if is_blank.any():
        stated = _sums(len(nodes), values[0], _mix(identity[values[1]]) + literals)
        stated += _sums(len(nodes), types[0], identity[types[2]])
        identity = _identify_blanks(np.where(is_blank, stated, identity), is_blank, edges)
    keys = pl.DataFrame({"content": content[members], "identity": identity[members], "node": members})
    return keys.sort("content", "identity")["node"].to_numpy()


def hash_strings(strings: pl.Series) -> Hashes:
    """Return a hash of each string that, unlike polars' own, is the same in every release and on every machine."""
    return _mix(_fnv1a(*as_bytes(strings)))


def _identify_blanks(identity: Hashes, is_blank: NDArray[np.bool_], edges: Ints) -> Hashes:
    """Hash each blank node by its facts, until no more can be told apart. This is colour refinement."""
    edges = columns_where(edges, is_blank[edges[0]] | is_blank[edges[2]])
    known = 0
    for _ in range(_BLANK_HOPS):
        identity = np.where(is_blank, _absorb_neighbours(identity, edges, identity[edges[1]]), identity)
        before, known = known, pl.Series(identity[is_blank]).n_unique()
        if known == before:
            break
    return identity


def _absorb_neighbours(colours: Hashes, edges: Ints, labels: Hashes) -> Hashes:
    outgoing = _sums(len(colours), edges[0], _mix(colours)[edges[2]] + labels)
    incoming = _sums(len(colours), edges[2], _mix(colours)[edges[0]] + labels)
    return _mix(_mix(_mix(colours) + outgoing) + incoming)


def _sums(size: int, owners: Ints, hashes: Hashes) -> Hashes:
    """Return a hash of each owner's multiset of hashes."""
    return added(np.zeros(size, np.uint64), owners, _mix(hashes))


def _mix(hashes: Hashes) -> Hashes:
    """Scramble hashes by one step of SplitMix64 (Steele, Lea and Flood, 2014)."""
    mixed = hashes + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(factor)
    return mixed


@kernel
def _fnv1a(data: NDArray[np.uint8], starts: Ints) -> Hashes:
    hashes = np.empty(len(starts) - 1, np.uint64)
    for string in range(len(hashes)):
        state = np.uint64(0xCBF29CE484222325)
        for position in range(starts[string], starts[string + 1]):
            state = (state ^ np.uint64(data[position])) * np.uint64(0x100000001B3)
        hashes[string] = state
    return hashes
