"""`papilio append`, `fold`, `export`, `delete`, `backup`, `restore` and `metrics`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import core
from app.cli import options
from app.cli.build import check_output
from app.cli.progress import TerminalProgress
from app.cli.query import warning_aloud
from app.runtime.sources import index_name


@options.grouped
def append(
    file: options.IndexFile,
    edge_files: Annotated[
        list[str], typer.Argument(metavar="EDGES", help="Files, or - for standard input.")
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
        typer.Option(metavar="DURATION", help="Keep only the latest rows, as in 2y."),
    ] = None,
    drop_most: Annotated[
        bool, typer.Option("--drop-most", help="Let --retain drop over half of the rows.")
    ] = False,
    memory: options.Memory = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Fold an index's appended rows into its file now, as a server does by itself."""
    with TerminalProgress(quiet) as progress:
        rows = core.fold(
            file,
            retain=retain,
            drop_most=drop_most,
            memory=memory,
            threads=threads,
            progress=progress,
        )
    progress.note(f"Folded {_rows(rows)} into {file}.")


def export(
    file: options.IndexFile,
    output: options.EdgeOutput,
    left: options.Left = None,
    right: options.Right = None,
    start: options.Start = None,
    end: options.End = None,
    quiet: options.Quiet = False,
) -> None:
    """Write the rows of an index, appended ones included, or of a journal that was set aside."""
    check_output(output)
    with warning_aloud(), TerminalProgress(quiet) as progress:
        rows = core.export(
            file, output, left=left, right=right, start=start, end=end, progress=progress
        )
    progress.note(f"Wrote {_rows(rows)} to {output}.")


def delete(
    file: options.IndexFile,
    left: options.Left = None,
    right: options.Right = None,
    start: options.Start = None,
    end: options.End = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count the rows.")] = False,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Delete the rows that have these ids and times from an index, served or not, for good."""
    selection: dict[str, Any] = {"left": left, "right": right, "start": start, "end": end}
    with warning_aloud(), TerminalProgress(quiet) as progress:
        try:
            rows = core.delete(
                file, **selection, dry_run=dry_run, threads=threads, progress=progress
            )
        except core.BudgetError as error:
            raise core.BudgetError(f"{error} Give that to papilio fold, and then delete.") from None
    print(json.dumps({"deleted": rows, **({"dry_run": True} if dry_run else {})}))
    if dry_run:
        progress.note(f"This would delete {_rows(rows)}. Nothing was changed.")
    elif rows:
        progress.note(f"Deleted {_rows(rows)}. Your own edge files and backups still hold them.")


def backup(
    file: options.IndexFile,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="COPY.gsi", help="Where to write the copy.")
    ],
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Copy an index, served or not, to one file with every row that it has acknowledged."""
    check_output(output)
    with TerminalProgress(quiet) as progress:
        core.backup(file, output, threads=threads, progress=progress)
    progress.note(f"Backed up {file} to {output}.")


def restore(
    copy: Annotated[Path, typer.Argument(metavar="COPY.gsi", help="A backup.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.gsi", help="The index to replace.")
    ],
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Put a backup in an index's place, served or not, and set aside what was there."""
    check_output(output)
    with TerminalProgress(quiet) as progress:
        aside = core.restore(copy, output, threads=threads, progress=progress)
    kept = f" What was there is set aside as {aside}." if aside else ""
    progress.note(f"Restored {output} from {copy}.{kept}")


def metrics(
    file: options.IndexFile,
    width: Annotated[
        list[str] | None,
        typer.Option(metavar="DURATION", help="A window's length. Repeatable. Default: 1d, 7d."),
    ] = None,
    end: Annotated[str, typer.Option(metavar="TIME", help="now, latest or any time.")] = "latest",
    method: options.Method = None,
    metrics: Annotated[
        str, typer.Option(metavar="LIST", help="Add ring_score, or any metric of a trend.")
    ] = "",
) -> None:
    """Print the latest windows as Prometheus gauges."""
    index, widths = core.open_index(file), width or ("1d", "7d")
    with warning_aloud():
        text = core.gauges(index, index_name(file), widths, end, metrics=metrics, method=method)
    print(text, end="")


def _rows(count: int) -> str:
    return f"{count:,} row" + "s" * (count != 1)
