"""This module gives a pair its static score: equations 5 and 6, and the similarity of properties."""

from collections.abc import Sequence
from math import log10
from typing import NamedTuple, Self

import numpy as np

from linkforge.core.arrays import Floats, Ints, Ragged, bisect, holds, pack, sums, target_at
from linkforge.core.compiled import FAR, NEAR, inner, kernel, prefetch
from linkforge.core.numbering import numbered
from linkforge.kb.model import Facts, KnowledgeBase
from linkforge.kb.names import Names, in_any_order
from linkforge.kb.values.similarity import Values, comparable, value_similarity
from linkforge.kb.values.texts import word_sets
from linkforge.match.naming import Naming
from linkforge.schema.model import Schema
from linkforge.schema.resolve import property_counterparts

_PROPERTY_SMOOTHING = 2.0
"""Added to the weight of two entities' values, so that one common value is no proof."""
_COMPARED = 64
"""The most names, and the most values of one property, that are compared for one entity. An equal name always is."""


class Strings(NamedTuple):
    """These are one side's names. Entity e's are the rows `starts[e]:starts[e + 1]` of `words`."""

    starts: Ints
    words: Ragged
    word_weights: Floats
    name_weights: Floats
    keys: Ints
    """Within each entity, sorted hashes that equal names share. There are none if all names are compared anyway."""
    keyed: Ints
    """The name that each key is of."""


class Properties(NamedTuple):
    """These are one side's facts in aligned properties. Entity e's are at `starts[e]:starts[e + 1]`."""

    starts: Ints
    predicates: Ints
    weights: Floats
    values: Values
    counterparts: Ragged


class StaticScore(NamedTuple):
    """This holds all that equation 5 needs, for the source and the target."""

    strings: tuple[Strings, Strings]
    properties: tuple[Properties, Properties]
    smoothing: float
    beta: float

    @classmethod
    def of(cls, names: tuple[Strings, Strings], values: Sequence[Properties], beta: float) -> Self:
        smoothing = log10(len(names[0].starts) - 1) + log10(len(names[1].starts) - 1)
        return cls(names, (values[0], values[1]), smoothing, float(beta))


def strings(naming: Naming) -> tuple[Strings, Strings]:
    (left, right), vocabulary = word_sets([naming.source.folded, naming.target.folded])
    has_many = any(np.diff(names.starts).max(initial=0) > _COMPARED for names in (naming.source, naming.target))
    size = len(vocabulary)
    return _strings(naming.source, left, size, has_many), _strings(naming.target, right, size, has_many)


def properties(source: KnowledgeBase, target: KnowledgeBase, schema: Schema) -> list[Properties]:
    counterparts = property_counterparts(schema, source, target)
    left, right = map(_weighted_facts, (source, target), counterparts)
    values = comparable(source.literals, left[0].objects, target.literals, right[0].objects)
    return [
        Properties(facts.starts, facts.predicates, weights, literals, theirs)
        for (facts, weights), literals, theirs in zip((left, right), values, counterparts, strict=True)
    ]


def _strings(names: Names, words: Ragged, vocabulary_size: int, needs_keys: bool) -> Strings:
    """Weigh one side's names. A word weighs log10(entities / entities with that word in a name)."""
    entities = len(names.starts) - 1
    holders = Ragged.of(words.items, names.entities[words.rows], vocabulary_size).lengths
    weights = np.log10(entities / np.maximum(holders, 1))
    totals = sums(words.rows, weights[words.items], len(names.entities))
    is_keyed = needs_keys and len(names.folded)
    keys = in_any_order(names.folded).to_numpy().view(np.int64) if is_keyed else np.empty(0, np.int64)
    order = np.lexsort((keys, names.entities[: len(keys)]))
    return Strings(names.starts, words, weights, totals, keys[order], order)


def _weighted_facts(kb: KnowledgeBase, counterparts: Ragged) -> tuple[Facts, Floats]:
    """Weigh the facts to compare. A value weighs log10(entities with the property / entities with that value in it)."""
    facts = kb.properties.where(counterparts.lengths[kb.properties.predicates] > 0)
    compared = facts.first_of_each(_COMPARED)
    _, values = numbered(np.concatenate([pack(some.predicates, some.objects) for some in (facts, compared)]))
    with_value = np.bincount(values[: len(facts.objects)])[values[len(facts.objects) :]]
    with_property = np.bincount(facts.first_of_each(1).predicates)[compared.predicates]
    return compared, np.log10(with_property / with_value)


@kernel
def static_scores(score: StaticScore, pairs: Ints) -> Floats:
    """Score each packed pair by equation 5."""
    scores = np.empty(len(pairs))
    for row in range(len(pairs)):
        _prefetch(score.strings[1], score.properties[1], pairs, row)
        i, j = pairs[row] >> 32, pairs[row] & 0xFFFFFFFF
        string = _string_similarity(score.strings[0], i, score.strings[1], j, score.smoothing)
        prop = _property_similarity(score.properties[0], i, score.properties[1], j)
        scores[row] = (1 - score.beta) * string + score.beta * prop
    return scores


@inner
def _prefetch(names: Strings, facts: Properties, pairs: Ints, row: int) -> None:
    farthest, far, near = target_at(pairs, row + FAR + NEAR), target_at(pairs, row + FAR), target_at(pairs, row + NEAR)
    prefetch(names.starts, farthest)
    prefetch(facts.starts, farthest)
    prefetch(names.words.starts, names.starts[far])
    prefetch(names.name_weights, names.starts[far])
    prefetch(names.words.items, names.words.starts[names.starts[near]])
    prefetch(facts.predicates, facts.starts[near])
    prefetch(facts.weights, facts.starts[near])
    prefetch(facts.values.typed.latitude, facts.starts[near])
    prefetch(facts.values.typed.date, facts.starts[near])
    prefetch(facts.values.typed.other_date, facts.starts[near])


@inner
def _string_similarity(source: Strings, i: int, target: Strings, j: int, smoothing: float) -> float:
    """Return equation 6 for the two names that agree best."""
    best = 0.0
    for one in range(source.starts[i], min(source.starts[i + 1], source.starts[i] + _COMPARED)):
        for other in range(target.starts[j], min(target.starts[j + 1], target.starts[j] + _COMPARED)):
            best = max(best, _name_similarity(source, one, target, other, smoothing))
    if max(source.starts[i + 1] - source.starts[i], target.starts[j + 1] - target.starts[j]) > _COMPARED:
        position, stop = target.starts[j], target.starts[j + 1]
        for own in range(source.starts[i], source.starts[i + 1]):
            position = bisect(target.keys, position, stop, source.keys[own])
            if position < stop and target.keys[position] == source.keys[own]:
                best = max(best, _name_similarity(source, source.keyed[own], target, target.keyed[position], smoothing))
    return best


@inner
def _name_similarity(source: Strings, one: int, target: Strings, other: int, smoothing: float) -> float:
    start, stop = target.words.starts[other], target.words.starts[other + 1]
    shared = 0.0
    for position in range(source.words.starts[one], source.words.starts[one + 1]):
        word = source.words.items[position]
        if holds(target.words.items, start, stop, word):
            shared += source.word_weights[word] + target.word_weights[word]
    return float(shared / (smoothing + source.name_weights[one] + target.name_weights[other])) if shared else 0.0


@inner
def _property_similarity(source: Properties, i: int, target: Properties, j: int) -> float:
    """Return a smoothed, weighted Jaccard index, in which each value counts as far as its best counterpart agrees."""
    left_agreed, left_total = _agreement(source, i, target, j)
    right_agreed, right_total = _agreement(target, j, source, i)
    return (left_agreed + right_agreed) / (_PROPERTY_SMOOTHING + left_total + right_total)


@inner
def _agreement(here: Properties, entity: int, there: Properties, partner: int) -> tuple[float, float]:
    agreed, total = 0.0, 0.0
    for fact in range(here.starts[entity], here.starts[entity + 1]):
        predicate = here.predicates[fact]
        start, stop = here.counterparts.starts[predicate], here.counterparts.starts[predicate + 1]
        best = 0.0
        for other in range(there.starts[partner], there.starts[partner + 1]):
            if holds(here.counterparts.items, start, stop, there.predicates[other]):
                best = max(best, value_similarity(here.values, fact, there.values, other))
        agreed += best * here.weights[fact]
        total += here.weights[fact]
    return agreed, total
