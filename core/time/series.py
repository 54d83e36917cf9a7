"""The windows of a trend.

Row k, from 1, ends just before `origin + k·step` and reaches back `width`. Days and longer units
follow the wall clock, so a day may have 23 hours; shorter ones are time elapsed. All rows are laid
out by a fixed number of array operations.
"""

import math
import re
from bisect import bisect_left
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.arrays import Array
from core.errors import LimitError, QueryError
from core.time import numbers
from core.time.asking import warn
from core.time.calendars import FARTHEST_WALL, earlier, month_walls, months_of
from core.time.clock import Clock, Shown, Span
from core.time.durations import Duration
from core.time.ends import UsualRange
from core.time.numbers import HIGHEST_TICK, Exact, exact_number, quoted, saturate, shift
from core.time.periods import tick_before, wall_periods
from core.time.windows import Time, Windows, window_ticks

Length = str | int | float | None

USUAL_ROWS = 200
_ROUND_NUMBERS = [digit * 10**power for power in range(20) for digit in (1, 2, 5)]
_CALENDAR_STEPS = [
    *(f"{n}{unit}" for unit in ("ns", "us", "ms") for n in _ROUND_NUMBERS[:9]),
    *(f"{n}{unit}" for unit in ("s", "min") for n in (1, 2, 5, 10, 15, 30)),
    *("1h", "2h", "3h", "6h", "12h", "1d", "2d", "1w", "2w", "1mo", "2mo", "1q", "6mo"),
    *(f"{n}y" for n in _ROUND_NUMBERS),
]
# Rows of this many grains may differ by one without a visible ripple.
_SMOOTH = 20


class RowWindows(NamedTuple):
    windows: Windows
    partial: Array  # bool: cut short by the end asked for, or by an edge of the data
    inside: Array  # bool: neither before the start asked for, nor cut short by the end
    step: Shown
    width: Shown | None  # None when rows expand


class _Boundaries(NamedTuple):
    """The origin, and then the tick after each row."""

    ticks: Array
    walls: Array | None  # what the clocks should read then, had none jumped; for calendar steps


def lay_out(
    clock: Clock,
    start: Time,
    end: Time,
    data: Span,
    *,
    step: Length = None,
    width: Length = None,
    expanding: bool = False,
    gapless: bool = False,
    max_rows: int,
    usual: UsualRange = None,
) -> RowWindows:
    """Return the rows from `start` to `end`, over data that has these first and last ticks.

    With `gapless`, a step that is chosen here is no longer than the width. An open end stops short
    of stray times if they would choose the step, or give too many rows.
    """
    low, high = window_ticks(clock, start, end, *data, usual)
    first, last = window_ticks(clock, None, None, *data)
    step, width = (None if given == "" else given for given in (step, width))
    has_data = data[0] <= data[1]
    if (
        usual
        and has_data
        and (step is None or high - low > max_rows * clock.length(_positive(clock, step, "step")))
    ):
        low, high = _without_strays(clock, start, end, low, high, usual(), data)
        first = max(first, low) if _is_open(start) else first
    if expanding and width is not None:
        raise QueryError("width: expanding rows all start at the origin. Leave one of the two out.")
    reach = None if width is None else _positive(clock, width, "width")
    if step is None:
        step = _round_step(clock, (high - low + 1) / min(USUAL_ROWS, max(max_rows // 3, 1)))
        if gapless and reach and clock.length(reach) < clock.length(_positive(clock, step, "step")):
            step = width
    stride = _positive(clock, step, "step")

    bounds = _boundaries(clock, low, high, stride, step, max_rows)
    ticks = _snapped(clock, bounds.ticks)
    openings, stops = ticks[:-1], ticks[1:]
    if expanding:
        starts = np.full_like(openings, ticks[0])
    elif reach is None or reach == stride:
        starts = openings
    else:
        starts = _snapped(clock, _before(clock, bounds, reach)[1:])
    nominal_ends = tick_before(stops)
    ends = np.minimum(nominal_ends, high)
    partial = (nominal_ends > min(high, last)) | ((openings if expanding else starts) < first)
    # A step holds no tick where a zone skipped a day, or between two units of the resolution.
    kept = (openings <= ends) & (starts <= ends) & (openings < stops)
    kept &= has_data or not (_is_open(start) and _is_open(end))
    shown_width = None if expanding else _shown(clock, step if width is None else width)
    # Open ends admit the step in which the data begins, and the row that is still filling.
    inside = (starts >= (ticks[0] if _is_open(start) else low)) & (
        (nominal_ends <= high) | _is_open(end)
    )
    windows = Windows(starts[kept], ends[kept])
    return RowWindows(windows, partial[kept], inside[kept], _shown(clock, step), shown_width)


def trailing(clock: Clock, end: int, widths: Sequence[Length]) -> Windows:
    """Return the windows of these widths whose last tick is `end`, as a trend's rows would be."""
    after = _Boundaries(np.array([saturate(end + 1)]), None)
    starts = [_before(clock, after, _positive(clock, width, "width"))[0] for width in widths]
    return Windows(_snapped(clock, np.array(starts, np.int64)), np.full(len(starts), end, np.int64))


def minutes_hint(length: Length) -> str:
    """Return a sentence for one who may have written `3m` for months."""
    number = re.fullmatch(r"([\d.]+) ?m", str(length).strip())
    return f" {quoted(length)} means minutes: for months, write {number[1]}mo." if number else ""


def _is_open(end: Time) -> bool:
    return end is None or not str(end).strip()


def _without_strays(
    clock: Clock, start: Time, end: Time, low: int, high: int, usual: Span, data: Span
) -> Span:
    first, last = window_ticks(clock, None, None, *usual)
    if _is_open(start) and data[0] < usual[0] <= high:
        low = first
        warn(
            f"The rows leave out events as early as {clock.show_start(data[0])}, which lie far "
            "from all the others. Give start to include them."
        )
    if _is_open(end) and low <= usual[1] < data[1]:
        high = last
        warn(
            f"The rows leave out events as late as {clock.show_end(data[1])}, which lie far "
            "from all the others. Give end to include them."
        )
    return low, high


def _positive(clock: Clock, value: Length, parameter: str) -> Duration:
    duration = clock.duration(value, parameter)
    if duration.amount == 0:
        raise QueryError(f"{parameter}: {quoted(value)} is zero. Give a positive duration.")
    if clock.length(duration) < clock.grain:
        raise QueryError(
            f"{parameter}: {quoted(value)} is finer than the index's times, which are kept to "
            f"{clock.grain_text}. Give {clock.grain_text} or more.{minutes_hint(value)}"
        )
    return duration


def _boundaries(
    clock: Clock, low: int, high: int, stride: Duration, step: Length, max_rows: int
) -> _Boundaries:
    def check(rows: int) -> None:
        if rows > max_rows:
            raise LimitError(
                f"step: {quoted(step)} gives {rows:,} rows, and the limit on rows in a trend is "
                f"{max_rows:,}. Give a longer step or a shorter range.{minutes_hint(step)}"
            )

    if clock.calendar and not clock.is_even(stride):
        units = wall_periods(clock.calendar, Duration(1, stride.unit))
        ends = np.append(
            units.walls(units.numbers(np.array([low]))), clock.calendar.walls(np.array([high]))
        )
        # Count in months if the step does, and otherwise in seconds on the wall.
        origin, end = (months_of(ends) if stride.months else ends).tolist()
        count = min(stride.months or int(stride.seconds), FARTHEST_WALL)
        check(rows := max(end - origin, 0) // count + 1)
        marks = origin + np.arange(rows + 1) * count
        walls = month_walls(marks) if stride.months else marks
        return _Boundaries(clock.calendar.ticks(walls), walls)

    origin, size = clock.periods(_unit_of(stride)).widen(low, low)[0], clock.length(stride)
    check(rows := max(high - origin, 0) // size + 1)
    if size % 1 == 0 and abs(origin) + rows * size <= HIGHEST_TICK:
        return _Boundaries(origin + np.arange(rows + 1) * int(size), None)
    ticks = [saturate(math.ceil(origin + row * size)) for row in range(rows + 1)]
    return _Boundaries(np.array(ticks, np.int64), None)


def _unit_of(step: Duration) -> Duration:
    """Return what the origin is rounded to. For a bare 0.25, that is its last place: 0.01."""
    unit = Fraction(1)
    while not step.unit and step.amount % unit:
        unit /= 10
    return Duration(unit, step.unit)


def _before(clock: Clock, bounds: _Boundaries, width: Duration) -> Array:
    """Return the first tick within `width` before each boundary."""
    calendar = clock.calendar
    if calendar is None or clock.is_even(width):
        return shift(bounds.ticks, -math.floor(clock.length(width)))
    if bounds.walls is not None:
        return calendar.ticks(earlier(bounds.walls, width))
    walls = calendar.walls(bounds.ticks)
    within_second = bounds.ticks % max(1, math.floor(calendar.ticks_per_second))
    return calendar.ticks(earlier(walls, width)) + within_second


def _snapped(clock: Clock, ticks: Array) -> Array:
    """Move boundaries so that each unit of the resolution goes with the row where it begins."""
    return ticks if clock.units is None else clock.units.ceil(ticks)


def _shown(clock: Clock, length: Length) -> Shown:
    text = str(length).strip()
    number = exact_number(text)
    if number is None:
        amount, unit = clock.duration(length, "step")
        # One spelling for each unit, but for `15m`, which Grafana and Prometheus write.
        return f"{amount}{unit}" if isinstance(amount, int) and text != f"{amount}m" else text
    if number * clock.scale % 1 or number * clock.scale > HIGHEST_TICK:
        return text
    if isinstance(number, int):
        return number
    return numbers.show_number(int(number * clock.scale), clock.decimals)


def _round_step(clock: Clock, ticks: float) -> str:
    """Return the round step that is nearest, as a ratio, to so many ticks."""
    ladder = _ladder(clock)
    above = bisect_left(ladder, ticks, hi=len(ladder) - 1, key=lambda rung: float(rung[0]))
    (short, shorter), (long, longer) = ladder[max(above - 1, 0)], ladder[above]
    return shorter if ticks * ticks < short * long else longer


@lru_cache(64)
def _ladder(clock: Clock) -> list[tuple[Exact, str]]:
    """Return each step that the clock can take, with its length in ticks, shortest first."""
    plain = (numbers.decimal_text(number, clock.decimals) for number in _ROUND_NUMBERS)
    grain = clock.duration(clock.grain_text, "step")
    steps: dict[Exact, str] = {}
    for text in (*(_CALENDAR_STEPS if clock.has_calendar else plain), clock.grain_text):
        length = clock.length(clock.duration(text, "step"))
        if length % clock.grain == 0 or length >= _SMOOTH * clock.grain:
            steps.setdefault(length, text)
        elif grains := round(length / clock.grain):  # A month of weekly data becomes 4w.
            amount = Decimal(grains * grain.amount.numerator) / grain.amount.denominator
            steps.setdefault(grains * clock.grain, f"{amount:f}{grain.unit}")
    return sorted(steps.items())
