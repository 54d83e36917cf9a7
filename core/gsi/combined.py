"""T_C: the wedges of the heavy groups. A group with c active wedges has C(c, 2) butterflies.

Groups are numbered with the small ones, which are scanned, before the large, which are searched.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from core.graph.adjacency import Graph
from core.graph.chunks import Chunk, over_chunks
from core.graph.events import Spans, sort_runs
from core.graph.sampling import stream_of, uniform
from core.graph.wedges import ANY_SIZE, CLOSE, EXPIRY, NEVER, OPEN, WedgeGroups, wedge_groups
from core.gsi.large_groups import SortedRuns, count_searched
from core.gsi.layout import GsiLayout
from core.gsi.small_groups import VECTOR, Runs, count_scanned, prefetch_run
from core.gsi.wavelet import rank_type, wavelet_of
from core.jit import Array, frozen, inline, kernel, prefetch, signed, unsigned
from core.progress import Progress

# From this many points, a search is faster than a scan that comes from memory.
LARGE_GROUP = 512
# A batch walks this many groups for all of its windows, which then find them in the cache.
_BLOCK = 512

# Takes a finished part of an index, and returns it or what stands for it once it is on disk.
Spill = Callable[[Any], Any]


class Combined(NamedTuple):
    small: Runs
    large: SortedRuns

    @property
    def groups(self) -> int:
        return len(self.small.first) // 2 + len(self.large.first) // 2


@inline
def pairs(count: int) -> int:
    return count * (count - 1) >> 1


@kernel
def walk_groups(
    combined: Combined, first: float, stop: float, windows: Spans, sampled: bool
) -> tuple[Array, Array]:
    """Sum C(c, 2) for each window, and C(c, 3) if `sampled`, over a share of the groups.

    The share runs between two fractions of the small groups, and the same of the large.
    """
    starts, stops = windows
    twos, threes = np.zeros(len(starts), np.int64), np.zeros(len(starts))
    small = len(combined.small.first) // 2
    for block in range(int(small * first), int(small * stop), _BLOCK):
        for window in range(len(starts)):
            start, end, two, three = starts[window], stops[window], 0, 0.0
            for group in range(block, min(block + _BLOCK, int(small * stop))):
                active = count_scanned(combined.small, group, start, end)
                two += pairs(active)
                if sampled:
                    three += pairs(active) * (active - 2.0)
            twos[window] += two
            threes[window] += three / 3

    large = len(combined.large.first) // 2
    step = max(_BLOCK // max(len(starts), 1), 1)
    for block in range(int(large * first), int(large * stop), step):
        count = min(step, int(large * stop) - block)
        visits = np.empty((3, count, len(starts)), np.int64)
        for group in range(count):
            for window in range(len(starts)):
                visits[0, group, window] = block + group
                visits[1, group, window], visits[2, group, window] = starts[window], stops[window]
        flat = visits.reshape(3, -1)
        actives = count_searched(combined.large, flat[0], flat[1], flat[2])
        for group in range(count):
            for window in range(len(starts)):
                active = actives[group * len(starts) + window]
                twos[window] += pairs(active)
                threes[window] += pairs(active) * (active - 2.0) / 3
    return twos, threes


@kernel
def count_active(combined: Combined, groups: Array, starts: Array, stops: Array) -> Array:
    """Return the active wedges of scattered groups, each in the window beside it."""
    active = np.empty(len(groups), np.int64)
    small, large = np.empty(len(groups), np.int64), np.empty((4, len(groups)), np.int64)
    small_groups, smalls, larges = len(combined.small.first) // 2, 0, 0
    for visit, group in enumerate(groups):
        small[smalls] = large[0, larges] = visit
        large[1, larges] = group - small_groups
        large[2, larges], large[3, larges] = starts[visit], stops[visit]
        smalls += group < small_groups
        larges += group >= small_groups
    # Visits are bound by memory latency: fetch a group's bounds 16 ahead, and its points 8 ahead.
    for at in range(smalls):
        prefetch(combined.small.first, 2 * groups[small[unsigned(min(at + 16, smalls - 1))]])
        prefetch_run(combined.small, groups[small[unsigned(min(at + 8, smalls - 1))]])
        visit = unsigned(small[at])
        active[visit] = count_scanned(combined.small, groups[visit], starts[visit], stops[visit])
    found = count_searched(combined.large, large[1, :larges], large[2, :larges], large[3, :larges])
    for at in range(larges):
        active[large[0, at]] = found[at]
    return active


def gather_wedges(
    graph: Graph,
    chunks: Sequence[Chunk],
    times: int,
    layout: GsiLayout,
    thin: Callable[[WedgeGroups], None] | None,
    progress: Progress,
) -> tuple[list[Runs], Array]:
    """Return the small and the large heavy groups, and their keys. `thin` edits them on the way."""

    def gather(chunk: Chunk) -> list[tuple[Array, Array, Array]]:
        groups = wedge_groups(graph, chunk, max(layout.light_wedges + 1, 2), ANY_SIZE)
        if thin is not None:
            thin(groups)
        points = 2 * (groups.stop - groups.first) - groups.wedges
        kinds = []
        for is_large in (False, True):
            chosen = np.flatnonzero((groups.wedges >= 2) & ((points >= LARGE_GROUP) == is_large))
            first, keys = _signed_points(groups, chosen, int(points[chosen].sum()))
            if is_large:
                sort_runs(keys, first)
            rows = np.empty((len(keys), 2), rank_type(times))
            rows[:, OPEN], rows[:, CLOSE] = keys >> 32, keys & 0xFFFFFFFF
            kinds.append((np.diff(first), rows, groups.keys[chosen]))
        return kinds

    # A bytearray grows in place, where joining a list of pieces would hold the points twice.
    sizes, points, keys = ([bytearray(), bytearray()] for _ in range(3))
    for piece in over_chunks(gather, chunks, "Gathering T_C", progress) if layout.beta else ():
        for kind, arrays in enumerate(piece):
            for gathered, more in zip((sizes, points, keys), arrays, strict=True):
                gathered[kind] += more.tobytes()
    for rows in points:
        rows += np.zeros((VECTOR, 2), rank_type(times)).tobytes()
    runs = [
        Runs(
            np.cumulative_sum(np.frombuffer(sizes[kind], np.int64), include_initial=True),
            np.frombuffer(points[kind], rank_type(times)).reshape(-1, 2),
        )
        for kind in (0, 1)
    ]
    return runs, np.frombuffer(keys[0] + keys[1], np.int64)


def combine(runs: list[Runs], times: int, spill: Spill) -> Combined:
    """Index the small and the large groups. The list is emptied, to free their points."""
    small = spill(Runs(*map(frozen, runs.pop(0))))
    first = frozen(runs[0].first)
    opens = spill(frozen(runs[0].points[:-VECTOR, OPEN].copy()))
    closes = wavelet_of(runs.pop().points[:-VECTOR, CLOSE].copy(), times)
    return Combined(small, SortedRuns(first, opens, closes))


@kernel
def drop_wedges(groups: WedgeGroups, ratio: float, seed: int) -> None:
    """Keep each wedge, with all of its intervals, with probability `ratio`."""
    for group in range(len(groups.first)):
        stream = stream_of(seed, groups.keys[group])
        free, wedge, kept = groups.first[group], 0, 0
        for at in range(groups.first[group], groups.stop[group]):
            is_last = groups.intervals[at, EXPIRY] == NEVER
            if uniform(stream, wedge) < ratio:
                for column in (OPEN, CLOSE, EXPIRY):
                    groups.intervals[free, column] = groups.intervals[at, column]
                free += 1
                kept += is_last
            wedge += is_last
        groups.stop[group], groups.wedges[group] = free, kept


@kernel
def _signed_points(groups: WedgeGroups, chosen: Array, total: int) -> tuple[Array, Array]:
    """Return the chosen groups' runs of plus and minus points, as keys open << 32 | close."""
    first, keys = np.zeros(2 * len(chosen) + 1, np.int64), np.empty(total, np.int64)
    for number, group in enumerate(chosen):
        plus = first[2 * number]
        minus = first[2 * number + 1] = plus + groups.stop[group] - groups.first[group]
        for at in range(groups.first[group], groups.stop[group]):
            opening = signed(groups.intervals[at, OPEN]) << 32
            keys[plus] = opening | signed(groups.intervals[at, CLOSE])
            plus += 1
            if groups.intervals[at, EXPIRY] != NEVER:
                keys[minus] = opening | signed(groups.intervals[at, EXPIRY])
                minus += 1
        first[2 * number + 2] = minus
    return first, keys
