import runpy
import subprocess
import sys
from typing import get_args

import pytest
from rdflib import OWL, URIRef

import linkforge
from linkforge.options import RULES, names_in
from linkforge.options.rules import BOTH_SIDES, DEDUPLICATING, LINKING, MATCHING, ONE_SIDE, Group
from tests.support import ARCHIVE, GUIDE, REFERENCE, ROOT, link


def test_every_public_name_exists():
    assert all(getattr(linkforge, name) for name in linkforge.__all__)
    assert not hasattr(linkforge, "Options")


def test_help_waits_for_no_heavy_library():
    code = "import sys, linkforge.cli; print({'numba', 'numpy', 'polars', 'rdflib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_library_prints_nothing_and_reports_progress(capfd):
    stages = []
    links = linkforge.link(ARCHIVE, GUIDE, progress=lambda stage, done, total: stages.append((stage, done, total)))
    assert ("Reading guide.nt", GUIDE.stat().st_size, GUIDE.stat().st_size) in stages
    assert repr(links) == "<Linkset of 16 links>"
    assert linkforge.evaluate(links, REFERENCE).f1 == 1
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"treshold": 0.5}, "Did you mean threshold"),
        ({"method": "sigam"}, "Did you mean sigma"),
        ({"threshold": 1.5}, "from 0 to 1"),
        ({"threshold": float("nan")}, "from 0 to 1"),
        ({"threads": 0.5}, "a whole number from 1"),
        ({"method": "exact", "threshold": 0.5}, "exact has no threshold"),
        ({"method": "sigma-linear", "alpha": 0.5}, "sigma-linear has no alpha"),
        ({"method": "sigma", "similarity": 3}, "must be a function"),
        ({"method": "sigma", "similarity": max, "beta": 0}, "which yours replaces"),
        ({"progress": True}, "must be a function"),
        ({"encoding": "hex"}, "the name of a code page"),
        ({"prefix": "ex"}, "like ex="),
        ({"source_class": 3}, "must be text"),
        ({"seeds": 3}, "must be a path or pairs"),
        ({"schema": 3}, "must be a path or a linkforge.Schema"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(linkforge.UsageError, match=message):
        linkforge.link(ARCHIVE, GUIDE, **options)


def test_an_unknown_kind_of_source():
    with pytest.raises(linkforge.UsageError, match=r"A source is .*, not \[\]"):
        linkforge.link([], GUIDE)


@pytest.mark.parametrize(
    ("source", "target", "reason"),
    [
        (":x :knows :y .", ':x :name "Ann" .', "No property of the source looks like a name"),
        (':x :name "Ann" .', ':Person a owl:Class ; rdfs:label "Ann" .', "target describes only classes"),
        (':x :name "Ann Lee" .', ':x :name "Bo Ek" .', "No two entities share"),
        (':x :name "Ann Lee Ek" .', ':x :name "Ann Lee Oz" .', "lower --threshold"),
        ('[] :name "Ann Lee" .', ':x :name "Ann Lee" .', "has a blank node"),
    ],
)
def test_no_links_come_with_a_reason(source, target, reason):
    links = link(source, target, method="sigma")
    assert not links
    assert reason in links.notes[-1]


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("[a-z]*.py")), ids=lambda path: path.name)
def test_examples(example, capsys, monkeypatch):
    monkeypatch.syspath_prepend(example.parent)
    runpy.run_path(str(example), run_name="__main__")
    assert "F1 100%" in capsys.readouterr().out


def test_a_linkset_is_searched_filtered_and_made_a_graph():
    links = linkforge.link(ARCHIVE, GUIDE)
    first, second, *_ = links
    assert (first.source, first.target) in links
    assert first in links
    assert not any(
        other in links for other in [(first.source, second.target), first._replace(confidence=0), first.source]
    )
    middle = sorted(link.confidence for link in links)[8]
    assert list(links.filter(min_confidence=middle)) == [link for link in links if link.confidence >= middle]
    assert list(links.filter(max_confidence=middle)) == [link for link in links if link.confidence <= middle]
    assert links.filter(middle).estimated_precision > links.estimated_precision
    assert set(links.to_rdflib()) == {(URIRef(link.source), OWL.sameAs, URIRef(link.target)) for link in links}


@pytest.mark.parametrize(
    ("function", "groups"),
    [
        *[
            ("link", LINKING),
            ("dedupe", DEDUPLICATING),
            ("explain", MATCHING),
            ("compare", BOTH_SIDES),
            ("profile", ONE_SIDE),
            ("load", ONE_SIDE),
        ],
        *[(name, [Group.TEXT]) for name in ("read_links", "evaluate", "diff")],
    ],
)
def test_a_type_checker_sees_the_options_that_a_function_takes(function, groups):
    (keywords,) = get_args(getattr(linkforge, function).__annotations__["options"])
    assert keywords.__optional_keys__ == {"config", *names_in(groups)}
    for name, kind in keywords.__annotations__.items():
        if name != "config" and RULES[name].kind in (bool, int, float):
            assert kind == RULES[name].kind | None
