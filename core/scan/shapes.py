"""3-paths, edges and active vertices of windows off the cuts.

A scan reads a window's events twice, once for the degrees and once for the sum of
(du - 1)(dv - 1), without a branch. A batch whose windows overlap enough is answered by sliding one
window over it instead, when that is cheaper.
"""

from itertools import pairwise

import numpy as np

from core import costs, pool
from core.graph.events import EventLog, Spans
from core.jit import Array, inline, kernel, signed, unsigned
from core.scan import slide
from core.scan.scratch import zeros_by_vertex

SHAPE = ("three_paths", "edges", "left_vertices", "right_vertices")

_FEWEST_WORTH_SLIDING = 8


def count_shapes(log: EventLog, spans: Spans) -> Array:
    """Return an int64 row for each span, with the columns that `SHAPE` names."""
    shapes = np.empty((len(spans.starts), len(SHAPE)), np.int64)

    def scan(piece: tuple[int, int]) -> None:
        with zeros_by_vertex(log) as zeros:
            scan_spans(log, spans, *piece, zeros, shapes)

    if len(shapes) == 1:
        scan((0, 1))
        return shapes
    events = event_counts(log, spans)
    seconds = int(events.sum()) * costs.SCAN_EVENT
    if len(events) >= _FEWEST_WORTH_SLIDING:
        slid = slide.slide_within(log, spans, seconds)
        if slid is not None:
            return slid
    if seconds < pool.INLINE_SECONDS:
        scan((0, len(events)))
    else:
        list(pool.each(scan, _even_pieces(events, seconds)))
    return shapes


def shape_seconds(log: EventLog, spans: Spans) -> float:
    """Estimate how long `count_shapes` would take."""
    seconds = int(event_counts(log, spans).sum()) * costs.SCAN_EVENT
    if len(spans.starts) < _FEWEST_WORTH_SLIDING or seconds < pool.INLINE_SECONDS:
        return seconds
    return min(seconds, slide.typical_seconds(log, spans))


def event_counts(log: EventLog, spans: Spans) -> Array:
    return (log.first[spans.stops] - log.first[spans.starts]).astype(np.int64)


def _even_pieces(events: Array, seconds: float) -> list[tuple[int, int]]:
    """Split a batch into runs of windows with about the same number of events."""
    pieces = min(len(events), max(pool.thread_count(), int(seconds / pool.SLICE_SECONDS)))
    running = np.cumsum(events)
    ends = np.searchsorted(running, np.linspace(0, running[-1], pieces, endpoint=False), "right")
    return list(pairwise(np.unique([0, *ends, len(events)]).tolist()))


@kernel
def scan_spans(
    log: EventLog, spans: Spans, first: int, stop: int, zeros: Array, shapes: Array
) -> None:
    """Fill in the rows `first:stop` of `shapes`."""
    lefts = len(log.left_degree)
    left_degree, right_degree = zeros[:lefts], zeros[lefts:]
    for window in range(first, stop):
        start = np.int32(spans.starts[window])
        events = slice(log.first[start], log.first[spans.stops[window]])
        left, right, previous = log.left[events], log.right[events], log.previous[events]
        edges = paths = signed(0)
        for event in range(len(left)):
            is_first = np.uint32(previous[event] < start)
            left_degree[left[event]] += is_first
            right_degree[right[event]] += is_first
            edges += signed(is_first)
        for event in range(len(left)):
            others = np.uint32((right_degree[right[event]] - 1) * (previous[event] < start))
            paths += signed(np.uint32(left_degree[left[event]] - 1)) * signed(others)
        shapes[window, 0], shapes[window, 1] = paths, edges
        shapes[window, 2] = _count_and_clear(left_degree, left)
        shapes[window, 3] = _count_and_clear(right_degree, right)


@inline
def _count_and_clear(degrees: Array, touched: Array) -> int:
    active = 0
    if len(degrees) < 10 * len(touched):  # A vector pass over them all is then the quicker.
        for vertex in range(unsigned(len(degrees))):
            active += degrees[vertex] != 0
            degrees[vertex] = 0
    else:
        for at in range(len(touched)):
            active += degrees[touched[at]] != 0
            degrees[touched[at]] = 0
    return active
