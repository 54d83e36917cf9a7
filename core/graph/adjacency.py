"""Adjacency lists over vertices renumbered by priority: 0 has the most distinct neighbours.

Both sides share one numbering. Each edge stands in both of its ends' lists with its own copy of
its times, so walking a list reads memory in order. 16 bytes an edge and 8 an event.
"""

from typing import NamedTuple

import numpy as np

from core.graph.events import EventLog, sort_runs
from core.jit import FAR, NEAR, Array, ahead, frozen, kernel, prefetch, signed
from core.pool import each


class Graph(NamedTuple):
    """All arrays are uint32."""

    first_slot: Array  # vertex v owns the slots first_slot[v]:first_slot[v + 1]
    neighbours: Array  # by slot, ascending within a vertex
    first_time: Array  # slot s owns times[first_time[s]:first_time[s + 1]]
    times: Array  # ranks, strictly ascending within a slot


def in_order_of_priority(log: EventLog) -> Array:
    """Return the vertices, left codes before right, by falling degree and then by number."""
    degrees = np.concatenate([log.left_degree, log.right_degree]).astype(np.int64)
    return np.sort(-degrees << 32 | np.arange(len(degrees))) & 0xFFFFFFFF


def prioritise(log: EventLog) -> Graph:
    """Sort both directions of each event by (vertex, neighbour, rank)."""
    degrees = np.concatenate([log.left_degree, log.right_degree]).astype(np.int64)
    by_priority = in_order_of_priority(log)
    priority = np.empty(len(degrees), np.uint32)
    priority[by_priority] = np.arange(len(degrees), dtype=np.uint32)
    ends, slots = 2 * len(log.left), int(degrees.sum())
    graph = Graph(
        np.concatenate([[0], np.cumsum(degrees[by_priority])]).astype(np.uint32),
        np.empty(slots, np.uint32),
        np.full(slots + 1, ends, np.uint32),
        np.empty(ends, np.uint32),
    )
    # The sides have no vertex in common, so a thread can take each.
    sides = priority[: len(log.left_degree)][log.left], priority[len(log.left_degree) :][log.right]
    first_time = np.zeros(len(degrees) + 1, np.int64)
    np.cumsum(sum(np.bincount(side, minlength=len(degrees)) for side in sides), out=first_time[1:])
    free, by_vertex = first_time.copy(), np.empty(ends, np.int64)
    list(each(lambda pair: _group(log.first, *pair, free, by_vertex), (sides, sides[::-1])))
    del sides
    sort_runs(by_vertex, first_time)
    _link(first_time, by_vertex, graph)
    return Graph(*map(frozen, graph))


@kernel
def _group(first: Array, vertices: Array, others: Array, free: Array, keys: Array) -> None:
    """File each event under one of its vertices, as a key that orders by (neighbour, rank)."""
    for rank in range(len(first) - 1):
        for event in range(signed(first[rank]), signed(first[rank + 1])):
            prefetch(free, ahead(vertices, event, FAR))
            prefetch(keys, free[ahead(vertices, event, NEAR)])
            keys[free[vertices[event]]] = signed(others[event]) << 32 | rank
            free[vertices[event]] += 1


@kernel
def _link(first_time: Array, keys: Array, graph: Graph) -> None:
    slot = 0
    for vertex in range(len(first_time) - 1):
        before = -1
        for at in range(first_time[vertex], first_time[vertex + 1]):
            graph.times[at] = keys[at] & 0xFFFFFFFF
            if keys[at] >> 32 != before:
                before = keys[at] >> 32
                graph.neighbours[slot], graph.first_time[slot] = before, at
                slot += 1
