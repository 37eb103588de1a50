"""This module keeps the growing matching, and what it says of the pairs around it: equations 3, 8 and 9."""

from typing import NamedTuple, Self

import numpy as np

from linkforge.core.arrays import NONE, Bools, Floats, Ints, Ragged, bisect, holds
from linkforge.core.compiled import inner, kernel
from linkforge.kb.model import KnowledgeBase

_RESCANNED = 32
"""Matched neighbours that are cheaper to scan again than to remember."""

HubScores = dict[int, tuple[int, float]]
"""For a pair of hubs: how much of the log has been read, and the graph score so far."""


class MatchedGraph(NamedTuple):
    """This holds one knowledge base's facts in aligned relationships, and how far it is matched.

    Entity e's facts are at `starts[e]:starts[e + 1]`. The first `logged[e]` places in the same stretch of
    `log` hold those that lead to a matched neighbour, in the order in which the neighbours were matched.
    """

    starts: Ints
    relations: Ints
    neighbours: Ints
    counterparts: Ragged
    gamma: Floats
    """Equation 8, with unit weights."""
    partner: Ints
    """The entity's first match, or NONE."""
    taken: Bools
    log: Ints
    """A relation and a neighbour, packed."""
    logged: Ints

    @classmethod
    def of(cls, kb: KnowledgeBase, counterparts: Ragged) -> Self:
        facts = kb.relationships.where(counterparts.lengths[kb.relationships.predicates] > 0)
        degrees = Ragged.of(facts.subjects, facts.objects, len(kb)).lengths
        return cls(
            starts=facts.starts,
            relations=facts.predicates,
            neighbours=facts.objects,
            counterparts=counterparts,
            gamma=0.5 / (1 + degrees),
            partner=np.full(len(kb), NONE, np.int32),
            taken=np.zeros(len(kb), np.bool_),
            log=np.empty(len(facts.objects), np.int64),
            logged=np.zeros(len(kb), np.int32),
        )


@kernel
def record(source: MatchedGraph, target: MatchedGraph, pairs: Ints) -> None:
    """Match each pair. It is evidence for its neighbours unless one of its entities already is."""
    for pair in pairs:
        i, j = pair >> 32, pair & 0xFFFFFFFF
        source.taken[i] = target.taken[j] = True
        if source.partner[i] == NONE and target.partner[j] == NONE:
            _tell_neighbours(source, i, j)
            _tell_neighbours(target, j, i)


@inner
def _tell_neighbours(side: MatchedGraph, entity: int, partner: int) -> None:
    side.partner[entity] = partner
    for position in range(side.starts[entity], side.starts[entity + 1]):
        relation, neighbour = side.relations[position], side.neighbours[position]
        side.log[side.starts[neighbour] + side.logged[neighbour]] = (relation ^ 1) << 32 | entity
        side.logged[neighbour] += 1


@kernel
def compatible_neighbours(source: MatchedGraph, target: MatchedGraph, pairs: Ints, hub_limit: int) -> Ints:
    """Return equation 3, less what is taken, and less each two relations that would give over `hub_limit` pairs."""
    found = np.empty(_list_neighbours(source, target, pairs, hub_limit, pairs[:0]), np.int64)
    _list_neighbours(source, target, pairs, hub_limit, found)
    return found


@inner
def _list_neighbours(source: MatchedGraph, target: MatchedGraph, pairs: Ints, hub_limit: int, found: Ints) -> int:
    """Count the pairs, and write as many as `found` holds."""
    count = 0
    for pair in pairs:
        i, j = pair >> 32, pair & 0xFFFFFFFF
        stop = source.starts[i]
        while stop < source.starts[i + 1]:
            relation = source.relations[stop]
            start, stop = _group(source, i, relation)
            for position in range(source.counterparts.starts[relation], source.counterparts.starts[relation + 1]):
                first, last = _group(target, j, source.counterparts.items[position])
                if first == last or (stop - start) * (last - first) > hub_limit:
                    continue
                for left in range(start, stop):
                    k = source.neighbours[left]
                    for right in range(first, first if source.taken[k] else last):
                        m = target.neighbours[right]
                        if not target.taken[m]:
                            if count < len(found):
                                found[count] = k << 32 | m
                            count += 1
    return count


@inner
def _group(side: MatchedGraph, entity: int, relation: int) -> tuple[int, int]:
    """Return where the entity's facts in one relation start and stop."""
    stop = side.starts[entity + 1]
    start = bisect(side.relations, side.starts[entity], stop, relation)
    return start, bisect(side.relations, start, stop, relation + 1)


@kernel
def graph_scores(source: MatchedGraph, target: MatchedGraph, pairs: Ints, known: HubScores) -> Floats:
    """Score each pair by equation 9, read from the side on which it has fewer facts."""
    scores = np.empty(len(pairs))
    for row in range(len(pairs)):
        pair = pairs[row]
        i, j = pair >> 32, pair & 0xFFFFFFFF
        from_source = source.starts[i + 1] - source.starts[i] <= target.starts[j + 1] - target.starts[j]
        logged = source.logged[i] if from_source else target.logged[j]
        read, score = known[pair] if logged > _RESCANNED and pair in known else (0, 0.0)
        score += _gain(source, i, target, j, read) if from_source else _gain(target, j, source, i, read)
        if logged > _RESCANNED:
            known[pair] = (logged, score)
        scores[row] = score
    return scores


@inner
def _gain(here: MatchedGraph, i: int, there: MatchedGraph, j: int, read: int) -> float:
    """Return what the neighbours of i after the first `read` in its log add. Each counts once, by any relation."""
    gain, counted = 0.0, NONE
    for position in range(here.starts[i] + read, here.starts[i] + here.logged[i]):
        relation, k = here.log[position] >> 32, here.log[position] & 0xFFFFFFFF
        if k == counted:
            continue
        m = here.partner[k]
        for slot in range(here.counterparts.starts[relation], here.counterparts.starts[relation + 1]):
            start, stop = _group(there, j, here.counterparts.items[slot])
            if holds(there.neighbours, start, stop, m):
                gain += here.gamma[i] + there.gamma[j] + here.gamma[k] + there.gamma[m]
                counted = k
                break
    return gain
