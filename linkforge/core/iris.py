"""This module says which IRIs are valid (RFC 3987), and mends the others so that they can be published."""

import hashlib
import re
from urllib.parse import quote, urljoin

import polars as pl
import pyoxigraph as ox

SCHEME = r"[A-Za-z][A-Za-z0-9+.\-]*:"
RELATIVE_MARK = "linkforge-relative+"
"""It stands before an IRI that came of a relative id, until `bases.py` takes it off."""

_UNRESERVED = r"A-Za-z0-9\-._~" + "\u00a0-\ud7ff\uf900-\ufdcf\ufdf0-\uffef\U00020000-\U0002fffd"
_HOST = _UNRESERVED + r"!$&'()*+,;="
_PATH = _HOST + r":@/?"
_TEXT = rf"(?:[{_PATH}]|%[0-9A-Fa-f]{{2}})*"

_AUTHORITY = rf"//[{_HOST}]*(?::[0-9]*)?(?:[/?]{_TEXT})?"

COMMON = rf"{SCHEME}(?:{_AUTHORITY}|[{_HOST}]{_TEXT})(?:#{_TEXT})?"
"""A pattern, for Python and polars alike, that nearly every valid IRI matches."""

_FORBIDDEN = re.compile(rf"%(?![0-9A-Fa-f]{{2}})|[^{_PATH}%]")


def repair(iri: str) -> str:
    """Percent-encode the characters that an IRI may not hold. A valid IRI is returned as it is."""
    if is_valid(iri):
        return iri
    mended = "#".join(_FORBIDDEN.sub(_encode, part) for part in iri.split("#", 1))
    if is_valid(mended):
        return mended
    return re.sub(r"(?<=://)[^/?#]*", lambda authority: quote(authority[0], safe="%"), mended, count=1)


def repair_all(terms: pl.Series, base: str) -> pl.Series:
    """Repair each IRI in a column.

    Blank nodes are left alone, and a relative IRI is resolved against the base.
    """
    odd = terms.filter(~terms.str.contains(f"^(?:_:|{COMMON}$)")).unique()
    return terms.replace({iri: repair(iri if is_absolute(iri) else _resolved(iri, base)) for iri in odd})


def _resolved(iri: str, base: str) -> str:
    return urljoin(base, "./" + iri if iri.startswith("//") else iri)


def is_valid(iri: str) -> bool:
    try:
        ox.NamedNode(iri)
    except ValueError:
        return False
    return True


def is_absolute(iri: str) -> bool:
    return re.match(SCHEME, iri) is not None


def _encode(character: re.Match[str]) -> str:
    return quote(character[0], safe="", errors="surrogatepass")


def md5(iri: str) -> bytes:
    """Return the hash by which a limit picks its entities. SPARQL has it too, so a file and an endpoint pick alike."""
    return hashlib.md5(iri.encode(), usedforsecurity=False).digest()
