"""The exact count of a window: from its ticks, to the nearest window on the cuts, to a correction.

Parts are pinned, because converting some forty arrays for each call would cost ten times what a
query does.
"""

import numpy as np

from core import costs
from core.correction.queries import (
    CUT_START,
    CUT_STOP,
    KNOWN,
    POSITION,
    START,
    STOP,
    Way,
    empty_query,
)
from core.correction.stored_wedges import Walk, walk
from core.graph.events import Spans
from core.graph.rank_directory import RankDirectory, count_below, rank_of
from core.jit import Array, Pinned, inline, kernel, pin, signed
from core.pool import spread
from core.table.checkpoints import Checkpoints, checkpoint, nearest_cut
from core.table.cohesion import CohesionTables, shape_between
from core.time.windows import Windows

# A batch goes through in pieces whose queries stay in the cache.
_PIECE = 1 << 15
# Beside a way that is nearly as quick as the table, a long batch passes the table by, unless one of
# its first windows lies on the cuts. A single window takes that way within its look-up.
_QUICK_SECONDS, _SAMPLE = 4 * costs.LOOK_UP, 16

Numbers = tuple[int, ...]


class ExactCounter:
    """Without a way, every window lies on the table's cuts."""

    def __init__(
        self,
        timeline: RankDirectory,
        table: Checkpoints | None,
        cohesion: CohesionTables | None,
        way: Way | None,
    ) -> None:
        self._parts, self._way = pin((timeline, table, cohesion)), way
        self._is_quick = isinstance(way, Walk) and way.seconds(empty_query()) < _QUICK_SECONDS
        quick = way.pinned if isinstance(way, Walk) and self._is_quick else None
        self._parts_of_one = pin((timeline, table, cohesion, quick))

    def count(self, windows: Windows) -> Array:
        starts, ends = windows
        if len(starts) <= _PIECE:
            return self._count(starts, ends)
        pieces = spread(
            lambda first, stop: self._count(starts[first:stop], ends[first:stop]),
            len(starts),
            len(starts) * costs.LOOK_UP,
        )
        return np.concatenate(pieces)

    def look_up_one(self, start: int, end: int) -> tuple[Numbers, Numbers]:
        """Return a window's query, and its shape if the tables hold that, or else -1."""
        return _look_up_one(self._parts_of_one, start, end)

    def correct_one(self, query: Numbers, seconds: float) -> int | None:
        """Return the query's butterflies, unless they take more than `seconds`."""
        if self._way is None or query[:CUT_START] == query[CUT_START:KNOWN]:
            return query[KNOWN]
        queries = np.array(query, np.int64, ndmin=2)
        return self._way.count(queries).item() if self._way.seconds(queries) < seconds else None

    def seconds(self, windows: Windows) -> float:
        seconds = len(windows.starts) * costs.LOOK_UP
        if self._way is not None and len(queries := self._look_up(*windows)[1]):
            seconds += self._way.seconds(queries)
        return seconds

    def warm(self) -> None:
        self.count(Windows(np.zeros(1, np.int64), np.zeros(1, np.int64)))
        if self._way is not None:
            self._way.warm()

    def _look_up(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        return _look_up(self._parts, starts, ends, self._is_quick)

    def _count(self, starts: Array, ends: Array) -> Array:
        totals, queries = self._look_up(starts, ends)
        if self._way is None or not len(queries):
            return totals
        if len(queries) == len(totals):
            return self._way.count(queries)
        totals[queries[:, POSITION]] = self._way.count(queries)
        return totals


@kernel
def spans_of(timeline: RankDirectory, starts: Array, ends: Array) -> Spans:
    after = np.empty_like(ends)
    for window, end in enumerate(ends):
        after[window] = end + 1
    spans = Spans(count_below(timeline, starts), count_below(timeline, after))
    for window, end in enumerate(ends):
        if end >= timeline.greatest:  # where end + 1 may have wrapped
            spans.stops[window] = timeline.first[-1]
        spans.starts[window] = min(spans.starts[window], spans.stops[window])
    return spans


@kernel
def _look_up(parts: Pinned, starts: Array, ends: Array, is_quick: bool) -> tuple[Array, Array]:
    """Return the count of each window's reference, and a query for each that is not its own."""
    timeline, table, _ = parts.value
    starts, stops = spans_of(timeline, starts, ends)
    uses_table = not is_quick or len(starts) <= 4 * _SAMPLE
    for at in range(0 if uses_table else _SAMPLE):
        uses_table |= _reference(table, starts[at], stops[at])[:2] == (starts[at], stops[at])
    # Finding the cuts in a pass of its own lets the reads of the table overlap.
    cuts = np.zeros((len(starts), 2), np.int64)
    for at in range(len(starts) if uses_table else 0):
        cuts[at, 0], cuts[at, 1] = nearest_cut(table, starts[at]), nearest_cut(table, stops[at])
    totals = np.empty(len(starts), np.int64)
    for at, stop in enumerate(stops):
        cuts[at, 0], cuts[at, 1], totals[at] = checkpoint(table, cuts[at, 0], cuts[at, 1], stop)
    queries, count = np.empty((len(starts), POSITION + 1), np.int64), 0
    for at in range(len(starts)):
        query = queries[count]
        query[START], query[STOP] = starts[at], stops[at]
        query[CUT_START], query[CUT_STOP] = cuts[at, 0], cuts[at, 1]
        query[KNOWN], query[POSITION] = totals[at], at
        count += (query[START] != query[CUT_START]) | (query[STOP] != query[CUT_STOP])
    return totals, queries[:count]


@inline
def _reference(table: Checkpoints | None, start: int, stop: int) -> tuple[int, int, int]:
    return checkpoint(table, nearest_cut(table, start), nearest_cut(table, stop), stop)


@kernel
def _look_up_one(parts: Pinned, low: int, high: int) -> tuple[Numbers, Numbers]:
    timeline, table, cohesion, quick = parts.value
    stop = signed(timeline.first[-1]) if high >= timeline.greatest else rank_of(timeline, high + 1)
    start = min(rank_of(timeline, low), stop)
    cut_start, cut_stop, known = _reference(table, start, stop)
    query = _walked(quick, (start, stop, cut_start, cut_stop, known, 0))
    return query, shape_between(cohesion, start, stop)


@kernel
def _walked(gsi: Pinned | None, query: Numbers) -> Numbers:
    """Make a window its own reference, where a second call would cost more than the walk."""
    if gsi is None:
        return query
    queries = np.empty((1, POSITION + 1), np.int64)
    for column in range(POSITION + 1):
        queries[0, column] = query[column]
    return query[START], query[STOP], query[START], query[STOP], walk(gsi, queries)[0], 0
