"""The columns that a sample makes plain, and the readings that they were preferred to.

None of those passes in silence: a plainly worse choice is refused, and a doubtful one warned of.
"""

import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np
import polars as pl

from core.arrays import Array
from core.edges.columns.kinds import Column, Columns, Kind, Role
from core.edges.columns.parts import names_zones, unused_parts
from core.edges.options import Options

_CALENDAR = ("year", "month", "day", "hour", "minute", "second")
_ENDS = (
    {"source", "src", "from", "sender", "origin", "head", "u"},
    {"target", "destination", "dest", "dst", "to", "recipient", "receiver", "tail", "i", "v"},
)
_ATTRIBUTES = {"label", "type", "idx", "features"}
_ROW_NUMBERS = r"(?i)|#|id|index|row|Unnamed: 0|__index_level_0__"  # of pandas, R or a database
_ENTITIES = (Role.ACTOR, Role.OBJECT, Role.OTHER_ID)
_ENOUGH_ROWS = 8  # Fewer are in order, or repeat, by chance.
_DURATIONS = {"duration", "length", "elapsed", "runtime", "spent"}
_SETTLE = "--columns LEFT,RIGHT,TIME settles it."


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


def weigh_alternatives(
    sample: Columns, ids: Columns, time: Columns, options: Options
) -> Iterator[str]:
    for side in ids:
        if side.role == Role.WEIGHT:
            yield (
                f"{side} is read as an id, for want of another column. "
                "If it is a weight, a column of ids is missing."
            )
        elif side.kind == Kind.DATE or side.is_time_of_day:
            yield f"{side} is read as an id, but holds times. {_SETTLE}"
    yield from weigh_parts(sample, ids, time, options)
    yield from _other_times([each for each in sample if each not in ids + time], ids, time[0])
    if not (time[0].role == Role.TIME or options.time_unit or options.time_format):
        yield from _bare_numbers(ids, time[0])


def weigh_parts(sample: Columns, ids: Columns, time: Columns, options: Options) -> Iterator[str]:
    """Doubt a part of the time that is left out, and a time of day that may be a duration."""
    chosen, spare = time[0], [each for each in sample if each not in ids + time]
    for part, more in unused_parts(spare, time):
        parts = "+".join(str(each.at + 1) for each in time + more)
        yield (
            f"{more[0]} is unused. If it is the {part} of {time[-1]}, pass --columns "
            f"{ids[0].at + 1},{ids[1].at + 1},{parts}."
        )
    for clock in time[1:]:
        if _DURATIONS.intersection(clock.words):
            yield (
                f"{clock} is read as the time of day of {chosen}. If it is a duration, leave it "
                "out with --sql."
            )
    for each in spare:
        if chosen.kind == Kind.NUMBER and not chosen.is_bare_date and each.is_time_of_day:
            yield f"{each} is unused. If it is the time of day of {chosen}, join them with --sql."
        elif chosen.kind == Kind.DATE and not options.timezone and names_zones(each):
            yield (
                f"{each} is unused. If it is the zone of {chosen}, pass --timezone, or for "
                "several zones export the times with their offsets."
            )


def _other_times(spare: Columns, ids: Columns, chosen: Column) -> Iterator[str]:
    for other in spare:
        is_as_strong = other.kind >= max(Kind.YEAR, min(chosen.kind, Kind.STAMP))
        if other.kind != Kind.DATE and not (other.role in (None, Role.TIME) and is_as_strong):
            continue
        owners = _owners(chosen, ids)
        if owners and other.kind >= Kind.STAMP and not _owners(other, ids):
            raise UnclearError(
                f"{chosen} and {other} could each be the time, and {chosen} is the same in every "
                f"row of one {owners[0]}"
            )
        yield f"{chosen} is read as the time, but {other} holds times too. {_SETTLE}"


def _bare_numbers(ids: Columns, chosen: Column) -> Iterator[str]:
    """Doubt a time that has nothing to show for it but its place."""
    if chosen.kind > Kind.NUMBER:
        for side in ids:
            if side.kind == chosen.kind != Kind.DATE and not side.named:
                yield f"{chosen} is read as the time, but {side} could be. {_SETTLE}"
        return
    if chosen.named:
        yield f"{chosen} is read as the time, for want of a column that is named as one. {_SETTLE}"
        return
    times = _finite(chosen)
    if len(times) < _ENOUGH_ROWS or _in_order(times):
        return
    if np.abs(times).max() <= 10 and not (2 * times % 1).any():
        yield (
            f"{chosen} is read as the time, but its values, {times.min():g} to {times.max():g}, "
            f"are likely ratings. If so, the times are missing; if not, {_SETTLE}"
        )
        return
    owners = _owners(chosen, ids)
    for side in ids:
        if len(numbers := _finite(side)) < len(times) or side in owners:
            continue
        values, distinct = np.unique(numbers), len(np.unique(times))
        stepped = np.gcd.reduce(np.diff(values).clip(0, 2**62).astype(np.int64)) > 1
        if _in_order(numbers) and stepped and len(values) >= max(distinct, _ENOUGH_ROWS):
            raise UnclearError(
                f"{side} rises in even steps, as a clock does, but {chosen} stands where the time "
                "usually does"
            )
        wider = len(values) > 2 * distinct and values.max() > times.max()
        if _in_order(numbers) or (wider and not owners):
            yield f"{chosen} is read as the time, but {side} could be. {_SETTLE}"


def _owners(column: Column, ids: Columns) -> Columns:
    """Return the sides whose ids come again, always with the same value: a film with its year."""

    def fixes(side: Column) -> bool:
        pairs = pl.DataFrame({"id": side.values, "value": column.values}).drop_nulls()
        distinct = pairs["id"].n_unique()
        return pairs.height - distinct >= _ENOUGH_ROWS // 2 and pairs.n_unique() == distinct

    return list(filter(fixes, ids))


def _finite(column: Column) -> Array:
    return column.numbers.filter(column.numbers.is_finite()).to_numpy()


def _in_order(numbers: Array) -> bool:
    steps = np.diff(numbers)
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))
