"""Counting on the Dask workers that hold the shards.

A batch goes to every shard at once, and costs a round trip and 56 bytes a window for each.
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
from core.correction.queries import Way
from core.errors import ShardUnavailableError
from core.jit import Array
from core.pool import stop_if_cancelled
from core.shards.client import Result, connect
from core.shards.placement import Placement
from core.shards.shard import Entry, added_up
from core.shards.worker import COUNT, key_of

# A batch that has no answer after this long fails, while its shards go on loading.
PATIENCE_SECONDS = 30.0

# A worker finishes the batch that it has begun, so this is what a cancelled query still costs it.
_BATCH_SECONDS, _BATCH_WINDOWS = 0.1, 1 << 16
# A busy worker may take this many times the planner's figure.
_SLOWNESS = 20
_ATTEMPTS = 3


class RemoteShards(Way):
    def __init__(self, folder: Path, manifest: Sequence[Entry], scheduler: str) -> None:
        self._client, _ = connect(scheduler)
        self._placement = Placement(self._client, str(folder.absolute()), manifest)
        self._keys = [key_of(str(folder.absolute()), entry) for entry in manifest]
        self._seconds = sum(entry.seconds for entry in manifest)
        self._batch = min(math.ceil(_BATCH_SECONDS / self._seconds), _BATCH_WINDOWS)
        self._lists_changes = manifest[0].lists_changes

    def count(self, queries: Array) -> Array:
        totals = np.empty(len(queries), np.int64)
        for first in range(0, len(totals), self._batch):
            stop_if_cancelled()
            batch = slice(first, first + self._batch)
            totals[batch] = self._client.run(self._count_batch(queries[batch]))
        return totals

    def seconds(self, queries: Array) -> float:
        waiting = costs.SHARD_ROUND_TRIP if self._placement.is_complete else costs.SHARD_LOADING
        return waiting + super().seconds(queries)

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

    async def _count_batch(self, queries: Array) -> Array:
        sent, work_seconds = queries.tobytes(), _SLOWNESS * len(queries) * self._seconds
        try:
            async with asyncio.timeout(PATIENCE_SECONDS + work_seconds):
                shards = range(len(self._keys))
                parts = await _all(self._count_shard(at, sent, work_seconds) for at in shards)
        except TimeoutError:
            raise ShardUnavailableError(
                "A shard is still loading, or its worker does not answer. Try again shortly."
            ) from None
        return added_up(parts, queries, self._lists_changes)

    async def _count_shard(self, shard: int, queries: bytes, seconds: float) -> Array:
        key = self._keys[shard]
        for _ in range(_ATTEMPTS):
            worker = await self._placement.holder(shard)
            try:
                reply = await self._client.call(worker, COUNT, seconds, key=key, queries=queries)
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
    tasks = [asyncio.create_task(work) for work in by_shard]
    try:
        return await asyncio.gather(*tasks)
    except ShardUnavailableError as error:
        shard = [task.done() and task.exception() for task in tasks].index(error)
        raise ShardUnavailableError(f"Shard {shard} is unavailable. {error}") from error
    finally:
        for task in tasks:
            task.cancel()
