"""The file's events and the pending rows of a stretch of time, as one log.

It is the log that a fresh build of those rows would have, with the codes of the whole graph. Only
the pending rows are sorted. The rest is one pass, in which an event keeps its link to its pair's
previous one unless the pair also has a pending row: those pairs are followed in a hash table.
"""

from typing import NamedTuple

import numpy as np

from core.correction.additions import spans_among
from core.edges.names import Names
from core.graph.events import EventLog, Spans, sort_runs
from core.graph.incidence import Incidence
from core.index.index import Index
from core.jit import Array, frozen, inline, kernel, signed, unsigned
from core.live.pending import TICK, Pending, ends_of
from core.time.windows import Windows

_NO_KEY = 2**63 - 1
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class _Old(NamedTuple):
    log: EventLog
    timeline: Array
    start: int  # the ranks to take
    stop: int
    left_codes: Array  # by code in the file: the code in the merged log
    right_codes: Array


class _New(NamedTuple):
    ticks: Array
    pairs: Array  # left << 32 | right in merged codes, in order within a tick
    slots: Array  # int32, open addressing: the position + 1 of one of a pair's rows
    latest: Array  # int32, by that position: the rank of the pair's last event so far


class Merged:
    """The events with ticks from `low` to `high`, both included."""

    incidence: Incidence | None = None

    def __init__(self, file: Index, pending: Pending, low: int, high: int) -> None:
        self.timeline, self.events = _merged(file, pending, low, high)
        self._pending, self._low, self._high = pending, low, high

    @property
    def left_names(self) -> Names:
        return self._pending.left.sorted_names(self._pending.sizes[0])

    @property
    def right_names(self) -> Names:
        return self._pending.right.sorted_names(self._pending.sizes[1])

    def spans(self, windows: Windows) -> Spans:
        return spans_among(self.timeline, windows)

    def holds(self, low: int, high: int) -> bool:
        return self._low <= low and high <= self._high


def _merged(file: Index, pending: Pending, low: int, high: int) -> tuple[Array, EventLog]:
    left_codes = pending.left.sorted_codes(pending.sizes[0])
    right_codes = pending.right.sorted_codes(pending.sizes[1])
    rows, ranks = pending.between(low, high), _between(file.timeline, low, high)
    ticks, (left, right) = rows[TICK], ends_of(rows)
    pairs = left_codes[left].astype(np.int64) << 32 | right_codes[right]
    runs = np.r_[0, np.flatnonzero(ticks[1:] != ticks[:-1]) + 1, len(ticks)]
    sort_runs(pairs, runs)

    log = file.events
    times = ranks.stop - ranks.start + len(runs)
    events = int(log.first[ranks.stop]) - int(log.first[ranks.start]) + len(ticks)
    timeline = np.empty(times, np.int64)
    merged = EventLog(
        np.zeros(times + 1, np.uint32),
        np.empty(events, np.uint32),
        np.empty(events, np.uint32),
        np.empty(events, np.int32),
        np.zeros(len(left_codes), np.uint32),
        np.zeros(len(right_codes), np.uint32),
    )
    slots = np.zeros(8 << len(ticks).bit_length(), np.int32)
    times = _merge(
        _Old(log, file.timeline, ranks.start, ranks.stop, left_codes, right_codes),
        _New(ticks, pairs, slots, np.full(len(ticks), -1, np.int32)),
        timeline,
        merged,
    )
    columns = merged._replace(first=merged.first[: times + 1])
    return frozen(timeline[:times]), EventLog(*map(frozen, columns))


def _between(ticks: Array, low: int, high: int) -> slice:
    start = int(ticks.searchsorted(low))
    return slice(start, max(start, int(ticks.searchsorted(high, "right"))))


@inline
def _slot(new: _New, pair: int) -> int:
    """Return the slot that holds a pair, or the empty one where it would go."""
    mask = len(new.slots) - 1
    slot = signed(unsigned(pair) * _GOLDEN >> unsigned(32)) & mask
    while new.slots[unsigned(slot)] and new.pairs[unsigned(new.slots[unsigned(slot)] - 1)] != pair:
        slot = (slot + 1) & mask
    return slot


@kernel
def _merge(old: _Old, new: _New, timeline: Array, merged: EventLog) -> int:
    """Fill in the timeline and the log, and return the number of distinct times."""
    for row in range(len(new.pairs)):
        slot = _slot(new, new.pairs[row])
        new.slots[slot] = row + 1
    log, rows = old.log, len(new.ticks)
    # By old rank, from the one before the start, which stands for all that lie outside.
    ranks = np.full(old.stop - old.start + 1, -1, np.int32)
    old_rank, event, row = old.start, signed(log.first[old.start]), signed(0)
    rank = size = signed(0)
    while old_rank < old.stop or row < rows:
        stop = event
        if row == rows or (old_rank < old.stop and old.timeline[old_rank] <= new.ticks[row]):
            tick, stop = old.timeline[old_rank], signed(log.first[old_rank + 1])
            old_rank += 1
            ranks[old_rank - old.start] = rank
        else:
            tick = new.ticks[row]
        last_row = row
        while last_row < rows and new.ticks[last_row] == tick:
            last_row += 1
        while event < stop or row < last_row:
            pair, previous = signed(_NO_KEY), signed(-1)
            if event < stop:
                pair = signed(old.left_codes[log.left[unsigned(event)]]) << 32
                pair |= signed(old.right_codes[log.right[unsigned(event)]])
            if row < last_row and new.pairs[row] < pair:
                pair = new.pairs[row]
                row += 1
            else:
                outside = max(log.previous[unsigned(event)] + 1 - old.start, 0)
                previous = signed(ranks[unsigned(outside)])
                event += 1
            slot = _slot(new, pair)
            held = new.slots[unsigned(slot)]
            if held:
                previous, new.latest[held - 1] = signed(new.latest[held - 1]), rank
            at, left, right = unsigned(size), unsigned(pair >> 32), unsigned(pair & 0xFFFFFFFF)
            merged.left[at], merged.right[at], merged.previous[at] = left, right, previous
            merged.left_degree[left] += previous < 0
            merged.right_degree[right] += previous < 0
            size += 1
        timeline[rank], merged.first[rank + 1] = tick, size
        rank += 1
    return rank
