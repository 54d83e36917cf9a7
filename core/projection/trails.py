"""A window's rows, arranged for pairs.

Pairs are made of *members*, the vertices of one side, and those of the other are *neighbours*. A
member's *trail* is its rows by neighbour and then by time. Each row *reaches* a range of its
neighbour's list: the rows near it in time. The ranges' lengths sum to the steps of a search, so its
cost is known before it begins. Arranging takes four passes, and 44 bytes a row.
"""

from typing import NamedTuple

import numpy as np

from core.graph.events import EventLog
from core.graph.rank_directory import search
from core.jit import NEAR, Array, ahead, frozen, inline, kernel, prefetch, signed, unsigned

ANY_GAP = 2**64 - 1

Run = tuple[int, int]


class Vertices(NamedTuple):
    """One side, numbered in the order of its codes. Some may have no row. All are uint32."""

    codes: Array
    first: Array  # vertex v has the rows first[v]:first[v + 1] of an arrangement by this side
    degree: Array  # distinct neighbours


class Trails(NamedTuple):
    """Times are uint64 ticks since the window's first row, so that no gap overflows."""

    members: Vertices
    neighbours: Vertices
    slots: Array  # uint32 (neighbour, start, stop) along each trail. A trail's ranges are disjoint.
    times: Array  # along each trail
    moments: Array  # each member's times again, rising
    lists: Array  # uint32: each neighbour's members, which the ranges point into
    steps: Array  # int64 by member: the length of its ranges


class _Window(NamedTuple):
    first: Array  # by rank: where its rows begin, in the whole log
    timeline: Array
    members: Array  # by row
    neighbours: Array


def trails_of(log: EventLog, timeline: Array, ranks: Run, is_left: bool, within: int) -> Trails:
    """Arrange the rows of a range of ranks, which has one at least.

    A row reaches those at most `within` from it, itself included.
    """
    start, stop = ranks
    rows = slice(log.first[start], log.first[stop])
    sides = [(log.left, log.left_degree), (log.right, log.right_degree)][:: 1 if is_left else -1]
    (members, member_ends), (neighbours, neighbour_ends) = (
        _numbered(ends[rows], len(degrees), log.previous[rows], start) for ends, degrees in sides
    )
    count = len(member_ends)
    times, moments, listed_times = np.empty((3, count), np.uint64)
    trails = Trails(
        members,
        neighbours,
        np.empty((count, 3), np.uint32),
        times,
        moments,
        np.empty(count, np.uint32),
        np.zeros(len(members.codes), np.int64),
    )
    window = _Window(log.first[start : stop + 1], timeline[start:stop], member_ends, neighbour_ends)
    _list_by_neighbour(_Window(*map(frozen, window)), trails, listed_times)
    _slide(trails, listed_times, unsigned(within))
    return trails


@kernel
def reach_all_time(trails: Trails, later_only: bool) -> None:
    """Make each edge reach its neighbour's distinct members, or only those of higher numbers."""
    first, free = trails.neighbours.first, trails.neighbours.first.copy()
    for member in range(len(trails.steps)):
        trails.steps[member], before = 0, -1
        for slot in range(*run_of(trails.members, member)):
            neighbour, start, stop = signed(trails.slots[slot, 0]), 0, 0
            if neighbour != before:
                trails.lists[free[neighbour]] = member
                free[neighbour] += 1
                start = signed(free[neighbour] if later_only else first[neighbour])
                stop = signed(first[neighbour] + trails.neighbours.degree[neighbour])
            trails.slots[slot, 1], trails.slots[slot, 2], before = start, stop, neighbour
            trails.steps[member] += stop - start


@inline
def run_of(side: Vertices, vertex: int) -> Run:
    return signed(side.first[unsigned(vertex)]), signed(side.first[unsigned(vertex + 1)])


@inline
def quieter_first(members: Vertices, a: int, b: int) -> tuple[Run, Run]:
    """Return two members' runs, the shorter first."""
    one, other = run_of(members, a), run_of(members, b)
    return (one, other) if one[1] - one[0] <= other[1] - other[0] else (other, one)


@inline
def near(times: Array, run: Run, time: int, within: int) -> Run:
    """Narrow a run of rising times to those at most `within` from the time."""
    start = search(times, run[0], run[1], time - min(time, within))
    latest = time + min(within, unsigned(ANY_GAP) - time)
    if start == run[1] or times[start] > latest:
        return start, start
    if start + 1 == run[1] or times[start + 1] > latest:
        return start, start + 1
    if times[run[1] - 1] <= latest:
        return start, run[1]
    return start, search(times, start, run[1], latest + unsigned(1))


def _numbered(ends: Array, size: int, previous: Array, start: int) -> tuple[Vertices, Array]:
    """Return a side and its end of each row. A small window of a large graph is numbered anew."""
    if 16 * len(ends) < size:
        codes, ends = (array.astype(np.uint32) for array in np.unique(ends, return_inverse=True))
    else:
        codes = np.arange(size, dtype=np.uint32)
    side = Vertices(codes, np.zeros(len(codes) + 1, np.uint32), np.zeros(len(codes), np.uint32))
    _count(frozen(ends), frozen(previous), start, side)
    return side, ends


@kernel
def _count(ends: Array, previous: Array, start: int, side: Vertices) -> None:
    rows = side.first[1:]
    for row in range(unsigned(len(ends))):
        rows[ends[row]] += 1
        side.degree[ends[row]] += previous[row] < start
    total = 0
    for vertex in range(unsigned(len(rows))):
        total = rows[vertex] = total + rows[vertex]


@kernel
def _list_by_neighbour(window: _Window, trails: Trails, listed_times: Array) -> None:
    places, moments = trails.neighbours.first.copy(), trails.members.first.copy()
    rank = 0
    for row in range(len(window.members)):
        rank += window.first[unsigned(rank + 1)] - window.first[0] == row  # Every rank has a row.
        time = unsigned(window.timeline[unsigned(rank)]) - unsigned(window.timeline[0])
        member, neighbour = window.members[unsigned(row)], window.neighbours[unsigned(row)]
        trails.lists[places[neighbour]], listed_times[places[neighbour]] = member, time
        trails.moments[moments[member]] = time
        places[neighbour] += 1
        moments[member] += 1


@kernel
def _slide(trails: Trails, listed_times: Array, within: int) -> None:
    """Slide a range along each neighbour's list, and hand each row to its member's trail."""
    free, covered = trails.members.first.copy(), np.zeros(len(trails.steps), np.uint32)
    neighbours = np.zeros(len(listed_times) + 1, np.uint32)
    for place in trails.neighbours.first[1:]:
        neighbours[place] += 1
    neighbour = start = stop = 0
    for place, member in enumerate(trails.lists):
        prefetch(trails.times, free[ahead(trails.lists, place, NEAR)])
        neighbour += neighbours[unsigned(place)]
        first, end = run_of(trails.neighbours, neighbour)
        time, start, stop = listed_times[unsigned(place)], max(start, first), max(stop, place + 1)
        while time - listed_times[unsigned(start)] > within:
            start += 1
        while stop < end and listed_times[unsigned(stop)] - time <= within:
            stop += 1
        slot, fresh = free[member], max(start, signed(covered[member]))
        trails.slots[slot, 0], trails.slots[slot, 1], trails.slots[slot, 2] = neighbour, fresh, stop
        trails.times[slot] = time
        trails.steps[member] += stop - fresh
        free[member], covered[member] = slot + 1, stop
