"""Data that is in memory already: data frames, sequences, NumPy arrays and pandas series."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from core.edges.columns.choice import SAMPLE_ROWS, unique_names
from core.edges.faults import quoted
from core.edges.formats.selection import Selection, tabulate
from core.edges.options import Options
from core.errors import InputError


def frame_table(frame: Any, options: Options) -> Selection:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        every: list[Any] = frame.get_columns()
    elif hasattr(frame, "iloc") and hasattr(frame, "columns"):
        # An index with names holds data, as after `set_index`, and not row numbers.
        if len(frame.columns) < 3 and all(isinstance(name, str) for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        every = [column for _, column in frame.items()]
    else:
        raise InputError(f"Expected a Polars or pandas data frame, not {type(frame).__name__}.")
    named = all(isinstance(name, str) for name in frame.columns)
    names = unique_names([str(name) for name in frame.columns])
    heads = (column.head(SAMPLE_ROWS) for column in every)
    sample = pl.DataFrame(list(map(as_series, names, heads)))

    def load(positions: Sequence[int]) -> list[pl.Series]:
        return [as_series(names[at], every[at]) for at in positions]

    return tabulate("The data frame", sample, load, "position {}".format, options, named)


def as_series(name: str, values: Any) -> pl.Series:
    if isinstance(values, pl.Series):
        return values.alias(name)
    if hasattr(values, "isna"):
        return _from_pandas(name, values)
    if isinstance(values, np.ndarray):
        if values.ndim != 1:
            raise InputError(f"{quoted(name)} must have one dimension, not {values.ndim}.")
        if values.dtype.kind in "mM" and np.datetime_data(values.dtype)[0] not in ("us", "ns"):
            values = values.astype(f"{values.dtype.kind}8[ms]")
        if values.dtype != object:
            return pl.Series(name, values)
    try:
        cells = [None if _is_missing(cell) else cell for cell in values]
    except TypeError:
        raise InputError(f"{quoted(name)} must be a sequence, one value a row.") from None
    if any(isinstance(cell, list | tuple | np.ndarray) for cell in cells[:1000]):
        return pl.Series(name, list(map(_items, cells)), pl.List(pl.String))
    if len({type(cell) for cell in cells if cell is not None}) == 1:
        try:
            return pl.Series(name, cells)
        except (TypeError, OverflowError, pl.exceptions.PolarsError):
            pass
    # Text keeps what no one type can: 7 beside "x", 2**70, or datetimes with and without a zone.
    return pl.Series(name, [None if cell is None else str(cell) for cell in cells], pl.String)


def _is_missing(cell: Any) -> bool:
    return not isinstance(cell, np.ndarray) and cell != cell  # NaN and NaT


def _items(cell: Any) -> list[str]:
    items = cell if isinstance(cell, list | tuple | np.ndarray) else [cell]
    return [str(item) for item in items if item is not None]


def _from_pandas(name: str, values: Any) -> pl.Series:
    """Convert through NumPy, because Polars's own conversion needs PyArrow."""
    if zone := getattr(values.dtype, "tz", None):
        instants = as_series(name, getattr(values, "dt", values).tz_convert(None).to_numpy())
        shown = getattr(zone, "key", None) or getattr(zone, "zone", None) or "UTC"
        return instants.dt.replace_time_zone("UTC").dt.convert_time_zone(shown)
    if isinstance(values.dtype, np.dtype) and values.dtype != object:
        return as_series(name, values.to_numpy())
    return as_series(name, values.astype(object).to_numpy(na_value=None))
