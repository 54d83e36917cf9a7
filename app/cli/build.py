"""`papilio build`."""

import time
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.filesize import decimal

import core
from app.cli import options
from app.cli.progress import TerminalProgress

_CLUSTER = [
    options.flag("Cluster", "--scheduler", "ADDRESS", "A Dask scheduler on a trusted network."),
    options.flag(
        "Cluster", "--shards", "N", "Split the index. --memory is then per shard.", int | None
    ),
]


@options.grouped
def build(
    edge_files: Annotated[
        list[str],
        typer.Argument(
            metavar="EDGES...", help="Files that make one graph, or - for standard input."
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.gsi", help="Where to write the index.")
    ],
    *,
    reading: options.Reading,
    building: options.Building,
    threads: options.Threads = None,
    cluster: Annotated[dict[str, Any], _CLUSTER],
    drop_appended: Annotated[
        bool,
        typer.Option("--drop-appended", help="Replace an index although it holds appended rows."),
    ] = False,
    allow_empty: Annotated[
        bool, typer.Option("--allow-empty", help="Take a header alone, and wait for the first row.")
    ] = False,
    quiet: options.Quiet = False,
) -> None:
    """Build an index from a log of (left, right, time) rows."""
    began = time.monotonic()
    # Reading may take minutes, so mistakes that need no data are caught first.
    check_output(output)
    if any(
        Path(name).exists() and output.exists() and output.samefile(name) for name in edge_files
    ):
        raise core.SettingsError(f"{output} is an edge file of this build. Give -o another name.")
    core.set_threads(threads)
    with TerminalProgress(quiet) as progress, core.compiling_ahead(progress.note, "building"):
        index = core.build(
            partial(
                core.read_edges, edge_files, **reading, allow_empty=allow_empty, progress=progress
            ),
            output,
            **building,
            threads=threads,
            **cluster,
            drop_appended=drop_appended,
            progress=progress,
        )
    facts = index.metadata
    progress.note(
        f"Wrote {output} ({decimal(facts['bytes'])}) in {time.monotonic() - began:.1f} s: "
        f"{facts['events']:,} events, {facts['butterflies']:,} butterflies."
    )


def check_output(path: Path) -> None:
    if path == Path("-"):
        raise core.SettingsError("Cannot write to standard output. Give -o the name of a file.")
    if path.is_dir():
        raise core.SettingsError(f"{path} is a folder. Give -o the name of a file.")
    if not path.parent.is_dir():
        raise core.SettingsError(
            f"Cannot write {path}: there is no folder {path.parent}. Make it, or change -o."
        )
