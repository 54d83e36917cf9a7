"""A time whose parts stand in several columns, as in --columns user,item,date+clock.

A template says how the parts are written as one text. Besides `{}`, it has `{serial}` for a
spreadsheet's count of days, and `{hhmm}` and `{hhmmss}` for a clock that is all digits. A tab
stands before AM, PM or an offset.
"""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from core.edges.columns.kinds import Column, Columns, Kind, Role
from core.edges.times.column import SERIALS

_SHEET_DAY = r"^(1899-12-3[01]|1904-01-01) "  # A workbook's time of day falls on its day zero.
_HOURS = {"hour", "hr", "hh", "h", "hhmm", "stunde", "heure", "hora"}
_CLOCK = r"^([01]?\d|2[0-3])([.h]?[0-5]\d){0,2}$"
_HALF_DAY = r"(?i)^[ap]\.?m\.?$"
_OFFSET = r"^((UTC|GMT)?[+-]\d\d:?[0134][05]|Z|UTC|GMT|[A-Z][A-Z]?[SD]T|[CEW]ET)$"
_ZONE_NAME = r"^(UTC|(Africa|America|Asia|Australia|Europe|Pacific|US)/[\w/-]+)$"
_MONTH = r"(?i)^(0?[1-9]|1[012]|(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*)$"
_SIXTY = r"^[0-5]?\d$"
# What may follow a year or an hour: how its name begins, and what it holds.
_FINER = {
    "month": (("m",), _MONTH),
    "day": (("d", "tag", "jour"), r"^(0?[1-9]|[12]\d|3[01])$"),
    "quarter": (("quart", "qtr", "trimest"), r"^[Qq]?[1-4]$"),
    "week": (("week", "wk", "woche", "kw"), r"^[Ww]?[0-5]?\d$"),
    "minute": (("min",), _SIXTY),
    "second": (("sec", "sek"), _SIXTY),
}


def template_of(parts: Columns) -> str:
    first, last = parts[0], parts[-1]
    if len(parts) == 1:
        return "{}"
    if last.holds(_HALF_DAY) or last.holds(_OFFSET):
        return template_of(parts[:-1]) + "\t{}"
    if first.is_bare_date:
        day, clock = "{serial}" if first.is_serial_date else "{}", parts[1:]
    elif last.is_time_of_day:
        day, clock = "-".join(["{}"] * (len(parts) - 1)), parts[-1:]
    elif len(parts) == 2 and (_is(last, "quarter") or _is(last, "week")):
        letter = "Q" if _is(last, "quarter") else "W"
        return "{}/" + (letter if last.holds(r"^\d") else "") + "{}"
    else:
        day, clock = "-".join(["{}"] * len(parts[:3])), parts[3:]
    if len(clock) != 1 or not last.holds(r"^\d+(\.0)?$"):
        return f"{day} {':'.join(['{}'] * len(clock))}".strip()
    digits = max(map(len, last.cells.str.strip_suffix(".0")))
    return day + (" {}:00" if digits <= 2 else " {hhmm}" if digits <= 4 else " {hhmmss}")


def joined(parts: Sequence[pl.Series], template: str) -> pl.Series:
    texts, padded = [], "-" in template or ":" in template
    for part, form in zip(parts, re.findall(r"\{(\w*)\}", template), strict=True):
        text = part.cast(pl.String).str.strip_chars().str.replace(_SHEET_DAY, "").replace("", None)
        text = text.str.replace(r"^(\d+)\.0$", "$1")
        if form == "serial":
            days = (text.cast(pl.Int32, strict=False) - SERIALS[0]).cast(pl.Date)
            text = days.cast(pl.String).fill_null(text)
        elif form:
            text = text.str.zfill(len(form)).str.replace_all(r"(\d\d)\B", "$1:")
        texts.append(text.str.zfill(2) if padded else text)
    if " " in template:  # A clock follows the date.
        texts[0] = texts[0].str.replace(r"^(\d{4})(\d\d)(\d\d)$", "$1-$2-$3")
        texts[0] = texts[0].str.replace(r" 00:00:00(\.0+)?$", "")
    if template.endswith(" {}"):  # A date is enough.
        texts[-1] = texts[-1].fill_null("00:00")
    plain = re.sub(r"\{\w+\}", "{}", template).replace("\t", " ")
    return pl.select(pl.format(plain, *map(pl.lit, texts))).to_series()


def unused_parts(spare: Columns, time: Columns) -> Iterator[tuple[str, Columns]]:
    """Yield what a column that is left out may be to the time, and the parts that it would add."""

    def finer(*units: str) -> Columns:
        found = next(([each] for each in spare if units and _is(each, units[0])), [])
        return found and found + finer(*units[1:])

    first, last = time[0], time[-1]
    if (len(time) == 1 and first.is_bare_date) or (len(time) == 3 and first.kind == Kind.YEAR):
        for clock in filter(_may_be_a_clock, spare):
            hours = clock.holds(r"^\d\d?$")
            yield "time of day", [clock, *(finer("minute", "second") if hours else [])]
    elif len(time) == 1 and first.kind == Kind.YEAR:
        for units in (("month", "day"), ("quarter",), ("week",)):
            if found := finer(*units):
                yield units[0], found
                break
    if last.holds(r":\d\d(\.\d+)?$") and not last.holds(r"[+-]\d\d:\d\d$"):
        for each in spare:
            if each.holds(_HALF_DAY):
                yield "half of the day", [each]
            elif each.holds(_OFFSET) and not each.holds(r"^(Z|UTC|GMT)$"):
                yield "offset", [each]


def is_complete(time: str, others: Sequence[object]) -> bool:
    """Say from one row that no other column can be a part of its time."""
    ending = f"(?i:{_HALF_DAY[4:]})|{_OFFSET}|{_ZONE_NAME}"
    has_ending = any(isinstance(cell, str) and re.match(ending, cell.strip()) for cell in others)
    has_clock = re.match(r"\d{9}|\d{4}-.*:", time) and not time.endswith(" 00:00:00")
    return bool(has_clock) and not has_ending


def names_zones(column: Column) -> bool:
    return column.holds(_ZONE_NAME) and not column.holds("^UTC$")


def _may_be_a_clock(column: Column) -> bool:
    if column.is_time_of_day:
        return True
    if not column.holds(_CLOCK):
        return False
    if _HOURS.intersection(column.words):
        return True
    long = bool(column.cells.str.contains(r"^\d.{3}").any())
    padded = column.holds(r"^\d{4}(\d\d)?$") and bool(column.cells.str.starts_with("0").any())
    return padded or (long and column.role == Role.TIME)


def _is(column: Column, unit: str) -> bool:
    initials, values = _FINER[unit]
    named = any(word.startswith(initials) for word in column.words)
    return (named and column.holds(values)) or (unit == "quarter" and column.holds("^Q[1-4]$"))
