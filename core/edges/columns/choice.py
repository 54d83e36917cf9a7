"""Which three columns are the left id, the right id and the time.

Only a sample is read here. It chooses the columns, but never how their values are read.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import polars as pl

from core.edges.columns import inference
from core.edges.columns.inference import UnclearError, candidates, infer, takes_a_clock
from core.edges.columns.kinds import Columns, Kind, Role, columns_of, names_a_time, without_type
from core.edges.columns.parts import is_complete, joined, template_of
from core.edges.faults import ColumnsError, listed, quoted
from core.edges.options import Options, Rules
from core.errors import InputError

SAMPLE_ROWS = 1000
PLAIN_NAMES = ("left", "right", "time")


class Choice(NamedTuple):
    """Positions from 0. The time has several where its parts stand apart."""

    left: int
    right: int
    time: tuple[int, ...]
    names: tuple[str, ...] = ()  # of the columns at `positions`, where the input names them
    template: str = "{}"  # how the time's parts are written as one

    @property
    def positions(self) -> list[int]:
        return [self.left, self.right, *self.time]

    def take(self, columns: Sequence[pl.Series]) -> tuple[pl.Series, pl.Series, pl.Series]:
        """Turn the columns at `positions` into left, right and time."""
        left, right, *parts = columns
        time = joined(parts, self.template) if parts[1:] else parts[0]
        names = self.names or ("", "", "")
        return (
            left.alias(names[0] or "left"),
            right.alias(names[1] or "right"),
            time.alias("+".join(names[2:]) or "time"),
        )


def choose_columns(frame: pl.DataFrame, named: bool, options: Options, source: str) -> Choice:
    """Choose as the user asks, or as the sample makes plain. `named`: the input has a header."""
    sample, rules = columns_of(frame, named), options.earlier
    header = [column.name for column in sample if named]
    if rules and not options.columns and (before := as_before(header, len(sample), rules)):
        return before
    try:
        if options.columns:
            ids, time = _as_asked(sample, header, options, source)
        elif rules:
            ids, time = _under_another_header(sample, header, rules, options, source)
        elif len(among := candidates(sample)) < 3:
            raise InputError(
                f"{source} has {len(among)} of the three columns needed: a left id, a right id "
                f"and a time.{_listing(sample)}"
            )
        else:
            ids, time = infer(sample, among, options)
            for doubt in inference.weigh_alternatives(sample, ids, time, options):
                options.progress.warn(f"{source}: {doubt}")
    except UnclearError as cause:
        if options.piece:
            raise ColumnsError(
                f"{options.line(source, 0)}: {cause}. Give left, right and time."
            ) from None
        apart = " For a time in parts, write DATE+CLOCK." if len(sample) > 3 else ""
        raise InputError(
            f"{source}: {cause}. Choose with --columns LEFT,RIGHT,TIME, by "
            f"{'name or position' if named else 'position'}.{apart}{_listing(sample)}"
        ) from None
    names = tuple(column.name for column in ids + time if named)
    return Choice(ids[0].at, ids[1].at, tuple(part.at for part in time), names, template_of(time))


def as_before(
    header: Sequence[str] | None, width: int, rules: Rules, row: Sequence[Any] = ()
) -> Choice | None:
    """Find an index's columns among later rows, where names or their number leave no doubt.

    A first `row` can show that columns which are new to the index do not matter.
    """
    positions: list[int] = []
    placed = [header[at] for at in rules.positions if at < width] if header else []
    if not header or (header == rules.header and placed == rules.names):
        alike = width == rules.width or (rules.open_ended and width > rules.width)
        if alike and rules.positions and not rules.flags.get("sql"):
            positions = rules.positions
        elif width == 3:
            positions = [0, 1, 2]
    elif width == 3 or {*header} <= {*rules.names, *(rules.header or ())}:
        positions = _all_named(rules.names, header) or _all_named(PLAIN_NAMES, header)
        times = [] if positions or width != 3 else [*filter(names_a_time, header)]
        if len(times) == 1:
            sides = rules.names[:2] if has_names(rules) else [n for n in header if n not in times]
            positions = _all_named([*sides, *times], header)
    elif row and (named := _all_named(rules.names or PLAIN_NAMES, header)):
        positions = named if is_complete(str(row[named[2]]), row) else []
    if not positions:
        return None
    left, right, *time = positions
    names = [header[at] for at in positions] if header else []
    return Choice(left, right, tuple(time), tuple(names), rules.template if time[1:] else "{}")


def has_names(rules: Rules) -> bool:
    """Say whether an index knows its sides by name."""
    return tuple(rules.names[:2]) not in ((), PLAIN_NAMES[:2])


def _under_another_header(
    sample: Columns, header: list[str], rules: Rules, options: Options, source: str
) -> tuple[Columns, Columns]:
    """Take the ids by the index's names, and find the time among the rest as a build would."""
    if not header:
        width = max(rules.width, 3)
        raise UnclearError(f"a row has {len(sample)} cells, where the index takes {width}")
    sides = _all_named(rules.names[:2], header) or _all_named(PLAIN_NAMES[:2], header)
    ids = [sample[at] for at in sides]
    time = [sample[at] for at in _all_named(rules.names[2:] or ["time"], header)]
    if not ids and not has_names(rules):
        if rules.flags.get("columns") and len(sample) == rules.width:
            left, right, *time = (sample[at] for at in rules.positions)
            return [left, right], time
        ids, time = infer(sample, candidates(sample), options)
    elif ids and (not time or time[0].is_time_of_day):
        timely = [c for c in sample if c in ids or c.role == Role.TIME or c.kind >= Kind.STAMP]
        time = infer(sample, timely, options)[1] if len(timely) > 2 else []
    if not ids or not time or not {*ids}.isdisjoint(time):
        names = listed(rules.names)
        raise UnclearError(f"the index was built from {names}, which these columns lack")
    if time[0].role != Role.TIME and time[0].name not in rules.names:
        options.progress.warn(f"{source}: {time[0]} is read as the time.")
    return ids, _with_clock(sample, ids, time, options, source)


def _all_named(names: Sequence[str], header: Sequence[str]) -> list[int]:
    """Return a column for each name, or none at all."""
    found = [each[0] for name in names if len(each := _named(name, header)) == 1]
    return found if len(set(found)) == len(names) else []


def _as_asked(
    sample: Columns, header: list[str], options: Options, source: str
) -> tuple[Columns, Columns]:
    left, right, when = options.columns or ()
    parts = [when] if _named(when, header) else when.split("+")[:6]
    chosen = [sample[_find(each.strip(), header, len(sample))] for each in (left, right, *parts)]
    if len(set(chosen)) < len(chosen):
        raise UnclearError("--columns names one column twice")
    return chosen[:2], _with_clock(sample, chosen[:2], chosen[2:], options, source)


def _with_clock(
    sample: Columns, ids: Columns, time: Columns, options: Options, source: str
) -> Columns:
    """Join to a date the time of day that follows it, and doubt any other part that is left out."""
    if len(time) == 1 and not options.pattern:
        clock = [c for c in sample if c.at == time[0].at + 1 and c not in ids and c.is_time_of_day]
        time += clock if clock and takes_a_clock(time[0], options) else []
        for doubt in inference.weigh_parts(sample, ids, time, options):
            options.progress.warn(f"{source}: {doubt}")
    return time


def _find(wanted: str, header: list[str], width: int) -> int:
    if len(found := _named(wanted, header)) > 1:
        raise UnclearError(f"several columns are named {quoted(wanted)}")
    if found:
        return found[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    raise UnclearError(f"there is no column {quoted(wanted)}")


def _named(wanted: str, header: Sequence[str]) -> list[int]:
    """Match a name as written, in any case, without its type, or as the object around a field."""
    if wanted in header:
        return [at for at, name in enumerate(header) if name == wanted]
    wanted, names = wanted.casefold(), [name.casefold() for name in header]
    return (
        [at for at, name in enumerate(names) if name == wanted]
        or [at for at, name in enumerate(names) if without_type(name) == wanted]
        or [at for at, name in enumerate(names) if name.startswith(wanted + ".$")]
    )


def unique_names(header: Sequence[str | None]) -> list[str]:
    """Make a header fit for a data frame, by adding spaces to names that repeat."""
    names, seen = [], Counter[str]()
    for name in ((cell or "").strip() for cell in header):
        names.append(name + " " * seen[name])
        seen[name] += 1
    return names


def _listing(sample: Columns, most: int = 40) -> str:
    lines = [
        f"\n  {c.at + 1:>2}  {f'{c}, ' if c.named else ''}such as {quoted(c.cells.first())}"
        for c in sample[:most]
    ]
    return "".join(lines) + (f"\n  and {len(sample) - most} more" if len(sample) > most else "")
