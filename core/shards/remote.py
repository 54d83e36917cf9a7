"""Counting on the Dask workers that hold the shards.

A batch goes to every shard at once, and costs a round trip and 24 or 40 bytes a window for each.
The answer is the sum of all the shards' replies, or an error.
"""

import asyncio
import math
from collections.abc import Coroutine, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from core import costs
from core.errors import ShardUnavailableError
from core.graph.events import Spans
from core.jit import Array
from core.pool import stop_if_cancelled
from core.shards.client import Result, connect
from core.shards.placement import Placement
from core.shards.shard import Entry
from core.shards.worker import COUNT, key_of

# A batch that has no answer after this long fails, while its shards go on loading.
PATIENCE_SECONDS = 30.0

# A worker finishes the batch that it has begun, so this is what a cancelled query still costs it.
_BATCH_SECONDS, _BATCH_WINDOWS = 0.1, 1 << 16
# A busy worker may take this many times the planner's figure.
_SLOWNESS = 20
_ATTEMPTS = 3


class RemoteShards:
    def __init__(self, folder: Path, manifest: Sequence[Entry], scheduler: str) -> None:
        self._client, _ = connect(scheduler)
        self._placement = Placement(self._client, str(folder.absolute()), manifest)
        self._keys = [key_of(str(folder.absolute()), entry) for entry in manifest]
        self._seconds = sum(entry.seconds for entry in manifest)
        self._batch = min(math.ceil(_BATCH_SECONDS / self._seconds), _BATCH_WINDOWS)
        self.lists_changes = manifest[0].lists_changes

    def count(self, windows: Spans, references: Spans | None) -> Array:
        rows = np.stack([*windows, *(references or ())])
        totals = np.empty(rows.shape[1], np.int64)
        for first in range(0, len(totals), self._batch):
            stop_if_cancelled()
            batch = slice(first, first + self._batch)
            totals[batch] = self._client.run(self._count_batch(rows[:, batch]))
        return totals

    def seconds(self, windows: int) -> float:
        if windows == 0:
            return 0.0
        waiting = costs.SHARD_ROUND_TRIP if self._placement.is_complete else costs.SHARD_LOADING
        return waiting + windows * self._seconds

    def warm(self) -> None:
        """Have every shard loaded, however long its worker takes."""
        self._client.run(self._load_all())

    async def _load_all(self) -> None:
        # A server and its workers are often started together.
        with suppress(OSError):
            async with asyncio.timeout(PATIENCE_SECONDS):
                while not await self._client.workers():
                    await asyncio.sleep(0.2)
        await _all(map(self._placement.holder, range(len(self._keys))))

    async def _count_batch(self, rows: Array) -> Array:
        ranks, windows = rows.tobytes(), rows.shape[1]
        work_seconds = _SLOWNESS * windows * self._seconds
        try:
            async with asyncio.timeout(PATIENCE_SECONDS + work_seconds):
                parts = await _all(
                    self._count_shard(shard, ranks, windows, work_seconds)
                    for shard in range(len(self._keys))
                )
        except TimeoutError:
            raise ShardUnavailableError(
                "A shard is still loading, or its worker does not answer. Try again shortly."
            ) from None
        return np.sum(parts, axis=0)

    async def _count_shard(self, shard: int, ranks: bytes, windows: int, seconds: float) -> Array:
        key = self._keys[shard]
        for _ in range(_ATTEMPTS):
            worker = await self._placement.holder(shard)
            try:
                reply = await self._client.call(
                    worker, COUNT, seconds, key=key, ranks=ranks, windows=windows
                )
            except OSError:
                self._placement.lose(worker)
                continue
            # A worker that was restarted at the same address knows no such operation.
            if reply and "totals" in reply:
                return np.frombuffer(reply["totals"], np.int64)
            self._placement.forget(shard, worker)
        raise ShardUnavailableError("Its workers keep failing. Check their logs.")


async def _all(by_shard: Iterable[Coroutine[Any, Any, Result]]) -> list[Result]:
    """Return every shard's result. The first to fail calls off the others."""

    async def named(shard: int, task: "asyncio.Task[Result]") -> Result:
        try:
            return await task
        except ShardUnavailableError as error:
            raise ShardUnavailableError(f"Shard {shard} is unavailable. {error}") from error

    tasks = [asyncio.create_task(work) for work in by_shard]
    try:
        return await asyncio.gather(*(named(shard, task) for shard, task in enumerate(tasks)))
    finally:
        for task in tasks:
            task.cancel()
