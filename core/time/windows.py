"""Windows as users give them, turned into ticks. Both ends are included.

A batch of plain numbers is converted as one array; any other goes window by window. A number whose
meaning was guessed, and a window that misses the data, each get a warning.
"""

import struct
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from functools import reduce
from operator import iadd
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Array
from core.errors import QueryError
from core.time.asking import Asking, warn
from core.time.clock import Clock, Span
from core.time.ends import EndReader, Note, UsualRange, plain_tick
from core.time.ends import Time as Time
from core.time.guesses import in_another_unit, literal_range, may_be_guessed
from core.time.numbers import HIGHEST_TICK, LOWEST_TICK, is_float_safe, quoted, scale_up
from core.time.strays import present

# Other threads can have the GIL between pieces of a long list.
_PIECE = 2500
_NO_ROWS = "The index has no rows yet."


class Windows(NamedTuple):
    """Ticks, as int64. A window that falls between two ticks has `start == end + 1`."""

    starts: Array
    ends: Array

    @staticmethod
    def one(start: int, end: int) -> "Windows":
        return Windows(np.array([start], np.int64), np.array([end], np.int64))

    def at(self, positions: slice | Array) -> "Windows":
        return Windows(self.starts[positions], self.ends[positions])


def window_ticks(
    clock: Clock, start: Time, end: Time, first: int, last: int, usual: UsualRange = None
) -> Span:
    """Return one window's first and last tick. An end left out becomes the data's."""
    low, high = plain_tick(clock, start, False), plain_tick(clock, end, True)
    if low is None or high is None or not _is_near(clock, low, high, first, last):
        reader = _reader(clock, first, last, usual)
        low, high = reader.ticks(start, end)
        for note in reader.notes:
            warn(note.text)
    if clock.units is not None:
        low, high = clock.units.widen(low, high)
    if first > last:
        warn(_NO_ROWS)
    elif low > last or high < first:
        warn(f"The window lies {_outside(clock, first, last)}")
    return low, high


def parse_windows(
    clock: Clock, pairs: Sequence[Any] | Array, first: int, last: int, usual: UsualRange = None
) -> Windows:
    """Read (start, end) pairs. Errors and warnings name a window by its position, from 0."""
    batch = _Batch(_reader(clock, first, last, usual))
    with nullcontext() if Asking.current() else Asking():  # All windows have one `now`.
        windows = batch.read(pairs)
    if clock.units is not None:
        windows = Windows(clock.units.floor(windows.starts), clock.units.last(windows.ends))
    for at, count, note in batch.noted.values():
        warn(f"{_positions(at, count)}: {note.text}")
    outside = (windows.starts > last) | (windows.ends < first)
    if first > last:
        warn(_NO_ROWS)
    elif count := int(np.count_nonzero(outside)):
        warn(f"{_positions(int(outside.argmax()), count)}: {_outside(clock, first, last)}")
    return windows


def _reader(clock: Clock, first: int, last: int, usual: UsualRange) -> EndReader:
    """Where there is no data, open ends and `latest` are the present."""
    if first <= last:
        return EndReader(clock, int(first), int(last), usual)
    now = present(clock) if clock.calendar else 0
    return EndReader(clock, now, now, None)


def _is_near(clock: Clock, low: int, high: int, first: int, last: int) -> bool:
    """Say whether a window's ends lie where no number is guessed at. Nor is 0, ever."""
    if first <= low <= high <= last:
        return True
    earliest, latest = int(first) - clock.margin, int(last) + clock.margin
    is_ordered = LOWEST_TICK <= low <= high <= HIGHEST_TICK
    return is_ordered and (earliest <= low or low == 0) and earliest <= high <= latest


def _outside(clock: Clock, first: int, last: int) -> str:
    return f"outside the data, which runs from {clock.show_start(first)} to {clock.show_end(last)}."


def _positions(at: int, count: int) -> str:
    return f"windows[{at}]" + (f" and {count - 1:,} more" if count > 1 else "")


class _Batch:
    def __init__(self, reader: EndReader) -> None:
        self._reader = reader
        self.noted: dict[str, tuple[int, int, Note]] = {}  # by kind: first position, count, note
        self._plain: dict[tuple[Time, int], bool] = {}

    def read(self, pairs: Sequence[Any] | Array) -> Windows:
        if not isinstance(pairs, list) or len(pairs) <= _PIECE:
            return self._piece(pairs, 0)
        pieces = [self._piece(pairs[at : at + _PIECE], at) for at in range(0, len(pairs), _PIECE)]
        return Windows(*map(np.concatenate, zip(*pieces, strict=True)))

    def _piece(self, pairs: Sequence[Any] | Array, offset: int) -> Windows:
        reader, data = self._reader, (self._reader.first, self._reader.last)
        numbers = pairs if isinstance(pairs, np.ndarray) else _as_numbers(pairs)
        windows = _plain_windows(reader.clock, numbers)
        if numbers is None or windows is None:
            return self._one_by_one(enumerate(pairs, offset))
        if len(rows := self._doubtful(numbers, windows)):
            listed = pairs if isinstance(pairs, list | np.ndarray) else list(pairs)
            converted, ticks = in_another_unit(reader.clock, numbers[rows], data)
            if len(converted):
                first = int(rows[converted[0]])
                self._one_by_one([(offset + first, listed[first])], stands_for=len(converted))
                windows.starts[rows[converted]], windows.ends[rows[converted]] = ticks.T
                rows = np.delete(rows, converted)
            again = self._one_by_one((offset + row, listed[row]) for row in rows.tolist())
            windows.starts[rows], windows.ends[rows] = again
        return windows

    def _doubtful(self, numbers: Array, windows: Windows) -> Array:
        """Return the rows that hold a number which may not mean what it says."""
        reader, rows = self._reader, np.empty(0, np.int64)
        clock, data = reader.clock, (reader.first, reader.last)
        if clock.calendar is None:
            return rows
        low, high = literal_range(clock, data)
        for closing, ticks in enumerate(windows):
            column, least, most = numbers[:, closing], int(ticks.min()), int(ticks.max())
            if low <= least <= most <= high:
                continue
            # A number that recurs, such as one for "no end", is cleared once for all its windows.
            if least == most and (column == column[0]).all() and self._is_plain(column[0], closing):
                continue
            marked = np.flatnonzero(may_be_guessed(clock, column, data))
            doubted, counts = np.unique(column[marked], return_counts=True)
            cleared = [number for number in doubted[counts > 1] if self._is_plain(number, closing)]
            rows = np.union1d(rows, marked[~np.isin(column[marked], cleared)])
        return rows

    def _is_plain(self, number: Time, closing: int) -> bool:
        if (number, closing) not in self._plain:
            self._reader.ticks(*((None, number) if closing else (number, None)))
            self._plain[number, closing] = not self._reader.notes
            self._reader.notes.clear()
        return self._plain[number, closing]

    def _one_by_one(self, pairs: Iterable[tuple[int, Any]], stands_for: int = 1) -> Windows:
        """Read pairs and keep their notes, each as that of `stands_for` windows."""
        ticks, notes = [], self._reader.notes
        for at, pair in pairs:
            if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
                raise QueryError(f"windows[{at}]: {quoted(pair)} is not a pair. Give [start, end].")
            try:
                ticks.append(self._reader.ticks(pair[0], pair[1]))
            except QueryError as error:
                raise QueryError(f"windows[{at}]: {error}") from None
            for note in dict.fromkeys(notes) if notes else ():
                position, count, example = self.noted.get(note.kind, (at, 0, note))
                earliest = (at, note) if at < position else (position, example)
                self.noted[note.kind] = earliest[0], count + stands_for, earliest[1]
            notes.clear()
        return Windows(*np.array(ticks, np.int64).reshape(-1, 2).T.copy())


def _plain_windows(clock: Clock, numbers: Array | None) -> Windows | None:
    """Convert at once, or return None unless all are valid windows that this reads exactly."""
    if numbers is None or numbers.shape[1:] != (2,) or not len(numbers):
        return None
    if numbers.dtype.kind in "iu" and np.can_cast(numbers.dtype, np.int64):
        starts, ends = np.array(numbers.T, np.int64, order="C")
        windows = Windows(scale_up(starts, clock.scale), scale_up(ends, clock.scale))
    elif numbers.dtype == np.float64 and is_float_safe(float(np.abs(numbers).max()), clock.scale):
        scale = float(clock.scale)
        starts, ends = numbers.T
        low, high = np.rint(starts * scale), np.rint(ends * scale)
        low += starts > low / scale if clock.units is None else -1.0 * (starts < low / scale)
        high -= ends < high / scale
        windows = Windows(low.astype(np.int64), high.astype(np.int64))
    else:
        return None
    return None if (starts > ends).any() else windows


def _as_numbers(pairs: Sequence[Any]) -> Array | None:
    if not set(map(type, pairs)) <= {list, tuple} or set(map(len, pairs)) != {2}:
        return None
    ends: list[Any] = reduce(iadd, pairs, [])  # Twice as fast as `chain`.
    kinds = set(map(type, ends))
    if kinds == {str} and all(ends) and max(map(len, ends)) < 20:
        digits = "".join(ends)
        if digits.isascii() and digits.isdigit():
            ends, kinds = list(map(int, ends)), {int}
    if not kinds <= {int, float}:
        return None
    code = "d" if float in kinds else "q"
    try:
        return np.frombuffer(struct.pack(f"{len(ends)}{code}", *ends), code).reshape(-1, 2)
    except (struct.error, OverflowError):
        return None
