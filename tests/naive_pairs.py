"""Pairs by a self-join of the rows, which are (member, neighbour, time) tuples."""

import math
import statistics
from collections import defaultdict


def pairs(rows, within=math.inf):
    """Return (shared, first, last, median gap) for each two ids that meet, as text in order."""
    gaps, times = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for a, neighbour, time in rows:
        for b, other_neighbour, other_time in rows:
            if (
                str(a) < str(b)
                and neighbour == other_neighbour
                and abs(time - other_time) <= within
            ):
                gaps[str(a), str(b)][neighbour].append(abs(time - other_time))
                times[str(a), str(b)] += [time, other_time]
    return {
        pair: (
            len(met),
            min(times[pair]),
            max(times[pair]),
            statistics.median(map(min, met.values())),
        )
        for pair, met in gaps.items()
    }
