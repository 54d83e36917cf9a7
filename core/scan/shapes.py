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


def clustering(butterflies: int, three_paths: int) -> float:
    """Return the BCC: the share of 3-paths that close. Only an estimate could pass 1."""
    return min(4.0 * butterflies / three_paths, 1.0) if three_paths else np.nan


def scan_shape(log: EventLog, start: int, stop: int) -> tuple[int, int, int, int]:
    """Return the shape of the ranks from `start` up to `stop`."""
    with zeros_by_vertex(log) as zeros:
        return _scan(log, start, stop, zeros)


def scan_seconds(log: EventLog, start: int, stop: int) -> float:
    return (log.first.item(stop) - log.first.item(start)) * costs.SCAN_EVENT


def count_shapes(log: EventLog, spans: Spans) -> Array:
    """Return an int64 row for each span, with the columns that `SHAPE` names."""
    shapes = np.empty((len(spans.starts), len(SHAPE)), np.int64)

    def scan(piece: tuple[int, int]) -> None:
        with zeros_by_vertex(log) as zeros:
            _scan_spans(log, spans, *piece, zeros, shapes)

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
def _scan_spans(
    log: EventLog, spans: Spans, first: int, stop: int, zeros: Array, shapes: Array
) -> None:
    """Fill in the rows `first:stop` of `shapes`."""
    for window in range(first, stop):
        shapes[window] = _scan(log, spans.starts[window], spans.stops[window], zeros)


@kernel
def _scan(log: EventLog, start: int, stop: int, zeros: Array) -> tuple[int, int, int, int]:
    lefts, events = len(log.left_degree), slice(log.first[start], log.first[stop])
    left_degree, right_degree, opening = zeros[:lefts], zeros[lefts:], np.int32(start)
    left, right, previous = log.left[events], log.right[events], log.previous[events]
    edges = paths = signed(0)
    for event in range(len(left)):
        is_first = np.uint32(previous[event] < opening)
        left_degree[left[event]] += is_first
        right_degree[right[event]] += is_first
        edges += signed(is_first)
    for event in range(len(left)):
        others = np.uint32((right_degree[right[event]] - 1) * (previous[event] < opening))
        paths += signed(np.uint32(left_degree[left[event]] - 1)) * signed(others)
    return paths, edges, _count_and_clear(left_degree, left), _count_and_clear(right_degree, right)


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
