"""The events of a chunk's wedge groups, each group in time order.

The two edges of a chunk's wedge w are numbered 2w and 2w + 1, so `edge ^ 1` is an edge's mate.
An event is the key `rank << 32 | edge`. It is left out when the mate has no event at another time
within the largest δ, and so is a group with fewer than two wedges left. Finding what stays costs a
binary search for each event of a wedge's quieter edge, however busy the other is.
"""

from typing import NamedTuple

import numpy as np

from core.graph.adjacency import Graph
from core.graph.chunks import Chunk, first_slot_from
from core.graph.events import sort_runs
from core.graph.rank_directory import search
from core.jit import Array, inline, kernel, signed, unsigned

EDGE_BITS = 0xFFFFFFFF


class GroupEvents(NamedTuple):
    first: Array  # int64: group g owns keys[first[g]:first[g + 1]]
    keys: Array  # int64
    wedges: int


class Reach(NamedTuple):
    """The ranks within the largest δ of rank t are first[t] up to stop[t]."""

    first: Array
    stop: Array


def reach_of(times: Array, delta: int) -> Reach:
    """Take uint64 times that rise from 0, and a δ no greater than the last."""
    width = np.uint64(delta)
    first = np.searchsorted(times, np.maximum(times, width) - width)
    stop = np.searchsorted(times, np.minimum(times, times[-1] - width) + width, "right")
    return Reach(first.astype(np.uint32), stop.astype(np.uint32))


def new_scratch(graph: Graph) -> Array:
    """Return one thread's counters for `gather`: a group's wedges and events, by end vertex."""
    return np.zeros((len(graph.first_slot) - 1, 2), np.int64)


def gather(graph: Graph, reach: Reach, chunk: Chunk, scratch: Array) -> GroupEvents:
    groups = _gather(graph, reach, chunk, scratch)
    sort_runs(groups.keys, groups.first)
    return groups


class _Found(NamedTuple):
    """One start vertex's wedges, in the order met."""

    end: Array
    first: Array  # wedge w owns keys[first[w]:first[w + 1]]
    keys: Array  # with edges numbered 0 and 1


@kernel
def _gather(graph: Graph, reach: Reach, chunk: Chunk, scratch: Array) -> GroupEvents:
    """Group the wedges of each start vertex by a counting sort. Leaves the scratch as zeros."""
    most = chunk.room // 2 + 1
    found = _Found(
        np.empty(most, np.uint32), np.empty(most, np.int64), np.empty(chunk.room, np.int64)
    )
    first, keys = np.empty(most, np.int64), np.empty(chunk.room, np.int64)
    ends = np.empty(most, np.uint32)
    first[0] = groups = wedges = 0
    for start in range(chunk.first_start, chunk.stop_start):
        count = _find_wedges(graph, reach, chunk, start, found)
        distinct = 0
        for wedge in range(count):
            end = ends[distinct] = found.end[wedge]
            distinct += scratch[end, 0] == 0
            scratch[end, 0] += 1
            scratch[end, 1] += found.first[wedge + 1] - found.first[wedge]

        # The counters become the group's next wedge number and next free key.
        for end in ends[:distinct]:
            size, events = scratch[end, 0], scratch[end, 1]
            scratch[end, 0], scratch[end, 1] = wedges if size > 1 else -1, first[groups]
            if size > 1:
                first[groups + 1] = first[groups] + events
                groups += 1
                wedges += size
        for wedge in range(count):
            end = found.end[wedge]
            number, free = scratch[end, 0], scratch[end, 1]
            if number >= 0:
                for at in range(found.first[wedge], found.first[wedge + 1]):
                    keys[unsigned(free)] = found.keys[unsigned(at)] | 2 * number
                    free += 1
                scratch[end, 0], scratch[end, 1] = number + 1, free
        for end in ends[:distinct]:
            scratch[end, 0] = scratch[end, 1] = 0
    return GroupEvents(first[: groups + 1], keys[: first[groups]], wedges)


@inline
def _find_wedges(graph: Graph, reach: Reach, chunk: Chunk, start: int, found: _Found) -> int:
    """List the start vertex's wedges that keep some events, and return how many."""
    times, first_time = graph.times, graph.first_time
    found.first[0] = count = free = 0
    for near in range(first_slot_from(graph, start, start), signed(graph.first_slot[start + 1])):
        middle = int(signed(graph.neighbours[near]))
        first_far = first_slot_from(graph, middle, max(start + 1, chunk.first_end))
        stop_far = signed(graph.first_slot[middle + 1])
        # Most of a hub's neighbours lead outside the chunk, and their reach is two cache misses.
        if first_far == stop_far or graph.neighbours[first_far] >= chunk.stop_end:
            continue
        one = times[first_time[near] : first_time[near + 1]]
        earliest, latest = reach.first[one[0]], reach.stop[one[-1]]
        for far in range(first_far, stop_far):
            end = graph.neighbours[unsigned(far)]
            if end >= chunk.stop_end:
                break
            low, high = first_time[unsigned(far)], first_time[unsigned(far + 1)]
            if times[low] >= latest or times[unsigned(high - 1)] < earliest:
                continue
            if len(one) <= high - low:
                free = _keep_near(one, times[low:high], reach, found.keys, free)
            else:
                free = _keep_near(times[low:high], one, reach, found.keys, free)
            if free > found.first[count]:
                found.end[count], found.first[count + 1] = end, free
                count += 1
    return count


@inline
def _keep_near(few: Array, many: Array, reach: Reach, keys: Array, free: int) -> int:
    """Append the events of a wedge's two edges that have one of the other's within reach."""
    low = high = kept = 0
    for rank in few:
        low = search(many, low, len(many), reach.first[rank])
        high = search(many, max(low, high), len(many), reach.stop[rank])
        if high - low > 1 or (high > low and many[low] != rank):
            keys[free] = signed(rank) << 32
            free += 1
            for at in range(max(low, kept), high):
                keys[free] = signed(many[at]) << 32 | 1
                free += 1
            kept = high
    return free
