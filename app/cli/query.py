"""`papilio count`, `trend` and `peaks`."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import orjson
import typer

import core
from app.cli import options
from app.cli.progress import say
from app.runtime.sources import index_name, indexes_in, sort_sources


class Format(StrEnum):
    CSV = "csv"
    JSON = "json"


Side = Annotated[
    str | None, typer.Option("--side", metavar="SIDE", help="The vertex's side: left or right.")
]
Vertex = Annotated[
    str | None, typer.Option(metavar="ID", help="Count within this vertex's ego network.")
]
OutputFormat = Annotated[Format, typer.Option("--format", help="How to print the rows.")]

# The fields of `core.Series` and `core.PeakSearch`.
_flag = partial(options.flag, None)
_SERIES = [
    _flag(
        "--metrics",
        "LIST",
        "Add left_vertices, right_vertices, mean_left_degree, mean_collaborators, "
        "expected_butterflies, lift, group_score or anomaly.",
    ),
    _flag("--max-rows", "N", "The limit on rows in a trend.", int, 11_000, min=1),
]
_TREND = [
    _flag("--step", "DURATION", "Time between rows, as in 1w. Default: for 200 rows."),
    _flag("--width", "DURATION", "How far each row reaches back. Default: the step."),
    _flag("--expanding", None, "Start every row where the first one starts.", bool, False),
]
_PEAKS = [
    _flag("--width", "DURATION", "The length of a window, as in 1w."),
    _flag("--step", "DURATION", "Time between the windows tried."),
    _flag(
        "--by",
        "METRIC",
        "Rank by butterflies, bcc, lift, group_score or anomaly.",
        str,
        "butterflies",
    ),
    _flag("--limit", "N", "The most peaks to print.", int, 10, min=1),
    _flag("--inside", None, "Only whole windows within the range.", bool, False),
    _flag("--local", None, "Only windows that beat their neighbours.", bool, False),
    _flag("--min-butterflies", "N", "Only windows with at least so many.", int, 0, min=0),
]


def count(
    index_file: options.IndexFile,
    start: options.Start = None,
    end: options.End = None,
    windows: Annotated[
        str | None,
        typer.Option(metavar="FILE", help='One "start,end" a line, or - for standard input.'),
    ] = None,
    method: options.Method = None,
    interval: Annotated[
        bool, typer.Option("--interval", help='Print "count,lower,upper" on each line.')
    ] = False,
    side: Side = None,
    vertex: Vertex = None,
    threads: options.Threads = None,
) -> None:
    """Print the number of butterflies in a window, or in each window of a file."""
    if windows is not None and (start is not None or end is not None):
        raise core.SettingsError("Give either --windows, or --start and --end.")
    ego = ego_of(side, vertex)
    core.set_threads(threads)
    index = core.open_index(index_file)
    with warning_aloud():
        asked = index.window(start, end) if windows is None else _read_windows(index, windows)
    if ego is None:
        counts = index.count(asked, method)
    else:
        measures = core.measure(index, asked, ("butterflies",), method=method, ego=ego)
        counts = core.Counts(measures.columns["butterflies"], None, None, measures.method, True)

    columns = [counts.butterflies]
    if interval:
        columns += [
            counts.butterflies if ends is None else ends for ends in (counts.lower, counts.upper)
        ]
    elif not counts.exact:
        say(f"Estimated by {counts.method}. Add --interval for lower and upper bounds.")
    rows = zip(*(map(str, column.tolist()) for column in columns), strict=True)
    _write("\n".join([*map(",".join, rows), ""]))


@options.grouped
def trend(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE.gsi", help="An index file; or several, or a folder, to compare."
        ),
    ],
    start: options.Start = None,
    end: options.End = None,
    *,
    fields: Annotated[dict[str, Any], _TREND + _SERIES],
    method: options.Method = None,
    side: Side = None,
    vertex: Vertex = None,
    output_format: OutputFormat = Format.CSV,
    threads: options.Threads = None,
) -> None:
    """Print butterflies, 3-paths, BCC and edges over time, as CSV."""
    from core.query.trend import series_of  # `count` should not wait for it.

    fields.update(method=method, ego=ego_of(side, vertex))
    core.set_threads(threads)
    _print_series(series_of(_one_or_several(paths), start, end, **fields), output_format)


@options.grouped
def peaks(
    index_file: options.IndexFile,
    start: options.Start = None,
    end: options.End = None,
    *,
    fields: Annotated[dict[str, Any], _PEAKS + _SERIES],
    method: options.Method = None,
    side: Side = None,
    vertex: Vertex = None,
    output_format: OutputFormat = Format.CSV,
    threads: options.Threads = None,
) -> None:
    """Print the best windows of one width, best first and none overlapping, as CSV."""
    fields.update(method=method, ego=ego_of(side, vertex))
    core.set_threads(threads)
    _print_series(core.PeakSearch(core.open_index(index_file), start, end, **fields), output_format)


@contextmanager
def warning_aloud() -> Iterator[None]:
    """Write the warnings of the block's queries to standard error, also if one fails."""
    with core.Asking() as asking:
        try:
            yield
        finally:
            for text in asking.warnings:
                say(f"Warning: {_counted_from_one(text)}")


def print_rows(table: "core.Table", output_format: Format, **fields: Any) -> None:
    """Print what the route would send. Only JSON has the other fields, and any warnings."""
    if output_format is Format.CSV:
        _write(table.csv())
        return
    if (asking := core.Asking.current()) and asking.warnings:
        fields["warnings"] = asking.warnings
    _write(orjson.dumps({"rows": table.records(), **fields}).decode() + "\n")


def _one_or_several(paths: list[Path]) -> "core.Index | dict[str, core.Index]":
    """Open one index, or several under the names that a server would give them."""
    if len(paths) == 1 and not paths[0].is_dir():
        return core.open_index(paths[0])
    sources = sort_sources(paths, demo=False)  # It refuses two of one name.
    files = [file for path in paths for file in (indexes_in(path) if path.is_dir() else [path])]
    if not files:
        raise core.InputError(f"{sources.folders[0]} holds no index. Build one there first.")
    return {index_name(file): core.open_index(file) for file in files}


def _print_series(series: "core.Series", output_format: Format) -> None:
    with warning_aloud():
        rows = series.rows()
        print_rows(rows, output_format, **rows.how)
    if output_format is Format.CSV and (model := rows.how.get("model")):
        say(f"From the {model['name']}, and not counted: {', '.join(model['metrics'])}.")


def ego_of(side: str | None, vertex: str | None) -> "core.Ego | None":
    if side is None and vertex is None:
        return None
    if side not in ("left", "right") or vertex is None:
        raise core.QueryError("An ego network needs both --side (left or right) and --vertex.")
    return core.Ego(side, vertex)


def _read_windows(index: "core.Index", source: str) -> "core.Windows":
    pairs = core.read_windows(source)
    try:
        return index.windows(pairs)
    except core.QueryError as error:
        name = "standard input" if source == "-" else source
        raise core.InputError(f"{name}, {_counted_from_one(str(error))}") from None


def _counted_from_one(message: str) -> str:
    """A batch is numbered from 0, but people count a file's rows from 1."""
    return re.sub(r"^windows\[(\d+)\]", lambda at: f"window {int(at[1]) + 1}", message)


def _write(text: str) -> None:
    """Flush now, while a closed pipe or a full disk can still be reported."""
    sys.stdout.write(text)
    sys.stdout.flush()
