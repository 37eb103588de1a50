"""Which format a link file is in: by its name for writing, and by its content for reading."""

from collections.abc import Callable, Iterable
from pathlib import Path

import polars as pl

from linkforge.errors import UsageError
from linkforge.links import alignment, output, rdf, table, tsv
from linkforge.read import files, streams, syntax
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
    suffix = streams.plain_suffix(path)
    # SSSOM has a name of its own, and a plain table under that name would mislead its readers.
    if suffix not in WRITERS or ".sssom.tsv" in path.name.lower():
        raise UsageError(f"{path}: the name must end in {', '.join(WRITERS)}, with or without .gz (not .sssom.tsv).")
    return WRITERS[suffix]


def write(links: pl.DataFrame, header: table.Header, paths: Iterable[Path]) -> None:
    output.replace({path: writer_for(path)(links, header) for path in paths})


def read(path: Path) -> pl.DataFrame:
    """The pairs that a file accepts or rejects, each once and sorted."""
    stated = _statements(path).group_by("source", "target", "accepted").agg(pl.col("confidence").max())
    return stated.select(table.STATED.names()).sort("source", "target", "accepted")


def _statements(path: Path) -> pl.DataFrame:
    head, blocks = streams.peek(streams.read_blocks(path))
    if syntax.is_xml(head):
        if document := alignment.parse(blocks, str(path)):
            return alignment.statements(document, str(path))
        blocks = streams.read_blocks(path)
    elif tsv.is_table(head, streams.plain_suffix(path)):
        return tsv.statements(blocks, str(path))
    with on_threads(1) as work:
        return rdf.statements(files.parse(blocks, path, work), str(path))
