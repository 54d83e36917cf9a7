"""Arrays with an entry for each vertex, kept between queries.

A query clears only the entries that it touched, so a small window of a large graph stays cheap.
A scan takes 4 bytes a vertex.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from core.graph.events import EventLog
from core.jit import Array

_idle: defaultdict[type, list[Array]] = defaultdict(list)


class BorrowedZeros:
    """Lends zeros to a block, which must leave them zero, or raise."""

    def __init__(self, count: int, kind: type[np.integer]) -> None:
        self._count, self._kind = count, kind

    def __enter__(self) -> Array:
        try:
            self._zeros = _idle[self._kind].pop()
        except IndexError:
            self._zeros = np.zeros(0, self._kind)
        if len(self._zeros) < self._count:
            self._zeros = np.zeros(self._count + self._count // 64, self._kind)
        return self._zeros[: self._count]

    def __exit__(self, error: Any, *_: Any) -> None:
        if error is None:
            _idle[self._kind].append(self._zeros)


def side_sizes(log: EventLog) -> tuple[int, int]:
    return len(log.left_degree), len(log.right_degree)


def vertex_count(log: EventLog) -> int:
    return sum(side_sizes(log))


def zeros_by_vertex(log: EventLog) -> BorrowedZeros:
    """Lend uint32 zeros, left vertices first."""
    return BorrowedZeros(vertex_count(log), np.uint32)
