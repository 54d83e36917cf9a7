"""What an index's ticks mean. A tick is the time column's number times `10**decimals`, exactly."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from core.arrays import Array
from core.errors import QueryError, SettingsError
from core.time.calendars import Calendar, DayCalendar, UnixCalendar, YearCalendar
from core.time.durations import Duration, parse_duration
from core.time.iso import write_iso, write_isos
from core.time.numbers import HIGHEST_TICK, Exact, decimal_text, quoted, saturate, show_number
from core.time.periods import EvenPeriods, Periods, calendar_periods
from core.time.zones import Zone

Shown = str | int | float
Span = tuple[int, int]  # a first and a last tick

UNITS = ("s", "ms", "us", "ns", "day", "year", "none")
_DIGITS_OF_A_SECOND = {"s": 0, "ms": 3, "us": 6, "ns": 9}
_POLLED = 1024  # ticks
_CHUNK = 1 << 16  # Temporaries of this many ticks stay in the cache.


@dataclass(frozen=True)
class Clock:
    unit: str = "none"  # what a bare number counts: one of UNITS
    decimals: int = 0
    timezone: str = "UTC"
    resolution: str | None = None  # a duration: times are rounded down to whole units of it
    # A copy of the zone's rules, so that an index's days begin at the same ticks on any machine.
    zone_rules: str | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.unit not in UNITS:
            raise SettingsError(
                f"--time-unit: {quoted(self.unit)} is no unit. Give one of {', '.join(UNITS)}."
            )
        most = 18 - _DIGITS_OF_A_SECOND[self.unit] if self.unit in _DIGITS_OF_A_SECOND else 40
        if not 0 <= self.decimals <= most:
            raise SettingsError(
                f"Times have {self.decimals} decimal places, and {most} can be kept. Round them."
            )
        object.__setattr__(self, "zone_rules", self.zone.rules)
        try:
            _ = self.units
        except QueryError as error:
            raise SettingsError(str(error)) from None

    @property
    def has_calendar(self) -> bool:
        return self.unit != "none"

    @cached_property
    def scale(self) -> int:
        """The ticks in a bare 1."""
        return 10**self.decimals

    @cached_property
    def zone(self) -> Zone:
        return Zone(self.timezone, self.zone_rules)

    @cached_property
    def calendar(self) -> Calendar | None:
        zone = self.zone
        if self.unit in _DIGITS_OF_A_SECOND:
            return UnixCalendar(self.scale * 10 ** _DIGITS_OF_A_SECOND[self.unit], zone)
        kind = {"day": DayCalendar, "year": YearCalendar}.get(self.unit)
        return kind(self.scale, zone) if kind else None

    @cached_property
    def margin(self) -> int:
        """The ticks in just under a year: so near the data, a bare number means what it says."""
        return math.floor(self.length(Duration(1, "y"))) - 1 if self.calendar else 2**64

    @cached_property
    def grain(self) -> Exact:
        """The ticks in the shortest span that the index tells apart, on average."""
        if self.resolution is None:
            return 1
        return max(1, self.length(self.duration(self.resolution, "--resolution")))

    @cached_property
    def units(self) -> Periods | None:
        """The periods of the resolution."""
        if self.resolution is None:
            return None
        duration = self.duration(self.resolution, "--resolution")
        if duration.amount == 0:
            raise QueryError("--resolution must be more than zero. Give one such as 1d.")
        if self.is_even(duration) and self.grain % 1:
            raise QueryError(
                f"--resolution: {quoted(self.resolution)} is not a multiple of "
                f"{self.tick_text}, the precision of the times. Give one that is."
            )
        return self.periods(duration)

    @property
    def tick_text(self) -> str:
        """One tick as a duration."""
        suffix = {"day": "d", "year": "y", "none": ""}.get(self.unit, self.unit)
        return decimal_text(1, self.decimals) + suffix

    @property
    def grain_text(self) -> str:
        return self.resolution if self.resolution and self.grain > 1 else self.tick_text

    def floor(self, ticks: Array) -> Array:
        """Round ticks down to the start of their unit of the resolution."""
        if self.units is None:
            return ticks
        floors = np.empty(len(ticks), np.int64)
        for at in range(0, len(ticks), _CHUNK):
            floors[at : at + _CHUNK] = self.units.floor(ticks[at : at + _CHUNK])
        return floors

    def duration(self, value: object, parameter: str) -> Duration:
        """Read a duration that makes sense on this clock."""
        duration = parse_duration(value, parameter)
        if duration.unit and not self.has_calendar:
            raise QueryError(
                f"{parameter}: {quoted(value)} needs a calendar, and these times are plain "
                "numbers. Give a bare number, or build the index with --time-unit."
            )
        return duration

    def length(self, duration: Duration) -> Exact:
        """Return the ticks in a duration: on average, unless it is even."""
        if self.calendar is None or not duration.unit:
            return duration.amount * self.scale
        return duration.seconds * self.calendar.ticks_per_second

    def is_even(self, duration: Duration) -> bool:
        """Say whether the duration is the same number of ticks wherever it begins."""
        return self.calendar is None or not duration.unit or self.calendar.is_even(duration)

    def periods(self, duration: Duration) -> Periods:
        if self.calendar is None or not duration.unit:
            return EvenPeriods(min(max(1, math.floor(self.length(duration))), HIGHEST_TICK))
        return calendar_periods(self.calendar, duration)

    def duration_ticks(self, value: object, parameter: str) -> int:
        """Return the whole ticks in a duration of fixed length, where a day is 24 hours."""
        duration = self.duration(value, parameter)
        if duration.months and not self.is_even(duration):
            raise QueryError(
                f"{parameter}: {quoted(value)} has no fixed length. "
                f"Give it in days, such as {round(duration.seconds / 86_400)}d."
            )
        return saturate(math.floor(self.length(duration)))

    def show_start(self, tick: int) -> Shown:
        """Return a window's start as replies echo it. It reads back as the same tick."""
        return self._show(int(tick), closing=False)

    def show_end(self, tick: int) -> Shown:
        return self._show(int(tick), closing=True)

    def show_starts(self, ticks: Array) -> list[Shown]:
        return self._show_all(ticks, closing=False)

    def show_ends(self, ticks: Array) -> list[Shown]:
        return self._show_all(ticks, closing=True)

    def _show(self, tick: int, closing: bool) -> Shown:
        text = self.calendar and write_iso(self.calendar, tick, closing)
        return text or show_number(tick, self.decimals)

    def _show_all(self, ticks: Array, closing: bool) -> list[Shown]:
        if self.calendar is None and self.decimals == 0:
            return ticks.tolist()
        texts = None
        if self.calendar and len(ticks) <= _POLLED and ticks.dtype == np.int64:
            texts = _isos_again(self.calendar, ticks.tobytes())
        elif self.calendar:
            texts = write_isos(self.calendar, ticks)
        return [*texts] if texts else [self._show(tick, closing) for tick in ticks.tolist()]


@lru_cache(32)  # A trend that is polled has the same times again.
def _isos_again(calendar: Calendar, ticks: bytes) -> list[str] | None:
    return write_isos(calendar, np.frombuffer(ticks, np.int64))
