"""This module defines a document, which is a stream of blocks of bytes, and the helpers for such streams."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path, PurePosixPath
from tempfile import TemporaryFile, gettempdir
from types import SimpleNamespace
from typing import IO, Any, NamedTuple

from linkforge.core.errors import InputError

BLOCK_BYTES = 8 << 20
HEAD_BYTES = 1 << 18

_COMPRESSION_SUFFIX = re.compile(r"\.(?:gz|gzip|bz2|xz|zst|zstd)$", re.IGNORECASE)


class Document(NamedTuple):
    """A document is the content of one file, which is read once and never held whole."""

    name: str
    """For messages."""
    iri: str
    """What relative IRIs are resolved against."""
    blocks: Iterator[bytes]
    is_named: bool = True
    """The user named it. What is only found in a folder or an archive need not be RDF."""
    path: Path | None = None
    """An ordinary file with the same bytes, if there is one."""
    scope: str = ""
    """What sets its blank nodes apart from those of the source's other documents."""
    packed_bytes: Callable[[], int] | None = None
    """How much of its source's packed files has been read, if it came out of one."""
    is_office: bool = False
    """It is a zip archive that is one document, as a workbook is."""

    @property
    def suffix(self) -> str:
        """Return the extension that names its format."""
        return plain_suffix(self.iri.partition("?")[0])

    def peek(self, most: int | None = None) -> tuple[bytes, "Document"]:
        """Return the first `HEAD_BYTES`, or as many as are asked for, and the document from its start."""
        taken, size, most = [], 0, most or HEAD_BYTES
        while size < most and (block := next(self.blocks, None)) is not None:
            taken.append(block)
            size += len(block)
        head = b"".join(block[:most] for block in taken)[:most]
        released = (taken.pop(0) for _ in range(len(taken)))  # Each is freed once it has been read.
        return head, self._replace(blocks=chain(released, self.blocks))


def without_compression(name: str) -> str:
    """Return a name without an extension such as `.gz`."""
    return _COMPRESSION_SUFFIX.sub("", name)


def plain_suffix(name: str | Path) -> str:
    """Return the extension that names the format, under any that names a compression."""
    return PurePosixPath(without_compression(str(name))).suffix.lower()


def is_hidden(name: str) -> bool:
    """Tell whether a path in a folder or archive belongs to a tool or to the operating system."""
    return any((part.startswith(".") and part != "..") or part == "__MACOSX" for part in PurePosixPath(name).parts)


def blocks_of(file: IO[bytes] | io.BufferedIOBase, size: int | None = None) -> Iterator[bytes]:
    """Read a file in blocks."""
    return iter(partial(file.read, size or BLOCK_BYTES), b"")


def sliced(blocks: Iterable[bytes], size: int) -> Iterator[bytes]:
    """Cut blocks into ones of at most `size`."""
    return (block[start : start + size] for block in blocks for start in range(0, len(block), size))


def gathered(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Join small blocks into ones of about `BLOCK_BYTES`."""
    held, size = [], 0
    for block in blocks:
        held.append(block)
        if (size := size + len(block)) >= BLOCK_BYTES:
            joined, held, size = b"".join(held), [], 0
            yield joined
    if size:
        yield b"".join(held)


@contextmanager
def explained(name: str | Path) -> Iterator[None]:
    """Turn a failure of the operating system into an error that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}.") from None


@contextmanager
def spooled(blocks: Iterable[bytes], name: str) -> Iterator[IO[bytes]]:
    """Copy the blocks to a nameless temporary file, for a format that cannot be read from front to back."""
    try:
        with TemporaryFile(buffering=0) as raw:
            file = io.BufferedRandom(raw)
            file.writelines(blocks)
            file.seek(0)
            yield file
    except OSError as error:
        advice = "Set TMPDIR to a folder with room."
        raise InputError(f"{name}: cannot be copied to {gettempdir()}: {error.strerror}. {advice}") from None


class BlockFile(io.BufferedReader):
    """A block file presents a stream of blocks as a file, for libraries that want to call `read`."""

    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._raw = _RawBlocks(blocks)
        super().__init__(self._raw, 1 << 16)

    def by_line(self) -> Any:
        """Return a file that gives at most a line on each `read`, so that `line` says where a parser stopped."""
        return SimpleNamespace(read=self.readline)

    @property
    def line(self) -> int:
        """Return the line of the last byte that `readline` gave."""
        unread = self._raw.tell() - self.tell()
        return 1 + self._raw.line_ends - self._raw.last[-unread - 1 :].count(b"\n")


class _RawBlocks(io.RawIOBase):
    """This is the unbuffered file under a `BlockFile`, which counts the line ends that go by."""

    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks = filter(None, blocks)
        self._rest = memoryview(b"")
        self._position = 0
        self.last = b""
        self.line_ends = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._blocks, b""))
        piece, self._rest = bytes(self._rest[: len(buffer)]), self._rest[len(buffer) :]
        buffer[: len(piece)] = piece
        self._position += len(piece)
        self.line_ends += piece.count(b"\n")
        self.last = piece or self.last
        return len(piece)
