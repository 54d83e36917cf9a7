"""The columns that a sample makes plain, by their names and by what they hold."""

import re
from itertools import takewhile

import polars as pl

from core.edges.columns.kinds import Column, Columns, Kind, Role
from core.edges.options import Options

_CALENDAR = ("year", "month", "day", "hour", "minute", "second")
_ENDS = (
    {"source", "src", "from", "sender", "origin", "head", "u"},
    {"target", "destination", "dest", "dst", "to", "recipient", "receiver", "tail", "i", "v"},
)
_ATTRIBUTES = {"label", "type", "idx", "features"}
_ROW_NUMBERS = r"(?i)|#|id|index|row|Unnamed: 0|__index_level_0__"  # of pandas, R or a database
_ENTITIES = (Role.ACTOR, Role.OBJECT, Role.OTHER_ID)


class UnclearError(Exception):
    """The sample does not settle the columns. The message says which."""


def candidates(sample: Columns) -> Columns:
    """Return the columns that are neither empty nor row numbers."""
    among = [column for column in sample if len(column.cells) or column.name]
    if len(among) <= 3:
        return among if len(among) == 3 else sample
    first = among[0]
    is_index = first.named and re.fullmatch(_ROW_NUMBERS, first.name) and first.kind != Kind.TEXT
    return among[1:] if is_index and first.values.is_unique().all() else among


def infer(sample: Columns, among: Columns, options: Options) -> tuple[Columns, Columns]:
    """Return the two ids, and the parts of the time."""
    clocks, named = [c for c in among if len(among) > 3 and c.is_time_of_day], sample[0].named
    if named:
        after_dates = [c for c in clocks if c.at and sample[c.at - 1].is_bare_date]
        clocks = after_dates or [c for c in clocks if c.role == Role.TIME]
    among = [c for c in among if c not in clocks] if len(among) - len(clocks) >= 3 else among
    parts = [] if options.pattern else _calendar_parts(among)
    time = _time_column([c for c in among if c not in parts[1:]], options)
    if time is None:
        raise UnclearError("cannot tell which column is the time")
    if parts[:1] != [time]:
        parts = [time]
    ids = [c for c in among if c not in parts]
    if named:
        ids = _named_ids(ids)
    elif len(ids) == 3 and time is among[3] and _is_rating(ids[2]):
        del ids[2]
    if len(ids) != 2:
        raise UnclearError("cannot tell which two columns are the ids")
    clocks = [c for c in clocks if c not in ids]
    if not options.pattern and (len(parts) == 3 or takes_a_clock(time, options)):
        parts += [c for c in clocks if c.at == time.at + 1 or len(clocks) == 1]
    return ids, parts


def takes_a_clock(column: Column, options: Options) -> bool:
    """Dates that are numbers stay numbers under --time-unit."""
    return column.is_bare_date and (not options.time_unit or column.kind == Kind.DATE)


def _is_rating(column: Column) -> bool:
    return not column.numbers.has_nulls() and (column.numbers.abs() <= 100).all()


def _calendar_parts(among: Columns) -> Columns:
    """Find a year, a month and so on, under names that differ in that word alone."""
    names = {tuple(column.words): column for column in among}
    for words in (each for each in names if "year" in each):
        wanted = (tuple(unit if word == "year" else word for word in words) for unit in _CALENDAR)
        parts = [names[each] for each in takewhile(names.__contains__, wanted)]
        if len(parts) > 1 and len(among) - len(parts) >= 2:
            return parts
    return []


def _named_ids(among: Columns) -> Columns:
    """Narrow the columns down to two, where their names make that plain."""
    if len(among) > 2:
        among = [c for c in among if c.role not in (Role.WEIGHT, Role.REMARK)]
    entities = [c for c in among if c.role in _ENTITIES]
    if len(entities) == 2 and {c.role for c in entities} == {Role.ACTOR, Role.OBJECT}:
        return entities
    among = [c for c in among if len(among) == 2 or len(c.cells)]
    if len(among) <= 2:
        return among
    plain = [c for c in among if c.words and set(c.words[1:]) <= {"id", "node", "name"}]
    ends = [[c for c in plain if c.words[0] in names] for names in _ENDS]
    if all(len(end) == 1 for end in ends) and set(entities) <= {*ends[0], *ends[1]}:
        return [c for c in among if [c] in ends]
    return [c for c in among if _ATTRIBUTES.isdisjoint(c.words[-1:])]


def _time_column(among: Columns, options: Options) -> Column | None:
    def kind_of(column: Column) -> Kind:
        if options.null and column.values.dtype == pl.String:
            column = Column(column.values.replace(list(options.null), None))
        return Kind.DATE if options.pattern and column.fits(options.pattern) else column.kind

    kinds, last = {column: kind_of(column) for column in among}, among[-1]
    dates, stamps, years = (
        [c for c in among if kinds[c] == kind] for kind in (Kind.DATE, Kind.STAMP, Kind.YEAR)
    )
    called = [c for c in among if c.role == Role.TIME]
    if likely := [c for c in called if kinds[c] > Kind.TEXT] or dates or called:
        return likely[0] if len(likely) == 1 else None
    # Ids can look like years or Unix times, so a number must stand out, or stand last.
    numeric = [c for c in among if kinds[c] > Kind.TEXT]
    if len(numeric) == 1:
        return numeric[0]
    if last in stamps:
        return last if len(stamps) == 1 or not last.named else None
    if len(stamps) == 1 and last not in years:
        return stamps[0]
    if not stamps and len(years) == 1 and (last in years or last not in numeric):
        return years[0]
    if stamps or (years and last not in years) or last not in numeric or len(among) > 4:
        return None
    return None if last.role == Role.WEIGHT else last
