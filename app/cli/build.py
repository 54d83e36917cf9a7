"""`papilio build`."""

import time
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from rich.filesize import decimal

import core
from app.cli import options
from app.cli.progress import TerminalProgress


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
    columns: options.Columns = None,
    time_format: options.TimeFormat = None,
    time_unit: options.TimeUnit = None,
    timezone: options.Timezone = None,
    null: options.Null = None,
    memory: options.Memory = None,
    threads: options.Threads = None,
    alpha: options.Alpha = None,
    table_cells: options.TableCells = None,
    resolution: options.Resolution = None,
    counts_only: options.CountsOnly = False,
    methods: options.Methods = "exact",
    lambda1: options.Lambda1 = None,
    lambda2: options.Lambda2 = None,
    seed: options.Seed = 0,
    scheduler: options.Scheduler = None,
    shards: options.Shards = None,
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
    with TerminalProgress(quiet) as progress:
        read = partial(
            core.read_edges,
            edge_files[0] if len(edge_files) == 1 else edge_files,
            columns=columns,
            time_format=time_format,
            time_unit=time_unit,
            timezone=timezone,
            null=null or (),
            progress=progress,
        )
        index = core.build(
            read,
            output,
            memory=memory,
            threads=threads,
            alpha=alpha,
            table_cells=table_cells,
            resolution=resolution,
            counts_only=counts_only,
            methods=methods,
            lambda1=lambda1,
            lambda2=lambda2,
            seed=seed,
            scheduler=scheduler,
            shards=shards,
            progress=progress,
        )
    facts = index.metadata
    progress.note(
        f"Wrote {output} ({decimal(facts['bytes'])}) in {time.monotonic() - began:.1f} s: "
        f"{facts['events']:,} events, {facts['butterflies']:,} butterflies."
    )


def check_output(path: Path) -> None:
    if path.is_dir():
        raise core.SettingsError(f"{path} is a folder. Give -o the name of a file.")
    if not path.parent.is_dir():
        raise core.SettingsError(
            f"Cannot write {path}: there is no folder {path.parent}. Make it, or change -o."
        )
