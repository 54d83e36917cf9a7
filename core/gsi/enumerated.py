"""T_E: the butterflies of the light groups, listed as signed points.

The points of each sign are ordered by open, with their closes in a wavelet matrix: a byte a point
for each hexadecimal digit of the number of distinct times, and one descent a window.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.graph.adjacency import Graph
from core.graph.chunks import Chunk
from core.graph.rank_directory import (
    RankDirectory,
    count_below,
    directory_bytes,
    directory_of_counts,
)
from core.graph.sampling import skip, stream_of
from core.graph.wedges import (
    CLOSE,
    EXPIRY,
    OPEN,
    WedgeGroups,
    find_wedges,
    longest_group,
    meet,
    wedge_groups,
)
from core.gsi.wavelet import TILE, Wavelet, descend, rank_type, wavelet_bytes, wavelet_of
from core.jit import Array, frozen, inline, kernel, signed, unsigned
from core.pool import each
from core.progress import Progress

PLUS, MINUS = 0, 1
_CURSOR_BYTES = 1 << 27


class Points(NamedTuple):
    opens: RankDirectory
    closes: Wavelet
    # int64, by stop: the descent from the last position. Kept where points are many, since it
    # halves a query.
    from_the_end: Array


class Enumerated(NamedTuple):
    plus: Points
    minus: Points


def points_bytes(count: Array, times: int) -> Array:
    shortcut = np.where(_has_shortcut(count, times), 8 * (times + 1), 0)
    return directory_bytes(count, times - 1) + wavelet_bytes(count, times) + shortcut


@kernel
def count_enumerated(enumerated: Enumerated, starts: Array, stops: Array) -> Array:
    """Return the listed butterflies of each window."""
    counts = np.zeros(len(starts), np.int64)
    _add_inside(enumerated.plus, signed(1), starts, stops, counts)
    _add_inside(enumerated.minus, signed(-1), starts, stops, counts)
    return counts


@kernel
def _add_inside(points: Points, sign: int, starts: Array, stops: Array, counts: Array) -> None:
    total = signed(points.opens.first[-1])
    if total == 0:
        return
    before = _descents(points.closes, count_below(points.opens, starts), stops)
    if len(points.from_the_end):
        for window, stop in enumerate(stops):
            counts[window] += sign * (points.from_the_end[unsigned(stop)] - before[window])
    else:
        for window, whole in enumerate(_descents(points.closes, np.full(len(stops), total), stops)):
            counts[window] += sign * (whole - before[window])


@kernel
def _descents(closes: Wavelet, positions: Array, stops: Array) -> Array:
    sums = np.empty(len(stops), np.int64)
    for tile in range(0, len(stops), TILE):
        end = tile + TILE
        descend(closes, positions[tile:end], stops[tile:end], sums[tile:end])
    return sums


def enumerate_butterflies(
    graph: Graph,
    chunks: Sequence[Chunk],
    times: int,
    most_wedges: int,
    ratio: float,
    seed: int,
    progress: Progress,
) -> Enumerated:
    """List the butterflies of the groups up to a size, keeping each with probability `ratio`.

    One pass counts the points by open, and a second puts each close straight in its place. Chunks
    are dealt to shares that have their own cursors, so the order does not depend on the threads.
    """
    chunks = chunks if most_wedges >= 2 else []
    shares = max(min(len(chunks), max(_CURSOR_BYTES // (16 * times), 2)), 1)
    cursors = np.zeros((shares, 2, times), np.int64)

    def walk(stage: str, plus: Array, minus: Array) -> None:
        def walk_share(share: int) -> int:
            for chunk in chunks[share::shares]:
                groups = wedge_groups(graph, chunk, 2, most_wedges)
                _place_butterflies(groups, float(ratio), seed, cursors[share], plus, minus)
            return sum(chunk.room for chunk in chunks[share::shares])

        if chunks:
            progress.begin(stage, sum(chunk.room for chunk in chunks))
            for room in each(walk_share, range(shares)):
                progress.advance(room)

    nowhere = np.empty(0, rank_type(times))
    walk("Counting the points of T_E", nowhere, nowhere)
    counts = cursors.sum(axis=0)
    free = np.cumsum(counts, axis=1)
    for share in cursors[::-1]:
        free -= share
        share[:] = free
    closes = {sign: np.empty(counts[sign].sum(), nowhere.dtype) for sign in (PLUS, MINUS)}
    walk("Listing the points of T_E", closes[PLUS], closes[MINUS])
    progress.begin("Indexing T_E")
    wavelets = each(lambda sign: wavelet_of(closes.pop(sign), times), (PLUS, MINUS))
    return Enumerated(*map(_points, counts, wavelets))


def _points(counts: Array, wavelet: Wavelet) -> Points:
    times, total = len(counts), int(counts.sum())
    stops = np.arange(times + 1 if _has_shortcut(total, times) else 0)
    from_the_end = _descents(wavelet, np.full(len(stops), total), stops)
    return Points(directory_of_counts(counts), wavelet, frozen(from_the_end))


def _has_shortcut(count: Array | int, times: int) -> Array:
    return np.greater(count, 4 * times)


@kernel
def _place_butterflies(
    groups: WedgeGroups, ratio: float, seed: int, cursors: Array, plus: Array, minus: Array
) -> None:
    """Advance the cursor of each point's open, and write its close there unless `plus` is empty."""
    longest = longest_group(groups)
    first, met = np.empty(longest + 1, np.int64), np.empty((longest, 3), np.uint32)
    opens, closes = groups.intervals[:, OPEN], groups.intervals[:, CLOSE]
    for group in range(len(groups.first)):
        find_wedges(groups, group, first)
        stream, draws = stream_of(seed, groups.keys[group]), 0
        other = skip(stream, draws, ratio)
        for wedge in range(1, groups.wedges[group]):
            one = first[wedge], first[wedge + 1]
            while other < wedge:
                others = first[unsigned(other)], first[unsigned(other + 1)]
                last = meet(opens, closes, one, others, met, 0) - 1
                for at in range(last):
                    _place(cursors[PLUS], plus, met[at, OPEN], met[at, CLOSE])
                    _place(cursors[MINUS], minus, met[at, OPEN], met[at, EXPIRY])
                _place(cursors[PLUS], plus, met[last, OPEN], met[last, CLOSE])
                draws += 1
                other += 1 + skip(stream, draws, ratio)
            other -= wedge


@inline
def _place(cursors: Array, closes: Array, open_rank: int, close_rank: int) -> None:
    if len(closes):
        closes[unsigned(cursors[open_rank])] = close_rank
    cursors[open_rank] += 1
