"""Entities as bags of tokens, in which a field weighs as much as its tokens reappear in the partner."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from linkforge.arrays import Bools, Floats, Ints, Ragged, column, pack, run_heads, sums, unpack
from linkforge.match import sparse
from linkforge.match.auto.describe import Description
from linkforge.match.auto.tokens import Tokens
from linkforge.match.sparse import Matrix
from linkforge.work import Work

_PRIOR_MASS = 20.0
"""How much IDF a field must show in the links before they outweigh its prior: about three rare words."""
_PRIOR_RATE = 0.25
_UNSHARED = 0.5
"""A token that the other side lacks is more often another spelling than a sign of another thing."""
_RIVALS = 0.7
"""How far a field is discounted for reappearing in runners-up too, as an author does in each of their books."""
_NOT_A_NAME = 0.7
_DENSE = 0.01
"""The share of their range that a field's numbers must fill to agree by chance."""


class _Side(NamedTuple):
    description: Description
    tokens: Matrix
    """Literal by token."""
    holds: Matrix
    """Entity by token."""
    trust: Floats
    """What each field weighs before anything is learned."""
    spread: Floats
    """For each value, the number of tokens in its entity's field."""


class Bags(NamedTuple):
    """What stays the same from round to round."""

    sides: tuple[_Side, _Side]
    rarity: Floats
    is_shared: Bools
    has_digit: Bools

    @classmethod
    def of(cls, sides: Sequence[Description], tokens: Tokens) -> Self:
        size = len(tokens.has_digit)
        left, right = _side(sides[0], tokens.sides[0], size), _side(sides[1], tokens.sides[1], size)
        on_left, on_right = (np.bincount(side.holds.indices, minlength=size) for side in (left, right))
        entities = left.holds.shape[0] + right.holds.shape[0]
        rarity = np.log1p(entities / (1 + on_left + on_right)).astype(np.float32)
        return cls((left, right), rarity, (on_left > 0) & (on_right > 0), tokens.has_digit)

    def vectors(self, links: Ints, rivals: Ints, work: Work) -> list[Matrix]:
        """A unit vector for each entity of each side."""
        token_weights = self.rarity * np.where(self.is_shared, 1, _UNSHARED)
        weights = [self._field_weights(number, links, rivals, work) for number in (0, 1)]
        return list(work.map(partial(_unit_vectors, token_weights), zip(self.sides, weights, strict=True)))

    def costs(self, links: Ints, work: Work) -> list[Matrix]:
        """What each token of each entity costs a partner that lacks it: -log(1 - how often such tokens are shared).

        Numbers have a rate apart from words. A token that no partner has costs nothing.
        """
        if not len(links):
            return [sparse.matrix(links, links, 0, side.holds.shape) for side in self.sides]
        found = []
        for number, side in enumerate(self.sides):
            parts = []
            for kind in (self.has_digit, ~self.has_digit):
                tokens = sparse.scaled(side.tokens, columns=kind & self.is_shared)
                seen, kept = self._reappearance(number, tokens, links, work)
                cost = -np.log1p(-kept / (seen + 3))[side.description.values.predicates]
                spread = _field_totals(side.description, sparse.row_sums(tokens))
                parts.append(_weighted(side, cost / np.sqrt(spread), tokens))
            found.append(parts[0] + parts[1])
        return found

    def _field_weights(self, number: int, links: Ints, rivals: Ints, work: Work) -> Floats:
        side = self.sides[number]
        tokens = sparse.scaled(side.tokens, columns=self.rarity)
        seen, kept = self._reappearance(number, tokens, links, work)
        rival_seen, rival_kept = self._reappearance(number, tokens, rivals, work)
        telling = np.maximum(kept - _RIVALS * seen * rival_kept / (rival_seen + _PRIOR_MASS), 0)
        rate = (telling + _PRIOR_MASS * _PRIOR_RATE * np.sqrt(side.trust)) / (seen + _PRIOR_MASS)
        weights: Floats = np.sqrt(np.maximum(side.trust, 0.25)) * rate
        return weights

    def _reappearance(self, number: int, tokens: Matrix, links: Ints, work: Work) -> tuple[Floats, Floats]:
        """For each field of one side, the weight of its tokens in the links, and the part that the partners have."""
        description, ends = self.sides[number].description, unpack(links)
        values = description.values.about(ends[number])
        fields, literals = column(values, "predicate"), column(values, "object")
        pairs = pack(literals, ends[1 - number][column(values, "row")])
        kept = sparse.products(tokens, self.sides[1 - number].holds, pairs, work)
        count = len(description.paths)
        return sums(fields, sparse.row_sums(tokens)[literals], count), sums(fields, kept, count)


def _side(description: Description, tokens: Ragged, size: int) -> _Side:
    by_literal, values = sparse.indicator(tokens, size), description.values
    shape = len(values.starts) - 1, len(tokens.lengths)
    holds = sparse.reweighted(sparse.matrix(values.subjects, values.objects, 1, shape) @ by_literal, 1)
    return _Side(description, by_literal, holds, prior_trust(description), _field_totals(description, tokens.lengths))


def _unit_vectors(token_weights: Floats, weighed: tuple[_Side, Floats]) -> Matrix:
    """A token in several values adds their weights in squares, and a long field spreads its weight thin."""
    side, field_weights = weighed
    squares = field_weights[side.description.values.predicates] ** 2 / np.sqrt(side.spread)
    return sparse.unit_rows(sparse.scaled(_weighted(side, squares, side.tokens).sqrt(), columns=token_weights))


def _weighted(side: _Side, weights: Floats, tokens: Matrix) -> Matrix:
    """Entity by token, given a weight for each value."""
    values = side.description.values
    return sparse.matrix(values.subjects, values.objects, weights, (side.holds.shape[0], tokens.shape[0])) @ tokens


def _field_totals(description: Description, amounts: Floats | Ints) -> Floats:
    """For each value, the sum of the literals' amounts over its entity's field, or 1 if that is more."""
    values = description.values
    cells = np.cumsum(run_heads(pack(values.subjects, values.predicates))) - 1
    totals: Floats = np.maximum(sums(cells, amounts[values.objects], 0), 1).astype(np.float32)[cells]
    return totals


def prior_trust(description: Description) -> Floats:
    """Each hop halves a field's weight. Numbers that fill their range, as row numbers do, agree by chance.

    They weigh nothing until links that were found without them confirm them.
    """
    values = description.values
    numbers = pl.DataFrame({"field": values.predicates, "number": description.literals.typed.number[values.objects]})
    number = pl.col("number").drop_nans()
    is_dense = (number.len() > 0.9 * pl.len()) & (
        number.n_unique() > _DENSE * (number.quantile(0.9) - number.quantile(0.1))
    )
    dense = numbers.group_by("field").agg(dense=is_dense).filter("dense")["field"].to_numpy()
    trust: Floats = 0.5 ** np.array([len(path) - 1 for path in description.paths])
    trust[~description.is_name] *= _NOT_A_NAME
    trust[dense] = 0
    return trust
