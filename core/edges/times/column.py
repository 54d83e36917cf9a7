"""A time column of any type as ticks on a clock. The whole column decides what it means."""

import math
import re
from dataclasses import replace

import numpy as np
import polars as pl

from core.arrays import Array
from core.edges.faults import RowError, quoted, refuse_any
from core.edges.options import DATE_ORDERS, Options
from core.edges.times import dates
from core.edges.times.numbers import NUMBER, Fixed, read_numbers
from core.errors import InputError, SettingsError
from core.time.clock import Clock

UNIX_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
SERIALS = (25_569, 73_051)  # 1970 to 2100, in a spreadsheet's days since 1899-12-30
# The ranges of numbers that are plainly times. Those of Unix times run from 1980 to 2100.
KINDS = [
    *((unit, 315_532_800 * 1000**n, 4_102_444_800 * 1000**n) for n, unit in enumerate(UNIX_UNITS)),
    *(("packed", 1900 * 10**n, 2100 * 10**n) for n in (4, 8, 10)),  # to days, minutes or seconds
    ("year", 1500, 2101),
]
_SHORT_LOG = 10  # rows
_DECIMALS = r"(?::\d\d|\d{9})[.,](\d{3,6})"
PACKED_HOURS = "%Y%m%d%H"
# Dates that pass for other numbers, by their digits.
_LOOK_ALIKES = {
    6: ("%Y%m", "%y%m%d"),
    7: ("%Y%j",),
    8: ("%y%m%d%H", "%d%m%Y", "%m%d%Y"),
    10: (PACKED_HOURS, "%y%m%d%H%M"),
    12: ("%y%m%d%H%M%S",),
}


def read_times(column: pl.Series, options: Options) -> tuple[Array, Clock]:
    """Read a column that has no missing values.

    A few rows may all end in zeros by chance, and later ones will not. So a short log with two or
    more decimals of a second keeps milliseconds, microseconds or nanoseconds.
    """
    ticks, clock = _read(column, options)
    if clock.unit != "s" or len(column) >= _SHORT_LOG:
        return ticks, clock
    written = re.findall(_DECIMALS, " ".join(column) if column.dtype == pl.String else "")
    shown = max([clock.decimals, *map(len, written)])
    decimals = 3 * math.ceil(shown / 3)
    factor = 10 ** (decimals - clock.decimals)
    if not 1 < shown <= 9 or max(map(abs, ticks.tolist())) * factor >= 2**63:
        return ticks, clock
    return ticks * factor, replace(clock, decimals=decimals)


def _read(column: pl.Series, options: Options) -> tuple[Array, Clock]:
    if isinstance(column.dtype, pl.Datetime) and options.timezone is None:
        options = _in_zone(column.dtype.time_zone, options)
    if column.dtype in (pl.Date, pl.Datetime):
        return _dated(dates.read_datetimes(column, options), options)
    if isinstance(column.dtype, pl.Duration):
        ticks = column.to_physical().to_numpy(writable=True)
        options.progress.note(f"Times are durations, counted in {column.dtype.time_unit}.")
        return ticks, options.clock("none", 0)
    if not (column.dtype.is_numeric() or column.dtype == pl.String):
        raise InputError(
            f"Column {quoted(column.name)} holds {column.dtype} values, which are not times. "
            "Choose another with --columns."
        )
    if options.pattern or options.time_format in DATE_ORDERS or not _mostly_numbers(column):
        return _dated(dates.read_dates(column.cast(pl.String), options), options)
    numbers = read_numbers(column, options)
    if options.time_format == "spreadsheet":
        return _dated(from_serials(numbers, options), options)
    if options.time_unit:
        return numbers.ticks, options.clock(options.time_unit, numbers.decimals)
    return _interpret(numbers, column.name.casefold(), options)


def number_kind(low: float, high: float) -> str | None:
    """Return the unit, or "packed", if numbers in this range are plainly times."""
    return next((kind for kind, least, bound in KINDS if least <= low and high < bound), None)


def stray_time(ticks: Array, clock: Clock, options: Options) -> int | None:
    """Find a row such as a lone 0, for which a column of dates was read as plain numbers."""
    if clock.has_calendar or options.time_unit:
        return None
    sample = np.sort(ticks[:: len(ticks) // 999 + 1]) // clock.scale
    low, high = int(sample[len(sample) // 4]), int(sample[-1 - len(sample) // 4])
    if (kind := number_kind(low, high)) is None:
        return None
    ends = {int(ticks.min()), int(ticks.max())}
    strays = np.isin(ticks, [end for end in ends if number_kind(*[end // clock.scale] * 2) != kind])
    rest = ticks[~strays] // clock.scale
    if not strays.any() or number_kind(int(rest.min()), int(rest.max())) != kind:
        return None
    return int(strays.argmax())


def _in_zone(zone: str | None, options: Options) -> Options:
    """Take a typed column's zone for the calendar's."""
    try:
        return replace(options, timezone="UTC" if zone in ("Z", "+00:00") else zone)
    except SettingsError:
        options.progress.warn(
            f"The times are exact, but their zone {quoted(zone)} is unknown, so days begin in "
            "UTC. --timezone changes that."
        )
        return options


def _mostly_numbers(column: pl.Series) -> bool:
    """Choose between the two readers. Either one then refuses a row that it cannot read."""
    if column.dtype != pl.String:
        return True
    return column.gather_every(len(column) // 99 + 1).str.contains(NUMBER).to_numpy().mean() >= 0.5


def _dated(times: Fixed, options: Options) -> tuple[Array, Clock]:
    if options.time_unit not in (None, "s"):
        options.progress.warn(
            f"--time-unit {options.time_unit} is ignored, because the column holds dates. "
            "A bare number in a query means Unix seconds."
        )
    return times.ticks, options.clock("s", times.decimals)


def _interpret(numbers: Fixed, name: str, options: Options) -> tuple[Array, Clock]:
    """Find what bare numbers mean from their range and the column's name, and say so."""
    ticks, decimals = numbers
    low, high = int(ticks.min()) // 10**decimals, int(ticks.max()) // 10**decimals
    kind, note = number_kind(low, high), options.progress.note
    pattern = None if decimals else _look_alike(ticks, low, high)
    if pattern == PACKED_HOURS:  # As Unix seconds, these lie in the 2030s.
        options.progress.warn(
            f"Times such as {ticks[0]} are read as a year, month, day and hour. If they are Unix "
            f"seconds, pass --time-unit s; if not, --time-format {pattern} says so."
        )
        options.settled.time_format = pattern
        return _dated(dates.from_digits(ticks, pattern, options), options)
    if pattern and kind != "packed":
        options.progress.warn(
            f"Times such as {ticks[0]} are read as numbers, but all could be dates. If they are, "
            f"pass --time-format {pattern}; if not, --time-unit says so."
        )
    if kind in UNIX_UNITS:
        note(f"Times are read as Unix {UNIX_UNITS[kind]}; --time-unit changes that.")
        return ticks, options.clock(kind, decimals)
    if not decimals and (kind == "year" or (name == "year" and low > 0 and high < 10_000)):
        note("Times are read as years; --time-unit changes that.")
        return ticks, options.clock("year", 0)
    if not decimals and kind == "packed" and mostly_packed_dates(ticks):
        note(f"Times such as {ticks[0]} are read as dates; --time-unit none keeps them as numbers.")
        options.settled.time_format = "packed"
        return _dated(dates.from_digits(ticks, None, options), options)
    serials = SERIALS[0] <= low and high < SERIALS[1]
    # A time of day, as a fraction of the day, has more decimals than a measurement would.
    if serials and ("date" in name or decimals >= 8):
        note("Times are read as spreadsheet dates; --time-unit none keeps them as numbers.")
        options.settled.time_format = "spreadsheet"
        return _dated(from_serials(numbers, options), options)
    _refuse_mixed_units(numbers, low, high)
    hint = ", or --time-format spreadsheet if they are a spreadsheet's dates" if serials else ""
    note(f"Times are read as plain numbers, with no calendar. For one, pass --time-unit{hint}.")
    return ticks, options.clock("none", decimals)


def _look_alike(ticks: Array, low: int, high: int) -> str | None:
    """Return a pattern that every number fits, where they are too varied to do so by chance."""
    digits = len(str(high))
    for pattern in _LOOK_ALIKES.get(digits, ()) if low > 0 else ():
        # Any minute of Unix seconds would pass for a pattern that ends in minutes or seconds.
        varied = ticks[:10_000] // (100 if digits >= 10 else 1)
        if pattern != PACKED_HOURS and len(np.unique(varied)) < 4:
            continue
        for part in (ticks[:64], ticks):
            texts = pl.Series(part).cast(pl.String).str.zfill(digits)
            years = dates.parse_pattern(texts, pattern).dt.year()
            if years.has_nulls() or not years.is_between(1900, 2099).all():
                break
        else:
            return pattern
    return None


def mostly_packed_dates(ticks: Array) -> bool:
    """Tell packed dates, perhaps with a slip to report, from a counter that passes by them."""
    sample = pl.Series(ticks[:: len(ticks) // 999 + 1]).cast(pl.String)
    return bool(np.mean(dates.resemble_dates(sample)) >= 0.75)


def _refuse_mixed_units(numbers: Fixed, low: int, high: int) -> None:
    """Seconds in some rows and milliseconds in others would sort as if decades apart."""
    if not {number_kind(low, low), number_kind(high, high)} <= UNIX_UNITS.keys():
        return
    bounds = [bound for kind, *both in KINDS if kind in UNIX_UNITS for bound in both]
    bands = np.searchsorted(bounds, numbers.ticks // 10**numbers.decimals, side="right")
    if (bands % 2 == 1).all():
        usual = int(np.bincount(bands).argmax())
        raise RowError(
            int(np.argmax(bands != usual)),
            f"as Unix {list(UNIX_UNITS.values())[usual // 2]}, which most other rows are. "
            "Bring the rows to one unit, or pass --time-unit if they do share one.",
        )


def from_serials(numbers: Fixed, options: Options) -> Fixed:
    """Read a spreadsheet's days, to the millisecond at best: it stores them as rounded floats."""
    days = numbers.ticks / 10**numbers.decimals
    refuse_any(
        (days < 61) | (days >= 2_958_466),
        "as a spreadsheet's date from March 1900 to 9999. Correct the row, or --time-format.",
    )
    # Seven decimals of a day are 9 ms: too coarse to mean anything but whole seconds.
    decimals = 3 if numbers.decimals >= 9 else 0
    ticks = np.rint((days - SERIALS[0]) * 86_400 * 10**decimals).astype(np.int64)
    return dates.from_wall_clock(Fixed(ticks, decimals).shortest(), options)
