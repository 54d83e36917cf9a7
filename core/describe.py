"""An index's metadata, without the second that Numba and the kernels take to load."""

from os import PathLike
from pathlib import Path
from typing import Any

from core.journal.paths import journal_of
from core.store.facts import facts_of
from core.store.file import open_file


def describe_index(path: str | PathLike[str]) -> dict[str, Any]:
    """Verify an index, and return its `identity` and its `metadata` in one dictionary."""
    file = open_file(Path(path))
    is_whole = "timeline" in file.records and not file.metadata["shards"]
    if is_whole and not journal_of(Path(path)).exists():
        return {"identity": file.identity, **facts_of(file)}

    from core.live.opening import open_index

    index = open_index(path)
    return {"identity": index.identity, **index.metadata}
