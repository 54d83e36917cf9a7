"""How an input is read: what the user says, checked once, and what the reading then settles."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from itertools import takewhile
from typing import Any, NamedTuple

from core.errors import InputError, SettingsError
from core.progress import SILENT, Progress
from core.time.clock import Clock, Span
from core.time.grammar import ORDERS
from core.time.zones import Zone

DATE_ORDERS = tuple(ORDERS)
NUMBER_FORMATS = ("spreadsheet", "decimal-point", "decimal-comma")


@dataclass
class Rules:
    """Each step's choice, fit for JSON. An index keeps them, to read later rows in the same way."""

    flags: dict[str, Any] = field(default_factory=dict)  # what the user said
    trimmed: bool = True  # whether ids lose their padding, and have their accents composed
    # The first file.
    code_page: str | None = None
    separator: str | None = None
    quote: str | None = None
    header: list[str] | None = None
    width: int = 0
    open_ended: bool = False  # whether a row may have cells past the header's
    database: bool = False  # whether --sql was SQLite's
    text_columns: list[str] = field(default_factory=list)  # those that --sql did not see as numbers
    number_columns: dict[str, bool] = field(default_factory=dict)  # the rest, and which are whole
    # Its columns: left, right and the parts of the time.
    positions: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    template: str = "{}"
    # Their values.
    listed: bool = False  # whether a cell could be a list of ids
    split_sides: list[int] | None = None
    time_format: str | None = None  # the one inferred, or "packed"
    # The `column` of --by, its `position`, its `role` among left, right and time if it is one of
    # them, and in a segment its `value`.
    by: dict[str, Any] | None = None
    unsettled: bool = False  # whether no row has come yet. The first are read as in a build.

    def is_open_to(self, header: list[str] | None, width: int) -> bool:
        """Say whether rows of this shape are the first, and may choose the columns."""
        if not self.unsettled or self.header:
            return self.unsettled and header in (None, self.header) and width == self.width
        if header is None:
            return width != 3 or ("columns" in self.flags and not self.names)
        return header != ["left", "right", "time"]

    @classmethod
    def stored(cls, record: dict[str, Any]) -> "Rules":
        return cls(**{each.name: record[each.name] for each in fields(cls) if each.name in record})


class Log(NamedTuple):
    """The times of the index that rows are to join."""

    clock: Clock
    span: Span | None = None
    form: str = ""  # its --time-format, given or inferred, or "packed"
    unit_is_stated: bool = False  # whether these rows came with --time-unit


class Piece(NamedTuple):
    """Rows that are no whole file: a request's body, or some lines of a growing file.

    They are too few to sample, so the index's rules stand in. They have no titles, and an empty
    cell is a fault.
    """

    locate: Callable[[int], str]  # a line, from 0
    separator: bytes | None = None  # that of the file that they come from, and its width
    width: int = 0
    rejected: list[str] | None = None  # Given a list, bad rows are only left out and named in it.


@dataclass(frozen=True)
class Options:
    columns: tuple[str, ...] | None = None
    null: tuple[str, ...] = ()
    time_format: str | None = None
    time_unit: str | None = None
    timezone: str | None = None
    sql: str | None = None
    split: str | None = None
    quote: str | None = None
    member: str | None = None
    verbatim: bool = False
    by: str | None = None
    progress: Progress = SILENT  # The fields above are the user's flags.
    settled: Rules = field(default_factory=Rules)  # what this reading has decided so far
    earlier: Rules | None = None  # those of the index that the rows are to join
    log: Log | None = None
    piece: Piece | None = None

    @classmethod
    def of(cls, columns: Any = None, null: Any = (), *others: Any, **named: Any) -> "Options":
        """Take the flags in any of the forms that Python callers may give them."""
        if columns is not None:
            parts = columns.split(",") if isinstance(columns, str) else columns
            columns = tuple(str(part).strip() for part in parts)
        null = (null,) if isinstance(null, str) else tuple(null or ())
        return cls(columns, null, *others, **named)

    def __post_init__(self) -> None:
        self.clock(self.time_unit or "s", 0)  # A clock checks its own unit and zone.
        if self.columns is not None and (len(self.columns) != 3 or not all(self.columns)):
            raise SettingsError(
                "--columns takes three names or positions, as LEFT,RIGHT,TIME, "
                f'not "{",".join(self.columns)}".'
            )
        words = DATE_ORDERS + NUMBER_FORMATS
        if self.time_format and self.time_format not in words and not self.pattern:
            raise SettingsError(
                '--time-format takes a strftime pattern such as "%d/%m/%Y %H:%M", or one of '
                f'{", ".join(words)}; not "{self.time_format}".'
            )
        if self.by is not None and not self.by.strip():
            raise SettingsError("--by takes the name or the position of a column.")
        if self.split == "":
            raise SettingsError('--split takes the text between two ids, such as ";".')
        if self.quote is not None and not re.fullmatch(r"none|[!-/:-@\[-`{-~]", self.quote):
            raise SettingsError(
                "--quote takes one punctuation mark, a backslash for backslash escapes, or none; "
                f'not "{self.quote}".'
            )

    @property
    def flags(self) -> dict[str, Any]:
        given = takewhile(lambda item: item[0] != "progress", vars(self).items())
        return {name: list(v) if isinstance(v, tuple) else v for name, v in given if v}

    @property
    def zone(self) -> Zone:
        name = self.timezone or "UTC"
        return self.log.clock.zone if self.log and self.log.clock.timezone == name else Zone(name)

    def queries(self, header: Sequence[str] | None, width: int) -> bool:
        """Say whether --sql applies. Later rows of just left, right and time may be past it."""
        if not self.sql or not self.earlier or not self.earlier.width:
            return bool(self.sql)
        if self.earlier.database:
            return False
        if header and self.earlier.header:
            tops = (name.partition(".")[0] for name in header)
            return width != 3 or set(self.earlier.header) <= {*header, *tops}
        return width == self.earlier.width

    def for_piece(self, piece: Piece, progress: Progress = SILENT) -> "Options":
        """Do as `replace` does, without checking the flags again for every small batch."""
        options = object.__new__(Options)
        vars(options).update(vars(self), piece=piece, progress=progress, settled=Rules())
        return options

    def refuse(self, faults: Iterable[str], kind: type[InputError] = InputError) -> None:
        """Raise the first of some rows' faults, unless such rows are only to be left out."""
        for fault in faults:
            if not self.piece or self.piece.rejected is None:
                raise kind(fault)
            self.piece.rejected.append(fault)

    def line(self, name: str, at: int) -> str:
        """Say where a line is, counting from 0."""
        return self.piece.locate(at) if self.piece else f"{name}, line {at + 1}"

    @property
    def pattern(self) -> str | None:
        """The time format, if it is a strftime pattern."""
        return self.time_format if self.time_format and "%" in self.time_format else None

    def clock(self, unit: str, decimals: int) -> Clock:
        return Clock(unit, decimals, self.timezone or "UTC")
