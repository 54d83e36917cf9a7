"""Arrays with an entry for each vertex, kept between scans.

A scan clears only the entries that it touched, so a small window of a large graph stays cheap.
4 bytes a vertex for each scan that runs at once.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from core.graph.events import EventLog
from core.jit import Array

_idle: list[Array] = []


def vertex_count(log: EventLog) -> int:
    return len(log.left_degree) + len(log.right_degree)


@contextmanager
def zeros_by_vertex(log: EventLog) -> Iterator[Array]:
    """Lend uint32 zeros, left vertices first. The block must leave them zero, or raise."""
    try:
        zeros = _idle.pop()
    except IndexError:
        zeros = np.zeros(0, np.uint32)
    if len(zeros) < vertex_count(log):
        zeros = np.zeros(vertex_count(log), np.uint32)
    yield zeros[: vertex_count(log)]
    _idle.append(zeros)
