"""Each guard of `auto` acts on the smallest input that calls for it, where a whole run could hide it behind another."""

from types import SimpleNamespace

import numpy as np
import pytest

from linkforge.core.arrays import pack
from linkforge.core.work import Work
from linkforge.match.auto.compare import bags
from linkforge.match.auto.compare.graph import EntityGraph
from linkforge.match.auto.compare.kinds import Kinds
from linkforge.match.auto.decide import contest, duplicates, spread, weights
from linkforge.match.auto.decide.decoys import Curve
from linkforge.match.auto.describe import tokens
from linkforge.match.auto.describe.description import Description
from linkforge.match.auto.propose.keys import sharing_a_key_field
from linkforge.match.auto.signal_table import SignalTable, in_steps
from linkforge.match.auto.signals import SIGNALS
from tests.match.auto.world import entities, name, number
from tests.support import A, knowledge_base, store


def described(turtle):
    kb = knowledge_base(store(turtle))
    return kb, Description.of(kb, ((A + "name",),), Work())


def field(description, *path):
    return description.paths.index(tuple(A + step for step in path))


def test_row_numbers_start_with_no_weight_and_sparse_numbers_with_some():
    _, side = described(entities(lambda n: f':name "{name(n)}" ; :row {n} ; :id {number(n, 10**7)}'))
    row, sparse, named = (side.field_priors[field(side, one)] for one in ("row", "id", "name"))
    assert 0 == row < sparse < named


def test_an_address_is_a_satellite_and_the_entries_of_a_catalogue_are_not():
    kb, side = described(entities(lambda n: f':name "{name(n)}" ; :at :a{n} . :a{n} :street "{name(-n)}"', range(9)))
    assert sorted(kb.iris.filter(side.is_satellite)) == [f"{A}a{n}" for n in range(9)]
    _, side = described(entities(lambda n: f':name "{name(n)}" . :catalogue :lists :n{n}', range(9)))
    assert not side.is_satellite.any()


def test_a_hub_borrows_only_so_many_values():
    _, side = described(entities(lambda n: f':name "{name(n)}" . :hub :lists :n{n}', range(150)))
    assert (side.values.predicates == field(side, "lists", "name")).sum() == 100


@pytest.mark.parametrize(
    ("code", "shared", "found"),
    [("key{:05}x", 10, 10), ("k{}", 10, 0), ("key{:05}x", 3, 0)],
    ids=["a key", "too short", "too few in common"],
)
def test_what_counts_as_a_key(code, shared, found):
    sides = (
        described(entities(lambda n: f':name "{name(n)}" ; :code "{code.format(n)}"', range(first, first + 20)))[1]
        for first in (0, 20 - shared)
    )
    assert len(sharing_a_key_field(*sides)) == found


def word_bags(source, target):
    sides = [described(entities(facts, range(20)))[1] for facts in (source, target)]
    return sides[0], bags.Bags.of(sides, tokens.words(sides), Work())


EVERYONE = np.arange(20)


def test_a_field_that_runners_up_share_too_weighs_less():
    def book(n):
        return f':name "{name(n)}" ; :by "{name(100 + n // 20)} {n % 2}x"'

    side, found = word_bags(book, book)
    links, rivals = pack(EVERYONE, EVERYONE), pack(EVERYONE, np.roll(EVERYONE, 1))
    kept = bags._field_weights(found, 0, links, rivals) / bags._field_weights(found, 0, links, links[:0])
    assert kept[field(side, "by")] < 0.8 < kept[field(side, "name")]


def test_a_word_that_the_other_side_lacks_counts_less_if_linked_entities_have_such_words():
    _, found = word_bags(lambda n: f':name "{name(n)} {name(n + 50)}"', lambda n: f':name "{name(n)}"')
    assert bags._unshared_weight(found, 0, pack(EVERYONE, EVERYONE)) == pytest.approx(0.5)


def test_examples_cannot_refute_a_signal():
    table, is_right = SignalTable(), np.arange(1000) < 500
    table.grow(1000, np.empty(0, np.int32))
    table.store(slice(None), in_steps(dict.fromkeys(SIGNALS, is_right * 0) | {"name": is_right, "words": ~is_right}))
    learned = weights.learn(table, np.flatnonzero(is_right), np.flatnonzero(~is_right), np.ones(len(SIGNALS)))
    useful, misleading = (learned[list(SIGNALS).index(name)] for name in ("name", "words"))
    assert useful > 2
    assert misleading == pytest.approx(0.3)


def test_seeds_move_the_curve_only_if_some_are_rejected():
    doubtful = np.full(2, Curve().midpoint)
    assert not len(contest._informative_seeds(np.array([contest.ACCEPTED] * 2), doubtful, Curve()))
    assert len(contest._informative_seeds(np.array([contest.ACCEPTED, contest.REJECTED]), doubtful, Curve())) == 2


def test_margins_count_only_once_enough_is_linked():
    problem = SimpleNamespace(eligible=[np.ones(1000, bool)] * 2)
    few, many = (spread._margin_weight(problem, np.full(count, 9.0)) for count in (2, 50))
    assert few < 0.1 < many == 1


def test_two_neighbours_do_not_vouch_for_each_other():
    """Both are likely only by their support, and each has it from the other."""
    problem = SimpleNamespace(graphs=[EntityGraph.of(knowledge_base(store(":a :knows :b .")))] * 2, work=Work())
    two, support = np.ones(2), np.full(2, 8.0)
    winners = spread._Winners(pack(np.arange(2), np.arange(2)), 3 * two, 3 * two, support, two)
    shares, _ = spread._independent_shares(problem, winners, two > 0, 1.0, 1.0)
    assert shares.max() < 0.05


@pytest.mark.parametrize(
    ("second", "lead", "is_typical", "is_copy"),
    [
        ("a :Town", 0, True, True),
        ("a :Station", 0, True, False),
        ("a :Town", 4, True, False),
        ("a :Town", 0, False, False),
    ],
    ids=["a copy", "of another kind", "much the worse partner", "scores under the links"],
)
def test_what_counts_as_a_duplicate(second, lead, is_typical, is_copy):
    towns = entities(lambda n: f'a :Town ; :name "{name(n)}"', range(40))
    sides = described(towns), described(towns + entities(lambda n: f'{second} ; :name "{name(n)}"', range(40), "x"))
    is_second = sides[1][0].iris.str.contains("/x").to_numpy()
    ends = np.tile(np.arange(40), 2), np.concatenate([np.flatnonzero(~is_second), np.flatnonzero(is_second)])
    entrants = tuple(
        contest.Entrants(own.astype(np.int32), np.ones(size), np.zeros(size, np.int8))
        for own, size in zip(ends, (40, 80), strict=True)
    )
    scores, nothing = np.repeat([20.0 + lead, 20.0], 40), np.zeros(80, np.int8)
    pairs = contest.Contest(entrants, scores, nothing.astype(np.float32), nothing, 6.0)
    signs = duplicates.DuplicateSigns(tuple(Kinds.of(*side) for side in sides), np.full(80, is_typical), nothing > 0)
    found = duplicates.find(pairs, Curve(), duplicates.DuplicateShares(), signs, Work())
    assert (found.believed[0] > 0.5) == is_copy
