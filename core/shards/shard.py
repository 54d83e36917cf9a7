"""One shard: the GSI of a range of chunks, in a file of its own."""

import os
import secrets
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from core import costs
from core.correction.queries import KNOWN, Way
from core.correction.stored_wedges import way_of
from core.errors import CorruptIndexError, IndexFileError, ShardUnavailableError
from core.graph.adjacency import Graph
from core.graph.chunks import Chunk
from core.gsi.gsi import build_gsi
from core.jit import Array
from core.plan.choices import Choice
from core.progress import Progress
from core.store.file import Writer, map_file, reading
from core.store.records import StoredGsi

# The most that a shard adds to the manifest.
ENTRY_BYTES = 500


class Entry(NamedTuple):
    """A shard's line in the manifest."""

    path: str  # from the folder of the main file
    identity: str
    bytes: int
    seconds: float  # the planner's figure for one window
    lists_changes: bool


def write_shard(
    graph: Graph,
    chunks: Sequence[Chunk],
    times: int,
    choice: Choice,
    drafts: Path,
    progress: Progress,
) -> Entry:
    """Build a shard into a new file among the drafts. The entry's path is that file's name."""
    layout, seconds = choice.layout, float(choice.seconds)
    assert layout is not None
    # A worker that was given up for lost may still be writing its own draft of this shard.
    draft = drafts / secrets.token_hex(8)
    with draft.open("w+b") as file:
        writer = Writer(file)
        gsi = build_gsi(graph, chunks, times, layout, 0, writer.spill, progress)
        writer.put("exact", StoredGsi(layout, seconds, gsi))
        size = writer.finish({})
        os.fsync(file.fileno())
        identity = map_file(file, "A new shard").identity
    return Entry(draft.name, identity, size, seconds, layout.lists_changes)


def added_up(parts: Sequence[Array], queries: Array, lists_changes: bool) -> Array:
    """Sum the shards' counts. With lists, each of them has R's butterflies in it."""
    return np.sum(parts, axis=0) - queries[:, KNOWN] * (len(parts) - 1) * lists_changes


class LocalShards(Way):
    """`folder` is where the paths in the manifest start."""

    def __init__(self, folder: Path, manifest: Sequence[Entry]) -> None:
        self._shards = [Shard(folder, entry) for entry in manifest]
        self._seconds = sum(entry.seconds for entry in manifest)
        self._lists_changes = manifest[0].lists_changes

    def count(self, queries: Array) -> Array:
        parts = [shard.count(queries) for shard in self._shards]
        return added_up(parts, queries, self._lists_changes)

    def seconds(self, queries: Array) -> float:
        is_altered = any(shard.mapping.is_altered() for shard in self._shards)
        return super().seconds(queries) + costs.SHARD_LOADING * is_altered


class Shard(Way):
    """A mapped shard. It outlives its file, and is verified again if the file is written to."""

    def __init__(self, folder: Path, entry: Entry) -> None:
        self.path, self._entry = folder.absolute() / entry.path, entry
        self.mapping = _Mapping(self.path, entry)

    def count(self, queries: Array) -> Array:
        if (mapping := self.mapping).is_altered():
            try:
                mapping = self.mapping = _Mapping(self.path, self._entry)
            except IndexFileError as error:
                raise ShardUnavailableError(str(error)) from error
        totals = mapping.way.count(queries)
        if mapping.is_altered():
            raise ShardUnavailableError(f"{self._entry.path} is being overwritten. Try again.")
        return totals


class _Mapping:
    """A verified file, kept open so that a change shows even after it has lost its name."""

    def __init__(self, path: Path, entry: Entry) -> None:
        with reading(entry.path):
            self._file = path.open("rb")
            weakref.finalize(self, self._file.close)
            self._verified = self._stamp()
            mapped = map_file(self._file, entry.path)
        if mapped.identity != entry.identity:
            raise CorruptIndexError(
                f"{entry.path} belongs to another build. Copy or build the index again."
            )
        self.way = way_of(mapped.get("exact", StoredGsi).gsi, entry.seconds)

    def is_altered(self) -> bool:
        """Say whether the mapped pages may have changed, as they do under `cp`."""
        try:
            return self._stamp() != self._verified
        except OSError:  # Network storage does not keep a file that another machine deletes.
            return True

    def _stamp(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns
