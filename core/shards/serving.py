"""Where the exact GSI lives: in the main file, in shard files here, or with Dask's workers."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from core.errors import CorruptIndexError, SettingsError
from core.graph.events import Spans
from core.gsi.gsi import count_gsi
from core.jit import Array
from core.store.atomic import open_file
from core.store.file import MappedFile
from core.store.records import StoredGsi


class Shards:
    """GSIs mapped into this process, whose counts add up."""

    def __init__(self, parts: Sequence[StoredGsi], is_sharded: bool = False) -> None:
        self._parts, self._is_sharded = parts, is_sharded
        self.lists_changes = any(part.layout.lists_changes for part in parts)
        self._seconds = sum(part.seconds for part in parts)

    def count(self, windows: Spans, references: Spans | None) -> Array:
        """Return each window's butterflies, less those of its reference if there are any."""
        first, *others = (count_gsi(p.gsi, windows, references, p.seconds) for p in self._parts)
        return sum(others, first)

    def seconds(self, windows: int) -> float:
        return windows * self._seconds

    def warm(self) -> None:
        if self._parts:
            nothing = Spans(np.zeros(1, np.int64), np.zeros(1, np.int64))
            self.count(nothing, nothing if self.lists_changes else None)

    def copy_beside(self, path: Path) -> None:
        if self._is_sharded:
            raise SettingsError("A sharded index cannot be saved as one file. Copy its folder too.")


def open_shards(file: MappedFile, folder: Path, scheduler: str | None) -> Shards:
    manifest = file.metadata["shards"]
    if not manifest:
        whole = file.find("exact", StoredGsi)
        return Shards([whole] if whole else [])
    return Shards([open_shard(folder, entry) for entry in manifest], True)


def open_shard(folder: Path, entry: dict[str, Any]) -> StoredGsi:
    path = folder / entry["path"]
    file = open_file(path)
    if file.identity != entry["identity"]:
        raise CorruptIndexError(f"{path} belongs to another build. Copy or build the index again.")
    return file.get("exact", StoredGsi)
