"""`papilio serve`. Each of the service's settings is a flag and a `PAPILIO_*` variable."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import core
from app.cli import options
from app.cli.progress import TerminalProgress
from app.runtime.sources import DEMO, index_name, sort_sources
from app.settings import LogFormat, Settings


def _setting(panel: str, name: str, metavar: str | None, text: str, **checks: Any) -> Any:
    variable = "PAPILIO_" + name.removeprefix("--").replace("-", "_").upper()
    return typer.Option(
        name, envvar=variable, metavar=metavar, help=text, rich_help_panel=panel, **checks
    )


_serving, _limit = partial(_setting, "Serving"), partial(_setting, "Limits")
_live = partial(_setting, "New rows")

Paths = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="PATH...",
        envvar="PAPILIO_PATHS",
        help="Index files, folders of them, or edge files, which are built first.",
    ),
]
WithDemo = Annotated[
    bool, _serving("--demo", None, "Serve a generated example, with every method.")
]
Host = Annotated[str, _serving("--host", "ADDRESS", "0.0.0.0 lets other machines connect.")]
Port = Annotated[int, _serving("--port", "N", "0 takes any free port.", min=0, max=65535)]
Workers = Annotated[int, _serving("--workers", "N", "Processes, sharing each index.", min=1)]
Threads = Annotated[
    int | None,
    _serving("--threads", "N", "For each worker. Default: its share of the cores.", min=1),
]
Scheduler = Annotated[
    str | None,
    _setting("Cluster", "--scheduler", "ADDRESS", "A Dask scheduler, for sharded indexes."),
]
ApiKey = Annotated[str | None, _serving("--api-key", "KEY", "Required on /v1 and /metrics.")]
CorsOrigins = Annotated[
    str, _serving("--cors-origins", "LIST", "Origins whose pages may call the API, with commas.")
]
AllowedHosts = Annotated[
    str, _serving("--allowed-hosts", "LIST", "Other names that it answers to, with commas, or *.")
]
RootPath = Annotated[str, _serving("--root-path", "PREFIX", "The path that a proxy serves it at.")]
ReloadInterval = Annotated[
    float,
    _serving(
        "--reload-interval", "SECONDS", "Between looks at the files. 0: never.", min=0, max=1e6
    ),
]
Logs = Annotated[
    LogFormat, _serving("--log-format", None, "auto is text on a terminal, else JSON.")
]
AccessLog = Annotated[
    bool, _serving("--access-log", None, "Log every request, not only costly and refused ones.")
]
MaxWindows = Annotated[int, _limit("--max-windows", "N", "Windows in a batch.", min=1)]
MaxBody = Annotated[str, _limit("--max-body", "SIZE", "A request's body.")]
MaxRows = Annotated[int, _limit("--max-rows", "N", "Rows in a trend.", min=1)]
MaxQueue = Annotated[int, _limit("--max-queue", "N", "Costly requests waiting in a lane.", min=0)]
Deadline = Annotated[
    float, _limit("--deadline", "SECONDS", "For a costly request, its wait included.", max=1e6)
]
ResultCache = Annotated[
    str, _limit("--result-cache", "SIZE", "Costly replies that each worker keeps. 0: none.")
]
StandingMemory = Annotated[
    str, _limit("--standing-memory", "SIZE", "For each worker's standing windows. 0: none.")
]
MaxPending = Annotated[
    int, _limit("--max-pending", "N", "Appended rows that wait for a fold, in each index.", min=1)
]
Writable = Annotated[bool, _live("--writable", None, "Take rows at POST /v1/indexes/NAME/events.")]
WriteKey = Annotated[
    str | None, _live("--write-key", "KEY", "Required to add rows. A must beyond loopback.")
]
Follow = Annotated[bool, _live("--follow", None, "Take up the rows added to each edge file.")]
Retain = Annotated[
    str | None,
    _live("--retain", "DURATION", "At a fold, drop the rows that much older than the newest."),
]
Trading = Annotated[bool, _live("--trading", None, "Have the demo's shop go on selling.")]


@options.grouped
def serve(
    paths: Paths = None,
    demo: WithDemo = False,
    host: Host = Settings.host,
    port: Port = Settings.port,
    workers: Workers = Settings.workers,
    threads: Threads = None,
    api_key: ApiKey = None,
    cors_origins: CorsOrigins = "",
    allowed_hosts: AllowedHosts = "",
    root_path: RootPath = "",
    reload_interval: ReloadInterval = Settings.reload_interval,
    log_format: Logs = Settings.log_format,
    access_log: AccessLog = False,
    max_windows: MaxWindows = Settings.max_windows,
    max_body: MaxBody = f"{Settings.max_body // 10**6}MB",
    max_rows: MaxRows = Settings.max_rows,
    max_queue: MaxQueue = Settings.max_queue,
    deadline: Deadline = Settings.deadline,
    result_cache: ResultCache = f"{Settings.result_cache // 10**6}MB",
    standing_memory: StandingMemory = f"{Settings.standing_memory // 10**9}GB",
    max_pending: MaxPending = Settings.max_pending,
    writable: Writable = False,
    write_key: WriteKey = None,
    follow: Follow = False,
    retain: Retain = None,
    trading: Trading = False,
    *,
    reading: dict[str, Any],
    building: dict[str, Any],
    scheduler: Scheduler = None,
) -> None:
    """Serve indexes over HTTP, with a dashboard at / and the API reference at /docs."""
    settings = Settings(
        host=host,
        port=port,
        workers=workers,
        threads=threads,
        scheduler=scheduler,
        api_key=api_key,
        writable=writable,
        write_key=write_key,
        retain=retain,
        cors_origins=tuple(origin.rstrip("/") for origin in cors_origins.replace(",", " ").split()),
        allowed_hosts=tuple(allowed_hosts.replace(",", " ").split()),
        root_path=root_path.rstrip("/"),
        max_windows=max_windows,
        max_body=_size("--max-body", max_body),
        max_rows=max_rows,
        max_queue=max_queue,
        max_pending=max_pending,
        deadline=deadline,
        result_cache=_room("--result-cache", result_cache),
        standing_memory=_room("--standing-memory", standing_memory),
        reload_interval=reload_interval,
        log_format=log_format,
        access_log=access_log,
    )
    sources = sort_sources(paths or [], demo)
    if (reading or building) and not sources.edge_files:
        flag = "--" + next(iter(reading | building)).replace("_", "-")
        raise core.SettingsError(
            f"{flag} applies only to edge files, and none was named. "
            "Leave it out, or give it to `papilio build`."
        )
    if trading and not demo:
        raise core.SettingsError("--trading is for the demo's shop. Give --demo as well.")
    if follow and not sources.edge_files:
        raise core.SettingsError("--follow needs an edge file, such as orders.csv. Name one.")

    # Other commands should not wait for FastAPI to load.
    from app.launch import launch
    from app.runtime.feeds import Demo, EdgeFile, Feed, ReadOnlyEdgeFile, Recipe
    from app.runtime.follower import Follower

    feeds: list[Feed] = [Demo(DEMO, _build_demo, trading)] if demo else []
    recipe = Recipe(reading | building, partial(_build, reading, building))
    for file in sources.edge_files:
        if follow or writable:
            _check_keepable(file, building, "--follow" if follow else "--writable")
            feeds.append((Follower if follow else EdgeFile)(index_name(file), file, recipe))
        else:
            feeds.append(ReadOnlyEdgeFile(index_name(file), file, recipe))
    launch(settings, sources, feeds)


def _check_keepable(file: Path, building: dict[str, Any], flag: str) -> None:
    if building.get("counts_only"):
        raise core.SettingsError(f"{flag} needs the graph. Leave out --counts-only.")
    if not file.is_file():
        raise core.SettingsError(
            f"{flag} keeps new rows beside the edge file, and {file} is a stream. Save it to a "
            "file, or make an index of it with papilio build and serve that."
        )


def _build(
    reading: dict[str, Any], building: dict[str, Any], file: Path, output: Path
) -> "core.Index":
    with TerminalProgress() as progress:
        source = "-" if str(file) == "-" else file
        read = partial(core.read_edges, source, **reading, progress=progress)
        return core.build(read, output, **building, progress=progress)


def _build_demo(output: Path, until: int | None) -> "core.Index":
    with TerminalProgress() as progress:
        progress.note("Building the demo, a synthetic shop log.")
        edges = core.shop_log(until=until)
        return core.build(edges, output, methods=core.METHODS, progress=progress)


def _room(flag: str, text: str) -> int:
    return 0 if text == "0" else _size(flag, text)


def _size(flag: str, text: str) -> int:
    try:
        return core.parse_size(text)
    except core.SettingsError:
        raise core.SettingsError(f'{flag} must be a size such as 16MB, not "{text}".') from None
