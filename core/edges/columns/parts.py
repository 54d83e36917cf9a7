"""A time whose parts stand in several columns, as in --columns user,item,date+clock.

A template says how the parts are written as one text. Besides `{}`, it has `{serial}` for a
spreadsheet's count of days, and `{hhmm}` and `{hhmmss}` for a clock that is all digits. A tab
stands before AM, PM or an offset.
"""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from core.edges.columns.kinds import (
    Kind,
    filled_cells,
    is_bare_date,
    is_serial_date,
    is_time_of_day,
    kind_of,
    names_a_time,
    words_of,
)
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


def template_of(parts: Sequence[pl.Series]) -> str:
    first, last = parts[0], parts[-1]
    if len(parts) == 1:
        return "{}"
    if _holds(last, _HALF_DAY) or _holds(last, _OFFSET):
        return template_of(parts[:-1]) + "\t{}"
    if is_bare_date(first):
        day, clock = "{serial}" if is_serial_date(first) else "{}", parts[1:]
    elif is_time_of_day(last):
        day, clock = "-".join(["{}"] * (len(parts) - 1)), parts[-1:]
    elif len(parts) == 2 and (_is(last, "quarter") or _is(last, "week")):
        letter = "Q" if _is(last, "quarter") else "W"
        return "{}/" + (letter if _holds(last, r"^\d") else "") + "{}"
    else:
        day, clock = "-".join(["{}"] * len(parts[:3])), parts[3:]
    if len(clock) != 1 or not _holds(last, r"^\d+(\.0)?$"):
        return f"{day} {':'.join(['{}'] * len(clock))}".strip()
    digits = max(map(len, filled_cells(last).str.strip_suffix(".0")))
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


def unused_parts(
    sample: pl.DataFrame, ids: list[int], time: list[int]
) -> Iterator[tuple[str, list[int]]]:
    """Yield what a column that is left out may be to the time, and the parts that it would add."""
    spare = [at for at in range(sample.width) if at not in (*ids, *time)]

    def finer(*units: str) -> list[int]:
        found = next(([at] for at in spare if units and _is(sample[:, at], units[0])), [])
        return found and found + finer(*units[1:])

    first, last = sample[:, time[0]], sample[:, time[-1]]
    if len(time) == 1 and is_bare_date(first):
        for at in spare:
            if _may_be_a_clock(sample[:, at]):
                hours = _holds(sample[:, at], r"^\d\d?$")
                yield "time of day", [at, *(finer("minute", "second") if hours else [])]
    elif len(time) == 1 and kind_of(first) == Kind.YEAR:
        for units in (("month", "day"), ("quarter",), ("week",)):
            if found := finer(*units):
                yield units[0], found
                break
    elif len(time) == 3 and kind_of(first) == Kind.YEAR:
        yield from (("time of day", [at]) for at in spare if _may_be_a_clock(sample[:, at]))
    if _holds(last, r":\d\d(\.\d+)?$") and not _holds(last, r"[+-]\d\d:\d\d$"):
        for at in spare:
            if _holds(sample[:, at], _HALF_DAY):
                yield "half of the day", [at]
            elif _holds(sample[:, at], _OFFSET) and not _holds(sample[:, at], r"^(Z|UTC|GMT)$"):
                yield "offset", [at]


def is_complete(time: str, others: Sequence[object]) -> bool:
    """Say from one row that no other column can be a part of its time."""
    ending = f"(?i:{_HALF_DAY[4:]})|{_OFFSET}|{_ZONE_NAME}"
    has_ending = any(isinstance(cell, str) and re.match(ending, cell.strip()) for cell in others)
    return (
        bool(re.match(r"\d{9}|\d{4}-.*:", time))
        and not time.endswith(" 00:00:00")
        and not has_ending
    )


def names_zones(column: pl.Series) -> bool:
    return _holds(column, _ZONE_NAME) and not _holds(column, "^UTC$")


def _may_be_a_clock(column: pl.Series) -> bool:
    if is_time_of_day(column):
        return True
    if not _holds(column, _CLOCK):
        return False
    if _HOURS.intersection(words_of(column.name)):
        return True
    cells = filled_cells(column)
    long = bool(cells.str.contains(r"^\d.{3}").any())
    padded = _holds(column, r"^\d{4}(\d\d)?$") and bool(cells.str.starts_with("0").any())
    return padded or (long and names_a_time(column.name))


def _is(column: pl.Series, unit: str) -> bool:
    initials, values = _FINER[unit]
    named = any(word.startswith(initials) for word in words_of(column.name))
    return (named and _holds(column, values)) or (unit == "quarter" and _holds(column, "^Q[1-4]$"))


def _holds(column: pl.Series, pattern: str) -> bool:
    cells = filled_cells(column)
    return len(cells) > 0 and bool(cells.str.contains(pattern).all())
