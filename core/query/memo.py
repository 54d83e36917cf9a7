"""Costly results about windows of an index, kept until a row arrives inside their window.

Rows are only ever added to an open file. So a window's ends and its number of rows, within that
file, say which rows it holds. The results go when the file does.
"""

import threading
from collections.abc import Hashable
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

from cachetools import LRUCache

from core.index.index import Index

_LEAST_BYTES, _BYTES_AN_EVENT, _BYTES_AN_ENTRY = 8_000_000, 64, 500

_memos = WeakKeyDictionary[Index, "Memo"]()


class Memo:
    """Threads may share it. A key must hold the ends and the rows of its window."""

    def __init__(self, size: int) -> None:
        self._lock = threading.Lock()
        self._entries = LRUCache[Hashable, tuple[Any, int]](size, lambda entry: entry[1])

    def get(self, key: Hashable, default: Any = None) -> Any:
        with self._lock:
            return self._entries.get(key, (default,))[0]

    def keep(self, key: Hashable, value: Any, size: int = 0) -> None:
        with self._lock, suppress(ValueError):  # It is larger than the whole memo.
            self._entries[key] = value, size + _BYTES_AN_ENTRY


def memo_of(index: Index) -> Memo:
    if (memo := _memos.get(file := index.file)) is None:
        size = _LEAST_BYTES + _BYTES_AN_EVENT * len(file.events.left)
        memo = _memos.setdefault(file, Memo(size))
    return memo
