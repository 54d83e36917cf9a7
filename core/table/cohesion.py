"""The tables that make a window on the cuts one look-up for every count but its butterflies.

Edges and active vertices are single sums of signed points, read off the log in one pass each. The
four triangles take 16 bytes an entry, or 20 when the graph has 2³² 3-paths or more.
"""

from typing import NamedTuple

import numpy as np

from core import pool
from core.graph.adjacency import Graph
from core.graph.events import EventLog, Spans
from core.graph.rank_directory import search
from core.jit import Array, frozen, inline, kernel, signed, unsigned
from core.progress import SILENT, Progress
from core.table.degrees import MOST_CELLS
from core.table.three_paths import tabulate_three_paths
from core.table.triangle import accumulate, between_cuts, entry_count, entry_type, row_base


class CohesionTables(NamedTuple):
    cuts: Array  # int64 ranks
    three_paths: Array  # this and the rest are triangles
    edges: Array
    left_vertices: Array
    right_vertices: Array


def cohesion_entry_bytes(log: EventLog) -> int:
    """Return the bytes that the four tables together take for each pair of cells."""
    return entry_type(_all_three_paths(log)).itemsize + 3 * np.dtype(np.uint32).itemsize


def tabulate_cohesion(
    log: EventLog, graph: Graph, cuts: Array, progress: Progress = SILENT
) -> CohesionTables:
    cuts, cells = np.array(cuts, np.int64), len(cuts) - 1
    cell_of_rank = np.repeat(np.arange(cells, dtype=np.uint16), np.diff(cuts))
    first_event = log.first[cuts]

    def tabulate(side: tuple[Array, Array] | None) -> Array:
        table = np.zeros(entry_count(cells), np.uint32)
        if side is None:
            _add_edges(log.previous, cell_of_rank, first_event, table)
        else:
            _add_vertices(side[0], len(side[1]), first_event, table)
        accumulate(table, cells)
        return table

    paths = tabulate_three_paths(graph, cell_of_rank, entry_type(_all_three_paths(log)), progress)
    sums = pool.each(tabulate, [None, (log.left, log.left_degree), (log.right, log.right_degree)])
    return CohesionTables(*map(frozen, (cuts, paths, *sums)))


@kernel
def look_up(tables: CohesionTables, spans: Spans) -> tuple[Array, Array]:
    """Return the tables' four counts for each span, and the positions of the spans off the cuts."""
    counts = np.zeros((len(spans.starts), 4), np.int64)
    missed, misses = np.empty(len(counts), np.int64), 0
    for at in range(len(counts)):
        shape = shape_between(tables, spans.starts[at], spans.stops[at])
        for column in range(4):
            counts[at, column] = shape[column]
        missed[misses] = at
        misses += shape[0] < 0
    return counts, missed[:misses]


@inline
def shape_between(tables: CohesionTables | None, start: int, stop: int) -> tuple[int, ...]:
    """Return the four counts of a range of ranks, or -1 for each if the tables lack them."""
    if tables is None:  # Numba keeps only the branch that applies.
        return -1, -1, -1, -1
    cuts, cells = tables.cuts, len(tables.cuts) - 1
    first, last = search(cuts, 0, len(cuts), start), search(cuts, 0, len(cuts), stop)
    if start < stop and (cuts[first] != start or cuts[last] != stop):
        return -1, -1, -1, -1
    return (
        between_cuts(tables.three_paths, cells, first, last),
        between_cuts(tables.edges, cells, first, last),
        between_cuts(tables.left_vertices, cells, first, last),
        between_cuts(tables.right_vertices, cells, first, last),
    )


@kernel
def _all_three_paths(log: EventLog) -> int:
    """Return the 3-paths of the whole log, which no window exceeds."""
    total = 0
    for event in range(len(log.left)):
        left, right = log.left_degree[log.left[event]], log.right_degree[log.right[event]]
        total += (log.previous[event] < 0) * (signed(left) - 1) * (signed(right) - 1)
    return total


@kernel
def _add_edges(previous: Array, cell_of_rank: Array, first_event: Array, table: Array) -> None:
    """Count every event in its cell, less one from the cell of its pair's previous event."""
    cells = len(first_event) - 1
    for cell in range(cells):
        table[row_base(cells, cell) + cell] += first_event[cell + 1] - first_event[cell]
        for event in range(unsigned(first_event[cell]), unsigned(first_event[cell + 1])):
            if previous[event] >= 0:
                before = int(cell_of_rank[unsigned(previous[event])])
                table[unsigned(row_base(cells, before) + cell)] -= 1


@kernel
def _add_vertices(codes: Array, vertices: int, first_event: Array, table: Array) -> None:
    """Count every event in its cell, less one from the cell of its vertex's previous event."""
    cells = len(first_event) - 1
    last_cell = np.full(vertices, MOST_CELLS, np.uint16)
    for cell in range(cells):
        table[row_base(cells, cell) + cell] += first_event[cell + 1] - first_event[cell]
        for event in range(unsigned(first_event[cell]), unsigned(first_event[cell + 1])):
            before, last_cell[codes[event]] = int(last_cell[codes[event]]), cell
            if before != MOST_CELLS:
                table[unsigned(row_base(cells, before) + cell)] -= 1
