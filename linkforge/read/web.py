"""HTTP with good manners, for dumps and endpoints alike."""

import logging
import re
import threading
import time
import urllib.error
import urllib.request
import zlib
from base64 import b64encode
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from email.message import Message
from email.utils import parsedate_to_datetime
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from ssl import SSLCertVerificationError
from typing import TypeVar
from urllib.parse import quote, unquote, urljoin, urlsplit

from linkforge.errors import InputError
from linkforge.options import Credentials, Options
from linkforge.read import streams
from linkforge.version import __version__

Result = TypeVar("Result")

USER_AGENT = f"linkforge/{__version__} (an RDF link discovery tool)"

_ACCEPT_RDF = (
    "application/n-triples, application/n-quads, text/turtle;q=0.9, application/trig;q=0.9, "
    "application/rdf+xml;q=0.8, application/ld+json;q=0.7, */*;q=0.1"
)
_SECRET_PARAMETER = re.compile(
    r"(?i)([?&](?:[^=&]*(?:key|token|secret|password|passwd|signature|credential)|pass|pwd|sig|auth)=)([^&#]*)"
)
_REDIRECTS = 10
FIRST_PAUSE = 0.5
_LONGEST_PAUSE = 900
"""Seconds. A server that asks for more is left alone, and the run can be resumed."""

_log = logging.getLogger("linkforge")
_turns: defaultdict[str | None, threading.RLock] = defaultdict(threading.RLock)


class RefusedError(InputError):
    """The server will not answer this request, however often it is sent."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class FailedError(InputError):
    """A request failed, and may work another time."""

    def __init__(self, message: str, *, is_heavy: bool = False, wait: float = 0) -> None:
        super().__init__(message)
        self.is_heavy = is_heavy
        """It looks like a timeout, so asking for less may help."""
        self.wait = wait


@contextmanager
def unless_heavy() -> Iterator[list[str]]:
    """Passes over a failure that another way of asking may avoid, and puts its message in the list."""
    causes: list[str] = []
    try:
        yield causes
    except (RefusedError, FailedError) as error:
        if not (error.is_heavy if isinstance(error, FailedError) else error.status in (400, 413, 414, 422)):
            raise
        causes.append(str(error))


def is_url(name: str) -> bool:
    return re.match(r"(?i)https?://", name) is not None


def shown(url: str) -> str:
    """With no user name, password or key."""
    return _SECRET_PARAMETER.sub(r"\1hidden", _without_user(url))


def fingerprint(url: str) -> int:
    """Tells apart addresses that are `shown` alike. It is too short to give a secret away."""
    hidden = [
        *(found[2] for found in _SECRET_PARAMETER.finditer(url)),
        *re.findall(r"^\w+://([^/:@]*)(?::[^@]*)?@", url),
    ]
    return zlib.crc32(repr(hidden).encode()) % 65_521 if hidden else 0


def file_path(url: str) -> Path:
    return Path(urllib.request.url2pathname(urlsplit(url).path))


class Site:
    """One address, and the credentials that go to its origin and to no other."""

    def __init__(self, url: str, options: Options, credentials: Credentials | None = None) -> None:
        self.name = shown(url)
        self.url = quote(_without_user(url).partition("#")[0], safe="%/:?[]@!$&'()*+,;=")
        self.timeout, self._retries = options.timeout, options.retries
        try:
            self.origin, parts = origin(self.url), urlsplit(url)
        except ValueError:
            raise InputError(f"{self.name}: is not a valid address. Percent-encode any / or # in a password.") from None
        if parts.username:
            credentials = Credentials(unquote(parts.username), unquote(parts.password or ""))
        self._authorization = _authorization(credentials or Credentials())
        keys = (form for found in _SECRET_PARAMETER.finditer(url) for form in (found[2], unquote(found[2])))
        secrets = (self._authorization.partition(" ")[2], credentials and credentials.password, *keys)
        self._secrets = [secret for secret in secrets if secret]
        self._opener = urllib.request.build_opener(_NoRedirects)

    def patiently(self, attempt: Callable[[], Result], *, heavy_retries: int | None = None) -> Result:
        """Make the attempt in the host's turn, and again after each failure, with longer and longer pauses."""
        failures = heavy = 0
        with _turns[self.origin[1]]:
            while True:
                try:
                    return attempt()
                except FailedError as error:
                    failures, heavy = failures + 1, heavy + error.is_heavy
                    if failures > self._retries or (heavy_retries is not None and heavy > heavy_retries):
                        raise
                    pause = max(error.wait, min(FIRST_PAUSE * 2 ** (failures - 1), _LONGEST_PAUSE))
                    _log.info("%s Waiting %.3g s.", error, pause)
                    time.sleep(pause)

    def open(self, request: urllib.request.Request) -> HTTPResponse:
        """The response, after any redirects, each of which gets the same body."""
        url, body = request.full_url, request.data
        headers = {**request.headers, "User-agent": USER_AGENT, "Accept-encoding": "gzip"}
        for _ in range(_REDIRECTS):
            try:
                is_ours = self._authorization and origin(url) == self.origin
                sent = headers | ({"Authorization": self._authorization} if is_ours else {})
                response: HTTPResponse = self._opener.open(
                    urllib.request.Request(url, body, sent), timeout=self.timeout
                )
            except urllib.error.HTTPError as error:
                with error:
                    if error.code not in (301, 302, 303, 307, 308) or not error.headers["Location"]:
                        raise self._failure(error) from None
                url = self._redirected(url, error.headers["Location"])
                body = None if re.search(r"[?&]query=", url) else body
            except (OSError, HTTPException, ValueError) as error:
                raise self.broken(getattr(error, "reason", error)) from None
            else:
                return response
        raise InputError(f"{self.name}: redirects in a circle. Check the address.")

    def broken(self, cause: object) -> InputError:
        if isinstance(cause, TimeoutError):
            return FailedError(f"{self.name}: gave no answer in {self.timeout:g} s (--timeout).", is_heavy=True)
        message = f"{self.name}: cannot be reached: {self.quoted(str(getattr(cause, 'strerror', None) or cause))}."
        return InputError(message) if isinstance(cause, SSLCertVerificationError | ValueError) else FailedError(message)

    def quoted(self, text: str) -> str:
        """The start of what a server said, with any credentials that it echoed taken out."""
        for secret in self._secrets:
            text = text.replace(secret, "hidden")
        return " ".join(re.sub(r"(?s)<(head|style|script)\b.*?</\1>|</?\w+(?:\s[^>]*)?>", " ", text).split())[
            :200
        ].rstrip(".")

    def download(self) -> tuple[str, int | None, Iterator[bytes]]:
        """Where any redirects led, the size if it is known, and the content."""
        response = self.patiently(lambda: self.open(urllib.request.Request(self.url, headers={"Accept": _ACCEPT_RDF})))
        return shown(response.url), response.length, self._blocks(response)

    def _blocks(self, response: HTTPResponse) -> Iterator[bytes]:
        try:
            with response:
                yield response.read(streams.HEAD_BYTES)
                yield from streams.blocks_of(response)
                if response.length:  # `read` does not mind getting less than was promised.
                    raise EOFError
        except (OSError, EOFError, HTTPException):
            advice = "Try again, or download it with a tool that resumes."
            raise InputError(f"{self.name}: the download was cut off. {advice}") from None

    def _redirected(self, url: str, location: str) -> str:
        with suppress(ValueError):
            target = quote(urljoin(url, location), safe="%/:?#[]@!$&'()*+,;=")
            if is_url(target):
                asked = re.search(r"(?<=[?&])query=.*", url)
                return (
                    f"{target}{'&' if '?' in target else '?'}{asked[0]}" if asked and "query=" not in target else target
                )
        raise InputError(f"{self.name}: redirects to {self.quoted(location)}, which is no http(s) address.")

    def _failure(self, error: urllib.error.HTTPError) -> InputError:
        said = ""
        with suppress(OSError, HTTPException):
            said = (
                "" if error.headers["Content-Encoding"] else self.quoted(error.read(1 << 16).decode(errors="replace"))
            )
        message, wait = f"{self.name}: answered {error.code}{said and ': '}{said}.", _retry_after(error.headers)
        if error.code in (401, 403):
            advice = (
                "Check the credentials."
                if self._authorization
                else "It may need LINKFORGE_SOURCE_TOKEN, or _USER and _PASSWORD, or the same for TARGET."
            )
            return InputError(f"{message} {advice}")
        if error.code not in (408, 429) and (error.code < 500 or error.code == 501):
            return RefusedError(message, error.code)
        if wait > _LONGEST_PAUSE:
            return InputError(f"{message} It asks for a pause of {wait / 60:,.0f} minutes. Try again then.")
        # QLever says 429 for a timeout, Fuseki 503, and Virtuoso and Blazegraph 500.
        return FailedError(message, is_heavy=error.code != 502 and not error.headers["Retry-After"], wait=wait)


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """urllib would drop the body, and keep the credentials."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def origin(url: str) -> tuple[str, str | None, int]:
    parts = urlsplit(url)
    return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)


def _without_user(url: str) -> str:
    return re.sub(r"(?<=://)(?:[^/?#]*|[^/:@]*:(?!\d*(?:[/?#]|$))[^@]*)@", "", url, count=1)


def _authorization(credentials: Credentials) -> str:
    if credentials.token:
        if not re.fullmatch(r"[!-~]+", credentials.token):
            raise InputError("The token holds a space or a character outside ASCII. Copy it again.")
        return f"Bearer {credentials.token}"
    pair = f"{credentials.user}:{credentials.password or ''}".encode(errors="surrogateescape")
    return f"Basic {b64encode(pair).decode()}" if credentials.user else ""


def _retry_after(headers: Message) -> float:
    value = (headers["Retry-After"] or "").strip()
    try:
        return (
            float(value) if re.fullmatch(r"[\d.]+", value) else parsedate_to_datetime(value).timestamp() - time.time()
        )
    except ValueError:
        return 0
