"""A file as a stream of UTF-8 blocks, whatever its compression and encoding."""

import codecs
import gzip
import io
import re
import stat
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from linkforge.errors import InputError, suggestion

BLOCK_BYTES = 8 << 20

_GZIP_MAGIC = b"\x1f\x8b"
_MARKS = (  # UTF-32 first: its little-endian mark starts with UTF-16's.
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
_UNMARKED_UTF16 = ((rb"(?:[^\0]\0){4}", "utf-16-le"), (rb"(?:\0[^\0]){4}", "utf-16-be"))
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?(\sencoding\s*=\s*["']([\w.:-]+)["'])""")


def read_blocks(path: Path, on_progress: Callable[[int, int | None], None] | None = None) -> Iterator[bytes]:
    """The file's text as valid UTF-8, with no byte-order mark and no XML encoding declaration."""
    return _as_utf8(_decompressed(path, on_progress), str(path))


def peek(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first block, and the stream from its start."""
    head = next(blocks, b"")
    return head, chain([head], blocks)


def check_readable(path: Path) -> None:
    """Fail now, and not after minutes of reading another file."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        neighbours = [other.name for other in path.parent.glob("*")]
        raise InputError(f"{path}: no such file.{suggestion(path.name, neighbours) or ' Check the path.'}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if stat.S_ISDIR(mode):
        raise InputError(f"{path}: is a folder. Name a file in it.")


def plain_suffix(path: Path) -> str:
    """The extension that names the format, under any `.gz`."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


class BlockReader(io.RawIOBase):
    """A stream of blocks as a file, for parsers that want to call `read`."""

    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks = filter(None, blocks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._blocks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def _decompressed(path: Path, on_progress: Callable[[int, int | None], None] | None) -> Iterator[bytes]:
    try:
        check_readable(path)
        with path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(_GZIP_MAGIC) else raw
            for block in iter(partial(stream.read, BLOCK_BYTES), b""):
                if on_progress and raw.seekable():
                    on_progress(raw.tell(), path.stat().st_size)
                yield block
    except EOFError:
        raise InputError(f"{path}: the compressed data is cut off. Download it again.") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path}: the compressed data is damaged ({error}). Download it again.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def _as_utf8(blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
    head, blocks = peek(blocks)
    head, blocks = peek(_transcoded(blocks, _encoding(head, name), name))
    next(blocks)
    if declared := _DECLARATION.match(head):
        head = (head[: declared.start(1)] + head[declared.end(1) :]).lstrip()
    yield head
    yield from blocks


def _encoding(head: bytes, name: str) -> str:
    for marks, encoding in _MARKS:
        if head.startswith(marks):
            return encoding
    for pattern, encoding in _UNMARKED_UTF16:
        if re.match(pattern, head):
            return encoding
    declared = _DECLARATION.match(head)
    encoding = declared[2].decode() if declared else "utf-8"
    try:
        readable = b"<?xml ".decode(encoding, "replace") == "<?xml "
    except (LookupError, UnicodeError):
        raise InputError(f"{name}: declares the unknown encoding {encoding}. Save it as UTF-8.") from None
    # A declaration that can be read as ASCII cannot be in UTF-16, whatever it says.
    return codecs.lookup(encoding).name if readable else "utf-8"


def _transcoded(blocks: Iterable[bytes], encoding: str, name: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for block in blocks:
            text = decoder.decode(block)
            converted = block if encoding == "utf-8" else text.encode()
            line += converted.count(b"\n")
            yield converted
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        line += error.object[: error.start].decode(error.encoding, "replace").count("\n")
        shown = encoding.removesuffix("-sig").upper()
        raise InputError(f"{name}, line {line}: the text is not {shown}. Save the file as UTF-8.") from None
