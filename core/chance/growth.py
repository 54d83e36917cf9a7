"""From a seed to a block: choose one side's members given the other's, in turn, until they settle.

With the given side's rates held, the log-likelihood ratio is a sum over the other side's members. A
choice takes every vertex that adds more to it than its name costs, among those that meet at least
half of the given side, and reads only that side's edges. The exact cost of naming is taken last.
"""

import math
from typing import NamedTuple

import numpy as np

from core.chance.weights import Weights
from core.jit import Array, inline, kernel, signed, unsigned
from core.scan.subgraph import Subgraph

FEWEST_MEMBERS = 3  # on each side

_FIRST_RATE = 0.5
_MOST_CHOICES = 24
_STEPS_A_MEMBER = 30  # beside its edges


class Grown(NamedTuple):
    """The blocks whose evidence is above zero, and the work that all the seeds took."""

    evidence: Array
    stops: Array  # block k's vertices, of both sides, end before members[stops[k]]
    members: Array
    steps: int


class _Scratch(NamedTuple):
    # By vertex:
    edges: Array  # to the given side, and zero between choices
    gain: Array  # zero between choices
    rate: Array
    # By class, for a vertex without any edge to the given side:
    empty: Array  # what it would add to the evidence
    expected: Array  # the edges that the model gives it there
    reached: Array  # a list of vertices


@kernel
def grow(graph: Subgraph, weights: Weights, seeds: Array) -> Grown:
    vertices, kinds = len(graph.origin), len(weights.size)
    scratch = _Scratch(
        np.zeros(vertices, np.uint32),
        np.zeros(vertices),
        np.empty(vertices),
        np.empty(kinds),
        np.empty(kinds),
        np.empty(vertices + 1, np.uint32),
    )
    given, chosen = np.empty(vertices, np.uint32), np.empty(vertices, np.uint32)
    evidence, stops = np.empty(len(seeds)), np.empty(len(seeds), np.int64)
    members = np.empty(0, np.uint32)
    blocks = listed = steps = signed(0)
    for seed in range(len(seeds)):
        size = _begin(graph, seeds[seed, 0], seeds[seed, 1], scratch.rate, given)
        others, total = signed(FEWEST_MEMBERS), -np.inf
        for _ in range(_MOST_CHOICES):
            before = total
            reached, total, walked = _reach(graph, weights, given[:size], scratch)
            others, gain = _choose(weights, size, others, reached, scratch, chosen)
            given, chosen, size, others = chosen, given, others, size
            total, steps = total + gain, steps + walked
            if size < FEWEST_MEMBERS or abs(total - before) < 1e-7:
                break
        if size < FEWEST_MEMBERS:
            continue
        total += _rest(weights, given[:size], chosen[:others], scratch)
        total -= _naming(weights, given[:size]) + _naming(weights, chosen[:others])
        if total > 0:
            members = _with_room(members, listed + size + others)
            for at in range(size + others):
                members[listed + at] = given[at] if at < size else chosen[at - size]
            listed += size + others
            evidence[blocks], stops[blocks] = total, listed
            blocks += 1
    return Grown(evidence[:blocks], stops[:blocks], members, steps)


@kernel
def _with_room(array: Array, size: int) -> Array:
    if size <= len(array):
        return array
    longer = np.empty(2 * size, np.uint32)
    for at in range(len(array)):
        longer[at] = array[at]
    return longer


@inline
def _begin(graph: Subgraph, one: int, other: int, rate: Array, common: Array) -> int:
    """List the pair's common neighbours, and return how many they are."""
    first_slot, neighbours, _ = graph
    at, to, count = signed(first_slot[one]), signed(first_slot[other]), signed(0)
    while at < first_slot[one + 1] and to < first_slot[other + 1]:
        mine, theirs = neighbours[unsigned(at)], neighbours[unsigned(to)]
        common[unsigned(count)] = mine
        count += mine == theirs
        at += mine <= theirs
        to += theirs <= mine
    for vertex in common[:count]:
        rate[vertex] = _FIRST_RATE
    return count


@inline
def _reach(
    graph: Subgraph, weights: Weights, given: Array, scratch: _Scratch
) -> tuple[int, float, int]:
    """Tally the given side's neighbours. Return their number, its own evidence and the steps."""
    edges, gain, rate, empty, expected, reached = scratch
    kind, split = weights.kind, weights.left_kinds
    first, stop = (split, len(empty)) if kind[given[0]] < split else (0, split)
    for other in range(first, stop):
        empty[other] = expected[other] = 0
    count = steps = signed(0)
    total = 0.0
    for vertex in given:
        own, drop, log_rate = kind[vertex], 1 - rate[vertex], np.log(rate[vertex])
        total += (weights.degree[vertex] + 1) * (log_rate + drop)
        chances, gaps, worth = weights.chance[own], weights.gap[own], weights.edge[own]
        for other in range(unsigned(first), unsigned(stop)):
            empty[other] += gaps[other] - chances[other] * drop
            expected[other] += chances[other]
        neighbours = graph.neighbours[graph.first_slot[vertex] : graph.first_slot[vertex + 1]]
        for neighbour in neighbours:
            reached[unsigned(count)] = neighbour
            count += edges[neighbour] == 0
            edges[neighbour] += 1
            gain[neighbour] += worth[kind[neighbour]] - log_rate
        steps += len(neighbours) + _STEPS_A_MEMBER
    return count, total, steps + count


@inline
def _choose(
    weights: Weights, given: int, before: int, count: int, scratch: _Scratch, chosen: Array
) -> tuple[int, float]:
    """Choose the vertices that are worth their price or, if those are too few, the best ones.

    The other side has `given` members, and this one had `before`. Return the number and their gain.
    """
    edges, gain, rate, empty, expected, reached = scratch
    candidates = size = signed(0)
    for vertex in reached[:count]:
        if 2 * edges[vertex] < given:
            gain[vertex] = 0
        else:
            kind, degree = weights.kind[vertex], weights.degree[vertex]
            outside = degree + 1 - edges[vertex]
            due = max(degree + 1 - expected[kind], outside)
            rate[vertex] = outside / due
            gain[vertex] += empty[kind] + outside * np.log(rate[vertex]) + due - outside
            gain[vertex] -= _price(weights, vertex, before)
            reached[candidates] = vertex
            candidates += 1
        edges[vertex] = 0

    total = 0.0
    for vertex in reached[:candidates]:
        if gain[vertex] > 0:
            chosen[size], size, total = vertex, size + 1, total + gain[vertex]
            gain[vertex] = -np.inf
    while size < min(FEWEST_MEMBERS, candidates):
        best = reached[0]
        for vertex in reached[:candidates]:
            if gain[vertex] > gain[best]:
                best = vertex
        chosen[size], size, total = best, size + 1, total + gain[best]
        gain[best] = -np.inf
    for vertex in reached[:candidates]:
        gain[vertex] = 0
    for vertex in chosen[:size]:
        total += _price(weights, vertex, before)
    return size, total


@inline
def _price(weights: Weights, vertex: int, members: int) -> float:
    """Return about what naming one more member costs, if none has a lower degree."""
    return math.log(max(weights.peers[weights.kind[vertex]] / members, 1.0))


@inline
def _naming(weights: Weights, members: Array) -> float:
    """Return what it costs to name one side's lowest class, its size and then its members."""
    peers, size, split = 0.0, len(members), weights.left_kinds
    for vertex in members:
        peers = max(peers, weights.peers[weights.kind[vertex]])
    classes = split if weights.kind[members[0]] < split else len(weights.size) - split
    choices = math.lgamma(peers + 1) - math.lgamma(size + 1.0) - math.lgamma(peers - size + 1)
    return math.log(classes * size) + choices


@inline
def _rest(weights: Weights, chosen: Array, given: Array, scratch: _Scratch) -> float:
    """Return what the edges that touch no member add, just after a choice.

    Degrees are fixed, so they pass the model's by as many as the block's do. That only counts when
    the block is much of its window.
    """
    edges, excess = weights.edges + 1, 0.0
    for vertex in given:
        edges -= weights.degree[vertex]
    for vertex in chosen:
        due = weights.degree[vertex] + 1 - scratch.expected[weights.kind[vertex]]
        edges -= due * scratch.rate[vertex] - 1
        excess += due * (1 - scratch.rate[vertex])
    due = max(edges - excess, 1.0)
    return float(edges * np.log(edges / due) - edges + due) if edges > due else 0.0
