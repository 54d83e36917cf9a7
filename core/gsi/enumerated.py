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
from core.jit import FAR, NEAR, Array, ahead, frozen, inline, kernel, prefetch, signed, unsigned
from core.pool import each
from core.progress import Progress

PLUS, MINUS = 0, 1
_CURSOR_BYTES = 1 << 27
_QUEUE = 1024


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
    opens = [_set_cursors(cursors[:, sign]) for sign in (PLUS, MINUS)]
    closes = [np.empty(of_sign.first[-1], nowhere.dtype) for of_sign in opens]
    walk("Listing the points of T_E", *closes)
    cursors = nowhere
    progress.begin("Indexing T_E")
    return Enumerated(*each(lambda sign: _points(opens[sign], closes[sign], times), (PLUS, MINUS)))


def _set_cursors(cursors: Array) -> RankDirectory:
    """Turn each share's counts by open into where its points go, and return all of the opens."""
    counts = cursors.sum(axis=0)
    opens = directory_of_counts(counts)
    if opens.first[-1]:  # Pages that are never written take no memory.
        free = np.cumsum(counts, out=counts)
        for share in cursors[::-1]:
            free -= share
            share[:] = free
    return opens


def _points(opens: RankDirectory, closes: Array, times: int) -> Points:
    total, wavelet = len(closes), wavelet_of(closes, times)
    from_the_end = np.arange(times + 1 if _has_shortcut(total, times) else 0)
    for stops in np.array_split(from_the_end, 1 + (times >> 20)):
        stops[:] = _descents(wavelet, np.full(len(stops), total), stops)
    return Points(opens, wavelet, frozen(from_the_end))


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
    # Points wait here, by sign, so that the misses of many can overlap.
    queue, pluses, minuses = np.empty((2, 2, _QUEUE + longest), np.uint32), 0, 0
    for group in range(len(groups.first)):
        find_wedges(groups, group, first)
        stream, draws = stream_of(seed, groups.keys[group]), 0
        other = skip(stream, draws, ratio)
        for wedge in range(1, groups.wedges[group]):
            one = first[wedge], first[wedge + 1]
            while other < wedge:
                others = first[unsigned(other)], first[unsigned(other + 1)]
                for at in range(meet(opens, closes, one, others, met, 0)):
                    queue[PLUS, OPEN, unsigned(pluses)] = met[at, OPEN]
                    queue[PLUS, CLOSE, unsigned(pluses)] = met[at, CLOSE]
                    queue[MINUS, OPEN, unsigned(minuses)] = met[at, OPEN]
                    queue[MINUS, CLOSE, unsigned(minuses)] = met[at, EXPIRY]
                    pluses, minuses = pluses + 1, minuses + 1
                minuses -= 1  # The last interval never expires.
                if pluses >= _QUEUE:
                    _place(queue[PLUS], pluses, cursors[PLUS], plus)
                    _place(queue[MINUS], minuses, cursors[MINUS], minus)
                    pluses = minuses = 0
                draws += 1
                other += 1 + skip(stream, draws, ratio)
            other -= wedge
    _place(queue[PLUS], pluses, cursors[PLUS], plus)
    _place(queue[MINUS], minuses, cursors[MINUS], minus)


@inline
def _place(points: Array, count: int, cursors: Array, closes: Array) -> None:
    opens = points[OPEN, :count]
    for at in range(count):
        prefetch(cursors, ahead(opens, at, FAR))
        if len(closes):
            prefetch(closes, cursors[ahead(opens, at, NEAR)])
            closes[unsigned(cursors[opens[at]])] = points[CLOSE, at]
        cursors[opens[at]] += 1
