"""An index that starts empty: what a header alone shows, and what the first rows then settle."""

from contextlib import suppress
from dataclasses import asdict, replace

import numpy as np
import polars as pl

from core.arrays import Array
from core.edges.columns.choice import choose_columns, unique_names
from core.edges.columns.query import run_query
from core.edges.edges import Edges, Settlement
from core.edges.faults import NoRowsError, RowError
from core.edges.names import NO_NAMES
from core.edges.options import Options, Rules
from core.edges.times.column import read_times
from core.errors import InputError, SettingsError
from core.progress import SILENT
from core.time.clock import Clock

_COLUMN_RULES = ("header", "width", "open_ended", "positions", "names", "template")


def no_edges(lack: NoRowsError, options: Options, *, from_file: bool) -> Edges:
    """Return no rows, under the rules that their header shows and a clock that stands in."""
    header = lack.header and [name.strip() for name in lack.header]
    rules = replace(options.settled, flags=options.flags, unsettled=True)
    rules.trimmed = from_file and not options.verbatim
    rules.separator, rules.quote = lack.separator, options.quote
    rules.header, rules.width = header, len(header or ())
    if header:
        _choose_by_name(header, rules, options)
    elif options.columns and not any(map(str.isdecimal, options.columns)):
        rules.names = list(options.columns)
    codes, clock = np.empty(0, np.uint32), options.clock(options.time_unit or "s", 0)
    left_label, right_label = _labels(rules)
    empty = codes, codes, np.empty(0, np.int64), NO_NAMES, NO_NAMES
    return Edges(*empty, clock, left_label, right_label, rules=asdict(rules))


def _choose_by_name(header: list[str], rules: Rules, options: Options) -> None:
    """Choose the columns for now, if names suffice. Rows that fill them all choose again."""
    table = pl.DataFrame(schema=dict.fromkeys(unique_names(header), pl.String))
    quiet = replace(options, progress=SILENT, settled=Rules())
    if options.sql:
        with suppress(InputError):  # It may compare numbers, where no row shows any yet.
            texts = replace(quiet, earlier=Rules(text_columns=table.columns))
            table = run_query(table, table.columns, texts, "The header")
    try:
        choice = choose_columns(table, True, quiet, "The header")
    except InputError:
        if len(header) < 3 or (options.columns and not options.sql):
            raise
    else:
        rules.positions, rules.names = choice.positions, list(choice.names)


def read_first_times(
    column: pl.Series, options: Options
) -> tuple[Array, dict[int, str], Settlement | None]:
    """Return ticks as a build reads them, why some rows have none, and what the rest settle."""
    earlier, rows = options.earlier or Rules(), np.arange(len(column))
    if column.name == "time" and len(earlier.names) == 3:  # "year" says what 24 means.
        column = column.alias(earlier.names[2])
    resolution = options.log.clock.resolution if options.log else None
    ticks, faults = np.zeros(len(rows), np.int64), dict[int, str]()
    while len(rows):
        try:
            ticks[rows], clock = read_times(column[rows], options)
            return ticks, faults, _settlement(replace(clock, resolution=resolution), options)
        except RowError as error:
            faults |= dict.fromkeys(rows[error.rows].tolist(), str(error))
            rows = np.delete(rows, error.rows)
        except SettingsError as error:
            raise InputError(f"The first rows do not fit the index's flags. {error}") from None
    return ticks, faults, None


def _settlement(clock: Clock, options: Options) -> Settlement:
    earlier, blank = options.earlier or Rules(), asdict(Rules())
    found = {key: value for key, value in asdict(options.settled).items() if value != blank[key]}
    flags = earlier.flags | options.flags
    if not earlier.is_open_to(options.settled.header, options.settled.width):
        found = {key: value for key, value in found.items() if key not in _COLUMN_RULES}
    rules = Rules.stored(asdict(earlier) | found | {"flags": flags, "unsettled": False})
    rules.separator = earlier.separator or rules.separator
    return Settlement(clock, asdict(rules), _labels(rules))


def _labels(rules: Rules) -> tuple[str, str]:
    left, right, *_ = rules.names or ("", "")
    return left or "left", right or "right"
