"""Rings: the dated blocks of a range's windows, as one ranking without near copies.

Among many windows, some show a block by chance. So a block's evidence is charged the logarithm of
the number of windows of its window's size, as it is charged for naming its members.

A block that is still above zero gains from being brief. If its span holds a share s of the range's
rows, each member after the first falls in it with chance s, and adds log(1 / s). Only the smaller
side counts, since one basket brings all of its products at once.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from core import pool
from core.chance.blocks import NEAR_COPY, find_blocks, score_of
from core.chance.dating import Found, with_rows
from core.chance.model import fit
from core.graph.events import EventLog
from core.jit import Array
from core.scan.subgraph import window_pairs


class Group(NamedTuple):
    rows: Array  # positions among some events, rising
    score: float
    evidence: float
    expected_edges: float


class Searched(NamedTuple):
    """A window's dated blocks."""

    events: int
    found: Found
    spans: Array  # uint64 ticks, by block


def search_window(log: EventLog, timeline: Array, start: int, stop: int) -> Searched | None:
    """Search the ranks from `start` up to `stop`. Return None if they have no block."""
    pairs = window_pairs(log, start, stop)
    blocks = find_blocks(log, pairs, fit(log, pairs))
    ticks = timeline[start:stop].repeat(np.diff(log.first[start : stop + 1]))
    found = with_rows(log, slice(log.first[start], log.first[stop]), blocks, ticks)
    first, last = (ticks[rows].view(np.uint64) for rows in found.ends())
    return Searched(len(ticks), found, last - first) if len(first) else None


class Ranking:
    """The blocks of a range's windows, by falling score."""

    def __init__(self, events: int, windows: Sequence[tuple[int, Searched]]) -> None:
        """Each window comes with the position of its first event among the range's `events`."""
        self._events, self._windows = events, windows
        ranked = []
        for window, (_, (size, found, _)) in enumerate(windows):
            charged = found.evidence - np.log(2 * events / size - 1)
            first, last = found.ends()
            gains = (found.members.min(axis=1) - 1) * np.log(events / (last - first + 1))
            evidence, members = (charged + gains).round(6).tolist(), found.members.sum(1).tolist()
            ranked += [
                (-score_of(evidence[block], members[block]), window, block, evidence[block])
                for block in np.flatnonzero(charged > 0).tolist()
            ]
        self._ranked = sorted(ranked)

    def __len__(self) -> int:
        return len(self._ranked)

    def rings(self, max_span: float = np.inf) -> Iterator[Group]:
        """Yield the blocks that last at most `max_span` ticks, but for near copies of those."""
        is_taken = np.zeros(self._events, bool)
        for score, window, block, evidence in self._ranked:
            pool.stop_if_cancelled()
            first, (_, found, spans) = self._windows[window]
            if spans[block] <= max_span:
                rows = found.rows_of(block) + first
                if np.count_nonzero(is_taken[rows]) < NEAR_COPY * len(rows):
                    is_taken[rows] = True
                    yield Group(rows, -score, evidence, float(found.expected_edges[block]))
