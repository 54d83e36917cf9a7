"""Count a window's butterflies from scratch, by BFC-VP++ (Wang, Lin, Qin, Zhang and Zhang).

A wedge counts when its end outranks its start and its middle, so the counters in use belong to the
few vertices of high priority and stay in cache. The time is linear in the window's events, plus
the sum over its edges of the smaller degree. A graph with m < 2³¹ edges has under m²/4
butterflies, so 64 bits always hold them.
"""

from typing import NamedTuple

import numpy as np

from core import costs, pool
from core.graph.events import EventLog, Spans
from core.jit import Array, inline, kernel, prefetch, signed, unsigned
from core.scan.rounds import Turn, in_rounds
from core.scan.scratch import zeros_by_vertex
from core.scan.subgraph import Subgraph, first_events, link, subgraph_of, window_pairs


class _Tally(NamedTuple):
    # By end vertex: start << 32, plus the wedges from that start. Starts only rise, so an older
    # entry reads as zero and nothing is ever cleared.
    wedges: Array
    butterflies: Array  # one total, or an entry for each vertex


def recount(log: EventLog, start: int, stop: int) -> int:
    """Return the butterflies of the ranks from `start` up to `stop`, on one thread."""
    with pool.using_threads(1):
        return count_butterflies(subgraph_of(log, window_pairs(log, start, stop)))


def recount_small(log: EventLog, spans: Spans) -> Array:
    """Return the butterflies of many windows, each too small to be worth a call of its own."""
    firsts, stops = log.first[spans.starts], log.first[spans.stops]
    windows = np.column_stack((firsts, stops, spans.starts)).astype(np.int64)

    def count(first: int, stop: int) -> Array:
        with zeros_by_vertex(log) as zeros:
            events = log.left, log.right, log.previous
            return _count_each(*events, windows[first:stop], len(log.left_degree), zeros)

    seconds = int((stops - firsts).sum()) * costs.OWN_GRAPH[1]
    return np.concatenate(pool.spread(count, len(windows), seconds))


def count_butterflies(graph: Subgraph) -> int:
    tallies = in_rounds(graph, lambda: _new_tally(graph, 1), _count)
    return sum(int(tally.butterflies[0]) for tally in tallies)


def butterflies_by_vertex(graph: Subgraph) -> Array:
    """Return how many butterflies each of the subgraph's vertices is in."""
    tallies = in_rounds(graph, lambda: _new_tally(graph, len(graph.origin)), _count)
    return np.sum([tally.butterflies for tally in tallies], axis=0) // 2


def _new_tally(graph: Subgraph, totals: int) -> _Tally:
    return _Tally(np.zeros(len(graph.origin), np.uint64), np.zeros(totals, np.int64))


@inline
def _count_from(graph: Subgraph, start: int, wedges: Array) -> tuple[int, int]:
    """Tally one start vertex's wedges. Return their butterflies, and the steps taken."""
    first, stop = graph.first_slot[unsigned(start)], graph.first_slot[unsigned(start + 1)]
    none = unsigned(start) << unsigned(32)
    butterflies, steps = unsigned(0), unsigned(stop - first)
    for slot in range(unsigned(first), unsigned(stop)):
        _fetch_lists_ahead(graph, slot)
        middle = graph.neighbours[slot]
        limit = min(unsigned(middle), unsigned(start))
        at = began = unsigned(graph.first_slot[middle])
        # The list holds `start` itself, which ends the walk.
        while graph.neighbours[at] < limit:
            end = graph.neighbours[at]
            before = max(wedges[end], none)
            butterflies += before - none
            wedges[end] = before + unsigned(1)
            at += unsigned(1)
        steps += at - began
    return int(signed(butterflies)), int(signed(steps))


@inline
def _fetch_lists_ahead(graph: Subgraph, slot: int) -> None:
    """Most lists are short, so reaching one costs more than walking it."""
    last = unsigned(len(graph.neighbours) - 1)
    prefetch(graph.first_slot, graph.neighbours[min(slot + unsigned(16), last)])
    prefetch(graph.neighbours, graph.first_slot[graph.neighbours[min(slot + unsigned(8), last)]])


@kernel
def _count(graph: Subgraph, turn: Turn, tally: _Tally) -> int:
    steps_left, by_vertex = turn.steps, len(tally.butterflies) > 1
    for start in range(turn.first, len(graph.origin), turn.stride):
        if graph.first_slot[unsigned(start + 1)] - graph.first_slot[unsigned(start)] < 2:
            break
        if steps_left <= 0:
            return start
        butterflies, steps = _count_from(graph, start, tally.wedges)
        steps_left -= 2 * steps if by_vertex else steps
        if not by_vertex:
            tally.butterflies[0] += butterflies
        elif butterflies:
            tally.butterflies[start] += 2 * butterflies
            _share_out(graph, start, tally)
    return len(graph.origin)


@kernel
def _count_each(
    left: Array, right: Array, previous: Array, windows: Array, lefts: int, zeros: Array
) -> Array:
    """Each window is its first event, the one after its last, and its first rank."""
    counts = np.zeros(len(windows), np.int64)
    for at in range(len(windows)):
        own = slice(windows[at, 0], windows[at, 1])
        pairs = first_events(left[own], right[own], previous[own], windows[at, 2])
        graph = link(pairs, lefts, zeros)
        tally = _Tally(np.zeros(len(graph.origin), np.uint64), counts[at : at + 1])
        _count(graph, Turn(0, 1, 2**62), tally)
    return counts


@inline
def _share_out(graph: Subgraph, start: int, tally: _Tally) -> None:
    """Add twice each vertex's butterflies: a butterfly is met once through each of its wedges."""
    for slot in range(unsigned(graph.first_slot[start]), unsigned(graph.first_slot[start + 1])):
        middle, through_middle = graph.neighbours[slot], signed(0)
        at = unsigned(graph.first_slot[middle])
        while graph.neighbours[at] < min(unsigned(middle), unsigned(start)):
            end = graph.neighbours[at]
            other_wedges = signed(np.uint32(tally.wedges[end])) - 1
            tally.butterflies[end] += other_wedges
            through_middle += other_wedges
            at += unsigned(1)
        tally.butterflies[middle] += 2 * through_middle
