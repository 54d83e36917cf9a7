"""How closely in time some vertices act on their common neighbours.

A wedge's *gap* is the least time between an event of one end and an event of the other, on its
middle. The *median gap* of a pair or a group is the median over its wedges.
"""

import math
from typing import TypeVar

import numpy as np

from core.jit import Array, inline, kernel, signed, unsigned
from core.time.clock import Clock

Length = TypeVar("Length", float, Array)

# A group's wedges grow with the square of its members. Beyond this many steps, each member is
# compared with an even share of the others.
_MOST_STEPS = 4_000_000


def median_gap(members: Array, neighbours: Array, ticks: Array) -> float:
    """Return the median gap, in ticks, of rows in time order. It is NaN without a wedge."""
    keys = neighbours.astype(np.int64) << 32 | members
    order = np.argsort(keys, kind="stable")
    edges, first_row = np.unique(keys[order], return_index=True)
    _, first_edge, degrees = np.unique(edges >> 32, return_index=True, return_counts=True)
    first_row, first_edge = np.append(first_row, len(keys)), np.append(first_edge, len(edges))
    stride = math.ceil((degrees - 1.0) @ np.diff(first_row[first_edge]) / _MOST_STEPS)
    gaps = _gaps(ticks[order], first_row, first_edge, max(stride, 1))
    return float(np.median(gaps)) if len(gaps) else math.nan


def in_seconds(clock: Clock, ticks: Length) -> Length:
    """Return a length in seconds, or without a calendar in the time column's unit."""
    return ticks / float(clock.calendar.ticks_per_second if clock.calendar else clock.scale)


@kernel
def _gaps(ticks: Array, first_row: Array, first_edge: Array, stride: int) -> Array:
    """The rows are ordered by neighbour, then by member, then by time."""
    wedges = 0
    for neighbour in range(len(first_edge) - 1):
        for others in range(first_edge[neighbour + 1] - first_edge[neighbour]):
            wedges += (others + stride - 1) // stride
    gaps, listed = np.empty(wedges), 0
    for neighbour in range(len(first_edge) - 1):
        for one in range(first_edge[neighbour], first_edge[neighbour + 1]):
            mine = ticks[first_row[one] : first_row[one + 1]]
            for other in range(one + 1, first_edge[neighbour + 1], stride):
                gaps[listed] = _least_gap(mine, ticks[first_row[other] : first_row[other + 1]])
                listed += 1
    return gaps


@inline
def _least_gap(mine: Array, theirs: Array) -> float:
    least, at, to = np.inf, signed(0), signed(0)
    while at < len(mine) and to < len(theirs):
        early, late = min(mine[at], theirs[to]), max(mine[at], theirs[to])
        least = min(least, float(unsigned(late) - unsigned(early)))
        if mine[at] == early:
            at += 1
        else:
            to += 1
    return least
