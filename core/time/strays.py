"""Times that lie absurdly far from all the others, such as a placeholder in the year 9999.

So does a mistyped year in the future, however near.
"""

import math

from core.arrays import Array
from core.time.asking import unix_now
from core.time.clock import Clock
from core.time.durations import Duration
from core.time.numbers import saturate

_FENCE = 20  # spans of the middle nine tenths of the times
_MANY = 100
# No time zone is a day ahead. A log of bookings may run on into the future, but without such a gap.
_LEEWAY, _GAP = Duration(1, "d"), Duration(28, "d")


def present(clock: Clock) -> int:
    """Return the tick that holds this moment, on a clock with a calendar."""
    assert clock.calendar is not None
    return saturate(math.floor(clock.calendar.position(unix_now(), 0)))


def usual_range(clock: Clock, timeline: Array) -> tuple[int, int]:
    """Return the first and last of the sorted distinct ticks that are not strays."""
    first, last = _within_fences(clock, timeline)
    return first, max(first, _before_future(clock, timeline, last))


def _before_future(clock: Clock, timeline: Array, last: int) -> int:
    """Return `last`, or the tick before a gap beyond which a minority lie in the future."""
    if not clock.has_calendar or last <= (now := present(clock)):
        return last
    count = int(timeline.searchsorted(saturate(now + int(clock.length(_LEEWAY))), "right"))
    if 2 * count < len(timeline):
        return last
    end, reached = None, int(timeline[count - 1])
    while reached != end:
        end, reach = reached, saturate(reached + int(clock.length(_GAP)))
        reached = int(timeline[int(timeline.searchsorted(reach, "right")) - 1])
    return min(reached, last)


def _within_fences(clock: Clock, timeline: Array) -> tuple[int, int]:
    count = len(timeline)
    if count < (3 if clock.has_calendar else _MANY):
        return int(timeline[0]), int(timeline[-1])
    outer = max(count // 20, 1)
    low, high = int(timeline[outer]), int(timeline[-1 - outer])
    margin = _FENCE * (high - low)
    if clock.has_calendar:
        # A few times say little of what is usual.
        margin = max(margin, int(clock.length(Duration(10 if count >= _MANY else 200, "y"))))
    first = timeline.searchsorted(saturate(low - margin))
    stop = timeline.searchsorted(saturate(high + margin), "right")
    return int(timeline[first]), int(timeline[stop - 1])
