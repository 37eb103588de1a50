"""This module gives each row of a table its IRI: by the user's template, a column of IRIs, a key, or its number."""

import re
from typing import NamedTuple

import polars as pl

from linkforge.core import iris
from linkforge.core.errors import InputError, suggestion
from linkforge.core.vocabulary import plain_header
from linkforge.read.reading import Reading
from linkforge.read.syntax.tables import templates, values
from linkforge.read.syntax.tables.layout import Table

ROW, SOURCE_ROW = "_row", "_sourceRow"
"""CSVW's variables for a row's number among the entities, and in the file."""

_OWN_ID = re.compile(r"(?:row|rec|record|unique|entity)?(?:id|key|identifier|uuid|guid|iri|uri)|subject")
_ANY_ID = re.compile(r"(?i:(?:^|[\W_])(?:id|key|no|nr|number|index|row|line|iri|uri))\W*$|[a-z]I[Dd]$|^#$|^column_1$")
_OF_ANOTHER_THING = re.compile(
    r"page|site|web|image|photo|thumb|logo|same|match|seealso|source|licen[cs]e|wiki|link|partner"
)
_IRI = rf"^<?{iris.SCHEME}//\S|^<?urn:\S"
_KEY = r"^[^\s,;|]{1,64}$"
_MEASURE = r"^[-+]?[0-9]*\.[0-9]+$|^[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4}$|^[^0-9]*\p{Ll}[^0-9]*$"
"""A decimal, a date or a word is unique only by chance."""
_NEARLY_ALL = 0.8


class Naming(NamedTuple):
    """A naming holds the rows' IRIs, and says how they came about."""

    iris: pl.Series
    """Null for a row that is left out."""
    ids: list[str]
    """The columns that say no more than the IRIs do, and so are no evidence."""
    how: str


def name_rows(table: Table, base: str, reading: Reading) -> Naming:
    """Name the rows. An id that is empty is warned of, and one that two different rows have is refused."""
    is_given = reading.selection.base is not None
    if template := reading.selection.iri:
        found, columns = _by_template(table, template)
        how = f"by {template}"
    elif column := _column_of_iris(table):
        found, columns = values.present(table.columns[column]).str.strip_chars("<>"), [column]
        how = f"by the IRIs in the column {column}"
    elif column := _key(table):
        found, columns = templates.expanded("{key}", {"key": values.present(table.columns[column])}), [column]
        found, how = found if is_given else f"{base}#" + found, f"by the key in the column {column}"
    else:
        found, columns = ("row-" if is_given else f"{base}#row=") + table.rows.cast(pl.String), []
        how = "by their numbers, since no column is a key"
    if len(relative := found.filter(~found.str.contains(f"^{iris.SCHEME}"))):
        reading.note_relative(base, *iris.repair_all(pl.Series([relative.min(), relative.max()]), base))
    ids = [name for name in columns if _is_only_an_id(table.columns[name])]
    return Naming(_checked(iris.repair_all(found, base), table, columns, reading), ids, how)


def _by_template(table: Table, template: str) -> tuple[pl.Series, list[str]]:
    """Return the IRIs, and the columns that went into them."""
    numbers = {ROW: pl.int_range(1, len(table.rows) + 1, eager=True), SOURCE_ROW: table.rows}
    names = table.columns.columns
    spellings = {plain_header(name): name for name in reversed(names)} | {name: name for name in names}
    given, columns = {}, []
    for variable in templates.variables(template):
        if variable in numbers and variable not in names:
            given[variable] = numbers[variable].cast(pl.String)
        elif column := spellings.get(variable) or spellings.get(plain_header(variable)):
            given[variable] = values.present(table.columns[column])
            columns.append(column)
        else:
            advice = suggestion(variable, names) or f" It has {', '.join(names):.300}."
            raise InputError(f"{table.grid.name}: has no column {variable}, which {template} needs.{advice}")
    return templates.expanded(template, given), columns


def _column_of_iris(table: Table) -> str | None:
    """Return the column that has each row's own IRI. A home page or a picture is another thing's."""
    found = [one for one in table.columns if one.str.contains(_IRI).sum() >= _NEARLY_ALL * len(one)]
    if own := [one.name for one in found if _is_called_id(one) and _is_nearly_unique(one)]:
        return own[0]
    whole = (one for one in found if one.str.contains(_IRI).sum() == one.n_unique() == len(one))
    return next((one.name for one in whole if not _OF_ANOTHER_THING.search(plain_header(one.name))), None)


def _key(table: Table) -> str | None:
    """Return the column that is called the id, even if it has faults, or else one with a code for each row."""
    if own := [one.name for one in table.columns if _is_called_id(one) and _is_nearly_unique(one)]:
        return own[0]
    columns = sorted(table.columns, key=lambda one: not _ANY_ID.search(one.name))
    whole = (one for one in columns if one.str.contains(_KEY).sum() == len(one) == values.present(one).count())
    keys = (one for one in whole if _ANY_ID.search(one.name) or not one.str.contains(f"{_MEASURE}|://").any())
    return next((one.name for one in keys if one.n_unique() == len(one)), None)


def _is_called_id(cells: pl.Series) -> bool:
    return bool(_OWN_ID.fullmatch(plain_header(cells.name)))


def _is_nearly_unique(cells: pl.Series) -> bool:
    return cells.drop_nulls().n_unique() >= min(_NEARLY_ALL * len(cells), len(cells) - 1)


def _is_only_an_id(cells: pl.Series) -> bool:
    """Tell an id from a name, an ISBN or an airport's code, which the other side may have too."""
    return bool(_is_called_id(cells) or _ANY_ID.search(cells.name) or cells.str.contains(_IRI).any())


def _checked(found: pl.Series, table: Table, columns: list[str], reading: Reading) -> pl.Series:
    name, called = table.grid.name, " or ".join(columns)
    if len(empty := table.rows.filter(found.is_null())):
        reading.tolerate(f"{name}, row {empty[0]}", f"the {called} is empty", "so the row was left out", len(empty))
    if (is_repeated := found.is_duplicated() & found.is_not_null()).any():
        content = table.columns.filter(is_repeated).hash_rows()
        rows = pl.DataFrame(
            {"iri": found.filter(is_repeated), "row": table.rows.filter(is_repeated), "content": content}
        )
        rows = rows.with_columns(first=pl.first("row").over("iri"), usual=pl.first("content").over("iri"))
        if len(other := rows.filter(pl.col("content") != pl.col("usual"))):
            iri, row, first = other.select("iri", "row", "first").row(0)
            more = f" {len(other) - 1:,} more rows repeat one." * (len(other) > 1)
            raise InputError(
                f"{name}, row {row}: repeats the {called} of row {first}, so both would be <{iri}>.{more} "
                f"Give each row its own, or number them with --{reading.side}-iri 'http://example.org/row/{{{ROW}}}'."
            )
        copies = rows.filter(pl.col("row") != pl.col("first"))
        fault = f"the {called} is repeated, with all the other cells"
        reading.tolerate(f"{name}, row {copies['row'][0]}", fault, "so the rows are one entity", len(copies))
    return found
