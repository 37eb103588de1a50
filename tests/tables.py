"""A made-up table of people, and the ways to save one."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape

import xlsxwriter

from tests.match.auto.world import TRADES, day, name

ROW = "http://rows.example/"
IRI = ROW + "{id}"
HEADER = ["id", "name", "born", "trade", "town"]


def person(n):
    return [f"p{n}", name(n).title(), day(n), TRADES[n % 8], name(-1 - n % 50).title()]


def people(size=80):
    return [HEADER, *map(person, range(size))]


def as_csv(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def as_xlsx(finish=None, **sheets):
    """`finish` is given the workbook before it is closed."""
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True, "default_date_format": "dd/mm/yy"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if finish:
            finish(book)
    return file.getvalue()


def as_ods(rows, more=""):
    """`more` is XML for further rows."""
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    body = "".join(f"<table:table-row>{''.join(cell(escape(one)) for one in row)}</table:table-row>" for row in rows)
    names = ("office", "table", "text", "manifest")
    spaces = " ".join(f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"' for one in names)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="One">{body}{more}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()
