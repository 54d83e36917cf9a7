"""Slow, obvious cohesion measures of a set of (left, right) edges."""

from collections import Counter
from itertools import combinations


def three_paths(edges):
    """Count the walks right–left–right–left that repeat no vertex."""
    return sum(
        1
        for left, right in edges
        for same_left, other_right in edges
        if same_left == left and other_right != right
        for other_left, same_right in edges
        if same_right == right and other_left != left
    )


def shape(edges):
    lefts, rights = {left for left, _ in edges}, {right for _, right in edges}
    return three_paths(edges), len(edges), len(lefts), len(rights)


def collaborations(edges):
    """Count the ordered pairs of left vertices that share a neighbour."""
    return len({(a, b) for a, x in edges for b, y in edges if x == y and a != b})


def butterflies_by_vertex(edges):
    counts = Counter()
    lefts, rights = {left for left, _ in edges}, {right for _, right in edges}
    for a, b in combinations(lefts, 2):
        for x, y in combinations(rights, 2):
            if {(a, x), (a, y), (b, x), (b, y)} <= edges:
                counts.update([("left", a), ("left", b), ("right", x), ("right", y)])
    return counts


def ego_edges(edges, side, vertex):
    """Return the edges induced by a vertex, its neighbours and theirs."""
    links = [(("left", left), ("right", right)) for left, right in edges]
    reached = {(side, vertex)}
    for _ in range(2):
        reached |= {end for link in links if reached & set(link) for end in link}
    return {(one[1], other[1]) for one, other in links if {one, other} <= reached}
