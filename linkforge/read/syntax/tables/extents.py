"""This module measures a workbook before it is read.

The reader makes room for every cell up to the last that is filled, so one cell in a far corner could take all memory.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import fromstring

from linkforge.core.errors import InputError
from linkforge.read import limits
from linkforge.read.reading import Reading
from linkforge.read.transport import streams

_BOOK, _ODS_CONTENT = "xl/workbook.xml", "content.xml"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["']([A-Z]+)([0-9]+)[^>]*(?<!/)>""")
_ODS_ROW = re.compile(rb"<table:table-row\b([^>]*)>|<table:table\s")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b([^>]*)>")
_REPEATED = re.compile(rb"""-repeated=["']([0-9]+)""")


def checked_parts(archive: zipfile.ZipFile, name: str, packed_bytes: int, reading: Reading) -> dict[str, str]:
    """Refuse a workbook past the limits, and return the member that holds each sheet, if it is an .xlsx file."""
    members = set(archive.namelist())
    sizes = [entry.file_size for entry in archive.infolist() if entry.filename.endswith((".xml", ".rels"))]
    if sum(sizes) > limits.SHEET_BYTES:
        raise limits.too_large_sheet(name)
    limits.check_unpacked(name, packed_bytes, sum(sizes), reading.text)
    if _BOOK in members:
        return dict(_sheet_parts(archive))
    if {"mimetype", _ODS_CONTENT} <= members and b"spreadsheet" in archive.read("mimetype"):
        if _ods_cells(archive.read(_ODS_CONTENT)) > limits.SHEET_CELLS:
            raise limits.too_large_sheet(name)
        return {}
    raise InputError(f"{name}: is an office document, but no .xlsx or .ods workbook. Save its table as one, or as CSV.")


def check_sheet(archive: zipfile.ZipFile, part: str, name: str) -> None:
    """Refuse a sheet of an .xlsx file whose filled cells span more than the limit."""
    height, width, rest = 0, 0, b""
    with archive.open(part) as file:
        for block in streams.blocks_of(file):
            whole, _, rest = (rest + block).rpartition(b">")
            if cells := _FILLED_CELL.findall(whole + b">"):
                letters, rows = map(set, zip(*cells, strict=True))
                height, width = max(height, *map(int, rows)), max(width, *map(column_number, letters))
            if height * width > limits.SHEET_CELLS:
                raise limits.too_large_sheet(name)


def column_number(letters: bytes) -> int:
    """Return 1 for column A, and 27 for AA."""
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    related = {one.get("Id"): one for one in fromstring(archive.read("xl/_rels/workbook.xml.rels"))}
    for sheet in fromstring(archive.read(_BOOK)).iterfind("{*}sheets/{*}sheet"):
        relation = related[next(value for key, value in sheet.items() if key.endswith("}id"))]
        if relation.attrib["Type"].endswith("/worksheet"):
            yield sheet.attrib["name"], posixpath.normpath(posixpath.join("/xl", relation.attrib["Target"]))[1:]


def _ods_cells(content: bytes) -> int:
    """Count the cells that all the sheets span, where a row or a cell may stand for any number of equal ones."""
    total = row = height = width = 0
    pieces = _ODS_ROW.split(content)
    for attributes, cells in zip(pieces[1::2], pieces[2::2], strict=True):
        if attributes is None:
            total, row, height, width = total + height * width, 0, 0, 0
            continue
        row += _repeats(attributes)
        if (last := cells.rfind(b"value-type=")) >= 0:
            filled = cells[: cells.find(b">", last) + 1]
            height, width = row, max(width, sum(map(_repeats, _ODS_CELL.findall(filled))))
    return total + height * width


def _repeats(attributes: bytes) -> int:
    return int(found[1]) if (found := _REPEATED.search(attributes)) else 1
