"""A graph whose rows come and go one at a time, and whose counts stay exact.

Vertices are numbered by falling degree, and later ones as they come. Each has a sorted list of its
neighbours, in which those that outrank it come first, and number at most about √(2·edges).

3-paths. A new edge u–v makes du·dv as their middle, and as their end one for each neighbour of a
neighbour of u or v. So a vertex keeps the sum of d − 1 over the neighbours that it outranks, and an
edge costs one walk over those that outrank its ends. A graph without hubs lists no others.

Butterflies. Let a be the edge's end on the side with the larger Σd², so that its other end b tends
to have a short list. The edge makes c(a, w) butterflies for each w beside b, where c counts common
neighbours. That is stored for each pair of a's side's *hubs*, and found by a walk of two hops from
any other vertex: the heavy and light split of Hanauer, Henzinger and Hua (2022).

It takes 25 bytes a vertex, 8 for each place in a list, and 2 for each hub squared.
"""

from typing import NamedTuple

import numpy as np

from core.graph.degree_classes import CLASSES, class_of
from core.graph.rank_directory import search
from core.jit import Array, inline, kernel, signed, unsigned
from core.scan.subgraph import Subgraph

# The entries of `totals`: the shape, the butterflies, and the vertices and slots in use.
PATHS, EDGES, LEFTS, RIGHTS, BUTTERFLIES, VERTICES, SLOTS = range(7)
# The columns of `vertices`. A list is neighbours[_FIRST:_STOP], and has room up to _LIMIT.
_DEGREE, _BELOW, _FIRST, _STOP, _LIMIT, _HUB = range(6)
_NO_SIDE = -1


class DynamicGraph(NamedTuple):
    numbers: Array  # int32, by 2 · code + side: the vertex + 1, or 0 until it has had an edge
    vertices: Array  # uint32. _HUB counts the hubs from 1, and is 0 for other vertices
    neighbours: Array  # uint32, by slot
    repeats: Array  # uint32, by the slot of an edge in its lower end's list: its further rows
    common: Array  # uint32: a triangle, by two hubs
    marks: Array  # bool, by vertex: false between edges
    classes: Array  # int64, by side and class of degree: its vertices, and their edges
    totals: Array  # int64
    hub_side: int  # _NO_SIDE if butterflies and classes are not kept


def empty_graph(bound: Subgraph, sizes: tuple[int, int]) -> DynamicGraph:
    """Return a graph that counts shapes alone, with room for any of the edges of `bound`."""
    hubs = np.zeros(len(bound.origin), np.uint32)
    return _laid_out(bound, sizes, hubs, _NO_SIDE, _list_lengths(bound, hubs + 1), 0.0, 0)


def full_graph(
    graph: Subgraph, sizes: tuple[int, int], most_hubs: int, spare: float, least_spare: int
) -> DynamicGraph:
    """Return a graph with these edges, and with room to grow by a share and a number more.

    The caller adds its `repeats` as rows, and sets its butterflies.
    """
    degrees, is_right = np.diff(graph.first_slot).astype(np.float64), graph.origin >= sizes[0]
    side = int(2 * (degrees**2)[is_right].sum() > (degrees**2).sum())
    hubs, chosen = np.zeros(len(degrees), np.uint32), np.flatnonzero(is_right == side)[:most_hubs]
    hubs[chosen] = 1 + np.arange(len(chosen))
    lengths = _list_lengths(graph, hubs)
    dynamic = _laid_out(graph, sizes, hubs, side, lengths + (lengths >> 3) + 1, spare, least_spare)
    _fill(graph, sizes[0], lengths, dynamic)
    return dynamic


def fullness(graph: DynamicGraph, sizes: tuple[int, int]) -> float:
    """Return the share of its room that is used up. Only a new graph wins any back."""
    totals, codes = graph.totals, 2 * max(sizes) / len(graph.numbers)
    return max(totals[VERTICES] / len(graph.vertices), totals[SLOTS] / len(graph.neighbours), codes)


def _laid_out(
    graph: Subgraph,
    sizes: tuple[int, int],
    hubs: Array,
    side: int,
    rooms: Array,
    spare: float,
    least: int,
) -> DynamicGraph:
    def with_room(count: int) -> int:
        return int(count * (1 + spare)) + least

    codes, count, lefts = graph.origin.astype(np.int64), len(graph.origin), sizes[0]
    keys = np.where(codes < lefts, 2 * codes, 2 * (codes - lefts) + 1)
    limits, slots, hub_count = np.cumsum(rooms), int(rooms.sum()), int(hubs.max(initial=0))
    dynamic = DynamicGraph(
        np.zeros(with_room(2 * max(sizes)), np.int32),
        np.zeros((with_room(count), _HUB + 1), np.uint32),
        np.empty(min(with_room(slots), 2**32 - 1), np.uint32),
        np.zeros(with_room(slots), np.uint32),
        np.zeros(hub_count * (hub_count - 1) // 2, np.uint32),
        np.zeros(with_room(count), np.bool_),
        np.zeros((2, 2, CLASSES), np.int64),
        np.array([0] * VERTICES + [count, slots], np.int64),
        side,
    )
    dynamic.numbers[keys] = 1 + np.arange(count, dtype=np.int32)
    vertices = dynamic.vertices[:count]
    vertices[:, _FIRST] = vertices[:, _STOP] = limits - rooms
    vertices[:, _LIMIT], vertices[:, _HUB] = limits, hubs
    return dynamic


@kernel
def _list_lengths(graph: Subgraph, is_short: Array) -> Array:
    """A short list ends before the neighbours that its vertex outranks."""
    lengths = np.empty(len(graph.origin), np.int64)
    for vertex in range(len(lengths)):
        first, stop = signed(graph.first_slot[vertex]), signed(graph.first_slot[vertex + 1])
        stop = search(graph.neighbours, first, stop, vertex) if is_short[vertex] else stop
        lengths[vertex] = stop - first
    return lengths


@kernel
def _fill(source: Subgraph, lefts: int, lengths: Array, graph: DynamicGraph) -> None:
    first_slot, vertices, hubs = source.first_slot, graph.vertices, np.empty(len(lengths), np.int64)
    for vertex in range(len(lengths)):
        listed = source.neighbours[first_slot[vertex] : first_slot[vertex + 1]]
        below = count = signed(0)
        for at, other in enumerate(listed):
            below += (other > vertex) * (signed(first_slot[other + 1] - first_slot[other]) - 1)
            hubs[count] = vertices[other, _HUB]
            count += hubs[count] > 0
            if at < lengths[vertex]:
                graph.neighbours[vertices[vertex, _FIRST] + at] = other
        for later in range(1, count):
            row = _pair_of(hubs[later], 1) - 1
            for earlier in range(later):
                graph.common[unsigned(row + hubs[unsigned(earlier)])] += 1
        vertices[vertex, _STOP] += lengths[vertex]
        vertices[vertex, _BELOW] = below
        side = signed(source.origin[vertex] >= lefts)
        _change_degree(graph, vertex, side, len(listed))
        graph.totals[PATHS] += (len(listed) - 1) * below
        graph.totals[EDGES] += side * len(listed)


@kernel
def move_rows(graph: DynamicGraph, left: Array, right: Array, change: int) -> bool:
    """Add rows, or with a change of −1 take them away. Out of room, spoil the graph and say so."""
    vertices, neighbours = graph.vertices, graph.neighbours
    for row in range(len(left)):
        ends = _number(graph, 2 * signed(left[row])), _number(graph, 2 * signed(right[row]) + 1)
        upper, lower = min(ends), max(ends)
        if upper < 0:
            return False
        slot = _place(graph, lower, upper)
        is_edge = slot < vertices[lower, _STOP] and neighbours[unsigned(slot)] == upper
        if is_edge and (change > 0 or graph.repeats[unsigned(slot)]):
            graph.repeats[unsigned(slot)] += change
            continue
        is_listed_twice = graph.hub_side != _NO_SIDE and not vertices[upper, _HUB]
        if change > 0:
            _count_edge(graph, ends, 1)
        for owner, other in ((lower, upper), (upper, lower)):
            if (owner == lower or is_listed_twice) and not _relist(graph, owner, other, change):
                return False
        vertices[upper, _BELOW] += change * (signed(vertices[lower, _DEGREE]) - (change < 0))
        for side in range(2):
            _change_degree(graph, ends[side], side, change)
        if change < 0:
            _count_edge(graph, ends, -1)
    return True


@inline
def _number(graph: DynamicGraph, key: int) -> int:
    """Return a key's vertex, or −1 if there is no room for it."""
    if key >= len(graph.numbers):
        return -1
    if not graph.numbers[unsigned(key)] and graph.totals[VERTICES] < len(graph.vertices):
        graph.totals[VERTICES] += 1
        graph.numbers[unsigned(key)] = graph.totals[VERTICES]
    return signed(graph.numbers[unsigned(key)]) - 1


@inline
def _list_of(graph: DynamicGraph, vertex: int) -> tuple[int, int]:
    at = unsigned(vertex)
    return signed(graph.vertices[at, _FIRST]), signed(graph.vertices[at, _STOP])


@inline
def _place(graph: DynamicGraph, owner: int, other: int) -> int:
    first, stop = _list_of(graph, owner)
    return search(graph.neighbours, first, stop, other)


@inline
def _lists(graph: DynamicGraph, owner: int, other: int) -> bool:
    slot = _place(graph, owner, other)
    return slot < _list_of(graph, owner)[1] and graph.neighbours[unsigned(slot)] == other


@inline
def _relist(graph: DynamicGraph, owner: int, other: int, change: int) -> bool:
    """Put a neighbour in a list or take it out. A full list moves to the end, with more room."""
    neighbours, repeats, vertex = graph.neighbours, graph.repeats, graph.vertices[unsigned(owner)]
    first, stop = _list_of(graph, owner)
    if change > 0 and stop == vertex[_LIMIT]:
        size, free = stop - first, graph.totals[SLOTS]
        limit = free + size + (size >> 1) + 2
        if limit > len(neighbours):
            return False
        for at in range(size):
            neighbours[free + at], repeats[free + at] = neighbours[first + at], repeats[first + at]
        first, stop = free, free + size
        vertex[_FIRST], vertex[_LIMIT], graph.totals[SLOTS] = first, limit, limit
    slot = search(neighbours, first, stop, other)
    if change > 0:
        for at in range(stop, slot, -1):
            to, source = unsigned(at), unsigned(at - 1)
            neighbours[to], repeats[to] = neighbours[source], repeats[source]
        neighbours[unsigned(slot)], repeats[unsigned(slot)] = other, 0
    else:
        for at in range(slot, stop - 1):
            to, source = unsigned(at), unsigned(at + 1)
            neighbours[to], repeats[to] = neighbours[source], repeats[source]
    vertex[_STOP] = stop + change
    return True


@inline
def _change_degree(graph: DynamicGraph, vertex: int, side: int, change: int) -> None:
    before = signed(graph.vertices[unsigned(vertex), _DEGREE])
    graph.vertices[unsigned(vertex), _DEGREE] = before + change
    graph.totals[LEFTS + side] += signed(before == 0) - signed(before + change == 0)
    if graph.hub_side != _NO_SIDE:
        for degree, sign in ((before, -1), (before + change, 1)):
            graph.classes[side, 0, class_of(degree)] += sign * (degree > 0)
            graph.classes[side, 1, class_of(degree)] += sign * degree


@inline
def _count_edge(graph: DynamicGraph, ends: tuple[int, int], change: int) -> None:
    """Count in or out an edge that the lists and degrees do not hold, and tell those above it."""
    vertices = graph.vertices
    paths = signed(vertices[ends[0], _DEGREE]) * signed(vertices[ends[1], _DEGREE])
    for end in ends:
        paths += vertices[unsigned(end), _BELOW]
        first, stop = _list_of(graph, end)
        for at in range(unsigned(first), unsigned(stop)):
            neighbour = graph.neighbours[at]
            if neighbour > end:
                break
            paths += vertices[neighbour, _DEGREE] - 1
            vertices[neighbour, _BELOW] += change
    graph.totals[PATHS] += change * paths
    graph.totals[EDGES] += change
    if graph.hub_side != _NO_SIDE:
        a, b = ends[graph.hub_side], ends[1 - graph.hub_side]
        made = _beside_hub(graph, a, b, change) if vertices[a, _HUB] else _two_hops(graph, a, b)
        graph.totals[BUTTERFLIES] += change * made


@inline
def _pair_of(hub: int, other: int) -> int:
    later = max(hub, other) - 1
    return (later * (later - 1) >> 1) + min(hub, other) - 1


@inline
def _beside_hub(graph: DynamicGraph, a: int, b: int, change: int) -> int:
    """Return the butterflies of the edge from a hub, and move the hub's common neighbours."""
    butterflies, hub, (first, stop) = signed(0), signed(graph.vertices[a, _HUB]), _list_of(graph, b)
    for slot in range(unsigned(first), unsigned(stop)):
        w = graph.neighbours[slot]
        if graph.vertices[w, _HUB]:
            pair = unsigned(_pair_of(hub, signed(graph.vertices[w, _HUB])))
            butterflies += signed(graph.common[pair]) - (change < 0)
            graph.common[pair] += change
        else:
            begin, end = _list_of(graph, signed(w))
            for at in range(unsigned(begin), unsigned(end)):
                butterflies += _lists(graph, signed(graph.neighbours[at]), a)
    return butterflies


@inline
def _two_hops(graph: DynamicGraph, a: int, b: int) -> int:
    """Return the butterflies of the edge from any other vertex: Σ |N(x) ∩ N(b)| over x beside a."""
    neighbours, (first, stop), own = graph.neighbours, _list_of(graph, b), _list_of(graph, a)
    for slot in range(unsigned(first), unsigned(stop)):
        graph.marks[neighbours[slot]] = True
    butterflies = signed(0)
    for at in range(unsigned(own[0]), unsigned(own[1])):
        x = signed(neighbours[at])
        begin, end = _list_of(graph, x)
        if end - begin < 16 * (stop - first):
            for slot in range(unsigned(begin), unsigned(end)):
                butterflies += graph.marks[neighbours[slot]]
        else:
            for slot in range(unsigned(first), unsigned(stop)):
                butterflies += _lists(graph, x, signed(neighbours[slot]))
    for slot in range(unsigned(first), unsigned(stop)):
        graph.marks[neighbours[slot]] = False
    return butterflies
