"""A list of rows, and its forms: records for JSON, CSV, and pandas or Polars frames."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta, timezone
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import orjson

from core.arrays import Array
from core.errors import SettingsError
from core.time.calendars import UnixCalendar
from core.time.clock import Clock
from core.time.numbers import HIGHEST_TICK
from core.time.windows import Windows

if TYPE_CHECKING:
    import polars

# A spreadsheet runs a cell that begins so, unless it is a plain number or has an apostrophe first.
_FORMULA = re.compile(r"'*[ ]*[-=+@\t\r\n＝＋－＠]")  # noqa: RUF001
_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]+)?")
# Some spreadsheets split at semicolons or tabs, which would start a cell within a cell.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_MAY_NEED_CARE = re.compile(r"""[",;\t\r\n]|\0[-=+@' ＝＋－＠]""")  # noqa: RUF001


class Times(NamedTuple):
    """A column of a frame that holds times."""

    clock: Clock
    ticks: Array
    closing: bool


@dataclass(frozen=True)
class Table:
    """Rows, kept as columns. Every value is ready for JSON, and an undefined one is None."""

    columns: dict[str, list[Any]]
    # Where columns came from arrays, these give a frame its types even when it has no row.
    arrays: Mapping[str, Times | Array] = field(
        default_factory=dict, repr=False, compare=False, kw_only=True
    )

    @staticmethod
    def of(records: Iterable[Mapping[str, Any]], names: Sequence[str]) -> "Table":
        """Return the named fields of the records."""
        records = list(records)
        return Table({name: [record[name] for record in records] for name in names})

    @staticmethod
    def of_windows(clock: Clock, windows: Windows, arrays: Mapping[str, Array]) -> "Table":
        """Return a row for each window: its `start`, its `end`, and its value in each array."""
        starts, ends = windows
        columns: dict[str, list[Any]] = {
            "start": clock.show_starts(starts),
            "end": clock.show_ends(ends),
            **{name: listed(array) for name, array in arrays.items()},
        }
        times = {"start": Times(clock, starts, False), "end": Times(clock, ends, True)}
        return Table(columns, arrays={**times, **arrays})

    def records(self) -> list[dict[str, Any]]:
        rows = zip(*self.columns.values(), strict=True)
        return list(map(dict, map(zip, repeat(tuple(self.columns)), rows)))

    def csv(self) -> str:
        """Return a header and the rows. A list is written as JSON.

        Text that a spreadsheet would run as a formula gets an apostrophe in front.
        """
        rows = zip(*map(_cells, self.columns.values()), strict=True)
        return "\n".join([",".join(self.columns), *map(",".join, rows), ""])

    def to_pandas(self) -> Any:
        """Return a pandas frame, whose times are dates in the index's zone."""
        try:
            import pandas as pd
        except ImportError:
            raise SettingsError("pandas is not installed. Install it, or use to_polars.") from None

        def convert(column: Times | Array | list[Any]) -> Any:
            if not isinstance(column, Times):
                return column
            values = pd.Series(_time_values(column))
            if not isinstance(column.clock.calendar, UnixCalendar):
                return values
            zone = column.clock.zone
            fixed = timezone(timedelta(seconds=zone.offset(0)))
            return values.dt.tz_localize("UTC").dt.tz_convert(zone.name if zone.rules else fixed)

        return pd.DataFrame({name: convert(column) for name, column in self._typed().items()})

    def to_polars(self) -> "polars.DataFrame":
        """Return a Polars frame, whose times are dates in the index's zone."""
        import polars as pl

        def convert(column: Times | Array | list[Any]) -> pl.Series:
            if not isinstance(column, Times):
                return pl.Series(column, nan_to_null=True)
            values = pl.Series(_time_values(column))
            if not isinstance(column.clock.calendar, UnixCalendar):
                return values
            zone = column.clock.zone  # Polars has no zone for a fixed offset.
            return values.dt.convert_time_zone(zone.name if zone.rules else "UTC")

        return pl.DataFrame({name: convert(column) for name, column in self._typed().items()})

    def _typed(self) -> Mapping[str, Times | Array | list[Any]]:
        return {**self.columns, **self.arrays}


def listed(column: Array) -> list[Any]:
    if column.dtype.kind == "f" and np.isnan(column).any():
        column = np.where(np.isnan(column), np.array(None), column)
    return column.tolist()


def _time_values(times: Times) -> Array:
    """Return numbers without a calendar, days for dates, and otherwise Unix or wall times."""
    clock, ticks, closing = times
    calendar = clock.calendar
    if calendar is None:
        return ticks / float(clock.scale) if clock.decimals else ticks
    if calendar.ticks_are_dates:
        return ((calendar.walls(ticks + closing) - closing) // 86_400).view("M8[D]")
    if not isinstance(calendar, UnixCalendar):
        return _in_unit(calendar.walls(ticks), 1)
    return _in_unit(ticks, calendar.scale)


def _in_unit(ticks: Array, scale: int) -> Array:
    unit, in_a_second = (
        ("ms", 10**3) if scale <= 10**3 else ("us", 10**6) if scale <= 10**6 else ("ns", 10**9)
    )
    if scale > in_a_second:
        return (ticks // (scale // in_a_second)).view(f"M8[{unit}]")
    factor = in_a_second // scale
    values = (ticks * factor).view(f"M8[{unit}]")
    values[np.abs(ticks) > HIGHEST_TICK // factor] = np.array("NaT", values.dtype)
    return values


def _cells(column: list[Any]) -> list[str]:
    kinds = set(map(type, column))
    if kinds <= {int, float}:
        return list(map(str, column))
    if kinds == {str} and not _MAY_NEED_CARE.search("\0" + "\0".join(column)):
        return column
    return list(map(_cell, column))


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return str(value)
    text = value if isinstance(value, str) else orjson.dumps(value).decode()
    if _FORMULA.match(text) and not _NEGATIVE.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
