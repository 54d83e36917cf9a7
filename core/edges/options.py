"""What the user may say about an input, checked once."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from core.edges.rules import Rules
from core.errors import SettingsError
from core.progress import SILENT, Progress
from core.time.clock import Clock
from core.time.grammar import ORDERS
from core.time.zones import Zone

DATE_ORDERS = tuple(ORDERS)
NUMBER_FORMATS = ("spreadsheet", "decimal-point", "decimal-comma")
FLAGS = (
    *("columns", "time_format", "time_unit", "timezone", "null"),
    *("sql", "split", "quote", "member"),
)


class Piece(NamedTuple):
    """Rows that are no whole file: a request's body, or some lines of a growing file.

    They are too few to sample, so the index's rules stand in. They have no titles, and an empty
    cell is a fault.
    """

    locate: Callable[[int], str]  # a line, from 0
    separator: bytes | None = None  # that of the file that they come from, and its width
    width: int = 0
    lenient: bool = False  # whether a bad row is left out, and the rest taken


@dataclass(frozen=True)
class Options:
    columns: tuple[str, ...] | None = None
    time_format: str | None = None
    time_unit: str | None = None
    timezone: str | None = None
    null: tuple[str, ...] = ()
    sql: str | None = None
    split: str | None = None
    quote: str | None = None
    member: str | None = None
    progress: Progress = SILENT
    settled: Rules = field(default_factory=Rules)  # what this reading has decided so far
    earlier: Rules | None = None  # those of the index that the rows are to join
    earlier_zone: Zone | None = None
    piece: Piece | None = None

    @classmethod
    def of(cls, columns: Any = None, null: Any = (), **others: Any) -> "Options":
        """Take the flags in any of the forms that Python callers may give them."""
        if columns is not None:
            parts = columns.split(",") if isinstance(columns, str) else columns
            columns = tuple(str(part).strip() for part in parts)
        return cls(columns, null=(null,) if isinstance(null, str) else tuple(null or ()), **others)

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
        if self.split == "":
            raise SettingsError('--split takes the text between two ids, such as ";".')
        if self.quote is not None and not re.fullmatch(r"none|[!-/:-@\[-`{-~]", self.quote):
            raise SettingsError(
                "--quote takes one punctuation mark, a backslash for backslash escapes, or none; "
                f'not "{self.quote}".'
            )

    @property
    def flags(self) -> dict[str, Any]:
        given = {name: value for name in FLAGS if (value := getattr(self, name))}
        return {name: list(v) if isinstance(v, tuple) else v for name, v in given.items()}

    @property
    def zone(self) -> Zone:
        return self.earlier_zone or Zone(self.timezone or "UTC")

    def queries(self, header: Sequence[str] | None, width: int) -> bool:
        """Say whether --sql applies. Later rows of just left, right and time may be past it."""
        if not self.sql or not self.earlier or not self.earlier.width:
            return bool(self.sql)
        if self.earlier.database:
            return False
        if header and self.earlier.header:
            return width != 3 or set(self.earlier.header) <= {
                *header,
                *(name.partition(".")[0] for name in header),
            }
        return width == self.earlier.width

    def for_piece(self, piece: Piece, progress: Progress) -> "Options":
        """Do as `replace` does, without checking the flags again for every small batch."""
        options = object.__new__(Options)
        vars(options).update(vars(self), piece=piece, progress=progress, settled=Rules())
        return options

    def line(self, name: str, at: int) -> str:
        """Say where a line is, counting from 0."""
        return self.piece.locate(at) if self.piece else f"{name}, line {at + 1}"

    @property
    def pattern(self) -> str | None:
        """The time format, if it is a strftime pattern."""
        return self.time_format if self.time_format and "%" in self.time_format else None

    def clock(self, unit: str, decimals: int) -> Clock:
        return Clock(unit, decimals, self.timezone or "UTC")
