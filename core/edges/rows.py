"""Three columns as Edges: blank rows skipped, ids coded and times read. Every input ends here."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import cache, partial
from typing import Any

import numpy as np
import polars as pl

from core import pool
from core.arrays import Array
from core.edges.doubts import warn_of_doubtful_ids
from core.edges.edges import Edges
from core.edges.faults import NoRowsError, RowError, counted, quoted
from core.edges.formats.selection import Locate, Selection
from core.edges.ids import Coded, code_ids, settle
from core.edges.lists import exploded
from core.edges.options import Options, Rules
from core.edges.segments import valued
from core.edges.times.column import read_times, stray_time
from core.errors import InputError

_THREADED_ROWS = 50_000
_CELLS = ("left id", "right id", "time")


def assemble(
    columns: Sequence[pl.Series], options: Options, locate: Locate, *, from_file: bool = False
) -> Edges:
    """Make edges of named columns. `locate` says where a row is, for a message.

    A fourth column is that of --by.
    """
    left, right, time, *values = columns
    if len(time) == 0:
        raise NoRowsError(
            "There are no rows. Give at least one (left, right, time), or allow_empty."
        )
    trimmed = from_file and not options.verbatim
    if by := valued(columns, options, locate, trimmed) if values else None:
        columns, locate = by.columns, by.locate
    with pool.using_threads(1 if len(time) < _THREADED_ROWS else None):
        sides, (time, *origins), locate, skipped = filled_rows(columns, options, locate, from_file)
        if time.is_empty():
            raise InputError(
                f"No row has all of {quoted(left.name)}, {quoted(right.name)} and "
                f"{quoted(time.name)} filled in. Choose other columns with --columns."
            )
        try:
            ticks, clock = read_times(time, options)
        except RowError as error:
            raise InputError(
                f"{locate(error.row)}: cannot read "
                f"{quoted(time[error.row])} in column {quoted(time.name)} {error}"
            ) from None
        if (stray := stray_time(ticks, clock, options)) is not None:
            options.progress.warn(
                f"{locate(stray)}: the time {quoted(time[stray])} is "
                "far from the others, which look like dates, so the index has no calendar. If it "
                f"means that the time is missing, pass --null {time[stray]}."
            )
        for ids, column in zip(sides, (left, right), strict=True):
            if not column.dtype.is_numeric():
                warn_of_doubtful_ids(ids, column.name, options)
        (lefts, left_names), (rights, right_names) = pool.each(settle, sides)
    options.settled.flags, options.settled.trimmed = (
        options.flags,
        from_file and not options.verbatim,
    )
    return Edges(
        *(lefts, rights, ticks, left_names, right_names, clock, left.name, right.name, skipped),
        rules=asdict(options.settled),
        segments=by.segments(origins[0].to_numpy()) if by else None,
    )


def filled_rows(
    columns: Sequence[pl.Series], options: Options, locate: Locate, from_file: bool
) -> tuple[list[Coded], list[pl.Series], Locate, int]:
    """Return the ids and times of the rows that lack none, their places, and how many were lost.

    Any further columns come back after the times.
    """
    (left, right, time, *more), locate = exploded(columns, options, locate)
    trimmed = from_file or bool(options.earlier and options.earlier.trimmed)
    trimmed = trimmed and not options.verbatim
    sides = list(pool.each(lambda column: code_ids(column, trimmed), (left, right)))
    cells, time, null = time, _without_blanks(time, options.null), ["", *options.null]
    missing: list[Any] = [*(_rows_among(ids, null) for ids in sides), time.is_null().to_numpy()]
    blank = missing[0] | missing[1] | missing[2]
    if not blank.any():
        return sides, [time, *more], locate, 0
    # In a file, a row with nothing in it is a blank line, and no loss.
    lost = blank & ~(missing[0] & missing[1] & missing[2]) if from_file else blank
    if options.piece and "" not in options.null:
        empty = [lost & _rows_among(ids, [""]) for ids in sides]
        empty.append(lost & _without_blanks(cells, ()).is_null().to_numpy())
        faulty, first = np.any(empty, axis=0), np.argmax(empty, axis=0)
        options.refuse(
            f"{locate(at)}: the {_CELLS[first[at]]} is empty. Fill it in, or drop the row."
            for at in np.flatnonzero(faulty).tolist()
        )
        lost = lost & ~faulty
    if skipped := int(np.count_nonzero(lost)):
        options.progress.warn(
            f"Skipped {counted(skipped, 'row')} with an empty id or time "
            f"(the first: {locate(int(lost.argmax()))})."
        )
    sides = [Coded(ids.codes[~blank], ids.texts) for ids in sides]
    places = cache(partial(np.flatnonzero, ~blank))
    others = [column.filter(~blank) for column in (time, *more)]
    return sides, others, lambda row: locate(int(places()[row])), skipped


def record_columns(table: Selection, rules: Rules) -> None:
    rules.header, rules.width, rules.positions = table.header, table.width, table.choice.positions
    rules.names, rules.template = list(table.choice.names), table.choice.template


def _without_blanks(time: pl.Series, null: Sequence[str]) -> pl.Series:
    """Return the column with null for every time that is missing."""
    if time.dtype in (pl.Categorical, pl.Enum, pl.Null):
        time = time.cast(pl.String)
    if time.dtype.is_float():
        time = time.fill_nan(None)
    if time.dtype == pl.String:
        time = time.str.strip_chars()
        blank = time.is_in(["", *null]) if null else time == ""
    elif null and time.dtype.is_numeric():
        blank = time.is_in(pl.Series(null).cast(time.dtype, strict=False).implode())
    else:
        return time
    return time.set(blank.fill_null(False), None) if blank.any() else time


def _rows_among(ids: Coded, texts: list[str]) -> Array | bool:
    among = ids.texts.is_in(texts).to_numpy()
    return among[ids.codes] if among.any() else False
