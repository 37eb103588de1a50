"""However a table was saved, it gives the triples of a clean one, or an error that names the cause."""

import csv
import datetime as dt
import gzip
import io
import zipfile

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import linkforge
from linkforge.read.syntax.tables import delimited
from tests.support import rows
from tests.tables import HEADER, IRI, ROW, as_csv, as_ods, as_xlsx

BODY = [
    ["007", "Zoë Ek, the elder", "1951-05-02", "smith", "Åre"],
    ["7", 'Ann "Nan" Lee', "1912-08-18", "baker", "Bø"],
    ["12", "Bo Oz", "1960-01-31", "mason", "Mâcon"],
    ["13", "Cy Um", "1971-12-24", "baker", "Köln"],
]
TABLE = [HEADER, *BODY]
TEXT = as_csv(TABLE)
COLUMN = "urn:linkforge:column:"
CLEAN = {
    (ROW + row[0], COLUMN + column, cell) for row in BODY for column, cell in zip(HEADER[1:], row[1:], strict=True)
}
DATED = [HEADER, *([*row[:2], dt.date.fromisoformat(row[2]), *row[3:]] for row in BODY)]
FRAME = pl.DataFrame(DATED[1:], HEADER, orient="row")
UNTIDY = [["Artists, 1900 to 1999"], [], *(["", *row[:2], "", *row[2:]] for row in (*TABLE[:3], [], *TABLE[3:])), []]


def facts(source, **options):
    return {row[:3] for row in rows(source, **{"source_iri": IRI} | options)}


def zipped(name, text):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, text)
    return file.getvalue()


def as_parquet(frame):
    frame.write_parquet(file := io.BytesIO())
    return file.getvalue()


SAVED = {
    "plain.csv": TEXT,
    "no-suffix": TEXT,
    "semicolons.csv": as_csv(TABLE, delimiter=";"),
    "tabs.tsv": as_csv(TABLE, delimiter="\t", lineterminator="\n"),
    "unquoted.tsv": "".join("\t".join(row) + "\n" for row in TABLE),
    "bars.csv": as_csv(TABLE, delimiter="|", quoting=csv.QUOTE_ALL),
    "hint.csv": "sep=;\n" + as_csv(TABLE, delimiter=";"),
    "old-mac.csv": as_csv(TABLE, lineterminator="\r"),
    "backslashes.csv": as_csv(TABLE, quoting=csv.QUOTE_ALL, doublequote=False, escapechar="\\"),
    "marked.csv": TEXT.encode("utf-8-sig"),
    "utf-16.csv": TEXT.encode("utf-16"),
    "windows.csv": TEXT.encode("cp1252"),
    "untidy.csv": as_csv(UNTIDY),
    "header-again.csv": as_csv([*TABLE[:3], HEADER, *TABLE[3:], ["Total", "4"]]),
    "kept-zeros.csv": TEXT.replace("007", '"=""007"""'),
    "serial-dates.csv": as_csv(
        [HEADER, *([*row[:2], (row[2] - dt.date(1899, 12, 30)).days, *row[3:]] for row in DATED[1:])]
    ),
    "packed.csv.gz": gzip.compress(TEXT.encode()),
    "packed.zip": zipped("export/people.csv", TEXT),
    "dated.xlsx": as_xlsx(People=DATED, Notes=[["Made in May"]]),
    "untidy.xlsx": as_xlsx(People=UNTIDY),
    "plain.ods": as_ods(TABLE),
    "typed.parquet": as_parquet(FRAME),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_gives_the_clean_triples(name, write):
    assert facts(write(name, SAVED[name])) == CLEAN


def test_so_do_data_frames():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(BODY, columns=HEADER).astype({"born": "datetime64[ns]"})
    assert facts(FRAME) == facts(FRAME.lazy()) == facts(frame) == facts(frame.set_index("id")) == CLEAN


def test_a_frame_may_have_lists_structs_and_gaps():
    frame = pl.DataFrame(
        {"id": [1, 2], "alias": [["A", "B"], []], "home": [{"town": "Bø"}, None], "year": [1990.0, None]}
    )
    assert {(subject, value) for subject, _, value in facts(frame)} == {
        (ROW + "1", one) for one in ("A", "B", "Bø", "1990")
    }


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["smith", "NA", "NULL", "#N/A", "-"], ["smith"]),
        (["ZA", "NA", "BW", "NULL"], ["BW", "NA", "ZA"]),
        (["smith|baker", "mason"], ["baker", "mason", "smith"]),
        (["smith; baker", "AT&amp;T"], ["AT&amp;T", "baker", "smith"]),
        (["smith\nbaker", '["mason", "cooper"]'], ["baker", "cooper", "mason", "smith"]),
        (["He came to the town late; it had long been asleep"], ["He came to the town late; it had long been asleep"]),
        (["1.5E+3", "(12.50)", "7"], ["-12.50", "1500", "7"]),
        (["9.78E+12", "9780306406157"], ["9780306406157"]),
        (["1990-05-02 00:00:00"], ["1990-05-02"]),
    ],
)
def test_the_values_of_cells(cells, values, write):
    table = [["id", "fact"], *enumerate(cells)]
    assert sorted(value for *_, value in facts(write("a.csv", as_csv(table)))) == values


def test_repeated_and_empty_headers_keep_their_columns(write):
    found = facts(write("a.csv", "id,name,name,,http://schema.org/award\n1,Ann,Nan,smith,gold\n"))
    assert {row[1].removeprefix(COLUMN) for row in found} == {"name", "name_2", "column_4", "http://schema.org/award"}


def test_a_table_with_no_header_loses_no_row(write):
    profile = linkforge.profile(write("a.csv", as_csv(BODY)))
    assert (profile.entities, "no header" in profile.warnings[0]) == (4, True)


def test_a_workbook_gives_the_zeros_that_it_shows_and_all_decimals(write):
    def finish(book):
        book.worksheets()[0].write(1, 0, 7, book.add_format({"num_format": "000"}))

    path = write("a.xlsx", as_xlsx(finish, One=[["id", "latitude"], [None, 0.123456789012]]))
    assert facts(path) == {(ROW + "007", COLUMN + "latitude", "0.123456789012")}


def test_a_sheet_is_chosen_by_name_or_number_and_never_guessed(write):
    path = write("a.xlsx", as_xlsx(Towns=[["id", "name"], [1, "Bø"]], People=TABLE))
    assert facts(path, source_sheet="people") == facts(path, source_sheet="2") == CLEAN
    with pytest.raises(linkforge.InputError, match="'Towns', 'People' each hold a table"):
        facts(path)
    with pytest.raises(linkforge.InputError, match="has no sheet 'Peple'"):
        facts(path, source_sheet="Peple")


FAR_ROW = (
    '<table:table-row table:number-rows-repeated="1000000">'
    '<table:table-cell table:number-columns-repeated="900" office:value-type="float" office:value="1"/>'
    "</table:table-row>"
)
REFUSED = {
    "shifted.csv": (TEXT.replace("Bo Oz", "Oz, Bo"), "row 4: has 6 cells, and the header has 5"),
    "cut.csv": (TEXT + '14,"Di', "line 6: a quote is never closed"),
    "header.csv": (as_csv([HEADER]), "a header and no rows"),
    "page.csv": ("<!DOCTYPE html><html><body>Sign in</body></html>", "HTML"),
    "old.xls": (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as .xlsx"),
    "cut.xlsx": (SAVED["dated.xlsx"][:2000], "cut off|damaged"),
    "cut.parquet": (SAVED["typed.parquet"][:300], "cut off"),
    "stray.xlsx": (as_xlsx(lambda book: book.worksheets()[0].write("XFD1048576", "x"), One=TABLE), "10,000,000 cells"),
    "stray.ods": (as_ods(TABLE, FAR_ROW), "10,000,000 cells"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(name, write):
    content, cause = REFUSED[name]
    with pytest.raises(linkforge.InputError, match=f"{name}.*({cause})"):
        facts(write(name, content))


def test_tables_beside_rdf_in_a_folder_are_left_out(write, tmp_path):
    write("a.csv", TEXT)
    assert facts(tmp_path) == CLEAN
    write("b.nt", '<http://a.example/x> <http://a.example/name> "X" .\n')
    profile = linkforge.profile(tmp_path)
    assert (profile.triples, "a.csv" in profile.warnings[0]) == (1, True)


@given(st.lists(st.lists(st.text('a ,;"\n\r\\é', max_size=4), min_size=3, max_size=3), min_size=1, max_size=4))
def test_the_fast_reader_agrees_with_the_standard_one(table):
    found = delimited._regular(as_csv([["a", "b", "c"], *table]).encode(), ",", 3)
    assert found.fill_null("").rows()[1:] == list(map(tuple, table))
