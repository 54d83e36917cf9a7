"""The search of one window for blocks, in time and memory linear in its edges beyond the seeds.

Seeds grow in waves. Those of a wave are independent, and share the threads. Between waves, the
seeds that lie inside a block already found are dropped. The search ends after a number of steps
that depends only on the edges, so the clock and the threads never change its result.
"""

import math
from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np

from core import costs, pool
from core.chance.growth import Grown, grow
from core.chance.model import Model
from core.chance.seeds import find_seeds
from core.chance.weights import Weights, weigh
from core.graph.events import EventLog
from core.jit import Array, kernel, unsigned
from core.scan.subgraph import Pairs, Subgraph

_FEWEST_STEPS, _STEPS_AN_EDGE = 100_000, 100
_FIRST_WAVE = 4
NEAR_COPY = 1 / 3  # of a block's edges, when better blocks hold them


class Blocks(NamedTuple):
    """Blocks of one graph, best first and without near copies."""

    evidence: Array
    first_member: Array  # block k owns the members first_member[k]:first_member[k + 1]
    # By member, rising within a block:
    vertex: Array  # a left code, or a right code plus the log's number of left codes
    kind: Array  # its class
    chance: Array  # p, by two classes


class _Found(NamedTuple):
    evidence: float
    members: Array  # of both sides

    @property
    def score(self) -> float:
        return score_of(self.evidence, len(self.members))


def score_of(evidence: float, members: int) -> float:
    """Evidence alone would put a large, loose block before a small, tight one."""
    return round(evidence / math.sqrt(members), 6)


def best_score(log: EventLog, pairs: Pairs, model: Model) -> float:
    found = _search(*weigh(log, pairs, model))
    return found[0].score if found else 0.0


def find_blocks(log: EventLog, pairs: Pairs, model: Model, limit: int | None = None) -> Blocks:
    graph, weights = weigh(log, pairs, model)
    found = _search(graph, weights)[:limit]
    first_member, members = _end_to_end(found)
    owners = np.arange(len(found)).repeat(np.diff(first_member))
    members = members[np.argsort(owners << 32 | graph.origin[members])]
    evidence = np.array([block.evidence for block in found])
    return Blocks(
        evidence, first_member, graph.origin[members], weights.kind[members], weights.chance
    )


def _search(graph: Subgraph, weights: Weights) -> list[_Found]:
    # Of two near copies, the one with more evidence is the more complete.
    grown = sorted(_grow_all(graph, weights), key=lambda found: -found.evidence)
    kept = compress(grown, _claim(graph, *_end_to_end(grown)).tolist())
    return sorted(kept, key=lambda found: -found.score)


def _end_to_end(found: list[_Found]) -> tuple[Array, Array]:
    """Return where each block's members begin, and all the members."""
    members = [np.zeros(0, np.uint32), *(block.members for block in found)]
    return np.cumsum([*map(len, members)]), np.concatenate(members)


def _grow_all(graph: Subgraph, weights: Weights) -> Iterable[_Found]:
    seeds = find_seeds(graph, weights)
    found: dict[frozenset[int], _Found] = {}
    block_of = -1 - np.arange(len(graph.origin))
    wave, steps_a_seed = _FIRST_WAVE, int(weights.edges)
    steps_left = _FEWEST_STEPS + _STEPS_AN_EDGE * int(weights.edges)
    while len(seeds) and wave > 0:
        steps = 0
        for grown in _grow_wave(graph, weights, seeds[:wave], steps_a_seed):
            steps, first = steps + grown.steps, 0
            for evidence, stop in zip(grown.evidence.tolist(), grown.stops.tolist(), strict=True):
                members, first = grown.members[first:stop], stop
                if (key := frozenset(members.tolist())) not in found:
                    block_of.put(members, len(found))
                    found[key] = _Found(round(evidence, 6), members)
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
def _claim(graph: Subgraph, first_member: Array, all_members: Array) -> Array:
    """Let each block in turn take its slots, unless it is a near copy. Say which did."""
    first_slot, neighbours, origin = graph
    is_member, is_taken = np.zeros(len(origin), np.bool_), np.zeros(len(neighbours), np.bool_)
    is_new = np.zeros(len(first_member) - 1, np.bool_)
    for block in range(len(is_new)):
        members = all_members[first_member[block] : first_member[block + 1]]
        for vertex in members:
            is_member[vertex] = True
        slots = taken = 0
        # An edge has a slot at each end. Only that at the end with fewer neighbours is read.
        for is_taking in (False, True):
            for vertex in members:
                for slot in range(unsigned(first_slot[vertex]), first_slot[vertex + 1]):
                    if neighbours[slot] > vertex:
                        break
                    if is_member[neighbours[slot]]:
                        slots, taken = slots + 1, taken + is_taken[slot]
                        is_taken[slot] |= is_taking
            if not is_taking and taken >= NEAR_COPY * slots:
                break
            is_new[block] = True
        for vertex in members:
            is_member[vertex] = False
    return is_new
