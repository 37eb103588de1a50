"""This module reads a column's cells as values. Numbers and dates in any spelling are left to `kb/values/`."""

import re
from decimal import Decimal, InvalidOperation

import polars as pl

from linkforge.read.reading import Reading
from linkforge.read.syntax.tables.grid import SEVERAL, without_midnight

_MISSING = (
    *("NA", "N/A", "n/a", "N/a", "n.a.", "N.A.", "<NA>", "NULL", "null", "(null)", r"\N", "None", "NaN", "nan", "NaT"),
    *("-", "--", "–", "—", "?", ".", "#N/A", "#NV", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"),
)
_TEXT_FORMULA = r'^="([^"]*)"$'
"""This is how a CSV keeps Excel from dropping leading zeros."""
_LIST = r"""^\[(?:\s*(?:"[^"]*"|'[^']*')\s*,?)*\s*\]$"""
_LIST_ITEM = r""""[^"]*"|'[^']*'"""
_ENTITY = r"&#?\w+;"
_SEPARATED_SHARE, _WORDS_IN_VALUE = 0.05, 4
"""The least share of a column's cells that hold a separator, and the most words between two, on average. A semicolon or
a line break that is rarer, or that parts longer texts, is punctuation."""
_AMOUNT = r"([0-9][0-9.,]*[.,][0-9]+)"
_NEGATIVE = rf"^(?:\({_AMOUNT}\)|{_AMOUNT}-)$"
"""A whole number in brackets is likelier to be a year, or the issue of a journal."""
_ODD_NUMBER = rf"{_NEGATIVE}|[0-9][eE][-+][0-9]+$|^\W?[０-９]"
_CUT_CODE = r"^[0-9][.,][0-9]{1,5}E\+1[1-9]$"
"""This is how a spreadsheet saves an ISBN or a barcode that it took for a number."""
_MOST_DIGITS = 30
_OF_DATES = re.compile(r"date|datum|fecha|born|birth|died|death|(?<![a-z])do[bd](?![a-z])", re.IGNORECASE)
_SERIAL = r"^[0-9]{1,5}$"
_FIRST_SERIAL, _SERIAL_OF_1970 = 3_000, 25_569
"""A spreadsheet counts days from 1900. Smaller numbers are likelier to be years."""
_SHORT_YEAR = r"^[0-9]{1,2}[-./ ](?:[0-9]{1,2}|\p{L}{3})[-./ ][0-9]{2}$"


def present(cells: pl.Series) -> pl.Series:
    """Return the cells, with null for NA, NULL and their kin. Among codes of two capitals, NA is Namibia."""
    cells = cells.str.replace(_TEXT_FORMULA, "$1").replace("", None)
    if not (is_missing := cells.is_in(_MISSING).fill_null(False)).any():
        return cells
    others = cells.filter(~is_missing).drop_nulls()
    if 2 * others.str.contains("^[A-Z]{2}$").sum() > len(others):
        is_missing &= cells.ne_missing("NA")
    return cells.set(is_missing, None)


def of_column(cells: pl.Series, place: str, reading: Reading) -> pl.Series:
    """Return the values of a column, as text, or as a list for each cell if some cells hold several."""
    cells = _with_numbers(_with_dates(present(cells), place, reading), place, reading)
    if (is_list := cells.str.contains(_LIST)).any():
        items = cells.str.extract_all(_LIST_ITEM).list.eval(pl.element().str.slice(1).str.head(-1))
        cells = items.list.join(SEVERAL).zip_with(is_list.fill_null(False), cells)
    for separator in (";", "\n"):
        if _separates(cells, separator):
            cells = cells.str.replace_all(f"({_ENTITY})|{separator}", f"${{1}}{SEVERAL}")
            cells = cells.str.replace_all(f"({_ENTITY})[{SEVERAL}]", "$1")
    return cells.str.split(SEVERAL) if cells.str.contains(SEVERAL, literal=True).any() else cells


def _separates(cells: pl.Series, separator: str) -> bool:
    texts = cells.filter(cells.str.contains(separator, literal=True)).str.replace_all(_ENTITY, "")
    texts = texts.filter(texts.str.contains(rf"{separator}\s*\S"))
    parts, words = (texts.str.count_matches(pattern).sum() for pattern in (f"[^{separator}]+", r"[^\s;]+"))
    return len(texts) > _SEPARATED_SHARE * cells.count() and words <= _WORDS_IN_VALUE * parts


def _with_numbers(cells: pl.Series, place: str, reading: Reading) -> pl.Series:
    """Spell out the numbers that have an exponent, an accountant's minus or wide digits, in a column of numbers."""
    if not cells.str.contains(_ODD_NUMBER).any():
        return cells
    texts = cells.str.normalize("NFKC").str.replace(_NEGATIVE, "-$1$2")
    is_number = texts.str.contains(r"^[-+]?[0-9][0-9.,]*(?:[eE][-+][0-9]+)?$").fill_null(False)
    if 2 * is_number.sum() <= cells.count():
        return cells
    if len(cut := texts.filter(texts.str.contains(_CUT_CODE))):
        advice = "so it is left out. Format the column as text, and enter it again"
        reading.remark(f"{place}, column {cells.name}", f"{cut[0]} may be a code that has lost digits, {advice}")
    scaled = texts.filter(is_number & texts.str.contains("[eE]")).unique()
    spelt = {text: None if re.match(_CUT_CODE, text) else _in_full(text) for text in scaled}
    return texts.replace(spelt).zip_with(is_number, cells)


def _in_full(number: str) -> str:
    try:
        value = Decimal(number.replace(",", "."))
    except InvalidOperation:
        return number
    return f"{value:f}" if abs(value.adjusted()) < _MOST_DIGITS else number


def _with_dates(cells: pl.Series, place: str, reading: Reading) -> pl.Series:
    """Mend what a spreadsheet does to dates: it adds a time, drops the century, or shows its count of days."""
    if 2 * cells.str.contains(_SHORT_YEAR).sum() > cells.count():
        advice = "so they are compared as text. Save them with all four digits"
        reading.remark(f"{place}, column {cells.name}", f"the dates have no century, {advice}")
    if _OF_DATES.search(cells.name) and cells.count() and cells.str.contains(_SERIAL).all():
        days = cells.cast(pl.Int32)
        if 2 * (days > _FIRST_SERIAL).sum() > days.count():
            reading.remark(f"{place}, column {cells.name}", "the numbers were read as a spreadsheet's dates")
            return (days - _SERIAL_OF_1970).cast(pl.Date).cast(pl.String)
    return pl.select(without_midnight(pl.lit(cells))).to_series().alias(cells.name)
