"""Reading one set of windows on the clocks of several indexes.

Windows are laid out on one of the clocks, and their boundaries are then found on the others.
With a calendar that is the coarsest clock, since an end includes all of its second or its day.
Plain numbers are points, so there it is the one with most decimals.
"""

from collections.abc import Mapping

import numpy as np

from core.arrays import Array
from core.errors import QueryError
from core.time.calendars import UnixCalendar
from core.time.clock import Clock
from core.time.numbers import HIGHEST_TICK, exact_number, quoted, scale_up, shift
from core.time.windows import Windows


def common_clock(clocks: Mapping[str, Clock]) -> Clock:
    """Return the clock for windows that all share, or refuse times that cannot be compared."""
    (name, first), *others = clocks.items()
    for other, clock in others:
        if clock.has_calendar != first.has_calendar:
            dated, plain = (name, other) if first.has_calendar else (other, name)
            raise QueryError(
                f"{quoted(dated)} and {quoted(plain)} cannot be compared: the first has a "
                "calendar, and the second's times are plain numbers. Build it with --time-unit."
            )
        if clock.has_calendar and clock.zone.name != first.zone.name:
            raise QueryError(
                f"{quoted(name)} and {quoted(other)} cannot be compared: their days begin in the "
                f"time zones {first.zone.name} and {clock.zone.name}. "
                "Build them with one --timezone."
            )
    return max(clocks.values(), key=_preference)


def refuse_bare_numbers(clocks: Mapping[str, Clock], given: Mapping[str, object]) -> None:
    """Refuse a number without a unit, if the clocks would count it in different ones."""
    units = {clock.unit: name for name, clock in clocks.items()}
    for parameter, value in given.items():
        if len(units) > 1 and exact_number(value):
            counted = " and ".join(f"{quoted(name)} in {unit}" for unit, name in units.items())
            raise QueryError(
                f"{parameter}: {quoted(value)} has no unit, and times are counted by {counted}. "
                "Write a date such as 2024-01, or a duration such as 1d."
            )


def holding_ticks(ticks: tuple[int, int], source: Clock, target: Clock) -> tuple[int, int]:
    """Return the ticks of the target in which these two begin."""
    if source == target:
        return ticks
    own = np.array(ticks, np.int64)
    reached = _reaching(own, source, target)
    first, last = (reached - (_reaching(reached, target, source) > own)).tolist()
    return first, last


def same_windows(windows: Windows, source: Clock, target: Clock, name: str) -> Windows:
    """Return the windows in the ticks of the index of this name, or refuse if it has none such."""
    if source == target:
        return windows
    bounds = np.concatenate([windows.starts, shift(windows.ends, 1)])
    moved = _reaching(bounds, source, target)
    is_exact = not source.has_calendar or (_reaching(moved, target, source) == bounds).all()
    if not is_exact or (target.floor(moved) != moved).any():
        raise QueryError(
            f"{quoted(name)} cannot be compared on these windows: it keeps its times to "
            f"{target.grain_text}, and another index to {source.grain_text}. Give a step that "
            "suits both, or build them with one --resolution."
        )
    starts, stops = np.split(moved, 2)
    return Windows(starts, shift(stops, -1))


def _preference(clock: Clock) -> tuple[float, float]:
    if clock.calendar is None:
        return clock.decimals, float(clock.grain)
    return float(clock.grain / clock.calendar.ticks_per_second), 0


def _reaching(ticks: Array, source: Clock, target: Clock) -> Array:
    """Return the target's first tick that is not before each of the source's."""
    own, other = source.calendar, target.calendar
    if own and other and not (isinstance(own, UnixCalendar) and isinstance(other, UnixCalendar)):
        return other.ticks(own.walls(ticks))
    old, new = (own.scale, other.scale) if own and other else (source.scale, target.scale)
    if new >= old:
        return scale_up(ticks, new // old)
    whole, rest = np.divmod(ticks, min(old // new, HIGHEST_TICK))
    return whole + (rest > 0)
