"""The search of one window for blocks, in time and memory linear in its edges beyond the seeds.

Seeds grow in waves. Those of a wave are independent, and share the threads. Between waves, the
seeds that lie inside a block already found are dropped. The search ends after a number of steps
that depends only on the edges, so the clock and the threads never change its result.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from core import costs, pool
from core.chance.growth import Grown, grow
from core.chance.model import Model
from core.chance.seeds import find_seeds
from core.chance.weights import Weights, weigh
from core.graph.events import EventLog
from core.jit import Array, kernel, signed, unsigned
from core.scan.subgraph import Pairs, Subgraph

_FEWEST_STEPS, _STEPS_AN_EDGE = 100_000, 100
_FIRST_WAVE = 4
_NEAR_COPY = 1 / 3  # of a block's edges, when better blocks hold them


class Block(NamedTuple):
    left: Array  # codes
    right: Array
    cells: Array  # bool, by left member and right member
    expected_edges: float
    evidence: float
    score: float


class _Found(NamedTuple):
    evidence: float
    members: Array  # of both sides, in order

    @property
    def score(self) -> float:
        """Evidence alone would put a large, loose block before a small, tight one."""
        return round(self.evidence / math.sqrt(len(self.members)), 6)


def best_score(log: EventLog, pairs: Pairs, model: Model) -> float:
    found = _search(*weigh(log, pairs, model))
    return found[0].score if found else 0.0


def blocks(log: EventLog, pairs: Pairs, model: Model) -> Iterator[Block]:
    """Yield the blocks of a graph, best first and without near copies."""
    graph, weights = weigh(log, pairs, model)
    for found in _search(graph, weights):
        pool.stop_if_cancelled()
        is_left = weights.kind[found.members] < weights.left_kinds
        left, right = found.members[is_left], found.members[~is_left]
        chances = weights.chance[weights.kind[left][:, None], weights.kind[right]]
        codes = graph.origin[left], graph.origin[right] - len(log.left_degree)
        cells = _cells(graph, left, right)
        yield Block(*codes, cells, float(chances.sum()), found.evidence, found.score)


def _search(graph: Subgraph, weights: Weights) -> list[_Found]:
    # Of two near copies, the one with more evidence is the more complete.
    grown = sorted(_grow_all(graph, weights), key=lambda found: -found.evidence)
    is_member, is_taken = np.zeros(len(graph.origin), bool), np.zeros(len(graph.neighbours), bool)
    kept = [found for found in grown if _claim(graph, found.members, is_member, is_taken)]
    return sorted(kept, key=lambda found: -found.score)


def _grow_all(graph: Subgraph, weights: Weights) -> Iterable[_Found]:
    seeds = find_seeds(graph, weights)
    found: dict[bytes, _Found] = {}
    block_of = -1 - np.arange(len(graph.origin))
    wave, steps_a_seed = _FIRST_WAVE, int(weights.edges)
    steps_left = _FEWEST_STEPS + _STEPS_AN_EDGE * int(weights.edges)
    while len(seeds) and wave > 0:
        steps = 0
        for grown in _grow_wave(graph, weights, seeds[:wave], steps_a_seed):
            steps, first = steps + grown.steps, 0
            for evidence, stop in zip(grown.evidence.tolist(), grown.stops.tolist(), strict=True):
                members, first = np.sort(grown.members[first:stop]), stop
                if members.tobytes() not in found:
                    block_of[members] = len(found)
                    found[members.tobytes()] = _Found(round(evidence, 6), members)
        seeds = seeds[wave:]
        seeds = seeds[block_of[seeds[:, 0]] != block_of[seeds[:, 1]]]
        steps_left, steps_a_seed = steps_left - steps, steps // wave + 1
        wave = min(3 * wave, steps_left // steps_a_seed)
    return found.values()


def _grow_wave(graph: Subgraph, weights: Weights, seeds: Array, steps_a_seed: int) -> list[Grown]:
    seconds = len(seeds) * steps_a_seed * costs.BLOCK_STEP
    pool.stop_if_cancelled()
    return pool.spread(
        lambda first, stop: grow(graph, weights, seeds[first:stop]), len(seeds), seconds
    )


@kernel
def _claim(graph: Subgraph, members: Array, is_member: Array, is_taken: Array) -> bool:
    """Take a block's slots, unless it is a near copy. `is_member` is false before and after."""
    for vertex in members:
        is_member[vertex] = True
    slots = taken = 0
    for vertex in members:
        for slot in range(unsigned(graph.first_slot[vertex]), graph.first_slot[vertex + 1]):
            slots += is_member[graph.neighbours[slot]]
            taken += is_member[graph.neighbours[slot]] & is_taken[slot]
    is_new = taken < _NEAR_COPY * slots
    if is_new:
        for vertex in members:
            for slot in range(unsigned(graph.first_slot[vertex]), graph.first_slot[vertex + 1]):
                is_taken[slot] |= is_member[graph.neighbours[slot]]
    for vertex in members:
        is_member[vertex] = False
    return is_new


@kernel
def _cells(graph: Subgraph, left: Array, right: Array) -> Array:
    """Return which pairs are edges. `right` is in order, as neighbours are."""
    cells = np.zeros((len(left), len(right)), np.bool_)
    for row, vertex in enumerate(left):
        slot, stop = signed(graph.first_slot[vertex]), graph.first_slot[vertex + 1]
        for column, other in enumerate(right):
            while slot < stop and graph.neighbours[slot] < other:
                slot += 1
            cells[row, column] = slot < stop and graph.neighbours[slot] == other
    return cells
