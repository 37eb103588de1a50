"""JSON-LD in pieces.

Oxigraph streams an array of objects, but holds each object whole, at thirty times its size. A dump is
usually one object around a long `@graph`, so that becomes an array of objects that each hold a part of it.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import IO, NamedTuple

import numpy as np

from linkforge.read import lexing, limits, streams
from linkforge.read.streams import Document

PIECE_BYTES = 1 << 20

_GRAPH = re.compile(rb'\s*"@graph"\s*:\s*\[')
_REPEATABLE = re.compile(rb'\s*"@(?:context|id)"')


class _Outline(NamedTuple):
    """Positions in a document that is one object."""

    members: list[int]
    """Its braces, and the commas between its members."""
    cuts: list[int]
    """Some of the commas one level further in."""


def in_pieces(document: Document) -> Iterator[bytes]:
    head, document = document.peek()
    scanned = lexing.scanned(document.blocks, document.name, limits.JSON_NESTING, must_close=True)
    if len(head) < streams.HEAD_BYTES or not head.lstrip().startswith(b"{"):
        yield from (block for block, _ in scanned)
        return
    outline = _Outline([], [])
    # The context may come after the graph, so nothing can be parsed until the end is seen.
    with streams.spooled(_outlined(scanned, outline), document.name) as file:
        yield from _pieces(file, outline)


def _outlined(scanned: Iterable[tuple[bytes, lexing.Depths]], outline: _Outline) -> Iterator[bytes]:
    offset = 0
    for block, depths in scanned:
        data = np.frombuffer(block, np.uint8)
        commas = data == ord(",")
        members = ((commas | (data == ord("{"))) & (depths == 1)) | ((data == ord("}")) & (depths == 0))
        outline.members.extend((offset + np.flatnonzero(members)).tolist())
        cuts = offset + np.flatnonzero(commas & (depths == 2))
        outline.cuts.extend(cuts[1:][np.diff(cuts // PIECE_BYTES) > 0].tolist())
        offset += len(block)
        yield block


def _pieces(file: IO[bytes], outline: _Outline) -> Iterator[bytes]:
    def read(start: int, stop: int) -> bytes:
        file.seek(start)
        return file.read(stop - start)

    members = [(start + 1, stop) for start, stop in pairwise(outline.members[:5])]
    openings = {member: read(member[0], member[0] + 1000) for member in members}
    others = [member for member in members if _REPEATABLE.match(openings[member])]
    graphs = [(member, found) for member in members if (found := _GRAPH.match(openings[member]))]
    if len(graphs) != 1 or len(others) + 2 != len(outline.members) or read(members[-1][1], members[-1][1] + 1) != b"}":
        file.seek(0)
        yield from streams.blocks_of(file)
        return
    (start, stop), opening = graphs[0]
    # The repeated part has no line ends, so that an error keeps its line number.
    shell = b"{" + b"".join(b" ".join(read(*member).splitlines()) + b"," for member in others) + b'"@graph":['
    yield b"[" + b"\n" * read(0, start + opening.end()).count(b"\n")
    cuts = [start + opening.end() - 1, *(cut for cut in outline.cuts if start < cut < stop), stop]
    for before, after in pairwise(cuts):
        yield shell + read(before + 1, after) + (b"}]" if after == stop else b"]},")
    file.seek(members[-1][1] + 1)
    yield from streams.blocks_of(file)
