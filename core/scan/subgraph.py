"""One window's graph: its distinct edges, and adjacency lists by the window's own priorities.

Both take time linear in the window's events, whatever the size of the whole graph.
"""

from typing import NamedTuple

import numpy as np

from core.graph.events import EventLog
from core.jit import Array, kernel, unsigned
from core.scan.scratch import zeros_by_vertex


class Pairs(NamedTuple):
    """Distinct edges, as uint32 codes."""

    left: Array
    right: Array


class Subgraph(NamedTuple):
    """Both sides in one numbering, where 0 has the most neighbours. All arrays are uint32."""

    first_slot: Array  # vertex v owns the slots first_slot[v]:first_slot[v + 1]
    neighbours: Array  # by slot, ascending within a vertex
    origin: Array  # by vertex: a left code, or a right code plus the log's number of left codes


def window_pairs(log: EventLog, start: int, stop: int) -> Pairs:
    """Return the distinct edges of the ranks from `start` up to `stop`."""
    events = slice(log.first[start], log.first[stop])
    return first_events(log.left[events], log.right[events], log.previous[events], int(start))


def subgraph_of(log: EventLog, pairs: Pairs) -> Subgraph:
    with zeros_by_vertex(log) as zeros:
        return _link(pairs, len(log.left_degree), zeros)


def shape_of(log: EventLog, graph: Subgraph) -> tuple[int, int, int, int]:
    """Return the subgraph's 3-paths, edges, left vertices and right vertices."""
    return _shape(graph, len(log.left_degree))


@kernel
def _shape(graph: Subgraph, lefts: int) -> tuple[int, int, int, int]:
    others = (graph.first_slot[1:] - graph.first_slot[:-1]).astype(np.int64) - 1
    paths = active = 0
    for vertex in range(len(others)):
        if graph.origin[vertex] < lefts:
            active += 1
            for slot in range(graph.first_slot[vertex], graph.first_slot[vertex + 1]):
                paths += others[vertex] * others[graph.neighbours[slot]]
    return paths, len(graph.neighbours) // 2, active, len(others) - active


@kernel
def first_events(left: Array, right: Array, previous: Array, start: int) -> Pairs:
    """Keep the events that are their pair's first from the rank `start` on."""
    kept = Pairs(np.empty(len(left), np.uint32), np.empty(len(left), np.uint32))
    count = 0
    for event in range(len(left)):
        kept.left[unsigned(count)], kept.right[unsigned(count)] = left[event], right[event]
        count += previous[event] < start
    return Pairs(kept.left[:count], kept.right[:count])


@kernel
def _link(pairs: Pairs, lefts: int, marks: Array) -> Subgraph:
    """`marks` holds each vertex's degree, then its priority, and then zero again."""
    edges = len(pairs.left)
    active = np.empty(min(2 * edges, len(marks)) + 1, np.uint32)
    count = 0
    for edge in range(edges):
        for vertex in (unsigned(pairs.left[edge]), unsigned(lefts + pairs.right[edge])):
            active[unsigned(count)] = vertex
            count += marks[vertex] == 0
            marks[vertex] += 1

    origin = _by_falling_degree(active[:count], marks)
    first_slot = np.zeros(count + 1, np.uint32)
    for priority in range(count):
        first_slot[priority + 1] = first_slot[priority] + marks[origin[priority]]
        marks[origin[priority]] = priority

    free, unsorted = first_slot.copy(), np.empty(2 * edges, np.uint32)
    for edge in range(edges):
        left, right = marks[pairs.left[edge]], marks[unsigned(lefts + pairs.right[edge])]
        unsorted[free[left]], unsorted[free[right]] = right, left
        free[left] += 1
        free[right] += 1

    # The graph is its own transpose, and transposing sorts every list.
    free, neighbours = first_slot.copy(), np.empty(2 * edges, np.uint32)
    for priority in range(count):
        marks[origin[priority]] = 0
        for slot in range(unsigned(first_slot[priority]), unsigned(first_slot[priority + 1])):
            neighbours[free[unsorted[slot]]] = priority
            free[unsorted[slot]] += 1
    return Subgraph(first_slot, neighbours, origin)


@kernel
def _by_falling_degree(vertices: Array, degrees: Array) -> Array:
    largest = 0
    for vertex in vertices:
        largest = max(largest, np.int64(degrees[vertex]))
    free = np.zeros(largest + 1, np.uint32)
    for vertex in vertices:
        free[degrees[vertex] - 1] += 1
    for degree in range(largest - 1, -1, -1):
        free[degree] += free[degree + 1]
    ordered = np.empty(len(vertices), np.uint32)
    for vertex in vertices:
        ordered[free[degrees[vertex]]] = vertex
        free[degrees[vertex]] += 1
    return ordered
