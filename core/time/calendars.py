"""Where ticks fall among dates, for columns of Unix times, of day numbers and of years.

Calendar arithmetic is done on wall times (see `zones`), where every day has 86,400 seconds.
"""

import math
from abc import ABC, abstractmethod
from fractions import Fraction

import numpy as np

from core.arrays import Array
from core.time.durations import DAY, MONTH, Duration
from core.time.numbers import Exact, saturate, scale_up
from core.time.zones import Zone

# Wall times stop here, which leaves room to add any duration that matters.
FARTHEST_WALL = 2**61


def months_of(walls: Array) -> Array:
    """Return the month of each wall time, counted from January 1970."""
    return walls.view("M8[s]").astype("M8[M]").view(np.int64)


def month_walls(months: Array) -> Array:
    """Return the wall time at which each month begins."""
    most = FARTHEST_WALL // MONTH + 12
    return np.clip(months, -most, most).view("M8[M]").astype("M8[s]").view(np.int64)


def earlier(walls: Array, duration: Duration) -> Array:
    """Go back by days or months. A day that the month lacks becomes its last."""
    if not duration.months:
        return walls - min(int(duration.seconds), FARTHEST_WALL)
    months = months_of(walls)
    day, time_of_day = np.divmod(walls - month_walls(months), DAY)
    months = months - min(duration.months, FARTHEST_WALL)
    last_day = month_walls(months + 1) - DAY
    return np.minimum(month_walls(months) + day * DAY, last_day) + time_of_day


class Calendar(ABC):
    """`scale` is the number of ticks in the column's second, day or year."""

    seconds = 1  # in that unit, on average

    def __init__(self, scale: int, zone: Zone) -> None:
        self.scale, self.zone = scale, zone
        self.ticks_per_second: Exact = Fraction(scale, self.seconds) if self.seconds > 1 else scale
        self.ticks_are_dates = self.seconds > 1 and scale == 1  # A tick is a whole day or year.

    @abstractmethod
    def is_even(self, duration: Duration) -> bool:
        """Say whether the duration is the same number of ticks wherever it begins."""

    @abstractmethod
    def position(self, wall: Exact, offset: int | None = None) -> Exact:
        """Return a wall time in ticks. With an offset, it is read on clocks that far from UTC."""

    @abstractmethod
    def reading(self, tick: int) -> tuple[Exact, int | None]:
        """Return a tick's wall time, and its offset from UTC if it has one."""

    def walls(self, ticks: Array) -> Array:
        """Return the latest whole second of wall time that each tick has reached."""
        walls = (math.floor(self.reading(tick)[0]) for tick in ticks.tolist())
        return np.array([min(max(w, -FARTHEST_WALL), FARTHEST_WALL) for w in walls], np.int64)

    def ticks(self, walls: Array) -> Array:
        """Return the first tick that has reached each wall time."""
        ticks = (math.ceil(self.position(wall)) for wall in walls.tolist())
        return np.array([saturate(tick) for tick in ticks], np.int64)

    def _local(self, wall: Exact, offset: int | None) -> Exact:
        if offset is None:
            return wall
        return wall - offset + self.zone.offset(math.floor(wall - offset))


class UnixCalendar(Calendar):
    def is_even(self, duration: Duration) -> bool:
        return not duration.months and (self.zone.is_utc or not duration.follows_calendar)

    def position(self, wall: Exact, offset: int | None = None) -> Exact:
        if offset is None:
            second = math.floor(wall)
            offset = second - self.zone.instant(second)
        return (wall - offset) * self.scale

    def reading(self, tick: int) -> tuple[Exact, int | None]:
        offset = self.zone.offset(tick // self.scale)
        return Fraction(tick, self.scale) + offset, offset

    def walls(self, ticks: Array) -> Array:
        return self.zone.walls(np.clip(ticks // self.scale, -FARTHEST_WALL, FARTHEST_WALL))

    def ticks(self, walls: Array) -> Array:
        return scale_up(self.zone.instants(walls), self.scale)


class DayCalendar(Calendar):
    """Days from 1970-01-01. They are dates already, so no clock change touches them."""

    seconds = DAY

    def is_even(self, duration: Duration) -> bool:
        return not duration.months

    def position(self, wall: Exact, offset: int | None = None) -> Exact:
        return self._local(wall, offset) * self.ticks_per_second

    def reading(self, tick: int) -> tuple[Exact, int | None]:
        return (tick * DAY if self.ticks_are_dates else Fraction(tick * DAY, self.scale)), None

    def walls(self, ticks: Array) -> Array:
        if not self.ticks_are_dates:
            return super().walls(ticks)
        return np.clip(ticks, -FARTHEST_WALL // DAY, FARTHEST_WALL // DAY) * DAY

    def ticks(self, walls: Array) -> Array:
        return -(-walls // DAY) if self.ticks_are_dates else super().ticks(walls)


class YearCalendar(Calendar):
    """Calendar years. A fraction is a share of that year's own length."""

    seconds = 12 * MONTH

    def is_even(self, duration: Duration) -> bool:
        return not duration.follows_calendar or (duration.months > 0 and duration.months % 12 == 0)

    def position(self, wall: Exact, offset: int | None = None) -> Exact:
        wall = self._local(wall, offset)
        year = 1970 + int(months_of(np.array([math.floor(wall)]))[0]) // 12
        first, after = _new_year(year), _new_year(year + 1)
        return (year + Fraction(wall - first, after - first)) * self.scale

    def reading(self, tick: int) -> tuple[Exact, int | None]:
        year, part = divmod(tick, self.scale)
        first, after = _new_year(year), _new_year(year + 1)
        return first + (Fraction(part * (after - first), self.scale) if part else 0), None


def _new_year(year: int) -> int:
    past = year - 1
    return (365 * past + past // 4 - past // 100 + past // 400 - 719_162) * DAY
