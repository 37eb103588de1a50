"""This module reads dates, however they are spelt, and compares them.

A date is the integer YYYYMMDD, with zeros for a missing month or day. A year BC is negative.
"""

import polars as pl

from linkforge.core.compiled import inner
from linkforge.kb.values.kinds import NO_DATE, Typed
from linkforge.kb.values.texts import fold

_MONTH_NAMES = (  # English, French, German, Spanish, Italian, Portuguese and Dutch, once folded.
    "jan january janvier januar enero gennaio janeiro januari",
    "feb february fevrier februar febrero febbraio fevereiro februari",
    "mar march mars marz marzo marco maart",
    "apr april avril abril aprile",
    "may mai mayo maggio maio mei",
    "jun june juin juni junio giugno junho",
    "jul july juillet juli julio luglio julho",
    "aug august aout agosto augustus",
    "sep sept september septembre septiembre settembre setembro",
    "oct october octobre oktober octubre ottobre outubro",
    "nov november novembre noviembre novembro",
    "dec december decembre dezember diciembre dicembre dezembro",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_MONTHS |= {spelling: month for month in range(1, 13) for spelling in (f"{month}", f"{month:02}")}

_YEAR = r"(?<year>[0-9]{4})"
_DAY = r"(?<day>0?[1-9]|[12][0-9]|3[01])"
_ZONE = r"(?:Z|[+-][0-9]{2}:[0-9]{2})?"
_ISO = rf"^(?<year>-?[0-9]{{4}})(?:-(?<month>[0-9]{{2}})(?:-{_DAY}(?:[T ][0-9:.]+)?)?)?{_ZONE}$"
_COMPACT = r"^(?<year>1[89][0-9]{2}|20[0-9]{2})(?<month>[0-9]{2})(?<day>0[1-9]|[12][0-9]|3[01])$"
_ORDINAL = "(?:st|nd|rd|th|er)?"
_FOLDED = (
    rf"^{_YEAR} (?:年 )?(?<month>[0-9]{{1,2}}|[a-z]+) (?:月 )?{_DAY}(?: 日)?$",
    rf"^(?:{_DAY}{_ORDINAL} (?:de |of )?)?(?<month>[a-z]+) (?:de )?{_YEAR}$",
    rf"^(?<month>[a-z]+) {_DAY}{_ORDINAL} {_YEAR}$",
)
_DAY_FIRST = rf"^{_DAY} (?<month>[0-9]{{1,2}}) {_YEAR}$"
_MONTH_FIRST = rf"^(?<month>[0-9]{{1,2}}) {_DAY} {_YEAR}$"
_BEFORE_CHRIST = r"b ?c(?: ?e)?|v ?chr|av j ?c|a ?c"
_WITH_ERA = rf"^(?:c |ca |circa )?(?:a ?d )?([0-9]{{1,4}})(?: ?(?:({_BEFORE_CHRIST})|a ?d|c ?e|n ?chr|ap j ?c|d ?c))?$"

_TOO_OFTEN = 4
"""How many times its fair share of a field the first of a year or a month must have, to be taken for padding."""
_DAYS_IN_YEAR, _DAYS_IN_MONTH = 365.25, 30.44
_MIDDLE_MONTH, _MIDDLE_DAY = 6.5, 15
"""They stand for a missing month or day when a distance is measured."""


def read_dates(texts: pl.Series, folded: pl.Series) -> pl.DataFrame:
    """Return each text's `date`, or NO_DATE. 01/02/2024 may be two dates, so there is an `other_date` too."""
    rows = (texts.str.contains("[0-9]{4}") & (texts.str.len_bytes() <= 40)).arg_true()
    dates = pl.zeros(len(texts), pl.Int32, eager=True)
    iso = _read(texts.gather(rows), _ISO)
    dates.scatter(rows, iso.fill_null(NO_DATE))
    rows = rows.filter(iso.is_null())
    texts, folded = texts.gather(rows), folded.gather(rows)
    readings = [_read(texts, _COMPACT), *(_read(folded, pattern) for pattern in (*_FOLDED, _DAY_FIRST, _MONTH_FIRST))]
    first, last = (pl.select(pl.coalesce(*order, NO_DATE)).to_series() for order in (readings, readings[::-1]))
    return pl.DataFrame({"date": dates.clone().scatter(rows, first), "other_date": dates.scatter(rows, last)})


def _read(texts: pl.Series, pattern: str) -> pl.Series:
    year, day = pl.col("year").cast(pl.Int32), pl.col("day").cast(pl.Int32).fill_null(0)
    month = pl.col("month").fill_null("").replace_strict({"": 0, **_MONTHS}, default=None, return_dtype=pl.Int32)
    return texts.str.extract_groups(pattern).struct.unnest().select(year * 10_000 + month * 100 + day).to_series()


def settle_dates(values: pl.DataFrame) -> pl.DataFrame:
    """Read dates in the light of their field. `values` has the columns of `fields.py`.

    In a field of dates, a short number or one with an era is a year. In any other field, four digits are no year.
    """
    year, era = values["folded"].str.extract_groups(_WITH_ERA).struct.unnest()
    is_before = era.is_not_null() | values["text"].str.contains("^[-−]")
    sign = 1 - 2 * is_before.cast(pl.Int32)
    values = _without_trimmings(values).with_columns(year=year.cast(pl.Int32) * sign * 10_000)
    date, is_number = pl.col("date"), pl.col("number").is_not_nan()
    is_plain = (date != NO_DATE) | (pl.col("year").is_not_null() & ~is_number)
    in_date_field = (is_plain & (date < 2200 * 10_000)).mean().over("field") > 0.5
    for name in ("other_date", "date"):
        as_date = pl.when(date != NO_DATE).then(name).otherwise(pl.col("year").fill_null(NO_DATE))
        values = values.with_columns(
            pl.when(in_date_field).then(as_date).when(is_number).then(NO_DATE).otherwise(name).alias(name)
        )
    # A year with an era is a number too, as one of four digits is, and so meets a year that is written as -44.
    as_number = pl.when(in_date_field & (date == pl.col("year"))).then(date // 10_000).otherwise("number")
    return _without_padding(_in_one_order(values.with_columns(number=as_number).drop("year")))


def _without_trimmings(values: pl.DataFrame) -> pl.DataFrame:
    """Read a date behind a weekday, before a time of day or in brackets, and a month that is written as 09/1842."""
    text = values["text"].str.replace(r"^[(\[]?([0-9]{4})[)\]]?[.,;]?$", "$1")
    text = text.str.replace(r"^\p{L}+[,.]? +(\S+ \S+ [0-9]{4})", "$1")
    text = text.str.replace(r"^([0-9]{2})/([0-9]{4})$", "$2-$1")
    text = text.str.replace(r"(?i)[ ,]+[0-9]{1,2}:[0-9:.]+ ?(?:[ap]m)?$", "")
    rows = ((text != values["text"]) & (values["date"] == NO_DATE)).arg_true()
    folded = fold(text.gather(rows))
    found = read_dates(text.gather(rows), folded).with_columns(folded=folded)
    rows, found = rows.filter(found["date"] != NO_DATE), found.filter(pl.col("date") != NO_DATE)
    return values.with_columns(values[new.name].clone().scatter(rows, new) for new in found)


def _in_one_order(values: pl.DataFrame) -> pl.DataFrame:
    """Settle whether the day or the month comes first.

    A field that has 25/12/2024, and seldom 12/25/2024, puts the day first in 01/02/2024 too.
    """
    first, second, _ = values["folded"].str.extract_groups(r"^([0-9]{1,2}) ([0-9]{1,2}) ([0-9]{4})$").struct.unnest()
    lead = ((first.cast(pl.Int32) > 12).cast(pl.Int32) - (second.cast(pl.Int32) > 12).cast(pl.Int32)).replace(0, None)
    day_first = pl.col("lead").filter(pl.col("date") != NO_DATE).mean().over("field")
    date = pl.when(day_first < -0.5).then("other_date").otherwise("date")
    other_date = pl.when(day_first > 0.5).then("date").otherwise("other_date")
    return values.with_columns(lead=lead).with_columns(date=date, other_date=other_date).drop("lead")


def _without_padding(values: pl.DataFrame) -> pl.DataFrame:
    """Read 1 January as the year alone where it comes far too often, and likewise the first of a month."""
    date, count = pl.col("date"), pl.col("count")
    for unit, first, days in ((10_000, 101, 365), (100, 1, 30)):
        is_first = date % unit == first
        fair_share = (count * (date % 100 != 0)).sum().over("field") / days
        is_padded = is_first & ((count * is_first).sum().over("field") > _TOO_OFTEN * (fair_share + 0.5))
        values = values.with_columns(
            pl.when(is_padded).then(date - first).otherwise(name).alias(name) for name in ("date", "other_date")
        )
    return values


@inner
def dates_agree(left: Typed, one: int, right: Typed, other: int) -> bool:
    """Return whether any reading of one date falls within any reading of the other, or holds it."""
    for first in (left.date[one], left.other_date[one]):
        for second in (right.date[other], right.other_date[other]):
            unit = max(_precision(first), _precision(second))
            if first // unit == second // unit:
                return True
    return False


@inner
def _precision(date: int) -> int:
    return 10_000 if date % 10_000 == 0 else 100 if date % 100 == 0 else 1


@inner
def day_number(date: int) -> float:
    """Return roughly how many days lie between the year 0 and a date."""
    year, month, day = date // 10_000, date // 100 % 100, date % 100
    return year * _DAYS_IN_YEAR + (month if month else _MIDDLE_MONTH) * _DAYS_IN_MONTH + (day if day else _MIDDLE_DAY)
