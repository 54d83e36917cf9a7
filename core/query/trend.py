"""Counts over a series of windows: tumbling, rolling or expanding.

`core.time.series` lays the rows out. They are measured as one batch and kept as columns, so a row
whose ends are cuts costs a few microseconds, most of them spent writing its two times.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from core import costs
from core.arrays import Array
from core.chance.model import MODEL
from core.errors import LimitError
from core.index.index import Index
from core.query.compared import Compared
from core.query.measure import MODELLED, Measures, measure, measure_seconds, metric_names
from core.query.table import Table, Times, listed
from core.query.vertices import Ego
from core.time.asking import warn
from core.time.clock import Shown
from core.time.numbers import quoted
from core.time.series import Length, RowWindows, lay_out, minutes_hint
from core.time.windows import Time, Windows

MAX_ROWS = 11_000
STANDARD_METRICS = ("butterflies", "three_paths", "bcc", "edges")

_NEARLY_ALL = 0.9
_FULL_TRENDS = 20  # A comparison has at most the rows of so many.


@dataclass(frozen=True)
class Rows(Table):
    """Windows, their counts, and how they were made."""

    method: str
    exact: bool
    step: Shown
    width: Shown | None  # None when rows expand

    @property
    def how(self) -> dict[str, Any]:
        made = {"method": self.method, "exact": self.exact, "step": self.step, "width": self.width}
        return made | model_label(self.columns)

    def document(self) -> dict[str, Any]:
        """Return the rows, and how they were made, as the API sends them."""
        return {"rows": self.records(), **self.how}


@dataclass(frozen=True)
class Series:
    """A row for each step from `start` to `end`, with `metrics` after the standard ones."""

    index: Index
    start: Time = None
    end: Time = None
    _: KW_ONLY
    step: Length = None
    width: Length = None
    expanding: bool = False
    metrics: str | Sequence[str] | None = ()
    method: str | None = None
    ego: Ego | None = None
    max_rows: int = MAX_ROWS

    gapless: ClassVar[bool] = False  # whether a default step is kept within the width

    def rows(self) -> Rows:
        return self._rows_at(slice(None))

    def seconds(self) -> float:
        """Estimate how long `rows` will take. It raises what `rows` would for bad parameters."""
        return self._seconds_at(slice(None), self.columns)

    @property
    def columns(self) -> tuple[str, ...]:
        """The metrics of each row."""
        return tuple(dict.fromkeys([*STANDARD_METRICS, *metric_names(self.metrics)]))

    @cached_property
    def layout(self) -> RowWindows:
        index = self._span
        return lay_out(
            index.clock,
            self.start,
            self.end,
            (index.first, index.last),
            step=self.step,
            width=self.width,
            expanding=self.expanding,
            gapless=self.gapless,
            max_rows=self.max_rows,
            usual=lambda: index.usual_range,
        )

    @property
    def _span(self) -> Index | Compared:
        """What the rows are laid out over."""
        return self.index

    def _rows_at(self, chosen: slice | Array) -> Rows:
        self._doubt_the_width()
        clock, layout, windows = self.index.clock, self.layout, self.layout.windows.at(chosen)
        measures = self._measure_at(chosen, self.columns)
        arrays = {"partial": layout.partial[chosen], **measures.columns}
        table = Table.of_windows(clock, windows, arrays)
        how = measures.method, measures.exact, layout.step, layout.width
        return Rows(table.columns, *how, arrays=table.arrays)

    def _measure_at(self, chosen: slice | Array, metrics: Sequence[str]) -> Measures:
        windows = self.layout.windows.at(chosen)
        return measure(self.index, windows, metrics, method=self.method, ego=self.ego)

    def _seconds_at(self, chosen: slice | Array, metrics: Sequence[str]) -> float:
        windows = self.layout.windows.at(chosen)
        counting = measure_seconds(self.index, windows, metrics, method=self.method, ego=self.ego)
        return counting + len(windows.starts) * costs.TREND_ROW

    def _doubt_the_width(self) -> None:
        """Warn of a width that leaves nearly every row within the data empty."""
        given = self.width or self.step
        if not given or self.expanding:
            return
        index, (starts, ends) = self._span, self.layout.windows
        within = (starts <= index.last) & (ends >= index.first)
        rows = int(np.count_nonzero(within))
        empty = int(np.count_nonzero(within & (index.rows_in(self.layout.windows) == 0)))
        hint = minutes_hint(given)
        # On a busy log even minutes hold events. Then the sign is how little the rows cover.
        is_sliver = bool(hint) and rows > 1 and 100 * (ends[0] - starts[0]) < ends[1] - ends[0]
        if rows > 1 and empty >= _NEARLY_ALL * rows:
            warn(
                f"A width of {quoted(given)} leaves {empty:,} of {rows:,} rows empty. "
                f"Give a longer one.{hint}"
            )
        elif is_sliver:
            warn(f"A width of {quoted(given)} covers under 1% of each step.{hint}")


@dataclass(frozen=True, kw_only=True)
class Comparison(Series):
    """The same windows for several indexes, one index after another. Each row names its `index`."""

    compared: Compared

    def rows(self) -> Rows:
        self._doubt_the_width()
        compared, layout, windows = self.compared, self.layout, self._windows
        measures = compared.measure(windows, self.columns, self.method, self.ego)
        starts, ends = layout.windows
        openings = np.r_[starts[:1], ends[:-1] + 1] if self.expanding else starts
        partial = [layout.partial | (openings < a) | (ends > b) for a, b in compared.extents]
        # The times are written once.
        shared, count = Table.of_windows(compared.clock, layout.windows, {}), len(windows)
        arrays = {"partial": np.concatenate(partial), **measures.columns}
        columns = {
            "index": [name for name in windows for _ in range(len(starts))],
            **{name: column * count for name, column in shared.columns.items()},
            **{name: listed(array) for name, array in arrays.items()},
        }
        times = {
            "start": Times(compared.clock, np.tile(starts, count), False),
            "end": Times(compared.clock, np.tile(ends, count), True),
        }
        how = measures.method, measures.exact, layout.step, layout.width
        return Rows(columns, *how, arrays={**times, **arrays})

    def seconds(self) -> float:
        counting = self.compared.seconds(self._windows, self.columns, self.method, self.ego)
        return counting + len(self._windows) * len(self.layout.partial) * costs.TREND_ROW

    @property
    def _span(self) -> Compared:
        return self.compared

    @cached_property
    def _windows(self) -> dict[str, Windows]:
        ends = {"start": self.start, "end": self.end}
        self.compared.refuse_bare_numbers(**ends, step=self.step, width=self.width)
        rows = len(self.layout.partial) * len(self.compared.indexes)
        if rows > (most := _FULL_TRENDS * self.max_rows):
            raise LimitError(
                f"These indexes would have {rows:,} rows in all, and the limit is {most:,}. "
                "Give a longer step, a shorter range or fewer indexes."
            )
        return self.compared.windows(self.layout.windows)


def series_of(
    index: Index | Mapping[str, Index], start: Time = None, end: Time = None, **options: Any
) -> Series:
    """Return the `Series` of an index, or the `Comparison` of several that are given by name."""
    if isinstance(index, Index):
        return Series(index, start, end, **options)
    compared = Compared(index)
    return Comparison(next(iter(index.values())), start, end, **options, compared=compared)


def trend(
    index: Index | Mapping[str, Index], start: Time = None, end: Time = None, **options: Any
) -> Rows:
    """Return the rows of the `Series` with these fields, for one index or for several by name."""
    return series_of(index, start, end, **options).rows()


def trend_seconds(
    index: Index | Mapping[str, Index], start: Time = None, end: Time = None, **options: Any
) -> float:
    """Estimate how long `trend` would take."""
    return series_of(index, start, end, **options).seconds()


def model_label(metrics: Iterable[str]) -> dict[str, Any]:
    """Return the field by which a reply says which of its figures are a model's, if any is."""
    modelled = [name for name in metrics if name in MODELLED]
    if not modelled:
        return {}
    return {"model": {"name": MODEL, "metrics": modelled}}
