"""Wedge groups, made one chunk at a time.

A wedge x-y-z counts when x outranks y and z, and a group is all wedges with the same (x, z). A
wedge is active in a window that holds one of its minimal intervals. Each interval is kept as
(open, close, expiry), where the expiry is the next interval's close: of the intervals that open in
a window, only the first can have close < stop <= expiry, so a wedge is never counted twice. As
signed points, that is +1 at (open, close) and -1 at (open, expiry).
"""

from typing import NamedTuple

import numpy as np

from core.graph.adjacency import Graph
from core.graph.chunks import Chunk, first_slot_from, most_intervals
from core.jit import Array, inline, kernel, signed, unsigned

OPEN, CLOSE, EXPIRY = 0, 1, 2
NEVER = 2**32 - 1  # the expiry of a wedge's last interval
ANY_SIZE = 2**32


class WedgeGroups(NamedTuple):
    first: Array  # int64: group g owns intervals[first[g]:stop[g]], wedge after wedge
    stop: Array
    wedges: Array  # int64
    keys: Array  # int64: x << 32 | z
    intervals: Array  # uint32 rows


def wedge_groups(graph: Graph, chunk: Chunk, fewest: int, most: int) -> WedgeGroups:
    """Return the chunk's groups of `fewest` to `most` wedges. `fewest` is at least 2."""
    first, stop, wedges, keys = np.empty((4, chunk.room // 2), np.int64)
    intervals = np.empty((chunk.room, 3), np.uint32)
    # By end vertex: its wedges and the room they need, which then becomes where they go.
    tally = np.zeros((chunk.stop_end - chunk.first_end, 2), np.uint32)
    found = _fill(
        graph, chunk, fewest, most, tally, WedgeGroups(first, stop, wedges, keys, intervals)
    )
    return WedgeGroups(first[:found], stop[:found], wedges[:found], keys[:found], intervals)


@kernel
def _fill(
    graph: Graph, chunk: Chunk, fewest: int, most: int, tally: Array, out: WedgeGroups
) -> int:
    first, stop, wedges, keys, intervals = out
    reached = np.empty(min(len(tally), chunk.room) + 1, np.uint32)
    groups = used = 0
    for start in range(chunk.first_start, chunk.stop_start):
        ends = reached[: _tally_wedges(graph, chunk, start, tally, reached)]
        groups_before = groups
        for end in ends:
            if fewest <= tally[end, 0] <= most:
                first[groups], wedges[groups] = used, tally[end, 0]
                keys[groups] = start << 32 | (chunk.first_end + signed(end))
                used += signed(tally[end, 1])
                tally[end, 1] = first[groups]
                groups += 1
            else:
                tally[end, 0] = 0
        if groups > groups_before:
            _place_wedges(graph, chunk, start, tally, intervals)
        for group in range(groups_before, groups):
            stop[group] = tally[(keys[group] & 0xFFFFFFFF) - chunk.first_end, 1]
        for end in ends:
            tally[end, 0] = tally[end, 1] = 0
    return groups


@inline
def _tally_wedges(graph: Graph, chunk: Chunk, start: int, tally: Array, reached: Array) -> int:
    count, lowest = 0, max(start + 1, chunk.first_end)
    for near in range(first_slot_from(graph, start, start + 1), graph.first_slot[start + 1]):
        middle = signed(graph.neighbours[unsigned(near)])
        for far in range(first_slot_from(graph, middle, lowest), graph.first_slot[middle + 1]):
            end = unsigned(signed(graph.neighbours[unsigned(far)]) - chunk.first_end)
            if end >= unsigned(len(tally)):
                break
            reached[unsigned(count)] = end
            count += tally[end, 0] == 0
            tally[end, 0] += 1
            tally[end, 1] += most_intervals(graph, near, far)
    return count


@inline
def _place_wedges(graph: Graph, chunk: Chunk, start: int, tally: Array, intervals: Array) -> None:
    lowest = max(start + 1, chunk.first_end)
    for near in range(first_slot_from(graph, start, start + 1), graph.first_slot[start + 1]):
        middle = signed(graph.neighbours[unsigned(near)])
        near_times = _time_range(graph, near)
        for far in range(first_slot_from(graph, middle, lowest), graph.first_slot[middle + 1]):
            end = unsigned(signed(graph.neighbours[unsigned(far)]) - chunk.first_end)
            if end >= unsigned(len(tally)):
                break
            if tally[end, 0]:
                far_times, free = _time_range(graph, far), signed(tally[end, 1])
                tally[end, 1] = meet(
                    graph.times, graph.times, near_times, far_times, intervals, free
                )


@inline
def _time_range(graph: Graph, slot: int) -> tuple[int, int]:
    first, stop = graph.first_time[unsigned(slot)], graph.first_time[unsigned(slot + 1)]
    return signed(first), signed(stop)


@inline
def meet(
    opens: Array, closes: Array, one: tuple[int, int], other: tuple[int, int], out: Array, at: int
) -> int:
    """Write the minimal intervals that hold an interval of each of two rising lists.

    Two edges meet in a wedge, and two wedges in a butterfly. Return the next free row of `out`.
    """
    (i, one_stop), (j, other_stop) = one, other
    out[unsigned(at), CLOSE] = max(closes[unsigned(i)], closes[unsigned(j)])
    while i < one_stop and j < other_stop:
        close = max(closes[unsigned(i)], closes[unsigned(j)])
        # An interval with the same close as the last is tighter, and takes its row.
        out[unsigned(at), EXPIRY] = close
        at += close != out[unsigned(at), CLOSE]
        one_open, other_open = opens[unsigned(i)], opens[unsigned(j)]
        out[unsigned(at), OPEN], out[unsigned(at), CLOSE] = min(one_open, other_open), close
        i += one_open <= other_open
        j += other_open <= one_open
    out[unsigned(at), EXPIRY] = NEVER
    return at + 1


@inline
def find_wedges(groups: WedgeGroups, group: int, first: Array) -> None:
    """Fill `first` so that the group's wedge w owns intervals[first[w]:first[w + 1]]."""
    first[0], wedge = groups.first[group], 1
    for at in range(groups.first[group], groups.stop[group]):
        first[unsigned(wedge)] = at + 1
        wedge += groups.intervals[unsigned(at), EXPIRY] == NEVER


@inline
def longest_group(groups: WedgeGroups) -> int:
    """Return the most intervals that any of the groups has."""
    longest = 0
    for group in range(len(groups.first)):
        longest = max(longest, groups.stop[group] - groups.first[group])
    return longest
