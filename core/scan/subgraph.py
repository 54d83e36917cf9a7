"""One window's graph: its distinct edges, and adjacency lists by the window's own priorities.

Both take time linear in the window's events, whatever the size of the whole graph.
"""

from typing import NamedTuple

import numpy as np

from core.graph.events import EventLog
from core.jit import Array, inline, kernel, prefetch, signed, unsigned
from core.scan.scratch import BorrowedZeros, side_sizes

_AHEAD = 16  # how many places ahead a loop fetches what it will write to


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
    return linked(pairs, *side_sizes(log))


def linked(pairs: Pairs, lefts: int, rights: int) -> Subgraph:
    with BorrowedZeros(lefts + rights, np.uint32) as zeros:
        return link(pairs, lefts, zeros)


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
def link(pairs: Pairs, lefts: int, marks: Array) -> Subgraph:
    """`marks` holds each vertex's degree, then its priority, and then zero again."""
    edges, left_marks, right_marks = len(pairs.left), marks[:lefts], marks[lefts:]
    for edge in range(edges):
        left_marks[pairs.left[edge]] += 1
        right_marks[pairs.right[edge]] += 1
    origin = _by_falling_degree(_active(pairs, lefts, marks), marks)
    first_slot = np.zeros(len(origin) + 1, np.uint32)
    for priority in range(len(origin)):
        first_slot[priority + 1] = first_slot[priority] + marks[origin[priority]]
        marks[origin[priority]] = priority

    graph = Subgraph(first_slot, np.empty(2 * edges, np.uint32), origin)
    free = first_slot.copy()
    for edge in range(edges):
        prefetch(free, left_marks[pairs.left[unsigned(min(edge + _AHEAD, edges - 1))]])
        left = left_marks[pairs.left[edge]]
        graph.neighbours[free[left]] = right_marks[pairs.right[edge]]
        free[left] += 1
    # Reading one side's lists in order of priority writes the other side's sorted.
    _transpose(graph, lefts, True, free)
    _transpose(graph, lefts, False, first_slot.copy())
    for vertex in origin:
        marks[vertex] = 0
    return graph


@inline
def _transpose(graph: Subgraph, lefts: int, from_left: bool, free: Array) -> None:
    first_slot, neighbours, origin = graph
    for vertex in range(len(origin)):
        if (origin[vertex] < lefts) == from_left:
            stop = signed(first_slot[vertex + 1])
            for slot in range(signed(first_slot[vertex]), stop):
                prefetch(free, neighbours[unsigned(min(slot + _AHEAD, stop - 1))])
                other = neighbours[unsigned(slot)]
                neighbours[free[other]] = vertex
                free[other] += 1


@kernel
def _active(pairs: Pairs, lefts: int, degrees: Array) -> Array:
    """Return the vertices that have edges, from all the degrees or, if fewer, from the edges."""
    active = np.empty(min(2 * len(pairs.left), len(degrees)) + 1, np.uint32)
    count = 0
    if len(degrees) < 8 * len(pairs.left):
        for vertex in range(len(degrees)):
            active[unsigned(count)] = vertex
            count += degrees[vertex] != 0
        return active[:count]
    listed = np.uint32(2**31)
    for edge in range(len(pairs.left)):
        for end in (unsigned(pairs.left[edge]), unsigned(lefts + pairs.right[edge])):
            active[unsigned(count)] = end
            count += degrees[end] < listed
            degrees[end] |= listed
    for end in active[:count]:
        degrees[end] -= listed
    return active[:count]


@kernel
def _by_falling_degree(vertices: Array, degrees: Array) -> Array:
    largest = signed(0)
    for vertex in vertices:
        largest = max(largest, signed(degrees[vertex]))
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
