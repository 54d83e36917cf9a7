"""Answering from what earlier polls left: a kept answer, or else a standing window nearby.

Anything else is measured afresh. Where that was costly, and not for the first time near one place,
a window is stood there in the background. No client has to register anything.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Set
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from core import costs, pool
from core.jit import Array, kernel
from core.kernels.waiting import NotCompiledError
from core.standing import memory
from core.standing.answers import COUNTS, MOST_WINDOWS, PARTS, UNKNOWN, Answers
from core.standing.results import Results
from core.standing.window import Log, Place, StandingWindow, most_bytes
from core.time.windows import Windows

Columns = dict[str, Array]

# Less than this is not worth keeping an answer for, and less than this not worth a window.
KEEP_SECONDS, STAND_SECONDS = pool.INLINE_SECONDS, 1e-3
_MOVED = frozenset(PARTS) - {"collaborations", "group_score"}
_MOVED_AT = np.array([PARTS.index(name) for name in _MOVED])
_BITS = {name: 1 << at for at, name in enumerate(PARTS)}
_NEWEST = 16  # Only the last so many of a batch's unanswered windows may stand.
_TIMED_ROWS = 50  # A move of fewer is mostly its fixed cost.
_NEAR = 1 / 32  # of a window's rows


class Afresh(NamedTuple):
    """How to measure some parts of some windows from the index alone, and what that takes."""

    measure: Callable[[Windows, Set[str]], Columns]
    seconds: Callable[[Windows, Set[str]], float]


class _Move(NamedTuple):
    row: int
    place: Place
    window: StandingWindow
    seconds: float


class Polls:
    """What is kept for one log: an index file, and the rows that one journal adds to it."""

    def __init__(self) -> None:
        self.answers, self.results = Answers(), Results()
        self.windows: list[StandingWindow] = []  # replaced, and never changed
        self._visits: deque[tuple[Place, float]] = deque(maxlen=128)
        self._row_seconds, self._claim = costs.STANDING_ROW, threading.Lock()

    def claimed(self) -> "Polls":
        """Return these to the first journal that continues the file, and new ones to any other."""
        return self if self._claim.acquire(blocking=False) else Polls()

    def measure(self, log: Log, windows: Windows, wanted: Set[str], afresh: Afresh) -> Columns:
        """Return a column for each wanted name of `PARTS`."""
        if (kept := self._recalled(log, windows, wanted)) is None:
            return afresh.measure(windows, wanted)
        began, (keys, parts, unanswered) = time.perf_counter(), kept
        moves = self._moves(log, keys, unanswered, wanted, afresh)
        for move in moves:
            self._move(log, move, parts[move.row], wanted)
        (rows, names), moved = _lacking(parts, wanted), time.perf_counter()
        if len(rows):
            for name, column in afresh.measure(windows.at(rows), names).items():
                _column(parts, name)[rows] = column
        paid = time.perf_counter() - moved
        if len(unanswered) and (moves or paid >= KEEP_SECONDS):
            with suppress(NotCompiledError):
                self.answers.keep(keys[unanswered], parts[unanswered])
        if paid >= STAND_SECONDS and (names := names & _MOVED):
            for place in _places(keys[rows[-_NEWEST:]]):
                own = paid if len(rows) == 1 else afresh.seconds(Windows.one(*place[:2]), names)
                if own >= STAND_SECONDS:
                    self._visit(log, place, own / 2 / self._row_seconds, began)
        return {name: _column(parts, name).copy() for name in wanted}

    def seconds(self, log: Log, windows: Windows, wanted: Set[str], afresh: Afresh) -> float:
        """Estimate how long `measure` will take."""
        if (kept := self._recalled(log, windows, wanted)) is None:
            return afresh.seconds(windows, wanted)
        keys, parts, unanswered = kept
        seconds = len(keys) * costs.SHAPE_LOOK_UP
        for move in self._moves(log, keys, unanswered, wanted, afresh):
            # No event loop should wait for another request's move.
            waiting = move.window.lock.locked() * pool.INLINE_SECONDS
            seconds += waiting + costs.STANDING_SETUP + move.seconds
            parts[move.row, _MOVED_AT] = 0
        rows, names = _lacking(parts, wanted)
        return seconds + (afresh.seconds(windows.at(rows), names) if len(rows) else 0.0)

    def succeed(self, log: Log, before: "Polls") -> None:
        """Stand a window wherever one stood for the log that this one replaces."""
        for old in before.windows:
            if not old.is_spoilt:
                self.stand(log, *old.place[:2], math.inf, old)

    def stand(
        self, log: Log, low: int, high: int, idle: float, replaced: StandingWindow | None = None
    ) -> None:
        """Make a window, if there is room beside those used in the last `idle` seconds."""
        keys, parts = self._kept(log, window := Windows.one(low, high))
        (place,), butterflies = _places(keys), _column(parts, "butterflies")
        rows = place.stop - place.first
        can_stand = rows and log.has_graph and "exact" in log.methods
        if can_stand and memory.make_room(most_bytes(rows, log.sizes), idle, replaced):
            with pool.using_threads(1):
                known = butterflies if butterflies[0] != UNKNOWN else log.exact_butterflies(window)
                memory.add(made := StandingWindow(log, place, int(known[0])))
            if replaced and replaced in self.windows:
                replaced.drop()
            self.windows = [*(each for each in self.windows if not each.is_spoilt), made]

    def _recalled(
        self, log: Log, windows: Windows, wanted: Set[str]
    ) -> tuple[Array, Array, Array] | None:
        """Return the keys, their kept parts and the rows that lack any, unless nothing is kept."""
        if memory.budget and wanted and 0 < len(windows.starts) <= MOST_WINDOWS:
            with suppress(NotCompiledError):  # A first request does not wait for these kernels.
                keys, parts = self._kept(log, windows)
                return keys, parts, _lacking(parts, wanted)[0]
        return None

    def _kept(self, log: Log, windows: Windows) -> tuple[Array, Array]:
        keys = _keys(log, windows)
        return keys, self.answers.find(keys)

    def _moves(
        self, log: Log, keys: Array, rows: Array, wanted: Set[str], afresh: Afresh
    ) -> list[_Move]:
        """Return the moves that cost less than measuring afresh."""
        ready = [
            each for each in self.windows if each.arrived <= log.arrived and not each.is_spoilt
        ]
        if not (ready and len(rows) and (names := wanted & _MOVED)):
            return []
        moves, rows = [], rows[-_NEWEST:]
        for row, place in zip(rows.tolist(), _places(keys[rows]), strict=True):
            window = min(ready, key=lambda each: place.distance(each.place))
            distance = place.distance(window.place)
            seconds = distance * self._row_seconds
            if 4 * distance < place.stop - place.first and (
                seconds < STAND_SECONDS or seconds < afresh.seconds(Windows.one(*place[:2]), names)
            ):
                moves.append(_Move(row, place, window, seconds))
        return moves

    def _move(self, log: Log, move: _Move, parts: Array, wanted: Set[str]) -> None:
        """Fill in the parts that the window gives, unless another request has taken it away."""
        _, place, window, _ = move
        with window.lock:
            is_apart = place.low > window.place.high or place.high < window.place.low
            if window.is_spoilt or window.arrived > log.arrived or is_apart:
                return
            began = time.perf_counter()
            rows, seconds = window.move(log, place)
            if window.is_spoilt:
                return
            parts[: len(window.counts())] = window.counts()
            if "expected_butterflies" in wanted:
                _column(parts, "expected_butterflies")[...] = window.expected_butterflies()
            is_nearly_full = window.is_nearly_full(log)
        if is_nearly_full:
            memory.in_background(partial(self.stand, log, *place[:2], memory.IDLE_SECONDS, window))
        if rows >= _TIMED_ROWS:
            self._row_seconds += (seconds / rows - self._row_seconds) / 8
        if seconds > STAND_SECONDS:  # Two pollers may be pulling one window to and fro.
            self._visit(log, place, rows / 8, began, window)

    def _visit(
        self,
        log: Log,
        place: Place,
        reach: float,
        began: float,
        moved: StandingWindow | None = None,
    ) -> None:
        """Stand a window if none is here, and visits before `began` came within `reach` rows."""
        reach, now = min(reach, (place.stop - place.first) * _NEAR), time.perf_counter()
        visits = list(self._visits)
        near = {at: when for at, when in visits if place.distance(at) <= reach and when < began}
        near.pop(place, None)
        self._visits.append((place, now))
        # Windows that end in the past are near each other by chance more often than by polling.
        if len(near) < (1 if place.high == log.last else 2):
            return
        others = (each for each in self.windows if not each.is_spoilt and each is not moved)
        if all(place.distance(each.place) > reach for each in others):
            idle = max(memory.IDLE_POLLS * (now - max(near.values())), memory.IDLE_SECONDS)
            memory.in_background(partial(self.stand, log, place.low, place.high, idle))


def warm_standing(log: Log, window: Windows) -> None:
    """Compile or load what polls need, on a short window that is not kept."""
    keys, answers = _keys(log, window), Answers()
    answers.keep(keys, answers.find(keys))
    _lacking(answers.find(keys), _MOVED)
    StandingWindow(log, _places(keys)[0], 0).expected_butterflies()


def _keys(log: Log, windows: Windows) -> Array:
    """Return each window's key, and after it the position of its first row."""
    return _clipped(*windows, log.positions(windows), log.first, log.last)


@kernel
def _clipped(starts: Array, ends: Array, positions: Array, first: int, last: int) -> Array:
    """An end beyond the data is the data's end, so that `now` is one key while nothing arrives."""
    keys = np.empty((len(starts), 4), np.int64)
    for at in range(len(starts)):
        keys[at, 0], keys[at, 1] = max(starts[at], first), min(ends[at], last)
        keys[at, 2], keys[at, 3] = positions[1, at] - positions[0, at], positions[0, at]
    return keys


def _places(keys: Array) -> list[Place]:
    return [Place(low, high, first, first + rows) for low, high, rows, first in keys.tolist()]


def _lacking(parts: Array, wanted: Set[str]) -> tuple[Array, set[str]]:
    """Return the rows that lack a wanted part, and the names that any lacks."""
    rows, lacked = _unknown(parts, sum(map(_BITS.__getitem__, wanted)))
    return rows, {name for name in wanted if _BITS[name] & lacked}


@kernel
def _unknown(parts: Array, wanted: int) -> tuple[Array, int]:
    rows, count, lacked = np.empty(len(parts), np.int64), 0, 0
    for row in range(len(parts)):
        lacks = 0
        for part in range(parts.shape[1]):
            lacks |= wanted & (parts[row, part] == UNKNOWN) << part
        rows[count], count, lacked = row, count + (lacks > 0), lacked | lacks
    return rows[:count], lacked


def _column(parts: Array, name: str) -> Array:
    return (parts if name in COUNTS else parts.view(np.float64))[..., PARTS.index(name)]
