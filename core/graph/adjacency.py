"""Adjacency lists over vertices renumbered by priority: 0 has the most distinct neighbours.

Both sides share one numbering. Each edge stands in both of its ends' lists with its own copy of
its times, so walking a list reads memory in order. 16 bytes an edge and 8 an event.
"""

from typing import NamedTuple

import numpy as np

from core.graph.events import EventLog
from core.jit import Array, frozen, kernel


class Graph(NamedTuple):
    """All arrays are uint32."""

    first_slot: Array  # vertex v owns the slots first_slot[v]:first_slot[v + 1]
    neighbours: Array  # by slot, ascending within a vertex
    first_time: Array  # slot s owns times[first_time[s]:first_time[s + 1]]
    times: Array  # ranks, strictly ascending within a slot


def prioritise(log: EventLog) -> Graph:
    degrees = np.concatenate([log.left_degree, log.right_degree]).astype(np.int64)
    by_priority = np.argsort(-degrees, kind="stable")
    priority = np.empty(len(degrees), np.uint32)
    priority[by_priority] = np.arange(len(degrees), dtype=np.uint32)
    first_slot = np.concatenate([[0], np.cumsum(degrees[by_priority])]).astype(np.uint32)
    return Graph(*map(frozen, _link(log, priority, first_slot)))


@kernel
def _link(log: EventLog, priority: Array, first_slot: Array) -> Graph:
    """Sort both directions of each event by (vertex, neighbour, rank), in two counting passes."""
    vertices, lefts, ends = len(priority), len(log.left_degree), 2 * len(log.left)
    first_end = np.zeros(vertices + 1, np.int64)
    for event in range(len(log.left)):
        first_end[np.int64(priority[log.left[event]]) + 1] += 1
        first_end[np.int64(priority[lefts + log.right[event]]) + 1] += 1
    for vertex in range(vertices):
        first_end[vertex + 1] += first_end[vertex]

    free = first_end.copy()
    by_vertex = np.empty((ends, 2), np.uint32)
    for rank in range(len(log.first) - 1):
        for event in range(log.first[rank], log.first[rank + 1]):
            left, right = priority[log.left[event]], priority[lefts + log.right[event]]
            for vertex, other in ((left, right), (right, left)):
                by_vertex[free[vertex], 0], by_vertex[free[vertex], 1] = other, rank
                free[vertex] += 1

    slots = np.int64(first_slot[vertices])
    graph = Graph(
        first_slot,
        np.empty(slots, np.uint32),
        np.empty(slots + 1, np.uint32),
        np.empty(ends, np.uint32),
    )
    graph.first_time[slots] = ends
    # Side by side, because one cache miss then fetches all three: free end, free slot, last seen.
    cursor = np.empty((vertices, 3), np.uint32)
    for vertex in range(vertices):
        cursor[vertex, 0], cursor[vertex, 1] = first_end[vertex], first_slot[vertex]
        cursor[vertex, 2] = vertices
    for other in range(vertices):
        for at in range(first_end[other], first_end[other + 1]):
            owner = by_vertex[at, 0]
            if cursor[owner, 2] != other:
                graph.neighbours[cursor[owner, 1]] = other
                graph.first_time[cursor[owner, 1]] = cursor[owner, 0]
                cursor[owner, 1] += 1
                cursor[owner, 2] = other
            graph.times[cursor[owner, 0]] = by_vertex[at, 1]
            cursor[owner, 0] += 1
    return graph
