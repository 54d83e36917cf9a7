"""Windows as users give them, turned into ticks. Both ends are included.

Every end is read exactly, and then a start rounds up to a tick and an end rounds down. A batch of
plain numbers is converted as one array; any other goes window by window.
"""

import math
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from core.errors import QueryError
from core.jit import Array
from core.time.clock import Clock
from core.time.iso import looks_like_iso, read_iso
from core.time.numbers import (
    FLOAT_SAFE_SCALE,
    FLOAT_SAFE_TICKS,
    Exact,
    as_text,
    exact_number,
    quoted,
    saturate,
    scale_up,
)

Time = int | float | Decimal | str | date | np.datetime64 | np.integer[Any] | None


class Windows(NamedTuple):
    """Ticks, as int64. A window that falls between two ticks has `start == end + 1`."""

    starts: Array
    ends: Array


class _End(NamedTuple):
    tick: int
    position: Exact
    excluded: bool  # whether the position lies just past the window


def parse_window(clock: Clock, start: Time, end: Time, first: int, last: int) -> Windows:
    """Read one window. An end left out becomes the data's `first` or `last` tick."""
    low, high = window_ticks(clock, start, end, first, last)
    return Windows(np.array([low], np.int64), np.array([high], np.int64))


def window_ticks(clock: Clock, start: Time, end: Time, first: int, last: int) -> tuple[int, int]:
    low, high = _ticks(clock, start, end, int(first), int(last))
    return (low, high) if clock.units is None else clock.units.widen(low, high)


def parse_windows(clock: Clock, pairs: Sequence[Any] | Array, first: int, last: int) -> Windows:
    """Read (start, end) pairs. An error names the position of the first bad one, from 0."""
    windows = _plain_windows(clock, pairs)
    if windows is None:
        windows = _windows_one_by_one(clock, pairs, int(first), int(last))
    if clock.units is None:
        return windows
    return Windows(clock.units.floor(windows.starts), clock.units.last(windows.ends))


def _plain_windows(clock: Clock, pairs: Sequence[Any] | Array) -> Windows | None:
    """Convert at once, or return None unless all are valid windows that this reads exactly."""
    numbers = pairs if isinstance(pairs, np.ndarray) else _as_numbers(pairs)
    if numbers is None or numbers.shape[1:] != (2,) or not len(numbers):
        return None
    if numbers.dtype.kind in "iu" and np.can_cast(numbers.dtype, np.int64):
        starts, ends = np.array(numbers.T, np.int64, order="C")
        windows = Windows(scale_up(starts, clock.scale), scale_up(ends, clock.scale))
    elif numbers.dtype == np.float64 and clock.scale <= FLOAT_SAFE_SCALE:
        scale = float(clock.scale)
        if not np.abs(numbers).max() < FLOAT_SAFE_TICKS / scale:
            return None
        starts, ends = numbers.T
        low, high = np.rint(starts * scale), np.rint(ends * scale)
        low += starts > low / scale if clock.units is None else -1.0 * (starts < low / scale)
        high -= ends < high / scale
        windows = Windows(low.astype(np.int64), high.astype(np.int64))
    else:
        return None
    return None if (starts > ends).any() else windows


def _as_numbers(pairs: Sequence[Any]) -> Array | None:
    if not set(map(type, pairs)) <= {list, tuple} or set(map(len, pairs)) != {2}:
        return None
    ends = list(chain.from_iterable(pairs))
    kinds = set(map(type, ends))
    if kinds == {str} and all(ends) and max(map(len, ends)) < 20:
        digits = "".join(ends)
        if digits.isascii() and digits.isdigit():
            ends, kinds = list(map(int, ends)), {int}
    if not kinds <= {int, float}:
        return None
    try:
        return np.fromiter(ends, np.float64 if float in kinds else np.int64).reshape(-1, 2)
    except OverflowError:
        return None


def _windows_one_by_one(
    clock: Clock, pairs: Sequence[Any] | Array, first: int, last: int
) -> Windows:
    ticks = []
    for at, pair in enumerate(pairs):
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise QueryError(f"windows[{at}]: {quoted(pair)} is not a pair. Give [start, end].")
        try:
            ticks.append(_ticks(clock, pair[0], pair[1], first, last))
        except QueryError as error:
            raise QueryError(f"windows[{at}]: {error}") from None
    return Windows(*np.array(ticks, np.int64).reshape(-1, 2).T.copy())


def _ticks(clock: Clock, start: Time, end: Time, first: int, last: int) -> tuple[int, int]:
    low, high = _read(clock, start, closing=False), _read(clock, end, closing=True)
    if low is None:
        return (first, last) if high is None else (min(first, high.tick), high.tick)
    if high is None:
        return low.tick, max(last, low.tick)
    if low.position >= high.position and (low.position > high.position or high.excluded):
        raise QueryError(f"start {quoted(start)} is after end {quoted(end)}. Swap them.")
    return low.tick, high.tick


def _read(clock: Clock, value: Time, closing: bool) -> _End | None:
    if isinstance(value, str):
        value = value.strip() or None
    if value is None:
        return None
    # A start that will be widened belongs to the unit that it lies in.
    round_down = closing or clock.units is not None
    number = exact_number(value)
    if number is not None:
        position, excluded = number * clock.scale, False
    else:
        position, excluded = _read_date(clock, value, closing)
        round_down |= bool(clock.calendar and clock.calendar.ticks_are_dates)
    tick = math.floor(position) if round_down and not excluded else math.ceil(position) - excluded
    return _End(saturate(tick), position, excluded)


def _read_date(clock: Clock, value: object, closing: bool) -> tuple[Exact, bool]:
    parameter = "end" if closing else "start"
    if isinstance(value, np.datetime64) and value.dtype == "M8[Y]":
        value = value.astype("M8[M]") + np.timedelta64(11 * closing, "M")
    text = value.isoformat() if isinstance(value, date) else as_text(value)
    if clock.calendar is None:
        if looks_like_iso(text):
            raise QueryError(
                f"{parameter}: {quoted(text)} needs a calendar, and these times are plain numbers. "
                "Give a number, or build the index with --time-unit."
            )
        raise QueryError(f"{parameter}: cannot read {quoted(text)} as a time. Give a number.")
    try:
        return read_iso(clock.calendar, text, closing)
    except ValueError:
        raise QueryError(
            f"{parameter}: cannot read {quoted(text)} as a time. Give a number, or a real date "
            "in ISO 8601 such as 2024-03, 2024-03-31 or 2024-03-31T18:00:00Z."
        ) from None
