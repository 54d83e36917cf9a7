"""A chore that repeats in the background."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from app.runtime.logs import log


@contextmanager
def repeating(chore: Callable[[], None], seconds: float) -> Iterator[None]:
    """Run the chore on a thread for the length of the block, resting `seconds` before each run."""
    stopped = threading.Event()

    def repeat() -> None:
        was_failing = False
        while not stopped.wait(seconds):
            try:
                chore()
                was_failing = False
            except Exception:  # A bad round must neither end the chore nor flood the log.
                if not was_failing:
                    log.exception("background work failed")
                was_failing = True

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopped.set()
        thread.join()
