"""The journal's rows in memory: those that the file lacks, once each, in time order.

They lie in two sorted runs. A batch is merged into the short one, and that into the long one only
when it is full, so that a late row does not move all the others. 24 bytes a row.
"""

from typing import NamedTuple

import numpy as np

from core.correction.additions import spans_among
from core.graph.events import EventLog, Spans
from core.graph.rank_directory import search
from core.index.file import FileIndex
from core.jit import Array, frozen, inline, kernel, signed
from core.journal.journal import Appended
from core.live.ids import Ids
from core.standing.polls import Polls
from core.time.windows import Windows

# A row: its tick, left << 32 | right, and how many rows were pending before it.
TICK, PAIR, ARRIVAL = range(3)
_SHORT_RUN = 8192


class Run(NamedTuple):
    rows: Array  # int64 (3, rows), ordered by tick and pair
    times: Array  # those of its distinct ticks that no earlier row has


_NO_ROWS = Run(np.empty((3, 0), np.int64), frozen(np.empty(0, np.int64)))


class Pending(NamedTuple):
    """It never changes: `extended` returns another, which shares its `Ids` and `Polls`."""

    left: Ids
    right: Ids
    sizes: tuple[int, int]  # of the two sides, with the file's vertices
    polls: Polls
    long: Run = _NO_ROWS
    short: Run = _NO_ROWS

    @property
    def rows(self) -> int:
        return self.long.rows.shape[1] + self.short.rows.shape[1]

    @property
    def runs(self) -> list[Array]:
        return [run.rows for run in (self.long, self.short) if run.rows.size]

    def positions(self, windows: Windows) -> Array:
        """Return, in two rows, how many lie before each window, and how many up to its end."""
        return _positions(self.long.rows, self.short.rows, *windows)

    def rows_in(self, windows: Windows) -> Array:
        firsts, stops = self.positions(windows)
        return stops - firsts

    def between(self, low: int, high: int) -> Array:
        """Return the rows with ticks from `low` to `high`, both included, in order."""
        return _joined(*(_between(run.rows, low, high) for run in (self.long, self.short)))

    def arrived_between(self, low: int, high: int, arrivals: range) -> Array:
        """Return the left and right codes of those of them that arrived in a range."""
        return _arrived(self.long.rows, self.short.rows, low, high, arrivals.start, arrivals.stop)

    def extended(self, batch: Appended, file: FileIndex) -> "Pending":
        ticks = file.clock.floor(batch.ticks)
        pairs = self.left.coded(batch.left) << 32 | self.right.coded(batch.right)
        order = np.lexsort((pairs, ticks))
        ticks, pairs = ticks[order], pairs[order]
        is_old_time = np.r_[False, ticks[1:] == ticks[:-1]]
        is_repeat = is_old_time & np.r_[False, pairs[1:] == pairs[:-1]]
        moments = Windows(ticks, ticks)
        _mark_in_log(file.events, file.spans(moments), pairs, is_old_time, is_repeat)
        for run in self.runs:
            _mark_in_run(run[PAIR], spans_among(run[TICK], moments), pairs, is_old_time, is_repeat)
        arrivals = self.rows + np.arange(np.count_nonzero(~is_repeat))
        rows = np.stack([ticks[~is_repeat], pairs[~is_repeat], arrivals])
        long, short = self.long, _together(self.short, Run(rows, ticks[~is_old_time]))
        if short.rows.shape[1] > _SHORT_RUN:
            long, short = _together(long, short), _NO_ROWS
        return self._replace(sizes=(len(self.left), len(self.right)), long=long, short=short)


def nothing_pending(file: FileIndex, polls: Polls) -> Pending:
    left, right = Ids(file.left_names), Ids(file.right_names)
    return Pending(left, right, (len(left), len(right)), polls)


def ends_of(rows: Array) -> tuple[Array, Array]:
    """Return the rows' left and right codes."""
    return (rows[PAIR] >> 32).astype(np.uint32), rows[PAIR].astype(np.uint32)


def _between(rows: Array, low: int, high: int) -> Array:
    return rows[:, rows[TICK].searchsorted(low) : rows[TICK].searchsorted(high, "right")].copy()


def _together(one: Run, other: Run) -> Run:
    times = np.sort(np.concatenate([one.times, other.times]), kind="stable")  # It merges runs.
    return Run(_joined(one.rows, other.rows), frozen(times))


@inline
def _span_in(ticks: Array, low: int, high: int) -> tuple[int, int]:
    first = search(ticks, 0, len(ticks), low)
    if len(ticks) and high < ticks[-1]:
        return first, search(ticks, first, len(ticks), high + 1)
    return first, len(ticks)


@kernel
def _positions(long: Array, short: Array, starts: Array, ends: Array) -> Array:
    positions = np.zeros((2, len(starts)), np.int64)
    for run in (long, short):
        ticks = run[TICK]
        for at in range(len(starts) if len(ticks) else 0):
            if ends[at] >= ticks[0]:
                first, stop = _span_in(ticks, starts[at], ends[at])
                positions[0, at] += first
                positions[1, at] += stop
    return positions


@kernel
def _arrived(long: Array, short: Array, low: int, high: int, since: int, until: int) -> Array:
    """The long run has the earliest arrivals, so a poll after a batch reads only the short one."""
    older = _span_in(long[TICK], low, high) if since < long.shape[1] else (0, 0)
    newer = _span_in(short[TICK], low, high)
    ends, count = np.empty((2, older[1] - older[0] + newer[1] - newer[0]), np.uint32), 0
    for run, (first, stop) in ((long, older), (short, newer)):
        for at in range(first, stop):
            ends[0, count], ends[1, count] = run[PAIR, at] >> 32, run[PAIR, at] & 0xFFFFFFFF
            count += since <= run[ARRIVAL, at] < until
    return ends[:, :count]


@kernel
def _joined(one: Array, other: Array) -> Array:
    rows, mine, theirs = np.empty((3, one.shape[1] + other.shape[1]), np.int64), 0, 0
    for at in range(rows.shape[1]):
        is_mine = theirs == other.shape[1] or (
            mine < one.shape[1]
            and (one[TICK, mine], one[PAIR, mine]) < (other[TICK, theirs], other[PAIR, theirs])
        )
        for column in range(3):
            rows[column, at] = one[column, mine] if is_mine else other[column, theirs]
        mine, theirs = mine + is_mine, theirs + (not is_mine)
    return rows


@kernel
def _mark_in_log(
    log: EventLog, ranks: Spans, pairs: Array, is_old_time: Array, is_repeat: Array
) -> None:
    for at, pair in enumerate(pairs):
        first, stop = signed(log.first[ranks.starts[at]]), signed(log.first[ranks.stops[at]])
        is_old_time[at] |= first < stop
        stop = search(log.left, first, stop, (pair >> 32) + 1)
        first = search(log.left, first, stop, pair >> 32)
        first = search(log.right, first, stop, pair & 0xFFFFFFFF)
        is_repeat[at] |= first < stop and log.right[first] == pair & 0xFFFFFFFF


@kernel
def _mark_in_run(
    held: Array, places: Spans, pairs: Array, is_old_time: Array, is_repeat: Array
) -> None:
    for at, pair in enumerate(pairs):
        first, stop = places.starts[at], places.stops[at]
        is_old_time[at] |= first < stop
        first = search(held, first, stop, pair)
        is_repeat[at] |= first < stop and held[first] == pair
