"""Other cores compile the kernels that this process is about to need.

The helpers are processes, since Numba compiles under one lock, and they hand their work over
through the cache. They start when a kernel is first found missing, so a warm start has none.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from core.machine import available_cores

# Each takes about 300 MB and two seconds to start, and more would only wait for the longest kernel.
_MOST_HELPERS = 7
_SECONDS_BETWEEN_REPORTS = 3.0


class _Helpers:
    def __init__(self, goal: str, report: Callable[[str], object]) -> None:
        self._goal, self._report = goal, report
        self._lock, self._may_start = threading.Lock(), True
        self._processes: list[subprocess.Popen[bytes]] = []
        self.watcher: threading.Thread | None = None

    def start(self) -> None:
        with self._lock:
            if not self._may_start:
                return
            self._may_start = False
            with suppress(OSError):  # Then this process compiles alone.
                for _ in range(min(available_cores() - 1, _MOST_HELPERS)):
                    self._processes.append(_launch(self._goal, reports=not self._processes))
            cores = f"{len(self._processes) + 1} cores" if self._processes else "1 core"
            self._report(f"Compiling kernels on {cores}. Later runs find them in the cache.")
            if self._processes:
                self.watcher = threading.Thread(target=self._watch, daemon=True)
                self.watcher.start()

    def stop(self) -> None:
        with self._lock:
            self._may_start = False
        for process in self._processes:
            process.kill()
            process.wait()
        if self.watcher:
            self.watcher.join()

    def _watch(self) -> None:
        lines, reported = self._processes[0].stdout, time.monotonic()
        assert lines is not None
        with lines:
            for line in lines:
                if time.monotonic() - reported >= _SECONDS_BETWEEN_REPORTS:
                    reported = time.monotonic()
                    self._report(line.decode().strip())


_helpers: _Helpers | None = None


@contextmanager
def compiling_ahead(report: Callable[[str], object], goal: str = "queries") -> Iterator[None]:
    """Inside the block, compile on every core, and pass `report` a line of progress now and then.

    The helpers stop at the goal, which is a stage of the rehearsal in `core.warming.warm`: the
    kernels for "building", for all "queries" too, for "new rows" or for "other indexes".
    """
    global _helpers
    outer, helpers = _helpers, _helpers or _Helpers(goal, report)
    _helpers = helpers
    try:
        yield
    finally:
        _helpers = outer
        if outer is None:
            helpers.stop()


def start_helpers() -> None:
    if helpers := _helpers:
        helpers.start()


def wait_for_helpers() -> None:
    if (helpers := _helpers) and helpers.watcher:
        helpers.watcher.join()


def _launch(goal: str, reports: bool) -> "subprocess.Popen[bytes]":
    # -P and the path make it import what this process did, whatever the working folder holds.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "core.kernels.helper", goal, str(os.getpid())],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE if reports else subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
