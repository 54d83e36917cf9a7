"""`papilio groups` and `rings`."""

from typing import Annotated

import typer

import core
from app.cli import options
from app.cli.progress import TerminalProgress
from app.cli.query import Format, OutputFormat, Side, Vertex, ego_of, print_rows, warning_aloud


def groups(
    index_file: options.IndexFile,
    start: options.Start = None,
    end: options.End = None,
    limit: Annotated[int, typer.Option(metavar="N", min=1, help="The most groups to print.")] = 10,
    side: Side = None,
    vertex: Vertex = None,
    output_format: OutputFormat = Format.JSON,
    threads: options.Threads = None,
) -> None:
    """Print a window's groups: blocks far denser than their members' degrees explain."""
    ego = ego_of(side, vertex)
    core.set_threads(threads)
    with warning_aloud():
        found = core.groups(core.open_index(index_file), start, end, limit=limit, ego=ego)
        print_rows(found, output_format, **found.how)


def rings(
    index_file: options.IndexFile,
    start: options.Start = None,
    end: options.End = None,
    limit: Annotated[int, typer.Option(metavar="N", min=1, help="The most rings to print.")] = 10,
    max_span: Annotated[
        str | None, typer.Option(metavar="DURATION", help="Only rings that last at most so long.")
    ] = None,
    side: Side = None,
    vertex: Annotated[
        str | None, typer.Option(metavar="ID", help="Only rings with this vertex as a member.")
    ] = None,
    output_format: OutputFormat = Format.JSON,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Print the rings of all history or a range: groups of any width, with their own times."""
    ego = ego_of(side, vertex)
    core.set_threads(threads)
    index = core.open_index(index_file)
    with warning_aloud():
        with TerminalProgress(quiet) as progress:
            found = core.rings(
                index, start, end, limit=limit, max_span=max_span, ego=ego, progress=progress
            )
        print_rows(found, output_format, **found.how)
