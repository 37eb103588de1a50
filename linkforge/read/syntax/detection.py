"""This module tells which syntax a document is in. The content decides, since published files are often misnamed."""

import re
from collections import deque
from contextlib import suppress

import pyoxigraph as ox

from linkforge.core.errors import InputError
from linkforge.core.vocabulary import RDF
from linkforge.read import limits
from linkforge.read.reading import Reading
from linkforge.read.syntax import triples
from linkforge.read.transport import decoding, streams
from linkforge.read.transport.streams import Document

Syntax = ox.RdfFormat

LINE_BASED = (Syntax.N_TRIPLES, Syntax.N_QUADS)
NAMED = {
    ".nt": Syntax.N_TRIPLES,
    ".ntriples": Syntax.N_TRIPLES,
    ".nq": Syntax.N_QUADS,
    ".nquads": Syntax.N_QUADS,
    ".ttl": Syntax.TURTLE,
    ".turtle": Syntax.TURTLE,
    ".trig": Syntax.TRIG,
    ".n3": Syntax.N3,
    ".jsonld": Syntax.JSON_LD,
    ".ndjsonld": Syntax.JSON_LD,
}
"""The extensions that promise one syntax."""
SUFFIXES = (*NAMED, ".rdf", ".rdfs", ".owl")

_JSON_LINES = (".jsonl", ".ndjson", ".ndjsonld")
_SAMPLED_LINES = 400
# An atomic group stands for a possessive one, which Python before 3.11.5 gets wrong.
_HTML = re.compile(rb"(?>(?:<\?xml[^>]*>|<!--.*?-->|\s+)*)<(?:!doctype\s+html|html|head|body)[\s>]", re.I | re.S)
_XML = re.compile(rb"\s*<(?:\?[\w-]+\s|!--|!DOCTYPE|[\w.:-]+\s+[\w.:-]+\s*=)")
_JSON = re.compile(rb'\s*(?:\{\s*(?:"|\}\s*(?:$|\{\s*["}]))|\[\s*(?:[{\[]|\]\s*$))')
_DIRECTIVE = re.compile(rb"(?im)^[ \t]*@?(?:prefix\s*[^\s:]*:\s*<|base\s*<|version\s*[\"'])")
_N3_SIGNS = re.compile(rb"\s(?:=>?|<=|has|is\s+\S+\s+of|@for(?:All|Some))\s")
"""Without one, what only N3 allows is likelier a slip in Turtle, as `^` for `^^` is."""
_COMMENTS = re.compile(rb"(?>(?:\s+|#[^\r\n]*)*)")
_BLANK = re.compile(rb"(?>(?:\s+|\xef\xbb\xbf|#[^\r\n]*|<\?xml\s[^>]*>|<!--.*?-->)*)", re.S)
_OTHER_FORMATS = {
    rb"version https://git-lfs": "is a Git LFS pointer. Fetch the file with `git lfs pull`",
    rb"\$HDT": "is HDT. Convert it with hdt2rdf",
    rb"7z\xbc\xaf|Rar!": "is an archive that cannot be opened. Unpack it first",
    rb"\s*(?:Prefix|Ontology)\s*[(:]": "is in one of OWL's own syntaxes, not RDF. Save it as RDF/XML or Turtle",
    rb"[^\n]{0,64}?\0": "is not text. Give an RDF file or a table, packed or not",
}


def is_xml(head: bytes) -> bool:
    """Tell whether the text starts like XML."""
    return _XML.match(head) is not None


def is_blank(head: bytes) -> bool:
    """Tell whether a whole document, in any encoding, is white space and comments."""
    text = _decoded(head) if len(head) < streams.HEAD_BYTES else None
    return text is not None and len(text) < streams.HEAD_BYTES and _BLANK.fullmatch(text) is not None


def holds_rdf(head: bytes) -> bool:
    """Tell whether the start of a document, in any encoding, looks like RDF."""
    return looks_like_rdf(text_of(head))


def text_of(head: bytes) -> bytes:
    """Return the first bytes of a document as UTF-8, or nothing if they cannot be decoded."""
    return _decoded(head) or b""


def looks_like_rdf(head: bytes) -> bool:
    """Tell whether UTF-8 text starts like RDF, for a file whose name does not say."""
    if is_xml(head):
        return RDF.encode() in head and not _HTML.match(head)
    if _JSON.match(head):
        return re.search(rb'"@(?:context|id|graph)"', head) is not None
    start = _COMMENTS.sub(b"", head, count=1)
    lines = start.splitlines()[:_SAMPLED_LINES]
    is_turtle = _DIRECTIVE.match(start) or (start.startswith(b"<") and _fits(head, Syntax.TRIG))
    return bool(is_turtle) or 2 * sum(_is_line(line, Syntax.N_QUADS) for line in lines) > len(lines)


def check_is_text(head: bytes, name: str) -> None:
    """Refuse an HTML page, and formats that are known not to be RDF text, with advice for each."""
    if _HTML.match(head):
        raise InputError(f"{name}: is an HTML page, not RDF or a table. Check the address that it was saved from.")
    for start, message in _OTHER_FORMATS.items():
        if re.match(start, head) and not re.match(rb"(?i)\s*(?:[<_#@:{[(]|(?:prefix|base)\s)", head):
            raise InputError(f"{name}: {message}.")


def check_is_table(head: bytes, name: str) -> None:
    """Refuse what only has a table's name."""
    check_is_text(head, name)
    if is_xml(head) or _JSON.match(head) or re.match(rb"(?i)\s*<table[\s>]", head):
        raise InputError(f"{name}: is markup or JSON, and no delimited text. Save its table as CSV or .xlsx.")


def detect(head: bytes, document: Document, *, strict: bool, has_context: bool = False) -> Syntax:
    """Return the syntax of the document that starts with `head`.

    If `strict`, a name that promises one is held to it.
    """
    check_is_text(head, document.name)
    named = NAMED.get(document.suffix)
    if named and strict:
        return named
    if is_xml(head):
        return Syntax.RDF_XML
    if _JSON.match(head):
        if not named and b'"@' not in head and not has_context and b'"value"' in head:
            raise InputError(f"{document.name}: is JSON, but not JSON-LD. Check that it is the right file.")
        return Syntax.JSON_LD
    if document.suffix in _JSON_LINES and not looks_like_rdf(head):  # Its fault is best named as one in JSON.
        return Syntax.JSON_LD
    is_turtle = named in (Syntax.TURTLE, Syntax.TRIG, Syntax.N3) or _DIRECTIVE.search(head)
    if not is_turtle and (line_based := _line_based(head, named)):
        return line_based
    # TriG holds Turtle, whose first graph may come late.
    usual, other = (Syntax.N3, Syntax.TRIG) if named == Syntax.N3 else (Syntax.TRIG, Syntax.N3)
    if _fits(head, usual):
        return usual
    if (other == Syntax.TRIG or _N3_SIGNS.search(head)) and _fits(head, other):
        return other
    lines = _statement_lines(head)[:10]
    are_quads = any(map(_is_quad, lines)) and all(_is_line(line, Syntax.N_QUADS) for line in lines)
    return Syntax.N_QUADS if are_quads else usual


def _decoded(head: bytes) -> bytes | None:
    """Return the first bytes of a document as UTF-8, or None if they cannot be decoded."""
    with suppress(InputError):
        return decoding.decoded(Document("", "", iter([head])), Reading())[0].peek()[0]
    return None


def _line_based(head: bytes, named: Syntax | None) -> Syntax | None:
    """Return the line-based syntax that fits, if one does.

    A few bad lines make no Turtle of a large file, since one error further on would then stop the run.
    """
    lines = _statement_lines(head)
    sample = lines[:: len(lines) // _SAMPLED_LINES + 1]
    others = [line for line in sample if not _is_line(line, Syntax.N_TRIPLES)]
    quads = sum(map(_is_quad, others))
    is_whole, few = len(head) < streams.HEAD_BYTES, len(sample) // 10
    rivals = (Syntax.TRIG,) if named or 2 * len(others) < len(sample) else (Syntax.TRIG, Syntax.N3)
    # Leniently, a stray quote would make a string of the next lines.
    if len(others) - quads > (0 if is_whole else few) and any(_fits(head, rival, lenient=False) for rival in rivals):
        return None
    return Syntax.N_QUADS if named == Syntax.N_QUADS or quads > (few if named else 0) else Syntax.N_TRIPLES


def _statement_lines(head: bytes) -> list[bytes]:
    lines = head.splitlines()[: -1 if len(head) == streams.HEAD_BYTES else None]
    return [line for line in lines if line.strip() and not line.lstrip().startswith(b"#")]


def _is_quad(line: bytes) -> bool:
    return _is_line(line, Syntax.N_QUADS) and not _is_line(line, Syntax.N_TRIPLES)


def _is_line(line: bytes, syntax: Syntax) -> bool:
    return bool(line.strip()) and _error_line(line, syntax, lenient=True) is None


def _fits(head: bytes, syntax: Syntax, *, lenient: bool = True) -> bool:
    """Tell whether the head parses, but for where it is cut from the rest."""
    line = _error_line(head, syntax, lenient=lenient)
    return line is None or (len(head) == streams.HEAD_BYTES and line > head.count(b"\n"))


def _error_line(text: bytes, syntax: Syntax, *, lenient: bool) -> int | None:
    """Return the line of the first error, or None if the text parses."""
    if text.count(b"<<(") > limits.NESTING:
        return None  # The real reading keeps the limit.
    quads = ox.parse(text.decode(errors="replace"), syntax, base_iri="file:///", lenient=lenient)
    while True:
        try:
            deque(quads, maxlen=0)
            return None
        except SyntaxError as error:
            if not triples.is_beyond_rdf(error):
                return error.end_lineno or 1
