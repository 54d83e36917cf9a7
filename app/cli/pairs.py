"""`papilio pairs`."""

from enum import StrEnum
from typing import Annotated

import typer

import core
from app.cli import options
from app.cli.query import Format, print_rows, warning_aloud


class PairsFormat(StrEnum):
    CSV = "csv"
    JSON = "json"
    GRAPHML = "graphml"


def pairs(
    index_file: options.IndexFile,
    start: options.Start = None,
    end: options.End = None,
    side: Annotated[
        str, typer.Option("--side", metavar="SIDE", help="Pair left vertices, or right ones.")
    ] = "left",
    within: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help="The most time between their events, as in 60s."),
    ] = None,
    min_shared: Annotated[
        int, typer.Option(metavar="N", min=1, help="Only pairs that share at least so many.")
    ] = 2,
    significant: Annotated[
        bool, typer.Option("--significant", help="Only pairs that chance does not explain.")
    ] = False,
    vertex: Annotated[
        str | None, typer.Option(metavar="ID", help="Only the pairs of this vertex.")
    ] = None,
    limit: Annotated[int, typer.Option(metavar="N", min=1, help="The most pairs to print.")] = 100,
    output_format: Annotated[
        PairsFormat, typer.Option("--format", help="How to print the rows.")
    ] = PairsFormat.JSON,
    threads: options.Threads = None,
) -> None:
    """Print the pairs of vertices that share neighbours, most surprising first."""
    core.set_threads(threads)
    with warning_aloud():
        found = core.pairs(
            core.open_index(index_file),
            start,
            end,
            side=side,
            within=within,
            min_shared=min_shared,
            significant=significant,
            vertex=vertex,
            limit=limit,
        )
        if output_format is PairsFormat.GRAPHML:
            typer.echo(found.graphml(), nl=False)
        else:
            print_rows(found, Format(output_format), total=found.total, **found.how)
