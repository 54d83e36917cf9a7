"""The large groups of T_C, which share one Chazelle structure.

Each group's points of one sign are a run ordered by open. A binary search finds those that open in
the window, and two descents of the wavelet matrix count the ones that also close in it.
"""

from typing import NamedTuple

import numpy as np

from core.gsi.wavelet import TILE, Wavelet, descend
from core.jit import Array, inline, kernel, prefetch, signed, unsigned


class SortedRuns(NamedTuple):
    first: Array  # int64, as for the small groups
    opens: Array
    closes: Wavelet


@kernel
def count_searched(runs: SortedRuns, groups: Array, starts: Array, stops: Array) -> Array:
    """Return the active wedges of each group in the window beside it."""
    active = np.zeros(len(groups), np.int64)
    positions, bounds, sums = np.empty((3, 2 * TILE), np.int64)
    sizes, keys, ends, asked = np.empty((4, TILE), np.int64)
    waiting = 0
    for query in range(2 * len(groups)):
        visit = unsigned(query >> 1)
        run = 2 * groups[visit] + (query & 1)
        positions[waiting], ends[waiting] = runs.first[unsigned(run)], runs.first[unsigned(run + 1)]
        sizes[waiting] = ends[waiting] - positions[waiting]
        keys[waiting], bounds[waiting], asked[waiting] = starts[visit], stops[visit], query
        waiting += sizes[waiting] > 0
        if waiting < TILE and query < 2 * len(groups) - 1:
            continue
        _search_in_step(runs.opens, positions[:waiting], sizes, keys)
        for at in range(waiting):
            positions[waiting + at], bounds[waiting + at] = ends[at], bounds[at]
        descend(runs.closes, positions[: 2 * waiting], bounds, sums)
        for at in range(waiting):
            sign = 1 - 2 * (asked[at] & 1)
            active[unsigned(asked[at] >> 1)] += sign * (sums[waiting + at] - sums[at])
        waiting = 0
    return active


@inline
def _search_in_step(values: Array, positions: Array, sizes: Array, keys: Array) -> None:
    """Move each position past the values below its key, among the `sizes[i]` that start there."""
    longest = 0
    for at in range(len(positions)):
        longest = max(longest, sizes[at])
        prefetch(values, positions[at] + (sizes[at] >> 1))
    while longest:
        for at in range(len(positions)):
            half = sizes[at] >> 1
            # A finished search reads a harmless value and stays where it is, so nothing branches.
            probe = min(positions[at] + half, len(values) - 1)
            below = signed(values[unsigned(probe)]) < keys[at]
            positions[at] += (sizes[at] - half) & -signed(below)
            sizes[at] = half
            prefetch(values, positions[at] + (half >> 1))
        longest >>= 1
