"""Answers by window, each good until a row arrives inside its window.

Rows are only ever added to one log, so a window that holds as many rows as before holds the same
ones. That count is part of the key, and nothing has to be told of new rows. The table has open
addressing, takes 6 MB once it is used, and is emptied when it is three quarters full.
"""

import threading

import numpy as np

from core.jit import Array, inline, kernel, signed, unsigned
from core.scan.shapes import SHAPE

COUNTS = (*SHAPE, "butterflies", "collaborations")
PARTS = (*COUNTS, "expected_butterflies", "group_score")  # the last two as the bits of floats
UNKNOWN = -1  # No count is negative, and as a float this is no number.
MOST_WINDOWS = 1 << 14  # in one call

_START, _END, _ROWS, _KEY = 0, 1, 2, 3  # An entry is a key and its parts. A free one has no rows.
_ENTRIES = 4 * MOST_WINDOWS
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Answers:
    """A key begins with a window's first tick, its last, and its number of rows."""

    def __init__(self) -> None:
        self._table, self._used = np.zeros((0, _KEY + len(PARTS)), np.int64), 0
        self._lock = threading.Lock()

    def find(self, keys: Array) -> Array:
        """Return a row of parts for each key."""
        with self._lock:
            return _find(self._table, keys)

    def keep(self, keys: Array, parts: Array) -> None:
        with self._lock:
            if not len(self._table) or self._used + len(keys) > _ENTRIES - MOST_WINDOWS:
                self._table, self._used = np.zeros((_ENTRIES, _KEY + len(PARTS)), np.int64), 0
            self._used += _keep(self._table, keys, parts)

    def copy_from(self, other: "Answers") -> None:
        with other._lock, self._lock:
            self._table, self._used = other._table.copy(), other._used


@inline
def _entry(table: Array, key: Array) -> int:
    """Return the entry of a key's window, or the free one where it would go."""
    mixed = (unsigned(key[_START]) * _GOLDEN + unsigned(key[_END])) * _GOLDEN
    at = signed(mixed >> unsigned(32)) % len(table)
    while table[at, _ROWS] and (table[at, _START] != key[_START] or table[at, _END] != key[_END]):
        at = (at + 1) % len(table)
    return at


@kernel
def _find(table: Array, keys: Array) -> Array:
    parts = np.full((len(keys), table.shape[1] - _KEY), UNKNOWN, np.int64)
    for window in range(len(keys) if len(table) else 0):
        entry = table[_entry(table, keys[window])]
        if entry[_ROWS] == keys[window, _ROWS] > 0:
            for part in range(parts.shape[1]):
                parts[window, part] = entry[_KEY + part]
    return parts


@kernel
def _keep(table: Array, keys: Array, parts: Array) -> int:
    """Return how many entries were taken. An answer never replaces one of more rows."""
    taken = 0
    for window, key in enumerate(keys):
        entry = table[_entry(table, key)]
        if key[_ROWS] >= max(entry[_ROWS], 1):
            taken += entry[_ROWS] == 0
            for at in range(len(entry)):
                entry[at] = key[at] if at < _KEY else parts[window, at - _KEY]
    return taken
