"""Count the ego networks of overlapping windows together, walking each wedge once for a bundle.

A vertex owns its edges to those of lower priority, and the wedges that go on from them. In any row,
it has d edges and owns s wedges, of which k end at each vertex of lower priority. That makes
(d − 1)·s 3-paths, and k(k − 1)/2 butterflies with each end. So it is enough to list the rows at
which each edge and wedge comes and goes, and replay those changes in order.

The time is the sum over a bundle's edges of the smaller degree, however many rows it has.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np

from core import costs, pool
from core.graph.events import EventLog, Spans
from core.jit import Array, inline, kernel, signed, unsigned
from core.scan.ego import Surroundings
from core.scan.lifespans import NEIGHBOUR, SINCE, UNTIL, Lifespans, lifespans_of
from core.scan.shapes import SHAPE

REPLAYED = (*SHAPE, "butterflies")

_PATHS, _EDGES, _NEARS, _FARS, _BUTTERFLIES = range(5)
_FEWEST_COVERS = 6  # A bundle whose windows cover its events fewer times is quicker to recount.
_BATCH = 4096  # changes, which are replayed while they are in cache

_NEXT, _OWNER, _WHAT, _SIGN = range(4)  # the columns of `changes`
_EDGE, _OPEN_WEDGE = -2, -1  # what changes, unless it is a wedge of a numbered pair


class _Changes(NamedTuple):
    newest: Array  # by row: the head of its list of changes, or -1
    changes: Array
    # As far as they have been replayed:
    degree: Array  # by vertex
    owned: Array  # wedges, by vertex
    wedges: Array  # by pair


def replay(log: EventLog, around: Surroundings, ranges: Spans) -> list[tuple[Array, Array]]:
    """Count the windows that are worth it, given their sorted ranges of the surroundings.

    Return each bundle's positions among them, and a row of its counts for each name in `REPLAYED`.
    """
    bundles = _bundles(ranges)

    def count(first: int, stop: int) -> list[tuple[Array, Array]]:
        return [(rows, _count_bundle(log, around, ranges, rows)) for rows in bundles[first:stop]]

    return list(chain.from_iterable(pool.spread(count, len(bundles), _seconds(ranges, bundles))))


def replay_seconds(ranges: Spans) -> tuple[float, Array]:
    """Estimate how long `replay` would take, and the events that it leaves in each window."""
    bundles, events = _bundles(ranges), ranges.stops - ranges.starts
    for rows in bundles:
        events[rows] = 0
    return _seconds(ranges, bundles), events


def _seconds(ranges: Spans, bundles: list[Array]) -> float:
    return costs.REPLAY_EVENT * sum(
        int(ranges.stops[at[-1]] - ranges.starts[at[0]]) for at in bundles
    )


def _bundles(ranges: Spans) -> list[Array]:
    busy = np.flatnonzero(ranges.starts < ranges.stops)
    bounds = _bundle_bounds(ranges.starts[busy], ranges.stops[busy], _FEWEST_COVERS)
    return [busy[first:stop] for first, stop in bounds.tolist()]


@kernel
def _bundle_bounds(starts: Array, stops: Array, fewest_covers: int) -> Array:
    bounds, bundles, first = np.empty((len(starts), 2), np.int64), 0, 0
    while first < len(starts):
        stop, events = first + 1, stops[first] - starts[first]
        while (
            stop < len(starts) and starts[stop] <= stops[first] and stops[stop] >= stops[stop - 1]
        ):
            stop, events = stop + 1, events + stops[stop] - starts[stop]
        bounds[bundles, 0], bounds[bundles, 1] = first, stop
        bundles += events >= fewest_covers * (stops[stop - 1] - starts[first])
        first = stop
    return bounds[:bundles]


def _count_bundle(log: EventLog, around: Surroundings, ranges: Spans, rows: Array) -> Array:
    pool.stop_if_cancelled()
    graph = lifespans_of(log, around, Spans(ranges.starts[rows], ranges.stops[rows]))
    before = _steps_before(graph)

    def count(first: int, stop: int) -> Array:
        first, stop = before.searchsorted([first, stop]).tolist()
        return _differences(
            graph, first, stop, int(np.diff(before[first : stop + 1]).max(initial=0))
        )

    steps = int(before[-1])
    counts = np.sum(pool.spread(count, steps, steps * costs.REPLAY_STEP), axis=0).cumsum(axis=0).T
    sides = (_NEARS, _FARS) if around.centre.is_left else (_FARS, _NEARS)
    return counts[[_PATHS, _EDGES, *sides, _BUTTERFLIES]]


@inline
def _priority(graph: Lifespans, vertex: int) -> int:
    at = unsigned(vertex)
    return signed(graph.first_slot[at + unsigned(1)] - graph.first_slot[at]) << 32 | vertex


@kernel
def _steps_before(graph: Lifespans) -> Array:
    """Return, by vertex, how many edges and wedges those before it have to walk."""
    before = np.zeros(len(graph.first_slot), np.int64)
    for vertex in range(len(before) - 1):
        steps, own = 0, _priority(graph, vertex)
        for slot in range(graph.first_slot[vertex], graph.first_slot[vertex + 1]):
            other = _priority(graph, signed(graph.slots[slot, NEIGHBOUR]))
            steps += 1 + (other >> 32) * (other < own)
        before[vertex + 1] = before[vertex] + steps
    return before


@kernel
def _differences(graph: Lifespans, first: int, stop: int, most_steps: int) -> Array:
    """Return how a range of vertices changes the counts from each row to the next."""
    first_slot, slots, _, rows = graph
    vertices, batch = len(first_slot) - 1, max(_BATCH, 4 * rows)
    state = _Changes(
        np.full(rows, -1, np.int64),
        np.empty((batch + 2 * most_steps, 4), np.int32),
        np.zeros(vertices, np.int64),
        np.zeros(vertices, np.int64),
        np.empty(batch + most_steps, np.int32),
    )
    differences = np.zeros((rows, len(REPLAYED)), np.int64)
    owner_of, pair_of = np.full(vertices, -1, np.int32), np.empty(vertices, np.int32)  # by end
    listed = pairs = 0
    for vertex in range(first, stop):
        own = _priority(graph, vertex)
        for slot in range(unsigned(first_slot[vertex]), unsigned(first_slot[vertex + 1])):
            middle, since, until = slots[slot, NEIGHBOUR], slots[slot, SINCE], slots[slot, UNTIL]
            listed = _list(state, listed, vertex, _EDGE, since, until)
            if _priority(graph, middle) > own:
                continue
            for at in range(unsigned(first_slot[middle]), unsigned(first_slot[middle + 1])):
                end = unsigned(slots[at, NEIGHBOUR])
                begins, ends = max(since, slots[at, SINCE]), min(until, slots[at, UNTIL])
                if begins >= ends or signed(end) == vertex:
                    continue
                if owner_of[end] != vertex:
                    owner_of[end], pair_of[end] = vertex, _OPEN_WEDGE
                    if _priority(graph, signed(end)) < own:
                        pair_of[end], state.wedges[pairs] = pairs, 0
                        pairs += 1
                listed = _list(state, listed, vertex, pair_of[end], begins, ends)
        if listed >= batch or vertex == stop - 1:
            _replay(state, graph.fars, differences)
            listed = pairs = 0
    return differences


@inline
def _list(state: _Changes, listed: int, owner: int, what: int, since: int, until: int) -> int:
    for row, sign in ((since, 1), (until, -1)):
        if row < len(state.newest):
            change = state.changes[unsigned(listed)]
            change[_NEXT], change[_OWNER] = state.newest[unsigned(row)], owner
            change[_WHAT], change[_SIGN] = what, sign
            state.newest[unsigned(row)] = listed
            listed += 1
    return listed


@inline
def _replay(state: _Changes, fars: int, differences: Array) -> None:
    """Each count is a function of the state, so the order within a row does not matter."""
    newest, changes, degree, owned, wedges = state
    for row in range(len(newest)):
        at, newest[row] = newest[row], -1
        paths = butterflies = 0
        while at >= 0:
            change = changes[unsigned(at)]
            at, owner = change[_NEXT], unsigned(change[_OWNER])
            what, sign = change[_WHAT], change[_SIGN]
            if what == _EDGE:
                is_far, was_active = signed(owner) < fars, signed(degree[owner] > 0)
                degree[owner] += sign
                paths += sign * owned[owner]
                differences[row, _EDGES] += sign * is_far
                differences[row, _NEARS + is_far] += signed(degree[owner] > 0) - was_active
                continue
            owned[owner] += sign
            paths += sign * (degree[owner] - 1)
            if what != _OPEN_WEDGE:
                butterflies += sign * wedges[unsigned(what)] + (sign < 0)
                wedges[unsigned(what)] += sign
        differences[row, _PATHS] += paths
        differences[row, _BUTTERFLIES] += butterflies
