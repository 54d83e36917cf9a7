"""Share work across a batch: move one window from span to span, an event at a time.

A new edge u–v makes du·dv 3-paths as their middle, and as their end one for each neighbour of a
neighbour of u or v. So a vertex keeps the sum of d - 1 over its active neighbours of lower
priority, and a list of those of higher priority, which number at most √(2·edges). An event that
enters or leaves costs one walk of its two ends' lists. Rolling and expanding rows then move each
event twice in all, and scattered windows are taken in Mo's order.

Each thread holds 16 bytes a vertex and 8 an edge.
"""

import math
from typing import NamedTuple

import numpy as np

from core import costs, pool
from core.graph.events import EventLog, Spans
from core.jit import Array, inline, kernel, signed, unsigned
from core.scan.rounds import ROUND_STEPS
from core.scan.scratch import vertex_count

_TYPICAL_STEPS = 30
_MOVE_STEPS = round(costs.SLIDE_MOVE / costs.SLIDE_STEP)

_DEGREE, _BELOW, _FIRST, _STOP = range(4)  # the columns of `vertices`
_NEIGHBOUR, _EVENTS = range(2)  # of `above`
_PATHS, _EDGES, _LEFTS, _RIGHTS, _FIRST_EVENT, _STOP_EVENT, _DONE = range(7)  # `state`


class _Route(NamedTuple):
    firsts: Array  # by window, as positions among the events
    stops: Array
    order: Array
    moves: int


class _Window(NamedTuple):
    vertices: Array  # uint32, left ones first: v's list is above[_FIRST:_STOP]
    above: Array  # uint32: a neighbour of higher priority, and the edge's events in the window
    state: Array  # int64


def slide_within(log: EventLog, spans: Spans, seconds: float) -> Array | None:
    """Return what `count_shapes` does, or None if sliding would take more than `seconds`."""
    if costs.SLIDE_SETUP * vertex_count(log) >= seconds:
        return None
    route = _route(log, spans)
    if _seconds(log, route, 0) >= seconds:
        return None
    room, steps = _list_lengths(log, int(spans.starts.min()), int(spans.stops.max()))
    if _seconds(log, route, steps) >= seconds:
        return None

    # Another thread has to fill a window of its own, which must be small beside its share.
    longest = int((route.stops - route.firsts).max())
    threads = max(1, min(pool.thread_count(), len(route.order), route.moves // (2 * longest + 1)))
    legs = [
        (order, _empty_window(room, route.firsts[order[0]]))
        for order in np.array_split(route.order, threads)
    ]
    shapes = np.empty((len(route.order), 4), np.int64)

    def advance(leg: tuple[Array, _Window]) -> None:
        _follow(log, route._replace(order=leg[0]), leg[1], ROUND_STEPS, shapes)

    while legs := [(order, window) for order, window in legs if window.state[_DONE] < len(order)]:
        list(pool.each(advance, legs))
    return shapes


def typical_seconds(log: EventLog, spans: Spans) -> float:
    """Estimate the cost of sliding without reading any event."""
    return _seconds(log, _route(log, spans), _TYPICAL_STEPS)


def _seconds(log: EventLog, route: _Route, steps: float) -> float:
    setup = vertex_count(log) + int(route.stops.max() - route.firsts.min())
    return setup * costs.SLIDE_SETUP + route.moves * (costs.SLIDE_MOVE + steps * costs.SLIDE_STEP)


def _route(log: EventLog, spans: Spans) -> _Route:
    """Take the windows by their starts, or in bands of starts with the stops going up and down."""
    firsts, stops = (log.first[ranks].astype(np.int64) for ranks in spans)

    def in_order(order: Array) -> _Route:
        moves = np.abs(np.diff(firsts[order])).sum() + np.abs(np.diff(stops[order])).sum()
        return _Route(firsts, stops, order, int(moves + stops[order[0]] - firsts[order[0]]))

    area = (int(np.ptp(firsts)) + 1) * (int(np.ptp(stops)) + 1)
    band = firsts // (1 + math.isqrt(3 * area // len(firsts)))
    keys = (firsts << 32 | stops, (band << 33) + np.where(band % 2, -stops, stops))
    routes = (in_order(np.argsort(key, kind="stable")) for key in keys)
    return min(routes, key=lambda route: route.moves)


def _empty_window(room: Array, event: int) -> _Window:
    vertices, state = np.zeros((len(room), 4), np.uint32), np.zeros(7, np.int64)
    vertices[:, _FIRST] = vertices[:, _STOP] = np.cumsum(room, dtype=np.uint32) - room
    state[_FIRST_EVENT] = state[_STOP_EVENT] = event
    return _Window(vertices, np.empty((int(room.sum()), 2), np.uint32), state)


@inline
def _ends(log: EventLog, event: int) -> tuple[int, int]:
    """Return an event's two vertices, the one of higher priority first."""
    left, right = log.left[unsigned(event)], log.right[unsigned(event)]
    one, other = unsigned(left), unsigned(len(log.left_degree) + right)
    return (one, other) if log.left_degree[left] >= log.right_degree[right] else (other, one)


@kernel
def _list_lengths(log: EventLog, start: int, stop: int) -> tuple[Array, float]:
    """Return how long each vertex's list can grow, and the mean of that over events' two ends."""
    room = np.zeros(len(log.left_degree) + len(log.right_degree), np.uint32)
    first_event, stop_event = signed(log.first[start]), signed(log.first[stop])
    for event in range(first_event, stop_event):
        room[_ends(log, event)[1]] += log.previous[event] < start
    steps = signed(0)
    for event in range(first_event, stop_event):
        upper, lower = _ends(log, event)
        steps += signed(room[upper]) + signed(room[lower])
    return room, float(steps) / max(1.0, float(stop_event - first_event))


@kernel
def _follow(log: EventLog, route: _Route, window: _Window, steps: int, shapes: Array) -> None:
    """Move along the route for about this many steps, and record each window that is reached."""
    state = window.state
    while steps > 0 and state[_DONE] < len(route.order):
        goal = route.order[state[_DONE]]
        first, stop = route.firsts[goal], route.stops[goal]
        if state[_STOP_EVENT] < stop:
            event, change = state[_STOP_EVENT], 1
            state[_STOP_EVENT] += 1
        elif state[_FIRST_EVENT] > first:
            state[_FIRST_EVENT] -= 1
            event, change = state[_FIRST_EVENT], 1
        elif state[_FIRST_EVENT] < first:
            event, change = state[_FIRST_EVENT], -1
            state[_FIRST_EVENT] += 1
        elif state[_STOP_EVENT] > stop:
            state[_STOP_EVENT] -= 1
            event, change = state[_STOP_EVENT], -1
        else:
            for column in range(shapes.shape[1]):
                shapes[goal, column] = state[column]
            state[_DONE] += 1
            continue
        upper, lower = _ends(log, event)
        steps -= _MOVE_STEPS + _list_length(window, upper) + _list_length(window, lower)
        _move(window, upper, lower, change, len(log.left_degree))


@inline
def _list_length(window: _Window, vertex: int) -> int:
    return int(signed(window.vertices[vertex, _STOP] - window.vertices[vertex, _FIRST]))


@inline
def _move(window: _Window, upper: int, lower: int, change: int, lefts: int) -> None:
    """Add an event of the edge, or take one away."""
    vertices, above = window.vertices, window.above
    at, stop = signed(vertices[lower, _FIRST]), signed(vertices[lower, _STOP])
    while at < stop and above[unsigned(at), _NEIGHBOUR] != upper:
        at += 1
    if at == stop:
        _count_edge(window, upper, lower, 1, lefts)
        above[at, _NEIGHBOUR], above[at, _EVENTS] = upper, 1
        vertices[lower, _STOP] += 1
        vertices[upper, _BELOW] += vertices[lower, _DEGREE]
        vertices[upper, _DEGREE] += 1
        vertices[lower, _DEGREE] += 1
    elif above[at, _EVENTS] + change:
        above[at, _EVENTS] += change
    else:
        vertices[lower, _DEGREE] -= 1
        vertices[upper, _DEGREE] -= 1
        vertices[upper, _BELOW] -= vertices[lower, _DEGREE]
        vertices[lower, _STOP] -= 1
        above[at, _NEIGHBOUR] = above[stop - 1, _NEIGHBOUR]
        above[at, _EVENTS] = above[stop - 1, _EVENTS]
        _count_edge(window, upper, lower, -1, lefts)


@inline
def _count_edge(window: _Window, upper: int, lower: int, change: int, lefts: int) -> None:
    """Count in or out an edge that the lists and degrees do not hold, and tell those above it."""
    vertices, above, state = window
    paths = signed(vertices[upper, _DEGREE]) * signed(vertices[lower, _DEGREE])
    for end in (upper, lower):
        paths += vertices[end, _BELOW]
        for at in range(unsigned(vertices[end, _FIRST]), unsigned(vertices[end, _STOP])):
            neighbour = above[at, _NEIGHBOUR]
            paths += vertices[neighbour, _DEGREE] - 1
            vertices[neighbour, _BELOW] += change
        state[_LEFTS + (end >= unsigned(lefts))] += change * (vertices[end, _DEGREE] == 0)
    state[_PATHS] += change * paths
    state[_EDGES] += change
