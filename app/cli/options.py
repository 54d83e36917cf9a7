"""The arguments and flags that more than one command takes."""

from collections.abc import Callable
from functools import partial, wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer


def _option(panel: str | None, name: str, metavar: str | None, text: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, **more)


def flag(
    panel: str | None,
    name: str,
    metavar: str | None,
    text: str,
    kind: Any = str | None,
    default: Any = None,
    **more: Any,
) -> Parameter:
    """Return one of a group's flags, whose key is its name: `time_unit` for `--time-unit`."""
    key, option = name[2:].replace("-", "_"), _option(panel, name, metavar, text, **more)
    return Parameter(
        key, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


IndexFile = Annotated[Path, typer.Argument(metavar="FILE.gsi", help="An index file.")]
Start = Annotated[
    str | None, typer.Option(metavar="TIME", help="As in 2024-03 or latest-7d. Default: open.")
]
End = Annotated[
    str | None, typer.Option(metavar="TIME", help="Inclusive: 2024-03 is all of March.")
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
By = Annotated[
    str | None,
    typer.Option(
        metavar="COLUMN", help="Make an index for each of its values.", rich_help_panel="Input"
    ),
]
EdgeOutput = Annotated[
    Path, typer.Option("--output", "-o", metavar="EDGES", help="A .csv, .csv.gz or .parquet file.")
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show only warnings and errors.")]

_SIZE = "Size and speed"
_MEMORY = "--memory", "SIZE", "Build the fastest index that fits, as in 1GB."
Memory = Annotated[str | None, _option(_SIZE, *_MEMORY)]
Threads = Annotated[int | None, _option(_SIZE, "--threads", "N", "Default: one for each core.")]

_input, _size, _methods = (partial(flag, panel) for panel in ("Input", _SIZE, "Methods"))
_READING = [  # what `core.read_edges` takes
    _input("--columns", "LEFT,RIGHT,TIME", "Names, or positions from 1. Default: inferred."),
    _input(
        "--time-format",
        "FORMAT",
        "A pattern such as %d/%m/%Y, or day-first, month-first, year-first, spreadsheet, "
        "decimal-point or decimal-comma.",
    ),
    _input("--time-unit", "UNIT", "What numbers count: s, ms, us, ns, day, year or none."),
    _input(
        "--timezone",
        "ZONE",
        "Where days begin, and the zone of times without an offset. Default: UTC.",
    ),
    _input(
        "--null", "TEXT", "Skip rows that have this as an id or time. Repeatable.", list[str] | None
    ),
    _input("--sql", "QUERY", "Filter or derive columns: SELECT ... FROM rows WHERE ..."),
    _input("--split", "TEXT", "The separator between several ids in one cell."),
    _input("--quote", "CHAR", "The quote mark, \\ for backslash escapes, or none."),
    _input("--member", "NAME", "Read only this file of an archive, sheet or table."),
    _input("--verbatim", "", "Keep ids as written, with any spaces around them.", bool, False),
]
_BUILDING = [  # what `core.build` takes, on one machine
    _size(*_MEMORY),
    _size("--alpha", "A", "The share of butterflies listed one by one, from 0 to 1.", float | None),
    _size(
        "--table-cells",
        "N",
        "Cells of the checkpoint table. 0: the paper's index alone.",
        int | None,
    ),
    _size(
        "--correction",
        "WAY",
        "How a window between the table's cuts is counted: walk, lists, strips, pivots or "
        "recount. Chosen by the planner unless given.",
    ),
    _size("--resolution", "DURATION", "Round times down to whole units, as in 1d."),
    _size("--counts-only", "", "Store no rows: answer counts only.", bool, False),
    _methods(
        "--methods",
        "LIST",
        "Any of exact,sgsi,dgsi,bounds. Default: exact.",
        str,
        "exact",
        show_default=False,
    ),
    _methods(
        "--lambda1",
        "RATIO",
        "The share of listed butterflies that sgsi and dgsi keep.",
        float | None,
    ),
    _methods("--lambda2", "RATIO", "The share of wedges that dgsi keeps.", float | None),
    _methods("--seed", "S", "Seeds the sampling. Default: 0.", int, 0, show_default=False),
]
Reading = Annotated[dict[str, Any], _READING]
Building = Annotated[dict[str, Any], _BUILDING]


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Put a group's flags in place of each parameter that is annotated with a list of them.

    The command gets a dictionary of those that the user gave.
    """
    own = signature(command).parameters
    marks = {name: each.annotation.__metadata__[0] for name, each in own.items()}
    groups = {name: mark for name, mark in marks.items() if isinstance(mark, list)}

    @wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = {
                each.name: value
                for each in group
                if (value := values.pop(each.name)) not in (each.default, [])
            }
        command(**values)

    flags = [each for name in own for each in groups.get(name, [own[name]])]
    keywords = Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flags])
    run.__signature__ = keywords  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in flags}
    return run
