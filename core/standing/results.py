"""Results by window that are more than a few numbers, such as the blocks found in it.

As with answers, a key holds its window's ends and number of rows, and so never goes stale. The
least recently used go first.
"""

import math
import threading
from collections.abc import Hashable
from typing import Any

from cachetools import LRUCache

from core.standing import memory

_LEAST_BYTES, _BYTES_A_ROW, _MOST_OF_BUDGET = 8_000_000, 64, 1 / 4
_BYTES_AN_ENTRY = 500


class Results:
    def __init__(self) -> None:
        self._entries = LRUCache[Hashable, tuple[Any, int]](math.inf, lambda entry: entry[1])
        self._lock = threading.Lock()

    def find(self, key: Hashable, default: Any = None) -> Any:
        with self._lock:
            return self._entries.get(key, (default,))[0]

    def keep(self, key: Hashable, value: Any, size: int, log_rows: int) -> None:
        """Keep a value of `size` bytes, in a room that grows with the log."""
        room = min(_LEAST_BYTES + _BYTES_A_ROW * log_rows, _MOST_OF_BUDGET * memory.budget)
        if size + _BYTES_AN_ENTRY <= room:
            with self._lock:
                self._entries[key] = value, size + _BYTES_AN_ENTRY
                while self._entries.currsize > room:
                    self._entries.popitem()
