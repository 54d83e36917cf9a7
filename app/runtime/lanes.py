"""Where a request's work runs, chosen by its estimated cost.

    under INLINE_SECONDS   on the event loop, since a hand-off would cost as much
    under BRIEF_SECONDS    in the brief lane
    longer                 in the long lane

Each lane has its own threads and its own bounded queue, so a calendar trend never waits behind a
minute's scan. Scrapes, new rows and deletes each have a lane too. Work that does not write stops
at the deadline, or when the client leaves.
"""

import asyncio
import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import NamedTuple, cast

from starlette.types import Receive, Scope

import core
from app.problems import DeadlineError, UnavailableError
from app.runtime.metrics import Metrics
from app.settings import Settings

# Below the cost at which `core` turns to its pool, where the event loop would wait behind others.
INLINE_SECONDS = 250e-6
BRIEF_SECONDS = 0.05
# Costs for work that has no estimate, but belongs in a known lane.
BRIEF, LONG = INLINE_SECONDS, BRIEF_SECONDS


class Reply(NamedTuple):
    body: bytes
    media_type: bytes
    headers: tuple[tuple[bytes, bytes], ...] = ()


class Work(NamedTuple):
    """A step towards a reply and its estimated cost. It may only discover the next one's."""

    seconds: float
    run: Callable[[], "Step"]
    is_scrape: bool = False


Step = Work | Reply


def advance(step: Step, limit: float) -> Step:
    """Take steps for as long as each costs less than the limit."""
    while isinstance(step, Work) and step.seconds < limit:
        step = step.run()
    return step


class Lane:
    """Threads for steps that cost less than `limit`, and a bounded queue before them."""

    def __init__(
        self, name: str, limit: float, settings: Settings, metrics: Metrics, threads: int = 0
    ) -> None:
        self.name, self.limit, threads = name, limit, threads or settings.worker_threads
        self._threads = ThreadPoolExecutor(threads, thread_name_prefix=name)
        self._turns = asyncio.Semaphore(threads)
        self._max_queue, self._waiting = settings.max_queue, 0
        self._gauge = metrics.in_lane.labels(name)

    async def run(self, work: Work) -> Step:
        """Wait for a turn, then advance the work. Cancelling this stops it wherever it is."""
        if self._turns.locked() and self._waiting >= self._max_queue:
            raise UnavailableError(
                f"The queue of costly requests is full, at its limit of {self._max_queue}. "
                "Try again shortly, or raise --max-queue."
            )
        with self._gauge.track_inprogress():
            self._waiting += 1
            try:
                await self._turns.acquire()
            finally:
                self._waiting -= 1
            unwanted = threading.Event()
            loop = asyncio.get_running_loop()
            running = loop.run_in_executor(
                self._threads, copy_context().run, self._advance, work, unwanted
            )
            running.add_done_callback(self._end_turn)
            try:
                return await asyncio.shield(running)
            finally:
                unwanted.set()

    def _advance(self, work: Work, unwanted: threading.Event) -> Step:
        with core.cancellation(unwanted):
            return advance(work, self.limit)

    def _end_turn(self, running: "asyncio.Future[Step]") -> None:
        # A turn lasts until the thread is free, which may be after its request has gone.
        self._turns.release()
        if not running.cancelled():
            running.exception()  # Otherwise asyncio reports an abandoned error.


class Lanes:
    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self._brief = Lane("brief", BRIEF_SECONDS, settings, metrics)
        self._long = Lane("long", math.inf, settings, metrics)
        self._scrapes = Lane("scrape", math.inf, settings, metrics)
        self._writes = Lane("write", math.inf, settings, metrics)
        self._deletes = Lane("delete", math.inf, settings, metrics, threads=1)
        self._deadline = settings.deadline

    async def finish(self, work: Work, scope: Scope, receive: Receive) -> Reply:
        """Return the work's reply, unless the deadline passes or the client leaves first."""
        working = asyncio.create_task(self._through(work, scope))
        leaving = asyncio.create_task(_disconnection(receive))
        try:
            done, _ = await asyncio.wait(
                (working, leaving), timeout=self._deadline, return_when=asyncio.FIRST_COMPLETED
            )
        finally:
            working.cancel()
            leaving.cancel()
        if working in done:
            return working.result()
        if leaving in done:
            raise core.QueryCancelledError("The client left before the answer was ready.")
        raise DeadlineError(
            f"The answer was not ready by the deadline of {self._deadline:g} s. "
            "Narrow the window or ask for less at a time, or raise --deadline."
        )

    async def write(self, work: Callable[[], Reply]) -> Reply:
        """Return the reply to a write. It has no deadline, since it cannot be called off."""
        return cast("Reply", await self._writes.run(Work(0, work)))

    async def delete(self, work: Callable[[], Reply]) -> Reply:
        """Do likewise for a delete, which takes long enough to hold up the writes behind it."""
        return cast("Reply", await self._deletes.run(Work(0, work)))

    async def _through(self, step: Step, scope: Scope) -> Reply:
        while isinstance(step, Work):
            lane = self._brief if step.seconds < self._brief.limit else self._long
            if step.is_scrape:
                lane = self._scrapes
            scope["lane"] = lane.name
            step = await lane.run(step)
        return step


async def _disconnection(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
