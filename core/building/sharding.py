"""The steps of a build that are sums over chunks of wedges, done shard by shard."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from core.building.division import CHUNKS, Division
from core.graph.adjacency import Graph
from core.jit import Array
from core.plan.census import Census, take_census
from core.plan.choices import Choice
from core.progress import Progress
from core.shards.dask_executor import dask_executor
from core.shards.executor import Executor, divide
from core.shards.shard import ENTRY_BYTES, write_shard
from core.store.atomic import sync_folder
from core.store.folder import drafting, shard_path
from core.table.sweep import tabulate_butterflies


@contextmanager
def sharding(
    graph: Graph, shards: int, index: Path, scheduler: str | None, progress: Progress
) -> Iterator[Division]:
    with drafting(index) as drafts:
        here = nullcontext(Executor(graph, progress))
        with (
            here
            if scheduler is None
            else dask_executor(scheduler, graph, drafts, progress) as executor
        ):
            yield _Sharded(executor, shards, index, drafts)


class _Sharded(Division):
    """A graph's chunks by shard, and the executor that works on them."""

    def __init__(self, executor: Executor, shards: int, index: Path, drafts: Path) -> None:
        self.graph, self._executor = executor.graph, executor
        self._index, self._drafts = index, drafts
        self._parts = divide(executor.graph, shards, CHUNKS)
        self._drafted: dict[Path, Path] = {}
        self.chunks = [chunk for part in self._parts for chunk in part]
        self.manifest_bytes = shards * ENTRY_BYTES

    def take_censuses(self, times: int) -> list[Census]:
        jobs = [(part, times) for part in self._parts]
        return self._executor.in_order(take_census, jobs, "Measuring the groups")

    def tabulate(self, cuts: Array, butterflies: int) -> Array:
        """Return the sum of the parts' tables, taking one at a time."""
        jobs = [(part, cuts, butterflies) for part in self._executor.table_parts(len(self._parts))]
        tables = self._executor.run(tabulate_butterflies, jobs, "Tabulating butterflies")
        total = np.require(next(tables)[1], requirements="W")
        for _, table in tables:
            total += table
        return total

    def draft_shards(self, times: int, choices: Sequence[Choice]) -> list[dict[str, Any]]:
        if not choices:  # The table is the whole index.
            return []
        jobs = [
            (part, times, choice, self._drafts)
            for part, choice in zip(self._parts, choices, strict=True)
        ]
        manifest = []
        for at, draft in enumerate(
            self._executor.in_order(write_shard, jobs, "Building the shards")
        ):
            manifest.append(draft._replace(path=shard_path(self._index, at, draft.identity)))
            self._drafted[self._drafts / draft.path] = self._index.parent / manifest[-1].path
        return [entry._asdict() for entry in manifest]

    def settle_shards(self, keep: bool) -> None:
        """Kept drafts go beside the shards of the index in place, which still uses only those."""
        while self._drafted:
            draft, shard = self._drafted.popitem()
            if keep:
                draft.replace(shard)
            else:
                draft.unlink()
        sync_folder(self._drafts.parent)
