"""Dates, however they are spelt, as YYYYMMDD with zeros for a missing month or day."""

import polars as pl

NO_DATE = 0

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
_ISO = rf"^{_YEAR}(?:-(?<month>[0-9]{{2}})(?:-{_DAY}(?:[T ][0-9:.]+)?)?)?(?:Z|[+-][0-9]{{2}}:[0-9]{{2}})?$"
_COMPACT = r"^(?<year>1[89][0-9]{2}|20[0-9]{2})(?<month>[0-9]{2})(?<day>0[1-9]|[12][0-9]|3[01])$"
_ORDINAL = "(?:st|nd|rd|th|er)?"
_FOLDED = (
    rf"^{_YEAR} (?:年 )?(?<month>[0-9]{{1,2}}|[a-z]+) (?:月 )?{_DAY}(?: 日)?$",
    rf"^(?:{_DAY}{_ORDINAL} (?:de |of )?)?(?<month>[a-z]+) (?:de )?{_YEAR}$",
    rf"^(?<month>[a-z]+) {_DAY}{_ORDINAL} {_YEAR}$",
)
_DAY_FIRST = rf"^{_DAY} (?<month>[0-9]{{1,2}}) {_YEAR}$"
_MONTH_FIRST = rf"^(?<month>[0-9]{{1,2}}) {_DAY} {_YEAR}$"


def read_dates(texts: pl.Series, folded: pl.Series) -> pl.DataFrame:
    """Each text's `date`, or NO_DATE. 01/02/2024 may be two dates, so there is an `other_date` too."""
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
