"""The times of later rows, on a clock that is already fixed, and checked against the log's.

A batch may bring its own form of time, or several. A list of plain values is read without Polars,
because one call into it costs more than a hundred of them do.
"""

import math
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from core.arrays import Array
from core.edges.faults import RowError, quoted, refuse_any
from core.edges.formats.selection import Locate
from core.edges.ids import as_text
from core.edges.options import Options
from core.edges.times import dates
from core.edges.times.column import KINDS, SERIALS, UNIX_UNITS, from_serials, number_kind
from core.edges.times.numbers import NUMBER, Fixed, read_numbers
from core.time.calendars import UnixCalendar
from core.time.durations import DAY
from core.time.grammar import read_stamp, zone_offset
from core.time.numbers import LOWEST_TICK
from core.time.numbers import as_text as value_text

_SKEW = 600  # seconds by which a sender's clock may be ahead
# Rows that NumPy reads as the grammar does. Not 1.234, whose point may group thousands.
_DECIMALS = re.compile(r"(?a)(?:(?!-?\d{1,3}\.\d{3}\n)-?\d{1,19}(?:\.\d{1,9})?\n)*+")
_WALL = r"[1-9]\d{3}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?|$)"
_ISO = re.compile(rf"(?a){_WALL}(Z|[+-](?:[01]\d|2[0-3]):[0-5]\d|)")
_AS_ZEROS = str.maketrans("123456789", "0" * 9)

_Walls = tuple[Array, Array | int | None]  # in microseconds, and their offsets if they state any


def read_later_times(
    cells: pl.Series | Sequence[Any], options: Options, locate: Locate
) -> tuple[Array, dict[int, str]]:
    """Return the ticks, rounded down, and for each row that has none a `RowError`'s reason."""
    times = _Times(cells, options, locate)
    if isinstance(cells, pl.Series):
        times.put_column(cells)
    else:
        try:
            times.put_plain(cells)
        except (ValueError, TypeError, OverflowError, RowError):
            times.put_column(pl.Series(list(map(value_text, cells))))
    if times.span:
        times.check(*times.span)
    return times.ticks, times.faults


def warn_of_future(
    cells: pl.Series, ticks: Array, faults: dict[int, str], options: Options, locate: Locate
) -> None:
    """Check an index's first times, which have no earlier ones to be compared with."""
    times = _Times(cells, options, locate)
    times.ticks, times.faults = ticks, faults
    times.check(LOWEST_TICK, LOWEST_TICK)


class _Times:
    """Each `put` method takes some rows' times in one form, and writes their ticks."""

    def __init__(self, cells: Any, options: Options, locate: Locate) -> None:
        assert options.log
        clock, span, self.form, unit_is_stated = options.log
        self.clock, self.span = clock, span if clock.calendar else None
        self.cells, self.options, self.locate = cells, options, locate
        self.rows, self.ticks = np.arange(len(cells)), np.zeros(len(cells), np.int64)
        self.faults: dict[int, str] = {}
        self.decades = 20 * (clock.margin + 1)
        # Where the log's own numbers show their unit by their size, a later one's must too.
        kind = span and number_kind(*[span[1] // clock.scale] * 2)
        is_evident = bool(span) and (kind == clock.unit or clock.unit in ("day", "year"))
        self.sizes_tell = is_evident and not unit_is_stated

    def put_column(self, column: pl.Series) -> None:
        """Read each row in the first form that it fits."""
        if column.dtype in (pl.Date, pl.Datetime):
            self._attempt(self.rows, lambda at: dates.read_datetimes(column[at], self.options))
            return
        column = column.to_physical() if column.dtype == pl.Duration else column
        texts = column.cast(pl.String) if column.dtype.is_numeric() else as_text(column)
        texts, waiting = texts.str.strip_chars(), np.ones(len(texts), np.bool_)

        def dated(at: Array) -> Fixed:
            return dates.read_dates(texts[at], self.options)

        def formless(at: Array) -> Fixed:
            return dates.read_dates(texts[at], replace(self.options, time_format=None))

        def numbers(at: Array) -> None:
            cells = column if column.dtype.is_numeric() else texts
            self._put_numbers(at, read_numbers(cells[at], self.options), column.name)

        forms: list[tuple[Any, Callable[[Array], Fixed | None]]] = []
        if "%" in self.form:
            forms += [(dates.parse_pattern(texts, self.form).is_not_null(), dated)]
            forms += [(texts.str.contains(r"^\d{4}-\d\d-\d\d"), formless)]
        elif self.form == "packed":
            forms += [(texts.str.contains(r"^(\d{8}|\d{12}|\d{14})$"), formless)]
        if not re.fullmatch(r"(%\w)+", self.form):  # There, a number that misfits is a slip.
            forms += [(column.dtype.is_numeric() or texts.str.contains(NUMBER), numbers)]
        for fitting, read in [*forms, (True, dated)]:
            rows = np.flatnonzero(waiting & np.asarray(fitting))
            waiting[rows] = False
            self._attempt(rows, read)

    def check(self, first: int, last: int) -> None:
        """Warn of times long before the log's, and of those that have not come yet."""
        rows = np.delete(self.rows, list(self.faults)) if self.faults else self.rows
        clock, ticks, earliest = self.clock, self.ticks[rows], first - self.decades
        least, most = _extremes(ticks) if len(rows) else (first, last)
        if least < earliest:
            doubt = f"lies decades before the log's first row, {clock.show_start(first)}"
            self._warn(rows[ticks < earliest], doubt)
        if clock.calendar and most > last:
            now = math.floor(clock.calendar.position(int(time.time()) + _SKEW, 0))
            horizon = now if last <= now else last + self.decades  # A log of plans runs ahead.
            if most > horizon:
                self._warn(rows[ticks > horizon], 'lies in the future, after "now"')

    def _attempt(self, rows: Array, read: Callable[[Array], Fixed | None]) -> None:
        """Read rows, and put any Unix times that come back. Each fault takes out all its rows."""
        while len(rows):
            try:
                if (seconds := read(rows)) is not None:
                    self._put_seconds(rows, seconds)
                return
            except RowError as error:
                self.faults |= dict.fromkeys(rows[error.rows].tolist(), str(error))
                rows = np.delete(rows, error.rows)

    def put_plain(self, cells: Sequence[Any]) -> None:
        """Read values that are all of one plain form, or raise."""
        types = set(map(type, cells))
        is_plain = not re.fullmatch(r"packed|decimal-comma|(%\w\.?)+", self.form)
        if types == {int} and is_plain:
            return self._put_numbers(self.rows, Fixed(np.array(cells, np.int64), 0))
        texts = cells if types == {str} else list(map(value_text, cells))
        text = "\n".join(texts) + "\n"
        if text.count("\n") != len(texts):
            raise ValueError(text)
        if is_plain and _DECIMALS.fullmatch(text):
            parts = [each.partition(".") for each in texts] if "." in text else []
            decimals = max((len(fraction) for _, _, fraction in parts), default=0)
            digits = [whole + fraction.ljust(decimals, "0") for whole, _, fraction in parts]
            ticks = np.array(list(map(int, digits or texts)), np.int64)
            return self._put_numbers(self.rows, Fixed(ticks, decimals))
        walls, offsets = self._uniform_iso(texts, text) or self._stamps(texts)
        times = Fixed(walls if offsets is None else walls - offsets * 10**6, 6)
        times = dates.from_wall_clock(times, self.options) if offsets is None else times
        return self._put_seconds(self.rows, times)

    def _uniform_iso(self, texts: Sequence[str], text: str) -> _Walls | None:
        """Give NumPy rows that differ only in their digits, which is five times as quick."""
        if self.form.startswith(("%Y-", "%F")) or not (first := _ISO.fullmatch(texts[0])):
            return None
        zone, shape = first[1], (texts[0] + "\n").translate(_AS_ZEROS)
        walls = text.split(zone + "\n")[:-1]
        if text.translate(_AS_ZEROS) != shape * len(texts) or len(walls) != len(texts):
            return None
        return np.array(walls, "M8[us]").view(np.int64), zone_offset(zone) if zone else None

    def _stamps(self, texts: Sequence[str]) -> _Walls:
        written, seconds, fractions, offsets = zip(*map(read_stamp, texts), strict=True)
        distinct = list(set(written))
        has_numbers = any(re.match(NUMBER, each) for each in distinct)
        if "%" in self.form or has_numbers or max(map(len, fractions)) > 6:
            raise ValueError(texts)
        days = dict(zip(distinct, dates.read_days(distinct, self.options), strict=True))
        walls = [
            (days[day] * DAY + (second or 0)) * 10**6 + int(fraction.ljust(6, "0"))
            for day, second, fraction in zip(written, seconds, fractions, strict=True)
        ]
        return np.array(walls), None if set(offsets) == {None} else np.array(offsets, np.int64)

    def _put_numbers(self, rows: Array, numbers: Fixed, name: str = "") -> None:
        """Read each number in the index's unit, unless its size shows another meaning."""
        clock, scale = self.clock, 10**numbers.decimals
        least, most = _extremes(numbers.ticks)
        is_own = not self.sizes_tell or number_kind(least // scale, most // scale) == clock.unit
        if is_own and self.form != "spreadsheet":
            self._put_ticks(rows, numbers, clock.decimals)
            return
        kinds, wholes = np.full(len(rows), "", object), numbers.ticks // scale
        for kind, low, high in KINDS if self.sizes_tell else ():
            kinds[(low <= wholes) & (wholes < high)] = kind
        if self.form == "spreadsheet":
            kinds[wholes < 2_958_466] = "serial"
        elif self.span and isinstance(clock.calendar, UnixCalendar):
            first, last = (tick // clock.calendar.scale // DAY + SERIALS[0] for tick in self.span)
            low, high = SERIALS if "date" in name.casefold() else (first - 366, last + 366)
            kinds[(max(low, SERIALS[0]) <= wholes) & (wholes < high)] = "serial"
        for kind in dict.fromkeys(kinds):
            self._attempt(rows[kinds == kind], partial(self._of_kind, kind, rows, numbers))

    def _of_kind(self, kind: str, among: Array, numbers: Fixed, rows: Array) -> Fixed | None:
        """Return the Unix times of numbers of a foreign kind, or put them as they are."""
        numbers = Fixed(numbers.ticks[among.searchsorted(rows)], numbers.decimals)
        clock, wholes = self.clock, numbers.ticks // 10**numbers.decimals
        if kind in UNIX_UNITS and kind != clock.unit:
            self._warn(rows, f"is read as Unix {UNIX_UNITS[kind]}, which is not the index's unit")
            return Fixed(numbers.ticks, numbers.decimals + 3 * list(UNIX_UNITS).index(kind))
        if kind == "serial":
            if self.form != "spreadsheet":
                self._warn(rows, "is read as a spreadsheet's date")
            return from_serials(numbers, self.options)
        if kind == "packed":
            self._warn(rows, "is read as the digits of a date")
            return dates.from_digits(wholes, None, self.options)
        if kind != clock.unit and clock.unit in UNIX_UNITS and self.sizes_tell and self.span:
            unit = UNIX_UNITS[clock.unit]
            refuse_any(
                wholes < (self.span[0] - self.decades) // clock.scale,
                f"as a time: in Unix {unit} it lies decades before the log's first row. It may be "
                "another quantity, or a time cut short. If it is right, write it in ISO 8601.",
            )
            self._warn(rows, f"is read as Unix {unit}, though it is not of their usual size")
        self._put_ticks(rows, numbers, clock.decimals)
        return None

    def _put_seconds(self, rows: Array, seconds: Fixed) -> None:
        calendar = self.clock.calendar
        if calendar is None:
            raise RowError(range(len(rows)), "as a number, which the index holds. Give a number.")
        if isinstance(calendar, UnixCalendar):
            return self._put_ticks(rows, seconds, len(str(calendar.scale)) - 1)
        values, codes = np.unique(seconds.ticks, return_inverse=True)
        exact = [calendar.position(Fraction(int(each), 10**seconds.decimals), 0) for each in values]
        tenths = [10 * math.floor(each) + (each % 1 != 0) for each in exact]  # 1 marks any rest.
        return self._put_ticks(rows, Fixed(np.array(tenths, np.int64)[codes], 1), 0)

    def _put_ticks(self, rows: Array, times: Fixed, decimals: int) -> None:
        ticks, factor = times.ticks, 10 ** abs(times.decimals - decimals)
        if times.decimals > decimals:
            ticks, rest = np.divmod(ticks, factor)
            if not self.clock.resolution and rest.any():
                kept = self.clock.tick_text
                self._warn(rows[rest != 0], f"is rounded down, as the index keeps times to {kept}")
        elif factor > 1:
            most = (2**63 - 1) // factor
            refuse_any(
                (ticks > most) | (ticks < -most),
                "on the index's clock, which does not reach that far. Correct the row.",
            )
            ticks = ticks * min(factor, 2**63 - 1)
        self.ticks[rows] = ticks

    def _warn(self, rows: Array, doubt: str) -> None:
        row, more = int(rows[0]), f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
        cell = quoted(self.cells[row])
        self.options.progress.warn(f"{self.locate(row)}{more}: the time {cell} {doubt}.")


def _extremes(ticks: Array) -> tuple[int, int]:
    return ticks.item(ticks.argmin()), ticks.item(ticks.argmax())  # `min` is slow to start.
