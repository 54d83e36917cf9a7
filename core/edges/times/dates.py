"""A column of written dates and times as exact Unix seconds.

Full ISO 8601 takes a short path through Polars's fixed-width parser. Anything else is cut, one
distinct text at a time, by the patterns of `time/grammar.py`.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import polars as pl

from core.arrays import Array
from core.edges.faults import RowError, counted, first_line, refuse_any
from core.edges.ids import distinct
from core.edges.options import Options
from core.edges.times.numbers import Fixed
from core.errors import SettingsError
from core.time import grammar
from core.time.durations import DAY
from core.time.grammar import ORDERS, date_parts, readings, time_of_day, zone_offset

_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ])\d\d:\d\d:\d\d")
_ISO_TAIL = rf"^{grammar.FRACTION}\s?(?P<zone>{grammar.ZONE})?$"
# What strftime's fields match, where that is not one or two digits.
_FIELDS = {"Y": r"\d{4}", "j": r"\d{3}", "s": r"\d+", "e": r" ?\d+", "T": r"\d+:\d+:\d\d"}
_FIELDS |= dict.fromkeys("aAbBhpP", r"\pL+") | dict.fromkeys("FD", r"\d+\D\d+\D\d\d?")
_YEAR_1000 = -30_610_224_000
_LOCAL = np.iinfo(np.int32).min  # The offset of a time that states none.


def read_dates(texts: pl.Series, options: Options) -> Fixed:
    if not (pattern := options.pattern):
        return _read_iso(texts, options) or _read_any(texts, options)
    times = parse_pattern(texts, pattern)
    refuse_any(times.is_null(), f'as "{pattern}". Correct the row, or change --time-format.')
    return read_datetimes(times, options)


def read_days(texts: Sequence[str], options: Options) -> list[int]:
    """Return days since 1970-01-01, in the one order of day, month and year that fits them all."""
    orders = [order for order in ORDERS if order == options.time_format] or list(ORDERS)
    rows = list(map(readings, texts))
    unread = ((at, date_parts(texts[at])) for at, row in enumerate(rows) if not row)
    if faulty := [at for at, parts in unread if list(map(str.isdigit, parts)) != [True] * 3]:
        raise RowError(
            faulty,
            "as a time. Correct the row, give the format with --time-format, or skip rows that "
            "hold this text with --null.",
        )
    fitting = [order for order in orders if all(order in row for row in rows)]
    if not fitting:
        order = max(orders, key=lambda order: sum(order in row for row in rows))
        faulty = [at for at, row in enumerate(rows) if order not in row]
        spelled = ORDERS["year-first" if re.match(r"\d{4}", texts[faulty[0]]) else order]
        raise RowError(
            faulty, f"as a {spelled} date. Correct the row, or give the format with --time-format."
        )
    if faulty := [at for at, row in enumerate(rows) if len({row[each] for each in fitting}) > 1]:
        raise RowError(
            faulty,
            f"for certain: every date fits {' and '.join(ORDERS[each] for each in fitting)}. "
            f"Say which with {' or '.join(f'--time-format {each}' for each in fitting)}.",
        )
    if len(fitting) < len(ORDERS):
        options.progress.note(f"Dates are read as {ORDERS[fitting[0]]}.")
    if len(fitting) == 1:
        options.settled.time_format = fitting[0]
    return [row[fitting[0]].start for row in rows]


def resemble_dates(texts: pl.Series) -> list[bool]:
    """Say which texts could be a date in some order of day, month and year."""
    if texts.str.contains(f"^{_ISO.pattern}").all():
        return [True] * len(texts)
    return [bool(readings(day)) for day in _split(texts)["day"]]


def read_datetimes(column: pl.Series, options: Options) -> Fixed:
    """Read a Date or Datetime column. One with no zone of its own is in the user's."""
    if column.dtype == pl.Date:
        column = column.cast(pl.Datetime("ms"))
    assert isinstance(column.dtype, pl.Datetime)
    decimals = {"ms": 3, "us": 6, "ns": 9}[column.dtype.time_unit]
    times = Fixed(column.to_physical().to_numpy(writable=True), decimals).shortest()
    return times if column.dtype.time_zone else from_wall_clock(times, options)


def from_digits(numbers: Array, pattern: str | None, options: Options) -> Fixed:
    return read_dates(pl.Series(numbers).cast(pl.String), replace(options, time_format=pattern))


def from_wall_clock(times: Fixed, options: Options) -> Fixed:
    if options.timezone in (None, "UTC"):
        return times
    scale = 10**times.decimals
    return Fixed(times.ticks - _zone_offsets(times.ticks // scale, options) * scale, times.decimals)


def _read_iso(texts: pl.Series, options: Options) -> Fixed | None:
    form = _ISO.match(texts[0])
    if not form:
        return None
    pattern, tail = f"%Y-%m-%d{form[1]}%H:%M:%S", texts[0][19:]
    if not texts.head(1).str.slice(19).str.contains(_ISO_TAIL).all():
        return None
    lengths = texts.str.len_bytes()
    if lengths.min() == lengths.max() and texts.str.ends_with(tail).all():
        heads, pattern = texts, pattern + tail
        codes, tails = np.zeros(len(texts), np.uint8), pl.Series([tail])
    else:
        heads, (codes, tails) = texts.str.slice(0, 19), distinct(texts.str.slice(19))
    times = heads.str.to_datetime(pattern, time_unit="ms", strict=False, cache=False)
    if times.has_nulls() or not tails.str.contains(_ISO_TAIL).all():
        return None
    seconds = times.to_physical().to_numpy() // 1000
    if seconds.min() < _YEAR_1000:
        return None  # Polars takes "21-01-31" for the year 21.
    return _combine(seconds, tails.str.extract_groups(_ISO_TAIL).struct.unnest(), codes, options)


def _read_any(texts: pl.Series, options: Options) -> Fixed:
    codes, values = distinct(texts)
    parts = _split(values)
    with _blaming_rows(codes):
        day_codes, day_texts = distinct(parts["day"])
        with _blaming_rows(day_codes):
            days = np.array(read_days(day_texts.to_list(), options), np.int64)
        seconds = days[day_codes] * 86_400 + _seconds_of_day(parts)
    return _combine(seconds[codes], parts, codes, options)


def parse_pattern(texts: pl.Series, pattern: str) -> pl.Series:
    """Return datetimes, with null for each text that does not fit the strftime pattern."""
    if not re.search(r"%-?[YyGFDcsvx+]", pattern) or "%Z" in pattern:
        raise SettingsError(
            f'--time-format "{pattern}" must hold a year, and may hold an offset (%z) but not '
            "a zone's name (%Z). Write a fixed name out, and give the zone with --timezone."
        )
    # Python's %f is a fraction of any length, and its %z also takes "Z".
    chrono = pattern.replace(".%f", "%.f").replace("%z", "%#z")
    if "%f" in chrono:  # Polars takes a fraction only after a point.
        texts, chrono = _with_a_point(texts, chrono)
    texts, chrono = _completed(texts, chrono)
    try:
        fine = "f" in chrono and texts.str.contains(r"\.\d{7}").any()
        times = texts.str.to_datetime(chrono, time_unit="ns" if fine else "us", strict=False)
    except pl.exceptions.PolarsError as error:
        raise SettingsError(
            f'--time-format "{pattern}" cannot be used: {first_line(error)}'
        ) from None
    early = (times.dt.year() < 100).fill_null(False)  # %Y takes "21" for the year 21.
    times = times.set(early, None) if early.any() else times
    return times.dt.replace_time_zone("UTC") if "%s" in pattern else times


def _with_a_point(texts: pl.Series, pattern: str) -> tuple[pl.Series, str]:
    """Put a point before each fraction of a second, in place of any other mark."""
    head, _, tail = pattern.partition("%f")
    head, mark = (head, "") if head[-2:-1] == "%" else (head[:-1], head[-1:])
    lead = "".join(
        _FIELDS.get(piece[-1], r"\d\d?") if piece[0] == "%" else pl.escape_regex(piece)
        for piece in re.findall(r"%-?.|.", head)
    )
    return texts.str.replace(f"^({lead}){pl.escape_regex(mark)}", "${1}."), f"{head}%.f{tail}"


def _completed(texts: pl.Series, pattern: str) -> tuple[pl.Series, str]:
    """Add the minute to an hour and the day to a month, without which Polars reads neither."""
    if re.search(r"%-?[HIkl]", pattern) and not re.search(r"%-?M", pattern):
        return texts + " 00", pattern + " %M"
    if re.search(r"%-?[mbB]", pattern) and not re.search(r"%-?[dej]", pattern):
        return texts + " 01", pattern + " %d"
    return texts, pattern


@contextmanager
def _blaming_rows(codes: Array) -> Iterator[None]:
    """Turn a fault in distinct values into one in the rows that hold them."""
    try:
        yield
    except RowError as error:
        raise RowError(np.flatnonzero(np.isin(codes, error.rows)), str(error)) from None


def _split(texts: pl.Series) -> pl.DataFrame:
    for spelling, usual in grammar.RESPELLINGS:
        texts = texts.str.replace(spelling, re.sub(r"\\(\d)", r"${\1}", usual))
    parts = texts.str.extract_groups(grammar.STAMP).struct.unnest()
    day = pl.concat_str("before", "after", ignore_nulls=True)
    return parts.with_columns(day=day, zone=pl.coalesce("zone", "late_zone"))


def _seconds_of_day(parts: pl.DataFrame) -> Array:
    hour, minute, second = (
        parts[name].cast(pl.Int64).fill_null(0).to_numpy() for name in ("hour", "minute", "second")
    )
    am, pm = (parts["half"].str.to_lowercase().eq_missing(half).to_numpy() for half in "ap")
    seconds, wrong = time_of_day(hour, minute, second, am, pm)
    refuse_any(wrong, "as a time: no clock shows that. Correct the row.")
    return seconds


def _combine(seconds: Array, parts: pl.DataFrame, codes: Array, options: Options) -> Fixed:
    """Apply to each row's seconds the offset and the fraction in `parts[codes[row]]`."""
    zone_codes, zones = distinct(parts["zone"])
    offsets = np.array([zone_offset(zone) if zone else _LOCAL for zone in zones])[zone_codes]
    local = offsets == _LOCAL
    offsets[local] = 0
    if offsets.any():
        seconds -= offsets[codes]
    if local.any():
        if options.timezone is None:
            report = options.progress.note if local.all() else options.progress.warn
            report("Times that state no offset are taken as UTC; --timezone changes that.")
        elif options.timezone != "UTC":
            rows = local[codes]
            seconds[rows] -= _zone_offsets(seconds[rows], options)
    written = parts["fraction"].fill_null("").str.strip_chars_end("0")
    if not (fractions := written.str.slice(0, 9)).equals(written):
        options.progress.warn("Times with over nine decimals are rounded down to nanoseconds.")
    decimals = int(fractions.str.len_bytes().to_numpy().max())
    if decimals:
        refuse_any(
            np.abs(seconds) >= 2**63 // 10**decimals,
            f"exactly: times with {decimals} decimals cannot lie so far from 1970. Correct the "
            "row, or round the times.",
        )
        seconds *= 10**decimals
        seconds += fractions.str.pad_end(decimals, "0").cast(pl.Int64).to_numpy()[codes]
    return Fixed(seconds, decimals)


def _zone_offsets(walls: Array, options: Options) -> Array:
    """Return how far ahead of UTC the user's zone is at each reading of its wall clock."""
    seconds, skipped, repeated = options.zone.local_times(walls)
    # Where clocks skip midnight, a bare date means the first instant that its day has.
    refuse_any(
        skipped & (walls % DAY != 0),
        f"as a time in {options.timezone}, whose clocks skipped it. Correct the row or --timezone.",
    )
    if twice := int(np.count_nonzero(repeated)):
        options.progress.warn(
            f"{counted(twice, 'time')} fell in an hour that {options.timezone} repeated. "
            "The earlier instant is used."
        )
    return walls - seconds
