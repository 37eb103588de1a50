"""How the rows of a table get their IRIs."""

import json

import pytest

import linkforge
from tests.support import rows, run
from tests.tables import IRI, ROW


def subjects(path, **options):
    return sorted({row[0] for row in rows(path, **options)})


@pytest.mark.parametrize(
    ("template", "names"),
    [
        ("{id}", ["007", "a%2Fb%20%C3%A9"]),
        ("{+id}", ["007", "a/b%20%C3%A9"]),
        ("x{#id}", ["x#007", "x#a/b%20%C3%A9"]),
        ("{Full Name:2}{/id}", ["An/007", "Bo/a%2Fb%20%C3%A9"]),
        ("{_row}-{_sourceRow}", ["1-2", "2-4"]),
    ],
)
def test_templates(template, names, write):
    path = write("a.csv", "id,Full Name\n007,Ann Lee\n\na/b é,Bo Oz\n")
    assert subjects(path, source_iri=ROW + template) == [ROW + name for name in names]


@pytest.mark.parametrize(
    ("table", "names", "how"),
    [
        (f"id,thing,name\n1,{ROW}x,Ann\n2,{ROW}y,Bo\n", ["x", "y"], "by the IRIs in the column thing"),
        ("homepage,code,name\nhttp://p.example/,A1,Ann\nhttp://q.example/,B2,Bo\n", ["A1", "B2"], "in the column code"),
        ("name,height\nAnn,1.61\nBo,1.85\n", ["row-2", "row-3"], "by their numbers"),
    ],
)
def test_without_a_template_the_summary_says_what_named_the_rows(table, names, how, write):
    path = write("a.csv", table)
    assert subjects(path, source_base=ROW) == [ROW + name for name in names]
    assert how in run("profile", path).stdout
    assert how in json.loads(run("profile", path, "--json").stdout)["tables"][0]["named"]


def test_an_id_is_no_evidence_but_a_code_is(write):
    path = write("a.csv", "id,iata,name\n1,OSL,Oslo\n")
    for template in (IRI, ROW + "{iata}/{id}"):
        assert {row[2] for row in rows(path, source_iri=template)} == {"OSL", "Oslo"}


def test_an_empty_id_is_reported_with_its_row(write):
    path = write("a.csv", "id,name\n1,Ann\nNULL,Bo\n3,Cy\n")
    profile = linkforge.profile(path, iri=IRI)
    assert (profile.entities, "row 3: the id is empty" in profile.warnings[0]) == (2, True)
    with pytest.raises(linkforge.InputError, match="row 3"):
        linkforge.profile(path, iri=IRI, strict=True)


def test_a_repeated_id_is_refused_unless_the_rows_are_equal(write):
    assert (
        "row 4: the id is repeated"
        in linkforge.profile(write("a.csv", "id,name\n1,Ann\n2,Bo\n1,Ann\n"), iri=IRI).warnings[0]
    )
    with pytest.raises(linkforge.InputError, match="row 4: repeats the id of row 2"):
        linkforge.profile(write("a.csv", "id,name\n1,Ann\n2,Bo\n1,Cy\n"), iri=IRI)


def test_a_wrong_template_is_explained(write):
    path = write("a.csv", "code,name\n1,Ann\n")
    with pytest.raises(linkforge.InputError, match=r"has no column cod, .* code"):
        linkforge.profile(path, iri=ROW + "{cod}")
    assert run("profile", path, "--iri", ROW + "{code").exit_code == 2


def test_a_column_that_points_to_rows_is_a_relationship(write):
    profile = linkforge.profile(write("a.csv", f"iri,name,parent\n{ROW}a,Ann,{ROW}b\n{ROW}b,Bo,\n"))
    assert [one.iri for one in profile.relationships] == ["urn:linkforge:column:parent"]


def test_a_store_copies_a_table_again_when_its_template_changes(write, tmp_path):
    path, other = (
        write("a.csv", "id,name\n1,Ann Lee\n"),
        write("b.nt", '<http://b.example/x> <http://b.example/name> "Ann Lee" .'),
    )
    for end in ("a/", "b/", "b/"):
        links = linkforge.link(path, other, source_iri=f"{ROW}{end}{{id}}", store=tmp_path / "store", method="exact")
        assert [link.source for link in links] == [f"{ROW}{end}1"]
