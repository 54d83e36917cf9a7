"""The column of --by, whose value says which segment a row belongs to."""

import polars as pl

from core.edges.columns.choice import Choice, choose_columns
from core.edges.faults import listed, quoted
from core.edges.options import Options
from core.errors import InputError, SettingsError

# Each is a file that a server keeps open, and a line in its list of indexes.
MOST_SEGMENTS = 250


def choose_with_segment(
    sample: pl.DataFrame, named: bool, options: Options, source: str
) -> tuple[Choice, tuple[int, ...]]:
    """Return the columns of the rows, and the position of that of --by if there is one."""
    if not options.by:
        return choose_columns(sample, named, options, source), ()
    header = [name.strip() for name in sample.columns] if named else []
    if options.earlier:
        choice = choose_columns(sample, named, options, source)
        return choice, _as_before(header, sample.width, options, source)
    at = _as_asked(options.by, header, sample.width, source)
    label = header[at] if named else options.by
    if not sample[:, at].dtype.is_nested():
        check_count(sample[:, at].n_unique() - 2, label, "at least ")  # Two may be blanks.
    choice = _choose_among_the_others(sample, named, options, source, at)
    if options.settled.by is None:
        roles = choice.positions[: 2 if choice.time[1:] else 3]
        role = roles.index(at) if at in roles else None
        options.settled.by = {"column": label, "position": at, "role": role}
    return choice, (at,)


def check_count(values: int, label: str, about: str = "") -> None:
    if values > MOST_SEGMENTS:
        raise SettingsError(
            f"--by: {quoted(label)} has {about}{values:,} values, and the limit is {MOST_SEGMENTS} "
            "segments. Choose another column, or merge or filter its values with --sql."
        )


def _choose_among_the_others(
    sample: pl.DataFrame, named: bool, options: Options, source: str, at: int
) -> Choice:
    """A store or a country would pass for an id. It is one only if the rows need it."""
    if sample.width <= 3 or options.columns:
        return choose_columns(sample, named, options, source)
    others = sample.drop(sample.columns[at])
    try:
        choice = choose_columns(others, named, options, source)
    except InputError:
        if not options.sql or others.width != 3:
            return choose_columns(sample, named, options, source)
        choice = Choice(0, 1, (2,), tuple(others.columns))  # as the query lists them
    left, right, *time = (place + (place >= at) for place in choice.positions)
    return choice._replace(left=left, right=right, time=tuple(time))


def _as_asked(wanted: str, header: list[str], width: int, source: str) -> int:
    if len(found := _matching(wanted, header)) == 1:
        return found[0]
    if not found and wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    raise InputError(
        f"{source}: --by names {'several columns' if found else 'no column'}, as {quoted(wanted)}. "
        f"Give a position from 1 to {width}{f', or one of {listed(header, 40)}' * bool(header)}."
    )


def _as_before(header: list[str], width: int, options: Options, source: str) -> tuple[int, ...]:
    """Find the column among later rows. Three columns alone are meant for this segment."""
    rules = options.earlier
    if not rules or not rules.by or rules.by["role"] is not None:
        return ()
    if found := _matching(rules.by["column"], header):
        return (found[0],)
    if not header and width == rules.width and not options.sql:
        return (rules.by["position"],)
    if width > max(3, len(rules.positions)):
        options.progress.warn(
            f"{source} has no column {quoted(rules.by['column'])}, so all of its rows are taken "
            "for this segment's."
        )
    return ()


def _matching(wanted: str, header: list[str]) -> list[int]:
    return [at for at, name in enumerate(header) if name == wanted] or [
        at for at, name in enumerate(header) if name.casefold() == wanted.casefold()
    ]
