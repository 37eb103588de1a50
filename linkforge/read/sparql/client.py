"""One query and its answer. An answer that is not whole JSON results is a failure, whatever its status."""

import json
import time
import zlib
from collections.abc import Callable, Mapping, Sequence
from http.client import HTTPException, HTTPResponse
from typing import Any
from urllib.parse import urlencode
from urllib.request import Request

import polars as pl
from SPARQLWrapper import JSON, POST, SPARQLWrapper

from linkforge.read import triples, web

_LARGEST_ANSWER = 1 << 29


class Client(SPARQLWrapper):
    """SPARQLWrapper makes the request. `web.Site` sends it, with the retries, redirects and secrecy that it lacks."""

    def __init__(self, site: web.Site) -> None:
        super().__init__(site.url, returnFormat=JSON, agent=web.USER_AGENT)
        self.setMethod(POST)
        self.setOnlyConneg(True)
        self.site = site
        self.server = ""
        self.row_cap: int | None = None
        self._takes_post = True

    def select(self, query: str, variables: Sequence[str]) -> pl.DataFrame:
        """For a query that cannot be made any lighter."""
        return self.site.patiently(lambda: self.attempt(query, variables), heavy_retries=1)

    def attempt(self, query: str, variables: Sequence[str]) -> pl.DataFrame:
        """A column for each variable, as in a batch of triples. `o` has a `tag` beside it."""
        self.setQuery(query)
        self.queryType = "SELECT"  # It guesses from the text, in which an IRI may say DELETE.
        response = self.query().response
        with response:
            body = self._body(response)
        self.server = response.headers["Server"] or ""
        if (cap := response.headers["X-SPARQL-MaxRows"] or "").isdecimal() and int(cap):
            self.row_cap = int(cap)
        if response.headers["X-SQL-State"] == "S1TAT":
            raise web.FailedError(f"{self.site.name}: ran out of time, and sent part of an answer.", is_heavy=True)
        try:
            return _table(json.loads(body, strict=False)["results"]["bindings"], variables)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise self._unreadable(body) from None

    def _query(self) -> tuple[HTTPResponse, str]:
        request = self._createRequest()
        if self._takes_post:
            try:
                return self.site.open(request), JSON
            except web.RefusedError as error:
                if error.status not in (405, 501):
                    raise
                self._takes_post = False
        url = f"{self.site.url}{'&' if '?' in self.site.url else '?'}{urlencode({'query': self.queryString})}"
        return self.site.open(Request(url, headers={"Accept": request.headers["Accept"]})), JSON

    def _body(self, response: HTTPResponse) -> bytes:
        """A socket's timeout alone would let a server drip for ever."""
        deadline, body = time.monotonic() + 3 * self.site.timeout, bytearray()
        is_packed = "gzip" in (response.headers["Content-Encoding"] or "")
        unpack: Callable[[bytes, int], bytes] = zlib.decompressobj(31).decompress if is_packed else lambda data, _: data
        try:
            while piece := response.read1(1 << 20):
                body += unpack(piece, _LARGEST_ANSWER)
                if time.monotonic() > deadline or len(body) >= _LARGEST_ANSWER:
                    raise TimeoutError
        except TimeoutError as error:
            raise self.site.broken(error) from None
        except (OSError, HTTPException, zlib.error):
            raise self._unreadable(b"") from None
        return bytes(body)

    def _unreadable(self, body: bytes) -> web.FailedError:
        name, start = self.site.name, body.lstrip()[:1000].lower()
        if b"<html" in start or b"<!doctype html" in start:
            return web.FailedError(f"{name}: answered with an HTML page, not SPARQL results. Check the address.")
        if start[:1] not in (b"", b"{"):
            said = self.site.quoted(body[:4000].decode(errors="replace"))[:80]
            return web.FailedError(f"{name}: answered with no SPARQL results in JSON ({said}). Check the address.")
        return web.FailedError(f"{name}: its answer was cut off.", is_heavy=True)


def no_rows(variables: Sequence[str]) -> pl.DataFrame:
    return _table([], variables)


def _table(bindings: list[Mapping[str, Any]], variables: Sequence[str]) -> pl.DataFrame:
    columns: dict[str, list[Any]] = {name: [_term(row[name]) for row in bindings] for name in variables}
    if "o" in variables:
        columns["tag"] = [_tag(row["o"]) for row in bindings]
        for number, row in enumerate(bindings):
            if exact := row.get("exact", {}).get("value"):
                columns["o"][number] = exact
    return pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))


def _term(term: Mapping[str, Any]) -> str:
    if term["type"] == "triple":
        return ""
    return ("_:" if term["type"] == "bnode" else "") + triples.whole_characters(term["value"])


def _tag(term: Mapping[str, Any]) -> str | None:
    if term["type"] == "triple":
        return triples.triple_tag(json.dumps(term["value"], sort_keys=True))
    return None if term["type"] in ("uri", "bnode") else triples.literal_tag(term.get("xml:lang"), term.get("datatype"))
