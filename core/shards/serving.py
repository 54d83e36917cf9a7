"""Counting in shards: in their files here, or with Dask's workers."""

from pathlib import Path
from typing import Protocol

from core import costs
from core.correction.queries import KNOWN, Way, windows_and_references
from core.graph.events import Spans
from core.jit import Array
from core.shards.shard import Entry, Shard, warm_up
from core.store.file import MappedFile


class Shards(Protocol):
    lists_changes: bool

    def count(self, windows: Spans, references: Spans | None) -> Array:
        """Return each window's butterflies, less those of its reference if there are any."""

    def seconds(self, windows: int) -> float:
        """Estimate how long `count` takes for so many windows."""

    def warm(self) -> None:
        """Return once a first count would not have to wait."""


def open_shards(file: MappedFile, folder: Path, scheduler: str | None) -> Way:
    """`folder` is where the paths in the file's manifest start."""
    manifest = [Entry(**entry) for entry in file.metadata["shards"]]
    if scheduler is None:
        return _Sharded(_LocalShards(folder, manifest))
    from core.shards.remote import RemoteShards  # Most processes never need Dask.

    return _Sharded(RemoteShards(folder, manifest, scheduler))


class _Sharded(Way):
    def __init__(self, shards: Shards) -> None:
        self._shards = shards

    def count(self, queries: Array) -> Array:
        windows, references = windows_and_references(queries)
        if self._shards.lists_changes:
            return queries[:, KNOWN] + self._shards.count(windows, references)
        return self._shards.count(windows, None)

    def seconds(self, queries: Array) -> float:
        return self._shards.seconds(len(queries))

    def warm(self) -> None:
        self._shards.warm()


class _LocalShards:
    def __init__(self, folder: Path, manifest: list[Entry]) -> None:
        self._shards = [Shard(folder, entry) for entry in manifest]
        self._seconds = sum(entry.seconds for entry in manifest)
        self.lists_changes = manifest[0].lists_changes

    def count(self, windows: Spans, references: Spans | None) -> Array:
        totals = self._shards[0].count(windows, references)
        for shard in self._shards[1:]:
            totals += shard.count(windows, references)
        return totals

    def seconds(self, windows: int) -> float:
        if windows and any(shard.is_altered() for shard in self._shards):
            return windows * self._seconds + costs.SHARD_LOADING
        return windows * self._seconds

    def warm(self) -> None:
        warm_up(self.count, self.lists_changes)
