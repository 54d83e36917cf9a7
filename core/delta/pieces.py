"""The wedge groups of a graph, divided into pieces small enough to hold one at a time.

A wedge x–y–z counts when x outranks y and z, and its load is the number of events on its two
edges. A piece is a range of start vertices x or, for a hub, one x and a range of end vertices z.
A piece passes its budget only when it is a single group, or a few times the hub's degree.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.graph.adjacency import Graph
from core.graph.chunks import first_slot_from, pack
from core.jit import Array, kernel, signed


class Piece(NamedTuple):
    first_start: int
    stop_start: int
    first_end: int
    stop_end: int
    load: int


def pieces(graph: Graph, budget: int) -> Iterator[Piece]:
    vertices = len(graph.first_slot) - 1
    scratch = np.zeros(vertices, np.int64)
    for first, stop, load in pack(_loads_by_start(graph), budget):
        # Each of a hub's pieces walks all of its neighbours, so it must be worth that walk.
        allowed = max(budget, 4 * int(graph.first_slot[first + 1] - graph.first_slot[first]))
        if load <= allowed:
            yield Piece(first, stop, 0, vertices, load)
            continue
        ends = np.sort(_add_loads_by_end(graph, first, scratch))
        loads, scratch[ends] = scratch[ends], 0
        for low, high, share in pack(loads, allowed):
            yield Piece(first, stop, int(ends[low]), int(ends[high - 1]) + 1, share)


@kernel
def _loads_by_start(graph: Graph) -> Array:
    first_time = graph.first_time
    loads = np.zeros(len(graph.first_slot) - 1, np.int64)
    for middle in range(len(loads)):
        stop = signed(graph.first_slot[middle + 1])
        for slot in range(signed(graph.first_slot[middle]), first_slot_from(graph, middle, middle)):
            own = signed(first_time[slot + 1] - first_time[slot])
            later = signed(first_time[stop] - first_time[slot + 1])
            loads[graph.neighbours[slot]] += own * (stop - slot - 1) + later
    return loads


@kernel
def _add_loads_by_end(graph: Graph, start: int, loads: Array) -> Array:
    """Add the loads of one start vertex's groups to zeros, and return their end vertices."""
    first_time = graph.first_time
    ends, found = np.empty(len(loads), np.uint32), 0
    for near in range(first_slot_from(graph, start, start), signed(graph.first_slot[start + 1])):
        middle = int(signed(graph.neighbours[near]))
        own = signed(first_time[near + 1] - first_time[near])
        for far in range(first_slot_from(graph, middle, start + 1), graph.first_slot[middle + 1]):
            end = graph.neighbours[far]
            ends[found] = end
            found += loads[end] == 0
            loads[end] += own + signed(first_time[far + 1] - first_time[far])
    return ends[:found]
