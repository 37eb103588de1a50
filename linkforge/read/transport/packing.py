"""This module unpacks compression and archives, known by their first bytes.

One that ends early or is damaged is an error.
"""

import bz2
import copy
import gzip
import lzma
import re
import sys
import tarfile
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import PurePosixPath
from typing import IO, Any, Self
from urllib.parse import quote

from linkforge.core.errors import InputError
from linkforge.read import limits
from linkforge.read.transport import streams
from linkforge.read.transport.meter import Meter
from linkforge.read.transport.streams import BlockFile, Document

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_WINDOW_BITS = 31
"""The most that `zstd --long` uses."""
_STEP_BYTES = 1 << 16
"""Each layer takes and gives so little at a time that what is unpacked can be set against what it came from."""
_ZIP_ZSTD, _ZIP_LZMA_HAS_END = 93, 0b10
"""A method and a flag, from the zip specification."""
_DAMAGE = (OSError, zlib.error, lzma.LZMAError, zstd.ZstdError, zipfile.BadZipFile, tarfile.TarError, UnicodeError)


_Opener = Callable[[Document, Meter, float], Iterator[Document]]
"""An opener is given a packed document, the meter, and what the meter had credited before that document."""


def unpacked(document: Document, meter: Meter) -> Iterator[Document]:
    """Yield the plain documents inside a document. Each must be read before the next is asked for."""
    head, document = document.peek()
    if not is_packed(head):
        yield document
        return
    steps = meter.taken(streams.sliced(document.blocks, _STEP_BYTES))
    for plain in _opened(document._replace(blocks=steps), meter, 0):
        yield plain._replace(blocks=streams.gathered(plain.blocks), packed_bytes=lambda: meter.packed)


def _opened(document: Document, meter: Meter, depth: int) -> Iterator[Document]:
    """Take off one layer of packing, and then those inside it."""
    start = meter.credited
    head, document = document.peek(tarfile.BLOCKSIZE)  # No packing needs more to be known.
    opener = next((opener for magic, opener in _OPENERS if re.match(magic, head, re.DOTALL)), None)
    if opener is None or document.is_office:
        yield document
    elif depth == limits.WRAPPINGS:
        raise InputError(f"{document.name}: is packed more than the limit of {depth} times over. Unpack it first.")
    else:
        inner = None
        for inner in opener(document, meter, start):
            yield from _opened(inner, meter, depth + 1)
        if inner is None:  # An archive with no file in it is an empty document.
            yield document._replace(blocks=iter([]), path=None)


def is_packed(head: bytes) -> bool:
    """Tell whether the first bytes are those of a compression or an archive."""
    return any(re.match(magic, head, re.DOTALL) for magic, _ in _OPENERS)


def _decompressor(decompress: Callable[[Iterator[bytes]], Iterator[bytes]]) -> _Opener:
    """Make the opener for one kind of compression."""

    def opener(document: Document, meter: Meter, _start: float) -> Iterator[Document]:
        blocks = meter.made(_explained_blocks(decompress(document.blocks), document.name), document.name)
        yield document._replace(iri=streams.without_compression(document.iri), blocks=blocks, path=None)

    return opener


def _gunzip(blocks: Iterator[bytes]) -> Iterator[bytes]:
    return streams.blocks_of(gzip.GzipFile(fileobj=BlockFile(blocks)), _STEP_BYTES)


def _every_stream(start: Callable[[], Any], blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Decompress streams that follow each other.

    `BZ2File` and `LZMAFile` take a damaged later stream for padding, and end without a word.
    """
    decompressor = None
    for block in blocks:
        while block or (decompressor and not decompressor.needs_input):
            if decompressor is None:
                if not (block := block.lstrip(b"\0")):
                    break
                decompressor = start()
            yield decompressor.decompress(block, _STEP_BYTES)
            block = b""
            if decompressor.eof:
                block, decompressor = decompressor.unused_data, None
    if decompressor:
        raise EOFError


def _unzip(document: Document, meter: Meter, start: float) -> Iterator[Document]:
    """Yield the members of a zip archive, in the order of their names. An office document stays whole."""
    with document.path.open("rb") if document.path else streams.spooled(document.blocks, document.name) as file:
        deque(document.blocks, maxlen=0)
        with _explained(document.name):
            if not zipfile.is_zipfile(file):  # Its table of contents comes last.
                raise EOFError
            archive = zipfile.ZipFile(file)  # It holds nothing but the file, which is closed above.
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            file.seek(0)
            yield document._replace(blocks=streams.blocks_of(file), is_office=True)
            return
        # The members share what the archive took of the file. Those that overlap claim more than there is.
        share = (meter.credited - start) / max(1, sum(entry.compress_size for entry in archive.infolist()))
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            if not entry.is_dir() and not streams.is_hidden(entry.filename):
                member = _member(document, entry.filename, _credited(archive, entry, file, meter, min(share, 1)))
                yield member._replace(blocks=meter.made(member.blocks, member.name))


def _credited(
    archive: zipfile.ZipFile, entry: zipfile.ZipInfo, file: IO[bytes], meter: Meter, share: float
) -> Iterator[bytes]:
    """Yield a member's blocks.

    The meter saw the archive go by at once, so it is told of each byte again as that is used.
    """
    position = entry.header_offset
    for block in _zip_blocks(archive, entry):
        meter.credit(share * (file.tell() - position))
        position = file.tell()
        yield block


def _zip_blocks(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[bytes]:
    """Yield a member's content in small steps.

    Except for deflate, `zipfile` unpacks all that it has read at once, and 4 kB of bzip2 can hold 4 GB.
    """
    if entry.compress_type not in _ZIP_METHODS:
        with archive.open(entry) as file:
            yield from streams.blocks_of(file, _STEP_BYTES)
        return
    stored, checksum = copy.copy(entry), 0
    stored.compress_type, stored.file_size = zipfile.ZIP_STORED, entry.compress_size
    del stored.CRC
    blocks = _zip_blocks(archive, stored)
    if entry.compress_type == zipfile.ZIP_LZMA:  # Its header is made that of an .lzma file, which has the size too.
        first, size = next(blocks, b""), -1 if entry.flag_bits & _ZIP_LZMA_HAS_END else entry.file_size
        blocks = chain([first[4:9] + (size % 2**64).to_bytes(8, "little") + first[9:]], blocks)
    for block in _every_stream(_ZIP_METHODS[entry.compress_type], blocks):
        checksum = zlib.crc32(block, checksum)
        yield block
    if checksum != entry.CRC:
        raise zipfile.BadZipFile("its checksum is wrong")


class _TarHeader(tarfile.TarInfo):
    """This header notices when it is missing or damaged, which `tarfile` would take for the end of the archive."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ == "EOFHeaderError":
                raise
            raise EOFError from None


def _untar(document: Document, meter: Meter, _start: float) -> Iterator[Document]:
    """Yield the members of a tar archive.

    Only a sparse member is larger than its part of the archive, which has been counted.
    """
    file = BlockFile(document.blocks)
    with _explained(document.name), tarfile.open(fileobj=file, mode="r|", tarinfo=_TarHeader) as archive:
        for entry in archive:
            if entry.isfile() and not streams.is_hidden(entry.name) and (content := archive.extractfile(entry)):
                member = _member(document, entry.name, streams.blocks_of(content, _STEP_BYTES))
                counted = meter.made(member.blocks, member.name) if entry.issparse() else member.blocks
                yield member._replace(blocks=counted)
    deque(document.blocks, maxlen=0)  # A compression's checksum comes last.


def _member(archive: Document, name: str, blocks: Iterator[bytes]) -> Document:
    """Return an archive's member as a document, with the IRI that it would have if unpacked beside the archive."""
    name = str(PurePosixPath(name)).lstrip("/")
    iri = f"{archive.iri.partition('?')[0].rpartition('/')[0]}/{quote(name, errors='surrogateescape')}"
    shown = f"{archive.name}/{name}"
    return Document(shown, iri, _explained_blocks(blocks, shown), is_named=False)


def _explained_blocks(blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
    with _explained(name):
        yield from blocks


@contextmanager
def _explained(name: str) -> Iterator[None]:
    """Turn the errors of the unpacking libraries into one that says what to do."""
    try:
        yield
    except (EOFError, tarfile.ReadError):
        raise InputError(f"{name}: the packed data is cut off. Download it again.") from None
    except _DAMAGE as error:
        raise InputError(f"{name}: the packed data is damaged or cut off ({error}). Download it again.") from None
    except RuntimeError:  # How `zipfile` refuses a password, or a method that it lacks.
        raise InputError(f"{name}: is encrypted, or packed in an unusual way. Unpack it first.") from None


_ZSTD = partial(zstd.ZstdDecompressor, options={zstd.DecompressionParameter.window_log_max: _WINDOW_BITS})
_ZIP_METHODS: dict[int, Callable[[], Any]] = {
    zipfile.ZIP_BZIP2: bz2.BZ2Decompressor,
    zipfile.ZIP_LZMA: partial(lzma.LZMADecompressor, lzma.FORMAT_ALONE),
    _ZIP_ZSTD: _ZSTD,
}
_OPENERS: tuple[tuple[bytes, _Opener], ...] = (
    (rb"\x1f\x8b", _decompressor(_gunzip)),
    (rb"BZh[1-9]", _decompressor(partial(_every_stream, bz2.BZ2Decompressor))),
    (rb"\xfd7zXZ", _decompressor(partial(_every_stream, lzma.LZMADecompressor))),
    (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _decompressor(partial(_every_stream, _ZSTD))),
    (rb"PK(?:\x03\x04|\x05\x06)", _unzip),
    (rb".{257}ustar(?:\0| {2}\0)", _untar),
)
