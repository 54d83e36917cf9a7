"""A Dask worker's side of serving: it maps the shards that it is asked to hold, and counts in them.

Replies are plain dictionaries. {"fault": message} says that the shard cannot be had on this worker.
Queries and their totals travel as the bytes of int64 arrays.
"""

import asyncio
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from core.correction.queries import POSITION
from core.errors import PapilioError
from core.pool import using_threads
from core.shards.shard import Entry, Shard

HOLD, COUNT = "papilio_hold", "papilio_count"

# Loading may take minutes, so a worker reports back this often to show that it is alive.
_REPORT_SECONDS = 1.0
# A server may still be finishing with a replaced index, whose shards' files are gone.
_GRACE_SECONDS = 300.0

Reply = dict[str, Any]


def install(dask_worker: Any) -> None:
    """Teach a worker the two operations. Dask calls this on the worker's event loop."""
    if HOLD not in dask_worker.handlers:
        holder = ShardWorker(dask_worker.state.nthreads)
        dask_worker.handlers.update({HOLD: holder.hold, COUNT: holder.count})


@dataclass
class _Held:
    loading: "asyncio.Future[Shard]"
    used: float = field(default_factory=time.monotonic)


class ShardWorker:
    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._held: dict[str, _Held] = {}

    async def hold(self, folder: str, entry: dict[str, Any]) -> Reply:
        """Start loading a shard if need be, and say whether it is ready."""
        key = key_of(folder, shard := Entry(**entry))
        if (held := self._held.get(key)) is None:
            loading = asyncio.ensure_future(asyncio.to_thread(_load, Path(folder), shard))
            held = self._held[key] = _Held(loading)
            self._release_when_unused(key, held)
        await asyncio.wait([held.loading], timeout=_REPORT_SECONDS)
        if held.loading.done() and (error := held.loading.exception()):
            self._held.pop(key, None)
            return {"fault": str(error)}
        return {"ready": held.loading.done()}

    async def count(self, key: str, queries: bytes) -> Reply:
        held = self._held.get(key)
        if held is None or not held.loading.done():
            return {"fault": "Its worker no longer holds it."}
        held.used = time.monotonic()
        rows = np.frombuffer(queries, np.int64).reshape(-1, POSITION + 1).copy()
        try:
            with using_threads(self._threads):
                totals = await asyncio.to_thread(held.loading.result().count, rows)
        except PapilioError as error:
            self._held.pop(key, None)
            return {"fault": str(error)}
        return {"totals": totals.tobytes()}

    def _release_when_unused(self, key: str, held: _Held) -> None:
        """Unmap a shard that is idle and has lost its file, which gives its disk space back."""
        if self._held.get(key) is not held:
            return
        is_idle = held.loading.done() and time.monotonic() - held.used > _GRACE_SECONDS
        if is_idle and (held.loading.exception() or not held.loading.result().path.exists()):
            del self._held[key]
        else:
            loop = asyncio.get_running_loop()
            loop.call_later(_GRACE_SECONDS / 5, self._release_when_unused, key, held)


def key_of(folder: str, entry: Entry) -> str:
    return f"{folder}/{entry.path}#{entry.identity}"


def _load(folder: Path, entry: Entry) -> Shard:
    shard = Shard(folder, entry)
    shard.warm()
    return shard
