"""The steps of a build that are sums over chunks of wedges, done shard by shard."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from core.building.division import CHUNKS, Division
from core.graph.adjacency import Graph
from core.graph.chunks import Chunk, split_wedges
from core.plan.census import Census, take_census
from core.plan.choices import Choice
from core.progress import Progress
from core.shards.shard import ENTRY_BYTES, write_shard
from core.store.atomic import sync_folder
from core.store.folder import shard_path

Job = tuple[Any, ...]  # a shard's chunks, and then the other arguments of the work


def divide(graph: Graph, shards: int, pieces: int) -> list[list[Chunk]]:
    """Give each shard a range of about so many chunks, balanced by room. A range may be empty."""
    chunks = split_wedges(graph, shards * pieces)
    rooms = np.array([chunk.room for chunk in chunks], np.float64)
    middles = np.cumsum(rooms) - rooms / 2
    ends = np.searchsorted(middles, np.linspace(0, rooms.sum(), shards + 1)).tolist()
    return [chunks[first:stop] for first, stop in pairwise(ends)]


class Sharded(Division):
    """A graph's chunks by shard. Shards are built one after another, each on all threads."""

    def __init__(
        self, graph: Graph, progress: Progress, shards: int, index: Path, drafts: Path
    ) -> None:
        self.graph, self._progress, self._index, self._drafts = graph, progress, index, drafts
        self._parts = divide(graph, shards, CHUNKS)
        self._drafted: dict[Path, Path] = {}
        self.chunks = [chunk for part in self._parts for chunk in part]
        self.manifest_bytes = shards * ENTRY_BYTES

    def take_censuses(self, times: int) -> list[Census]:
        jobs = [(part, times) for part in self._parts]
        return self._in_order(take_census, jobs, "Measuring wedge groups")

    def draft_shards(self, times: int, choices: Sequence[Choice]) -> list[dict[str, Any]]:
        if not choices:  # The table is the whole index.
            return []
        jobs = [
            (part, times, choice, self._drafts)
            for part, choice in zip(self._parts, choices, strict=True)
        ]
        manifest = []
        for at, draft in enumerate(self._in_order(write_shard, jobs, "Building the shards")):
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

    def _in_order(self, work: Callable[..., Any], jobs: Sequence[Job], stage: str) -> list[Any]:
        results = dict(self._run(work, jobs, stage))
        return [results[at] for at in range(len(jobs))]

    def _run(
        self, work: Callable[..., Any], jobs: Sequence[Job], stage: str
    ) -> Iterator[tuple[int, Any]]:
        """Yield each job's position and `work(graph, *job, progress)`, in any order."""
        for at, job in enumerate(jobs):
            yield at, work(self.graph, *job, _OfShard(self._progress, at, len(jobs)))


class _OfShard(Progress):
    def __init__(self, whole: Progress, shard: int, shards: int) -> None:
        self._whole, self._label = whole, f"shard {shard + 1} of {shards}"

    def begin(self, stage: str, total: float | None = None) -> None:
        self._whole.begin(f"{stage} ({self._label})", total)

    def advance(self, amount: float) -> None:
        self._whole.advance(amount)
