"""`papilio append`, `fold`, `export` and `metrics`."""

from typing import Annotated

import typer

import core
from app.cli import options
from app.cli.build import check_output
from app.cli.progress import TerminalProgress
from app.runtime.sources import index_name


@options.grouped
def append(
    file: options.IndexFile,
    edge_files: Annotated[
        list[str], typer.Argument(metavar="EDGES...", help="Files, or - for standard input.")
    ],
    *,
    reading: options.Reading,
    quiet: options.Quiet = False,
) -> None:
    """Add rows to an index, served or not. They are read by the rules that it was built with."""
    with TerminalProgress(quiet) as progress:
        rows = core.append(file, edge_files, **reading, progress=progress)
    progress.note(f"Appended {_rows(rows)} to {file}.")


def fold(
    file: options.IndexFile,
    retain: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help="Drop the rows that much older than the newest."),
    ] = None,
    memory: options.Memory = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Fold an index's appended rows into its file now, as a server does by itself."""
    with TerminalProgress(quiet) as progress:
        rows = core.fold(file, retain=retain, memory=memory, threads=threads, progress=progress)
    progress.note(f"Folded {_rows(rows)} into {file}.")


def export(
    file: options.IndexFile,
    output: options.EdgeOutput,
    quiet: options.Quiet = False,
) -> None:
    """Write every row of an index, appended ones included, or of a journal that was set aside."""
    check_output(output)
    TerminalProgress(quiet).note(f"Wrote {_rows(core.export(file, output))} to {output}.")


def metrics(
    file: options.IndexFile,
    width: Annotated[
        list[str] | None,
        typer.Option(metavar="DURATION", help="May be repeated. Default: 1d and 7d."),
    ] = None,
    end: Annotated[str, typer.Option(metavar="TIME", help="now, latest or any time.")] = "latest",
    method: options.Method = None,
) -> None:
    """Print the latest windows as Prometheus gauges."""
    index, widths = core.open_index(file), width or ("1d", "7d")
    print(core.gauges(index, index_name(file), widths, end, method=method), end="")


def _rows(count: int) -> str:
    return f"{count:,} row" + "s" * (count != 1)
