"""Triples from a file."""

import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import polars as pl
import pyoxigraph as ox

from linkforge.errors import InputError
from linkforge.read import markup, ntriples, streams, syntax
from linkforge.work import Work


def read(path: Path, work: Work) -> Iterator[pl.DataFrame]:
    return parse(streams.read_blocks(path, partial(work.report, f"Reading {path.name}")), path, work)


def parse(blocks: Iterator[bytes], path: Path, work: Work) -> Iterator[pl.DataFrame]:
    """The triples in the blocks of the file at `path`."""
    head, blocks = streams.peek(blocks)
    found = syntax.detect(head, streams.plain_suffix(path), str(path))
    if found == ox.RdfFormat.N_TRIPLES:
        return ntriples.read(blocks, str(path), work)
    if found == ox.RdfFormat.RDF_XML:
        blocks = markup.checked(blocks, str(path))
    return _parse_with_oxigraph(blocks, found, path)


def _parse_with_oxigraph(blocks: Iterable[bytes], found: ox.RdfFormat, path: Path) -> Iterator[pl.DataFrame]:
    stream = io.BufferedReader(streams.BlockReader(blocks))
    try:
        for batch in ntriples.batches(ox.parse(stream, found, base_iri=path.absolute().as_uri(), lenient=True)):
            if found != ox.RdfFormat.RDF_XML:
                _check_iris_closed(batch, path)
            yield batch
    except SyntaxError as error:
        place = f"{path}, line {error.lineno}, column {error.offset}" if error.lineno else str(path)
        cause = re.sub(r"^Parser error .*?: ", "", error.msg)
        raise InputError(f"{place}: not valid {found.name}: {cause}. Mend the file there.") from None


def _check_iris_closed(batch: pl.DataFrame, path: Path) -> None:
    """A lenient parser runs an IRI that lacks its `>` on to the next one, and swallows the triples between."""
    terms = pl.concat([batch["subject"], batch["predicate"], batch["object"].filter(batch["tag"].is_null())])
    runaways = terms.filter(terms.str.contains("%0A|(?:%20|%09|%5E|[,;])%3C"))
    if len(runaways):
        start = re.split("%0[AD9]|%20", runaways[0])[0]
        raise InputError(f"{path}: the IRI that starts <{start} is never closed. Add its >.")
