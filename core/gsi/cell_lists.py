"""The cells' lists: what changes in T_C between a window and a reference window on the cuts.

Every point is listed twice, in order of open and in order of close, so each cell's points are one
range, and those between a window's end and the cut are a part of it. Reading that part tells which
groups gain or lose wedges, and how many. Only groups with a net change are then visited, once each:
about (points of T_C) / (2 · cells) entries a window, at 12 or 16 bytes a point.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.graph.events import Spans
from core.graph.rank_directory import offset_type
from core.gsi.combined import Combined, count_active, pairs
from core.gsi.small_groups import VECTOR, Runs
from core.jit import Array, inline, kernel, prefetch, signed, unsigned

# Visits wait until there are this many, so that those of several windows overlap.
_QUEUE = 512
_EMPTY = -1


class Listing(NamedTuple):
    first: Array  # the points with this end at rank t are first[t]:first[t + 1]
    runs: Array  # uint32: twice the point's group, plus one for a minus point
    others: Array  # the point's other end


class CellLists(NamedTuple):
    by_open: Listing
    by_close: Listing


def list_points(runs: Sequence[Runs], end: int, times: int) -> Listing:
    """List the points of the small and the large groups by one of their ends."""
    small, large = runs
    free = np.zeros(times + 1, np.int64)
    for kind in runs:
        _count_ends(kind.points[:-VECTOR], end, free[1:])
    np.cumsum(free, out=free)
    total = int(free[-1])
    listing = Listing(
        free.astype(offset_type(total)),
        np.empty(total, np.uint32),
        np.empty(total, small.points.dtype),
    )
    _file_points(small, 0, end, free, listing)
    _file_points(large, len(small.first) - 1, end, free, listing)
    return listing


@kernel
def _count_ends(points: Array, end: int, counts: Array) -> None:
    for at in range(len(points)):
        counts[points[at, end]] += 1


@kernel
def _file_points(runs: Runs, runs_before: int, end: int, free: Array, listing: Listing) -> None:
    for run in range(len(runs.first) - 1):
        for at in range(runs.first[run], runs.first[run + 1]):
            place = unsigned(free[runs.points[at, end]])
            listing.runs[place], listing.others[place] = runs_before + run, runs.points[at, 1 - end]
            free[runs.points[at, end]] += 1


@kernel
def count_changes(combined: Combined, lists: CellLists, windows: Spans, references: Spans) -> Array:
    """Return T_C's butterflies in each window, less those in its reference window.

    An empty reference must be the window's own stop, twice.
    """
    groups = len(combined.small.first) // 2 + len(combined.large.first) // 2
    count, most = len(windows.starts), 0
    for window in range(count):
        most = max(most, min(_entries(lists, windows, references, window), groups))
    # An open-addressed table of (group, change), since clearing an array of all groups would cost
    # more than a single query does.
    table = np.full((_table_size(most), 2), _EMPTY, np.int32)
    filled = np.empty(most + 1, np.int64)
    visits = np.empty((5, _QUEUE + most + 1), np.int64)
    totals, waiting = np.zeros(count, np.int64), 0
    for window in range(count):
        _entries(lists, windows, references, min(window + 2, count - 1))
        start, stop = windows.starts[window], windows.stops[window]
        cut_start, cut_stop = references.starts[window], references.stops[window]
        used = _tally(lists.by_open, (start, cut_start), (0, stop), table, filled, 0)
        used = _tally(lists.by_close, (cut_stop, stop), (cut_start, 2**32), table, filled, used)
        for slot in filled[:used]:
            group, change = table[unsigned(slot), 0], signed(table[unsigned(slot), 1])
            table[unsigned(slot), 0] = _EMPTY
            if cut_start == cut_stop:
                totals[window] += pairs(change)
            else:
                visits[0, waiting], visits[1, waiting], visits[2, waiting] = group, start, stop
                visits[3, waiting], visits[4, waiting] = window, change
                waiting += change != 0
        if waiting >= _QUEUE or window == count - 1:
            active = count_active(combined, visits[0, :waiting], visits[1], visits[2])
            for visit in range(waiting):
                before = active[visit] - visits[4, visit]
                totals[visits[3, visit]] += pairs(active[visit]) - pairs(before)
            waiting = 0
    return totals


@inline
def _entries(lists: CellLists, windows: Spans, references: Spans, window: int) -> int:
    """Return how many entries the window reads, and start fetching them."""
    opening = _range(lists.by_open, (windows.starts[window], references.starts[window]))
    closing = _range(lists.by_close, (windows.stops[window], references.stops[window]))
    for listing, (first, _) in ((lists.by_open, opening), (lists.by_close, closing)):
        prefetch(listing.runs, first)
        prefetch(listing.others, first)
    return opening[1] - opening[0] + closing[1] - closing[0]


@inline
def _range(listing: Listing, ranks: tuple[int, int]) -> tuple[int, int]:
    first, stop = listing.first[unsigned(min(ranks))], listing.first[unsigned(max(ranks))]
    return signed(first), signed(stop)


@inline
def _table_size(groups: int) -> int:
    size = 16
    while size < 4 * groups:
        size *= 2
    return size


@inline
def _tally(
    listing: Listing,
    ranks: tuple[int, int],
    others: tuple[int, int],
    table: Array,
    filled: Array,
    used: int,
) -> int:
    """Add the points between two ranks whose other end is in a range, or backwards remove them."""
    sign = 1 if ranks[0] < ranks[1] else -1
    first, stop = _range(listing, ranks)
    for at in range(first, stop):
        if others[0] <= listing.others[unsigned(at)] < others[1]:
            run = signed(listing.runs[unsigned(at)])
            slot = unsigned((run >> 1) * 0x9E3779B1 >> 16 & (len(table) - 1))
            while table[slot, 0] != _EMPTY and table[slot, 0] != run >> 1:
                slot = unsigned((signed(slot) + 1) & (len(table) - 1))
            is_new = table[slot, 0] == _EMPTY
            filled[unsigned(used)] = slot
            used += is_new
            table[slot, 0] = run >> 1
            table[slot, 1] = (0 if is_new else table[slot, 1]) + sign * (1 - 2 * (run & 1))
    return used
