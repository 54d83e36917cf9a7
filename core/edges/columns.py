"""Which three columns are the left id, the right id and the time.

Only a sample is read here. It chooses the columns, but never how their values are read.
"""

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import polars as pl

from core.edges.dates import resemble_dates
from core.edges.faults import quoted
from core.edges.numbers import NUMBER
from core.edges.options import Options
from core.edges.times import number_kind
from core.errors import InputError

SAMPLE_ROWS = 1000

_TIME_WORDS = {
    *("time", "times", "timestamp", "ts", "t", "date", "datetime", "day", "year", "when"),
    *("epoch", "unixtime", "created", "datum", "zeit", "fecha", "tick", "month", "week"),
}
_WEIGHT_WORDS = {
    *("rating", "ratings", "weight", "w", "score", "stars", "count", "quantity", "qty"),
    *("amount", "price", "value", "plays"),
}
_SHEET_DAY = r"^1899-12-3[01] "  # A workbook's time of day falls on its day zero.
_TIME_OF_DAY = r"^(1899-12-3[01] )?\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?$"
_MOST = 0.75  # A column is of a kind when this share is, so that a slip is reported by its line.


class Kind(IntEnum):
    """What a column's values look like, from least to most like a time."""

    TEXT = 0
    NUMBER = 1
    YEAR = 2
    STAMP = 3  # Unix times, or 20210131
    DATE = 4


class Choice(NamedTuple):
    """Positions from 0. The time has two where a date and a time of day stand apart."""

    left: int
    right: int
    time: tuple[int, ...]
    labels: tuple[str, ...] = ()  # of left, right and time, where the input names them

    @property
    def positions(self) -> list[int]:
        return [self.left, self.right, *self.time]

    def take(self, columns: Sequence[pl.Series]) -> tuple[pl.Series, pl.Series, pl.Series]:
        """Turn the columns at `positions` into left, right and time."""
        left, right, time, *rest = columns
        for clock in rest:
            day = time.cast(pl.String).str.strip_chars().str.strip_suffix(" 00:00:00")
            time = day + " " + clock.cast(pl.String).str.replace(_SHEET_DAY, "").fill_null("")
        labels = self.labels or ("left", "right", "time")
        return (
            left.alias(labels[0] or "left"),
            right.alias(labels[1] or "right"),
            time.alias(labels[2] or "time"),
        )


def choose_columns(sample: pl.DataFrame, named: bool, options: Options, source: str) -> Choice:
    """Choose as the user asks, or as the sample makes plain. `named`: the input has a header."""
    if options.columns:
        chosen = [_find(wanted, sample, named, source) for wanted in options.columns]
        if len(set(chosen)) < 3:
            raise _ask(sample, named, source, "--columns names one column twice")
    else:
        chosen = _infer(sample, named, options, source)
    left, right, time = chosen
    labels = tuple(sample.columns[at].strip() for at in chosen) if named else ()
    joined = time + 1 not in chosen and not options.pattern and _completes_date(sample, time + 1)
    return Choice(left, right, (time, time + 1) if joined else (time,), labels)


def _infer(sample: pl.DataFrame, named: bool, options: Options, source: str) -> list[int]:
    filled = [at for at, column in enumerate(sample) if _texts(column).len()]
    if len(filled) < 3:
        filled = list(range(sample.width))
    if len(filled) < 3:
        raise InputError(
            f"{source} has {len(filled)} of the three columns needed: a left id, a right id and "
            f"a time.{_listing(sample, named)}"
        )
    if len(filled) > 3 and named and _numbers_the_rows(sample[:, filled[0]]):
        del filled[0]
    if len(filled) > 3:
        filled = [at for at in filled if not _completes_date(sample, at)]
    time = _time_column(sample, filled, named, options)
    if time is None:
        raise _ask(sample, named, source, "cannot tell which column is the time")
    others = [at for at in filled if at != time]
    if len(others) > 2 and named:
        others = [at for at in others if not _is_weight(sample[:, at])]
    elif len(others) == 3 and time == filled[3] and _is_rating(sample[:, others[2]]):
        del others[2]
    if len(others) != 2:
        raise _ask(sample, named, source, "cannot tell which two columns are the ids")
    return [*others, time]


def kind_of(column: pl.Series) -> Kind:
    if column.dtype in (pl.Date, pl.Datetime):
        return Kind.DATE
    texts = _texts(column)
    numeric = texts.str.contains(NUMBER)
    if len(texts) and numeric.sum() >= _MOST * len(texts):
        numbers = texts.str.replace_all(r"[\s'’_]|,(\d{3})\b", "$1").str.replace(",", ".")
        values = numbers.cast(pl.Float64, strict=False).drop_nulls().sort()
        slips = len(values) // 20
        kind = number_kind(values[slips], values[-1 - slips]) if len(values) else None
        return Kind.NUMBER if kind is None else Kind.YEAR if kind == "year" else Kind.STAMP
    others = texts.gather_every(len(texts) // 50 + 1)
    return Kind.DATE if sum(resemble_dates(others)) >= max(_MOST * len(others), 1) else Kind.TEXT


def names_a_time(name: str) -> bool:
    words = _words(name)
    if not words or words[-1] in ("id", "by", "zone"):
        return False
    # "t" and "ts" count only alone or last, as in "event_ts".
    return bool(_TIME_WORDS & {words[-1], *(word for word in words if len(word) > 2)}) or (
        len(words) > 1 and words[-1] in ("at", "on")
    )


def _time_column(
    sample: pl.DataFrame, among: list[int], named: bool, options: Options
) -> int | None:
    kinds = {at: kind_of(sample[:, at]) for at in among}
    if options.pattern:
        kinds |= {at: Kind.DATE for at in among if _fits(sample[:, at], options.pattern)}
    dates = [at for at in among if kinds[at] == Kind.DATE]
    called = [at for at in among if named and names_a_time(sample.columns[at])]
    for candidates in ([at for at in called if kinds[at] > Kind.TEXT], dates, called):
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            return None
    # Ids can look like years or Unix times, so a number must stand out, or stand last.
    numeric = [at for at in among if kinds[at] > Kind.TEXT]
    stamps = [at for at in among if kinds[at] == Kind.STAMP]
    last = among[-1]
    if len(numeric) == 1:
        return numeric[0]
    if kinds[last] == Kind.STAMP:
        return last if len(stamps) == 1 or not named else None
    if len(stamps) == 1 and kinds[last] != Kind.YEAR:
        return stamps[0]
    years = [at for at in among if kinds[at] == Kind.YEAR]
    if not stamps and len(years) == 1 and (years[0] == last or kinds[last] == Kind.TEXT):
        return years[0]
    if stamps or (years and last not in years) or last not in numeric or len(among) > 4:
        return None
    return None if named and _is_weight(sample[:, last]) else last


def _find(wanted: str, sample: pl.DataFrame, named: bool, source: str) -> int:
    for spelling in (str, str.casefold):
        found = [
            at
            for at, name in enumerate(sample.columns)
            if named and spelling(name.strip()) == spelling(wanted)
        ]
        if len(found) == 1:
            return found[0]
        if found:
            raise _ask(sample, named, source, f"several columns are named {quoted(wanted)}")
    if wanted.isdecimal() and 1 <= int(wanted) <= sample.width:
        return int(wanted) - 1
    raise _ask(sample, named, source, f"there is no column {quoted(wanted)}")


def unique_names(header: Sequence[str | None]) -> list[str]:
    """Make a header fit for a data frame, by adding spaces to names that repeat."""
    names: list[str] = []
    for cell in header:
        name = (cell or "").strip()
        while name in names:
            name += " "
        names.append(name)
    return names


def _texts(column: pl.Series) -> pl.Series:
    """Return the cells that are not blank, as text."""
    if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object, pl.Duration):
        column = pl.Series([str(cell) for cell in column.drop_nulls()], dtype=pl.String)
    texts = column.cast(pl.String).str.strip_chars()
    return texts.filter(texts != "")


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def _fits(column: pl.Series, pattern: str) -> bool:
    try:
        times = _texts(column).str.to_datetime(pattern.replace(".%f", "%.f"), strict=False)
    except pl.exceptions.PolarsError:
        return False
    return times.count() >= max(_MOST * len(times), 1)


def _completes_date(sample: pl.DataFrame, at: int) -> bool:
    """Recognise a time of day that follows a column of bare dates."""
    if not 0 < at < sample.width:
        return False
    clocks = _texts(sample[:, at]).str.contains(_TIME_OF_DAY)
    if clocks.sum() < max(_MOST * len(clocks), 1) or kind_of(sample[:, at - 1]) != Kind.DATE:
        return False
    return not _texts(sample[:, at - 1]).str.strip_suffix(" 00:00:00").str.contains(":").any()


def _numbers_the_rows(column: pl.Series) -> bool:
    """Recognise the unnamed index that pandas and R write first."""
    unnamed = re.fullmatch(r"\s*|Unnamed: 0|__index_level_0__", column.name)
    return bool(unnamed) and kind_of(column) != Kind.TEXT and column.is_unique().all()


def _is_weight(column: pl.Series) -> bool:
    words = _words(column.name)
    return bool(words) and words[-1] in _WEIGHT_WORDS and kind_of(column) != Kind.TEXT


def _is_rating(column: pl.Series) -> bool:
    values = _texts(column).str.replace(",", ".").cast(pl.Float64, strict=False)
    return not values.has_nulls() and (values.abs() <= 100).all()


def _ask(sample: pl.DataFrame, named: bool, source: str, cause: str) -> InputError:
    how = "name or position" if named else "position"
    return InputError(
        f"{source}: {cause}. Choose with --columns LEFT,RIGHT,TIME, by {how}."
        + _listing(sample, named)
    )


def _listing(sample: pl.DataFrame, named: bool, most: int = 40) -> str:
    lines = [
        f"\n  {at:>2}  {quoted(column.name.strip()) + ', ' if named else ''}"
        f"such as {quoted(_texts(column).first())}"
        for at, column in enumerate(sample.get_columns()[:most], 1)
    ]
    return "".join(lines) + (f"\n  and {sample.width - most} more" if sample.width > most else "")
