"""The butterflies that rows from outside the file add to its windows, by pivots."""

from collections.abc import Callable

import numpy as np

from core import costs
from core.correction.changed_edges import LEFT, RIGHT, SIGN
from core.correction.packed_walk import EARLIER, FAR, PIVOT, WORDS, Ranks, count_difference
from core.correction.pivots import by_pivot, cheaper_side
from core.graph.events import EventLog, Spans
from core.graph.incidence import Incidence, run_of, within
from core.jit import Array, kernel
from core.pool import spread, thread_count
from core.scan.scratch import BorrowedZeros, side_sizes, vertex_count
from core.scan.subgraph import Pairs
from core.time.windows import Windows


class Additions:
    """Rows in time order. Codes are the file's, and new vertices are numbered past them."""

    def __init__(
        self,
        log: EventLog,
        graph: Incidence,
        spans_of: Callable[[Windows], Spans],
        rows: tuple[Array, Array, Array],
    ) -> None:
        self._log, self._graph, self._spans_of, self._ticks = log, graph, spans_of, rows[2]
        self._changes = np.ones((len(self._ticks), 3), np.int64)
        self._sizes, size = side_sizes(log), vertex_count(log)
        self._added_lefts = max(int(rows[LEFT].max(initial=0)) + 1 - self._sizes[LEFT], 0)
        # The file's left and right vertices come first, and then those that it lacks.
        left, right = rows[LEFT].astype(np.int64), rows[RIGHT].astype(np.int64)
        self._changes[:, LEFT] = left + (left >= self._sizes[LEFT]) * self._sizes[RIGHT]
        self._changes[:, RIGHT] = right + self._sizes[LEFT]
        self._changes[:, RIGHT] += (self._changes[:, RIGHT] >= size) * self._added_lefts
        self._vertices = max(int(self._changes[:, :SIGN].max(initial=0)) + 1, len(graph.reach))

    def new_edges(self, window: Windows) -> Pairs:
        """Return the rows' distinct edges in one window, but for those that the file has there."""
        ((first, stop, *ranks),) = self._ranges(window).tolist()
        with BorrowedZeros(2 * self._vertices, np.int64) as zeros:
            rows = self._changes[first:stop]
            new, side = _new_edges(self._graph, rows, tuple(ranks), zeros.reshape(2, -1))
        left, right = (new[:, FAR], new[:, PIVOT]) if side else (new[:, PIVOT], new[:, FAR])
        lefts, rights = self._sizes
        left = left - (left >= lefts) * rights
        right = right - lefts - (right >= lefts + rights) * self._added_lefts
        return Pairs(left.astype(np.uint32), right.astype(np.uint32))

    def count(self, windows: Windows) -> Array:
        """Return the butterflies that each window gains. A row may repeat any other."""
        ranges, seconds = self._ranges(windows), self.seconds(windows)

        def gains(chosen: Array, share: tuple[int, int, int]) -> Array:
            with BorrowedZeros(2 * self._vertices, np.int64) as zeros:
                return _gains(self._graph, self._changes, chosen, share, zeros.reshape(2, -1))

        if len(ranges) > 1:
            return np.concatenate(
                spread(lambda i, j: gains(ranges[i:j], (0, 1, 1)), len(ranges), seconds)
            )
        shares = thread_count()
        return np.sum(spread(lambda i, j: gains(ranges, (i, j, shares)), shares, seconds), axis=0)

    def seconds(self, windows: Windows) -> float:
        """Estimate how long `count` takes, from the reach of the rows that the windows span."""
        first, stop, start_ranks, stop_ranks = self._ranges(windows).T
        rows = self._changes[first.min(initial=len(self._ticks)) : stop.max(initial=0)]
        with BorrowedZeros(2 * self._vertices, np.int64) as zeros:
            reach = _least_reach(self._graph, rows, zeros.reshape(2, -1)) / max(len(rows), 1)
        events = self._log.first[stop_ranks] - self._log.first[start_ranks]
        shares = events / max(len(self._log.left), 1)
        each = costs.PIVOT_CHANGE + reach * shares * costs.PIVOT_EVENT
        return costs.ADDITIONS_SETUP + float((stop - first) @ each)

    def _ranges(self, windows: Windows) -> Array:
        """Return each window's first row, the stop of its rows, and its ranks in the file."""
        return np.column_stack([*spans_among(self._ticks, windows), *self._spans_of(windows)])


def spans_among(ticks: Array, windows: Windows) -> Spans:
    """Return the positions that each window covers among sorted ticks."""
    stops = ticks.searchsorted(windows.ends, "right")
    return Spans(np.minimum(ticks.searchsorted(windows.starts), stops), stops)


@kernel
def _least_reach(graph: Incidence, changes: Array, scratch: Array) -> float:
    return cheaper_side(graph, changes, scratch)[1]


@kernel
def _gains(
    graph: Incidence, changes: Array, ranges: Array, share: tuple[int, int, int], scratch: Array
) -> Array:
    gains = np.empty(len(ranges), np.int64)
    for at in range(len(ranges)):
        rows, window = changes[ranges[at, 0] : ranges[at, 1]], (ranges[at, 2], ranges[at, 3])
        new, side = _new_edges(graph, rows, window, scratch)
        gains[at] = count_difference(graph, new, side, window, share, scratch)
    return gains


@kernel
def _new_edges(graph: Incidence, rows: Array, window: Ranks, scratch: Array) -> tuple[Array, int]:
    """Return the edges that rows add to a window, ordered by pivot, and the pivots' side."""
    side, _ = cheaper_side(graph, rows, scratch)
    changes = by_pivot(rows, side, scratch)
    owner, kept = scratch[WORDS], 0
    for at in range(len(changes)):
        owner[changes[at, FAR]] = -1
    mark = before = -1
    for at in range(len(changes)):
        pivot, far = changes[at, PIVOT], changes[at, FAR]
        if pivot != before:
            mark, before = at + 1, pivot
            for half in range(2):
                first, stop = within(graph, run_of(graph, pivot, half), window)
                for event in range(first, stop):
                    owner[graph.neighbours[event]] = mark * (owner[graph.neighbours[event]] != 0)
        changes[at, EARLIER] = far  # for the clearing, since the rows move up
        changes[kept, PIVOT], changes[kept, FAR] = pivot, far
        kept += owner[far] != mark
        owner[far] = mark
    for at in range(len(changes)):
        owner[changes[at, EARLIER]] = 0
    return changes[:kept], side
