"""Dumps over HTTP."""

import re
import urllib.error
import urllib.request
from collections.abc import Iterator
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from urllib.parse import quote, urlsplit

from linkforge.errors import InputError
from linkforge.read import streams
from linkforge.version import __version__

USER_AGENT = f"linkforge/{__version__} (an RDF link discovery tool)"

_ACCEPT = (
    "application/n-triples, application/n-quads, text/turtle;q=0.9, application/trig;q=0.9, "
    "application/rdf+xml;q=0.8, application/ld+json;q=0.7, */*;q=0.1"
)
_TIMEOUT = 60


def is_url(name: str) -> bool:
    return re.match(r"(?i)https?://", name) is not None


def shown(url: str) -> str:
    """Without any user name and password."""
    return re.sub(r"(?<=://)[^/?#]*@", "", url, count=1)


def file_path(url: str) -> Path:
    return Path(urllib.request.url2pathname(urlsplit(url).path))


def download(url: str) -> tuple[str, int | None, Iterator[bytes]]:
    """Where any redirects led, the size if it is known, and the content."""
    try:
        headers = {"User-Agent": USER_AGENT, "Accept": _ACCEPT, "Accept-Encoding": "gzip"}
        request = urllib.request.Request(quote(url, safe="%/:?#[]@!$&'()*+,;="), headers=headers)
        response = urllib.request.urlopen(request, timeout=_TIMEOUT)
    except urllib.error.HTTPError as error:
        raise InputError(f"{shown(url)}: the server answered {error.code} {error.reason}. Check the address.") from None
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(f"{shown(url)}: cannot be reached: {getattr(error, 'reason', error)}.") from None
    return response.url, response.length, _blocks(response, shown(url))


def _blocks(response: HTTPResponse, name: str) -> Iterator[bytes]:
    try:
        with response:
            yield from streams.blocks_of(response)
            if response.length:  # `read` does not mind getting less than was promised.
                raise EOFError
    except (OSError, EOFError, HTTPException):
        raise InputError(
            f"{name}: the download was cut off. Try again, or download it with a tool that resumes."
        ) from None
