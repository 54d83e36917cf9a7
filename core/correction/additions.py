"""The butterflies that rows from outside the file add to its windows, by pivots."""

from collections.abc import Callable

import numpy as np

from core import costs
from core.correction.changed_edges import LEFT, RIGHT, SIGN
from core.correction.packed_walk import EARLIER, FAR, PIVOT, WORDS, Ranks, count_difference
from core.correction.pivots import by_pivot, cheaper_side
from core.graph.events import EventLog, Spans
from core.graph.incidence import Incidence, run_of, within
from core.jit import Array, kernel, signed
from core.pool import spread
from core.scan.scratch import BorrowedZeros, vertex_count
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
        known = len(log.left_degree), len(log.right_degree)
        for side in (LEFT, RIGHT):
            codes = rows[side].astype(np.int64)
            # Past the file's vertices, the two sides take turns.
            beyond = vertex_count(log) + 2 * (codes - known[side]) + side
            self._changes[:, side] = np.where(codes < known[side], codes + side * known[0], beyond)
        self._vertices = max(int(self._changes[:, :SIGN].max(initial=0)) + 1, len(graph.reach))

    def count(self, windows: Windows) -> Array:
        """Return the butterflies that each window gains. A row may repeat any other."""
        ranges, gains = self._ranges(windows), np.empty(len(windows.starts), np.int64)

        def count_slice(first: int, stop: int) -> None:
            with BorrowedZeros(2 * self._vertices, np.int64) as zeros:
                found = _gains(self._graph, self._changes, ranges[first:stop], zeros.reshape(2, -1))
            gains[first:stop] = found

        spread(count_slice, len(gains), self.seconds(windows) if len(gains) > 1 else 0)
        return gains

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
def _gains(graph: Incidence, changes: Array, ranges: Array, scratch: Array) -> Array:
    gains, one = np.empty(len(ranges), np.int64), signed(1)
    for at in range(len(ranges)):
        rows, window = changes[ranges[at, 0] : ranges[at, 1]], (ranges[at, 2], ranges[at, 3])
        side, _ = cheaper_side(graph, rows, scratch)
        new = _keep_new(graph, by_pivot(rows, side, scratch), window, scratch)
        gains[at] = count_difference(graph, new, side, window, (one - 1, one, one), scratch)
    return gains


@kernel
def _keep_new(graph: Incidence, changes: Array, window: Ranks, scratch: Array) -> Array:
    """Of edges to add, ordered by pivot, drop the repeats and those that the window has."""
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
    return changes[:kept]
