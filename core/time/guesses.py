"""What a bare number means when, in the column's own unit, it lies far from the data.

`2024` is then a year, `20240331` a day, and `1711929600000` Unix time in another unit. A number in
or near the data keeps its meaning, and so does one that people write for "no end".
"""

import math
from datetime import date
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from core.arrays import Array
from core.time.calendars import Calendar, UnixCalendar
from core.time.clock import Clock, Span
from core.time.durations import MONTH
from core.time.grammar import read_date
from core.time.numbers import Exact, scale_up

_YEAR = 12 * MONTH
# From a year after 1970 to 2286, the magnitude of a Unix time gives away its unit.
_UNIX_SECONDS = (_YEAR, 10**10)
_USUAL_FROM = 10 * _YEAR
_UNIX_UNITS = {"seconds": 1, "milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}
YEARS = (1800, 2286)
_END_OF_9999 = "253402"
_DATES = {4: "a year", 6: "a month", 8: "a day", 12: "a date and time", 14: "a date and time"}


class Guess(NamedTuple):
    position: Exact
    excluded: bool  # whether the position lies just past the year, month or day that it closes
    meaning: str
    spelling: str | None = None  # a date's, in a form that needs no guess


def guess_of(
    clock: Clock, number: Exact, closing: bool, data: Span, beside: Guess | None = None
) -> Guess | None:
    """Return the reading that replaces the number's own, if any.

    `beside` is the reading of the window's other end, whose unit needs no further evidence.
    """
    calendar, own = clock.calendar, number * clock.scale
    if calendar is None:
        return None
    distance, span = _distance(own, data), data[1] - data[0]
    if distance <= _YEAR * calendar.ticks_per_second:
        return None
    guess = _as_date(clock, number, closing, data)
    if guess is None and (guess := _as_unix(clock, calendar, number)):
        # Read as it stands, such a number leaves the window open. That may be what is meant.
        is_open = own > data[1] if closing else own < data[0]
        is_recent = guess.position >= calendar.position(_USUAL_FROM, 0)
        is_usual = is_recent or _is_near(calendar, guess.position, data)
        is_paired = beside is not None and beside.meaning == guess.meaning
        if is_open and not is_paired and (_means_no_end(number) or not is_usual):
            return None
    if guess is None or distance <= min(span, _distance(guess.position, data)):
        return None
    return guess


def overlooked_date(clock: Clock, number: Exact, closing: bool, data: Span) -> Guess | None:
    """Return the year, within the data, that a number kept as seconds or less may have meant."""
    if not isinstance(clock.calendar, UnixCalendar) or not YEARS[0] <= number <= YEARS[1]:
        return None
    opening, close = (_as_date(clock, number, side, data) for side in (False, True))
    if opening and close and opening.position <= data[1] and close.position > max(data[0], 0):
        return close if closing else opening
    return None


def literal_range(clock: Clock, data: Span) -> Span:
    """Return the ticks between which neither function above returns a reading."""
    return max(data[0] - clock.margin, (YEARS[1] + 1) * clock.scale), data[1] + clock.margin


def may_be_guessed(clock: Clock, numbers: Array, data: Span) -> Array:
    """Mark every number that could have another reading, and few others."""
    low, high = (data[0] - clock.margin) / clock.scale, (data[1] + clock.margin) / clock.scale
    marked = (numbers < low + 1) | (numbers > high - 1)
    if isinstance(clock.calendar, UnixCalendar):
        unit = clock.calendar.scale // clock.scale
        marked &= (numbers < _USUAL_FROM * unit) | (numbers > float(_UNIX_SECONDS[1] * unit))
        marked |= (numbers >= YEARS[0]) & (numbers <= YEARS[1])
    return marked & (np.abs(numbers) >= 1000)


def in_another_unit(clock: Clock, pairs: Array, data: Span) -> tuple[Array, Array]:
    """Convert at once the pairs that are plainly Unix times near the data, in the first one's unit.

    Return their positions, and the ticks that `guess_of` would lead to for them.
    """
    calendar, (low, high) = clock.calendar, literal_range(clock, data)
    if isinstance(calendar, UnixCalendar) and pairs.dtype == np.int64:
        for in_a_second in _UNIX_UNITS.values():
            # From 1980 on, no unit has the digits of a date with its time.
            fits = (pairs >= _USUAL_FROM * in_a_second) & (pairs < 9 * 10**9 * in_a_second)
            if not fits[0].all():
                continue
            up, down = Fraction(calendar.scale, in_a_second).as_integer_ratio()
            ticks, own = scale_up(pairs // down, up), scale_up(pairs, clock.scale)
            if clock.units is None:
                ticks[:, 0] += pairs[:, 0] % down > 0
            fits &= (ticks > low) & (ticks < high) & ((own < low - 2) | (own > high + 2))
            rows = np.flatnonzero(fits[:, 0] & fits[:, 1])
            return rows, ticks[rows]
    return np.empty(0, np.int64), np.empty((0, 2), np.int64)


def _as_date(clock: Clock, number: Exact, closing: bool, data: Span) -> Guess | None:
    if not isinstance(number, int) or not 1000 <= number < 10**14:
        return None
    assert clock.calendar is not None
    digits = str(number)
    if len(digits) not in _DATES or (len(digits) == 4 and clock.unit == "year"):
        return None
    year, month = int(digits[:4]), digits[4:6] or ("12" if closing else "01")
    text = "-".join(filter(None, (digits[:4], month, digits[6:8])))
    if len(digits) > 8:
        text += f"T{digits[8:10]}:{digits[10:12]}:{digits[12:] or '00'}"
    try:
        position, excluded = read_date(clock.calendar, text, closing)
    except ValueError:
        return None
    is_usual = YEARS[0] <= year <= YEARS[1]
    is_near = _is_near(clock.calendar, position, data)
    if len(digits) == 12:  # So many may be milliseconds too.
        is_date = is_usual and is_near
    else:
        is_date = is_usual or is_near or (closing and year == date.max.year)
    return Guess(position, excluded, _DATES[len(digits)], text) if is_date else None


def _as_unix(clock: Clock, calendar: Calendar, number: Exact) -> Guess | None:
    for name, in_a_second in _UNIX_UNITS.items():
        if _UNIX_SECONDS[0] * in_a_second <= max(number, -number) <= _UNIX_SECONDS[1] * in_a_second:
            position = calendar.position(Fraction(number, in_a_second), 0)
            if position != number * clock.scale:
                return Guess(position, False, f"Unix time in {name}")
    return None


def _means_no_end(number: Exact) -> bool:
    """Say whether it is 5000…, 9999…, a power of two or one less, or the end of the year 9999."""
    whole = abs(math.trunc(number))
    digits = str(whole)
    is_binary = whole.bit_count() == 1 or (whole + 1).bit_count() == 1
    is_plain = len(digits.rstrip("0")) == 1 or len(set(digits)) == 1
    return is_binary or is_plain or digits.startswith(_END_OF_9999)


def _distance(position: Exact, data: Span) -> Exact:
    return max(data[0] - position, position - data[1], 0)


def _is_near(calendar: Calendar, position: Exact, data: Span) -> bool:
    year = _YEAR * calendar.ticks_per_second
    return _distance(position, data) <= max(year, min(data[1] - data[0], 100 * year))
