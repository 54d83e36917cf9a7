"""The best windows of a series that do not overlap.

Every row is scored by one metric. The best is taken, then the best that overlaps none taken so far,
and so on. Only those are measured in full.
"""

from bisect import bisect
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.arrays import Array
from core.errors import QueryError
from core.index.index import Index
from core.query.trend import Rows, Series
from core.query.vertices import check_limit
from core.time.numbers import quoted
from core.time.series import RowWindows
from core.time.windows import Time

# What windows can be ranked by, and the columns that a peak then has beside the standard ones.
RANKINGS = {
    "butterflies": (),
    "bcc": (),
    "lift": ("expected_butterflies", "lift"),
    "group_score": ("group_score",),
    "anomaly": ("lift", "group_score", "anomaly"),
}


@dataclass(frozen=True, kw_only=True)
class PeakSearch(Series):
    """Up to `limit` rows of a series, best first. A row that scores zero or null is no peak."""

    by: str = "butterflies"
    limit: int = 10
    inside: bool = False  # only whole windows between `start` and `end`
    local: bool = False  # only rows that score more than those before and after them
    min_butterflies: int = 0

    gapless = True

    def __post_init__(self) -> None:
        if self.by not in RANKINGS:
            raise QueryError(
                f"by: cannot rank windows by {quoted(self.by)}. Choose from {', '.join(RANKINGS)}."
            )
        check_limit(self.limit)
        if self.min_butterflies < 0:
            raise QueryError(f"min_butterflies must be 0 or more, not {self.min_butterflies}.")

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*super().columns, *RANKINGS[self.by]]))

    def rows(self) -> Rows:
        layout = self.layout
        eligible = layout.inside.copy() if self.inside else np.ones_like(layout.inside)
        if self.min_butterflies:
            counts = self._measure_at(slice(None), ("butterflies",)).columns["butterflies"]
            eligible &= counts >= self.min_butterflies
        # A slope is a slope even where it rises to a row that cannot be a peak itself.
        scored = slice(None) if self.local else np.flatnonzero(eligible)
        found = self._measure_at(scored, (self.by,)).columns[self.by]
        scores = np.zeros(len(eligible), found.dtype)
        scores[scored] = np.nan_to_num(found)
        if self.local:
            eligible &= _local_maxima(scores)
        return self._rows_at(_best_apart(layout, scores * eligible, self.limit))

    def seconds(self) -> float:
        ranking = (self.by, "butterflies") if self.min_butterflies else (self.by,)
        sample = np.arange(len(self.layout.inside))[:: len(self.layout.inside) // self.limit + 1]
        return self._seconds_at(slice(None), ranking) + self._seconds_at(sample, self.columns)


def peaks(index: Index, start: Time = None, end: Time = None, **options: Any) -> Rows:
    """Return the rows of the `PeakSearch` with these fields."""
    return PeakSearch(index, start, end, **options).rows()


def _local_maxima(scores: Array) -> Array:
    """Mark each run of equal scores that stands above the runs on both sides of it."""
    begins = np.diff(scores, prepend=-1) != 0
    levels = np.pad(scores[begins], 1)
    return ((levels[1:-1] > levels[:-2]) & (levels[1:-1] > levels[2:]))[begins.cumsum() - 1]


def _best_apart(layout: RowWindows, scores: Array, limit: int) -> Array:
    """Return the rows chosen. Among equals, a whole row beats a partial one, then the earlier."""
    order = np.lexsort((layout.partial, -scores))
    starts, ends = layout.windows.starts.tolist(), layout.windows.ends.tolist()
    best: list[int] = []
    in_time_order: list[int] = []
    for row in order[scores[order] > 0].tolist():
        place = bisect(in_time_order, row)
        neighbours = in_time_order[max(place - 1, 0) : place + 1]
        if all(ends[other] < starts[row] or ends[row] < starts[other] for other in neighbours):
            in_time_order.insert(place, row)
            best.append(row)
            if len(best) == limit:
                break
    return np.array(best, np.int64)
