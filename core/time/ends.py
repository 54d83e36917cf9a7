"""One window's two ends, from what a user wrote to ticks.

Every end is read exactly, and then a start rounds up to a tick and an end rounds down. Times
counted from `now` or from the `latest` event are in Grafana's notation: `now-1mo/mo`.
"""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from core.errors import QueryError
from core.time.asking import unix_now
from core.time.calendars import UnixCalendar, earlier
from core.time.clock import Clock, Span
from core.time.durations import DAY, Duration
from core.time.grammar import is_ambiguous, read_date
from core.time.guesses import YEARS, Guess, guess_of, overlooked_date
from core.time.numbers import Exact, as_text, exact_number, is_float_safe, quoted, saturate
from core.time.zones import Zone

Time = int | float | Decimal | str | date | np.datetime64 | np.integer[Any] | None
# Returns the data's first and last tick without strays. Few windows need it.
UsualRange = Callable[[], Span] | None

_PARAMETERS = ("start", "end")
_FIRST_YEAR, _LAST_YEAR = YEARS
_SEASONS = {f"{year:02}/{year + 1:02}" for year in range(12)}  # 2011/12
_ANY_CALENDAR = UnixCalendar(1, Zone("UTC"))
# A URL's "+" arrives as a space.
_NEXT = re.compile(r"(?:[ ]*([-+/])[ ]*|[ ]+)([0-9.]+(?:[ ]?[^\W\d]\w*)?|[^\W\d]+)")
_ANCHOR = re.compile("now|latest", re.IGNORECASE)
_LONGEST = 100  # characters
_FARTHEST = 20_000 * 366 * DAY


class Note(NamedTuple):
    kind: str  # A batch gives one warning for each kind.
    text: str


class _End(NamedTuple):
    tick: int
    position: Exact
    excluded: bool  # whether the position lies just past the window
    number: Exact | None = None  # if it was written as one


class EndReader:
    """Reads windows over data that runs from `first` to `last`, and notes each choice it makes."""

    __slots__ = ("clock", "first", "last", "notes", "usual")

    def __init__(self, clock: Clock, first: int, last: int, usual: UsualRange) -> None:
        self.clock, self.first, self.last, self.usual = clock, first, last, usual
        self.notes: list[Note] = []

    def ticks(self, start: Time, end: Time) -> Span:
        """Return the window's first and last tick. An end left out becomes the data's."""
        low, high = self._read(start, closing=False), self._read(end, closing=True)
        if self.clock.calendar and (self._is_in_doubt(low) or self._is_in_doubt(high)):
            low, high = self._reconsidered(start, low, end, high)
        if low is None:
            return (min(self.first, high.tick), high.tick) if high else (self.first, self.last)
        if high is None:
            return low.tick, max(self.last, low.tick)
        if low.position > high.position or (high.excluded and low.position == high.position):
            raise QueryError(f"start {quoted(start)} is after end {quoted(end)}. Swap them.")
        return low.tick, high.tick

    def _read(self, value: Time, closing: bool) -> _End | None:
        if isinstance(value, str):
            value = value.strip() or None
        if value is None:
            return None
        number = exact_number(value)
        if number is None:
            return self._dated(*self._read_text(value, closing), closing)
        position = number * self.clock.scale
        # A start that will be widened belongs to the unit that it lies in.
        round_down = closing or self.clock.units is not None
        tick = math.floor(position) if round_down else math.ceil(position)
        return _End(saturate(tick), position, False, number)

    def _dated(self, position: Exact, excluded: bool, closing: bool) -> _End:
        calendar = self.clock.calendar
        widened = self.clock.units is not None or (calendar and calendar.ticks_are_dates)
        round_down = (closing or widened) and not excluded
        tick = math.floor(position) if round_down else math.ceil(position) - excluded
        return _End(saturate(tick), position, excluded)

    def _read_text(self, value: object, closing: bool) -> tuple[Exact, bool]:
        clock, parameter = self.clock, _PARAMETERS[closing]
        if isinstance(value, np.datetime64) and value.dtype == "M8[Y]":
            value = value.astype("M8[M]") + np.timedelta64(11 * closing, "M")
        text = value.isoformat() if isinstance(value, date) else as_text(value)
        if anchor := _ANCHOR.match(text):
            base = _now(clock, parameter) if anchor[0].lower() == "now" else self._latest()
            return _relative(clock, anchor, closing, base), False
        # A space may stand for a "+" that a URL lost, or for the "T".
        mended = ("+".join(text.rsplit(" ", 1)), text.replace(" ", "T", 1)) if " " in text else ()
        for spelling in (text, *mended):
            try:
                found = read_date(clock.calendar or _ANY_CALENDAR, spelling, closing)
            except ValueError:
                continue
            if clock.calendar is None:
                raise QueryError(
                    f"{parameter}: {quoted(text)} needs a calendar, and these times are plain "
                    "numbers. Give a number, or build the index with --time-unit."
                )
            if text[2:] in _SEASONS:
                doubt = f"{parameter} {quoted(text)} was read as a month, not as two years."
                self.notes.append(Note("season", doubt))
            return found
        if clock.calendar and is_ambiguous(text):
            raise QueryError(
                f"{parameter}: cannot read {quoted(text)} as a time: the order of its day, month "
                "and year is ambiguous. Write it in ISO 8601, as in 2024-03-31."
            )
        forms = "or one such as latest-100"
        if clock.calendar:
            forms = "now-7d, or a real date in ISO 8601 such as 2024-03 or 2024-03-31T18:00:00Z"
        raise QueryError(
            f"{parameter}: cannot read {quoted(text)} as a time. Give a number, {forms}."
        )

    def _latest(self) -> int:
        latest = self.usual()[1] if self.usual else self.last
        if latest != self.last:
            shown, stray = self.clock.show_end(latest), self.clock.show_end(self.last)
            text = f'"latest" is {shown}: later rows, up to {stray}, lie far from all the others.'
            self.notes.append(Note("latest", text))
        return latest

    def _is_in_doubt(self, end: _End | None) -> bool:
        if end is None or not end.number:
            return False
        return not self.first <= end.tick <= self.last or end.number <= _LAST_YEAR

    def _reconsidered(
        self, start: Time, low: _End | None, end: Time, high: _End | None
    ) -> tuple[_End | None, _End | None]:
        """Return the ends with each bare number read as it was most likely meant."""
        opening = self._guess(low, closing=False)
        close = self._guess(high, closing=True)
        if opening and not close:
            close = self._guess(high, closing=True, beside=opening)
            close = close if close and close.position >= opening.position else None
        elif close and not opening:
            opening = self._guess(low, closing=False, beside=close)
            opening = opening if opening and opening.position <= close.position else None
        return self._chosen(start, low, opening, False), self._chosen(end, high, close, True)

    def _guess(self, end: _End | None, closing: bool, beside: Guess | None = None) -> Guess | None:
        if end is None or end.number is None:
            return None
        return guess_of(self.clock, end.number, closing, (self.first, self.last), beside)

    def _chosen(
        self, value: Time, own: _End | None, guess: Guess | None, closing: bool
    ) -> _End | None:
        if own is None or own.number is None:
            return own
        clock, subject = self.clock, f"{_PARAMETERS[closing]} {quoted(value)}"
        show = clock.show_end if closing else clock.show_start
        if guess:
            chosen = self._dated(guess.position, guess.excluded, closing)
            remedy = f" To say so, write {guess.spelling}." if guess.spelling else ""
            text = (
                f"{subject} was read as {guess.meaning}, {show(chosen.tick)}, because in the "
                f"index's own unit ({clock.unit}) it lies far from the data.{remedy}"
            )
            self.notes.append(Note(f"{closing} {guess.meaning}", text))
            return chosen
        if year := overlooked_date(clock, own.number, closing, (self.first, self.last)):
            text = (
                f"{subject} was read as a number in the index's own unit ({clock.unit}), "
                f"{show(own.tick)}. For the year, write {year.spelling}."
            )
            self.notes.append(Note(f"{closing} own", text))
        return own


def plain_tick(clock: Clock, value: Time, closing: bool) -> int | None:
    """Read the commonest forms quickly: a number that is no year, and ISO 8601.

    `EndReader` gives the same tick, and no note, wherever that lies near the data.
    """
    if type(value) is str and len(value) < 20 and value.isdigit() and value.isascii():
        value = int(value)
    if type(value) is int or type(value) is float:
        if _FIRST_YEAR <= value <= _LAST_YEAR and type(clock.calendar) is UnixCalendar:
            return None
        scale = clock.scale
        if type(value) is int:
            return value * scale
        if clock.units or not is_float_safe(value, scale):
            return None
        tick = round(value * scale)
        return tick - (value < tick / scale) if closing else tick + (value > tick / scale)
    if type(value) is str and value[4:8:3] == "--" and type(clock.calendar) is UnixCalendar:
        return _dated_tick(clock.calendar, value, closing) if len(value) < _LONGEST else None
    return None


@lru_cache(4096)  # Dashboards ask about the same days again and again.
def _dated_tick(calendar: UnixCalendar, text: str, closing: bool) -> int | None:
    with suppress(ValueError):
        position, excluded = read_date(calendar, text, closing)
        return saturate(position - excluded) if type(position) is int else None
    return None


def _relative(clock: Clock, anchor: re.Match[str], closing: bool, position: Exact) -> Exact:
    """Move from the anchor's position. Rounding takes a start down, and an end up."""
    text, at, parameter = anchor.string, anchor.end(), _PARAMETERS[closing]
    while at < len(text):
        operation = _NEXT.match(text, at) if len(text) <= _LONGEST else None
        if operation is None:
            raise QueryError(
                f"{parameter}: cannot read {quoted(text)} as a time. "
                "Give one such as now, now-7d, now-1mo/mo or latest-7d."
            )
        duration, at = clock.duration(operation[2], parameter), operation.end()
        if duration.unit and duration.seconds > _FARTHEST:
            raise QueryError(f"{parameter}: {quoted(text)} is too far away. Leave it out instead.")
        if operation[1] == "/":
            if not duration.amount:
                raise QueryError(f"{parameter}: {quoted(text)} rounds to zero. Give a unit: now/d.")
            tick = saturate(math.floor(position))
            position = clock.periods(duration).widen(tick, tick)[closing]
        else:
            position = _moved(clock, position, duration, -1 if operation[1] == "-" else 1)
    return position


def _now(clock: Clock, parameter: str) -> Exact:
    if clock.calendar is None:
        raise QueryError(
            f'{parameter}: "now" needs a calendar, and these times are plain numbers. '
            'Count from "latest", or build the index with --time-unit.'
        )
    position = clock.calendar.position(unix_now(), 0)
    return position if clock.calendar.ticks_are_dates else math.floor(position)


def _moved(clock: Clock, position: Exact, duration: Duration, sign: int) -> Exact:
    """Move by time elapsed or, for days and longer units, on the wall clock."""
    calendar = clock.calendar
    if calendar is None or clock.is_even(duration):
        return position + sign * clock.length(duration)
    tick = saturate(math.floor(position))
    wall = calendar.reading(tick)[0] + Fraction(position - tick) / calendar.ticks_per_second
    second = min(max(math.floor(wall), -_FARTHEST), _FARTHEST)
    back = duration._replace(amount=-sign * duration.amount)
    return calendar.position(int(earlier(np.array([second]), back)[0]) + wall % 1)
