"""Time zones over whole arrays.

A *wall* time is what the zone's clocks read, in seconds from 1970-01-01T00:00 on those clocks.
`zoneinfo` converts one time a call, so a zone's changes of offset are found once, eight years at a
time, and an array is then one binary search among them.
"""

from bisect import bisect_left
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from core.errors import SettingsError
from core.jit import Array
from core.time.durations import DAY
from core.time.numbers import quoted

EPOCH = datetime(1970, 1, 1)
_SECOND = timedelta(seconds=1)

# No zone changed before 1800. From 2100 on, the rules repeat as the calendar does.
_CYCLE = 146_097 * DAY
_EARLIEST = (datetime(1800, 1, 1) - EPOCH) // _SECOND
_REPEATING = (datetime(2100, 1, 1) - EPOCH) // _SECOND
_BLOCK = 3_000 * DAY


class Zone:
    def __init__(self, name: str) -> None:
        try:
            self._rules = ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise SettingsError(
                f"--timezone: there is no zone {quoted(name)}. "
                "Give an IANA name, such as Europe/London or UTC."
            ) from None
        self.is_utc = self._rules.utcoffset(None) == timedelta(0)

    def offset(self, second: int) -> int:
        """Return how far the clocks are ahead of UTC at a Unix time."""
        if self.is_utc:
            return 0
        if second > _REPEATING:
            second = _REPEATING + (second - _REPEATING) % _CYCLE
        return _offset(self._rules, max(second, _EARLIEST))

    def offsets(self, seconds: Array) -> Array:
        if self.is_utc:
            return np.zeros_like(seconds)
        near, changes, offsets = self._table(seconds)
        return offsets[changes.searchsorted(near, "right") - 1]

    def walls(self, seconds: Array) -> Array:
        """Return the latest wall time reached by each Unix time: it stands while times repeat."""
        if self.is_utc:
            return seconds
        near, changes, offsets = self._table(seconds)
        era = changes.searchsorted(near, "right") - 1
        reached = changes - 1 + np.append(offsets[0], offsets[:-1])
        return np.maximum(near + offsets[era], reached[era]) + (seconds - near)

    def instants(self, walls: Array) -> Array:
        """Return the first Unix time at which the clocks have reached each wall time."""
        if self.is_utc:
            return walls
        near, changes, offsets = self._table(walls)
        era = (changes[1:] + offsets[:-1]).searchsorted(near, "right")
        return np.maximum(near - offsets[era], changes[era]) + (walls - near)

    def instant(self, wall: int) -> int:
        if self.is_utc:
            return wall
        before = self.offset(wall - DAY)
        if before == self.offset(wall + DAY):
            return wall - before
        return int(self.instants(np.array([wall]))[0])

    def _table(self, seconds: Array) -> tuple[Array, Array, Array]:
        """Return the times moved into the tabulated centuries, and the eras around them."""
        near = np.maximum(seconds, _EARLIEST)
        if near.max(initial=0) > _REPEATING:
            near = np.where(near > _REPEATING, _REPEATING + (near - _REPEATING) % _CYCLE, near)
        low, high = (int(near.min()), int(near.max())) if len(near) else (0, 0)
        blocks = range((low - 2 * DAY) // _BLOCK, (high + 2 * DAY) // _BLOCK + 1)
        eras = [(blocks[0] * _BLOCK, _offset(self._rules, blocks[0] * _BLOCK))]
        eras += [era for block in blocks for era in _changes(self._rules, block)]
        changes, offsets = np.array(eras, np.int64).T
        return near, changes, offsets


def _offset(rules: ZoneInfo, second: int) -> int:
    local = rules.fromutc((EPOCH + second * _SECOND).replace(tzinfo=rules))
    return (local.utcoffset() or timedelta(0)) // _SECOND


@cache
def _changes(rules: ZoneInfo, block: int) -> list[tuple[int, int]]:
    """Return the Unix time and the new offset of each change. No two fall within two days."""
    changes = []
    offset = _offset(rules, block * _BLOCK)
    for second in range(block * _BLOCK, (block + 1) * _BLOCK, 2 * DAY):
        later = _offset(rules, second + 2 * DAY)
        if later != offset:
            between = range(second, second + 2 * DAY + 1)
            at = bisect_left(between, True, key=lambda moment: _offset(rules, moment) == later)
            changes.append((between[at], offset := later))
    return changes
