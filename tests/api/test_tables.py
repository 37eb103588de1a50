"""Tables are linked, and given back with their links."""

import csv
import datetime as dt
import io
import zipfile

import openpyxl
import pytest

import linkforge
from tests.match.auto.world import SIZE, day, entities, name, named, number
from tests.support import PREFIXES, B, pairs, run, serving, store
from tests.tables import IRI, as_csv, as_xlsx, people, person

FORMULA = '=HYPERLINK("http://x.example/") <b> & _x0041_'
ALL = {(f"p{n}", f"n{n}") for n in range(SIZE)}


def namesake(n):
    return name(n - n % 2 if n < 12 else n)


def test_a_name_in_two_columns_meets_a_whole_one(write):
    table = [["id", "Surname", "First name"], *([f"p{n}", *name(n).split()[::-1]] for n in range(SIZE))]
    target = store(entities(lambda n: f':name "{name(n)}"'), B)
    assert pairs(linkforge.link(write("a.csv", as_csv(table)), target, source_iri=IRI, method="exact")) == ALL


def test_a_place_in_two_columns_with_decimal_commas_tells_namesakes_apart(write):
    def place(n, shift):
        return [f"{number(n, 6000, axis) / 100 + shift:.4f}" for axis in "yx"]

    table = [["id", "name", "Lat", "Lon"]]
    table += ([f"p{n}", namesake(n), *(one.replace(".", ",") for one in place(n, 0.0012))] for n in range(SIZE))
    target = entities(lambda n: ':name "{0}" ; :at "POINT({2} {1})"'.format(namesake(n), *place(n, -0.0021)))
    links = linkforge.link(write("a.csv", as_csv(table, delimiter=";")), store(target, B), source_iri=IRI)
    assert pairs(links) == ALL


@pytest.mark.parametrize(("path", "rows"), [("people.csv", 1), ("export?format=csv", 9)])
def test_a_table_at_a_url_is_no_endpoint(write, path, rows):
    content = write("a.csv", as_csv(people(rows))).read_bytes()
    with serving(lambda request: request.reply(content)) as site:
        assert linkforge.profile(f"{site}/{path}", iri=IRI).entities == rows


def test_a_column_is_ignored_by_its_header(write):
    profile = linkforge.profile(write("a.csv", as_csv(people(3))), ignore_property="born")
    assert {one.iri.rpartition(":")[2] for one in profile.properties} == {"name", "trade", "town"}


def test_links_of_rows_with_no_template_come_with_a_warning(write):
    links = linkforge.link(write("a.csv", as_csv(people(3))), store(f':x :name "{name(1)}" .', B), method="exact")
    assert "--source-iri" in links.warnings[0]


@pytest.fixture
def annotated(write, tmp_path):
    """Row p1 is linked to an entity whose label is a formula, p2 by its name, and the others to nothing."""

    def annotated(table, output):
        facts = entities(named(lambda n: f':born "{day(n)}"'), [2]) + f":x :name '{FORMULA}' ."
        target = write("b.ttl", f"{PREFIXES} @prefix : <{B}> . {facts}")
        seeds = write("seeds.tsv", f"{IRI.format(id='p1')}\t{B}x\n")
        flags = ["--source-iri", IRI, "--seeds", seeds, "--method", "exact", "--annotate", "-o", tmp_path / output]
        result = run("link", table, target, *flags)
        assert result.exit_code == 0, result.stderr
        return tmp_path / output

    return annotated


def test_a_csv_comes_back_with_every_cell(annotated, write):
    table = [["People", "", "", "", ""], *people(4), ["007", " Ann\nLee ", "NA", "=1+1", "0,50"]]
    path = annotated(write("a.csv", as_csv(table, delimiter=";").encode("utf-8-sig")), "linked.csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    found = list(csv.reader(io.StringIO(path.read_text("utf-8-sig")), delimiter=";"))
    assert [row[:5] for row in found] == table
    assert [row[5:7] for row in found[:5]] == [
        *(["", ""], ["partner_iri", "partner_label"], ["", ""]),
        *([B + "x", "'" + FORMULA], [B + "n2", name(2)]),
    ]
    assert (found[1][7], float(found[3][7])) == ("partner_confidence", 1)


def test_a_workbook_comes_back_with_its_formulas_formats_and_other_sheets(annotated, write):
    def finish(book):
        book.worksheets()[0].write_formula("E2", "=UPPER(D2)", book.add_format({"bold": True}), "SMITH")

    table = [*people(3), [*person(3)[:2], dt.datetime(1950, 3, 4), 1.5, "007"]]
    before = write("a.xlsx", as_xlsx(finish, People=table, Notes=[["Made in May"]]))
    after = annotated(before, "linked.xlsx")
    old, new = (openpyxl.load_workbook(path)["People"] for path in (before, after))
    assert [row[:5] for row in new.values] == list(old.values)
    assert (new["E2"].font.bold, new["F3"].value, new["G3"].data_type) == (True, B + "x", "s")
    assert openpyxl.utils.escape.unescape(new["G3"].value) == FORMULA
    with zipfile.ZipFile(before) as one, zipfile.ZipFile(after) as other:
        assert [part for part in one.namelist() if one.read(part) != other.read(part)] == ["xl/worksheets/sheet1.xml"]


def test_a_csv_becomes_a_workbook_of_text(annotated, write):
    table = [*people(3), ["007", "=1+1", "1.50", "x", "y"]]
    sheet = openpyxl.load_workbook(annotated(write("a.csv", as_csv(table)), "linked.xlsx")).active
    assert [list(row[:5]) for row in sheet.values] == table
    assert {cell.data_type for row in sheet for cell in row if cell.value} == {"s"}


def test_the_target_is_annotated_if_only_it_is_a_table(write, tmp_path):
    source, table = store(f':x :name "{name(1)}" .', B), write("a.csv", as_csv(people(3)))
    linkforge.link(source, table, target_iri=IRI, annotate=True, method="exact").write(path := tmp_path / "out.csv")
    assert [row["partner_iri"] for row in csv.DictReader(io.StringIO(path.read_text()))] == ["", B + "x", ""]


def test_annotating_needs_a_table_and_a_file_for_it(write):
    with pytest.raises(linkforge.UsageError, match="none was read"):
        linkforge.link(store(':x :name "X" .'), store(':x :name "X" .', B), annotate=True)
    result = run("link", path := write("a.csv", as_csv(people(3))), path, "--annotate")
    assert (result.exit_code, "ending in .csv or .xlsx" in result.stderr) == (2, True)
