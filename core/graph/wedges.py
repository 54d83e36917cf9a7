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
from core.jit import (
    FAR,
    NEAR,
    Array,
    ahead,
    inline,
    kernel,
    prefetch,
    signed,
    trailing_zeros,
    unsigned,
)

OPEN, CLOSE, EXPIRY = 0, 1, 2
NEVER = 2**32 - 1  # the expiry of a wedge's last interval
ANY_SIZE = 2**32
_NEAR, _FAR, _KEY = range(3)
_END, _WEDGES, _ROOM = range(3)
_MOST_BUCKETS = 1 << 20


class WedgeGroups(NamedTuple):
    first: Array  # int64: group g owns intervals[first[g]:stop[g]], wedge after wedge
    stop: Array
    wedges: Array  # int64
    keys: Array  # int64: x << 32 | z
    intervals: Array  # uint32 rows


class _Scratch(NamedTuple):
    """What one start vertex needs. The parts that are used grow with its wedges, not the graph."""

    runs: Array  # uint32 rows: a near slot, and the first and the stop of its far slots
    met: Array  # uint8, by an end vertex's low bits: its wedges, up to 2
    wedges: Array  # uint32 rows: a near slot, a far slot, and the end vertex, then its tally's row
    # An open-addressed table of uint32 rows: an end vertex, its wedges, and the room that they
    # need, which then becomes where they go.
    tally: Array
    reached: Array  # uint32: the rows of the tally that are in use


def wedge_groups(graph: Graph, chunk: Chunk, fewest: int, most: int) -> WedgeGroups:
    """Return the chunk's groups of `fewest` to `most` wedges. `fewest` is at least 2."""
    first, stop, wedges, keys = np.empty((4, chunk.room // 2), np.int64)
    out = WedgeGroups(first, stop, wedges, keys, np.empty((chunk.room, 3), np.uint32))
    ends = min(chunk.stop_end - chunk.first_end, chunk.room)
    scratch = _Scratch(
        np.empty((chunk.room + 1, 3), np.uint32),
        np.zeros(_MOST_BUCKETS, np.uint8),
        np.empty((chunk.room, 3), np.uint32),
        np.zeros((2 << ends.bit_length(), 3), np.uint32),
        np.empty(ends + 1, np.uint32),
    )
    found = _fill(graph, chunk, fewest, most, scratch, out)
    return WedgeGroups(first[:found], stop[:found], wedges[:found], keys[:found], out.intervals)


@kernel
def _fill(
    graph: Graph, chunk: Chunk, fewest: int, most: int, scratch: _Scratch, out: WedgeGroups
) -> int:
    tally, groups, used = scratch.tally, 0, 0
    for start in range(chunk.first_start, chunk.stop_start):
        runs, wedges = _find_runs(graph, chunk, start, scratch.runs)
        if runs < fewest:
            continue
        ends = chunk.stop_end - chunk.first_end
        wedges = _sift(graph, runs, _power_of_two(min(8 * wedges, ends, _MOST_BUCKETS)), scratch)
        reached = _tally_wedges(graph, wedges, _power_of_two(2 * min(wedges, ends)), scratch)
        groups_before = groups
        for at in range(reached):
            row = tally[scratch.reached[at]]
            is_kept = fewest <= row[_WEDGES] <= most
            if is_kept:
                out.first[groups], out.wedges[groups] = used, row[_WEDGES]
                out.keys[groups], out.stop[groups] = start << 32 | row[_END], scratch.reached[at]
                used, row[_ROOM] = used + signed(row[_ROOM]), used
                groups += 1
            row[_WEDGES] = is_kept
        _place_wedges(graph, wedges, scratch, out.intervals)
        for group in range(groups_before, groups):
            out.stop[group] = tally[unsigned(out.stop[group]), _ROOM]
        for at in range(reached):
            row = tally[scratch.reached[at]]
            row[_END] = row[_WEDGES] = row[_ROOM] = 0
    return groups


@inline
def _find_runs(graph: Graph, chunk: Chunk, start: int, runs: Array) -> tuple[int, int]:
    """List the far slots behind each of the start's middles. Return the runs, and their wedges."""
    first_slot, neighbours = graph.first_slot, graph.neighbours
    count, wedges, lowest = 0, 0, max(start + 1, chunk.first_end)
    for near in range(signed(first_slot[start]), signed(first_slot[start + 1])):
        prefetch(first_slot, max(signed(ahead(neighbours, near, FAR)), start) + 1)
        soon = first_slot[unsigned(max(signed(ahead(neighbours, near, NEAR)), start) + 1)]
        prefetch(neighbours, signed(soon) - 1)
        prefetch(neighbours, signed(soon) - 17)
        middle = signed(neighbours[unsigned(near)])
        if middle < start:
            continue
        stop = signed(first_slot[unsigned(middle + 1)])
        if chunk.stop_end < len(first_slot) - 1:
            stop = first_slot_from(graph, middle, chunk.stop_end)
        # The run is about to be read anyway, so this beats a search. The start ends the loop.
        first = stop
        while neighbours[unsigned(first - 1)] >= lowest:
            first -= 1
        run = runs[unsigned(count)]
        run[0], run[1], run[2] = near, first, stop
        count += first < stop
        wedges += stop - first
    return count, wedges


@inline
def _sift(graph: Graph, runs: int, buckets: int, scratch: _Scratch) -> int:
    """List the wedges that may share their end with another, and return how many they are.

    In a sparse graph most wedges are alone, and this drops them without leaving the cache.
    """
    met, mask, count = scratch.met, unsigned(buckets - 1), 0
    for run in range(runs):
        for far in range(unsigned(scratch.runs[run, 1]), unsigned(scratch.runs[run, 2])):
            bucket = graph.neighbours[far] & mask
            met[bucket] = 1 + (met[bucket] != 0)
    for run in range(runs):
        near, stop = scratch.runs[run, 0], signed(scratch.runs[run, 2])
        for first in range(signed(scratch.runs[run, 1]), stop, 64):
            shared = unsigned(0)  # Gathered as bits, so that no store waits for a bucket.
            for at in range(unsigned(min(64, stop - first))):
                shared |= unsigned(met[graph.neighbours[unsigned(first) + at] & mask] >> 1) << at
            while shared:
                wedge, far = scratch.wedges[unsigned(count)], first + trailing_zeros(shared)
                wedge[_NEAR], wedge[_FAR], wedge[_KEY] = near, far, graph.neighbours[unsigned(far)]
                shared &= shared - unsigned(1)
                count += 1
    for bucket in range(unsigned(buckets)):
        met[bucket] = 0
    return count


@inline
def _tally_wedges(graph: Graph, wedges: int, rows: int, scratch: _Scratch) -> int:
    """Count the listed wedges by end, in so many rows of the tally. Return how many are used."""
    tally, count = scratch.tally, 0
    for at in range(wedges):
        soon = scratch.wedges[unsigned(min(at + NEAR, wedges - 1))]
        prefetch(graph.first_time, soon[_FAR])
        prefetch(tally, 3 * _home(soon[_KEY], rows))
        wedge = scratch.wedges[unsigned(at)]
        end = wedge[_KEY]
        place = _home(end, rows)
        # No end is vertex 0, which outranks all others.
        while (tally[unsigned(place), _END] != 0) & (tally[unsigned(place), _END] != end):
            place = (place + 1) & (rows - 1)
        row = tally[unsigned(place)]
        wedge[_KEY] = scratch.reached[unsigned(count)] = place
        count += row[_END] == 0
        row[_END] = end
        row[_WEDGES] += 1
        row[_ROOM] += most_intervals(graph, signed(wedge[_NEAR]), signed(wedge[_FAR]))
    return count


@inline
def _place_wedges(graph: Graph, wedges: int, scratch: _Scratch, intervals: Array) -> None:
    for at in range(wedges):
        later = scratch.wedges[unsigned(min(at + FAR, wedges - 1))]
        prefetch(graph.first_time, later[_FAR])
        prefetch(scratch.tally, 3 * signed(later[_KEY]))
        soon = scratch.wedges[unsigned(min(at + NEAR, wedges - 1))]
        prefetch(graph.times, graph.first_time[soon[_FAR]])
        prefetch(intervals, 3 * signed(scratch.tally[soon[_KEY], _ROOM]))
        wedge = scratch.wedges[unsigned(at)]
        row = scratch.tally[wedge[_KEY]]
        if row[_WEDGES]:
            near, far = _time_range(graph, wedge[_NEAR]), _time_range(graph, wedge[_FAR])
            row[_ROOM] = meet(graph.times, graph.times, near, far, intervals, signed(row[_ROOM]))


@inline
def _home(end: int, rows: int) -> int:
    return (signed(end) * 0x9E3779B9 & 0xFFFFFFFF) * rows >> 32


@inline
def _power_of_two(least: int) -> int:
    power = 1
    while power < least:
        power *= 2
    return power


@inline
def _time_range(graph: Graph, slot: int) -> tuple[int, int]:
    first, stop = graph.first_time[unsigned(slot)], graph.first_time[unsigned(signed(slot) + 1)]
    return signed(first), signed(stop)


@inline
def meet(
    opens: Array, closes: Array, one: tuple[int, int], other: tuple[int, int], out: Array, at: int
) -> int:
    """Write the minimal intervals that hold an interval of each of two rising lists.

    Two edges meet in a wedge, and two wedges in a butterfly. Return the next free row of `out`.
    """
    (i, one_stop), (j, other_stop) = one, other
    if one_stop - i == other_stop - j == 1:  # Neither repeats.
        row = out[unsigned(at)]
        row[OPEN] = min(opens[unsigned(i)], opens[unsigned(j)])
        row[CLOSE], row[EXPIRY] = max(closes[unsigned(i)], closes[unsigned(j)]), NEVER
        return at + 1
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
