"""The table of 3-paths: the sum, over a window's edges u–v, of (du - 1)(dv - 1).

Each edge belongs to the end whose degree has more points. The sum is then that of (du - 1)·Su
over the vertices, where Su adds up dv - 1 over u's own active edges. Su is a sum of signed points
too, up to two for each point of each such v, so no wedge is listed: a paper's authors all share
one cell and make one point. The product is linear in Su, so a hub's edges are taken in pieces of
bounded size, and threads may share them.

The time is linear in those points, plus a vector pass over the cells for each cell in which a busy
vertex has events. Each thread sums into two triangles of its own. With m < 2³¹ edges there are
under m² 3-paths, so 64 bits always hold them.
"""

from itertools import pairwise

import numpy as np

from core import pool
from core.graph.adjacency import Graph
from core.jit import FAR, NEAR, Array, ahead, inline, kernel, prefetch, signed, unsigned
from core.progress import Progress
from core.table.degrees import Degrees, closing, degree_points, opening, point, weight_of
from core.table.products import (
    Products,
    add_columns,
    add_product,
    new_products,
    pairing_cost,
    sweeping_cost,
)
from core.table.triangle import accumulate, entry_count

PIECE_POINTS = 2**22
TASK_COST = 100_000_000  # in swept cells: a few hundredths of a second
# Threads beyond the second join in only while their triangles and pieces fit in this.
_EXTRA_THREAD_BYTES = 400_000_000


def tabulate_three_paths(
    graph: Graph, cell_of_rank: Array, entry: np.dtype[np.unsignedinteger], progress: Progress
) -> Array:
    cells = int(cell_of_rank[-1]) + 1
    progress.begin("Listing degrees")
    degrees = degree_points(graph, cell_of_rank)
    ends, largest_edge = _plan_tasks(graph, degrees, cells, PIECE_POINTS, TASK_COST)
    room = max(PIECE_POINTS, largest_edge)
    thread_bytes = 2 * entry_count(cells) * entry.itemsize + 16 * room
    threads = min(pool.thread_count(), len(ends) - 1, 2 + _EXTRA_THREAD_BYTES // thread_bytes)
    idle = [(new_products(cells, entry, room), np.empty(room, np.int64)) for _ in range(threads)]

    def run(slots: tuple[int, int]) -> None:
        products, piece = idle.pop()
        try:
            owner = int(np.searchsorted(graph.first_slot, np.uint32(slots[0]), "right")) - 1
            _add_slots(graph, degrees, owner, *slots, piece, products)
        finally:
            idle.append((products, piece))

    progress.begin("Tabulating 3-paths", len(ends) - 1)
    with pool.using_threads(threads):
        for _ in pool.each(run, pairwise(ends)):
            progress.advance(1)

    total = idle.pop()[0]
    while idle:
        other = idle.pop()[0]
        np.add(total.rows, other.rows, out=total.rows)
        np.add(total.columns, other.columns, out=total.columns)
    add_columns(total.rows, total.columns, cells)
    accumulate(total.rows, cells)
    return total.rows


@inline
def _point_count(degrees: Degrees, vertex: int) -> int:
    return degrees.runs[unsigned(vertex), 1] - degrees.runs[unsigned(vertex), 0]


@inline
def _is_leaf(graph: Graph, vertex: int) -> bool:
    return graph.first_slot[unsigned(vertex + 1)] - graph.first_slot[unsigned(vertex)] < 2


@inline
def _owned_points(graph: Graph, degrees: Degrees, vertex: int, slot: int) -> int:
    """Return how many points the slot's far end has, if its edge is this vertex's to count."""
    prefetch(degrees.runs, 2 * signed(ahead(graph.neighbours, slot, FAR)))
    prefetch(graph.first_slot, ahead(graph.neighbours, slot, FAR))
    other = signed(graph.neighbours[unsigned(slot)])
    points = _point_count(degrees, other)
    if (points, vertex) > (_point_count(degrees, vertex), other) or _is_leaf(graph, other):
        return 0
    return points


@kernel
def _plan_tasks(
    graph: Graph, degrees: Degrees, cells: int, piece_points: int, task_cost: int
) -> tuple[list[int], int]:
    """Return the slots at which tasks of like cost end, and the room that any one edge needs."""
    ends, cost, largest = [0], 0, 0
    for vertex in range(len(degrees.runs)):
        if _is_leaf(graph, vertex):
            break
        own, gathered = _point_count(degrees, vertex), 0
        stop = signed(graph.first_slot[vertex + 1])
        for slot in range(signed(graph.first_slot[vertex]), stop):
            points = _owned_points(graph, degrees, vertex, slot)
            largest, gathered = max(largest, points), gathered + points
            if gathered >= piece_points or slot + 1 == stop:
                swept = sweeping_cost(own, min(own, cells), gathered, cells)
                cost, gathered = cost + min(swept, pairing_cost(own, gathered)), 0
                if cost >= task_cost and slot + 1 < len(graph.neighbours):
                    ends.append(slot + 1)
                    cost = 0
    ends.append(len(graph.neighbours))
    return ends, _room_for(largest)


@inline
def _room_for(points: int) -> int:
    """Return the most that `_list_edge` writes for a far end with this many points."""
    return 2 * points + 1


@kernel
def _add_slots(
    graph: Graph,
    degrees: Degrees,
    vertex: int,
    first: int,
    stop: int,
    piece: Array,
    products: Products,
) -> None:
    """Add the products for a range of slots, of which `vertex` has the first."""
    while first < stop and not _is_leaf(graph, vertex):
        vertex_stop, filled = min(stop, signed(graph.first_slot[vertex + 1])), 0
        while first < vertex_stop:
            prefetch(degrees.points, degrees.runs[ahead(graph.neighbours, first, NEAR), 0])
            points = _owned_points(graph, degrees, vertex, first)
            if points:
                if filled + _room_for(points) > len(piece):
                    break
                filled = _list_edge(graph, degrees, first, piece, filled)
            first += 1
        if filled:
            own = degrees.points[degrees.runs[vertex, 0] : degrees.runs[vertex, 1]]
            add_product(own, piece[:filled], products)
        vertex += first == vertex_stop


@inline
def _list_edge(graph: Graph, degrees: Degrees, slot: int, piece: Array, filled: int) -> int:
    """Append the points of [the slot's edge is active]·(dv - 1), where v is its far end.

    A point of dv that spans an event of the edge stays as it is. One between two events is
    stretched to each of them, less once to both. The -1 cancels the edge's own points in dv.
    """
    other = graph.neighbours[unsigned(slot)]
    at, stop = degrees.runs[other, 0], degrees.runs[other, 1]
    before = -1
    for time in range(unsigned(graph.first_time[slot]), unsigned(graph.first_time[slot + 1])):
        cell = signed(degrees.cells[time])
        if cell == before:
            continue
        between = 0
        while at < stop and opening(degrees.points[unsigned(at)]) <= cell:
            packed = degrees.points[unsigned(at)]
            opens, closes, weight = opening(packed), closing(packed), weight_of(packed)
            kept = weight - (opens == closes == cell)
            piece[unsigned(filled)] = point(opens, max(closes, cell), kept)
            filled += kept != 0
            if before >= 0:
                piece[unsigned(filled)] = point(before, closes, weight)
                filled += closes < cell
                between += weight if closes < cell else 0
            at += 1
        if before >= 0:
            piece[unsigned(filled)] = point(before, cell, 1 - between)
            filled += between != 1
        before = cell
    for rest in range(stop - at):
        packed = degrees.points[unsigned(at + rest)]
        piece[unsigned(filled + rest)] = point(before, closing(packed), weight_of(packed))
    return filled + stop - at
