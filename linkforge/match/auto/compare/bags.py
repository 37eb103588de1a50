"""This module treats entities as bags of tokens, in which a field weighs as much as its tokens reappear in partners."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from linkforge.core import arrays
from linkforge.core.arrays import Bools, Floats, Ints, Ragged, counts, unpack
from linkforge.core.compiled import FAR, NEAR, inner, kernel, prefetch
from linkforge.core.work import Work, partitions
from linkforge.kb.model import Facts
from linkforge.match import sparse
from linkforge.match.auto import constants
from linkforge.match.auto.compare.costs import Costs
from linkforge.match.auto.describe.description import Description
from linkforge.match.auto.describe.tokens import Tokens
from linkforge.match.sparse import Matrix, Rows
from linkforge.match.task import both


class _SideBags(NamedTuple):
    """These are the tokens of one side's literals and entities."""

    values: Facts
    field_priors: Floats
    tokens: Ragged
    """Of each literal."""
    holds: Ragged
    """The tokens of each entity."""
    sizes: Ints
    """How many tokens each entity has, with repeats."""

    @classmethod
    def of(cls, values: Facts, field_priors: Floats, tokens: Ragged, work: Work) -> Self:
        sizes = _totals(tokens.lengths[values.objects] + 1, values.starts)
        return cls(values, field_priors, tokens, _tokens_held(values, tokens, work), sizes)


class Bags(NamedTuple):
    """The bags hold both sides' tokens, which stay the same in all rounds. Side 0 is the source, and 1 the target."""

    sides: tuple[_SideBags, _SideBags]
    rarity: Floats
    is_shared: Bools
    has_digit: Bools
    unshared: tuple[float, float]
    """The share of the tokens that each side's entities hold which are not shared."""

    @classmethod
    def of(cls, sides: Sequence[Description], tokens: Tokens, work: Work) -> Self:
        """Bag the tokens. One is shared if both sides have it, or within one dataset if two entities do."""
        bagged = [
            _SideBags.of(side.values, side.field_priors, by_literal, work)
            for side, by_literal in zip(sides, tokens.sides, strict=True)
        ]
        held = [counts(side.holds.items, len(tokens.has_digit)) for side in bagged]
        sizes, holders = zip(*map(_in_population, sides, bagged, held, [tokens.counted] * len(sides)), strict=True)
        is_shared = held[0] > 1 if len(sides) == 1 else (held[0] > 0) & (held[1] > 0)
        unshared = both([float(own[~is_shared].sum() / max(own.sum(), 1)) for own in held])
        return cls(both(bagged), _rarity(sum(sizes), np.sum(holders, axis=0)), is_shared, tokens.has_digit, unshared)


def _in_population(
    side: Description, bags: _SideBags, holders: Ints, counted: Floats | float
) -> tuple[int, Ints | Floats]:
    """Return how many entities a side has, and how many hold each token, beyond those that a look-up took too.

    The entities were taken for their names, so the tokens of names were `counted` over the whole. In their other values
    they are like any, and those tokens are scaled up, but for a first holder, which may be the only one.
    """
    size = len(bags.sizes)
    if side.population is None or side.population.entities <= size:
        return size, holders
    others = _tokens_held(side.values.where(~side.is_name[side.values.predicates]), bags.tokens, Work())
    scaled = (counts(others.items, len(holders)) - 1) * side.population.entities / size
    return side.population.entities, np.maximum(np.maximum(holders, counted), scaled)


def vectors(bags: Bags, number: int, links: Ints, rivals: Ints) -> Rows:
    """Return a unit vector for each entity of one side.

    A token in several values adds their weights in squares, and a long field spreads its weight thin.
    """
    side = bags.sides[number]
    squares = _field_weights(bags, number, links, rivals) ** 2
    weights = _token_sums(side, squares, np.diff(side.tokens.starts), len(bags.rarity))
    discounts = np.where(bags.is_shared, 1, _unshared_weight(bags, number, links))
    _root_and_scale(side.holds, weights, bags.rarity * discounts)
    return Rows.of_fractions(side.holds, len(bags.rarity), weights)


def costs(bags: Bags, number: int, links: Ints) -> Costs:
    """Return what each token of each entity costs a partner that lacks it: -log(1 - how often such tokens are shared).

    Numbers have a rate apart from words. A token that no partner has costs nothing.
    """
    side, size = bags.sides[number], len(bags.rarity)
    weights = np.zeros(len(side.holds.items), np.float32)
    for kind in (bags.has_digit & bags.is_shared, ~bags.has_digit & bags.is_shared) if len(links) else ():
        seen, kept = _reappearance(bags, number, kind, links)
        amounts = _totals(kind[side.tokens.items], side.tokens.starts)
        by_field = -np.log1p(-kept / (seen + constants.PRIOR_TOKENS))
        weights += kind[side.holds.items] * _token_sums(side, by_field, amounts, size)
    return Costs.of(sparse.indicator(side.holds, size, weights), sparse.indicator(side.holds, size))


def codes(bags: Bags, is_code: Bools, number: int) -> Matrix:
    """Return each entity's codes, in which one that it shares with others counts for less."""
    holds = bags.sides[number].holds
    is_kept = (is_code & bags.is_shared)[holds.items]
    held = Ragged.of(holds.rows[is_kept], holds.items[is_kept], len(holds.lengths))
    holders = counts(held.items, len(is_code))[held.items]
    return sparse.indicator(held, len(is_code), 1 / (holders - (bags.sides[0] is bags.sides[1])))


def in_fields(side: _SideBags, is_field: Bools, is_token: Bools) -> Matrix:
    """Return which of some tokens each entity has in some fields."""
    has_one = _totals(is_token[side.tokens.items], side.tokens.starts) > 0
    values = side.values.where(is_field[side.values.predicates] & has_one[side.values.objects])
    tokens = side.tokens.take(values.objects)
    is_kept = is_token[tokens.items]
    held = Ragged.of(values.subjects[tokens.rows[is_kept]], tokens.items[is_kept], len(side.sizes))
    return sparse.indicator(held, len(is_token))


def _unshared_weight(bags: Bags, number: int, links: Ints) -> float:
    """Return the factor on the weight of a token that the other side lacks.

    Such a token is another spelling, or a sign that its entity has no partner there. It is the first as far as linked
    entities have such tokens too, and then it is discounted.
    """
    holds = bags.sides[number].holds
    if not len(linked := holds.take(unpack(links)[number]).items):
        return 1 - constants.UNSHARED_DISCOUNT
    among_linked, overall = 1 - bags.is_shared[linked].mean(), bags.unshared[number]
    return float(1 - min(among_linked / max(overall, constants.EPSILON), 1) * constants.UNSHARED_DISCOUNT)


def _field_weights(bags: Bags, number: int, links: Ints, rivals: Ints) -> Floats:
    """Return each field's weight: how often its tokens reappear in partners, less how often in runners-up."""
    priors = bags.sides[number].field_priors
    seen, kept = _reappearance(bags, number, bags.rarity, links)
    rival_seen, rival_kept = _reappearance(bags, number, bags.rarity, rivals)
    distinctive = np.maximum(
        kept - constants.RIVAL_DISCOUNT * seen * rival_kept / (rival_seen + constants.PRIOR_IDF), 0
    )
    rate = (distinctive + constants.PRIOR_IDF * constants.PRIOR_RATE * np.sqrt(priors)) / (seen + constants.PRIOR_IDF)
    weights: Floats = np.sqrt(np.maximum(priors, constants.MIN_FIELD_PRIOR)) * rate
    return weights


def _reappearance(bags: Bags, number: int, worth: Floats | Bools, links: Ints) -> tuple[Floats, Floats]:
    """Return for each field of one side the worth of its tokens in the links, and the part that the partners have."""
    side, ends = bags.sides[number], unpack(links)
    sizes = bags.sides[0].sizes[ends[0]] + bags.sides[1].sizes[ends[1]]
    ends = unpack(links[arrays.affordable(sizes, constants.SAMPLED_TOKENS)])
    seen, kept = np.zeros((2, len(side.field_priors)))
    theirs, is_theirs = bags.sides[1 - number].holds.take(ends[1 - number]), np.zeros(len(worth), np.bool_)
    _add_worth(side, ends[number], theirs, worth.astype(np.float32, copy=False), is_theirs, seen, kept)
    return seen, kept


def _tokens_held(values: Facts, tokens: Ragged, work: Work) -> Ragged:
    """Return the tokens of each entity, given those of each literal."""

    def of_some(entities: slice) -> Ragged:
        starts = values.starts[entities.start : entities.stop + 1]
        found = tokens.take(values.objects[starts[0] : starts[-1]])
        held = Ragged.of(arrays.row_numbers(found.starts[starts - starts[0]]), found.items, len(starts) - 1)
        return held._replace(items=held.items.astype(tokens.items.dtype, copy=False))

    return Ragged.stacked(work.map(of_some, partitions(len(values.starts) - 1, constants.ENTITIES_AT_ONCE)))


def _rarity(entities: int, holders: Ints | Floats) -> Floats:
    """Return the smoothed IDF of tokens that so many of the entities hold."""
    return np.log1p(entities / (1 + holders)).astype(np.float32)


def _totals(amounts: Ints | Bools, starts: Ints) -> Ints:
    """Return the sum of each row's amounts."""
    return np.diff(arrays.offsets(amounts)[starts])


@kernel
def _add_worth(
    side: _SideBags, entities: Ints, theirs: Ragged, worth: Floats, is_theirs: Bools, seen: Floats, kept: Floats
) -> None:
    """Add up by field the worth of the entities' tokens, and of those that are in the same row of `theirs`."""
    values, tokens = side.values, side.tokens
    for row in range(len(entities)):
        for position in range(theirs.starts[row], theirs.starts[row + 1]):
            is_theirs[theirs.items[position]] = True
        for value in range(values.starts[entities[row]], values.starts[entities[row] + 1]):
            field, literal = values.predicates[value], values.objects[value]
            for position in range(tokens.starts[literal], tokens.starts[literal + 1]):
                seen[field] += worth[tokens.items[position]]
                kept[field] += worth[tokens.items[position]] * is_theirs[tokens.items[position]]
        for position in range(theirs.starts[row], theirs.starts[row + 1]):
            is_theirs[theirs.items[position]] = False


def _token_sums(side: _SideBags, field_weights: Floats, amounts: Ints, token_count: int) -> Floats:
    """Return for each token that each entity holds the sum of the weights of the values that have it.

    A value weighs as its field, over the root of the `amounts` of all the entity's literals in that field.
    """
    found = np.empty(len(side.holds.items), np.float32)
    _sum_tokens(side, field_weights, amounts, np.zeros(token_count, np.float32), found)
    return found


@kernel
def _sum_tokens(side: _SideBags, field_weights: Floats, amounts: Ints, totals: Floats, found: Floats) -> None:
    """Fill `found`. The positions are unsigned, which spares each step numba's check for an index from the end."""
    values, tokens = side.values, side.tokens
    for entity in range(len(values.starts) - 1):
        stop = values.starts[entity]
        while stop < values.starts[entity + 1]:
            start, amount = stop, 0
            while stop < values.starts[entity + 1] and values.predicates[stop] == values.predicates[start]:
                _prefetch_literals(values.objects, stop, tokens, amounts)
                amount += amounts[values.objects[stop]]
                stop += 1
            weight = np.float32(field_weights[values.predicates[start]] / np.sqrt(max(amount, 1)))
            for value in range(start, stop):
                literal = values.objects[value]
                for position in range(np.uint64(tokens.starts[literal]), np.uint64(tokens.starts[literal + 1])):
                    totals[np.uint32(tokens.items[position])] += weight
        for position in range(np.uint64(side.holds.starts[entity]), np.uint64(side.holds.starts[entity + 1])):
            token = np.uint32(side.holds.items[position])
            found[position], totals[token] = totals[token], 0


@inner
def _prefetch_literals(literals: Ints, value: int, tokens: Ragged, amounts: Ints) -> None:
    far, near = literals[min(value + FAR, len(literals) - 1)], literals[min(value + NEAR, len(literals) - 1)]
    prefetch(amounts, far)
    prefetch(tokens.starts, far)
    prefetch(tokens.items, tokens.starts[near])


@kernel
def _root_and_scale(holds: Ragged, weights: Floats, token_weights: Floats) -> None:
    """Replace each weight by its root times its token's, and scale each entity's to unit length."""
    for entity in range(len(holds.starts) - 1):
        squares = 0.0
        for position in range(holds.starts[entity], holds.starts[entity + 1]):
            weights[position] = np.sqrt(weights[position]) * token_weights[holds.items[position]]
            squares += weights[position] ** 2
        scale = 1 / max(np.sqrt(squares), constants.EPSILON)
        for position in range(holds.starts[entity], holds.starts[entity + 1]):
            weights[position] *= scale
