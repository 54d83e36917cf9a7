"""`papilio info`, `papilio verify` and `papilio warm`."""

from typing import Annotated, Any

import orjson
import typer
from rich.filesize import decimal

import core
from app.cli import options
from app.cli.progress import TerminalProgress
from app.runtime.sources import index_name

_NOT_COUNTS = ("start", "end", "seed")


def info(
    index_file: options.IndexFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print it as the API does.")] = False,
) -> None:
    """Print an index's metadata."""
    facts = {"name": index_name(index_file), **core.describe_index(index_file)}
    if as_json:
        print(orjson.dumps(facts, option=orjson.OPT_INDENT_2).decode())
        return
    width = max(map(len, facts))
    for name, value in facts.items():
        if value is not None:
            print(f"{name:{width}}  {_shown(name, value)}")


def verify(
    index_file: options.IndexFile,
    samples: Annotated[
        int, typer.Option(metavar="N", min=0, help="How many windows to recount.")
    ] = 20,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Check an index's checksums, then compare sample windows with a recount."""
    core.set_threads(threads)
    index = core.open_index(index_file)
    with TerminalProgress(quiet) as progress:
        recounted = core.verify(index, samples, progress)
    if not index.has_graph:
        outcome = ". A counts-only index has no graph to recount."
    elif index.is_empty:
        outcome = ". It has no rows to recount."
    elif samples and not recounted:
        outcome = ". A sample's estimates need not equal a recount, so none was made."
    else:
        outcome = f", and {recounted:,} windows match a recount."
    print(f"{index_file}: OK. The checksums match{outcome}")


def warm(quiet: options.Quiet = False) -> None:
    """Compile the kernels ahead of time, so that later commands start at once."""
    with TerminalProgress(quiet) as progress, core.compiling_ahead(progress.note, "other indexes"):
        progress.begin("Rehearsing builds and queries")
        core.warm()
    progress.note(f"The kernels are cached in {core.cache_folder()}.")


def _shown(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name == "segment":
        return f"{value['column']!r} is {value['value']!r}"
    if name == "bytes":
        return f"{value:,} ({decimal(value)})"
    if isinstance(value, int | float) and name not in _NOT_COUNTS:
        return f"{value:,}" if isinstance(value, int) else f"{value:.4g}"
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value))
    return "".join(char if char.isprintable() else "?" for char in str(value))
