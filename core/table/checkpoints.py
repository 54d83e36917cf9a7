"""Reading the checkpoint table: the nearest window on the cuts, and bounds from those around it."""

from typing import NamedTuple

import numpy as np

from core.graph.rank_directory import RankDirectory, count_below, directory_of, rank_of
from core.jit import Array, inline, kernel, unsigned
from core.table.triangle import between_cuts


class Checkpoints(NamedTuple):
    cuts: Array  # int64
    finder: RankDirectory  # of the cuts
    butterflies: Array  # a triangle


def checkpoints_of(cuts: Array, butterflies: Array) -> Checkpoints:
    return Checkpoints(cuts, directory_of(cuts), butterflies)


@inline
def nearest_cut(table: Checkpoints | None, rank: int) -> int:
    """Return the position of the cut that is nearest to a rank, or 0 if there is no table."""
    if table is None:  # Numba keeps only the branch that applies.
        return 0
    found = rank_of(table.finder, rank)
    after, before = table.cuts[unsigned(found)], table.cuts[unsigned(max(found - 1, 0))]
    return found - (rank - before < after - rank)


@inline
def checkpoint(table: Checkpoints | None, first: int, last: int, stop: int) -> tuple[int, int, int]:
    """Return the ranks of two cuts and the butterflies between them. If empty, both are `stop`."""
    if table is None:
        return stop, stop, 0
    known = between_cuts(table.butterflies, len(table.cuts) - 1, first, last)
    start, end = table.cuts[unsigned(first)], table.cuts[unsigned(last)]
    return (start, end, known) if first < last else (stop, stop, 0)


@kernel
def bound(table: Checkpoints, starts: Array, stops: Array) -> tuple[Array, Array, Array]:
    """Return an interpolated estimate, and the counts of the cut windows inside and outside."""
    after_start = count_below(table.finder, starts)
    after_stop = count_below(table.finder, stops)
    middle, lower, upper = np.zeros((3, len(starts)), np.int64)
    cells = len(table.cuts) - 1
    for window in range(len(starts)):
        if starts[window] == stops[window]:
            continue
        outer_start, start_share = _before(table.cuts, after_start[window], starts[window])
        inner_stop, stop_share = _before(table.cuts, after_stop[window], stops[window])
        inner = between_cuts(table.butterflies, cells, after_start[window], inner_stop)
        earlier = between_cuts(table.butterflies, cells, outer_start, inner_stop)
        later = between_cuts(table.butterflies, cells, after_start[window], after_stop[window])
        outer = between_cuts(table.butterflies, cells, outer_start, after_stop[window])
        early, late = 1 - start_share, stop_share
        extra = early * (earlier - inner) + late * (later - inner)
        extra += early * late * (outer - earlier - later + inner)
        middle[window] = min(max(inner + int(extra + 0.5), inner), outer)
        lower[window], upper[window] = inner, outer
    return middle, lower, upper


@inline
def _before(cuts: Array, after: int, rank: int) -> tuple[int, float]:
    """Return the last cut at or before a rank, and how far the rank is from it to the next."""
    if cuts[after] == rank:
        return after, 1.0
    return after - 1, (rank - cuts[after - 1]) / (cuts[after] - cuts[after - 1])
