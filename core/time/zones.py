"""Time zones over whole arrays: the one source of zone rules, for readers and queries alike.

A *wall* time is what the zone's clocks read, in seconds from 1970-01-01T00:00 on those clocks.
`zoneinfo` converts one time a call, so a zone's changes of offset are found once, eight years at a
time, and an array is then one binary search among them.

Governments change the rules, and machines learn of it at different times. So a zone can be made
from a copy of its rules, which an index keeps.
"""

import re
import zoneinfo
from base64 import b64decode, b64encode
from bisect import bisect_left
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import numpy as np

from core.arrays import Array
from core.errors import SettingsError
from core.time.durations import DAY
from core.time.numbers import quoted

EPOCH = datetime(1970, 1, 1)
EPOCH_DAY = EPOCH.toordinal()
_SECOND = timedelta(seconds=1)
_FIXED = re.compile(r"([+-])([01]\d|2[0-3])(?::?([0-5]\d))?", re.ASCII)

# No zone changed before 1800. From 2100 on, the rules repeat as the calendar does.
_CYCLE = 146_097 * DAY
_EARLIEST = (datetime(1800, 1, 1) - EPOCH) // _SECOND
_REPEATING = (datetime(2100, 1, 1) - EPOCH) // _SECOND
_BLOCK = 3_000 * DAY


class LocalTimes(NamedTuple):
    seconds: Array  # Unix times
    skipped: Array  # bool: the clocks jumped over it, and `seconds` has the moment of the jump
    repeated: Array  # bool: the clocks showed it twice, and `seconds` has the first


class Zone:
    """An IANA zone, or a fixed offset such as +05:30.

    `rules` is the zone's TZif file (RFC 8536) in base 64: by default this machine's, and None for
    UTC and fixed offsets, which need none.
    """

    def __init__(self, name: str, rules: str | None = None) -> None:
        self.name = name
        self.rules, self._rules = _load(name, rules)
        self.is_utc = self._rules.utcoffset(None) == timedelta(0)

    def __reduce__(self) -> tuple[type["Zone"], tuple[str, str | None]]:
        return Zone, (self.name, self.rules)  # A ZoneInfo that was read from bytes has no pickle.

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
        return walls if self.is_utc else self.local_times(walls).seconds

    def local_times(self, walls: Array) -> LocalTimes:
        """Return the `instants` of wall times, and which of them had none or two."""
        near, changes, offsets = self._table(walls)
        era = (changes[1:] + offsets[:-1]).searchsorted(near, "right")
        opens = np.append(changes + offsets, np.iinfo(np.int64).max)
        seconds = np.maximum(near - offsets[era], changes[era]) + (walls - near)
        return LocalTimes(seconds, near < opens[era], near >= opens[era + 1])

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


@cache
def _load(name: str, rules: str | None) -> tuple[str | None, tzinfo]:
    if name == "UTC":
        return None, timezone(timedelta(0))
    if fixed := _FIXED.fullmatch(name):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return None, timezone(-offset if fixed[1] == "-" else offset)
    if rules is None:
        return _load(name, b64encode(_installed_rules(name)).decode())
    return rules, zoneinfo.ZoneInfo.from_file(BytesIO(b64decode(rules)), name)


def _installed_rules(name: str) -> bytes:
    """Return the file that `zoneinfo` would read: the system's, or else the tzdata package's."""
    try:
        zoneinfo.ZoneInfo(name)  # It refuses a name that leads out of the folders, or to no zone.
        for folder in zoneinfo.TZPATH:
            if Path(folder, name).is_file():
                return Path(folder, name).read_bytes()
        return files("tzdata").joinpath(f"zoneinfo/{name}").read_bytes()
    except (KeyError, ValueError, OSError):
        raise SettingsError(
            f"--timezone: there is no zone {quoted(name)}. "
            "Give an IANA name, such as Europe/London or UTC, or an offset such as +05:30."
        ) from None


def _offset(rules: tzinfo, second: int) -> int:
    local = rules.fromutc((EPOCH + second * _SECOND).replace(tzinfo=rules))
    return (local.utcoffset() or timedelta(0)) // _SECOND


@cache
def _changes(rules: tzinfo, block: int) -> list[tuple[int, int]]:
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
