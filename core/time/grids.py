"""Where the planner may cut a timeline so that the windows people ask for fall on cuts.

A grid costs one binary search a boundary, or one pass over the timeline where that is less.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.arrays import Array
from core.time.calendars import earlier
from core.time.clock import Clock
from core.time.durations import DAY, Duration
from core.time.numbers import decimal_text
from core.time.periods import Periods, wall_periods

MOST_CELLS = 2**17
DAILY = "day"

# Weeks straddle months, so their grid has the boundaries of both.
_CALENDAR_GRIDS = {
    "second": ["1s"],
    "minute": ["1min"],
    "hour": ["1h", "1d"],
    DAILY: ["1d"],
    "week and month": ["1w", "1mo"],
    "month": ["1mo"],
    "quarter": ["1q"],
    "year": ["1y"],
    "decade": ["10y"],
    "century": ["100y"],
}


class Grid(NamedTuple):
    name: str
    cuts: Array  # int64 ranks, increasing from 0 to the number of distinct ticks
    finer_than_day: bool


def grids(clock: Clock, timeline: Array) -> Iterator[Grid]:
    """Yield grids over the distinct ticks, finest first. The last has one cell."""
    whole = np.array([0, len(timeline)], np.int64)
    for name, texts in _steps(clock).items():
        steps = [clock.duration(text, "grid") for text in texts]
        if clock.length(steps[0]) < 1:
            continue
        found = [_cuts(clock.periods(step), timeline) for step in steps]
        inner = [cuts for cuts in found if cuts is not None]
        if len(inner) == len(found):
            cuts = np.unique(np.concatenate([whole, *inner]))
            if steps[0].unit == "w" and (rolling := _years_before_weeks(clock, timeline)).size:
                yield Grid("week, month and rolling year", np.union1d(cuts, rolling), False)
            yield Grid(name, cuts, clock.has_calendar and steps[0].seconds < DAY)
            if len(cuts) == 2:
                return
    yield Grid("all time", whole, False)


def coarser_resolutions(clock: Clock) -> list[str]:
    """Return the round values of `--resolution` that would merge more times, finest first."""
    texts = (texts[0] for texts in _steps(clock).values())
    return [text for text in texts if clock.length(clock.duration(text, "grid")) > clock.grain]


def _steps(clock: Clock) -> dict[str, list[str]]:
    if clock.has_calendar:
        return _CALENDAR_GRIDS
    powers = (decimal_text(10**power, clock.decimals) for power in range(19))
    return {text: [text] for text in powers}


def _cuts(periods: Periods, timeline: Array) -> Array | None:
    """Return the ranks at which a period begins, or None if there are too many."""
    first, last = periods.numbers(timeline[[0, -1]]).tolist()
    if last - first < min(len(timeline), MOST_CELLS):
        return timeline.searchsorted(periods.starts(first + 1 + np.arange(last - first)))
    sample = timeline[:: 1 + len(timeline) // (4 * MOST_CELLS)]
    if len(_changes(periods, sample)) >= MOST_CELLS:
        return None
    cuts = _changes(periods, timeline)
    return cuts if len(cuts) < MOST_CELLS else None


def _years_before_weeks(clock: Clock, timeline: Array) -> Array:
    """Return the ranks at which the rows of a weekly trend, one year wide, begin.

    A year before a Monday is another weekday. These cuts keep that trend a look-up on data that
    spans too long for a cut every day.
    """
    assert clock.calendar is not None
    weeks = wall_periods(clock.calendar, Duration(1, "w"))
    first, last = weeks.numbers(timeline[[0, -1]]).tolist()
    mondays = weeks.walls(np.arange(first, last + 54 if last - first < MOST_CELLS else first))
    return timeline.searchsorted(clock.calendar.ticks(earlier(mondays, Duration(1, "y"))))


def _changes(periods: Periods, ticks: Array) -> Array:
    numbers = periods.numbers(ticks)
    return 1 + np.flatnonzero(numbers[1:] != numbers[:-1])
