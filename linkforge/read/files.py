"""Files and dumps become batches here: each is fetched, unpacked, decoded, parsed and batched, in that order.

`_streamed` is the plain way through those steps. Two short cuts give the same triples: workers read byte ranges of a
large line-based file side by side, and a cluster's worker takes a whole file that it can open by itself.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

import polars as pl

from linkforge.core.work import Work
from linkforge.read import context_files
from linkforge.read.interning.encoded import Encoded
from linkforge.read.interning.intake import Intake, Part
from linkforge.read.reading import Reading
from linkforge.read.syntax import bases, detection, lines, structured
from linkforge.read.syntax.detection import Syntax
from linkforge.read.syntax.tables import conversion
from linkforge.read.transport import chunks, decoding, packing, streams
from linkforge.read.transport.chunks import ByteRange, Chunk
from linkforge.read.transport.locations import Location
from linkforge.read.transport.meter import Meter
from linkforge.read.transport.streams import Document
from linkforge.read.transport.web import Site

_DIVIDED_BLOCKS = 2
"""A file of more blocks than this is read by several workers, if its syntax allows."""


def read(
    places: Sequence[Location], sites: Mapping[str, Site], name: str, intake: Intake[Part], reading: Reading, work: Work
) -> Iterator[Part]:
    """Yield what the intake makes of the located files, and of all that is packed inside them.

    Only steps look into the intake, so on a cluster it may be kept. A table beside RDF, in a folder or an archive, is
    likely a list of its contents or a second copy. So such tables are read only if there was nothing else.
    """
    is_bare = True
    for part in _read(places, sites, name, intake, reading, work):
        is_bare = False
        yield part
    if is_bare and reading.passed_tables and all(place.state() or place.url for place in places):
        reading.left_out, reading.empty, meter = [], [], Meter(reading.text)
        for number, place in enumerate(places):
            document = place.document(reading, work.report, sites.get(place.url or ""))
            yield from _streamed(document, number, meter, intake, reading, work, any_table=True)
    reading.check_graphs(name, reading.graphs)


def _read(
    places: Sequence[Location], sites: Mapping[str, Site], name: str, intake: Intake[Part], reading: Reading, work: Work
) -> Iterator[Part]:
    syntaxes = [_divisible(place, reading) for place in places]
    may_be_remote = work.is_remote and not (reading.keeps_tables and has_table(places))
    remote = {n: place for n, place in enumerate(places) if may_be_remote and not syntaxes[n] and place.state()}
    results = work.run(partial(_on_worker, one, one.state(), n, intake, reading.fresh()) for n, one in remote.items())
    meter = Meter(reading.text)
    for number, place in enumerate(places):
        if syntax := syntaxes[number]:
            yield from _in_ranges(place, number, syntax, intake, reading, work)
        elif number in remote:
            work.report(f"Reading {name}", number, len(places))
            parts, found = next(results)
            reading.absorb(found)
            yield from parts
        else:
            document = place.document(reading, work.report, sites.get(place.url or ""))
            yield from _streamed(document, number, meter, intake, reading, work)


def has_table(places: Iterable[Location]) -> bool:
    """Tell whether some file is a table by its name."""
    names = (place.iri.partition("?")[0].removesuffix(".zip") for place in places)
    return any(streams.plain_suffix(name) in conversion.SUFFIXES for name in names)


def _streamed(
    fetched: Document,
    number: int,
    meter: Meter,
    intake: Intake[Part],
    reading: Reading,
    work: Work,
    any_table: bool = False,
) -> Iterator[Part]:
    """Unpack a fetched document, then decode and parse each document in it that is RDF, or a table that is wanted."""
    for member, document in enumerate(packing.unpacked(fetched, meter)):
        head, document = document._replace(scope=_scope(number, member)).peek()
        if detection.is_blank(head):
            reading.empty.append(document.name)
        elif (is_table := conversion.is_table(head, document)) and (document.is_named or any_table):
            yield from work.map(partial(_take_table, intake, ""), conversion.read(document, reading))
        elif document.is_named or document.suffix in detection.SUFFIXES or detection.holds_rdf(head):
            yield from parse(*decoding.decoded(document, reading), intake, reading, work)
        else:
            reading.left_out.append(document.name)
            reading.passed_tables += is_table
            deque(document.blocks, maxlen=0)


def parse(document: Document, marked: str | None, intake: Intake[Part], reading: Reading, work: Work) -> Iterator[Part]:
    """Parse what `decoding.decoded` returns, and hand it to the intake."""
    head, document = document.peek()
    syntax = detection.detect(head, document, strict=reading.strict, has_context=bool(reading.contexts))
    if marked and syntax != Syntax.RDF_XML:
        fault = "starts with a byte-order mark" if marked == "utf-8-sig" else f"is in {marked.upper()}"
        reading.tolerate(f"{document.name}, line 1", f"the text {fault}, and not in plain UTF-8")
    if syntax in detection.LINE_BASED:
        return _parse_lines(document, chunks.of_blocks(document.blocks), syntax, intake, reading, work)
    if syntax == Syntax.JSON_LD:  # A source has loaded them by now, but a file of links has not.
        context_files.load(reading)
    return work.map(partial(_take_table, intake, document.scope), structured.read(document, syntax, reading))


def _take_table(intake: Intake[Part], scope: str, table: pl.DataFrame) -> Part:
    return intake.take(Encoded.of(table).in_scope(scope))


def _parse_lines(
    document: Document, parts: Iterable[Chunk], syntax: Syntax, intake: Intake[Part], reading: Reading, work: Work
) -> Iterator[Part]:
    """Parse and take in the chunks of a line-based document side by side."""
    base = bases.of(document, reading)
    options = lines.ChunkOptions(syntax == Syntax.N_QUADS, base, reading.strict, reading.wanted_graphs)
    results = work.map(partial(_take_chunk, intake, document.scope, options), parts)
    return lines.accepted(results, document.name, options, reading)


def _take_chunk(
    intake: Intake[Part], scope: str, options: lines.ChunkOptions, chunk: Chunk
) -> tuple[lines.ChunkReport, list[Part]]:
    """Read, parse and take in a chunk in one step, so that its triples never leave the worker."""
    report, parts = lines.parse_chunk(chunk.read() if isinstance(chunk, ByteRange) else chunk, options, intake.sieve)
    return report, [intake.take(triples.in_scope(scope)) for triples in parts]


def _scope(number: int, member: int) -> str:
    """Return what sets apart the blank nodes of one member of one file."""
    return f" {number} {member}" if number or member else ""


def _divisible(place: Location, reading: Reading) -> Syntax | None:
    """Return the syntax of a large file that can be read from any line on: one with no packing and no conversion."""
    if not (state := place.state()) or state[0] <= _DIVIDED_BLOCKS * streams.BLOCK_BYTES or reading.text.encoding:
        return None
    with place.open() as file:
        head = file.read(streams.HEAD_BYTES)
    if not re.match(rb"[<_#][^\0]*\n[^\0]*\Z", head) or packing.is_packed(head) or not detection.holds_rdf(head):
        return None
    syntax = detection.detect(head, Document(place.name, place.iri, iter([])), strict=reading.strict)
    return syntax if syntax in detection.LINE_BASED else None


def _in_ranges(
    place: Location, number: int, syntax: Syntax, intake: Intake[Part], reading: Reading, work: Work
) -> Iterator[Part]:
    """Have workers read a `_divisible` file, a range of bytes each, while another takes its checksum if that is new."""
    document = Document(place.name, place.iri, iter([]), scope=_scope(number, 0))
    checksum = None if place.iri in reading.checksums else work.start(partial(place.checksum, place.state()))
    yield from _parse_lines(document, chunks.byte_ranges(place, work.report), syntax, intake, reading, work)
    if checksum:
        reading.checksums[place.iri] = checksum()


def _on_worker(
    place: Location, _state: object, number: int, intake: Intake[Part], reading: Reading
) -> tuple[list[Part], Reading]:
    """Read a whole file in one step.

    The state is an argument so that a kept result is not taken for that of a file that has changed.
    """
    parts = _streamed(place.document(reading), number, Meter(reading.text), intake, reading, Work())
    return intake.merged(parts), reading
