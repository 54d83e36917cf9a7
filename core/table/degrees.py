"""Each vertex's degree in every window on the cuts, as a list of signed points.

An edge with events in the cells c1 < c2 < ... has +1 at each (ci, ci) and -1 at each (ci, ci+1),
so the points inside a window sum to 1 when it is active and to 0 when it is not. A vertex's list
is its edges' points, merged and ordered by (opening cell, closing cell). A point is one int64:
a signed 32-bit weight, then two 16-bit cells. At most 36 bytes an event, and often a third of it.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core import pool
from core.graph.adjacency import Graph
from core.jit import Array, inline, kernel, prefetch, signed, unsigned

MOST_CELLS = 2**16 - 1
OPENING, CLOSING = 16, 0  # where each cell lies in a point
_TASK_EVENTS = 200_000
_LONGEST_INSERTION = 96


class Degrees(NamedTuple):
    cells: Array  # uint16: the cell of each of the graph's times
    runs: Array  # int64 (vertices, 2): vertex v owns points[runs[v, 0]:runs[v, 1]]
    points: Array


@inline
def point(opens: int, closes: int, weight: int) -> int:
    return int(signed(weight) << 32 | signed(opens) << OPENING | signed(closes))


@inline
def opening(packed: int) -> int:
    return packed >> OPENING & 0xFFFF


@inline
def closing(packed: int) -> int:
    return packed & 0xFFFF


@inline
def weight_of(packed: int) -> int:
    return packed >> 32


@kernel
def sort_by_cell(points: Array, which: int, ordered: Array, free: Array) -> Array:
    """Copy points to the front of `ordered`, stably sorted by their OPENING or CLOSING cell."""
    free[:] = 0
    for at in range(len(points)):
        free[unsigned(points[at] >> which & 0xFFFF)] += 1
    total = 0
    for cell in range(len(free)):
        total, free[cell] = total + free[cell], total
    for at in range(len(points)):
        place = unsigned(points[at] >> which & 0xFFFF)
        prefetch(ordered, free[place] + 8)  # Too many streams for the hardware to follow.
        ordered[unsigned(free[place])] = points[at]
        free[place] += 1
    return ordered[: len(points)]


def degree_points(graph: Graph, cell_of_rank: Array) -> Degrees:
    vertices = len(graph.first_slot) - 1
    # Room for every point unmerged. Each task packs its own, and untouched pages cost nothing.
    room = 2 * len(graph.times) - len(graph.neighbours)
    degrees = Degrees(
        np.empty(len(graph.times), np.uint16),
        np.empty((vertices, 2), np.int64),
        np.empty(room, np.int64),
    )
    marks = np.arange(0, len(graph.times), _TASK_EVENTS)
    ends = np.unique([*np.searchsorted(graph.first_time[graph.first_slot], marks), vertices])
    tasks = pairwise(ends.tolist())
    list(pool.each(lambda task: _list_points(graph, cell_of_rank, *task, degrees), tasks))
    return degrees


@kernel
def _list_points(
    graph: Graph, cell_of_rank: Array, first: int, stop: int, degrees: Degrees
) -> None:
    first_time = signed(graph.first_time[graph.first_slot[first]])
    stop_time = signed(graph.first_time[graph.first_slot[stop]])
    for at in range(unsigned(first_time), unsigned(stop_time)):
        degrees.cells[at] = cell_of_rank[graph.times[at]]

    spare = np.empty(2 * (stop_time - first_time), np.int64)
    free = np.empty(signed(cell_of_rank[-1]) + 1, np.int64)
    filled = 2 * first_time - signed(graph.first_slot[first])
    for vertex in range(first, stop):
        began = filled
        for slot in range(graph.first_slot[vertex], graph.first_slot[vertex + 1]):
            before = -1
            for at in range(unsigned(graph.first_time[slot]), unsigned(graph.first_time[slot + 1])):
                cell = signed(degrees.cells[at])
                if cell != before:
                    if before >= 0:
                        degrees.points[unsigned(filled)] = point(before, cell, -1)
                        filled += 1
                    degrees.points[unsigned(filled)] = point(cell, cell, 1)
                    filled += 1
                    before = cell
        if filled - began <= _LONGEST_INSERTION:
            _sort_by_insertion(degrees.points, began, filled)
        else:
            own = degrees.points[began:filled]
            sort_by_cell(sort_by_cell(own, CLOSING, spare, free), OPENING, own, free)
        filled = _merge_equal(degrees.points, began, filled)
        degrees.runs[vertex, 0], degrees.runs[vertex, 1] = began, filled


@inline
def _sort_by_insertion(points: Array, first: int, stop: int) -> None:
    for at in range(first + 1, stop):
        moving, place = points[unsigned(at)], at
        while place > first and np.uint32(points[unsigned(place - 1)]) > np.uint32(moving):
            points[unsigned(place)] = points[unsigned(place - 1)]
            place -= 1
        points[unsigned(place)] = moving


@inline
def _merge_equal(points: Array, first: int, stop: int) -> int:
    """Add up neighbouring points on the same cells, and return where the run now stops."""
    if first == stop:
        return stop
    last, merged = first, points[unsigned(first)]
    for at in range(first + 1, stop):
        following = points[unsigned(at)]
        same = np.uint32(following) == np.uint32(merged)
        merged = merged + (weight_of(following) << 32) if same else following
        last += not same
        points[unsigned(last)] = merged
    return last + 1
