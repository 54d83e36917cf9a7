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
        while not stopped.wait(seconds):
            try:
                chore()
            except Exception:  # One bad round must not end reloading for good.
                log.exception("background work failed")

    thread = threading.Thread(target=repeat, name=chore.__name__, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopped.set()
        thread.join()
