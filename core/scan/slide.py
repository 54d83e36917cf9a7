"""Share work across a batch: move one dynamic graph from span to span, an event at a time.

Rolling and expanding rows then move each event twice in all, and scattered windows are taken in
Mo's order. Each thread has a graph of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from core import costs, pool
from core.graph.events import EventLog, Spans
from core.graph.rank_directory import search
from core.jit import Array, kernel, signed
from core.scan.dynamic import BUTTERFLIES, DynamicGraph, empty_graph, move_rows
from core.scan.scratch import side_sizes
from core.scan.subgraph import Subgraph, subgraph_of, window_pairs

_TYPICAL_STEPS = 30
_FIRST_EVENT, _STOP_EVENT, _DONE = range(3)  # how far a graph has come


class _Route(NamedTuple):
    firsts: Array  # by window, as positions among the events
    stops: Array
    order: Array
    moves: int


def slide_within(log: EventLog, spans: Spans, seconds: float) -> Array | None:
    """Return what `count_shapes` does, or None if sliding would take more than `seconds`."""
    route = _route(log, spans)
    if _seconds(route, 0) >= seconds:
        return None
    bound = subgraph_of(log, window_pairs(log, int(spans.starts.min()), int(spans.stops.max())))
    steps = _mean_steps(bound)
    if _seconds(route, steps) >= seconds:
        return None

    # Another thread has to fill a window of its own, which must be small beside its share.
    longest = int((route.stops - route.firsts).max())
    threads = max(1, min(pool.thread_count(), len(route.order), route.moves // (2 * longest + 1)))
    shapes = np.empty((len(route.order), BUTTERFLIES), np.int64)
    moves = math.ceil(pool.SLICE_SECONDS / (costs.SLIDE_MOVE + steps * costs.SLIDE_STEP))

    def follow(order: Array) -> None:
        graph, first = empty_graph(bound, side_sizes(log)), route.firsts[order[0]]
        state = np.array([first, first, 0])
        while state[_DONE] < len(order):
            pool.stop_if_cancelled()
            _follow(log, route._replace(order=order), graph, state, moves, shapes)

    list(pool.each(follow, np.array_split(route.order, threads)))
    return shapes


def typical_seconds(log: EventLog, spans: Spans) -> float:
    """Estimate the cost of sliding without reading any event."""
    return _seconds(_route(log, spans), _TYPICAL_STEPS)


def _seconds(route: _Route, steps: float) -> float:
    setup = int(route.stops.max() - route.firsts.min()) * costs.SLIDE_SETUP
    return setup + route.moves * (costs.SLIDE_MOVE + steps * costs.SLIDE_STEP)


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


@kernel
def _mean_steps(graph: Subgraph) -> float:
    """Return how many neighbours outrank the two ends of an edge, on average."""
    steps = signed(0)
    for vertex in range(len(graph.origin)):
        first, stop = signed(graph.first_slot[vertex]), signed(graph.first_slot[vertex + 1])
        steps += (stop - first) * (search(graph.neighbours, first, stop, vertex) - first)
    return 2 * steps / max(len(graph.neighbours), 1)


@kernel
def _follow(
    log: EventLog, route: _Route, graph: DynamicGraph, state: Array, moves: int, shapes: Array
) -> None:
    """Move so many events along the route, and record each window that is reached."""
    while moves > 0 and state[_DONE] < len(route.order):
        goal = route.order[state[_DONE]]
        first, stop = route.firsts[goal], route.stops[goal]
        # The window grows before it shrinks, so that its ends never cross.
        if state[_STOP_EVENT] < stop or (
            state[_FIRST_EVENT] == first and state[_STOP_EVENT] > stop
        ):
            end, target, outwards = _STOP_EVENT, stop, 1
        elif state[_FIRST_EVENT] != first:
            end, target, outwards = _FIRST_EVENT, first, -1
        else:
            for column in range(shapes.shape[1]):
                shapes[goal, column] = graph.totals[column]
            state[_DONE] += 1
            continue
        step = min(max(target - state[end], -moves), moves)
        events = slice(state[end] + min(step, 0), state[end] + max(step, 0))
        move_rows(graph, log.left[events], log.right[events], outwards * np.sign(step))
        state[end] += step
        moves -= abs(step)
