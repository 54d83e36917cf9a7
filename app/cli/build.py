"""`papilio build`."""

import time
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
        typer.Argument(metavar="EDGES", help="Files that make one graph, or - for standard input."),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE.gsi", help="Where to write it. With --by, a folder."
        ),
    ],
    *,
    by: options.By = None,
    reading: options.Reading,
    building: options.Building,
    threads: options.Threads = None,
    cluster: Annotated[dict[str, Any], _CLUSTER],
    drop_appended: Annotated[
        bool,
        typer.Option("--drop-appended", help="Replace an index although it holds appended rows."),
    ] = False,
    allow_empty: Annotated[
        bool, typer.Option("--allow-empty", help="Accept a file with a header and no rows.")
    ] = False,
    quiet: options.Quiet = False,
) -> None:
    """Build an index from a log of (left, right, time) rows."""
    began = time.monotonic()
    # Reading may take minutes, so mistakes that need no data are caught first.
    if by is None or output == Path("-"):
        check_output(output)
    if any(
        Path(name).exists() and output.exists() and output.samefile(name) for name in edge_files
    ):
        raise core.SettingsError(f"{output} is an edge file of this build. Give -o another name.")
    core.set_threads(threads)
    with TerminalProgress(quiet) as progress, core.compiling_ahead(progress.note, "building"):
        built = core.build(
            edge_files,
            output,
            by=by,
            **reading,
            **building,
            threads=threads,
            **cluster,
            drop_appended=drop_appended,
            allow_empty=allow_empty,
            progress=progress,
        )
    described = [it.metadata for it in (built.values() if isinstance(built, dict) else [built])]
    size, events, butterflies = (
        sum(facts[key] for facts in described) for key in ("bytes", "events", "butterflies")
    )
    segments = "" if by is None else f"{len(described):,} segment{'s' * (len(described) > 1)} to "
    progress.note(
        f"Wrote {segments}{output} ({decimal(size)}) in {time.monotonic() - began:.1f} s: "
        f"{events:,} events, {butterflies:,} butterflies."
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
