"""Ticks as ISO 8601, with every digit of a second, where the standard library stops at six."""

from datetime import date
from functools import cache, lru_cache

import numpy as np

from core.arrays import Array
from core.time.calendars import Calendar, DayCalendar, UnixCalendar
from core.time.durations import DAY
from core.time.zones import EPOCH_DAY

_FIRST_WALL = (1 - EPOCH_DAY) * DAY
_LAST_WALL = (date.max.toordinal() + 1 - EPOCH_DAY) * DAY - 1
_DIGITS = [f"{number:02}" for number in range(60)]


def write_iso(calendar: Calendar, tick: int, closing: bool) -> str | None:
    """Return a tick as text, or None outside the years 1 to 9999."""
    scale = calendar.scale
    if isinstance(calendar, UnixCalendar):
        offset, suffix = _shown_offset(calendar.zone.offset(tick // scale))
        wall, fraction = tick // scale + offset, tick % scale
    elif calendar.ticks_are_dates:
        wall = int(calendar.reading(tick + closing)[0]) - closing
        return _date(wall // DAY) if _FIRST_WALL <= wall <= _LAST_WALL else None
    else:
        (wall, fraction), suffix = divmod(int(calendar.reading(tick)[0] * scale), scale), ""
    if not _FIRST_WALL <= wall <= _LAST_WALL:
        return None
    if scale > 1:
        suffix = f".{str(scale + fraction)[1:]}{suffix}"
    hour, minute, second = _DIGITS[wall // 3600 % 24], _DIGITS[wall // 60 % 60], _DIGITS[wall % 60]
    return f"{_date(wall // DAY)}T{hour}:{minute}:{second}{suffix}"


def write_isos(calendar: Calendar, ticks: Array) -> list[str] | None:
    """Return what `write_iso` would for each tick, or None where only it can."""
    if isinstance(calendar, DayCalendar) and calendar.ticks_are_dates:
        return ticks.view("M8[D]").astype("U10").tolist() if _within(ticks, DAY) else None
    if not isinstance(calendar, UnixCalendar):
        return None
    seconds, fractions = np.divmod(ticks, calendar.scale)
    if not _within(seconds, 1):
        return None
    distinct, which = np.unique(calendar.zone.offsets(seconds), return_inverse=True)
    offsets, suffixes = zip(*map(_shown_offset, distinct.tolist()), strict=True)
    # NumPy writes bytes twice as fast as text.
    texts = (seconds + np.array(offsets)[which]).view("M8[s]").astype("S19")
    texts = texts.view(np.uint8).astype(np.uint32).view("U19")
    if digits := len(str(calendar.scale)) - 1:
        figures = np.full((len(ticks), 1 + digits), ord("."), np.uint32)
        figures[:, 1:] = fractions[:, None] // 10 ** np.arange(digits)[::-1] % 10 + ord("0")
        texts = np.strings.add(texts, figures.view(f"U{1 + digits}")[:, 0])
    return np.strings.add(texts, np.array(suffixes)[which]).tolist()


def _within(times: Array, seconds_each: int) -> bool:
    """Say whether there are times, and all have four-digit years in any zone."""
    if not len(times):
        return False
    low, high = int(times.min()) * seconds_each, int(times.max()) * seconds_each
    return low >= _FIRST_WALL + DAY and high <= _LAST_WALL - DAY


@lru_cache(4096)
def _date(day: int) -> str:
    return date.fromordinal(EPOCH_DAY + day).isoformat()


@cache
def _shown_offset(offset: int) -> tuple[int, str]:
    """Return the offset to write a time in, and its text. ISO 8601 has none with seconds."""
    if offset == 0 or offset % 60:
        return 0, "Z"
    return (
        offset,
        f"{'-' if offset < 0 else '+'}{abs(offset) // 3600:02}:{abs(offset) // 60 % 60:02}",
    )
