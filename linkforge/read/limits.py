"""This module sets the sizes past which a file is refused, so that no file can exhaust the machine."""

from linkforge.core.errors import InputError
from linkforge.options.reading import TextOptions

TERM_BYTES = 16_000_000
"""Of a literal, or of a line in a line-based file. Oxigraph's parsers hold a token of up to 16 MiB."""
NAME_BYTES = 1_000_000
"""Of a prefixed name or a number, which Oxigraph scans again from its start as it grows."""
NESTING = 2000
"""Oxigraph frees nested triple terms by recursion, and overflows the stack at several times this."""
JSON_NESTING = 100
"""Oxigraph holds a copy of a JSON object for each object around it."""
OBJECT_BYTES, OBJECT_GROWTH = 500_000_000, 50
"""The memory that one JSON-LD object may take, and how many times its size beyond that. Real ones take up to 30."""
CONTEXT_CHAIN = 100
"""Terms that are each defined through the next. Oxigraph overflows an 8 MB stack at about 5,000."""
CONTEXT_BYTES, CONTEXT_TERMS = 8_000_000, 100_000
"""Of one JSON-LD context. That of schema.org has some thousands of terms."""
TERM_COPIES, TERM_COPY_GROWTH = 10_000_000, 50
"""How many terms Oxigraph may copy, as it does wherever the context changes, and how many more for each byte."""
ENTITY_BYTES = 1_000_000
"""Of one XML entity, expanded."""
ENTITY_GROWTH = 20
"""How many times larger entities may make a file, beyond one `TERM_BYTES`. Namespaces make it up to 5."""
TRIPLE_GROWTH = 200
"""How many times larger its triples may be than a file, beyond a few `TERM_BYTES`. A list of digits makes it 120."""
WRAPPINGS = 4
"""Compression inside archives inside compression. A zip file can be made to hold itself."""
UNPACKED_BYTES = 64_000_000
"""What may be unpacked beyond `--unpack-limit`, since a small file may pack at any ratio. It is read in seconds."""
SHEET_CELLS, SHEET_BYTES = 10_000_000, 600_000_000
"""The cells from A1 to a sheet's last filled row and column, and a workbook's XML. Reading those takes about 2 GB."""
TABLE_COLUMNS = 16_384
"""As in a spreadsheet."""


def check_unpacked(name: str, packed_bytes: int, unpacked_bytes: int, options: TextOptions) -> None:
    """Refuse a file that unpacks to more than the options allow."""
    if options.unpack_limit and unpacked_bytes > UNPACKED_BYTES + options.unpack_limit * packed_bytes:
        raise InputError(
            f"{name}: unpacks past the limit of {options.unpack_limit:,g} times its packed size, in whole or in part. "
            "If you trust the file, raise --unpack-limit, or lift it with --unpack-limit 0."
        )


def too_long(place: str, what: str) -> InputError:
    """Return the error for something longer than `TERM_BYTES`."""
    return InputError(
        f"{place}: {what} is longer than the limit of {TERM_BYTES // 10**6} MB. "
        "Check for a missing quote or line end, or remove it."
    )


def too_large_sheet(place: str) -> InputError:
    """Return the error for a sheet past `SHEET_CELLS` or `SHEET_BYTES`."""
    return InputError(
        f"{place}: is past the limit of {SHEET_CELLS:,} cells, with the empty ones between, or of "
        f"{SHEET_BYTES // 10**6} MB unpacked. Delete any stray cells, or save the table as CSV or Parquet."
    )


def too_deep(place: str, limit: int) -> InputError:
    """Return the error for nesting deeper than the limit."""
    return InputError(f"{place}: the nesting is deeper than the limit of {limit:,}. Save the data as N-Triples.")


def too_chained(place: str) -> InputError:
    """Return the error for a context past `CONTEXT_CHAIN`."""
    return InputError(
        f"{place}: the @context defines terms through each other in a circle, or past the limit of {CONTEXT_CHAIN} "
        "steps. Define them by their full IRIs."
    )


def too_large_context(place: str) -> InputError:
    """Return the error for a context past `CONTEXT_BYTES` or `CONTEXT_TERMS`."""
    return InputError(
        f"{place}: the @context is past the limit of {CONTEXT_BYTES // 10**6} MB or {CONTEXT_TERMS:,} terms. "
        "Remove the terms that the data does not use."
    )


def too_many_contexts(place: str) -> InputError:
    """Return the error for JSON-LD past `TERM_COPIES`."""
    return InputError(
        f"{place}: a large @context is changed so often that it passes the limit of {TERM_COPY_GROWTH} terms for each "
        "byte. Remove the terms that the data does not use, or lift the limit with --unpack-limit 0."
    )


def too_costly(place: str, most: float) -> InputError:
    """Return the error for a JSON-LD object past `OBJECT_BYTES`."""
    return InputError(
        f"{place}: a JSON-LD object would take more memory than the limit of {most / 10**6:,.0f} MB for its size. "
        "Put its nodes in an array, in an @graph or one on each line, or lift the limit with --unpack-limit 0."
    )


def too_repetitive(place: str) -> InputError:
    """Return the error for triples past `TRIPLE_GROWTH`."""
    return InputError(
        f"{place}: written out, its triples pass the limit of {TRIPLE_GROWTH} times the file's size. "
        "Check for a very long prefix, base or subject."
    )


def too_expansive(place: str) -> InputError:
    """Return the error for XML entities past `ENTITY_BYTES` or `ENTITY_GROWTH`."""
    return InputError(
        f"{place}: the XML entities expand past the limit of {ENTITY_BYTES // 10**6} MB each, "
        f"or {ENTITY_GROWTH} times the file's size. Write them out, or remove them."
    )
