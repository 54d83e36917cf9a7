"""Dividing a build between shards, and doing each one's jobs in this process."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from core.graph.adjacency import Graph
from core.graph.chunks import TABLE_CHUNKS_A_THREAD, Chunk, split_wedges
from core.pool import thread_count
from core.progress import Progress

Result = TypeVar("Result")
# A shard's chunks, and then the other arguments of the work.
Job = tuple[Any, ...]


def divide(graph: Graph, shards: int, pieces: int) -> list[list[Chunk]]:
    """Give each shard a range of about so many chunks, balanced by room. A range may be empty."""
    chunks = split_wedges(graph, shards * pieces)
    rooms = np.array([chunk.room for chunk in chunks], np.float64)
    middles = np.cumsum(rooms) - rooms / 2
    ends = np.searchsorted(middles, np.linspace(0, rooms.sum(), shards + 1)).tolist()
    return [chunks[first:stop] for first, stop in pairwise(ends)]


class Executor:
    """Does jobs one after another, each on all threads."""

    def __init__(self, graph: Graph, progress: Progress) -> None:
        self.graph, self.progress = graph, progress

    def table_parts(self, shards: int) -> list[list[Chunk]]:
        """Return the chunks of the tables that are to be summed. Here, threads share one."""
        return divide(self.graph, 1, TABLE_CHUNKS_A_THREAD * thread_count())

    def run(
        self, work: Callable[..., Result], jobs: Sequence[Job], stage: str
    ) -> Iterator[tuple[int, Result]]:
        """Yield each job's position and `work(graph, *job, progress)`, in any order."""
        for at, job in enumerate(jobs):
            progress = _OfShard(self.progress, at, len(jobs)) if len(jobs) > 1 else self.progress
            yield at, work(self.graph, *job, progress)

    def in_order(
        self, work: Callable[..., Result], jobs: Sequence[Job], stage: str
    ) -> list[Result]:
        results = dict(self.run(work, jobs, stage))
        return [results[at] for at in range(len(jobs))]


class _OfShard(Progress):
    def __init__(self, whole: Progress, shard: int, shards: int) -> None:
        self._whole, self._label = whole, f"shard {shard + 1} of {shards}"

    def begin(self, stage: str, total: float | None = None) -> None:
        self._whole.begin(f"{stage} ({self._label})", total)

    def advance(self, amount: float) -> None:
        self._whole.advance(amount)
