"""Edges from data that is already in memory."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from core.edges.columns.choice import SAMPLE_ROWS, unique_names
from core.edges.edges import Edges
from core.edges.formats.memory import as_series
from core.edges.formats.selection import Selection, tabulate
from core.edges.options import Options
from core.edges.rows import assemble, record_columns
from core.errors import InputError
from core.progress import SILENT, Progress


def edges_from_arrays(
    left: Any,
    right: Any,
    time: Any,
    *,
    time_format: str | None = None,
    time_unit: str | None = None,
    timezone: str | None = None,
    progress: Progress = SILENT,
) -> Edges:
    """Make edges of three sequences, NumPy arrays, or Polars or pandas series of one length."""
    options = Options(None, time_format, time_unit, timezone, progress=progress)
    columns = as_series("left", left), as_series("right", right), as_series("time", time)
    if len({len(column) for column in columns}) > 1:
        lengths = ", ".join(f"{len(column):,}" for column in columns)
        raise InputError(f"left, right and time must have one length, not {lengths}.")
    return assemble(*columns, options, _position)


def edges_from_frame(
    frame: Any,
    *,
    columns: str | Sequence[str | int] | None = None,
    time_format: str | None = None,
    time_unit: str | None = None,
    timezone: str | None = None,
    sql: str | None = None,
    split: str | None = None,
    progress: Progress = SILENT,
) -> Edges:
    """Make edges of a Polars or pandas data frame. Columns are chosen as they are in a file."""
    options = Options.of(
        columns,
        time_format=time_format,
        time_unit=time_unit,
        timezone=timezone,
        sql=sql,
        split=split,
        progress=progress,
    )
    table = frame_table(frame, options)
    record_columns(table, options.settled)
    return assemble(*table.columns, options, table.locate)


def frame_table(frame: Any, options: Options) -> Selection:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        every: list[Any] = frame.get_columns()
    elif hasattr(frame, "iloc") and hasattr(frame, "columns"):
        if len(frame.columns) < 3 and _has_own_index(frame):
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

    return tabulate("The data frame", sample, load, _position, options, named)


def _has_own_index(frame: Any) -> bool:
    """Say whether a pandas index holds data, as after `set_index`, and not row numbers."""
    return all(isinstance(name, str) for name in frame.index.names)


def _position(row: int) -> str:
    return f"position {row}"
