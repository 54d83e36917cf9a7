"""The units in which a build, or a count of δ-temporal butterflies, streams over the wedges.

Every count is a sum over groups, so chunks can go to any thread or shard. A chunk is a range of
start vertices. A hub with too many wedges for one is split by end vertex, which keeps each group
whole, and a group never has more intervals than its two vertices have events.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from core.graph.adjacency import Graph
from core.graph.rank_directory import search
from core.jit import Array, inline, kernel, signed, unsigned
from core.pool import each
from core.progress import Progress

Result = TypeVar("Result")

MOST_ROOM = 1 << 21
_LEAST_ROOM = 1 << 14
# Every chunk passes over the whole table, so for that they are as few as keep the threads busy.
TABLE_CHUNKS_A_THREAD = 3


class Chunk(NamedTuple):
    """The wedges whose start vertex and end vertex lie in these ranges."""

    first_start: int
    stop_start: int
    first_end: int
    stop_end: int
    room: int  # at least as many intervals as they have, or else the events on their edges


def split_wedges(graph: Graph, pieces: int) -> list[Chunk]:
    """Cover every wedge with about so many chunks, or more where memory calls for it."""
    rooms = _room_by_start(graph, False)
    limit = min(max(int(rooms.sum()) // pieces, _LEAST_ROOM), MOST_ROOM)
    return list(_chunks(graph, rooms, limit, False))


def split_by_events(graph: Graph, limit: int) -> Iterator[Chunk]:
    """Cover every wedge with chunks whose room is the events on each wedge's two edges.

    One passes the limit only when it is a single group, or a few times the hub's degree.
    """
    return _chunks(graph, _room_by_start(graph, True), limit, True)


def over_chunks(
    work: Callable[[Chunk], Result], chunks: Sequence[Chunk], stage: str, progress: Progress
) -> Iterator[Result]:
    """Yield each chunk's result in order, computed on the pool."""
    progress.begin(stage, sum(chunk.room for chunk in chunks))
    for chunk, result in zip(chunks, each(work, chunks), strict=True):
        progress.advance(chunk.room)
        yield result


def _chunks(graph: Graph, rooms: Array, limit: int, by_events: bool) -> Iterator[Chunk]:
    by_end = np.zeros(len(rooms), np.int64)
    for first, stop, room in _pack(rooms, limit):
        # Each of a hub's chunks walks all of its neighbours, so a small one must be worth that.
        degree = int(graph.first_slot[first + 1] - graph.first_slot[first])
        allowed = max(limit, 4 * degree) if by_events else limit
        if room <= allowed:
            yield Chunk(first, stop, first, len(rooms), room)
            continue
        ends = np.sort(_add_room_by_end(graph, first, by_events, by_end))
        shares, by_end[ends] = by_end[ends], 0
        for low, high, share in _pack(shares, allowed):
            yield Chunk(first, stop, int(ends[low]), int(ends[high - 1]) + 1, share)


def _pack(rooms: Array, limit: int) -> Iterator[tuple[int, int, int]]:
    """Yield (first, stop, room) for ranges within the limit, and for single items beyond it."""
    before = np.concatenate([[0], np.cumsum(rooms)])
    first = 0
    while before[first] < before[-1]:
        stop = max(int(np.searchsorted(before, before[first] + limit, "right")) - 1, first + 1)
        if room := int(before[stop] - before[first]):
            yield first, stop, room
        first = stop


@kernel
def _room_by_start(graph: Graph, by_events: bool) -> Array:
    """Bound each start vertex's room without visiting its wedges."""
    rooms = np.zeros(len(graph.first_slot) - 1, np.int64)
    for middle in range(len(rooms)):
        stop = signed(graph.first_slot[middle + 1])
        for slot in range(signed(graph.first_slot[middle]), stop):
            if graph.neighbours[slot] > middle:
                break
            ends, near = stop - slot - 1, _repeats(graph, slot, slot + 1)
            far = _repeats(graph, slot + 1, stop)
            intervals = min(ends * (near - 1) + far, 2 * min(ends * near, far))
            rooms[graph.neighbours[slot]] += ends * near + far if by_events else intervals
    return rooms


@kernel
def _add_room_by_end(graph: Graph, start: int, by_events: bool, rooms: Array) -> Array:
    """Add the room of one start vertex's groups to zeros, and return their end vertices."""
    ends, found = np.empty(len(rooms), np.uint32), 0
    for near in range(first_slot_from(graph, start, start + 1), graph.first_slot[start + 1]):
        middle = signed(graph.neighbours[near])
        for far in range(first_slot_from(graph, middle, start + 1), graph.first_slot[middle + 1]):
            end = ends[found] = graph.neighbours[far]
            found += rooms[end] == 0
            events = _repeats(graph, near, near + 1) + _repeats(graph, far, far + 1)
            rooms[end] += events if by_events else most_intervals(graph, near, far)
    return ends[:found]


@inline
def first_slot_from(graph: Graph, vertex: int, neighbour: int) -> int:
    """Return the vertex's first slot that holds this neighbour or a later one."""
    first, stop = graph.first_slot[unsigned(vertex)], graph.first_slot[unsigned(vertex + 1)]
    return search(graph.neighbours, signed(first), signed(stop), neighbour)


@inline
def most_intervals(graph: Graph, near: int, far: int) -> int:
    """Bound the minimal intervals of the wedge that two slots form."""
    one, other = _repeats(graph, near, near + 1), _repeats(graph, far, far + 1)
    return min(one + other - 1, 2 * min(one, other))


@inline
def _repeats(graph: Graph, first: int, stop: int) -> int:
    times = graph.first_time
    return signed(times[unsigned(stop)]) - signed(times[unsigned(first)])
