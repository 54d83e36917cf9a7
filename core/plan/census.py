"""One pass over the wedges that measures the groups by size, keeping none of them."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from core.graph.adjacency import Graph
from core.graph.chunks import Chunk, over_chunks
from core.graph.rank_directory import search
from core.graph.sampling import stream_of, uniform
from core.graph.wedges import (
    ANY_SIZE,
    CLOSE,
    OPEN,
    WedgeGroups,
    find_wedges,
    longest_group,
    meet,
    wedge_groups,
)
from core.gsi.combined import LARGE_GROUP, pairs
from core.jit import Array, frozen, inline, kernel
from core.progress import Progress

# The most wedges in each class of groups: every size up to 46, then steps of 2%.
CLASS_LIMITS = frozen(np.array(sorted({int(2 ** (step / 32)) for step in range(32, 32 * 32)})))
# One interval in this many shows where on the timeline the points lie.
_STRIDE = 16


class Classes(NamedTuple):
    """Totals by class, as floats."""

    groups: Array
    wedges: Array
    points: Array  # signed points in T_C
    large_points: Array  # those of them that would be searched, not scanned
    butterflies: Array
    triples: Array  # of wedges, for the variance of a sample
    expiries: Array  # minus points in T_E; estimated where a group has many repeats


class Census(NamedTuple):
    classes: Classes
    butterflies: int
    weights: Array  # int64, by rank: about how many points open or close there


def take_census(graph: Graph, chunks: Sequence[Chunk], times: int, progress: Progress) -> Census:
    def measure(chunk: Chunk) -> tuple[Classes, int, Array]:
        classes = _no_classes()
        return classes, *_measure(wedge_groups(graph, chunk, 2, ANY_SIZE), CLASS_LIMITS, classes)

    total, butterflies, weights = _no_classes(), 0, np.zeros(times, np.int64)
    for classes, count, ranks in over_chunks(measure, chunks, "Measuring wedge groups", progress):
        total = Classes(*np.add(total, classes))
        butterflies += count
        np.add.at(weights, ranks, _STRIDE)
    return Census(total, butterflies, weights)


def add_censuses(censuses: Iterable[Census]) -> Census:
    classes, butterflies, weights = zip(*censuses, strict=True)
    return Census(Classes(*np.sum(classes, axis=0)), sum(butterflies), reduce(np.add, weights))


def _no_classes() -> Classes:
    return Classes(*np.zeros((len(Classes._fields), len(CLASS_LIMITS))))


@kernel
def _measure(groups: WedgeGroups, limits: Array, classes: Classes) -> tuple[int, Array]:
    longest = longest_group(groups)
    first, met = np.empty(longest + 1, np.int64), np.empty((longest, 3), np.uint32)
    ranks = np.empty(2 * (len(groups.intervals) // _STRIDE + 1), np.int64)
    butterflies = sampled = ahead = 0
    for group in range(len(groups.first)):
        wedges, intervals = groups.wedges[group], groups.stop[group] - groups.first[group]
        # The limits rise from 2, so most groups need no search.
        kind = search(limits, 0, min(wedges - 2, len(limits)), wedges)
        points = 2 * intervals - wedges
        butterflies += pairs(wedges)
        classes.groups[kind] += 1
        classes.wedges[kind] += wedges
        classes.points[kind] += points
        classes.large_points[kind] += points * (points >= LARGE_GROUP)
        classes.butterflies[kind] += pairs(wedges)
        classes.triples[kind] += pairs(wedges) * (wedges - 2.0) / 3
        if intervals > wedges:
            find_wedges(groups, group, first)
            classes.expiries[kind] += _expiries(groups, group, first, met)
        while ahead < intervals:
            ranks[sampled] = groups.intervals[groups.first[group] + ahead, OPEN]
            ranks[sampled + 1] = groups.intervals[groups.first[group] + ahead, CLOSE]
            sampled += 2
            ahead += _STRIDE
        ahead -= intervals
    return butterflies, ranks[:sampled]


@inline
def _expiries(groups: WedgeGroups, group: int, first: Array, met: Array) -> float:
    """Count the butterflies' intervals beyond their first, from evenly spread pairs of wedges."""
    opens, closes = groups.intervals[:, OPEN], groups.intervals[:, CLOSE]
    stream, total = stream_of(0, groups.keys[group]), pairs(groups.wedges[group])
    # Where groups are few, as in a small graph, no other group averages out this one's error.
    samples = min(total, 3 + groups.wedges[group] // 8 + 4096 // len(groups.first))
    found, one = 0, 1
    for sample in range(samples):
        pair = min(int((sample + uniform(stream, sample)) * (total / samples)), total - 1)
        while pairs(one + 1) <= pair:
            one += 1
        other = pair - pairs(one)
        lists = (first[one], first[one + 1]), (first[other], first[other + 1])
        found += meet(opens, closes, lists[0], lists[1], met, 0) - 1
    return found * (total / samples)
