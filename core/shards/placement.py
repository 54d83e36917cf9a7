"""Which worker holds which shard.

The choice is rendezvous hashing with a bounded load: it depends only on the shards and the workers,
so servers agree without talking, and few shards move when a worker comes or goes. A shard keeps its
old holder until the new one has loaded it. Everything here runs on the client's event loop.
"""

import asyncio
import math
import pickle
import time
from collections import Counter
from collections.abc import Sequence

import xxhash

from core.errors import ShardUnavailableError
from core.shards.client import ClusterClient, difference
from core.shards.shard import Entry
from core.shards.worker import HOLD, install

# How often a shard in use asks whether a new worker should take it.
_REVIEW_SECONDS = 5.0
# How long a lost worker stays the last choice. The scheduler lists a silent one for minutes.
_SHUN_SECONDS = 60.0
# A worker's first call imports Numba.
_IMPORT_SECONDS = 20.0


class Placement:
    def __init__(self, client: ClusterClient, folder: str, manifest: Sequence[Entry]) -> None:
        self._client, self._folder, self._manifest = client, folder, manifest
        self._holders: dict[int, str] = {}
        self._searches: dict[int, asyncio.Task[str]] = {}
        self._review_at: dict[int, float] = {}
        self._shunned_until: dict[str, float] = {}

    @property
    def is_complete(self) -> bool:
        return len(self._holders) == len(self._manifest)

    async def holder(self, shard: int) -> str:
        """Return a worker that has the shard ready. Its loading goes on if the caller gives up."""
        holder = self._holders.get(shard)
        is_due = holder is None or time.monotonic() > self._review_at[shard]
        if is_due and shard not in self._searches:
            self._searches[shard] = asyncio.create_task(self._search(shard))
            self._searches[shard].add_done_callback(lambda done: done.exception())
        return holder or await asyncio.shield(self._searches[shard])

    def forget(self, shard: int, worker: str) -> None:
        if self._holders.get(shard) == worker:
            del self._holders[shard]

    def lose(self, worker: str) -> None:
        self._shunned_until[worker] = time.monotonic() + _SHUN_SECONDS
        for shard in list(self._holders):
            self.forget(shard, worker)

    async def _search(self, shard: int) -> str:
        fault = "The cluster has no workers. Start one."
        try:
            for worker in await self._candidates(shard):
                try:
                    if worker != self._holders.get(shard):
                        await self._load(shard, worker)
                    self._holders[shard] = worker
                    return worker
                except ShardUnavailableError as error:
                    fault = str(error)
                except OSError:
                    self.lose(worker)
                    fault = "No worker answers. Check the cluster."
            raise ShardUnavailableError(fault)
        finally:
            self._review_at[shard] = time.monotonic() + _REVIEW_SECONDS
            del self._searches[shard]

    async def _candidates(self, shard: int) -> list[str]:
        try:
            workers = await self._client.workers()
        except OSError as error:
            raise ShardUnavailableError("The Dask scheduler does not answer. Start it.") from error
        now = time.monotonic()
        self._shunned_until = {w: until for w, until in self._shunned_until.items() if until > now}
        trusted = [worker for worker in workers if worker not in self._shunned_until]
        shunned = [worker for worker in workers if worker in self._shunned_until]
        return preferences([entry.path for entry in self._manifest], trusted)[shard] + shunned

    async def _load(self, shard: int, worker: str) -> None:
        call, entry = self._client.call, self._manifest[shard]._asdict()
        releases = await self._client.releases(worker)
        if found := difference("A worker", releases, "papilio"):
            raise ShardUnavailableError(found)
        try:
            installed = await call(worker, "run", _IMPORT_SECONDS, function=pickle.dumps(install))
        except (ImportError, AttributeError):
            installed = {}
        if installed.get("status") != "OK":
            raise ShardUnavailableError(
                difference("A worker", releases, "distributed")
                or "A worker lacks this release of Papilio. Install it there."
            )
        while reply := await call(worker, HOLD, 0, folder=self._folder, entry=entry):
            if "fault" in reply:
                raise ShardUnavailableError(reply["fault"])
            if reply["ready"]:
                return
        raise ConnectionResetError("The worker was restarted.")


def preferences(shards: Sequence[str], workers: Sequence[str]) -> list[list[str]]:
    """Order the workers for each shard. No worker comes first for more than its share of them."""
    share = math.ceil(len(shards) / max(len(workers), 1))
    load: Counter[str] = Counter()
    orders = []
    for shard in shards:
        draws = {w: xxhash.xxh3_64_intdigest(f"{shard} {w}".encode()) for w in workers}
        order = sorted(workers, key=lambda worker: (load[worker] >= share, draws[worker]))
        load.update(order[:1])
        orders.append(order)
    return orders
