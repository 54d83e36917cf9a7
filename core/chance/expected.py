"""The mean butterflies of the graphs that have exactly a window's degrees, without shuffling.

The model holds degrees only on average, and so counts too many pairs of edges at a vertex: d² or
nearly, where there are d(d − 1). Given its degree, a vertex has the edges i and j together with
chance about pi·pj·(1 − c·(1 − pi)(1 − pj)), which is Hájek's form for sampling without replacement.
Each vertex takes the c that makes those chances sum to d(d − 1), and a butterfly's chance is the
product of its four p and its four vertices' factors. The sum is cubic in the classes.
"""

import numpy as np

from core.chance.model import Model, conditioned
from core.jit import Array, inline, kernel, unsigned


def expected_butterflies(model: Model) -> float:
    model = conditioned(model)
    return _butterflies(model, np.ascontiguousarray(1 - model.chance.T))


@kernel
def _butterflies(model: Model, gaps: Array) -> float:
    left, right, chance = model  # `gaps` is 1 − p, by right class first.
    left_c = np.empty(len(left.size))
    for row in range(len(left.size)):
        left_c[row] = _hajek(chance[row], right.size)
    right_c = np.empty(len(right.size))
    for column in range(len(right.size)):
        right_c[column] = _hajek(gaps[column], left.size)

    total = 0.0
    sums = np.empty((5, len(left.size)))
    first_row, first_column = _lone_classes(left.label), _lone_classes(right.label)
    for row in range(first_row, len(left.size)):
        sums.fill(0)
        for column in range(first_column, len(right.size)):
            _add_wedges(row, gaps[column], right.size[column], right_c[column], left_c, sums)
        for other in range(first_row, row + 1):
            pairs = left.size[row] * (left.size[other] if other < row else (left.size[row] - 1) / 2)
            two_wedges = (
                sums[0, other] ** 2
                - left_c[row] * sums[1, other] ** 2
                - left_c[other] * sums[2, other] ** 2
                + left_c[row] * left_c[other] * sums[3, other] ** 2
            )
            total += pairs * (two_wedges - sums[4, other]) / 2
    return max(total, 0.0)


@inline
def _lone_classes(labels: Array) -> int:
    """Return how many classes have degree one, and so no butterflies."""
    return 1 if len(labels) and labels[0] == 1 else 0


@inline
def _hajek(chances: Array, sizes: Array) -> float:
    """Return a vertex's c, from its p or its 1 − p with each class of the other side."""
    variance = squares = 0.0
    for other in range(len(sizes)):
        one = chances[other] * (1 - chances[other])
        variance += sizes[other] * one
        squares += sizes[other] * one * one
    return variance / (variance * variance - squares + 1e-9)


@inline
def _add_wedges(row: int, gaps: Array, size: float, c: float, left_c: Array, sums: Array) -> None:
    """Add one right class's wedges between the left class `row` and each one up to it.

    The two left vertices' factors multiply out into four terms, each the square of a sum over
    wedges. The fifth sum is what those squares hold for a wedge paired with itself.
    """
    gap = gaps[row]
    own = 1 - left_c[row] * gap * gap
    for other in range(unsigned(row + 1)):
        wedge = (1 - gap) * (1 - gaps[other]) * (1 - c * gap * gaps[other])
        wedges = size * wedge
        sums[0, other] += wedges
        sums[1, other] += wedges * gap
        sums[2, other] += wedges * gaps[other]
        sums[3, other] += wedges * gap * gaps[other]
        sums[4, other] += wedges * wedge * own * (1 - left_c[other] * gaps[other] * gaps[other])
