"""The windows in which rings are sought: the whole range, and those of 2, 8, 32 … ticks within it.

Windows of one width overlap by half, so any span lies whole in one that is at most eight times as
long. They begin at multiples of half their width. Neither the range that is asked for nor a new
row moves them, so what was found in one stays true until a row arrives inside it.

A window holds no more butterflies than one around it. So the counts prune from the top down:
nothing is looked at inside a window that has too few for a block.
"""

import math
from collections.abc import Callable

import numpy as np

from core import costs, pool
from core.graph.events import EventLog, Spans
from core.jit import Array
from core.scan.shapes import event_counts

_FEWEST_BUTTERFLIES = 9  # of a full block of 3 × 3
# A block stands out more among more rows, unless its members are busy anyway, and then it takes
# many edges. So a small window is searched only if it is rich in butterflies.
_SMALL, _FEWEST_ROWS = 1024, 48
_RICH, _RICH_A_ROW = 100, 0.5  # butterflies. A full block of 5 × 5 has 100.
_COUNTED_UNDER = 16_384  # rows. A larger window is hardly ever pruned.


def windows_to_search(
    log: EventLog, timeline: Array, start: int, stop: int, count: Callable[[Spans], Array]
) -> Spans:
    """Return distinct windows among the ranks from `start` up to `stop`, the fullest first.

    There is at least one rank. `count` gives the butterflies of windows.
    """
    ticks, chosen = timeline[start:stop], [np.array([start << 32 | stop])]
    first, last = int(ticks[0]), int(ticks[-1])
    shift = max((last - first).bit_length() - 2, 0) // 2 * 2  # Half a window is 2^shift ticks.
    halves = np.arange(first >> shift, last >> shift)  # the first half of each window
    while len(halves):
        pool.stop_if_cancelled()
        starts, ends = halves << shift, (halves + 1) << shift | (1 << shift) - 1
        spans = Spans(start + ticks.searchsorted(starts), start + ticks.searchsorted(ends, "right"))
        rows = event_counts(log, spans)
        butterflies = np.where(rows < _COUNTED_UNDER, 0, np.inf)
        is_counted = (rows >= _FEWEST_ROWS) & (rows < _COUNTED_UNDER)
        butterflies[is_counted] = count(Spans(spans.starts[is_counted], spans.stops[is_counted]))
        chosen.append((spans.starts << 32 | spans.stops)[butterflies >= _needed(rows)])
        if (shift := shift - 2) < 0:
            break
        may_hold_one = butterflies >= np.minimum(_needed(rows), _RICH)
        outer = halves[may_hold_one & (spans.stops - spans.starts > 1)]
        halves = np.unique(4 * outer[:, None] + np.arange(7))
        halves = halves[(first >> shift <= halves) & (halves < last >> shift)]
    spans = Spans(*np.divmod(np.unique(np.concatenate(chosen)), 2**32))
    order = np.argsort(-event_counts(log, spans), kind="stable")
    return Spans(spans.starts[order], spans.stops[order])


def search_seconds(rows: int, times: float) -> float:
    """Estimate the search of so many rows, spread evenly over at most so many distinct times."""
    windows = max(min(rows / _SMALL, times), 1)  # of the narrowest width, end to end
    a_window, an_event = costs.GROUP_SCORE
    return 3 * windows * a_window + (2 + 2 * math.log(windows, 4)) * rows * an_event


def _needed(rows: Array) -> Array:
    return np.where(rows < _SMALL, np.maximum(_RICH_A_ROW * rows, _RICH), _FEWEST_BUTTERFLIES)
