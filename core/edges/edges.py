"""The rows of a log, once read: what every reader makes and the builder takes."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from core.arrays import Array
from core.edges.names import Names
from core.time.clock import Clock


class Segments(NamedTuple):
    """The rows' values in the column of --by."""

    codes: Array  # by row, into the values
    values: list[str]
    skipped_rows: list[int]  # by value


@dataclass(frozen=True)
class Edges:
    """Rows in any order, repeats included. There may be none. Every name is used."""

    left: Array  # uint32 codes into left_names
    right: Array  # uint32 codes into right_names
    ticks: Array  # int64, on the clock
    left_names: Names
    right_names: Names
    clock: Clock
    left_label: str = "left"
    right_label: str = "right"
    skipped_rows: int = 0
    synthetic: bool = False
    rules: dict[str, Any] = field(default_factory=dict)  # how they were read: see `Rules`
    segments: Segments | None = None

    def __len__(self) -> int:
        return len(self.ticks)


class Settlement(NamedTuple):
    """What the first rows of an index that started empty have decided."""

    clock: Clock
    rules: dict[str, Any]
    labels: tuple[str, str]
