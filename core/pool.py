"""The process's one thread pool, and the way to call off work that runs on it."""

import itertools
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Any, TypeVar

from core.errors import QueryCancelledError, SettingsError
from core.machine import available_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

# Waking a thread costs about 50 µs, so work shorter than a few times that stays with the caller.
INLINE_SECONDS = 300e-6
# Cancellation is noticed between slices.
SLICE_SECONDS = 0.02
_SLICES_A_THREAD = 8

_default_threads: int | None = None
_busy: set[int] = set()  # the threads that are inside `_share`
_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_cancelled: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)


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
    # Slices differ in cost, so each thread gets several where they can last a millisecond.
    balanced = min(_SLICES_A_THREAD, seconds / threads / 1e-3) if threads > 1 else 1
    slices = min(count, threads * math.ceil(max(seconds / SLICE_SECONDS / threads, balanced)))
    pieces = list(itertools.pairwise(count * at // slices for at in range(slices + 1)))
    return _share(lambda piece: work(*piece), pieces, threads)


def both(
    one: Callable[[], Item], other: Callable[[], Result], seconds: float
) -> tuple[Item, Result]:
    """Run two tasks that take about `seconds` in all, side by side if that is worth a thread."""
    tasks: list[Callable[[], Any]] = [one, other]
    threads = 1 if seconds < INLINE_SECONDS else thread_count()
    first, second = _share(lambda task: task(), tasks, threads)
    return first, second


def _share(work: Callable[[Item], Result], items: list[Item], threads: int) -> list[Result]:
    """Have the caller and its helpers take items from one queue.

    `each` wakes the caller for every result. On a query of 25 ms it gained 1.4× from a second
    thread, where this gains 1.8×.
    """
    if threads == 1:
        return list(each(work, items))
    numbers, count = itertools.count(), len(items)
    results: dict[int, Result] = {}

    def drain(most_busy: float) -> None:
        nonlocal count
        _busy.add(threading.get_ident())
        try:
            with using_threads(1):
                while len(_busy) <= most_busy and (at := next(numbers)) < count:
                    stop_if_cancelled()
                    results[at] = work(items[at])
        except BaseException:
            count = 0  # The others take no more.
            raise
        finally:
            _busy.discard(threading.get_ident())

    # A helper leaves when other callers fill the cores.
    submit = _executor(threads).submit
    helpers = [submit(copy_context().run, drain, threads) for _ in range(threads - 1)]
    try:
        drain(math.inf)
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return [results[at] for at in range(len(items))]


def _checked(threads: int | None) -> int | None:
    if threads is not None and threads < 1:
        raise SettingsError(f"--threads must be 1 or more, not {threads}.")
    return threads


@cache
def _executor(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="papilio")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_executor.cache_clear)
