"""Several indexes that answer for the same windows, such as the segments of one log."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from core.arrays import Array
from core.errors import NotIndexedError, QueryError, UnknownVertexError
from core.index.index import Index
from core.query.measure import Measures, measure, measure_seconds
from core.query.vertices import Ego
from core.time.alignment import common_clock, holding_ticks, refuse_bare_numbers, same_windows
from core.time.numbers import quoted
from core.time.windows import Time, Windows, window_ticks

Answer = TypeVar("Answer")

# Of an empty graph, these are 0 as its counts are. Every other fraction is undefined.
_ZERO_WHEN_EMPTY = ("expected_butterflies", "group_score")


class Compared:
    """Indexes by name. Its own ticks are those of `clock`, and span the data of all."""

    def __init__(self, indexes: Mapping[str, Index]) -> None:
        if not isinstance(indexes, Mapping) or not indexes:
            raise QueryError('Give an index, or several by name, as in {"Leeds": a, "York": b}.')
        self.indexes = indexes
        # An index that waits for its first row fits any windows.
        self._filled = {name: it for name, it in indexes.items() if not it.is_empty} or indexes
        self._clocks = {name: index.clock for name, index in self._filled.items()}
        self.clock = common_clock(self._clocks)
        # Each index's first and last tick, widened to its resolution.
        self.extents = [self._own(index, _widened(index)) for index in indexes.values()]
        self.first, self.last = self._hull(lambda index: (index.first, index.last))

    @cached_property
    def usual_range(self) -> tuple[int, int]:
        return self._hull(lambda index: index.usual_range)

    def ticks(self, start: Time, end: Time) -> tuple[int, int]:
        return window_ticks(self.clock, start, end, self.first, self.last, lambda: self.usual_range)

    def refuse_bare_numbers(self, **given: object) -> None:
        refuse_bare_numbers(self._clocks, given)

    def windows(self, windows: Windows) -> dict[str, Windows]:
        """Return the windows in the ticks of each index."""
        clocks = self._clocks.items()
        own = {name: same_windows(windows, self.clock, clock, name) for name, clock in clocks}
        return {name: own.get(name, windows) for name in self.indexes}

    def rows_in(self, windows: Windows) -> Array:
        own = self.windows(windows)
        return np.sum([index.rows_in(own[name]) for name, index in self.indexes.items()], axis=0)

    def measure(
        self,
        windows: Mapping[str, Windows],
        metrics: Sequence[str],
        method: str | None,
        ego: Ego | None,
    ) -> Measures:
        """Return the measures of one index after those of another."""
        found = self._ask(measure, windows, metrics, method, ego)
        sample, columns = next(iter(found.values())), {}
        for metric, column in sample.columns.items():
            is_zero = column.dtype.kind != "f" or metric in _ZERO_WHEN_EMPTY
            empty = np.full_like(column, 0 if is_zero else np.nan)
            each = [found[name].columns[metric] if name in found else empty for name in windows]
            columns[metric] = np.concatenate(each)
        return sample._replace(columns=columns)

    def seconds(
        self,
        windows: Mapping[str, Windows],
        metrics: Sequence[str],
        method: str | None,
        ego: Ego | None,
    ) -> float:
        """Estimate how long `measure` would take."""
        return sum(self._ask(measure_seconds, windows, metrics, method, ego).values())

    def _ask(
        self,
        question: Callable[..., Answer],
        windows: Mapping[str, Windows],
        metrics: Sequence[str],
        method: str | None,
        ego: Ego | None,
    ) -> dict[str, Answer]:
        """Return the answers of the indexes that have the ego. One at least must."""
        answers, method = {}, method or (None if ego else self._common_method())
        for name, index in self.indexes.items():
            try:
                answers[name] = question(index, windows[name], metrics, method=method, ego=ego)
            except UnknownVertexError as error:
                unknown = error
            except NotIndexedError as error:
                raise NotIndexedError(f"{quoted(name)}: {error}") from None
        if not answers:
            raise unknown
        return answers

    def _common_method(self) -> str:
        first, *others = (index.methods for index in self.indexes.values())
        held = [method for method in first if all(method in methods for methods in others)]
        return (held or first)[0]  # If there is none, an index that lacks this one will say so.

    def _hull(self, extent: Callable[[Index], tuple[int, int]]) -> tuple[int, int]:
        ranges = [self._own(index, extent(index)) for index in self._filled.values()]
        return min(first for first, _ in ranges), max(last for _, last in ranges)

    def _own(self, index: Index, ticks: tuple[int, int]) -> tuple[int, int]:
        return ticks if index.is_empty else holding_ticks(ticks, index.clock, self.clock)


def _widened(index: Index) -> tuple[int, int]:
    ticks, units = (index.first, index.last), index.clock.units
    return units.widen(*ticks) if units and not index.is_empty else ticks
