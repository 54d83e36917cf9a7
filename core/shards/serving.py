"""Where the exact GSI lives: in the main file, in shard files here, or with Dask's workers."""

from pathlib import Path
from typing import Protocol

from core.graph.events import Spans
from core.gsi.gsi import count_gsi
from core.jit import Array
from core.shards.shard import LOADING_SECONDS, Entry, Shard, warm_up
from core.store.file import MappedFile
from core.store.records import StoredGsi


class ExactGsi(Protocol):
    lists_changes: bool

    def count(self, windows: Spans, references: Spans | None) -> Array:
        """Return each window's butterflies, less those of its reference if there are any."""

    def seconds(self, windows: int) -> float:
        """Estimate how long `count` takes for so many windows."""

    def warm(self) -> None:
        """Return once a first count would not have to wait."""


def open_exact(file: MappedFile, folder: Path, scheduler: str | None) -> ExactGsi | None:
    """Return the file's exact GSI, if it has one. `folder` is where its manifest's paths start."""
    manifest = [Entry(**entry) for entry in file.metadata["shards"]]
    if not manifest:
        whole = file.find("exact", StoredGsi)
        return _Whole(whole) if whole else None
    if scheduler is None:
        return _LocalShards(folder, manifest)
    from core.shards.remote import RemoteShards  # Most processes never need Dask.

    return RemoteShards(folder, manifest, scheduler)


class _Whole:
    def __init__(self, stored: StoredGsi) -> None:
        self._stored, self.lists_changes = stored, stored.layout.lists_changes

    def count(self, windows: Spans, references: Spans | None) -> Array:
        return count_gsi(self._stored.gsi, windows, references, self._stored.seconds)

    def seconds(self, windows: int) -> float:
        return windows * self._stored.seconds

    def warm(self) -> None:
        warm_up(self.count, self.lists_changes)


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
            return windows * self._seconds + LOADING_SECONDS
        return windows * self._seconds

    def warm(self) -> None:
        warm_up(self.count, self.lists_changes)
