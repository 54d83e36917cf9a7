"""The arguments and flags that more than one command takes."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer


def _flag(panel: str, name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


IndexFile = Annotated[Path, typer.Argument(metavar="FILE.gsi", help="An index file.")]
Start = Annotated[
    str | None, typer.Option(metavar="TIME", help="A number, or ISO 8601. Open if left out.")
]
End = Annotated[
    str | None, typer.Option(metavar="TIME", help="Included, as is all of a day or month.")
]
Left = Annotated[
    list[str] | None, typer.Option(metavar="ID", help="Only rows with this left id. Repeatable.")
]
Right = Annotated[
    list[str] | None, typer.Option(metavar="ID", help="Only rows with this right id. Repeatable.")
]
Method = Annotated[
    str | None,
    typer.Option(
        "--method",
        metavar="NAME",
        help="exact, sgsi, dgsi or bounds. Default: the most exact that the index holds.",
    ),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show only warnings and errors.")]

Columns = Annotated[
    str | None,
    _flag(
        "Input", "--columns", "LEFT,RIGHT,TIME", "Names, or positions from 1. Default: inferred."
    ),
]
TimeFormat = Annotated[
    str | None,
    _flag(
        "Input",
        "--time-format",
        "FORMAT",
        "A pattern such as %d/%m/%Y, or day-first, month-first, year-first, spreadsheet, "
        "decimal-point or decimal-comma.",
    ),
]
TimeUnit = Annotated[
    str | None,
    _flag("Input", "--time-unit", "UNIT", "What numbers count: s, ms, us, ns, day, year or none."),
]
Timezone = Annotated[
    str | None,
    _flag(
        "Input",
        "--timezone",
        "ZONE",
        "Where days begin, and the zone of times without an offset. Default: UTC.",
    ),
]
Null = Annotated[
    list[str] | None,
    _flag("Input", "--null", "TEXT", "Skip rows that have this as an id or time. Repeatable."),
]
Sql = Annotated[
    str | None,
    _flag("Input", "--sql", "QUERY", "Filter or derive columns: SELECT ... FROM rows WHERE ..."),
]
Split = Annotated[
    str | None, _flag("Input", "--split", "TEXT", "What stands between several ids in one cell.")
]
Quote = Annotated[
    str | None,
    _flag("Input", "--quote", "CHAR", "The quote mark, \\ for backslash escapes, or none."),
]
Member = Annotated[
    str | None, _flag("Input", "--member", "NAME", "One file of an archive, sheet or table.")
]

_SIZE = "Size and speed"
Memory = Annotated[
    str | None, _flag(_SIZE, "--memory", "SIZE", "Build the fastest index that fits, as in 1GB.")
]
Threads = Annotated[int | None, _flag(_SIZE, "--threads", "N", "Default: one a core.")]
Alpha = Annotated[
    float | None,
    _flag(_SIZE, "--alpha", "A", "The share of butterflies listed one by one, from 0 to 1."),
]
TableCells = Annotated[
    int | None,
    _flag(
        _SIZE, "--table-cells", "N", "Cells of the checkpoint table. 0: the paper's index alone."
    ),
]
Correction = Annotated[
    str | None,
    _flag(
        _SIZE,
        "--correction",
        "WAY",
        "How a window between the table's cuts is counted: walk, lists, strips, pivots or "
        "recount. Chosen by the planner unless given.",
    ),
]
Resolution = Annotated[
    str | None,
    _flag(_SIZE, "--resolution", "DURATION", "Round times down to whole units, as in 1d."),
]
CountsOnly = Annotated[
    bool, _flag(_SIZE, "--counts-only", "", "Leave the graph out: no vertex or ego queries.")
]

Methods = Annotated[
    str, _flag("Methods", "--methods", "LIST", "Any of exact,sgsi,dgsi,bounds. Default: exact.")
]
Lambda1 = Annotated[
    float | None,
    _flag(
        "Methods", "--lambda1", "RATIO", "The share of listed butterflies that sgsi and dgsi keep."
    ),
]
Lambda2 = Annotated[
    float | None, _flag("Methods", "--lambda2", "RATIO", "The share of wedges that dgsi keeps.")
]
Seed = Annotated[int, _flag("Methods", "--seed", "S", "Seeds the sampling. Default: 0.")]

Scheduler = Annotated[
    str | None, _flag("Cluster", "--scheduler", "ADDRESS", "A Dask scheduler on a trusted network.")
]
Shards = Annotated[
    int | None, _flag("Cluster", "--shards", "N", "Split the index. --memory is then per shard.")
]


def _reading(
    columns: Columns = None,
    time_format: TimeFormat = None,
    time_unit: TimeUnit = None,
    timezone: Timezone = None,
    null: Null = None,
    sql: Sql = None,
    split: Split = None,
    quote: Quote = None,
    member: Member = None,
) -> None:
    """The flags that `core.read_edges` takes."""


def _building(
    memory: Memory = None,
    alpha: Alpha = None,
    table_cells: TableCells = None,
    correction: Correction = None,
    resolution: Resolution = None,
    counts_only: CountsOnly = False,
    methods: Methods = "exact",
    lambda1: Lambda1 = None,
    lambda2: Lambda2 = None,
    seed: Seed = 0,
) -> None:
    """The flags that `core.build` takes, on one machine."""


_GROUPS = {
    "reading": inspect.signature(_reading).parameters,
    "building": inspect.signature(_building).parameters,
}


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Put a group's flags in place of a command's keyword `reading` or `building`.

    The command gets a dictionary of those that the user gave.
    """
    own = inspect.signature(command).parameters

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for group in own.keys() & _GROUPS:
            values[group] = {
                name: value
                for name, flag in _GROUPS[group].items()
                if (value := values.pop(name)) not in (flag.default, [])
            }
        command(**values)

    flags = [flag for name in own for flag in _GROUPS.get(name, {name: own[name]}).values()]
    signature = inspect.Signature([flag.replace(kind=flag.KEYWORD_ONLY) for flag in flags])
    run.__signature__ = signature  # type: ignore[attr-defined]
    run.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return run
