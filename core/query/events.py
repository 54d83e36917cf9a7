"""Reading a log's rows back."""

from dataclasses import dataclass
from typing import Any

from core.index.index import Index
from core.index.selection import Chosen, selection_of
from core.query.table import Table, Times
from core.query.vertices import check_limit
from core.time.windows import Time


@dataclass(frozen=True)
class Events(Table):
    """Rows of `left`, `right` and `time`."""

    truncated: bool = False  # whether `limit` left any out


def events(
    index: Index,
    start: Time = None,
    end: Time = None,
    *,
    left: Chosen = None,
    right: Chosen = None,
    limit: int | None = None,
) -> Events:
    """Return the window's distinct rows in time order, and within a time by their ids.

    `left` and `right` keep only the rows with that id, or with one of those ids.
    """
    if limit is not None:
        check_limit(limit)
    rows = index.select(selection_of(index, left, right, start, end), limit and limit + 1)
    ticks = rows.ticks[:limit]
    columns: dict[str, list[Any]] = {
        "left": list(map(rows.left_names.name, rows.left[:limit].tolist())),
        "right": list(map(rows.right_names.name, rows.right[:limit].tolist())),
        "time": index.clock.show_starts(ticks),
    }
    return Events(
        columns, len(ticks) < len(rows), arrays={"time": Times(index.clock, ticks, False)}
    )
