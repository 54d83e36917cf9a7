"""Correction by strips: the wedges through the changed edges, found in the graph, netted by group.

A wedge counts only when one end outranks the rest. So those through an edge p–q, where p outranks
q, go on from q to any neighbour or from p to one that outranks it: a hub's own list is not read.
T_C is then asked only for the changed groups' wedges in R.

A wedge is the product of two edges, each 0 or 1. Twice its change is the sum, over its two edges,
of one's change times the other's presence in W and in R together. Changes thus need no order.
"""

import numpy as np

from core.correction.changed_edges import LEFT, RIGHT, SIGN, changed_edges
from core.correction.queries import (
    CUT_START,
    CUT_STOP,
    KNOWN,
    START,
    STOP,
    Way,
    in_slices,
    windows_and_references,
)
from core.graph.events import EventLog
from core.graph.incidence import Incidence, run_of, within
from core.graph.rank_directory import search
from core.gsi.by_cells import ABSENT, GsiByCells, group_of, home_slot, pair_key
from core.gsi.combined import count_active, pairs
from core.gsi.enumerated import count_enumerated
from core.jit import NEAR, Array, Pinned, inline, kernel, pin, prefetch, signed, unsigned

# The columns of a run to read: its events, the vertex that they make wedges with, and the sign.
_FIRST, _STOP, _END, _SIGN = range(4)
_KEY, _CHANGE = range(2)
_SEARCHED_RUN = 32  # A shorter one is read whole.


class Strips(Way):
    def __init__(self, log: EventLog, graph: Incidence, gsi: GsiByCells, seconds: float) -> None:
        self._parts, self._seconds = pin((log, graph, gsi)), seconds

    def count(self, queries: Array) -> Array:
        return in_slices(lambda piece: _count(self._parts, piece), queries, self._seconds)


@kernel
def _count(parts: Pinned, queries: Array) -> Array:
    log, graph, gsi = parts.value
    windows, references = windows_and_references(queries)
    totals = count_enumerated(gsi.enumerated, windows.starts, windows.stops)
    light = count_enumerated(gsi.enumerated, references.starts, references.stops)
    for at in range(len(queries)):
        query = queries[at]
        runs = _runs_to_read(log, graph, changed_edges(log, graph, query), query)
        heavy = _gain(gsi, _net(_changed_wedges(graph, runs, query)), query)
        totals[at] += query[KNOWN] - light[at] + heavy
    return totals


@kernel
def _runs_to_read(log: EventLog, graph: Incidence, changes: Array, query: Array) -> Array:
    runs, count = np.empty((3 * len(changes) + 1, 4), np.int64), 0
    for at in range(len(changes)):
        prefetch(graph.first, 2 * changes[at, LEFT])
        prefetch(graph.first, 2 * changes[at, RIGHT])
        prefetch(log.right_degree, changes[at, RIGHT] - graph.lefts)
    for at in range(len(changes)):
        higher, lower = changes[at, LEFT], changes[at, RIGHT]
        if log.left_degree[unsigned(higher)] < log.right_degree[unsigned(lower - graph.lefts)]:
            higher, lower = lower, higher
        for middle, half, end in ((lower, 0, higher), (lower, 1, higher), (higher, 0, lower)):
            run = runs[unsigned(count)]
            run[_FIRST], run[_STOP] = run_of(graph, middle, half)
            run[_END], run[_SIGN] = end, changes[at, SIGN]
            prefetch(graph.times, run[_FIRST])
            count += run[_FIRST] < run[_STOP]
    hull = min(query[START], query[CUT_START]), max(query[STOP], query[CUT_STOP])
    for at in range(count):
        run = runs[at]
        if run[_STOP] - run[_FIRST] >= _SEARCHED_RUN:
            run[_FIRST], run[_STOP] = within(graph, (run[_FIRST], run[_STOP]), hull)
        prefetch(graph.neighbours, run[_FIRST])
        prefetch(graph.previous, run[_FIRST])
    return runs[:count]


@kernel
def _changed_wedges(graph: Incidence, runs: Array, query: Array) -> Array:
    """Return rows of a pair's key and a part of twice the change in its wedges."""
    start, stop, cut_start, cut_stop = query[START], query[STOP], query[CUT_START], query[CUT_STOP]
    events = count = 0
    for at in range(len(runs)):
        events += runs[at, _STOP] - runs[at, _FIRST]
    wedges = np.empty((events + 1, 2), np.int64)
    for at in range(len(runs)):
        end, sign = runs[at, _END], runs[at, _SIGN]
        for event in range(unsigned(runs[at, _FIRST]), unsigned(runs[at, _STOP])):
            before, time = graph.previous[event], signed(graph.times[event])
            in_window = (before < start) & (start <= time) & (time < stop)
            in_reference = (before < cut_start) & (cut_start <= time) & (time < cut_stop)
            other, wedge = signed(graph.neighbours[event]), wedges[unsigned(count)]
            wedge[_KEY] = pair_key(end, other)
            wedge[_CHANGE] = sign * (signed(in_window) + signed(in_reference))
            count += (in_window | in_reference) & (other != end)
    return wedges[:count]


@kernel
def _net(wedges: Array) -> Array:
    """Sum the rows of each key, in place."""
    shift = 60
    while 1 << (64 - shift) < 2 * len(wedges):
        shift -= 1
    rows, count = np.zeros(1 << (64 - shift), np.uint32), 0  # by slot, one past a key's row
    for at in range(len(wedges)):
        prefetch(rows, _hashed(wedges[unsigned(min(at + NEAR, len(wedges) - 1)), _KEY], shift))
        key, change = wedges[at, _KEY], wedges[at, _CHANGE]
        slot = _hashed(key, shift)
        row = signed(rows[unsigned(slot)])
        while row != 0 and wedges[unsigned(row - 1), _KEY] != key:
            slot = (slot + 1) & (len(rows) - 1)
            row = signed(rows[unsigned(slot)])
        if row:
            wedges[unsigned(row - 1), _CHANGE] += change
        else:
            wedges[unsigned(count), _KEY], wedges[unsigned(count), _CHANGE] = key, change
            count += 1
            rows[unsigned(slot)] = count
    return wedges[:count]


@kernel
def _gain(gsi: GsiByCells, changes: Array, query: Array) -> int:
    """Return the butterflies that T_C's groups gain. Other pairs are in T_E, or have one wedge."""
    first = search(gsi.cuts, 0, len(gsi.cuts), query[CUT_START])
    stop = search(gsi.cuts, 0, len(gsi.cuts), query[CUT_STOP])
    visits, count = np.empty((4, len(changes) + 1), np.int64), 0
    for at in range(-NEAR, len(changes)):
        if at + NEAR < len(changes):
            prefetch(gsi.directory, 3 * home_slot(gsi.directory, changes[at + NEAR, _KEY]))
        if at >= 0 and changes[at, _CHANGE]:
            group = group_of(gsi.directory, changes[at, _KEY])
            visits[0, count], visits[1, count], visits[2, count] = group, first, stop
            visits[3, count] = changes[at, _CHANGE] >> 1
            count += group != ABSENT
    active, gained = count_active(gsi.combined, visits[0, :count], visits[1], visits[2]), 0
    for at in range(count):
        gained += pairs(active[at] + visits[3, at]) - pairs(active[at])
    return gained


@inline
def _hashed(key: int, shift: int) -> int:
    return signed(np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(shift))
