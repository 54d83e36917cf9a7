"""Correction by pivots: the difference that some edges make to a window, with no wedge stored.

The *pivots* are the changed edges' ends on one side, whichever is cheaper. With c(u, z) the common
neighbours of u and z, the difference is the sum over pairs with a pivot u of the change in
C(c(u, z), 2). One walk of two hops gives c(u, ·) in R, and each changed edge at u then moves it.
"""

import numpy as np

from core.correction.changed_edges import LEFT, RIGHT, SIGN, changed_edges
from core.correction.packed_walk import COLUMNS, FAR, LATEST, PIVOT, WORDS, count_difference
from core.correction.queries import CUT_START, CUT_STOP, KNOWN, Way, in_slices
from core.graph.events import EventLog
from core.graph.incidence import RUN_COST, Incidence, event_count
from core.jit import Array, Pinned, inline, kernel, pin, signed, unsigned
from core.pool import spread, thread_count
from core.scan.scratch import BorrowedZeros


class Pivots(Way):
    least_share = 0.1

    def __init__(self, log: EventLog, graph: Incidence, seconds: float) -> None:
        self._parts, self._seconds = pin((log, graph)), seconds
        self._vertices = len(graph.reach)

    def count(self, queries: Array) -> Array:
        if len(queries) > 1:
            return in_slices(self._count, queries, self._seconds)
        shares = thread_count()
        parts = spread(lambda i, j: self._count(queries, (i, j, shares)), shares, self._seconds)
        return parts[0] if len(parts) == 1 else np.sum(parts, axis=0)

    def _count(self, queries: Array, share: tuple[int, int, int] = (0, 1, 1)) -> Array:
        with BorrowedZeros(2 * self._vertices, np.int64) as scratch:
            return _count(self._parts, queries, share, scratch.reshape(2, -1))


@kernel
def _count(parts: Pinned, queries: Array, share: tuple[int, int, int], scratch: Array) -> Array:
    log, graph = parts.value
    totals = np.empty(len(queries), np.int64)
    for at in range(len(queries)):
        changes = changed_edges(log, graph, queries[at])
        side, _ = cheaper_side(graph, changes, scratch)
        reference = queries[at, CUT_START], queries[at, CUT_STOP]
        ordered = by_pivot(changes, side, scratch)
        totals[at] = count_difference(graph, ordered, side, reference, share, scratch)
        totals[at] += queries[at, KNOWN] * (share[0] == 0)
    return totals


@inline
def cheaper_side(graph: Incidence, changes: Array, scratch: Array) -> tuple[int, float]:
    """Return the side whose pivots have the least reach, and that reach."""
    seen, left, right = scratch[WORDS], 0.0, 0.0
    for at in range(len(changes)):
        one, other = changes[at, LEFT], changes[at, RIGHT]
        left += _reach(graph, one) * (seen[one] == 0) + 2 * event_count(graph, other) + RUN_COST
        right += _reach(graph, other) * (seen[other] == 0) + 2 * event_count(graph, one) + RUN_COST
        seen[one] = seen[other] = 1
    for at in range(len(changes)):
        seen[changes[at, LEFT]] = seen[changes[at, RIGHT]] = 0
    return signed(right < left), min(left, right)


@kernel
def by_pivot(changes: Array, side: int, scratch: Array) -> Array:
    """Bring each pivot's changes together, and keep their order."""
    ordered = np.empty((len(changes), COLUMNS), np.int64)
    sizes, free, used = scratch[WORDS], scratch[LATEST], 0
    for at in range(len(changes)):
        sizes[changes[at, side]] += 1
    for at in range(len(changes)):
        pivot = changes[at, side]
        if sizes[pivot]:
            free[pivot], used, sizes[pivot] = used, used + sizes[pivot], 0
        change = ordered[free[pivot]]
        change[PIVOT], change[FAR] = pivot, changes[at, 1 - side]
        change[SIGN] = changes[at, SIGN]
        free[pivot] += 1
    for at in range(len(changes)):
        free[changes[at, side]] = 0
    return ordered


@inline
def _reach(graph: Incidence, vertex: int) -> float:
    return graph.reach[unsigned(min(vertex, len(graph.reach) - 1))]
