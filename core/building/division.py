"""The steps of a build that are sums over chunks of wedges, as one machine does them."""

from collections.abc import Sequence
from typing import Any

from core.graph.adjacency import Graph
from core.graph.chunks import TABLE_CHUNKS_A_THREAD, split_wedges
from core.jit import Array
from core.plan.census import Census, take_census
from core.plan.choices import Choice
from core.pool import thread_count
from core.progress import Progress
from core.table.sweep import tabulate_butterflies

# A file's chunks are a fixed number, since the order of its groups follows them.
CHUNKS = 32


class Division:
    """A graph's wedges in one part. `Sharded` divides them into several."""

    manifest_bytes = 0

    def __init__(self, graph: Graph, progress: Progress) -> None:
        self.graph, self._progress = graph, progress
        self.chunks = split_wedges(graph, CHUNKS)

    def take_censuses(self, times: int) -> list[Census]:
        """Return the census of each part."""
        return [take_census(self.graph, self.chunks, times, self._progress)]

    def tabulate(self, cuts: Array, butterflies: int) -> Array:
        chunks = split_wedges(self.graph, TABLE_CHUNKS_A_THREAD * thread_count())
        return tabulate_butterflies(self.graph, chunks, cuts, butterflies, self._progress)

    def draft_shards(self, times: int, choices: Sequence[Choice]) -> list[dict[str, Any]]:
        """Write any parts that lie outside the main file, and return their manifest."""
        return []

    def settle_shards(self, keep: bool) -> None:
        """Put the drafted shards in place, or delete them."""
