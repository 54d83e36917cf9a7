"""A standing window: one window's graph, which moves by the rows that came and went."""

import math
import threading
import time
from typing import NamedTuple, Protocol

import numpy as np

from core.chance.expected import expected_butterflies
from core.chance.model import fit_classes
from core.jit import Array, frozen
from core.scan.dynamic import BUTTERFLIES, full_graph, fullness, move_rows
from core.scan.subgraph import Pairs, linked
from core.time.windows import Windows

_MOST_HUBS = 4096
# It can grow by this share and this many vertices and slots, and is made again when nearly full.
_SPARE, _LEAST_SPARE, _NEARLY_FULL = 0.3, 20_000, 0.92


class Log(Protocol):
    """The rows of an index, as it is now. A vertex keeps its code as rows are added."""

    first: int
    last: int
    methods: tuple[str, ...]
    has_graph: bool
    arrived: int  # how many rows were added to the file's

    @property
    def sizes(self) -> tuple[int, int]:
        """The numbers of left and right vertices."""

    def positions(self, windows: Windows) -> Array:
        """Return, in two rows, how many distinct rows lie before each window and up to its end."""

    def rows_between(self, low: int, high: int, arrivals: range) -> tuple[Array, Array]:
        """Return the two ends of the rows between two ticks, of those that arrived in a range.

        Added rows count from 0, and the file's all arrived at −1.
        """

    def exact_butterflies(self, windows: Windows) -> Array:
        """Count them afresh."""


class Place(NamedTuple):
    """A window's first and last tick, and its ends as positions among the log's rows."""

    low: int
    high: int
    first: int
    stop: int

    def distance(self, other: "Place") -> int:
        """Estimate how many rows a move from one to the other takes."""
        return abs(self.first - other.first) + abs(self.stop - other.stop)


class StandingWindow:
    """Whoever moves it, or reads its counts, holds its lock."""

    def __init__(self, log: Log, place: Place, butterflies: int) -> None:
        left, right = log.rows_between(place.low, place.high, range(-1, log.arrived))
        pairs = left.astype(np.int64) << 32 | right
        pairs.sort()
        is_repeat = np.r_[False, pairs[1:] == pairs[:-1]]
        edges, repeats = _ends(pairs[~is_repeat]), _ends(pairs[is_repeat])
        del pairs, left, right
        graph, hubs = linked(Pairs(*edges), *log.sizes), _hub_count(len(edges[0]))
        self._graph = full_graph(graph, log.sizes, hubs, _SPARE, _LEAST_SPARE)
        move_rows(self._graph, frozen(repeats[0]), frozen(repeats[1]), 1)
        self._graph.totals[BUTTERFLIES] = butterflies
        self.place, self.arrived = place, log.arrived
        self.bytes = sum(array.nbytes for array in self._graph[:-1])
        self.lock, self.used, self.is_spoilt = threading.Lock(), time.monotonic(), False

    def is_nearly_full(self, log: Log) -> bool:
        return fullness(self._graph, log.sizes) > _NEARLY_FULL

    def move(self, log: Log, place: Place) -> tuple[int, float]:
        """Move to a place that overlaps its own. Return the rows that took, and their seconds."""
        (low, high, _, _), (old_low, old_high, _, _) = place, self.place
        before, since = range(-1, self.arrived), range(self.arrived, log.arrived)
        moves = (
            (old_low, low - 1, before, -1),
            (high + 1, old_high, before, -1),
            (low, old_low - 1, before, 1),
            (old_high + 1, high, before, 1),
            (low, high, since, 1),
        )
        rows, seconds, is_whole = 0, 0.0, False
        try:
            for first, last, arrivals, change in moves:
                if first <= last and arrivals:
                    left, right = log.rows_between(first, last, arrivals)
                    began = time.perf_counter()
                    if not move_rows(self._graph, left, right, change):
                        return rows, seconds
                    rows, seconds = rows + len(left), seconds + time.perf_counter() - began
            self.place, self.arrived, self.used = place, log.arrived, time.monotonic()
            is_whole = True
        finally:
            if not is_whole:
                self._spoil()
        return rows, seconds

    def drop(self) -> None:
        """Give its memory back, once any move has ended."""
        with self.lock:
            self._spoil()

    def counts(self) -> Array:
        """Return its shape and then its butterflies."""
        return self._graph.totals[: BUTTERFLIES + 1]

    def expected_butterflies(self) -> float:
        return expected_butterflies(fit_classes(*self._graph.classes))

    def _spoil(self) -> None:
        """It is for good, so `is_spoilt` may be read without the lock."""
        self.is_spoilt = True
        vars(self).pop("_graph", None)


def most_bytes(rows: int, sizes: tuple[int, int]) -> int:
    """Return a bound on the size of a standing window of so many rows."""
    vertices = min(2 * rows, sum(sizes))
    growing = 8 * max(sizes) + (25 + 8) * vertices + 18 * rows
    return int(growing * (1 + _SPARE)) + 40 * _LEAST_SPARE + 2 * _hub_count(rows) ** 2


def _hub_count(edges: int) -> int:
    return min(_MOST_HUBS, math.isqrt(8 * edges))


def _ends(pairs: Array) -> tuple[Array, Array]:
    return (pairs >> 32).astype(np.uint32), pairs.astype(np.uint32)
