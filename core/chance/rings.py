"""Rings: the dated blocks of a range's windows, as one ranking without near copies.

Among many windows, some show a block by chance. So a block's evidence is charged the logarithm of
the number of windows of its window's size, as it is charged for naming its members.

A block that is still above zero gains from being brief. If its span holds a share s of the range's
rows, each member after the first falls in it with chance s, and adds log(1 / s). Only the smaller
side counts, since one basket brings all of its products at once.

A ring that is too long to be listed still hides its near copies, or a bundle of products that
always sells would come back as one slice for each week. It does not hide a *burst*: a block that
has ten times its share of the log's rows while it lasts.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from core import pool
from core.chance.blocks import NEAR_COPY, find_blocks, score_of
from core.chance.dating import Found, with_rows
from core.chance.model import fit
from core.graph.events import EventLog
from core.jit import Array, kernel
from core.scan.subgraph import window_pairs

_BURST = 10


class Group(NamedTuple):
    rows: Array  # positions among some events, rising
    score: float
    evidence: float
    expected_edges: float


class Searched(NamedTuple):
    """A window's dated blocks."""

    events: int
    found: Found
    # By block:
    spans: Array  # uint64 ticks
    traffic: Array  # all the rows within its span


def search_window(log: EventLog, timeline: Array, start: int, stop: int) -> Searched | None:
    """Search the ranks from `start` up to `stop`. Return None if they have no block."""
    pairs = window_pairs(log, start, stop)
    blocks = find_blocks(log, pairs, fit(log, pairs))
    ticks = timeline[start:stop].repeat(np.diff(log.first[start : stop + 1]))
    found = with_rows(log, slice(log.first[start], log.first[stop]), blocks, ticks)
    if not len(found.evidence):
        return None
    first, last = (ticks[rows] for rows in found.ends())
    traffic = ticks.searchsorted(last, "right") - ticks.searchsorted(first)
    return Searched(len(ticks), found, last.view(np.uint64) - first.view(np.uint64), traffic)


class Ranking:
    """The blocks of a range's windows, by falling score."""

    def __init__(self, events: int, windows: Sequence[tuple[int, Searched]]) -> None:
        """Each window comes with the position of its first event among the range's `events`."""
        self._events, self._windows = events, windows
        ranked = []
        for window, (_, (size, found, _, traffic)) in enumerate(windows):
            charged = found.evidence - np.log(2 * events / size - 1)
            gains = (found.members.min(axis=1) - 1) * np.log(events / traffic)
            evidence, members = (charged + gains).round(6).tolist(), found.members.sum(1).tolist()
            ranked += [
                (-score_of(evidence[block], members[block]), window, block, evidence[block])
                for block in np.flatnonzero(charged > 0).tolist()
            ]
        self._ranked = sorted(ranked)

    def rings(self, max_span: float = np.inf) -> Iterator[Group]:
        """Yield the blocks that last at most `max_span` ticks, but for near copies."""
        hidden_under = np.zeros(self._events, np.float32)  # by row: the share of a block
        for score, window, block, evidence in self._ranked:
            pool.stop_if_cancelled()
            first, (_, found, spans, traffic) = self._windows[window]
            rows, is_brief = found.rows_of(block), spans.item(block) <= max_span
            share = len(rows) / traffic.item(block)
            bar, hides = (share, np.inf) if is_brief else (0.0, _BURST * share)
            if _uncovered(hidden_under[first:], rows, bar, hides) and is_brief:
                yield Group(rows + first, -score, evidence, found.expected_edges.item(block))


@kernel
def _uncovered(hidden_under: Array, rows: Array, bar: float, hides: float) -> bool:
    """Say whether few of a block's rows are hidden above the bar. If so, it hides them in turn."""
    hidden = 0
    for row in rows:
        hidden += hidden_under[row] > bar
    if hidden >= NEAR_COPY * len(rows):
        return False
    for row in rows:
        hidden_under[row] = max(hidden_under[row], hides)
    return True
