"""This module reads delimited text, whatever its separator, and however it quotes."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import polars as pl

from linkforge.core.errors import InputError
from linkforge.core.work import PARTITION_ROWS
from linkforge.read import limits
from linkforge.read.syntax.tables.grid import Grid, as_cells

_DELIMITERS = "\t;|,"
"""Of two that fit equally well, the earlier is less likely to be part of the values."""
_RARE_DELIMITERS = "\x1f^~: "
_QUOTINGS: tuple[dict[str, Any], ...] = ({}, {"escapechar": "\\"}, {"quoting": csv.QUOTE_NONE})
"""RFC 4180's, that of database dumps, and none."""
_SAMPLED_ROWS, _SAMPLED_CHARACTERS = 200, 1 << 20
_CHECKED_COLUMNS = 500
"""The pattern for a wider row is slow to compile."""
_HINT = re.compile(r'"?sep=(.)"?[^\w\r\n]*[\r\n]', re.IGNORECASE)
"""Excel takes the separator from a first line like this."""


def read(data: bytes, name: str) -> Grid:
    """Read UTF-8 text. A row with more cells than the others have is refused, since its values would shift."""
    data = data.rstrip(b"\x1a")  # DOS ended a text with it.
    start = data[:_SAMPLED_CHARACTERS].decode(errors="ignore")
    delimiter, width = _separated(start)
    if width > limits.TABLE_COLUMNS:
        raise InputError(f"{name}: has more columns than the limit of {limits.TABLE_COLUMNS:,}. Check its line ends.")
    cells = _regular(data, delimiter, width)
    return Grid(
        name, as_cells(_irregular(data.decode(), delimiter, width, name) if cells is None else cells), delimiter
    )


def looks_delimited(head: bytes) -> bool:
    """Tell whether text is plainly a table, for a file whose name does not say."""
    text = head.decode(errors="ignore")
    is_other = re.match(r"(?:\s|#.*)*(?:[<@{[]|_:|(?i:prefix|base)\s)", text) or "\0" in text
    return not is_other and max(_fit(text, delimiter)[0] for delimiter in _DELIMITERS) > 0.9


def _separated(text: str) -> tuple[str, int]:
    """Return the separator that cuts most rows into the same number of cells, and that number."""
    if hint := _HINT.match(text):
        return hint[1], max(_fit(text[hint.end() :], hint[1])[1], 2)
    fits = {delimiter: _fit(text, delimiter) for delimiter in _DELIMITERS}
    if (best := max(fits, key=lambda delimiter: fits[delimiter][0])) and fits[best][0] > 0.5:
        return best, fits[best][1]
    for delimiter in _RARE_DELIMITERS:
        share, width = _fit(text, delimiter)
        if share == 1:
            return delimiter, width
    first = text.lstrip().partition("\n")[0]
    return (best, fits[best][1]) if best in first else (next(one for one in _DELIMITERS + "\x1f" if one not in text), 1)


def _fit(text: str, delimiter: str) -> tuple[float, int]:
    """Return the share of the first rows that the delimiter cuts as it does the header, and the header's cells.

    A title may come before the header, and some programs leave out the empty cells that end a row.
    """
    widths: list[int] = []
    with suppress(csv.Error):
        widths += map(len, islice(filter(any, _reader(text, delimiter, strict=False)), _SAMPLED_ROWS))
    if not (divided := [width for width in widths if width > 1]):
        return 0, 1
    usual = max(Counter(divided).most_common(), key=lambda counted: counted[::-1])[0]
    width = next(width for width in divided if width >= usual)
    return sum(1 if one == width else 0.75 * (one < width) for one in divided) / len(widths), width


def _regular(data: bytes, delimiter: str, width: int) -> pl.DataFrame | None:
    """Read text that keeps to RFC 4180, with no Python object for a cell. Return None for any other."""
    if not delimiter.isascii() or not 1 < width <= _CHECKED_COLUMNS:
        return None
    separator = rf"\x{ord(delimiter):02x}"
    cell = rf'(?:"(?:[^"]|"")*"|[^"\r\n{separator}]*)'
    row = f"{cell}(?:{separator}{cell}){{{width - 1}}}"
    if not pl.Series([data]).cast(pl.String).str.contains(rf"\A{row}(?:\r?\n{row})*(?:\r?\n)?\z").item():
        return None
    return pl.read_csv(data, has_header=False, separator=delimiter, infer_schema=False)


def _irregular(text: str, delimiter: str, width: int, name: str) -> pl.DataFrame:
    """Read text in the first way of quoting that makes a table of it. If none does, the standard's fault is named."""
    faults = []
    for quoting in _QUOTINGS:
        rows, schema = _rows(text, delimiter, width, name, quoting), {str(n): pl.String for n in range(width)}
        try:
            blocks = iter(lambda: list(islice(rows, PARTITION_ROWS)), [])  # noqa: B023
            return pl.concat(
                [pl.DataFrame(schema=schema), *(pl.DataFrame(one, schema, orient="row") for one in blocks)]
            )
        except InputError as fault:
            faults.append(fault)
    raise faults[0]


def _rows(text: str, delimiter: str, width: int, name: str, quoting: dict[str, Any]) -> Iterator[list[str]]:
    reader, line, blank = _reader(text, delimiter, strict=True, **quoting), 1, [""] * width
    has_table_begun = False
    try:
        for number, cells in enumerate(reader, 1):
            if number * width > limits.SHEET_CELLS + len(text):
                raise limits.too_large_sheet(name)
            if any(map(str.strip, cells[width:])):
                if has_table_begun:
                    raise InputError(
                        f"{name}, row {number}: has {len(cells)} cells, and the header has {width}. "
                        f"Put quotes around a value that holds {delimiter!r}."
                    )
                cells = [delimiter.join(cells)]  # It is a title.
            has_table_begun |= len(cells) >= width
            yield (cells + blank)[:width]
            line = reader.line_num + 1
    except csv.Error as error:
        cause = "a quote is never closed" if re.search("end of data|limit", str(error)) else "a quote is out of place"
        advice = 'Put the whole value in quotes, and write "" for a quote within it.'
        raise InputError(f"{name}, line {line}: {cause}, or the file is cut off. {advice}") from None


def _reader(text: str, delimiter: str, **dialect: Any) -> Any:
    csv.field_size_limit(max(csv.field_size_limit(), limits.TERM_BYTES))
    pads_quotes = f'{delimiter} "' in text[:_SAMPLED_CHARACTERS] and f'{delimiter}"' not in text[:_SAMPLED_CHARACTERS]
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=pads_quotes, **dialect)
