"""The log in time order, with times as dense ranks and identical rows merged.

An event carries the rank of its pair's previous event, so it is that pair's first in a window
exactly when `previous < start`. 12 bytes an event and 4 a distinct time.
"""

from typing import NamedTuple

import numpy as np

from core.errors import InputError
from core.jit import Array, frozen, kernel

MOST_EVENTS = 2**31 - 2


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
    first, keys = _by_left(left.astype(np.uint32), right.astype(np.uint32), ranks, lefts)
    del ranks
    sort_runs(keys, first)
    log = _in_time_order(first, keys, rights, len(timeline))
    return frozen(timeline), EventLog(*map(frozen, log))


def sort_runs(keys: Array, first: Array) -> None:
    """Sort each run `keys[first[i]:first[i + 1]]` in place."""
    for run in _sort_short_runs(keys, first):
        keys[first[run] : first[run + 1]].sort()


@kernel
def _sort_short_runs(keys: Array, first: Array) -> Array:
    """Sort by insertion where that beats a call to NumPy, and return the other runs."""
    long = first[1:] - first[:-1] > 64
    for run in range(len(long)):
        if not long[run]:
            for at in range(first[run] + 1, first[run + 1]):
                key, place = keys[at], at
                while place > first[run] and keys[place - 1] > key:
                    keys[place] = keys[place - 1]
                    place -= 1
                keys[place] = key
    return np.flatnonzero(long)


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
    return _rank_in_order(np.require(ticks, np.int64, "CW"), order)


@kernel
def _rank_in_order(ticks: Array, order: Array) -> tuple[Array, Array]:
    timeline, ranks = np.empty(len(ticks), np.int64), np.empty(len(ticks), np.uint32)
    distinct = 0
    for row in order:
        if distinct == 0 or ticks[row] != timeline[distinct - 1]:
            timeline[distinct] = ticks[row]
            distinct += 1
        ranks[row] = distinct - 1
    return timeline[:distinct].copy(), ranks


@kernel
def run_starts(owners: Array, count: int) -> Array:
    """Return where each owner's run starts once items are grouped by owner, and the total."""
    first = np.zeros(count + 1, np.int64)
    for owner in owners:
        first[np.int64(owner) + 1] += 1
    for owner in range(count):
        first[owner + 1] += first[owner]
    return first


@kernel
def _by_left(left: Array, right: Array, ranks: Array, lefts: int) -> tuple[Array, Array]:
    """Group the rows by left vertex, as keys that order by (right, rank)."""
    first = run_starts(left, lefts)
    free = first.copy()
    keys = np.empty(len(left), np.int64)
    for row in range(len(left)):
        keys[free[left[row]]] = np.int64(right[row]) << 32 | np.int64(ranks[row])
        free[left[row]] += 1
    return first, keys


@kernel
def _in_time_order(first: Array, keys: Array, rights: int, times: int) -> EventLog:
    lefts = len(first) - 1
    free = np.zeros(times + 1, np.uint32)
    for vertex in range(lefts):
        for at in range(first[vertex], first[vertex + 1]):
            if at == first[vertex] or keys[at] != keys[at - 1]:
                free[(keys[at] & 0xFFFFFFFF) + 1] += 1
    for rank in range(times):
        free[rank + 1] += free[rank]
    log = EventLog(
        free.copy(),
        np.empty(free[times], np.uint32),
        np.empty(free[times], np.uint32),
        np.empty(free[times], np.int32),
        np.zeros(lefts, np.uint32),
        np.zeros(rights, np.uint32),
    )
    for vertex in range(lefts):
        before = -1
        for key in keys[first[vertex] : first[vertex + 1]]:
            if key == before:
                continue
            right, rank = key >> 32, key & 0xFFFFFFFF
            event = free[rank]
            free[rank] += 1
            log.left[event], log.right[event] = vertex, right
            if right == before >> 32:
                log.previous[event] = before & 0xFFFFFFFF
            else:
                log.previous[event] = -1
                log.left_degree[vertex] += 1
                log.right_degree[right] += 1
            before = key
    return log
