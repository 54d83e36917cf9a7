"""Opening an index together with the rows that were appended to it."""

from contextlib import closing
from os import PathLike
from pathlib import Path

from core.index.file import open_file_index
from core.index.index import Index
from core.journal.paths import journal_of


def open_index(
    path: str | PathLike[str],
    *,
    name: str | None = None,
    scheduler: str | None = None,
    shard_folder: str | PathLike[str] | None = None,
) -> Index:
    """Map an index file and verify all of it. It includes the rows appended up to now.

    Errors call the file `name`. A sharded index looks for its shards' folder in `shard_folder`, by
    default beside the file, and leaves them to the workers of a Dask `scheduler` if one is given.
    """
    file = open_file_index(path, name, scheduler, shard_folder)
    if not journal_of(Path(path)).exists():
        return file
    from core.live.file import LiveFile  # A frozen index should not wait for it.

    with closing(LiveFile(path, file)) as live:
        return live.current()
