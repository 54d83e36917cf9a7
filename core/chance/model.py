"""The bipartite configuration model: the most random graph that has a window's degrees on average.

Each pair is an edge independently, with p = xy / (1 + xy) for its two ends' weights x and y. Equal
degrees have equal weights, so the model is fitted to classes of degrees, of which a side has at
most 231, whatever its size.
"""

from typing import NamedTuple

import numpy as np

from core.graph.degree_classes import CLASSES, class_of
from core.graph.events import EventLog
from core.jit import Array, inline, kernel, signed, unsigned
from core.scan.scratch import zeros_by_vertex
from core.scan.subgraph import Pairs

MODEL = "bipartite configuration model"

_TOLERANCE = 1e-5  # of a degree, relative
# A vertex that meets every other has no finite weight, and its p only tends to 1.
_MOST_SWEEPS = 100
_LEAST_VARIANCE = 0.5  # Below it the expansion overshoots.


class Side(NamedTuple):
    """One side's classes, by rising degree."""

    label: Array  # what `class_of` gives for its degrees
    size: Array  # vertices
    degree: Array  # their mean


class Model(NamedTuple):
    left: Side
    right: Side
    chance: Array  # p, by left class and right class


def fit(log: EventLog, pairs: Pairs) -> Model:
    lefts = len(log.left_degree)
    with zeros_by_vertex(log) as zeros:
        return fit_classes(
            _classes(pairs.left, zeros[:lefts]), _classes(pairs.right, zeros[lefts:])
        )


def fit_classes(*sides: Array) -> Model:
    """Each side has two rows, by class: its vertices, and their edges."""
    left, right = map(_side, sides)
    return Model(left, right, _fit(left, right, np.ones((len(left.size), len(right.size)))))


def conditioned(model: Model) -> Model:
    """Return the chances of edges when degrees hold exactly, and not only on average.

    A vertex of few edges then favours the hubs more. By Hájek's expansion, each end adds about
    p over the variance of its degree to an edge's log-odds.
    """
    left, right, chance = model
    variance = chance * (1 - chance)
    ends = (variance @ right.size)[:, None], left.size @ variance
    shift = sum(chance / np.maximum(end - variance / 2, _LEAST_VARIANCE) for end in ends)
    return Model(left, right, _fit(left, right, np.exp(shift)))


@kernel
def _classes(ends: Array, degrees: Array) -> Array:
    """Class the vertices at one end of the edges. `degrees` is zero before and after."""
    active, count = np.empty(len(ends), np.uint32), 0
    for vertex in ends:
        active[unsigned(count)] = vertex
        count += degrees[vertex] == 0
        degrees[vertex] += 1
    classes = np.zeros((2, CLASSES), np.int64)
    for vertex in active[:count]:
        label = class_of(signed(degrees[vertex]))
        classes[0, label] += 1
        classes[1, label] += degrees[vertex]
        degrees[vertex] = 0
    return classes


@kernel
def _side(classes: Array) -> Side:
    labels = np.flatnonzero(classes[0])
    side = Side(labels, np.empty(len(labels)), np.empty(len(labels)))
    for at, label in enumerate(labels):
        side.size[at], side.degree[at] = classes[0, label], classes[1, label] / classes[0, label]
    return side


@kernel
def _fit(left: Side, right: Side, boost: Array) -> Array:
    """Solve for each side's weights in turn, starting from Chung and Lu's.

    An edge's odds are xy times its `boost`.
    """
    edges = 0.0
    for row in range(len(left.size)):
        edges += left.size[row] * left.degree[row]
    x, y = left.degree.copy(), right.degree.copy()
    by_right = np.empty((len(y), len(x)))
    for row in range(len(x)):
        x[row] /= edges
        for column in range(len(y)):
            by_right[column, row] = boost[row, column]
    sums = np.empty((2, CLASSES))
    for _ in range(_MOST_SWEEPS):
        error = _improve(x, left.degree, y, right.size, by_right, sums)
        if max(error, _improve(y, right.degree, x, left.size, boost, sums)) < _TOLERANCE:
            break
    chance = np.empty((len(x), len(y)))
    for row in range(len(x)):
        for column in range(len(y)):
            odds = x[row] * y[column] * boost[row, column]
            chance[row, column] = odds / (1 + odds)
    return chance


@inline
def _improve(
    weights: Array, degrees: Array, others: Array, sizes: Array, boost: Array, sums: Array
) -> float:
    """Take a Newton step in the logarithm of each weight. Return the worst error before it."""
    means, variances = sums[0], sums[1]
    for own in range(len(weights)):
        means[own] = variances[own] = 0
    for other in range(len(others)):
        weight, size, boosts = others[other], sizes[other], boost[other]
        for own in range(unsigned(len(weights))):
            odds = weights[own] * weight * boosts[own]
            gap = 1 / (1 + odds)
            edges = size * odds * gap
            means[own] += edges
            variances[own] += edges * gap
    worst = 0.0
    for own in range(len(weights)):
        missing = degrees[own] - means[own]
        worst = max(worst, abs(missing) / degrees[own])
        weights[own] *= np.exp(min(max(missing / (variances[own] + 1e-9), -1.0), 1.0))
    return worst
