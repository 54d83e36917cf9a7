"""δ-temporal butterflies from the definition. Rows are (left, right, time) tuples."""

from collections import defaultdict
from itertools import combinations, product


def temporal_butterflies(rows, deltas):
    times = defaultdict(set)
    for left, right, time in rows:
        times[left, right].add(time)
    spans = [
        max(four) - min(four)
        for lefts in combinations({row[0] for row in rows}, 2)
        for rights in combinations({row[1] for row in rows}, 2)
        for four in product(*(times[edge] for edge in product(lefts, rights)))
        if len(set(four)) == 4
    ]
    return [sum(span <= delta for span in spans) for delta in deltas]
