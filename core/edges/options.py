"""What the user may say about an input, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.errors import SettingsError
from core.progress import SILENT, Progress
from core.time.clock import Clock

DATE_ORDERS = ("day-first", "month-first", "year-first")
NUMBER_FORMATS = ("spreadsheet", "decimal-point", "decimal-comma")


@dataclass(frozen=True)
class Options:
    columns: tuple[str, ...] | None = None
    time_format: str | None = None
    time_unit: str | None = None
    timezone: str | None = None
    null: tuple[str, ...] = ()
    progress: Progress = SILENT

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

    @property
    def pattern(self) -> str | None:
        """The time format, if it is a strftime pattern."""
        return self.time_format if self.time_format and "%" in self.time_format else None

    def clock(self, unit: str, decimals: int) -> Clock:
        return Clock(unit, decimals, self.timezone or "UTC")


def split_columns(columns: str | Sequence[str | int] | None) -> tuple[str, ...] | None:
    if columns is None:
        return None
    parts = columns.split(",") if isinstance(columns, str) else columns
    return tuple(str(part).strip() for part in parts)
