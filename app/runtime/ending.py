"""How a process of the server is brought to its end."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import wait
from typing import Any

_AGAIN_SECONDS = 0.5


@contextmanager
def unwinding_on(*signals: signal.Signals) -> Iterator[None]:
    """Have these signals unwind the block quietly, so that it cleans up. SIGTERM exits with 0.

    The exception may be raised in a finaliser or in a callback of LLVM's. Python then only prints
    it, and the compiler may fail for lack of the callback's work. So the signal is sent again, and
    any error that follows it counts as the exit.
    """
    endings: list[BaseException] = []
    timers: list[threading.Timer] = []

    def end(number: int, _: object) -> None:
        endings.append(SystemExit(0) if number == signal.SIGTERM else KeyboardInterrupt())
        raise endings[-1]

    def on_lost(lost: Any) -> None:
        if lost.exc_value not in endings:
            return report(lost)
        number = signal.SIGTERM if lost.exc_type is SystemExit else signal.SIGINT
        timers.append(threading.Timer(_AGAIN_SECONDS, os.kill, [os.getpid(), number]))
        return timers[-1].start()

    report, sys.unraisablehook = sys.unraisablehook, on_lost
    for number in signals:
        signal.signal(number, end)
    try:
        yield
    except Exception:
        if not endings:
            raise
        raise endings[0] from None
    finally:
        for timer in timers:
            timer.cancel()
        for number in signals:
            signal.signal(number, signal.SIG_DFL)
        sys.unraisablehook = report


def when_orphaned(end: Callable[[], object]) -> None:
    """Call `end` if the process that started this one dies without stopping it."""
    if parent := multiprocessing.parent_process():
        threading.Thread(target=lambda: (wait([parent.sentinel]), end()), daemon=True).start()
