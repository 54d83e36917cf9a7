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
    order = keys.argsort(kind="stable")
    return _median_gap(keys[order], ticks[order], _MOST_STEPS)


def in_seconds(clock: Clock, ticks: Length) -> Length:
    """Return a length in seconds, or without a calendar in the time column's unit."""
    return ticks / float(clock.calendar.ticks_per_second if clock.calendar else clock.scale)


@kernel
def _median_gap(keys: Array, ticks: Array, most_steps: int) -> float:
    """The rows are ordered by neighbour, then by member, then by time."""
    first_row, first_edge = np.zeros(len(keys) + 1, np.int64), np.zeros(len(keys) + 1, np.int64)
    edges = neighbours = steps = 0
    for row in range(1, len(keys) + 1):
        if row == len(keys) or keys[row] != keys[row - 1]:
            edges += 1
            first_row[edges] = row
        if row == len(keys) or keys[row] >> 32 != keys[row - 1] >> 32:
            first = first_edge[neighbours]
            steps += (edges - first - 1) * (row - first_row[first])
            neighbours += 1
            first_edge[neighbours] = edges
    stride = max(math.ceil(steps / most_steps), 1)
    wedges = 0
    for neighbour in range(neighbours):
        for others in range(first_edge[neighbour + 1] - first_edge[neighbour]):
            wedges += (others + stride - 1) // stride
    gaps, listed = np.empty(wedges), 0
    for neighbour in range(neighbours):
        for one in range(first_edge[neighbour], first_edge[neighbour + 1]):
            mine = ticks[first_row[one] : first_row[one + 1]]
            for other in range(one + 1, first_edge[neighbour + 1], stride):
                gaps[listed] = _least_gap(mine, ticks[first_row[other] : first_row[other + 1]])
                listed += 1
    return median(gaps) if wedges else math.nan


@inline
def median(values: Array) -> float:
    """Select in place, as Hoare's Find does. NumPy's takes Numba seconds to compile."""
    middle, low, high = len(values) // 2, 0, len(values) - 1
    while low < high:
        pivot, up, down = values[middle], low, high
        while up <= down:
            while values[up] < pivot:
                up += 1
            while values[down] > pivot:
                down -= 1
            if up <= down:
                values[up], values[down] = values[down], values[up]
                up, down = up + 1, down - 1
        if down < middle:
            low = up
        if up > middle:
            high = down
    below = values[middle if len(values) % 2 else 0]
    for at in range(middle):
        below = max(below, values[at])
    return (float(below) + float(values[middle])) / 2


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
