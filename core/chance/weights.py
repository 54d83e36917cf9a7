"""A window's graph, readied for the search for blocks: what each edge and each gap is worth.

A block's *evidence* is the log-likelihood ratio of "each of its cells is filled with chance q"
against the model, less the cost of naming its members:

      Σ over edges of log(q / p) + Σ over gaps of log((1 − q) / (1 − p))
    + Σ over members of o·log(o / e) − o + e
    − Σ over both sides of log C(n, k) + log k + log(classes)

A cell with p ≥ q counts for nothing. The model is fitted to degrees that the block itself has
raised, so it expects too much of the members elsewhere: e edges where they have o, each plus one.
The second line wins that back, and o / e is a member's *rate*. Without it, a block that is a fifth
of its window would explain itself away. The edges that touch no member add one more such term.

A side's k members are named among their n *peers*, the vertices in their lowest class or above.
Camouflage makes members likelier to meet by chance, but also leaves them fewer peers.

The search breaks ties by position, so vertices of equal degree are ordered by a hash of their
surroundings. What it finds then depends on the graph, and not on what the vertices are called.
"""

from typing import NamedTuple

import numpy as np

from core.chance.model import Model
from core.graph.degree_classes import CLASSES, class_of
from core.graph.events import EventLog
from core.jit import Array, inline, kernel, signed, unsigned
from core.scan.subgraph import Pairs, Subgraph, subgraph_of

FILLED = 0.8  # q

_HASH_ROUNDS = 3


class Weights(NamedTuple):
    """Both sides' classes share one numbering, the left side's first."""

    # By vertex:
    kind: Array  # uint16: its class
    degree: Array  # in the whole window
    edges: float
    left_kinds: int
    # By two classes on opposite sides:
    chance: Array  # p
    gap: Array  # what a cell adds when it is empty
    edge: Array  # and how much more when it is filled
    # By class:
    size: Array
    peers: Array  # the vertices of its side in this class or a higher one


def weigh(log: EventLog, pairs: Pairs, model: Model) -> tuple[Subgraph, Weights]:
    """Return the graph without its vertices of degree one, which join no block, and its weights."""
    graph, lefts = subgraph_of(log, pairs), len(log.left_degree)
    keys = _sort_keys(graph, lefts)
    order = keys.argsort()  # Two plain sorts take a third of the time of a `lexsort`.
    order = order[_ties_broken(keys, graph.origin, order).argsort()]
    return _renumbered(graph, order), _weights(graph, order, lefts, model)


@kernel
def _sort_keys(graph: Subgraph, lefts: int) -> Array:
    """Return keys that order the vertices with two neighbours or more: by degree, then by hash."""
    first_slot, neighbours, origin = graph
    hashes, before = np.empty(len(origin), np.uint64), np.empty(len(origin), np.uint64)
    kept = 0
    for vertex in range(len(origin)):
        degree = signed(first_slot[vertex + 1] - first_slot[vertex])
        hashes[vertex] = before[vertex] = _mixed(unsigned(2 * degree + (origin[vertex] < lefts)))
        kept += degree > 1
    for _ in range(_HASH_ROUNDS):
        hashes, before = before, hashes
        for vertex in range(kept):
            total = before[vertex]
            for slot in range(unsigned(first_slot[vertex]), unsigned(first_slot[vertex + 1])):
                total += before[neighbours[slot]]
            hashes[vertex] = _mixed(total)
    for vertex in range(kept):
        degree = signed(first_slot[vertex + 1] - first_slot[vertex])
        hashes[vertex] = unsigned(2**31 - degree) << unsigned(32) | hashes[vertex] >> unsigned(32)
    return hashes[:kept]


@kernel
def _ties_broken(keys: Array, origin: Array, order: Array) -> Array:
    """Return distinct keys along an order that sorts the given ones."""
    distinct, rank = np.empty(len(order), np.int64), 0
    for at in range(len(order)):
        rank += at > 0 and keys[order[at]] != keys[order[at - 1]]
        distinct[at] = (rank << 32) + origin[order[at]]
    return distinct


@inline
def _mixed(word: int) -> int:
    word = (word ^ word >> unsigned(31)) * unsigned(0x9E3779B97F4A7C15)
    return (word ^ word >> unsigned(29)) * unsigned(0xBF58476D1CE4E5B9)


@kernel
def _renumbered(graph: Subgraph, order: Array) -> Subgraph:
    """Keep the first vertices, as many as `order` has, in that order."""
    kept = len(order)
    first_slot, origin = np.zeros(kept + 1, np.uint32), np.empty(kept, np.uint32)
    free = np.empty(kept, np.uint32)  # by the old number
    for new in range(kept):
        old = order[new]
        first, stop = signed(graph.first_slot[old]), signed(graph.first_slot[old + 1])
        while stop > first and graph.neighbours[stop - 1] >= kept:
            stop -= 1
        free[old], origin[new] = first_slot[new], graph.origin[old]
        first_slot[new + 1] = first_slot[new] + stop - first
    neighbours = np.empty(first_slot[kept], np.uint32)
    for new in range(kept):
        first = unsigned(graph.first_slot[order[new]])
        for slot in range(first, first + unsigned(first_slot[new + 1] - first_slot[new])):
            neighbours[free[graph.neighbours[slot]]] = new
            free[graph.neighbours[slot]] += 1
    return Subgraph(first_slot, neighbours, origin)


@kernel
def _weights(graph: Subgraph, order: Array, lefts: int, model: Model) -> Weights:
    left_kinds = len(model.left.size)
    kinds = left_kinds + len(model.right.size)
    size, peers = np.empty(kinds), np.empty(kinds)
    by_label = np.empty((2, CLASSES), np.uint16)
    for at, side in enumerate((model.left, model.right)):
        vertices = 0.0
        for own in range(len(side.size) - 1, -1, -1):
            vertices += side.size[own]
            by_label[at, side.label[own]] = shared = at * left_kinds + own
            size[shared], peers[shared] = side.size[own], vertices
    kind, degree = np.empty(len(order), np.uint16), np.empty(len(order))
    for new in range(len(order)):
        old = order[new]
        degree[new] = edges = signed(graph.first_slot[old + 1] - graph.first_slot[old])
        kind[new] = by_label[signed(graph.origin[old] >= lefts), class_of(edges)]

    chance, gap, edge = np.zeros((kinds, kinds)), np.zeros((kinds, kinds)), np.zeros((kinds, kinds))
    for left in range(left_kinds):
        for right in range(left_kinds, kinds):
            p = chance[left, right] = chance[right, left] = model.chance[left, right - left_kinds]
            if p < FILLED:
                gap[left, right] = gap[right, left] = np.log((1 - FILLED) / (1 - p))
                edge[left, right] = edge[right, left] = np.log(FILLED / p) - gap[left, right]
    return Weights(
        kind, degree, len(graph.neighbours) / 2, left_kinds, chance, gap, edge, size, peers
    )
