"""Fria, FBEM and AHAB: their papers' examples and equations, and what every method owes the user."""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import linkforge
from linkforge.match import features
from linkforge.options.rules import METHODS
from tests.support import ARCHIVE, GUIDE, A, B, crowd, link, pairs

PEOPLE = crowd(30, ':name "{u} {v}"')
VALUES = st.lists(
    st.text("abc", min_size=1, max_size=9) | st.text("ab", min_size=60, max_size=64),
    min_size=1,
    max_size=3,
    unique=True,
)


@cache
def distance(one, other):
    if not (one and other):
        return len(one + other)
    return min(
        distance(one[1:], other[1:]) + (one[0] != other[0]), distance(one[1:], other) + 1, distance(one, other[1:]) + 1
    )


def similarity(one, other):
    return 1 - distance(one, other) / max(len(one), len(other))


def entity(**values):
    return "".join(f':x :{name} "{text}" .' for name, texts in values.items() for text in texts)


def score(links):
    return links.evidence(A + "x", B + "x")["score"] if links else 0


def test_fria_scores_its_figure_1_as_two():
    source, target = entity(p=["Lionel", "Messi", "Leo Messi"]), entity(q=["Lionel", "Messi", "Forward", "50 goals"])
    assert score(link(source, target, method="fria", literal_threshold=0.25)) == 2


@settings(max_examples=40)
@given(VALUES, VALUES)
def test_fria_against_a_plain_sum(left, right):
    cells, total = [(similarity(u, v), u, v) for u in sorted(left) for v in sorted(right)], 0
    while cells and (best := max(cells, key=lambda cell: cell[0]))[0] >= 0.45:
        total, cells = total + best[0], [cell for cell in cells if cell[1] != best[1] and cell[2] != best[2]]
    assert score(link(entity(p=left), entity(q=right), method="fria", literal_threshold=0.45)) == pytest.approx(total)


def test_frias_second_phase_tells_a_film_from_its_book():
    def side(film, book):
        films, books = (
            crowd(15, f'a :{film} ; :name "{{u}}"'),
            crowd(15, f'a :{book} ; :name "{{v}}"').replace("\n:n", "\n:b"),
        )
        return f'{films} {books.replace(":n0", ":b0")} :f a :{film} ; :name "Dune" . :b a :{book} ; :name "Dune" .'

    first, both = (pairs(link(side("Film", "Book"), side("Movie", "Novel"), method="fria", phases=n)) for n in (1, 2))
    assert both - first == {("f", "f"), ("b", "b")}


@settings(max_examples=40)
@given(VALUES, VALUES, VALUES, VALUES)
def test_fbem_against_equations_1_to_3(names, others, their_names, their_others):
    def weighed(is_name, value):
        cells = [(similarity(value, v), (4 if is_name else 2) * (2 if value == v else 1)) for v in sorted(their_names)]
        cells += [(similarity(value, v), 1) for v in sorted(their_others)]
        return max([(0, 1), *cells], key=lambda cell: cell[0] * cell[1])

    best = [weighed(True, value) for value in names] + [weighed(False, value) for value in others]
    links = link(entity(label=names, p=others), entity(moniker=their_names, q=their_others), method="fbem", threshold=0)
    expected = sum(s * w for s, w in best) / sum(w for _, w in best)
    assert sum(one.confidence for one in links) == pytest.approx(expected, abs=1e-5)


def test_fbem_ranks_candidates_and_can_keep_to_types():
    source = ':x a :Film ; :title "Low Tide" .'
    target = ':book a :Book ; :title "Low Tide" . :movie a :film ; :title "Low Tides" . :far :title "Low" .'
    ranked = link(source, target, method="fbem", cardinality="1:n", threshold=0, top_k=2).to_polars().sort("rank")
    assert ranked["target"].to_list() == [B + "book", B + "movie"]
    assert pairs(link(source, target, method="fbem", typed=True)) == {("x", "movie")}


@pytest.mark.parametrize("method", ["fria", "fbem"])
def test_the_index_finds_what_comparing_all_pairs_finds(method, monkeypatch):
    source = crowd(80, ':name "{u} {v}" ; :code "{w}{w}"')
    target = source.replace('a" ;', 'e" ;')
    exhaustive = list(link(source, target, method=method))
    monkeypatch.setattr(features, "_EXHAUSTIVE", 0)
    assert len(exhaustive) > 60
    assert list(link(source, target, method=method)) == exhaustive


def test_ahab_joins_the_two_michelles_of_its_figure_1_and_sigma_does_not():
    source = PEOPLE + ':barack :name "Barack Hussein Obama" ; :family :michelle . :michelle :name "Michelle LaVaughn" .'
    target = PEOPLE + ':barack :name "Obama" ; :wife :michelle . :michelle :name "Michelle Robinson" .'
    seeds = [(A + "barack", B + "barack")]
    assert ("michelle", "michelle") in pairs(link(source, target, method="ahab", seeds=seeds))
    assert ("michelle", "michelle") not in pairs(link(source, target, method="sigma", seeds=seeds))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_obeys_seeds(method):
    found = pairs(link(PEOPLE, PEOPLE, method=method, seeds=[(A + "n0", B + "n1"), (A + "n2", B + "n2", 0)]))
    assert found == {("n0", "n1")} | {(f"n{n}", f"n{n}") for n in range(3, 30)}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("source", [":x a :Thing .", ":x :knows :y .", ':x :name "?" .'])
def test_every_method_gives_a_reason_for_no_links(method, source):
    assert link(source, PEOPLE, method=method).notes


@pytest.mark.parametrize(
    "options",
    [
        {"method": "fria", "threshold": 0.5},
        {"method": "paris", "cardinality": "n:m"},
        {"method": "ahab", "typed": True},
        {"check_with": "auto"},
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(options):
    with pytest.raises(linkforge.UsageError):
        linkforge.link(ARCHIVE, GUIDE, **options)
