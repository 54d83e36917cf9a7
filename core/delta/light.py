"""Light groups: list their butterflies once, and file each under the least δ that admits it.

A timed wedge is one event from each edge of a wedge, at different times. A group with w of them
costs up to w²/2 steps for any number of δ, and is light when that beats sweeping it for each δ.
"""

import math
from typing import NamedTuple

import numpy as np

from core.delta.groups import EDGE_BITS, GroupEvents
from core.graph.rank_directory import search
from core.jit import Array, inline, kernel, signed, unsigned
from core.pool import stop_if_cancelled

# Measured: sweeping one event for one δ takes as long as trying this many pairs of timed wedges.
PAIRS_PER_SWEPT_EVENT = 4.0
_PAIRS_PER_CALL = 1 << 23
_GUIDE_BITS = 12


class Deltas(NamedTuple):
    """Ascending values of δ, with a table that nearly always finds a span's place in one step."""

    values: Array  # uint64
    guide: Array  # guide[c] values are less than c << shift
    shift: np.uint64


def guide_to(values: Array) -> Deltas:
    shift = np.uint64(max(int(values[-1]).bit_length() - _GUIDE_BITS, 0))
    cells = np.arange((1 << _GUIDE_BITS) + 1, dtype=np.uint64)
    return Deltas(values, np.searchsorted(values >> shift, cells).astype(np.int32), shift)


def count_light(groups: GroupEvents, times: Array, deltas: Deltas) -> tuple[Array, Array]:
    """Return the light groups' butterflies for each δ, and which groups are heavy instead."""
    worth = 2 * PAIRS_PER_SWEPT_EVENT * len(deltas.values)
    counts = np.zeros(len(deltas.values), np.int64)
    heavy = np.zeros(len(groups.first) - 1, np.bool_)
    group = 0
    while group < len(heavy):
        stop_if_cancelled()
        group = _count_from(group, groups, times, deltas, worth, counts, heavy)
    return counts.cumsum(), heavy


class _TimedWedges(NamedTuple):
    """Ordered by closing time."""

    opens: Array
    closes: Array
    wedge: Array


@kernel
def _count_from(
    first: int,
    groups: GroupEvents,
    times: Array,
    deltas: Deltas,
    worth: float,
    counts: Array,
    heavy: Array,
) -> int:
    """Take groups from `first` on for a few milliseconds, and return the next one."""
    room = int(math.sqrt(worth * len(groups.keys)))
    timed = _TimedWedges(
        np.empty(room, np.uint64), np.empty(room, np.uint64), np.empty(room, np.int64)
    )
    latest, earlier = np.full(2 * groups.wedges, -1), np.empty(len(groups.keys), np.int64)
    pairs = 0
    for group in range(first, len(heavy)):
        keys = groups.keys[groups.first[group] : groups.first[group + 1]]
        most = int(math.sqrt(worth * len(keys)))
        listed = _list_timed(keys, times, deltas.values[-1], latest, earlier, timed, most)
        heavy[group] = listed < 0
        pairs += _pair_up(timed, listed, deltas, counts)
        if pairs > _PAIRS_PER_CALL:
            return group + 1
    return len(heavy)


@inline
def _list_timed(
    keys: Array,
    times: Array,
    widest: int,
    latest: Array,
    earlier: Array,
    timed: _TimedWedges,
    most: int,
) -> int:
    """Return how many timed wedges were listed, or -1 if there are more than `most`.

    `latest` (by edge) and `earlier` (by event) chain each edge's events backwards.
    """
    listed = 0
    for event in range(len(keys)):
        edge, closes = keys[event] & EDGE_BITS, times[unsigned(keys[event] >> 32)]
        earlier[event], latest[unsigned(edge)] = latest[unsigned(edge)], event
        mate = latest[unsigned(edge ^ 1)]
        while mate >= 0:
            opens = times[unsigned(keys[mate] >> 32)]
            if closes - opens > widest:
                break
            if opens != closes:
                if listed == most:
                    return -1
                timed.opens[listed], timed.closes[listed] = opens, closes
                timed.wedge[listed] = edge >> 1
                listed += 1
            mate = earlier[mate]
    return listed


@inline
def _pair_up(timed: _TimedWedges, listed: int, deltas: Deltas, counts: Array) -> int:
    """Count each butterfly at the first δ that is at least its span. Return the pairs tried."""
    widest = deltas.values[-1]
    oldest = tried = 0
    for last in range(1, listed):
        opens, closes, wedge = timed.opens[last], timed.closes[last], timed.wedge[last]
        while closes - timed.closes[oldest] > widest:
            oldest += 1
        tried += last - oldest
        for other in range(unsigned(oldest), unsigned(last)):
            its_opens, its_closes = timed.opens[other], timed.closes[other]
            span = closes - min(opens, its_opens)
            distinct = (its_opens != opens) & (its_closes != opens) & (its_closes != closes)
            valid = distinct & (timed.wedge[other] != wedge) & (span <= widest)
            counts[unsigned(_place(deltas, min(span, widest)))] += valid
    return tried


@inline
def _place(deltas: Deltas, span: int) -> int:
    cell = span >> deltas.shift
    first, stop = deltas.guide[cell], deltas.guide[cell + unsigned(1)]
    return search(deltas.values, signed(first), signed(stop), span)
