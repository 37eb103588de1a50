"""Which syntax a file is in. The content decides, since published files are often misnamed."""

import re
from itertools import islice

import pyoxigraph as ox

from linkforge.errors import InputError

_SNIFFED_BYTES = 1 << 16
_SNIFFED_TRIPLES = 50

_PROLOGUE = rb"\s*(?:(?:<\?xml[^>]*>|<!--(?:[^-]|-(?!->))*-->)\s*)*"
_HTML = re.compile(_PROLOGUE + rb"<(?:!doctype\s+html|html|head|body)[\s>]", re.IGNORECASE)
_XML = re.compile(rb"\s*<(?:\?xml|!--|!DOCTYPE|[\w.:-]+\s+[\w.:-]+\s*=)")


def is_xml(head: bytes) -> bool:
    return _XML.match(head) is not None


def detect(head: bytes, suffix: str, name: str) -> ox.RdfFormat:
    """The syntax of the file `name`, which starts with `head`."""
    head = head[:_SNIFFED_BYTES]
    if _HTML.match(head):
        raise InputError(f"{name}: is an HTML page, not RDF. Check the address that it was saved from.")
    if b"\0" in head[:16]:
        raise InputError(f"{name}: is not text. Give N-Triples, Turtle or RDF/XML, gzipped or not.")
    if is_xml(head):
        return ox.RdfFormat.RDF_XML
    # Turtle holds N-Triples, so a `.ttl` file is safe as Turtle, even if its first prefix comes late.
    if suffix == ".ttl":
        return ox.RdfFormat.TURTLE
    lines, turtle = (_triples_parsed(head, syntax) for syntax in (ox.RdfFormat.N_TRIPLES, ox.RdfFormat.TURTLE))
    has_directive = re.search(rb"(?im)^\s*@?(?:prefix|base)\s", head)
    return ox.RdfFormat.TURTLE if turtle > lines or has_directive else ox.RdfFormat.N_TRIPLES


def _triples_parsed(head: bytes, syntax: ox.RdfFormat) -> int:
    count = 0
    try:
        for _ in islice(ox.parse(head, syntax, lenient=True), _SNIFFED_TRIPLES):
            count += 1
    except SyntaxError:
        pass
    return count
