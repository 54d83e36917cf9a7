"""Edge files, a data frame or arrays as one graph.

formats → columns → rows, which codes the ids and reads the times. A sample chooses the
separator, the header and the columns; every row must then fit them.
"""

import os
import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import polars as pl

from core.edges.columns.choice import PLAIN_NAMES
from core.edges.edges import Edges
from core.edges.exports import Export
from core.edges.faults import NoRowsError, quoted
from core.edges.first_rows import no_edges
from core.edges.formats.columnar import ARROW_FILE, ARROW_STREAM, PARQUET, read_columnar
from core.edges.formats.delimited import read_delimited
from core.edges.formats.encoding import decode
from core.edges.formats.foreign import refuse_foreign
from core.edges.formats.json_lines import JSON, read_json_lines
from core.edges.formats.memory import as_series, frame_table
from core.edges.formats.selection import Locate, Selection
from core.edges.formats.sources import SQLITE, Location, Source, open_sources, side_tables
from core.edges.formats.sqlite import read_sqlite
from core.edges.formats.workbook import WORKBOOK, read_workbook
from core.edges.ids import as_text, stack
from core.edges.options import Options
from core.edges.rows import assemble, record_columns
from core.errors import InputError, SettingsError
from core.progress import SILENT, Progress


def read_edges(
    source: Location | Sequence[Location],
    *,
    columns: str | Sequence[str | int] | None = None,
    time_format: str | None = None,
    time_unit: str | None = None,
    timezone: str | None = None,
    null: str | Sequence[str] = (),
    sql: str | None = None,
    split: str | None = None,
    quote: str | None = None,
    member: str | None = None,
    verbatim: bool = False,
    by: str | None = None,
    allow_empty: bool = False,
    progress: Progress = SILENT,
) -> Edges:
    """Read a file, "-" for standard input, or several files as one graph.

    What was assumed goes to `progress`. What could be read in two ways raises `InputError`, as
    does a file with no rows, unless `allow_empty`.
    """
    flags = columns, null, time_format, time_unit, timezone, sql, split, quote, member
    options = Options.of(*flags, verbatim=verbatim, by=by, progress=progress)
    try:
        tables = read_tables(source, options)
    except NoRowsError as lack:
        if not allow_empty:
            raise
        return no_edges(lack, options, from_file=True)
    cells, locate = stacked(tables, options)
    progress.begin("Reading ids and times")
    if export := _common_export(tables, options):
        options = replace(options, **export.reading(options.flags))
    edges = assemble(cells, options, locate, from_file=True)
    return export.restored(edges) if export else edges


def edges_from_frame(
    frame: Any, *, allow_empty: bool = False, progress: Progress = SILENT, **flags: Any
) -> Edges:
    """Make edges of a Polars or pandas data frame. Columns are chosen as they are in a file.

    `flags` are those of `read_edges`, but for `quote` and `member`, which describe a file.
    """
    options = Options.of(progress=progress, **flags)
    if options.quote or options.member:
        raise SettingsError("quote and member apply to files. Leave them out.")
    frame = frame.collect() if isinstance(frame, pl.LazyFrame) else frame
    if allow_empty and hasattr(frame, "columns") and not len(frame):
        return no_edges(NoRowsError("", list(map(str, frame.columns))), options, from_file=False)
    table = frame_table(frame, options)
    record_columns(table, options.settled)
    return assemble(table.cells, options, table.locate)


def edges_from_arrays(left: Any, right: Any, time: Any, **flags: Any) -> Edges:
    """Make edges of three sequences, NumPy arrays, or Polars or pandas series of one length.

    `flags` are those of `edges_from_frame`, for the columns "left", "right" and "time".
    """
    columns = list(map(as_series, PLAIN_NAMES, (left, right, time)))
    if len({len(column) for column in columns}) > 1:
        lengths = ", ".join(f"{len(column):,}" for column in columns)
        raise InputError(f"left, right and time must have one length, not {lengths}.")
    if any(map(flags.get, ("columns", "sql", "quote", "member", "by", "allow_empty"))):
        return edges_from_frame(pl.DataFrame(columns), **flags)
    return assemble(columns, Options.of(**flags), "position {}".format)


def as_edges(source: Any, progress: Progress = SILENT, **flags: Any) -> Edges:
    """Take edges, a function that reads them, paths, a data frame or (left, right, time) rows.

    `flags` are those of `read_edges`.
    """
    if isinstance(source, Edges):
        flags.pop("allow_empty", None)
        if flags:
            raise SettingsError(f"Edges are read already, and take no {next(iter(flags))}.")
        return source
    if hasattr(type(source), "columns"):
        return edges_from_frame(source, progress=progress, **flags)
    if callable(source):
        return as_edges(source(), progress, **flags)
    items = source if isinstance(source, list | tuple) else [source]
    if not items and flags.get("allow_empty"):
        return edges_from_frame(pl.DataFrame(), progress=progress, **flags)
    if all(isinstance(path, str | os.PathLike) for path in items):
        return read_edges(items, progress=progress, **flags)
    if all(isinstance(row, list | tuple) and len(row) == 3 for row in items):
        return edges_from_arrays(*zip(*items, strict=True), progress=progress, **flags)
    raise InputError(
        "Expected edges, a path, a data frame or a list of (left, right, time), not this "
        f"{type(source).__name__}. For three sequences, use edges_from_arrays."
    )


def read_tables(source: Location | Sequence[Location], options: Options) -> list[Selection]:
    """Return the chosen columns of every file."""
    locations = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not locations:
        raise InputError("No file was named. Give an edge file, or - for standard input.")
    tables = _aligned(_read_all(locations, options), options)
    for table in tables:
        options.progress.note(_describe(table))
    record_columns(tables[0], options.settled)
    return tables


def stacked(tables: list[Selection], options: Options) -> tuple[list[pl.Series], Locate]:
    """Return the left, right and time cells of all the tables, and where each row stands."""
    starts = [0, *accumulate(len(table.columns[0]) for table in tables)]

    def locate(row: int) -> str:
        at = bisect_right(starts, row) - 1
        return tables[at].locate(row - starts[at])

    columns = [stack([table.columns[at] for table in tables]) for at in range(3)]
    return [*columns, *_values(tables, options)], locate


def _values(tables: list[Selection], options: Options) -> list[pl.Series]:
    """Stack the column of --by. Later rows that come without it are the segment's own."""
    lacking = [table.name for table in tables if not table.values]
    if options.by and lacking and not options.earlier:
        raise InputError(f"{lacking[0]}: --by needs a column. Select one with --sql.")
    if len(lacking) == len(tables):
        return []
    own = ((options.earlier and options.earlier.by) or {}).get("value")
    parts = [it.values or [pl.repeat(own, len(it.columns[0]), eager=True)] for it in tables]
    return [stack([part[0] for part in parts])]


def _read_all(locations: list[Location], options: Options) -> list[Selection]:
    tables, empty = [], []
    for location in locations:
        sources, inside = open_sources(location, options.member), []
        with side_tables(os.fspath(location), [each.member or "" for each in sources]):
            for source in sources:
                try:
                    inside += _read_source(source, options)
                except NoRowsError as error:
                    empty.append((source.name, error))
        _warn_of_side_tables(inside, options)
        tables += inside
    if not tables:
        raise next((lack for _, lack in empty if lack.header), empty[0][1])
    for name, _ in empty:
        options.progress.warn(f"{name} has no rows, and adds nothing.")
    return tables


def _common_export(tables: list[Selection], options: Options) -> Export | None:
    exports = [table.export for table in tables if table.export]
    if len(exports) == len(tables) and len({each.clock for each in exports}) == 1:
        return exports[0]._replace(verbatim=any(each.verbatim for each in exports))
    if table := next((table for table in tables if table.export), None):
        options.progress.warn(
            f"{table.name} is an export, but the other files do not share its clock, so flags "
            f"decide for all of them. Its own are {exports[0].flags(False)}."
        )
    return None


def _warn_of_side_tables(tables: list[Selection], options: Options) -> None:
    """One archive's ratings and tags may both name a user, a film and a time."""
    shapes = {
        (frozenset(map(str.casefold, each.header or ())), each.width): each for each in tables
    }
    if len(shapes) > 1:
        one, other, *_ = shapes.values()
        options.progress.warn(
            f"{one.name} and {other.name} have different columns, but are read as one graph. "
            "To read one of them, pass --member NAME."
        )


def _read_source(source: Source, options: Options) -> list[Selection]:
    if source.data.startswith(SQLITE):
        return [read_sqlite(source, options)]
    if source.data.startswith(WORKBOOK):
        return read_workbook(source, options)
    if options.member and source.member is None and not options.earlier:
        raise InputError(f"{source.name} is no archive, workbook or database. Leave out --member.")
    if source.data.startswith((PARQUET, ARROW_FILE, ARROW_STREAM)):
        return [read_columnar(source, options)]
    refuse_foreign(source.data, source.name, decoded=False)
    text = decode(source, options.progress, options)
    if text.startswith(b"```"):  # Copied from Markdown, with its fence.
        text = re.sub(rb"(?m)^```\w*$", b"", text)
    refuse_foreign(text, source.name, decoded=True)
    if not re.search(rb"\S", text):
        raise NoRowsError(f"{source.name} is empty. Give rows of a left id, a right id and a time.")
    read = read_json_lines if JSON.match(text) else read_delimited
    return [read(text, source.name, options)]


def _aligned(tables: list[Selection], options: Options) -> list[Selection]:
    """Make each side the same column in every file that has a header."""
    named = [table for table in tables if table.choice.names]
    if options.columns or options.earlier or not named:
        return tables
    first, aligned = named[0], []
    for table in tables:
        if table.choice.names and _sides(table) != _sides(first):
            if _sides(table) != _sides(first)[::-1]:
                raise InputError(
                    f"{first.name} has the ids {' and '.join(map(quoted, _sides(first)))}, but "
                    f"{table.name} has {' and '.join(map(quoted, _sides(table)))}. If they are one "
                    "graph, give --columns by position; if not, give one of them alone, or choose "
                    "it with --member."
                )
            left, right, time = table.columns
            was = table.choice
            names = (was.names[1], was.names[0], *was.names[2:])
            choice = was._replace(left=was.right, right=was.left, names=names)
            table = table._replace(columns=(right, left, time), choice=choice)
        aligned.append(table)
    return aligned


def _sides(table: Selection) -> list[str]:
    return [column.name.casefold() for column in table.columns[:2]]


def _describe(table: Selection) -> str:
    choice = table.choice
    places = choice.left + 1, choice.right + 1, "+".join(str(at + 1) for at in choice.time)
    left, right, time = (
        quoted(column.name) if choice.names else f"column {place}"
        for column, place in zip(table.columns, places, strict=True)
    )
    heads = zip(*(_shown(column.head(100)) for column in table.columns), strict=True)
    row = max(heads, key=lambda cells: sum(cell is not None for cell in cells))
    sample = ", ".join(quoted(str("" if cell is None else cell).strip()) for cell in row)
    return f"{table.name}: left is {left}, right is {right} and time is {time}, as in {sample}."


def _shown(cells: pl.Series) -> list[Any]:
    return (as_text(cells) if cells.dtype == pl.Datetime else cells).to_list()
