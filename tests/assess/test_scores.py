import pytest

import linkforge

REFERENCE = [("a:1", "b:1"), ("a:2", "b:2"), ("a:3", "b:3"), ("a:4", "b:4")]
LINKS = [("a:1", "b:1"), ("a:1", "b:1"), ("a:2", "b:9"), ("a:8", "b:8"), ("a:7", "a:7")]


def test_a_whole_reference_judges_every_link_but_an_iri_to_itself():
    scores = linkforge.evaluate(LINKS, REFERENCE)
    assert (scores.precision, scores.recall, scores.f1) == (1 / 3, 1 / 4, 2 / 7)


def test_a_partial_reference_judges_only_links_that_touch_it():
    assert linkforge.evaluate(LINKS, REFERENCE, partial=True) == linkforge.Scores(correct=1, judged=2, expected=4)


def test_no_links_score_zero():
    assert linkforge.evaluate([], REFERENCE).f1 == 0


def test_an_empty_reference_is_refused():
    with pytest.raises(linkforge.InputError, match="holds no links"):
        linkforge.evaluate(LINKS, [])


def test_a_swapped_reference_is_pointed_out():
    with pytest.raises(linkforge.InputError, match="swapped"):
        linkforge.evaluate(LINKS, [pair[::-1] for pair in REFERENCE])
