"""A file of links that cannot be trusted is refused with its cause."""

import io
import re
import zipfile

import pytest

import linkforge
from linkforge.links import reported
from linkforge.links.tabular import workbook
from tests.support import ARCHIVE, GUIDE, REFERENCE, A, B

ALIGNMENT = REFERENCE.read_text()


def zipped(*names):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, f"{A}x\t{B}x\n")
    return content.getvalue()


FILES = {
    "is not a number": ("links.rdf", re.sub(r">[\d.]+</measure", ">high</measure", ALIGNMENT)),
    "outside a Cell": ("links.rdf", re.sub(r"</?Cell>", "", ALIGNMENT)),
    "neither an Alignment nor RDF": ("links.xml", '<?xml version="1.0"?><links/>'),
    "report is damaged": ("report.html", b"<!doctype html>" + reported.MARK),
    "Write Not": ("links.tsv", f"subject_id\tobject_id\tpredicate_modifier\n{A}x\t{B}x\tMaybe\n"),
    "holds several files": ("links.zip", zipped("a.tsv", "b.tsv")),
}


@pytest.mark.parametrize("message", FILES)
def test_a_file_of_links(write, message):
    with pytest.raises(linkforge.InputError, match=message):
        linkforge.read_links(write(*FILES[message]))


def test_a_schema_with_an_unknown_kind(write):
    path = write("s.rdf", "")
    linkforge.write_schema(linkforge.link(ARCHIVE, GUIDE).schema, path)
    with pytest.raises(linkforge.InputError, match="the kind is one of"):
        linkforge.link(ARCHIVE, GUIDE, schema=write("s.rdf", path.read_text().replace(">property<", ">field<")))


def test_more_links_than_a_sheet_holds(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 5)
    with pytest.raises(linkforge.OutputError, match="A sheet holds 4 links"):
        linkforge.read_links(REFERENCE).write(tmp_path / "links.xlsx")
