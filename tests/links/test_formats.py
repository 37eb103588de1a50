import gzip
import xml.etree.ElementTree as ET

import polars as pl
import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import linkforge
from tests.support import ARCHIVE, GUIDE, A, B

ALIGN = "{http://knowledgeweb.semanticweb.org/heterogeneity/alignment#}"
RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
LINKS = [(A + "a?x=1&y='2'", B + "é/%C3%A9", 0.25), (A + "z", "urn:isbn:1#中", 1.0)]


def linkset(rows):
    return linkforge.Linkset(pl.DataFrame(rows, {"source": str, "target": str, "confidence": float}, orient="row"))


@pytest.mark.parametrize("rows", [LINKS, []])
@pytest.mark.parametrize("packed", ["", ".gz"])
@pytest.mark.parametrize("suffix", [".rdf", ".nt", ".ttl", ".tsv"])
def test_every_format_reads_back(tmp_path, suffix, packed, rows):
    path = tmp_path / f"links{suffix}{packed}"
    linkset(rows).write(path)
    keeps_confidence = suffix in (".rdf", ".tsv")
    assert list(linkforge.read_links(path)) == [(a, b, c if keeps_confidence else 1) for a, b, c in rows]
    content = gzip.decompress(path.read_bytes()) if packed else path.read_bytes()
    if suffix != ".tsv":
        assert len(list(ox.parse(content, ox.RdfFormat.from_extension(suffix[1:])))) >= len(rows)


def test_the_alignment_keeps_to_what_melt_reads(tmp_path):
    linkforge.link(ARCHIVE, GUIDE).write(path := tmp_path / "links.rdf")
    root = ET.parse(path).getroot()
    assert [element.tag for element in root.iter() if element.tag.startswith(RDF)] == [RDF + "RDF"]
    assert path.read_text().count(" rdf:resource=") == 32
    header = [root.findtext(f"{ALIGN}Alignment/{ALIGN}{name}") for name in ("xml", "level", "type")]
    assert header == ["yes", "0", "??"]
    assert [element.text for element in root.iter(ALIGN + "location")] == [ARCHIVE.as_uri(), GUIDE.as_uri()]
    assert {element.text for element in root.iter(ALIGN + "relation")} == {"="}
    assert all(0 <= float(element.text) <= 1 for element in root.iter(ALIGN + "measure"))


def cell(name, inside):
    return f"<map><Cell cid='1'><entity1 r:resource='{A}{name}'/><entity2 r:resource='{B}{name}'/>{inside}</Cell></map>"


def alignment(*cells):
    namespaces = f"xmlns='{ALIGN[1:-2]}' xmlns:r='{RDF[1:-1]}'"
    return f"<r:RDF {namespaces}><Alignment><onto1>text</onto1>\n{''.join(cells)}</Alignment></r:RDF>"


def test_alignments_as_others_publish_them(write):
    text = alignment(
        cell("a", "<measure r:datatype='xsd:float'> 0.5 </measure><relation>\n=\n</relation>"),
        cell("b", ""),
        cell("b", "<relation>=</relation>"),
        *(cell("c", f"<relation>{relation}</relation>") for relation in ("!=", "%", "?", "&lt;", "&gt;")),
    )
    assert list(linkforge.read_links(write("links.xml", text))) == [(A + "a", B + "a", 0.5), (A + "b", B + "b", 1)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("bare.tsv", f"{A}x\t{B}y"),
        ("bare.txt", f"{A}x\t{B}y\n"),
        ("typed.tsv", f'left\tright\r\n\r\n <{A}x> \t"{B}y"\r\n'),
        ("tabs.nt", f"<{A}x>\t<http://www.w3.org/2004/02/skos/core#exactMatch>\t<{B}y> .\n"),
        (
            "same-as.rdf",
            f"<r:RDF xmlns:r='{RDF[1:-1]}'><r:Description r:about='{A}x'>"
            f"<sameAs xmlns='http://www.w3.org/2002/07/owl#' r:resource='{B}y'/></r:Description></r:RDF>",
        ),
    ],
)
def test_other_forms_of_links(write, name, text):
    assert list(linkforge.read_links(write(name, text))) == [(A + "x", B + "y", 1)]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("one.tsv", f"{A}x\t{B}y\n{A}z\n", "line 2: has no pair"),
        ("word.tsv", f"{A}x\ty\n", "line 1: 'y' is not an IRI"),
        ("score.tsv", f"{A}x\t{B}y\thigh\n", "line 1: the confidence 'high'"),
        ("data.nt", f"<{A}x> <{A}knows> <{B}y> .\n", "no owl:sameAs links"),
        ("half.rdf", alignment(f"<Cell><entity1 r:resource='{A}x'/></Cell>"), "line 2: the Cell has no entity2"),
        ("cut.rdf", alignment(cell("a", ""))[:-8], "cut off"),
    ],
)
def test_bad_link_files(write, name, text, message):
    with pytest.raises(linkforge.InputError, match=message):
        linkforge.read_links(write(name, text))


def test_no_file_is_replaced_unless_all_can_be(write, tmp_path):
    kept = write("kept.nt", "old")
    with pytest.raises(linkforge.OutputError, match="no folder"):
        linkset(LINKS).write(kept, tmp_path / "absent/links.nt")
    assert kept.read_text() == "old"
    assert list(tmp_path.iterdir()) == [kept]


def test_replacing_keeps_permissions_and_symbolic_links(write, tmp_path):
    real = write("real.nt", "old")
    real.chmod(0o640)
    (tmp_path / "alias.nt").symlink_to(real)
    linkset(LINKS).write(tmp_path / "alias.nt")
    assert len(linkforge.read_links(real)) == 2
    assert real.stat().st_mode & 0o777 == 0o640


IRIS = st.builds(
    "{}{}".format,
    st.sampled_from([A, "urn:x:", "https://é.example/#"]),
    st.lists(st.sampled_from([*"a,;&'=+-@:/é中", "%20", "%22"]), max_size=5).map("".join),
)


@settings(max_examples=60)
@given(
    st.dictionaries(st.tuples(IRIS, IRIS), st.integers(1, 10**6).map(lambda n: n / 10**6), max_size=4),
    st.sampled_from([".rdf", ".xml", ".nt", ".ttl", ".tsv"]),
    st.sampled_from(["", ".gz"]),
)
def test_any_links_read_back_the_same(tmp_path, links, suffix, packed):
    path, rows = tmp_path / f"links{suffix}{packed}", sorted((*pair, score) for pair, score in links.items())
    linkset(rows).write(path)
    assert list(linkforge.read_links(path)) == [(a, b, 1 if suffix in (".nt", ".ttl") else c) for a, b, c in rows]
