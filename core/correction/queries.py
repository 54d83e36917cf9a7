"""The one question that every way answers: the count of W, given R.

A batch of queries is an int64 array with a row for each. R is the nearest window on the cuts. Where
that is empty, or there is no table, both of its ends are W's stop.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from core.graph.events import Spans
from core.gsi.gsi import join
from core.jit import Array, kernel
from core.pool import spread

# W's ranks, R's ranks, R's butterflies, and W's position in the caller's batch.
START, STOP, CUT_START, CUT_STOP, KNOWN, POSITION = range(6)


class Way(ABC):
    # A way's time may fall in step with the window's share of the log, down to this share.
    least_share: float = 1.0
    _seconds: float  # for one query, where all take about as long

    @abstractmethod
    def count(self, queries: Array) -> Array:
        """Return the butterflies of each query's window."""

    def seconds(self, queries: Array) -> float:
        """Estimate how long `count` takes, at next to no cost."""
        return len(queries) * self._seconds

    def warm(self) -> None:
        """Return once a first count would not have to wait."""
        self.count(empty_query())


def empty_query() -> Array:
    return np.zeros((1, POSITION + 1), np.int64)


def in_slices(count: Callable[[Array], Array], queries: Array, seconds_each: float) -> Array:
    """Share a batch between threads."""
    if len(queries) == 1:
        return count(queries)
    seconds = len(queries) * seconds_each
    return join(spread(lambda first, stop: count(queries[first:stop]), len(queries), seconds))


@kernel
def windows_and_references(queries: Array) -> tuple[Spans, Spans]:
    ranks = np.empty((KNOWN, len(queries)), np.int64)
    for query in range(len(queries)):
        for column in range(KNOWN):
            ranks[column, query] = queries[query, column]
    return Spans(ranks[START], ranks[STOP]), Spans(ranks[CUT_START], ranks[CUT_STOP])
