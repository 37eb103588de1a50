"""This module locates and fetches the documents that a name stands for: a file, a folder, a glob, standard input or a
URL.
"""

import glob
import hashlib
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, NamedTuple

from linkforge.core import iris
from linkforge.core.errors import InputError, suggestion
from linkforge.core.work import Progress
from linkforge.read import sizes
from linkforge.read.reading import Reading
from linkforge.read.transport import storage, streams, web
from linkforge.read.transport.streams import Document

STANDARD_INPUT = "-"


class Location(NamedTuple):
    """A location is a document that is known to exist, as far as that can be known without reading it."""

    name: str
    iri: str
    path: Path | None = None
    is_named: bool = True
    url: str | None = None
    """As it was given, with any credentials."""
    address: str | None = None
    """In storage that fsspec reaches."""

    def state(self) -> list[int] | None:
        """Return the size of a file that can be read twice, and what changes when it does."""
        if self.address:
            return storage.state(self.address)
        with streams.explained(self.name):
            status = self.path.stat() if self.path else None
        if status and stat.S_ISREG(status.st_mode):
            return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        return None

    def is_as_in(self, state: list[int] | None) -> bool:
        """Tell whether the file still has that state. A change of owner or permissions does not count."""
        return (self.state() or [])[:2] == (state or [])[:2]

    def document(self, reading: Reading, report: Progress | None = None, site: web.Site | None = None) -> Document:
        """Fetch the document as a stream, which reports progress and leaves its checksum in the reading."""
        if self.url:
            iri, size, blocks = (site or web.Site(self.url, reading.fetching)).download()
            reading.note_size(self.name, sizes.triples_in(self.name, size or 0))
            return Document(self.name, iri, self._watched(blocks, size, reading, report))
        state = self.state()
        blocks = self._watched(self._blocks(), state[0] if state else None, reading, report)
        return Document(self.name, self.iri, blocks, self.is_named, self.path if state else None)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Open the file, the object in storage or standard input."""
        with streams.explained(self.name), self._opened() as file:
            yield file

    def checksum(self, _state: object) -> str:
        """Return the file's SHA-256.

        The state is an argument so that a kept result is not taken for that of a file that has changed.
        """
        checksum = hashlib.sha256()
        with self.open() as file:
            for block in streams.blocks_of(file, streams.HEAD_BYTES):  # Small blocks stay in the processor's cache.
                checksum.update(block)
        return checksum.hexdigest()

    @property
    def stage(self) -> str:
        """Return what the progress display says while it is read."""
        return f"Reading {self.name.rstrip('/').rpartition('/')[2]}"

    def _opened(self) -> AbstractContextManager[IO[bytes]]:
        if self.path:
            return self.path.open("rb")
        if self.address:
            return storage.opened(self.address)
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("standard input: nothing is piped into it. Name a file, or pipe one in.")
        return nullcontext(sys.stdin.buffer)

    def _blocks(self) -> Iterator[bytes]:
        with self.open() as file:
            yield from streams.blocks_of(file)

    def _watched(
        self, blocks: Iterator[bytes], size: int | None, reading: Reading, report: Progress | None
    ) -> Iterator[bytes]:
        checksum, done = hashlib.sha256(), 0
        for block in blocks:
            checksum.update(block)
            done += len(block)
            if report:
                report(self.stage, done, size)
            yield block
        reading.checksums[self.iri] = checksum.hexdigest()


def locate(name: str | os.PathLike[str]) -> list[Location]:
    """Return the documents that a name stands for.

    A missing one fails now, and not after minutes of reading another source.
    """
    if isinstance(name, str) and storage.is_address(name):
        return [Location(shown(one), iri_of(one), is_named=one == name, address=one) for one in storage.files(name)]
    if not is_local(name):
        return [Location(shown(name), iri_of(name), url=None if name == STANDARD_INPUT else str(name))]
    path = local_path(name)
    if not os.path.lexists(path) and any(sign in str(path) for sign in "*?["):
        matches = sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207  Path.glob cannot be absolute.
        return _found([file for match in matches for file in _files_in(match)], f"{path}: matches no file.")
    if stat.S_ISDIR(_mode(path)):
        return _found(list(_files_in(path)), f"{path}: is an empty folder.")
    return [Location(str(path), file_iri(path), path.absolute())]


def locate_one(name: str | os.PathLike[str]) -> Location:
    """Locate a name that must be one file."""
    found = locate(name)[0]
    if not found.is_named:
        raise InputError(f"{name}: is a folder or a pattern. Name one file.")
    return found


def is_local(name: str | os.PathLike[str]) -> bool:
    """Tell whether a name is a path on this machine."""
    return not (isinstance(name, str) and (name == STANDARD_INPUT or web.is_url(name) or storage.is_address(name)))


def shown(name: str | os.PathLike[str]) -> str:
    """Return a name as messages show it, with no password in it."""
    if is_local(name):
        return os.fspath(name)
    return "standard input" if name == STANDARD_INPUT else web.shown(str(name))


def iri_of(name: str | os.PathLike[str]) -> str:
    """Return the IRI by which a name is recorded, which is also its default base."""
    if is_local(name):
        return file_iri(local_path(name))
    return file_iri(Path("standard-input")) if name == STANDARD_INPUT else iris.repair(web.shown(str(name)))


def local_path(name: str | os.PathLike[str]) -> Path:
    """Return the path for a name, which may be a `file:` URL, or have a `~` that no shell has seen."""
    text = os.fspath(name)
    if not text or "\0" in text:
        raise InputError(f"{text!r} is not the name of a file. Check the path.")
    if text.startswith("file:/"):
        return web.file_path(text)
    return Path(text if os.path.lexists(text) else os.path.expanduser(text))  # noqa: PTH111  Path's can raise.


def file_iri(path: Path) -> str:
    """Return the `file:` IRI of a path."""
    return Path(os.path.abspath(path)).as_uri()  # noqa: PTH100  It drops `..` and keeps symbolic links.


def _found(files: list[Path], otherwise: str) -> list[Location]:
    if not files:
        raise InputError(f"{otherwise} Check the path.")
    return [Location(str(file), file_iri(file), file.absolute(), is_named=False) for file in dict.fromkeys(files)]


def _files_in(path: Path, above: frozenset[Path] = frozenset()) -> Iterator[Path]:
    """Yield the visible files under a path. `above` has the folders on the way there, so that a loop of links ends."""
    mode = _mode(path)
    if stat.S_ISREG(mode):
        yield path
    elif stat.S_ISDIR(mode) and (real := path.resolve()) not in above:
        with streams.explained(path):
            entries = sorted(entry for entry in path.iterdir() if not streams.is_hidden(entry.name))
        for entry in entries:
            yield from _files_in(entry, above | {real})


def _mode(path: Path) -> int:
    with streams.explained(path), suppress(FileNotFoundError):
        return path.stat().st_mode
    neighbours = [other.name for other in path.parent.glob("*") if other.name != path.name]
    raise InputError(f"{path}: no such file.{suggestion(path.name, neighbours) or ' Check the path.'}")
