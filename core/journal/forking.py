"""No open connection crosses a fork.

A child would inherit SQLite's belief in locks that it does not have. Its parent could then delete
the write-ahead log under it, along with rows that it had acknowledged. So every connection is
closed just before a fork, between two transactions, and each process opens its own on next use.
"""

import os
import threading
import time
from typing import Protocol
from weakref import WeakSet


class Closable(Protocol):
    lock: threading.RLock
    writes: bool

    def close(self) -> None: ...


# Hold the lock to open a journal's file, and to add a connection.
opening, connections = threading.Lock(), WeakSet[Closable]()
_held: list[Closable] = []


def _close_all() -> None:
    opening.acquire()
    # A write also reads, so writers come first.
    while waiting := sorted(set(connections) - set(_held), key=lambda each: not each.writes):
        if waiting[0].lock.acquire(timeout=0.05):
            _held.append(waiting[0])
            waiting[0].close()
        else:  # Its holder may need one of the locks that are held here.
            _release()
            time.sleep(0.005)
            opening.acquire()


def _release() -> None:
    while _held:
        _held.pop().lock.release()
    opening.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_close_all, after_in_parent=_release, after_in_child=_release)
