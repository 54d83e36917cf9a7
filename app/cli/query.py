"""`papilio count` and `papilio trend`."""

import re
import sys
from enum import StrEnum
from typing import Annotated

import orjson
import typer

import core
from app.cli import options
from app.cli.progress import say


class Format(StrEnum):
    CSV = "csv"
    JSON = "json"


Side = Annotated[
    str | None, typer.Option("--side", metavar="SIDE", help="The vertex's side: left or right.")
]
Vertex = Annotated[
    str | None, typer.Option(metavar="ID", help="Count within this vertex's ego network.")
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
        bool, typer.Option("--interval", metavar="", help='Print "count,lower,upper" on each line.')
    ] = False,
    side: Side = None,
    vertex: Vertex = None,
    threads: options.Threads = None,
) -> None:
    """Print the number of butterflies in a window, or in each window of a file."""
    if windows is not None and (start is not None or end is not None):
        raise core.SettingsError("Give either --windows, or --start and --end.")
    ego = _ego(side, vertex)
    core.set_threads(threads)
    index = core.open_index(index_file)
    _warn_of_bare_dates(index, start, end)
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


def trend(
    index_file: options.IndexFile,
    start: options.Start = None,
    end: options.End = None,
    step: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help="Between rows, as in 1w. Default: about 200 rows."),
    ] = None,
    width: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help="How far each row reaches back. Default: the step."),
    ] = None,
    expanding: Annotated[
        bool,
        typer.Option("--expanding", metavar="", help="Start every row where the first one starts."),
    ] = False,
    metrics: Annotated[
        str,
        typer.Option(
            metavar="LIST",
            show_default=False,
            help="Add left_vertices, right_vertices, mean_left_degree or mean_collaborators.",
        ),
    ] = "",
    method: options.Method = None,
    side: Side = None,
    vertex: Vertex = None,
    output_format: Annotated[
        Format, typer.Option("--format", help="How to print the rows.")
    ] = Format.CSV,
    max_rows: Annotated[
        int, typer.Option(metavar="N", min=1, help="The limit on rows in a trend.")
    ] = 11_000,
    threads: options.Threads = None,
) -> None:
    """Print butterflies, 3-paths, BCC and edges over time, as CSV."""
    ego = _ego(side, vertex)
    core.set_threads(threads)
    index = core.open_index(index_file)
    _warn_of_bare_dates(index, start, end)
    rows = core.trend(
        index,
        start,
        end,
        step=step,
        width=width,
        expanding=expanding,
        metrics=metrics,
        method=method,
        ego=ego,
        max_rows=max_rows,
    )
    if output_format is Format.CSV:
        _write(rows.csv())
    else:
        _write(orjson.dumps(rows.document()).decode() + "\n")


def _ego(side: str | None, vertex: str | None) -> "core.Ego | None":
    if side is None and vertex is None:
        return None
    if side not in ("left", "right") or vertex is None:
        raise core.QueryError("An ego network needs both --side (left or right) and --vertex.")
    return core.Ego("left" if side == "left" else "right", vertex)


def _warn_of_bare_dates(index: "core.Index", start: str | None, end: str | None) -> None:
    """Point out a 2024 or a 20240331 that, read as the number it is, falls outside the data."""
    for flag, text in (("--start", start), ("--end", end)):
        date = re.fullmatch(r"([12]\d{3})(?:([01]\d)([0-3]\d))?", text or "")
        if date is None or not index.clock.has_calendar:
            continue
        tick = index.window(text, text).starts.item()
        if not index.first <= tick <= index.last and index.clock.unit != "year":
            year, month, day = date.groups()
            whole_year = f"{year}-01" if flag == "--start" else f"{year}-12"
            say(
                f"Warning: {flag} {text} is a number, which here means "
                f"{index.clock.show_start(tick)}. For a date, write "
                f"{f'{year}-{month}-{day}' if month else whole_year}."
            )


def _read_windows(index: "core.Index", source: str) -> "core.Windows":
    pairs = core.read_windows(source)
    try:
        return index.windows(pairs)
    except core.QueryError as error:
        name = "standard input" if source == "-" else source
        # A batch is numbered from 0, but people count a file's rows from 1.
        fault = re.sub(r"^windows\[(\d+)\]", lambda at: f"window {int(at[1]) + 1}", str(error))
        raise core.InputError(f"{name}, {fault}") from None


def _write(text: str) -> None:
    """Flush now, while a closed pipe or a full disk can still be reported."""
    sys.stdout.write(text)
    sys.stdout.flush()
