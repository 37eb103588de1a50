"""Compression and archives, known by their first bytes. One that ends early or is damaged is an error."""

import bz2
import gzip
import lzma
import re
import sys
import tarfile
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import PurePosixPath
from typing import Any, Self
from urllib.parse import quote

from linkforge.errors import InputError
from linkforge.read import limits, streams
from linkforge.read.streams import BlockFile, Document

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_WINDOW_BITS = 31
"""The most that `zstd --long` uses."""
_DAMAGE = (OSError, zlib.error, lzma.LZMAError, zstd.ZstdError, zipfile.BadZipFile, tarfile.TarError, UnicodeError)


def unpacked(document: Document, depth: int = 0) -> Iterator[Document]:
    """The plain documents inside a document. Each must be read before the next is asked for."""
    head, document = document.peek()
    opener = next((opener for magic, opener in _OPENERS if re.match(magic, head, re.DOTALL)), None)
    if opener is None:
        yield document
    elif depth == limits.WRAPPINGS:
        raise InputError(f"{document.name}: is packed more than the limit of {depth} times over. Unpack it first.")
    else:
        for inner in opener(document):
            yield from unpacked(inner, depth + 1)


def is_packed(head: bytes) -> bool:
    return any(re.match(magic, head, re.DOTALL) for magic, _ in _OPENERS)


def is_hidden(name: str) -> bool:
    """Whether a path in a folder or archive belongs to a tool or to the operating system."""
    return any((part.startswith(".") and part != "..") or part == "__MACOSX" for part in PurePosixPath(name).parts)


def _decompressed(decompress: Callable[[Iterator[bytes]], Iterator[bytes]], document: Document) -> Iterator[Document]:
    blocks = _explained_blocks(decompress(document.blocks), document.name)
    yield document._replace(iri=streams.without_compression(document.iri), blocks=blocks, path=None)


def _gunzip(blocks: Iterator[bytes]) -> Iterator[bytes]:
    return streams.blocks_of(gzip.GzipFile(fileobj=BlockFile(blocks)))


def _every_stream(start: Callable[[], Any], blocks: Iterator[bytes]) -> Iterator[bytes]:
    """`BZ2File` and `LZMAFile` take a damaged later stream for padding, and end without a word."""
    decompressor = None
    for block in blocks:
        while block or (decompressor and not decompressor.needs_input):
            if decompressor is None:
                if not (block := block.lstrip(b"\0")):
                    break
                decompressor = start()
            yield decompressor.decompress(block, streams.BLOCK_BYTES)
            block = b""
            if decompressor.eof:
                block, decompressor = decompressor.unused_data, None
    if decompressor:
        raise EOFError


def _unzip(document: Document) -> Iterator[Document]:
    with ExitStack() as stack:
        file = document.path or stack.enter_context(streams.spooled(document.blocks, document.name))
        deque(document.blocks, maxlen=0)
        with _explained(document.name):
            if not zipfile.is_zipfile(file):  # Its table of contents comes last.
                raise EOFError
            archive = stack.enter_context(zipfile.ZipFile(file))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            raise InputError(f"{document.name}: is an office document. Save the sheet as CSV.")
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            if not entry.is_dir() and not is_hidden(entry.filename):
                yield _member(document, entry.filename, _zip_blocks(archive, entry))


def _zip_blocks(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[bytes]:
    with archive.open(entry) as file:
        yield from streams.blocks_of(file)


class _TarHeader(tarfile.TarInfo):
    """`tarfile` takes a missing or damaged header for the end of the archive."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ == "EOFHeaderError":
                raise
            raise EOFError from None


def _untar(document: Document) -> Iterator[Document]:
    file = BlockFile(document.blocks)
    with _explained(document.name), tarfile.open(fileobj=file, mode="r|", tarinfo=_TarHeader) as archive:
        for entry in archive:
            if entry.isfile() and not is_hidden(entry.name) and (content := archive.extractfile(entry)):
                yield _member(document, entry.name, streams.blocks_of(content))
    deque(document.blocks, maxlen=0)  # A compression's checksum comes last.


def _member(archive: Document, name: str, blocks: Iterator[bytes]) -> Document:
    """Its IRI is the one that it would have if it were unpacked beside the archive."""
    name = str(PurePosixPath(name)).lstrip("/")
    iri = f"{archive.iri.partition('?')[0].rpartition('/')[0]}/{quote(name, errors='surrogateescape')}"
    shown = f"{archive.name}/{name}"
    return Document(shown, iri, _explained_blocks(blocks, shown), is_named=False)


def _explained_blocks(blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
    with _explained(name):
        yield from blocks


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (EOFError, tarfile.ReadError):
        raise InputError(f"{name}: the packed data is cut off. Download it again.") from None
    except _DAMAGE as error:
        raise InputError(f"{name}: the packed data is damaged or cut off ({error}). Download it again.") from None
    except RuntimeError:  # How `zipfile` refuses a password, or a method that it lacks.
        raise InputError(f"{name}: is encrypted, or packed in an unusual way. Unpack it first.") from None


def _streams_of(decompressor: Callable[[], Any]) -> Callable[[Document], Iterator[Document]]:
    return partial(_decompressed, partial(_every_stream, decompressor))


_OPENERS: tuple[tuple[bytes, Callable[[Document], Iterator[Document]]], ...] = (
    (rb"\x1f\x8b", partial(_decompressed, _gunzip)),
    (rb"BZh[1-9]", _streams_of(bz2.BZ2Decompressor)),
    (rb"\xfd7zXZ", _streams_of(lzma.LZMADecompressor)),
    (
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
        _streams_of(partial(zstd.ZstdDecompressor, options={zstd.DecompressionParameter.window_log_max: _WINDOW_BITS})),
    ),
    (rb"PK(?:\x03\x04|\x05\x06)", _unzip),
    (rb".{257}ustar(?:\0| {2}\0)", _untar),
)
