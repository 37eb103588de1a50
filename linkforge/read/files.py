"""Triples from documents, in any syntax."""

from collections import deque
from collections.abc import Iterable, Iterator
from types import SimpleNamespace
from typing import Any

import polars as pl
import pyoxigraph as ox

from linkforge.errors import InputError
from linkforge.read import (
    attributes,
    curies,
    decoding,
    iris,
    jsonld,
    lexing,
    limits,
    lines,
    ntriples,
    packing,
    rdfxml,
    syntax,
    triples,
)
from linkforge.read.locations import Location
from linkforge.read.reading import Reading
from linkforge.read.streams import BlockFile, Document
from linkforge.read.syntax import Syntax
from linkforge.work import Work

_N3_LOGIC = "http://www.w3.org/2000/10/swap/log#"


def read(documents: Iterable[Document], name: str, reading: Reading, work: Work) -> Iterator[pl.DataFrame]:
    """The merged triples of the documents, and of all that is packed inside them."""
    for number, document in enumerate(inner for outer in documents for inner in packing.unpacked(outer)):
        head, document = document.peek()
        if not (document.is_named or document.suffix in syntax.SUFFIXES or holds_rdf(head)):
            reading.left_out.append(document.name)
            deque(document.blocks, maxlen=0)
            continue
        for batch in parse(*decoding.decoded(document, reading), reading, work):
            yield _with_own_blank_nodes(batch, number) if number else batch
    for graph in sorted(reading.wanted_graphs - reading.graphs):
        raise InputError(f"{name}: has no graph {graph}.{curies.nearest_graph(graph, reading.graphs)}")


def only(location: Location, reading: Reading) -> tuple[Document, str | None]:
    """The one document in a file of links or settings, unpacked and `decoded`."""
    documents = packing.unpacked(location.document(reading))
    document = next(documents, None) or Document(location.name, location.iri, iter([]))

    def blocks() -> Iterator[bytes]:
        yield from document.blocks
        if next(documents, None):
            raise InputError(f"{location.name}: holds several files. Unpack it, and name one.")

    return decoding.decoded(document._replace(blocks=blocks()), reading)


def parse(document: Document, marked: str | None, reading: Reading, work: Work) -> Iterator[pl.DataFrame]:
    """The triples of what `decoding.decoded` returns."""
    head, document = document.peek()
    found = syntax.detect(head, document, strict=reading.strict)
    if marked and found != Syntax.RDF_XML:
        fault = "starts with a byte-order mark" if marked == "utf-8-sig" else f"is in {marked.upper()}"
        reading.forgive(f"{document.name}, line 1", f"the text {fault}, and not in plain UTF-8")
    if found in syntax.LINE_BASED:
        return lines.read(document, found, reading, work)
    quads = _quads(decoding.checked(document, reading), found, reading)
    batches = ntriples.batches(triples.in_graphs(quads, reading.wanted_graphs, reading.graphs))
    if found == Syntax.RDF_XML:
        return (batch.with_columns(pl.col("tag").replace("@" + attributes.NO_LANGUAGE, "")) for batch in batches)
    return (_defined(batch, document.name, reading) for batch in batches) if found == Syntax.JSON_LD else batches


def holds_rdf(head: bytes) -> bool:
    try:
        text, _ = decoding.decoded(Document("", "", iter([head])), Reading())
        return syntax.looks_like_rdf(text.peek()[0])
    except InputError:
        return False


def _quads(document: Document, found: Syntax, reading: Reading) -> Iterator[ox.Quad]:
    file = BlockFile(_prepared(document, found, reading))
    # Oxigraph gives no position for an error in RDF/XML or in the meaning of JSON-LD, so it gets a line at a time.
    source: Any = SimpleNamespace(read=file.readline) if found in (Syntax.RDF_XML, Syntax.JSON_LD) else file
    try:
        parser = ox.parse(source, found, base_iri=iris.repair(document.iri), lenient=not reading.strict)
        yield from _asserted(parser, document.name, reading) if found == Syntax.N3 else parser
    except SyntaxError as error:
        raise _refusal(error, document, found, file) from None
    except MemoryError as error:
        if "buffer maximal size" not in str(error):
            raise
        raise limits.too_long(f"{document.name}, line {file.line}", "a term") from None
    reading.prefixes.update(parser.prefixes)


def _prepared(document: Document, found: Syntax, reading: Reading) -> Iterator[bytes]:
    if found == Syntax.RDF_XML:
        return rdfxml.plain(document, reading)
    if found == Syntax.JSON_LD:
        return jsonld.in_pieces(document)
    return (block for block, _ in lexing.scanned(document.blocks, document.name, limits.NESTING))


def _asserted(parser: Iterator[ox.Quad], name: str, reading: Reading) -> Iterator[ox.Quad]:
    """The facts of an N3 document, without its rules and what it only quotes."""
    while True:
        try:
            if (quad := next(parser, None)) is None:
                return
            if isinstance(quad.graph_name, ox.DefaultGraph) and not quad.predicate.value.startswith(_N3_LOGIC):
                yield quad
                continue
        except SyntaxError as error:
            if not triples.is_beyond_rdf(error):
                raise
        reading.skip((), 1)
        reading.remark(name, "an N3 statement is quoted, or is more than RDF can say, so it was skipped")


def _refusal(error: SyntaxError, document: Document, found: Syntax, file: BlockFile) -> InputError:
    cause = triples.cause_of(error)
    if "LoadDocumentCallback" in cause:
        return InputError(f"{document.name}: uses a remote @context, which is never fetched. Paste the context in.")
    if error.lineno:
        place = f"line {error.lineno}, column {error.offset}"
    else:
        place = f"in the object that ends on line {file.line}" if found == Syntax.JSON_LD else f"line {file.line}"
    if cause.startswith("Unexpected end"):
        advice = "Get the file again, or close what is open."
        return InputError(
            f"{document.name}, {place}: ends in the middle of a statement, so it may be cut off. {advice}"
        )
    shown = "Turtle" if found == Syntax.TRIG and document.suffix != ".trig" else found.name
    return InputError(f"{document.name}, {place}: not valid {shown}: {cause}. Mend the file there.")


def _defined(batch: pl.DataFrame, name: str, reading: Reading) -> pl.DataFrame:
    """JSON-LD ignores a key that its context does not define. Oxigraph's lenient parser makes a relative IRI of it."""
    is_node = pl.col("subject", "object").str.contains(f"^(?:_:|{iris.SCHEME})")
    is_literal = pl.col("tag").is_not_null() & pl.col("subject").str.contains(f"^(?:_:|{iris.SCHEME})")
    kept = batch.filter(pl.col("predicate").str.contains(f"^{iris.SCHEME}"), pl.all_horizontal(is_node) | is_literal)
    if len(kept) < len(batch):
        key = batch.join(kept, on="predicate", how="anti")["predicate"].min() or "@id"
        reading.remark(f"{name}, key {key!s}", "the @context gives it no IRI, so it is ignored", len(batch) - len(kept))
    return kept


def _with_own_blank_nodes(batch: pl.DataFrame, number: int) -> pl.DataFrame:
    """A blank node's label means nothing outside its document."""
    subject, value = pl.col("subject"), pl.col("object")
    return batch.with_columns(
        pl.when(subject.str.starts_with("_:")).then(subject + f" {number}").otherwise(subject),
        pl.when(value.str.starts_with("_:"), pl.col("tag").is_null()).then(value + f" {number}").otherwise(value),
    )
