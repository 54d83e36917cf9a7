"""The memory that a process's standing windows share, and the thread that makes them."""

import logging
import os
import threading
import time
from collections.abc import Callable
from weakref import WeakValueDictionary

from core.machine import available_memory
from core.plan.settings import parse_size
from core.standing.window import StandingWindow

DEFAULT_BYTES = 1_000_000_000
# A window gives way only once it has been idle for this many of the newcomer's polls, and at least
# this long. Pollers that do not all fit then keep what they have, and do not take turns.
IDLE_POLLS, IDLE_SECONDS = 4, 5.0

budget = DEFAULT_BYTES
_windows = WeakValueDictionary[int, StandingWindow]()  # Each goes with the index that holds it.
making = threading.Lock()


def set_standing_memory(size: str | int | None) -> None:
    """Bound the process's standing windows. `None` means 1GB, and 0 also keeps no answers."""
    global budget
    budget = DEFAULT_BYTES if size is None else parse_size(size)
    with making:
        make_room(0, 0.0, None)


def add(window: StandingWindow) -> None:
    _windows[id(window)] = window


def bytes_in_use() -> int:
    return sum(window.bytes for window in _standing())


def make_room(size: int, idle: float, replaced: StandingWindow | None) -> bool:
    """Drop the windows idle for longest, and then the one to be replaced, if that is enough."""
    used, now = bytes_in_use(), time.monotonic()
    excess = max(used + size - budget, size and 3 * size - available_memory())
    spare = [each for each in _standing() if now - each.used >= idle and each is not replaced]
    spare = [*sorted(spare, key=lambda each: each.used), *filter(None, [replaced])]
    spare = [each for each in spare if not each.is_spoilt]
    if sum(each.bytes for each in spare) < excess:
        return False
    while excess > 0:
        excess -= spare[0].bytes
        spare.pop(0).drop()
    return True


def in_background(make: Callable[[], None]) -> None:
    """Make a window on a thread of its own, unless one is being made. A later poll asks again."""

    def run() -> None:
        try:
            make()
        except Exception:  # Polls are answered without it.
            logging.getLogger("papilio").exception("A standing window could not be made.")
        finally:
            making.release()

    if making.acquire(blocking=False):
        threading.Thread(target=run, name="papilio-standing").start()


def _standing() -> list[StandingWindow]:
    """`valuerefs` copies in one step. Iterating would fail if another thread added a window."""
    return [each for ref in _windows.valuerefs() if (each := ref()) and not each.is_spoilt]


def _after_fork() -> None:
    global making
    making = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
