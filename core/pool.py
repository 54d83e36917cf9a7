"""The process's one thread pool, and the way to call off work that runs on it."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from core.errors import QueryCancelledError, SettingsError

Item = TypeVar("Item")
Result = TypeVar("Result")

# Waking a thread costs about 50 µs, so work shorter than a few times that stays with the caller.
INLINE_SECONDS = 300e-6
# Cancellation is noticed between slices.
SLICE_SECONDS = 0.02

_default_threads: int | None = None
_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_cancelled: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)


@cache
def available_cores() -> int:
    """Return how many cores this process may use, a container's quota included."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(cores or 1, math.ceil(int(quota) / int(period)))
    return cores or 1


def thread_count() -> int:
    """Return how many threads the caller's work may spread over."""
    return _threads.get() or _default_threads or available_cores()


def set_threads(threads: int | None) -> None:
    """Set the process's number of threads. `None` means one a core."""
    global _default_threads
    _default_threads = _checked(threads)


@contextmanager
def using_threads(threads: int | None) -> Iterator[None]:
    """Use this many threads inside the block. `None` changes nothing."""
    token = _threads.set(_checked(threads) or _threads.get())
    try:
        yield
    finally:
        _threads.reset(token)


@contextmanager
def cancellation(event: threading.Event) -> Iterator[None]:
    """Make work inside the block raise `QueryCancelledError` soon after the event is set."""
    token = _cancelled.set(event)
    try:
        yield
    finally:
        _cancelled.reset(token)


def stop_if_cancelled() -> None:
    event = _cancelled.get()
    if event is not None and event.is_set():
        raise QueryCancelledError("The query was cancelled.")


def each(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield `work(item)` in order, computed on the pool with few results held at a time."""
    threads = thread_count()

    def alone(item: Item) -> Result:
        stop_if_cancelled()
        with using_threads(1):  # A task that waited for tasks of its own could deadlock the pool.
            return work(item)

    if threads == 1:
        yield from map(alone, items)
        return
    running: deque[Future[Result]] = deque()
    try:
        for item in items:
            running.append(_executor(threads).submit(copy_context().run, alone, item))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in [future for future in running if not future.cancel()]:
            future.exception()


def spread(work: Callable[[int, int], Result], count: int, seconds: float) -> list[Result]:
    """Run `work(first, stop)` over slices of `range(count)`, which takes about `seconds` in all."""
    if seconds < INLINE_SECONDS or count <= 1:
        return [work(0, count)]
    threads = thread_count()
    slices = min(count, threads * math.ceil(seconds / SLICE_SECONDS / threads))
    ends = [count * at // slices for at in range(slices + 1)]
    return list(each(lambda piece: work(*piece), pairwise(ends)))


def _checked(threads: int | None) -> int | None:
    if threads is not None and threads < 1:
        raise SettingsError(f"--threads must be 1 or more, not {threads}.")
    return threads


@cache
def _executor(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="papilio")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_executor.cache_clear)
