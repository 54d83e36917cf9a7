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
from core.correction.stored_wedges import Walk
from core.graph.events import Spans
from core.graph.rank_directory import RankDirectory, count_below
from core.jit import Array, Pinned, kernel, pin
from core.pool import spread
from core.table.checkpoints import Checkpoints, nearest_checkpoints
from core.table.cohesion import CohesionTables, look_up
from core.time.windows import Windows

# A batch goes through in pieces whose queries stay in the cache.
_PIECE = 1 << 15
# Beside a way that is nearly as quick as the table, a long batch passes the table by, unless one of
# its first windows lies on the cuts.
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
        return _look_up_one(self._parts, start, end)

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
    spans = spans_of(timeline, starts, ends)
    uses_table = not is_quick or len(starts) <= 4 * _SAMPLE
    if not uses_table:
        _, cuts = _references_of(table, Spans(spans.starts[:_SAMPLE], spans.stops[:_SAMPLE]))
        for at in range(_SAMPLE):
            uses_table |= cuts.starts[at] == spans.starts[at] and cuts.stops[at] == spans.stops[at]
    totals, references = _references_of(table, spans) if uses_table else _references_of(None, spans)
    queries, count = np.empty((len(starts), POSITION + 1), np.int64), 0
    for window in range(len(starts)):
        query = queries[count]
        query[START], query[STOP] = spans.starts[window], spans.stops[window]
        query[CUT_START], query[CUT_STOP] = references.starts[window], references.stops[window]
        query[KNOWN], query[POSITION] = totals[window], window
        count += (query[START] != query[CUT_START]) | (query[STOP] != query[CUT_STOP])
    return totals, queries[:count]


@kernel
def _references_of(table: Checkpoints | None, spans: Spans) -> tuple[Array, Spans]:
    # Numba keeps only the branch that applies.
    if table is None:
        return np.zeros(len(spans.stops), np.int64), Spans(spans.stops, spans.stops)
    return nearest_checkpoints(table, spans)


@kernel
def _look_up_one(parts: Pinned, start: int, end: int) -> tuple[Numbers, Numbers]:
    timeline, table, cohesion = parts.value
    ticks = np.empty(2, np.int64)
    ticks[0], ticks[1] = start, end
    span = spans_of(timeline, ticks[:1], ticks[1:])
    totals, cuts = _references_of(table, span)
    query = span.starts[0], span.stops[0], cuts.starts[0], cuts.stops[0], totals[0], 0
    return query, _shape_of(cohesion, span)


@kernel
def _shape_of(tables: CohesionTables | None, span: Spans) -> Numbers:
    if tables is None:
        return -1, -1, -1, -1
    shapes, missed = look_up(tables, span)
    return shapes[0, 0] - len(missed), shapes[0, 1], shapes[0, 2], shapes[0, 3]
