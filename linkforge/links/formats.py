"""Which format a link file is in: by its name for writing, and by its content for reading."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import polars as pl

from linkforge import output
from linkforge.errors import InputError, UsageError
from linkforge.links import alignment, delimited, rdf, table, tsv
from linkforge.read import decoding, files, locations, syntax
from linkforge.read.reading import Reading
from linkforge.vocabulary import RDF
from linkforge.work import on_threads

Writer = Callable[[pl.DataFrame, table.Header], Iterable[bytes]]

WRITERS: dict[str, Writer] = {
    ".rdf": alignment.write,
    ".xml": alignment.write,
    ".nt": rdf.write_ntriples,
    ".ttl": rdf.write_turtle,
    ".tsv": tsv.write,
}


def writer_for(path: Path) -> Writer:
    suffix = output.format_suffix(path)
    # SSSOM has a name of its own, and a plain table under that name would mislead its readers.
    if suffix not in WRITERS or ".sssom.tsv" in path.name.lower():
        raise UsageError(f"{path}: the name must end in {', '.join(WRITERS)}, with or without .gz (not .sssom.tsv).")
    return WRITERS[suffix]


def read(name: str | os.PathLike[str], reading: Reading) -> pl.DataFrame:
    """The pairs that a file accepts or rejects, as it spells them."""
    document, marked = files.only(locations.locate_one(name), reading)
    head, document = document.peek()
    syntax.check_is_text(head, document.name)
    if syntax.is_xml(head) and (
        re.search(rb"<(?:[\w.-]+:)?(?:Alignment|Cell)[\s>/]", head) or RDF.encode() not in head
    ):
        if found := alignment.parse(decoding.checked(document, reading).blocks, document.name):
            return alignment.statements(found, document.name)
        raise InputError(f"{document.name}: is XML, but neither an Alignment nor RDF. Check that it is the right file.")
    if _is_table(head, document.suffix):
        return delimited.statements(decoding.checked(document, reading), reading)
    with on_threads(1) as work:
        return rdf.statements(files.parse(document, marked, reading, work), document.name)


def _is_table(head: bytes, suffix: str) -> bool:
    if suffix in syntax.SUFFIXES:
        return delimited.is_table(head) and not syntax.looks_like_rdf(head)
    return suffix in delimited.SUFFIXES or delimited.is_table(head) or not syntax.looks_like_rdf(head)
