"""3-paths, edges and active vertices of windows off the cuts.

A scan reads a window's events twice, once for the degrees and once for the sum of
(du - 1)(dv - 1), without a branch. A batch whose windows overlap enough is answered by sliding one
window over it instead, when that is cheaper.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core import costs, pool
from core.graph.events import EventLog, Spans
from core.jit import FAR, Array, ahead, frozen, kernel, prefetch, signed, unsigned
from core.scan import slide
from core.scan.scratch import BorrowedZeros, side_sizes, vertex_count, zeros_by_vertex
from core.scan.subgraph import Pairs

SHAPE = ("three_paths", "edges", "left_vertices", "right_vertices")

FEWEST_WORTH_SLIDING = 8

_SLICE = 1 << 17  # events
_CACHED_DEGREES = 1 << 18  # Those of more vertices are fetched ahead.
_CACHED_VERTICES = 4 * _CACHED_DEGREES  # of both sides
_NO_EDGES = Pairs(np.empty(0, np.uint32), np.empty(0, np.uint32))


class _Events(NamedTuple):
    left: Array
    right: Array
    previous: Array

    def part(self, first: int, stop: int) -> "_Events":
        return _Events(self.left[first:stop], self.right[first:stop], self.previous[first:stop])


def clustering(butterflies: int, three_paths: int) -> float:
    """Return the BCC: the share of 3-paths that close. Only an estimate could pass 1."""
    return min(4.0 * butterflies / three_paths, 1.0) if three_paths else np.nan


def scan_shape(log: EventLog, start: int, stop: int) -> tuple[int, ...]:
    """Return the shape of the ranks from `start` up to `stop`."""
    is_shared = pool.thread_count() > 1 or vertex_count(log) > _CACHED_VERTICES
    if is_shared and scan_seconds(log, start, stop) >= pool.INLINE_SECONDS:
        return scan_with(log, start, stop, _NO_EDGES, side_sizes(log))
    with zeros_by_vertex(log) as zeros:
        return _scan(log, start, stop, zeros)


def scan_with(
    log: EventLog, start: int, stop: int, added: Pairs, sizes: tuple[int, int]
) -> tuple[int, ...]:
    """Return the shape of a span together with edges that it lacks, on every thread.

    A thread takes one side's degrees for a share of the events, and then a slice of the sum.
    """
    events, opening = slice(log.first[start], log.first[stop]), np.int32(start)
    own = _Events(log.left[events], log.right[events], log.previous[events])
    more = _Events(*map(frozen, (*added, np.full(len(added.left), -1, np.int32))))
    count = len(own.left)
    slices = [own.part(at, at + _SLICE) for at in range(0, count, _SLICE)] + [more]
    shares = max(min((pool.thread_count() + 1) // 2, count // sum(sizes)), 1)
    seconds = count * costs.SCAN_EVENT / 2
    with BorrowedZeros(shares * sum(sizes), np.uint32) as zeros:
        degrees = np.split(zeros.reshape(shares, -1), sizes[:1], axis=1)

        def add_degrees(task: int) -> int:
            (share, side), edges = divmod(task, 2), 0
            for part in slices[share::shares]:
                pool.stop_if_cancelled()
                edges += _add_degrees(part[side], part.previous, opening, degrees[side][share])
            return edges

        def add_paths(at: int) -> int:
            return _three_paths(slices[at], opening, degrees[0][0], degrees[1][0])

        def clear(side: int) -> int:
            return sum(_count_and_clear(degrees[side][0], part[side]) for part in (own, more))

        edges = sum(_each(add_degrees, 2 * shares, seconds)) // 2
        for share in zeros.reshape(shares, -1)[1:]:
            zeros[: len(share)] += share
            share.fill(0)
        return sum(_each(add_paths, len(slices), seconds)), edges, *_each(clear, 2, seconds / 8)


def scan_seconds(log: EventLog, start: int, stop: int) -> float:
    return (log.first.item(stop) - log.first.item(start)) * costs.SCAN_EVENT


def count_shapes(log: EventLog, spans: Spans) -> Array:
    """Return an int64 row for each span, with the columns that `SHAPE` names."""
    shapes = np.empty((len(spans.starts), len(SHAPE)), np.int64)

    def scan(piece: tuple[int, int]) -> None:
        with zeros_by_vertex(log) as zeros:
            _scan_spans(log, spans, *piece, zeros, shapes)

    if len(shapes) < max(pool.thread_count(), 2):
        shapes[:] = [
            scan_shape(log, *span) for span in zip(*(s.tolist() for s in spans), strict=True)
        ]
        return shapes
    events = event_counts(log, spans)
    seconds = int(events.sum()) * costs.SCAN_EVENT
    if len(events) >= FEWEST_WORTH_SLIDING:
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
    if len(spans.starts) < FEWEST_WORTH_SLIDING or seconds < pool.INLINE_SECONDS:
        return seconds
    return min(seconds, slide.typical_seconds(log, spans))


def event_counts(log: EventLog, spans: Spans) -> Array:
    return (log.first[spans.stops] - log.first[spans.starts]).astype(np.int64)


def _each(work: Callable[[int], int], count: int, seconds: float) -> list[int]:
    pieces = pool.spread(lambda first, stop: list(map(work, range(first, stop))), count, seconds)
    return [result for piece in pieces for result in piece]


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
    own = _Events(log.left[events], log.right[events], log.previous[events])
    edges = signed(0)
    if len(zeros) > _CACHED_VERTICES:
        edges = _add_degrees(own.left, own.previous, opening, left_degree)
        _add_degrees(own.right, own.previous, opening, right_degree)
    else:  # One pass for both sides is then the quicker.
        for event in range(len(own.left)):
            is_first = np.uint32(own.previous[event] < opening)
            left_degree[own.left[event]] += is_first
            right_degree[own.right[event]] += is_first
            edges += signed(is_first)
    paths = _three_paths(own, opening, left_degree, right_degree)
    lefts = _count_and_clear(left_degree, own.left)
    return paths, edges, lefts, _count_and_clear(right_degree, own.right)


@kernel
def _add_degrees(ends: Array, previous: Array, opening: np.int32, degrees: Array) -> int:
    """Count each edge at one of its ends, and return how many there are."""
    edges, is_large = signed(0), len(degrees) > _CACHED_DEGREES
    for event in range(len(ends)):
        if is_large:
            prefetch(degrees, ahead(ends, event, 2 * FAR))
        is_first = np.uint32(previous[event] < opening)
        degrees[ends[event]] += is_first
        edges += signed(is_first)
    return edges


@kernel
def _three_paths(
    events: _Events, opening: np.int32, left_degree: Array, right_degree: Array
) -> int:
    (left, right, previous), paths = events, signed(0)
    is_large = len(left_degree) + len(right_degree) > _CACHED_VERTICES
    for event in range(len(left)):
        if is_large:
            prefetch(left_degree, ahead(left, event, FAR))
            prefetch(right_degree, ahead(right, event, FAR))
        others = np.uint32((right_degree[right[event]] - 1) * (previous[event] < opening))
        paths += signed(np.uint32(left_degree[left[event]] - 1)) * signed(others)
    return paths


@kernel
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
