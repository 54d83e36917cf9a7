"""How many other left vertices lie two hops from each left vertex, summed over a window.

A vertex's collaborators are the union of its neighbours' lists. A list longer than a bit set of all
left vertices has words is also kept as such a set, so an edge costs the lesser of its right end's
degree and (left vertices)/64, and the sets take at most 8 bytes an edge.
"""

from typing import NamedTuple

import numpy as np

from core.graph.events import EventLog
from core.jit import Array, kernel, popcount, unsigned
from core.scan.rounds import Turn, in_rounds
from core.scan.subgraph import Subgraph

_NONE = -1


class _Neighbours(NamedTuple):
    # int32 by vertex: a left one's bit, and for a right one its row in `sets` or _NONE.
    place: Array
    is_left: Array
    sets: Array  # uint64 (long lists, words)


class _Union(NamedTuple):
    lists: _Neighbours
    words: Array  # uint64, zero between vertices
    total: Array


def count_collaborations(log: EventLog, graph: Subgraph) -> int:
    """Return how many ordered pairs of left vertices share a neighbour."""
    lists = _gather_lists(graph, graph.origin < len(log.left_degree))

    def new_union() -> _Union:
        return _Union(lists, np.zeros(lists.sets.shape[1], np.uint64), np.zeros(1, np.int64))

    return sum(int(union.total[0]) for union in in_rounds(graph, new_union, _unite))


@kernel
def _gather_lists(graph: Subgraph, is_left: Array) -> _Neighbours:
    words = (np.count_nonzero(is_left) + 63) // 64
    place, bits, rows = np.full(len(is_left), _NONE, np.int32), 0, 0
    for vertex in range(len(is_left)):
        if is_left[vertex]:
            place[vertex], bits = bits, bits + 1
        elif graph.first_slot[vertex + 1] - graph.first_slot[vertex] > words:
            place[vertex], rows = rows, rows + 1
    sets = np.zeros((rows, words), np.uint64)
    for vertex in range(len(is_left)):
        if not is_left[vertex] and place[vertex] != _NONE:
            for slot in range(graph.first_slot[vertex], graph.first_slot[vertex + 1]):
                bit = place[graph.neighbours[slot]]
                sets[place[vertex], bit >> 6] |= unsigned(1) << unsigned(bit & 63)
    return _Neighbours(place, is_left, sets)


@kernel
def _unite(graph: Subgraph, turn: Turn, union: _Union) -> int:
    (place, is_left, sets), words = union.lists, union.words
    first_slot, neighbours = graph.first_slot, graph.neighbours
    steps_left = turn.steps
    for vertex in range(turn.first, len(is_left), turn.stride):
        if steps_left <= 0:
            return vertex
        if not is_left[vertex]:
            continue
        own = range(unsigned(first_slot[vertex]), unsigned(first_slot[vertex + 1]))
        steps = 0
        for slot in own:
            right = neighbours[slot]
            if place[right] != _NONE:
                for word in range(len(words)):
                    words[word] |= sets[unsigned(place[right]), word]
                steps += len(words)
            else:
                for at in range(unsigned(first_slot[right]), unsigned(first_slot[right + 1])):
                    bit = unsigned(place[neighbours[at]])
                    words[bit >> unsigned(6)] |= unsigned(1) << (bit & unsigned(63))
                    steps += 1

        reached = 0
        if steps >= len(words):
            for word in range(len(words)):
                reached += popcount(words[word])
                words[word] = 0
        else:  # Only short lists took part, and walking them again is the quicker.
            for slot in own:
                right = neighbours[slot]
                for at in range(unsigned(first_slot[right]), unsigned(first_slot[right + 1])):
                    word = place[neighbours[at]] >> 6
                    reached += popcount(words[word])
                    words[word] = 0
        union.total[0] += reached - 1
        steps_left -= 2 * steps
    return len(is_left)
