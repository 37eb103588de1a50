"""Large data is searched widely by a sample alone. Here small data is made to pass for large."""

from datetime import date
from random import Random

import pytest

from linkforge.match.auto import constants, pool
from tests.match.auto.world import day, entities, name
from tests.support import link, pairs

SIZE = 600


def side(is_target):
    """One in five names has a slip, and one in twenty is another name, which only the graph can link."""

    def facts(n):
        own = name(n + SIZE * 9) if is_target and n % 20 == 1 else name(n)
        own = own[:3] + own[4:] if is_target and n % 5 == 0 else own
        return f':name "{own}" ; :born "{day(n)}" ; :knows :n{(7 * n + 2) % SIZE}, :n{(11 * n + 3) % SIZE}'

    strangers = range(SIZE * (1 + is_target), SIZE * (2 + is_target))
    lone = entities(lambda n: f':name "{name(n)}" ; :born "{day(n, later=100 if is_target else -100)}"', strangers)
    return entities(facts, range(SIZE)) + lone


@pytest.fixture
def measured(monkeypatch):
    sizes, measure = [], pool._measured
    monkeypatch.setattr(pool, "_measured", lambda *given: sizes.append(len(given[1])) or measure(*given))
    return sizes


def test_a_narrow_search_finds_the_same_links_among_half_the_pairs(measured, monkeypatch):
    expected = {(f"n{n}", f"n{n}") for n in range(SIZE)}
    assert pairs(link(side(False), side(True))) == expected
    wide = max(measured)
    measured.clear()
    monkeypatch.setattr(constants, "SAMPLED_ENTITIES", 200)
    monkeypatch.setattr(constants, "SAMPLED_LINKS", 100)
    links = link(side(False), side(True))
    assert pairs(links) == expected
    assert max(measured) < wide / 2
    assert link(side(False), side(True), threads=1).to_polars().equals(links.to_polars())


def test_look_alikes_stop_passing_for_duplicates_once_the_graph_tells_them_apart(monkeypatch):
    rng, size = Random(2), 1500
    born = [date.fromordinal(700_000 + 9 * rng.randrange(2 * size)) for _ in range(size)]
    known = [[rng.randrange(size) for _ in range(rng.randrange(1, 4))] for _ in range(size)]

    def facts(n):
        dates = [f':born "{born[n]}"'] * (rng.random() < 0.9)
        return " ; ".join([':name "Untitled"', *dates, *(f":knows :n{m}" for m in known[n] if rng.random() < 0.8)])

    monkeypatch.setattr(constants, "ENOUGH_TEXT_LINKS", 50)
    links = link(entities(facts, range(size)), entities(facts, range(size)))
    assert not [note for note in links.notes if "duplicates" in note]
    assert sum(one == other for one, other in pairs(links)) > 0.99 * len(links) > 0.9 * size
