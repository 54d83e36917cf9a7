"""When the listed pairs met.

Two members *meet* on a neighbour if their gap there, the least time between a row of one and a row
of the other, is at most `within`. The quieter member's rows are looked up in the other's trail, so
a hub costs a logarithm.
"""

from typing import NamedTuple

import numpy as np

from core import costs, pool
from core.graph.rank_directory import search
from core.jit import Array, inline, kernel, unsigned
from core.projection.trails import ANY_GAP, Run, Trails, near, quieter_first
from core.scan.gaps import median


class Timing(NamedTuple):
    """By pair."""

    first: Array  # of the rows that take part in a meeting
    last: Array
    median_gap: Array  # float64


def timing_of(trails: Trails, pairs: Array, within: int) -> Timing:
    """Time pairs that meet at least once, in the trails' times."""
    first, last = np.full(len(pairs), ANY_GAP, np.uint64), np.zeros(len(pairs), np.uint64)
    timing, sizes = Timing(first, last, np.empty(len(pairs))), np.diff(trails.members.first)
    rows = int(np.minimum(sizes[pairs["a"]], sizes[pairs["b"]]).sum())

    def time_slice(start: int, stop: int) -> None:
        _time(trails, pairs, (start, stop), unsigned(within), timing)

    pool.spread(time_slice, len(pairs), rows * costs.PAIR_LOOK)
    return timing


@kernel
def _time(trails: Trails, pairs: Array, which: Run, within: int, timing: Timing) -> None:
    neighbours, gaps = trails.slots[:, 0], np.empty(0, np.uint64)
    for at in range(*which):
        if len(gaps) <= pairs[at].shared:
            gaps = np.empty(2 * pairs[at].shared, np.uint64)
        (slot, own_end), (stop, other_end) = quieter_first(trails.members, pairs[at].a, pairs[at].b)
        count = 0
        while count < pairs[at].shared:
            neighbour = neighbours[slot]
            own = slot, _skip(neighbours, slot + 1, own_end, neighbour + 1)
            start = _skip(neighbours, stop, other_end, neighbour)
            slot, stop = own[1], _skip(neighbours, start, other_end, neighbour + 1)
            if start < stop:
                gaps[count] = _meet(trails.times, own, (start, stop), within, timing, at)
                count += gaps[count] <= within
        timing.median_gap[at] = median(gaps[:count])


@inline
def _skip(values: Array, first: int, stop: int, key: int) -> int:
    """Search by strides that double, which is quick where the key is near the start."""
    stride = 1
    while first + stride <= stop and values[unsigned(first + stride - 1)] < key:
        first, stride = first + stride, 2 * stride
    return search(values, first, min(first + stride - 1, stop), key)


@inline
def _meet(times: Array, own: Run, other: Run, within: int, timing: Timing, at: int) -> int:
    """Return the gap of two runs, and widen the pair's span to their rows that are near."""
    gap = unsigned(ANY_GAP)
    for slot in range(*own):
        time = times[slot]
        start, stop = near(times, other, time, within)
        if start < stop:
            timing.first[at] = min(timing.first[at], time, times[start])
            timing.last[at] = max(timing.last[at], time, times[stop - 1])
            later = search(times, start, stop, time)
            if later < stop:
                gap = min(gap, times[later] - time)
            if later > start:
                gap = min(gap, time - times[later - 1])
    return gap
