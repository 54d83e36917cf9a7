"""Faults on their way to the caller who knows where they lie, and the wording of messages."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from core.arrays import Array
from core.errors import InputError
from core.time.numbers import quoted as quoted

NULL_LIKE = ["NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None", r"\N", "<NA>"]
POLARS_FAULTS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


class NoRowsError(InputError):
    """A file has no rows, which is no fault if another file has."""

    def __init__(
        self, message: str, header: list[str] | None = None, separator: str | None = None
    ) -> None:
        super().__init__(message)
        self.header, self.separator = header, separator


class ColumnsError(InputError):
    """Later rows lack the index's columns."""


class RowError(Exception):
    """The time in this row cannot be read. The message goes on from 'cannot read "value"'."""

    def __init__(self, rows: int | Sequence[int] | Array, reason: str) -> None:
        super().__init__(reason)
        self.rows = np.atleast_1d(rows)  # all that have this fault
        self.row = int(self.rows[0])


def refuse_any(faulty: pl.Series | Array, reason: str) -> None:
    """Blame the faulty rows, if there are any."""
    if faulty.any():
        raise RowError(np.flatnonzero(np.asarray(faulty)), reason)


def listed(names: Sequence[str], most: int = 20) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more


def first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0]


def damaged(name: str, kind: str, error: BaseException) -> InputError:
    return InputError(f"{name} cannot be read as {kind} ({first_line(error)}). Export it again.")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
