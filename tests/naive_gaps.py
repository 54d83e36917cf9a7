"""The median gap by its definition."""

from collections import defaultdict
from itertools import combinations, product
from statistics import median


def median_gap(rows):
    times = defaultdict(lambda: defaultdict(list))
    for member, neighbour, time in rows:
        times[neighbour][member].append(time)
    gaps = [
        min(abs(early - late) for early, late in product(*pair))
        for members in times.values()
        for pair in combinations(members.values(), 2)
    ]
    return median(gaps) if gaps else None
