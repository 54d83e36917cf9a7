"""A stretch of time that has pending rows, as an index of its own.

    count(W) = the file's count(W) + the difference that the pending rows make in W

An estimate and its interval move by the same difference. Every scan reads a merged log, and so does
a recount, for a window in which that is cheaper.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import xxhash

from core.correction.additions import Additions, spans_among
from core.correction.recount import Recount, recount_seconds
from core.edges.names import Names
from core.graph.events import EventLog, Spans
from core.index.index import Counts, Index
from core.jit import Array
from core.journal.journal import Mark
from core.live.merge import Merged, merge
from core.live.pending import Pending, inserted
from core.time.windows import Windows

Made = TypeVar("Made")

_SETUP_SECONDS = 300e-6
_MERGE_SECONDS, _SCAN_SECONDS, _INCIDENCE_SECONDS = 18e-9, 4e-9, 80e-9  # an event
# Additions are modelled on the file's events. Pending rows also meet each other, and crowd on hubs.
_CROWDING, _ROW_SECONDS = 2, 0.5e-6

_wedges = WeakKeyDictionary[Index, float]()


@dataclass
class Expense:
    """What queries have spent on pending rows, which a fold would have saved them."""

    seconds: float = 0.0

    def take(self) -> float:
        """Return the seconds spent since they were last taken."""
        seconds, self.seconds = self.seconds, 0.0
        return seconds

    @contextmanager
    def counting(self) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds += time.perf_counter() - began


class Excerpt(Index):
    """Answers the windows that lie between two ticks, from a log that is merged on first use."""

    def __init__(
        self,
        file: Index,
        pending: Pending,
        mark: Mark,
        expense: Expense,
        stretch: tuple[int, int] | None,
    ) -> None:
        self.file, self.pending, self.mark, self.expense = file, pending, mark, expense
        self.identity = xxhash.xxh3_128_hexdigest((file.identity + mark.digest).encode())
        self.clock, self.methods, self.provenance = file.clock, file.methods, file.provenance
        self.first = min(file.first, int(pending.ticks[0]))
        self.last = max(file.last, int(pending.ticks[-1]))
        self.low, self.high = stretch or (self.first, self.last)
        self.has_graph, self.cohesion, self.fused_shape = True, None, None
        self._made: dict[str, Any] = {}
        self._shared: list[Additions] = []  # made once for all the excerpts of these rows

    @property
    def timeline(self) -> Array:
        return self._merged().timeline

    @property
    def events(self) -> EventLog:
        return self._merged().events

    @property
    def left_names(self) -> Names:
        return self._once("left", lambda: inserted(self.file.left_names, *self.pending.left[1:]))

    @property
    def right_names(self) -> Names:
        return self._once("right", lambda: inserted(self.file.right_names, *self.pending.right[1:]))

    def spans(self, windows: Windows) -> Spans:
        return spans_among(self.timeline, windows)

    def count(self, windows: Windows, method: str | None = None) -> Counts:
        method = self._method(method)
        if method == "exact" and self._is_cheaper_to_recount(windows):
            return Counts(self.recount(windows), None, None, method, True)
        found, gains = self.file.count(windows, method), self._gains(windows)
        if found.lower is not None and found.upper is not None:
            found = found._replace(lower=found.lower + gains, upper=found.upper + gains)
        return found._replace(butterflies=found.butterflies + gains)

    def count_seconds(self, windows: Windows, method: str | None = None) -> float:
        """Reading no pending row, take them to cost what a recount would."""
        return self.file.count_seconds(windows, method) + self._recount_seconds(windows)

    def scan_seconds(self, windows: Windows) -> float:
        return int(self._events_in(windows).sum()) * _SCAN_SECONDS

    def recount(self, windows: Windows) -> Array:
        spans = np.column_stack(self.spans(windows))
        spans, copies = np.unique(spans, axis=0, return_inverse=True)
        with self.expense.counting():
            return Recount(self.events, _wedges_of(self.file)).count(spans)[copies.ravel()]

    def _gains(self, windows: Windows) -> Array:
        with self.expense.counting():
            return self._additions().count(windows)

    def _additions(self) -> Additions:
        if not self._shared:
            left, right, ticks = self.pending
            self._shared.append(self.file.additions(left.codes, right.codes, ticks))
        return self._shared[0]

    def _is_cheaper_to_recount(self, windows: Windows) -> bool:
        firsts, stops = spans_among(self.pending.ticks, windows)
        rows = int((stops - firsts).sum())
        if 2 * rows > self._events_in(windows).sum():
            return True
        spare = self._recount_seconds(windows) - rows * _ROW_SECONDS
        if self.file.incidence is None:
            return spare < len(self.file.events.left) * _INCIDENCE_SECONDS
        return spare <= 0 or spare < _CROWDING * self._additions().seconds(windows)

    def _recount_seconds(self, windows: Windows) -> float:
        events, seconds = len(self.file.events.left), _SETUP_SECONDS
        if "merged" not in self._made:
            whole = Windows(np.array([self.low]), np.array([self.high]))
            seconds += int(self._events_in(whole)[0]) * _MERGE_SECONDS
        each = recount_seconds(self._events_in(windows), events, _wedges_of(self.file))
        return seconds + float(each.sum())

    def _events_in(self, windows: Windows) -> Array:
        first, (starts, stops) = self.file.events.first, self.file.spans(windows)
        rows = spans_among(self.pending.ticks, windows)
        return rows.stops - rows.starts + (first[stops] - first[starts])

    def _merged(self) -> Merged:
        if "merged" not in self._made:
            with self.expense.counting():
                self._made["merged"] = merge(self.file, self.pending, self.low, self.high)
        return self._made["merged"]

    def _once(self, name: str, make: Callable[[], Made]) -> Made:
        # Threads may both make it, where `cached_property` could have the event loop wait.
        if name not in self._made:
            self._made[name] = make()
        return self._made[name]


def _wedges_of(file: Index) -> float:
    """Estimate the wedges that a recount of the whole file walks, by those of its cheaper side."""
    if file not in _wedges:
        degrees = (side.astype(np.float64) for side in file.events[-2:])
        _wedges[file] = min(float(side @ (side - 1)) / 2 for side in degrees)
    return _wedges[file]
