"""The log in time order, with times as dense ranks and identical rows merged.

An event carries the rank of its pair's previous event, so it is that pair's first in a window
exactly when `previous < start`. 12 bytes an event and 4 a distinct time.
"""

from typing import NamedTuple

import numpy as np

from core import costs
from core.errors import InputError
from core.jit import FAR, NEAR, Array, ahead, frozen, kernel, prefetch, signed, unsigned
from core.pool import spread

MOST_EVENTS = 2**31 - 2
_RANK = 2**32 - 1
_SHORT_RUN = 64


class Spans(NamedTuple):
    """Windows as half-open ranges of ranks: int64, with 0 <= start <= stop <= distinct times."""

    starts: Array
    stops: Array


class EventLog(NamedTuple):
    """Events ordered by (rank, left, right)."""

    first: Array  # uint32: the events of rank t are first[t]:first[t + 1]
    left: Array  # uint32 codes
    right: Array  # uint32 codes
    previous: Array  # int32 rank, or -1
    left_degree: Array  # uint32: distinct neighbours over all time, by code
    right_degree: Array


def log_events(left: Array, right: Array, ticks: Array) -> tuple[Array, EventLog]:
    """Return the distinct ticks in order, and the rows as events ranked among them."""
    if len(ticks) > MOST_EVENTS:
        raise InputError(f"{len(ticks):,} rows are too many: an index holds {MOST_EVENTS:,}.")
    timeline, ranks = _rank(ticks)
    lefts, rights = int(left.max()) + 1, int(right.max()) + 1
    left, right = (np.require(codes, np.uint32, ["C", "W"]) for codes in (left, right))
    first, keys = np.zeros(lefts + 1, np.int64), np.empty(len(ticks), np.int64)
    _by_left(left, right, ranks, first, keys)
    del ranks
    sort_runs(keys, first)
    by_rank = np.zeros(len(timeline) + 1, np.uint32)
    events = _count_events(first, keys, by_rank)
    log = EventLog(
        by_rank,
        np.empty(events, np.uint32),
        np.empty(events, np.uint32),
        np.empty(events, np.int32),
        np.zeros(lefts, np.uint32),
        np.zeros(rights, np.uint32),
    )
    _in_time_order(first, keys, by_rank.copy(), log)
    return frozen(timeline), EventLog(*map(frozen, log))


def sort_runs(keys: Array, first: Array) -> None:
    """Sort each run `keys[first[i]:first[i + 1]]` in place."""

    def sort_slice(start: int, stop: int) -> None:
        low, high = np.searchsorted(first[:-1], [start, stop])
        bounds = first[low : high + 1]
        _sort_short_runs(keys, bounds)
        for run in np.flatnonzero(np.diff(bounds) > _SHORT_RUN).tolist():
            keys[bounds[run] : bounds[run + 1]].sort()

    spread(sort_slice, len(keys), len(keys) * costs.SORT_KEY)


@kernel
def _sort_short_runs(keys: Array, first: Array) -> None:
    """Sort the runs for which that beats a call to NumPy."""
    copy = np.empty(_SHORT_RUN, keys.dtype)
    for run in range(len(first) - 1):
        start, size = first[run], first[run + 1] - first[run]
        if size > _SHORT_RUN:
            continue
        for at in range(size):
            copy[unsigned(at)] = keys[unsigned(start + at)]
        # A key's place is the count of those before it, which takes no branch to find.
        for at in range(size):
            key, place = copy[unsigned(at)], start
            for other in range(size):
                place += copy[unsigned(other)] < key + (other < at)
            keys[unsigned(place)] = key


def _rank(ticks: Array) -> tuple[Array, Array]:
    low, span = int(ticks.min()), int(ticks.max()) - int(ticks.min())
    row_bits = len(ticks).bit_length()
    if span.bit_length() + row_bits < 64:
        # Sorting packed keys is several times faster than an argsort.
        order = (ticks - low) << row_bits
        order |= np.arange(len(ticks))
        order.sort()
        order &= (1 << row_bits) - 1
    else:
        order = np.argsort(ticks)
    timeline, ranks = np.empty(len(ticks), np.int64), np.empty(len(ticks), np.uint32)
    distinct = _rank_in_order(np.require(ticks, np.int64, ["C", "W"]), order, timeline, ranks)
    return timeline[:distinct].copy(), ranks


@kernel
def _rank_in_order(ticks: Array, order: Array, timeline: Array, ranks: Array) -> int:
    distinct = 0
    for at, row in enumerate(order):
        prefetch(ticks, ahead(order, at, FAR))
        prefetch(ranks, ahead(order, at, FAR))
        timeline[distinct] = ticks[row]
        distinct += at == 0 or timeline[distinct] != timeline[distinct - 1]
        ranks[row] = distinct - 1
    return distinct


@kernel
def _by_left(left: Array, right: Array, ranks: Array, first: Array, keys: Array) -> None:
    """Group the rows by left vertex, as keys that order by (right, rank)."""
    for vertex in left:
        first[signed(vertex) + 1] += 1
    for vertex in range(1, len(first)):
        first[vertex] += first[vertex - 1]
    free = first.copy()
    for row, vertex in enumerate(left):
        prefetch(free, ahead(left, row, FAR))
        prefetch(keys, free[ahead(left, row, NEAR)])
        keys[free[vertex]] = signed(right[row]) << 32 | signed(ranks[row])
        free[vertex] += 1


@kernel
def _count_events(first: Array, keys: Array, by_rank: Array) -> int:
    """Set where each rank's events start, and return how many there are."""
    for vertex in range(len(first) - 1):
        for at in range(first[vertex], first[vertex + 1]):
            prefetch(by_rank, ahead(keys, at, FAR) & _RANK)
            by_rank[(keys[at] & _RANK) + 1] += at == first[vertex] or keys[at] != keys[at - 1]
    for rank in range(1, len(by_rank)):
        by_rank[rank] += by_rank[rank - 1]
    return int(by_rank[-1])


@kernel
def _in_time_order(first: Array, keys: Array, free: Array, log: EventLog) -> None:
    for vertex in range(len(first) - 1):
        before = -1
        for at in range(first[vertex], first[vertex + 1]):
            prefetch(free, ahead(keys, at, FAR) & _RANK)
            soon = free[ahead(keys, at, NEAR) & _RANK]
            prefetch(log.left, soon)
            prefetch(log.right, soon)
            prefetch(log.previous, soon)
            if keys[at] == before:
                continue
            right, rank = keys[at] >> 32, keys[at] & _RANK
            event, is_new = free[rank], right != before >> 32
            free[rank] += 1
            log.left[event], log.right[event] = vertex, right
            log.previous[event] = -1 if is_new else before & _RANK
            log.left_degree[vertex] += is_new
            log.right_degree[right] += is_new
            before = keys[at]
