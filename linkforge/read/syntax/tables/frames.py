"""This module reads Parquet files and data frames, whose columns have names and types."""

import io
import sys
from collections.abc import Iterator
from typing import Any, Protocol

import polars as pl

from linkforge.core.errors import InputError
from linkforge.read import limits
from linkforge.read.reading import Reading
from linkforge.read.syntax.tables.grid import SEVERAL, Grid, as_cells, without_midnight

PARQUET = b"PAR1"


class Frame(Protocol):
    """This is a data frame of polars or pandas."""

    @property
    def columns(self) -> Any: ...


def is_frame(value: object) -> bool:
    """Tell whether a value is a data frame of polars or of pandas."""
    # Whoever holds a pandas frame has imported pandas, and nobody else needs it.
    is_pandas = "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)
    return is_pandas or isinstance(value, pl.DataFrame | pl.LazyFrame)


def read(frame: Any, name: str) -> Grid:
    """Read a data frame. Its header is row 1, as it would be in a file."""
    given = frame.lazy().collect() if isinstance(frame, pl.DataFrame | pl.LazyFrame) else _of_pandas(frame)
    columns = [flat for one in given for flat in _flattened(one)]
    headed = {str(n): pl.concat([pl.Series([one.name]), _texts(one)]) for n, one in enumerate(columns)}
    numeric = [str(n) for n, one in enumerate(columns) if one.dtype.is_numeric()]
    return Grid(name, as_cells(pl.DataFrame(headed)), numeric=numeric, is_framed=True)


def read_parquet(data: bytes, name: str, reading: Reading) -> Grid:
    """Read a Parquet file, unless it has more cells than a file of its size may unpack to."""
    try:
        frame = pl.scan_parquet(io.BytesIO(data))
        cells = frame.select(pl.len()).collect().item() * len(frame.collect_schema())
        limits.check_unpacked(name, len(data), cells, reading.text)
        return read(frame, name)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"{name}: the Parquet file is damaged or cut off ({error!s:.100}). Get it again.") from None


def with_named_index(frame: Any) -> Any:
    """Return a pandas frame with its index among the columns, if that has a name of its own."""
    return frame.reset_index(drop=not set(frame.index.names) - {None, *frame.columns})


def _of_pandas(frame: Any) -> Iterator[pl.Series]:
    """Yield the columns, after any index that has a name. Unlike `pl.from_pandas`, this needs no pyarrow."""
    for label, values in with_named_index(frame).items():
        name = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
        if getattr(values.dtype, "char", "O") != "O" and values.dtype.kind in "biufM":
            yield pl.Series(name, values.dt.as_unit("us").to_numpy() if values.dtype.kind == "M" else values.to_numpy())
        else:
            yield pl.Series(name, map(_text, values.astype(object).where(values.notna(), None)), pl.String)


def _text(value: Any) -> str | None:
    if isinstance(value, list | tuple | set) or getattr(value, "ndim", 0) > 0:
        return SEVERAL.join(sorted(map(str, value)))
    return None if value is None else str(value).removesuffix(".0" if isinstance(value, float) else "")


def _flattened(values: pl.Series) -> Iterator[pl.Series]:
    """Yield a column, or else the fields of its structs."""
    if isinstance(values.dtype, pl.Struct):
        for field in values.struct.unnest():
            yield from _flattened(field.alias(f"{values.name} {field.name}"))
    else:
        yield values


def _texts(values: pl.Series) -> pl.Series:
    """Return a column as text. A whole number has no decimals, though a gap made floats of its column."""
    kind = values.dtype
    if isinstance(kind, pl.List | pl.Array):
        items = pl.DataFrame({"item": values if kind == pl.List else values.arr.to_list()}).with_row_index()
        items = items.explode("item", empty_as_null=True)
        joined = items.with_columns(_texts(items["item"])).group_by("index", maintain_order=True)
        return joined.agg(pl.col("item").str.join(SEVERAL))["item"]
    if isinstance(kind, pl.Struct):
        texts = pl.concat_str(map(_texts, values.struct.unnest()), separator=" ", ignore_nulls=True)
        return pl.select(texts).to_series().alias(values.name)
    if kind.is_float():
        return values.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if kind.is_temporal():
        return pl.select(without_midnight(pl.lit(values.dt.to_string("iso")))).to_series()
    if kind == pl.Object:
        return pl.Series(values.name, map(_text, values), pl.String)
    return values.bin.encode("hex") if kind == pl.Binary else values.cast(pl.String)
