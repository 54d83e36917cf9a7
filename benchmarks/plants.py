"""Blocks planted in real windows and logs, as an oracle: nothing here comes from `core`."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.shuffles import Graph

FULL = 0.85
FOUND, OVERLAP = 0.9, 0.7  # the least F1 of the members, and the least overlap of the span
WEEK = 7 * 86_400


class Log(NamedTuple):
    pairs: Graph  # with repeats, in time order
    ticks: NDArray[np.int64]

    @staticmethod
    def of(left: NDArray[Any], right: NDArray[Any], ticks: NDArray[np.int64]) -> "Log":
        order = np.argsort(ticks, kind="stable")
        return Log(np.column_stack((left, right)).astype(np.int64)[order], ticks[order])

    def shuffled(self, seed: int) -> "Log":
        """Deal the left ids out afresh. Each keeps its number of rows, right ids their times."""
        left = np.random.default_rng(seed).permutation(self.pairs[:, 0])
        return Log(np.column_stack((left, self.pairs[:, 1])), self.ticks)

    def window(self, start: int, stop: int) -> Graph:
        first, last = self.ticks.searchsorted([start, stop])
        return distinct(self.pairs[first:last])


class Plant(NamedTuple):
    graph: Graph  # the window, with the block
    left: set[int]
    right: set[int]

    def f1(self, left: Iterable[int], right: Iterable[int]) -> float:
        """Score a guess at the members, of both sides together."""
        left, right = set(left), set(right)
        shared = len(left & self.left) + len(right & self.right)
        return 2 * shared / (len(left) + len(right) + len(self.left) + len(self.right))


def plants(
    log: Log, size: tuple[int, int], *, camouflage: bool = False, active: bool = True, seed: int = 0
) -> Iterator[Plant]:
    """Yield random weeks without end, each with one block.

    Its members are drawn evenly from the week's vertices, or unless `active` from the whole log's.
    In camouflage each member adds as many edges again, to the week's other vertices.
    """
    random = np.random.default_rng(seed)
    everyone = [np.unique(ends) for ends in log.pairs.T]
    while True:
        start = random.integers(log.ticks[0], log.ticks[-1] - WEEK)
        week = log.window(start, start + WEEK)
        sides = [np.unique(ends) for ends in week.T]
        if any(len(side) < 2 * max(size) for side in sides):
            continue  # The shop was shut.
        left, right, block = _block(sides if active else everyone, size, random)
        parts = [week, block]
        if camouflage:
            parts.append(_camouflage(block, np.setdiff1d(sides[1], right), random))
            parts.append(_camouflage(block[:, ::-1], np.setdiff1d(sides[0], left), random)[:, ::-1])
        yield Plant(distinct(np.concatenate(parts)), set(left.tolist()), set(right.tolist()))


class Burst(NamedTuple):
    plant: Plant  # whose graph is the block alone
    ticks: NDArray[np.int64]  # of its edges

    def rows(self) -> list[list[int]]:
        return list(np.column_stack((self.plant.graph, self.ticks)).tolist())

    def is_found(self, left: Iterable[int], right: Iterable[int], start: int, end: int) -> bool:
        """Judge a guess at the members and the span. Overlap is the intersection over the union."""
        first, last = int(self.ticks.min()), int(self.ticks.max())
        both, either = min(end, last) - max(start, first), max(end, last) - min(start, first)
        return self.plant.f1(left, right) >= FOUND and both >= OVERLAP * either


def bursts(
    log: Log, size: tuple[int, int], length: int, *, active: bool = False, seed: int = 0
) -> Iterator[Burst]:
    """Yield blocks without end, each with rows that fall evenly in a random span of the log.

    Its members are drawn evenly from the log's vertices, or if `active` from those of that month.
    """
    random = np.random.default_rng(seed)
    while True:
        start = random.integers(log.ticks[0], log.ticks[-1] - length)
        around = log.window(start - WEEK, start + 3 * WEEK) if active else log.pairs
        left, right, block = _block([np.unique(ends) for ends in around.T], size, random)
        times = start + random.integers(0, length, len(block))
        yield Burst(Plant(block, set(left.tolist()), set(right.tolist())), times)


def distinct(pairs: Graph) -> Graph:
    keys = np.unique(pairs[:, 0] << 32 | pairs[:, 1])
    return np.column_stack(np.divmod(keys, 2**32))


def renumbered(graph: Graph) -> Graph:
    return np.column_stack([np.unique(ends, return_inverse=True)[1] for ends in graph.T])


def _block(
    pools: list[NDArray[Any]], size: tuple[int, int], random: np.random.Generator
) -> tuple[NDArray[Any], NDArray[Any], Graph]:
    left, right = (random.choice(*draw, False) for draw in zip(pools, size, strict=True))
    cells = np.stack(np.meshgrid(left, right), axis=-1).reshape(-1, 2)
    return left, right, random.permutation(cells)[: round(FULL * len(cells))]


def _camouflage(block: Graph, others: NDArray[Any], random: np.random.Generator) -> Graph:
    members, counts = np.unique(block[:, 0], return_counts=True)
    picks = [random.choice(others, count, replace=False) for count in counts]
    return np.column_stack((np.repeat(members, counts), np.concatenate(picks)))
