import gzip

import pyoxigraph as ox
import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

import linkforge
from linkforge.read import streams, triples
from tests.support import GUIDE, A, knowledge_base, rows

NT = f'<{A}x> <{A}name> "Zoë"@FR .\n<{A}x> <{A}knows> <{A}y> .\n'
TURTLE = f'@prefix : <{A}> .\n:x :name "Zoë"@fr ; :knows :y .\n'
XML = f"""<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="{A}">
<rdf:Description rdf:about="{A}x"><name xml:lang="fr">Zoë</name><knows rdf:resource="{A}y"/></rdf:Description>
</rdf:RDF>"""
EXPECTED = {(A + "x", A + "name", "Zoë", "@fr"), (A + "x", A + "knows", A + "y", None)}


def declared(encoding, actual=None):
    return f"<?xml version='1.0' encoding='{encoding}'?>\n{XML}".encode(actual or encoding)


FORMS = {
    "plain.nt": NT.encode(),
    "windows.nt": NT.replace("\n", "\r\n").encode("utf-8-sig"),
    "old-mac.nt": ("# comment\n" + NT).replace("\n", "\r").encode(),
    "loose.nt": ("# comment\n\n" + NT.replace("> <", ">\t<").replace(" .", ". # note").rstrip()).encode(),
    "escaped.nt": NT.replace("ë", r"\u00EB").replace("/y", r"/\U00000079").encode(),
    "wide.nt": NT.encode("utf-16"),
    "unmarked-wide.nt": NT.encode("utf-16-be"),
    "plain.ttl": TURTLE.encode(),
    "turtle-named.nt": TURTLE.encode("utf-8-sig"),
    "no-extension": TURTLE.encode(),
    "plain.rdf": XML.encode(),
    "xml-named.ttl": XML.encode(),
    "code-page.owl": declared("windows-1252"),
    "wide.rdf": declared("UTF-16"),
    "falsely-wide.rdf": declared("UTF-16", "utf-8"),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_triples(write, name):
    assert rows(write(name, FORMS[name])) == EXPECTED
    assert rows(write(name + ".gz", gzip.compress(FORMS[name]))) == EXPECTED


@pytest.mark.parametrize("size", [61, 100, 1000])
def test_blocks_may_end_anywhere(write, monkeypatch, size):
    path = write("long.nt", GUIDE.read_text() + f'<{A}x> <{A}name> "{"ë" * 300}" .')
    expected = rows(path)
    monkeypatch.setattr(streams, "BLOCK_BYTES", size)
    assert rows(path) == expected
    with pytest.raises(linkforge.InputError, match="line 41:"):
        rows(write("bad.nt", NT * 20 + "<oops\n" + NT))


BAD = {
    "empty.nt": (b"", "is empty"),
    "comments.ttl": (b"# nothing\n", "is empty"),
    "quote.nt": (f'{NT}<{A}x> <{A}name> "open .\n{NT}'.encode(), "line 3: not valid N-Triples"),
    "relative.nt": (f"{NT}<x> <{A}knows> <{A}y> .\n".encode(), "line 3: <x> is not an absolute IRI"),
    "latin.nt": (NT.encode() + NT.encode("latin-1"), "line 3: the text is not UTF-8"),
    "prefix.ttl": (TURTLE.encode() + b":x foaf:age 3 .", "line 3, column 4: not valid Turtle.*foaf"),
    "open.ttl": (
        f"{TURTLE}:x :home <{A}home .\n:y :home <{A}y> .".encode(),
        "starts <http://a.example/home is never closed",
    ),
    "cut.rdf": (XML.removesuffix("</rdf:RDF>").encode(), "cut off"),
    "ampersand.rdf": (XML.replace("Zoë", "A & B").encode(), "line 2, column .*not valid XML"),
    "encoding.rdf": (declared("klingon", "utf-8"), "unknown encoding klingon"),
    "cut.nt.gz": (gzip.compress(NT.encode())[:-9], "cut off"),
    "damaged.nt.gz": (gzip.compress(NT.encode())[:-8] + bytes(8), "damaged"),
    "page.ttl": (b"<!DOCTYPE html>\n<html><body>404</body></html>", "HTML page"),
    "functional.owl": (b'<Ontology xmlns="http://www.w3.org/2002/07/owl#"/>', "OWL/XML"),
    "zlib-like.nt": (b"x^ is no triple\n", "line 1: not valid"),
}


@pytest.mark.parametrize("name", BAD)
def test_bad_files_are_refused_in_one_line(write, name):
    content, message = BAD[name]
    with pytest.raises(linkforge.InputError, match=message) as caught:
        knowledge_base(write(name, content))
    assert name in str(caught.value)
    assert "\n" not in str(caught.value)


def test_a_missing_file_offers_its_nearest_neighbour(write):
    with pytest.raises(linkforge.InputError, match=r"no such file\. Did you mean films\.nt"):
        rows(write("films.nt", NT).with_name("flims.nt"))


def test_relative_iris_resolve_against_the_file(write):
    path = write("relative.ttl", f"<#x> <{A}knows> <{A}y> .")
    assert rows(path) == {(path.as_uri() + "#x", A + "knows", A + "y", None)}


@pytest.mark.parametrize("name", ["iris.nt", "iris.ttl"])
@pytest.mark.parametrize(
    ("written", "read"),
    [("a b", "a%20b"), ("50%", "50%25"), ("a#b#c", "a#b%23c"), (r"a\u003Eb", "a%3Eb"), ("é%c3&'", "é%c3&'")],
)
def test_invalid_iris_are_mended_and_valid_ones_kept(write, name, written, read):
    assert rows(write(name, f'<{A}{written}> <{A}name> "x" .')) == {(A + read, A + "name", "x", "")}


def test_an_rdflib_dataset_is_read_across_its_graphs():
    dataset = rdflib.Dataset()
    dataset.graph(rdflib.URIRef("urn:graph")).parse(data=NT, format="nt")
    assert rows(dataset) == EXPECTED


IRIS = st.text("az09/é中%&'#", max_size=4).map(
    lambda path: A + path.replace("%", "%41").replace("#", "-", path.count("#") - 1)
)
NODES = IRIS.map(ox.NamedNode) | st.from_regex(r"[a-z](\.?[a-z0-9-]){0,2}", fullmatch=True).map(ox.BlankNode)
TEXTS = st.text(max_size=8) | st.text('"\\ .<>^@\n\t\x00u0\U0001f600', max_size=8)
LITERALS = st.one_of(
    st.builds(ox.Literal, TEXTS),
    st.builds(ox.Literal, TEXTS, language=st.sampled_from(["en", "pt-BR"])),
    st.builds(ox.Literal, TEXTS, datatype=IRIS.map(ox.NamedNode)),
)


@settings(max_examples=150)
@given(st.lists(st.builds(ox.Quad, NODES, IRIS.map(ox.NamedNode), NODES | LITERALS), min_size=1, max_size=6))
def test_the_fast_reader_agrees_with_oxigraph(write, quads):
    text = ox.serialize(quads, format=ox.RdfFormat.N_QUADS)
    expected = set(triples.from_quads(quads).iter_rows())
    assert rows(write("generated.nt", text)) == expected
    assert rows(write("generated.ttl", text)) == expected


def test_a_bad_port_is_mended(write):
    assert rows(write("port.nt", f'<http://a:port/x> <{A}name> "x" .')) == {("http://a%3Aport/x", A + "name", "x", "")}


def test_a_loop_of_symbolic_links_is_refused(tmp_path):
    (tmp_path / "loop.nt").symlink_to("loop.nt")
    with pytest.raises(linkforge.InputError, match="cannot be read"):
        rows(tmp_path / "loop.nt")
