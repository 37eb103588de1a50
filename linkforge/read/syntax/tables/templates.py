"""This module expands the URI templates of RFC 6570, whose variables are a table's columns, as in CSVW."""

import re
from collections.abc import Mapping
from urllib.parse import quote, unquote

import polars as pl

_EXPRESSION = re.compile(r"\{([+#./;?&]?)([^{}]*)\}")
_VARIABLE = re.compile(r"(.*?)(:[0-9]+|\*)?", re.DOTALL)
_UNRESERVED = r"^[A-Za-z0-9._~-]+$"
_MARK = "linkforge~{}~"


def variables(template: str) -> list[str]:
    """Return the names in a template. One may be percent-encoded, as the RFC asks, or just as its column is called."""
    return list(dict.fromkeys(name for found in _EXPRESSION.finditer(template) for name, _ in _named_in(found[2])))


def expanded(template: str, values: Mapping[str, pl.Series]) -> pl.Series:
    """Return the template's expansion for each row, or null where a value is missing.

    Where no value needs encoding, one expansion serves for all rows.
    """
    from uritemplate import URITemplate

    numbers = {name: str(number) for number, name in enumerate(values)}

    def encoded(found: re.Match[str]) -> str:
        return "{" + found[1] + ",".join(quote(name, safe="") + end for name, end in _named_in(found[2])) + "}"

    parsed = URITemplate(_EXPRESSION.sub(encoded, template))
    names = [quote(name, safe="") for name in values]
    table = pl.DataFrame({numbers[name]: column for name, column in values.items()})
    pieces = re.split(_MARK.format("([0-9]+)"), parsed.expand({name: _MARK.format(n) for n, name in enumerate(names)}))
    joined = pl.concat_str(pl.col(piece) if n % 2 else pl.lit(piece) for n, piece in enumerate(pieces))
    is_plain = pl.all_horizontal(pl.all().str.contains(_UNRESERVED)) & (not re.search(r":[0-9]+[,}]", template))
    odd = table.select((~is_plain & pl.all_horizontal(pl.all().is_not_null())).arg_true()).to_series()
    others = [parsed.expand(dict(zip(names, row, strict=True))) for row in table[odd].iter_rows()]
    found = table.with_columns(iri=pl.when(is_plain).then(joined))["iri"]
    return found.scatter(odd, pl.Series(others, dtype=pl.String))


def _named_in(expression: str) -> list[tuple[str, str]]:
    """Return each variable of an expression, with its modifier."""
    found = (_VARIABLE.fullmatch(one) for one in expression.split(","))
    return [(unquote(one[1]).strip(), one[2] or "") for one in found if one]
