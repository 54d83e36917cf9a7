"""`papilio serve`. Each of the service's settings is a flag and a `PAPILIO_*` variable."""

from functools import partial
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any

import typer

import core
from app.cli import options
from app.cli.progress import TerminalProgress
from app.runtime.sources import DEMO, index_name, sort_sources
from app.settings import LogFormat, Settings


def _setting(
    panel: str, name: str, metavar: str | None, text: str, kind: Any = str | None, **more: Any
) -> Parameter:
    """Return a flag, whose default is that of its field in `Settings` unless one is given."""
    key = name[2:].replace("-", "_")
    more = {"default": getattr(Settings, key, False), "envvar": f"PAPILIO_{key.upper()}"} | more
    return options.flag(panel, name, metavar, text, kind, **more)


def _size(name: str, text: str) -> Parameter:
    megabytes = getattr(Settings, name[2:].replace("-", "_")) // 10**6
    return _limit(name, "SIZE", text, str, default=f"{megabytes}MB")


_serving, _limit, _live = (partial(_setting, panel) for panel in ("Serving", "Limits", "New rows"))

Paths = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="PATH",
        envvar="PAPILIO_PATHS",
        help="Index files, folders of them, or edge files, which are built first.",
    ),
]
_FLAGS = [
    _serving("--demo", None, "Serve a generated example, with every method.", bool),
    _serving("--host", "ADDRESS", "0.0.0.0 lets other machines connect.", str),
    _serving("--port", "N", "0 takes any free port.", int, min=0, max=65535),
    _serving("--workers", "N", "How many processes answer requests.", int, min=1),
    _serving("--threads", "N", "In each worker. Default: cores / workers.", int | None, min=1),
    _serving("--api-key", "KEY", "A bearer token to require on /v1 and /metrics."),
    _serving(
        "--cors-origins",
        "LIST",
        "Origins whose pages may call the API, with commas.",
        str,
        default="",
    ),
    _serving(
        "--allowed-hosts",
        "LIST",
        "More host names to answer to, with commas, or *.",
        str,
        default="",
    ),
    _serving("--root-path", "PREFIX", "The path that a proxy serves it at.", str),
    _serving(
        "--reload-interval",
        "SECONDS",
        "How often to check for changed index files. 0: never.",
        float,
        min=0,
        max=1e6,
    ),
    _serving("--log-format", None, "auto is text on a terminal, else JSON.", LogFormat),
    _serving("--access-log", None, "Log every request, not only costly and refused ones.", bool),
    _limit("--max-windows", "N", "The most windows in a batch.", int, min=1),
    _size("--max-body", "The largest request body."),
    _limit("--max-rows", "N", "The most rows in a trend.", int, min=1),
    _limit("--max-queue", "N", "The most requests that wait in each queue.", int, min=0),
    _limit("--deadline", "SECONDS", "Time limit of a query, queueing included.", float, max=1e6),
    _size("--result-cache", "Each worker's cache of costly replies. 0: none."),
    _size("--standing-memory", "Each worker's memory for polled windows. 0: none."),
    _limit("--max-pending", "N", "The most rows in an index's journal.", int, min=1),
    _live("--writable", None, "Accept POST and DELETE at /v1/indexes/NAME/events.", bool),
    _live("--write-key", "KEY", "A bearer token for writes. Required except on loopback."),
    _live("--follow", None, "Take up the rows added to each edge file.", bool),
    _live("--retain", "DURATION", "At each fold, keep only the latest rows, as in 2y."),
    _live("--trading", None, "Have the demo's shop go on selling.", bool),
    _setting("Cluster", "--scheduler", "ADDRESS", "A Dask scheduler, for sharded indexes."),
]


@options.grouped
def serve(
    paths: Paths = None,
    *,
    given: Annotated[dict[str, Any], _FLAGS],
    by: options.By = None,
    reading: options.Reading,
    building: options.Building,
) -> None:
    """Serve indexes over HTTP, with a dashboard at / and the API reference at /docs."""
    demo, follow, trading = (given.pop(name, False) for name in ("demo", "follow", "trading"))
    settings = Settings(**{name: _read(name, value) for name, value in given.items()})
    sources = sort_sources(paths or [], demo)
    flags = reading | building | ({} if by is None else {"by": by})
    if flags and not sources.edge_files:
        flag = "--" + next(iter(flags)).replace("_", "-")
        raise core.SettingsError(
            f"{flag} applies only to edge files, and none was named. "
            "Leave it out, or give it to `papilio build`."
        )
    if trading and not demo:
        raise core.SettingsError("--trading is for the demo's shop. Give --demo as well.")
    if follow and not sources.edge_files:
        raise core.SettingsError("--follow needs an edge file, such as orders.csv. Name one.")
    if follow and by is not None:
        raise core.SettingsError(
            "--follow does not go with --by. Build the segments with papilio build --by, serve "
            "their folder, and add new rows with papilio append."
        )

    # Other commands should not wait for FastAPI to load.
    from app.launch import launch
    from app.runtime.feeds import Demo, EdgeFile, Feed, ReadOnlyEdgeFile, Recipe
    from app.runtime.follower import Follower
    from app.runtime.segments import SegmentedFiles

    feeds: list[Feed] = [Demo(DEMO, _build_demo, trading)] if demo else []
    recipe = Recipe(flags, partial(_build, reading, building))
    for file in sources.edge_files if follow or settings.writable else ():
        _check_keepable(file, building, "--follow" if follow else "--writable")
    if by is not None:
        feeds.append(SegmentedFiles(sources.edge_files, flags, partial(_build_segments, flags)))
    for file in sources.edge_files if by is None else ():
        if follow or settings.writable:
            feeds.append((Follower if follow else EdgeFile)(index_name(file), file, recipe))
        else:
            feeds.append(ReadOnlyEdgeFile(index_name(file), file, recipe))
    launch(settings, sources, feeds)


def _read(name: str, value: Any) -> Any:
    """Turn a flag's value into its setting."""
    if name == "cors_origins":
        return tuple(origin.rstrip("/") for origin in value.replace(",", " ").split())
    if name == "allowed_hosts":
        return tuple(value.replace(",", " ").split())
    if name in ("max_body", "result_cache", "standing_memory"):
        try:
            return core.parse_size(value)
        except core.SettingsError:
            flag = "--" + name.replace("_", "-")
            raise core.SettingsError(
                f'{flag} must be a size such as 16MB, not "{value}".'
            ) from None
    return value.rstrip("/") if name == "root_path" else value


def _check_keepable(file: Path, building: dict[str, Any], flag: str) -> None:
    if building.get("counts_only"):
        raise core.SettingsError(f"{flag} needs the graph. Leave out --counts-only.")
    if not file.is_file():
        raise core.SettingsError(
            f"{flag} keeps new rows beside the edge file, and {file} is a stream. Save it to a "
            "file, or make an index of it with papilio build and serve that."
        )


def _build(
    reading: dict[str, Any], building: dict[str, Any], file: Path, output: Path, **more: Any
) -> "core.Index":
    with TerminalProgress() as progress:
        source = "-" if str(file) == "-" else file
        read = partial(core.read_edges, source, **reading, **more, progress=progress)
        return core.build(read, output, **building, progress=progress)


def _build_segments(flags: dict[str, Any], files: list[Path], folder: Path) -> None:
    with TerminalProgress() as progress:
        core.build(list(map(str, files)), folder, **flags, progress=progress)


def _build_demo(output: Path, until: int | None) -> "core.Index":
    with TerminalProgress() as progress:
        progress.note("Building the demo, a synthetic shop log.")
        edges = core.shop_log(until=until)
        return core.build(edges, output, methods=core.METHODS, progress=progress)
