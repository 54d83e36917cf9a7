"""Slow, obvious answers from the definitions. Rows are (left, right, time) tuples."""

from itertools import combinations


def window_edges(rows, start, end):
    return {(left, right) for left, right, time in rows if start <= time <= end}


def butterflies_among(edges):
    neighbours = {}
    for left, right in edges:
        neighbours.setdefault(left, set()).add(right)
    shared = (len(one & other) for one, other in combinations(neighbours.values(), 2))
    return sum(count * (count - 1) // 2 for count in shared)


def butterflies(rows, start, end):
    return butterflies_among(window_edges(rows, start, end))


def every_window(rows):
    """Return every window over the rows' times and one step beyond them."""
    times = range(min(row[2] for row in rows) - 1, max(row[2] for row in rows) + 2)
    return [(start, end) for start in times for end in times if start <= end]
