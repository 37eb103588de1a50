import pytest

import linkforge
from linkforge import Correspondence, Schema
from tests.support import ARCHIVE, GUIDE, REFERENCE, SCHEMA, A, B, crowd, link, store


def learn(source, target):
    return linkforge.link(store(source, A), store(target, B)).schema


def local(schema):
    return {(one.source.removeprefix(A), one.target.removeprefix(B), one.inverse) for one in schema.correspondences}


@pytest.mark.parametrize(
    ("template", "names"),
    [
        (':note "{v} {w}" ; rdfs:label "{u}"', [["label"]]),
        (':label "{u}" ; :altLabel "{v}" ; :title "Dr" ; :countryName "{w}"', [["altLabel"], ["label"]]),
        (':first_name "{u}" ; :familyName "{v}" ; :town "{w}"', [["first_name", "familyName"]]),
        (
            ':P1 "{u} {v}" ; :P2 "08 {n}" ; :P3 "novel" ; :P4 "http://x.example/{w}" ; :P5 "' + "{w} " * 40 + '"',
            [["P1"]],
        ),
    ],
)
def test_name_properties(template, names):
    forms = learn(crowd(20, template), crowd(20, template)).source_names
    assert sorted([iri.replace("#", "/").rpartition("/")[2] for iri in form] for form in forms) == names


def test_name_parts_with_opaque_iris_are_joined():
    people = "".join(f':n{n} :P1 "{"abcdef"[n % 6]}na" ; :P2 "{"klmnopqrst"[n % 10]}sson" .' for n in range(30))
    assert learn(people, people).source_names == ((A + "P1", A + "P2"),)


def test_predicates_correspond_by_their_facts_not_their_names():
    def side(edge, year, extra):
        people = crowd(20, f':name "{{u}} {{v}}" ; {year} ; {extra}')
        return people + "".join(edge.format(n, n + 1) for n in range(19))

    source = side(":n{0} :parent :n{1} .", ':born "190{n}"', ':code "x{n}"').replace('"1901', '"191')
    target = side(":n{1} :child :n{0} .", ':birth "190{n}-05-06"', ':code "y{n}"').replace('"1901', '"191')
    assert local(learn(source, target)) == {
        ("name", "name", False),
        ("born", "birth", False),
        ("parent", "child", True),
    }


def test_a_relationship_to_nameless_nodes_is_learned():
    source, target = (
        crowd(9, f':name "{{u}}" ; :{to} [ :{has} 4{{n}}.5 ]') for to, has in (("at", "lat"), ("geo", "y"))
    )
    assert {("at", "geo", False), ("lat", "y", False)} <= local(learn(source, target))


def test_a_written_schema_gives_the_links_of_the_learned_one(tmp_path):
    linkforge.write_schema(linkforge.link(ARCHIVE, GUIDE, method="sigma").schema, tmp_path / "schema.rdf")
    learned, given = (linkforge.link(ARCHIVE, GUIDE, method="sigma", schema=s) for s in (None, tmp_path / "schema.rdf"))
    assert given.schema == learned.schema
    assert list(given) == list(learned)


def test_the_shipped_schema_links_the_sample_and_an_edit_takes_effect(write):
    assert linkforge.link(ARCHIVE, GUIDE, method="sigma", schema=SCHEMA).evaluate(REFERENCE).f1 == 1
    edited = write("schema.rdf", SCHEMA.read_text().replace(">inverse<", ">=<"))
    assert linkforge.link(ARCHIVE, GUIDE, method="sigma", schema=edited).evaluate(REFERENCE).f1 < 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#actedIn", "#actedin", "source has no predicate or class .*actedin. Did you mean .*actedIn"),
        ("terms/name<", "terms/nmae<", "target has no names in .*nmae. Did you mean .*name"),
        ("terms/cast", "terms/year", "is a relationship and .*year is a property"),
        (">inverse<", ">backwards<", "line .*'backwards' is unknown"),
        ("Version>1<", "Version>2<", "version 2.*Upgrade"),
        ("sourceName>", "sourceLabel>", "unknown element sourceLabel"),
    ],
)
def test_a_bad_edit_is_refused(write, old, new, message):
    with pytest.raises(linkforge.InputError, match=message):
        linkforge.link(ARCHIVE, GUIDE, schema=write("schema.rdf", SCHEMA.read_text().replace(old, new)))


def test_a_swapped_schema_is_pointed_out():
    with pytest.raises(linkforge.InputError, match="swapped"):
        link(":x :p 1 .", ":x :q 1 .", schema=Schema((Correspondence(B + "q", A + "p"),)))
