"""What a written date means, in a file, in a later row and in a query.

A text is cut into a day, a time of day and an offset. `read_stamp` cuts one text, and
`edges/times/dates.py` has Polars cut a column by the same patterns, so these keep to the syntax
that both engines share. `readings` then says which days the first part could name.
"""

import re
from calendar import monthrange
from contextlib import suppress
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import Any

from core.time.calendars import Calendar, UnixCalendar
from core.time.durations import DAY
from core.time.numbers import Exact
from core.time.zones import EPOCH_DAY

ORDERS = {
    "day-first": "day/month/year",
    "month-first": "month/day/year",
    "year-first": "year/month/day",
}

# Abbreviations that name one offset. CST, IST and BST each name several.
_ZONE_HOURS = {
    **{"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2},
    **{"EEST": 3, "JST": 9, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
_OFFSET = r"(?:UTC|GMT)?[+-](?:[01]?[0-9]|2[0-3])(?::?[0-5][0-9](?::[0-5][0-9])?)?"
ZONE = rf"(?i:{_OFFSET}|{'|'.join(sorted(_ZONE_HOURS, key=len, reverse=True))})"
FRACTION = r"(?:[.,](?P<fraction>[0-9]+))?"
_CLOCK = rf"(?P<hour>[0-9]{{1,2}}):(?P<minute>[0-9]{{2}})(?::?(?P<second>[0-9]{{2}}){FRACTION})?"
STAMP = (
    rf"^(?P<before>.*?)(?:(?:^|[\s,:T_]+|t){_CLOCK}(?:\s*(?P<half>[AaPp])\.?\s?[Mm]\.?)?"
    rf"(?:\s*(?P<zone>{ZONE}))?(?P<after>,?\s.*?)??(?:\s(?P<late_zone>{ZONE}))?)?$"
)
_ISO_DAY = r"^(\d{8}|\d{4}-\d\d-\d\d|\d{4}-?[Ww]\d\d-?\d)"
# Each is applied once, in turn, before STAMP.
RESPELLINGS = (
    (_ISO_DAY + r"[Tt _]?(\d\d)(\d\d):?(\d\d)", r"\1 \2:\3:\4"),  # 20210131T143000
    (_ISO_DAY + r"[Tt _]?(\d\d)(\d\d)($| ?[ZzUu+-])", r"\1 \2:\3\4"),
    (_ISO_DAY + r"(?:[Tt](\d\d)( ?-)|[Tt _](\d\d)($| ?[ZzUu+]))", r"\1 \2\4:00\3\5"),
    (r"^(\d+[./-]\d+[./-]\d+)[ _](\d\d?)h?$", r"\1 \2:00"),  # an hour alone
    (r"(\d[./-]\d+[./-]\d+,? \d\d?)\.(\d\d)\.(\d\d)", r"\1:\2:\3"),  # 31.1.2021 14.30.00
    (r"(\d[./-]\d+[./-]\d+,? \d\d?)[.h](\d\d)$", r"\1:\2"),
    (r"(\s\d\d?)(\s*[AaPp]\.?[Mm]\b)", r"\1:00\2"),  # 3 PM
    (r"(:\d\d.*[+-]\d\d:?\d\d)(?:\s?[\[(].*[\])]|\s[A-Z]{3,5})$", r"\1"),  # +0100 (CET)
)
# The commonest stamps, which need no respelling and are cut five times as fast.
_USUAL = re.compile(
    r"(?a)(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{4}-W?\d\d)"
    rf"(?:[T ]{_CLOCK}(Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)?)?"
)
_LONGEST = 120  # Python's engine backtracks, so a long text would take long to refuse.

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: at for at, name in enumerate(_NAMES.split(), 1) for n in range(3, 10)}
_FILLER = re.compile(
    r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b|\b(?:at|of)\b"
    r"|(?<=\d)(?:st|nd|rd|th)\b"
)
_PARTS = re.compile(r"[0-9]+|[^\W\d年月日]+|[^\s,./\-年月日]")


def read_date(calendar: Calendar, text: str, closing: bool) -> tuple[Exact, bool]:
    """Return the text's position in ticks, and whether that lies just past what it names.

    It does where a day or a longer period closes a window. No meaning, or two, is a ValueError.
    """
    day, seconds, fraction, offset = read_stamp(text)
    (days,) = set(_readings(day).values())
    if seconds is None:
        return calendar.position((days.stop if closing else days.start) * DAY), closing
    wall, part, whole = days.start * DAY + seconds, int(fraction or 0), 10 ** len(fraction)
    if isinstance(calendar, UnixCalendar) and calendar.scale % whole == 0:  # Fractions are slow.
        return calendar.position(wall, offset) + part * calendar.scale // whole, False
    return calendar.position(wall + Fraction(part, whole), offset), False


def is_ambiguous(text: str) -> bool:
    """Say whether a text could name several days, as 01/02/2024 does."""
    with suppress(ValueError):
        return len(set(_readings(read_stamp(text)[0]).values())) > 1
    return False


def read_stamp(text: str) -> tuple[str, int | None, str, int | None]:
    """Return a text's day, seconds since midnight, decimals of a second, and offset in seconds.

    What it does not state is None or empty. A time that no clock shows is a ValueError.
    """
    if parts := _USUAL.fullmatch(text):
        (day, hour, minute, second, fraction, zone), half = parts.groups(""), ""
    else:
        day, hour, minute, second, fraction, zone, half = _cut(text)
    if not hour:
        return day, None, "", None
    seconds, wrong = time_of_day(int(hour), int(minute), int(second or 0), half == "a", half == "p")
    if wrong:
        raise ValueError(text)
    return day, seconds, fraction.rstrip("0"), zone_offset(zone) if zone else None


@lru_cache(256)
def _cut(text: str) -> tuple[str, ...]:
    for spelling, usual in RESPELLINGS if len(text) <= _LONGEST else ():
        text = re.sub(spelling, usual, text, count=1)
    if len(text) > _LONGEST or not (parts := re.match(STAMP, text)):
        raise ValueError(text)
    before, *clock, half, zone, after, late_zone = parts.groups("")
    return before + after, *clock, zone or late_zone, half.lower()


def time_of_day(hour: Any, minute: Any, second: Any, am: Any, pm: Any) -> tuple[Any, Any]:
    """Return the seconds since midnight, and whether no clock shows that. Arrays will do."""
    seconds = (hour - 12 * ((am | pm) & (hour == 12)) + 12 * pm) * 3600 + minute * 60 + second
    return seconds, ((am | pm) & (hour > 12)) | (minute > 59) | (second > 60) | (seconds > DAY)


@lru_cache(256)
def zone_offset(zone: str) -> int:
    """Return the seconds ahead of UTC that a time states, as in "+01:00" or "CET"."""
    stated = re.search(r"([+-])(\d\d??)(?::?(\d\d)(?::(\d\d))?)?$", zone)
    if not stated:
        return _ZONE_HOURS[zone.upper()] * 3600
    sign, hours, minutes, seconds = stated.groups("0")
    return int(f"{sign}1") * (int(hours) * 3600 + int(minutes) * 60 + int(seconds))


def readings(text: str) -> dict[str, range]:
    """Return the days from 1970 that a date covers, under each of the ORDERS that it allows."""
    return _readings(text) if len(text) <= _LONGEST else {}


def date_parts(text: str) -> list[str]:
    return _PARTS.findall(_FILLER.sub(" ", text.lower()))


@lru_cache(8192)
def _readings(text: str) -> dict[str, range]:
    parts, found = date_parts(text), {}
    with suppress(ValueError):
        return dict.fromkeys(ORDERS, _plain_reading(parts))
    if len(parts) == 3:
        a, b, c = parts
        for order, arranged in zip(ORDERS, ((c, b, a), (c, a, b), (a, b, c)), strict=True):
            with suppress(ValueError):
                found[order] = _day(*arranged)
    return found


def _plain_reading(parts: list[str]) -> range:
    """Read a date that shows the order of its parts, or raise ValueError."""
    if len(named := [part for part in parts if part in _MONTHS]) == 1:
        month = str(_MONTHS[named[0]])
        match [part for part in parts if part not in named]:
            case [year] if len(year) == 4:
                return _months(year, month, 1)
            case [year, day] if len(year) == 4:
                return _day(year, month, day)
            case [day, year]:  # 31-Jan-21, as spreadsheets write it
                return _day(year, month, day)
    match parts:
        case [one, "q", other] | ["q", one, other] if {len(one), len(other)} == {1, 4}:
            quarter, year = sorted((one, other), key=len)
            return _months(year, str(3 * int(quarter) - 2), 3)
        case [year, "w", week] if len(year) == 4 and len(week) < 3:
            return _days(date.fromisocalendar(int(year), int(week), 1), 7)
        case [year, "w", *digits] if len(year) == 4 and list(map(len, digits)) in ([3], [2, 1]):
            return _days(date.fromisoformat(f"{year}W{''.join(digits)}"), 1)
        case [digits] if len(digits) == 8:
            return _day(digits[:4], digits[4:6], digits[6:])
        case [year, month] if len(year) == 4 and len(month) < 3:
            return _months(year, month, 1)
        case [month, year] if len(year) == 4 and len(month) < 3:
            return _months(year, month, 1)
        case [year, month, day] if len(year) == 4:
            return _day(year, month, day)
    raise ValueError(parts)


def _day(year: str, month: str, day: str) -> range:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        raise ValueError(year, month, day)
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    return _days(date(century + int(year), int(month), int(day)), 1)


def _months(year: str, month: str, count: int) -> range:
    first = date(int(year), int(month), 1)
    return _days(first, sum(monthrange(first.year, first.month + n)[1] for n in range(count)))


def _days(first: date, count: int) -> range:
    start = first.toordinal() - EPOCH_DAY
    return range(start, start + count)
