"""The folder of shards beside a sharded index.

    FILE.gsi                              its manifest names each shard and the shard's checksum
    FILE.gsi.shards/003-CHECKSUM.shard
    FILE.gsi.shards/building-TOKEN/       the drafts of a build under way

A shard is named by its contents, so a new build's shards can stand beside the old ones, and
replacing FILE.gsi switches from one set to the other in a single step.
"""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from core.errors import CorruptIndexError, IndexFileError
from core.store.file import open_file

_DRAFTS, _SHARD = "building-", ".shard"


def shard_path(index: Path, number: int, identity: str) -> str:
    """Return a shard's path from the index's own folder."""
    return f"{_folder_of(index).name}/{number:03}-{identity}{_SHARD}"


def shard_files(index: str | PathLike[str], *, name: str | None = None) -> list[Path]:
    """Return the files that belong with an index, as paths from its folder. Most have none."""
    paths = [Path(entry["path"]) for entry in open_file(Path(index), name).metadata["shards"]]
    if any(path.anchor or ".." in path.parts for path in paths):
        raise CorruptIndexError(
            f"{name or index} names a shard outside its folder. Build it again."
        )
    return paths


@contextmanager
def drafting(index: Path) -> Iterator[Path]:
    """Yield an empty folder that no other build has used, nor a killed build's workers write to."""
    drafts = _folder_of(index).absolute() / f"{_DRAFTS}{secrets.token_hex(8)}"
    drafts.parent.mkdir(exist_ok=True)
    drafts.mkdir()
    try:
        yield drafts
    finally:
        shutil.rmtree(drafts, ignore_errors=True)


def clear_unused_shards(index: Path) -> None:
    """Delete drafts, and the shards that the index does not name. Hold the index's lock."""
    folder = _folder_of(index)
    if not folder.is_dir():
        return
    for drafts in folder.glob(f"{_DRAFTS}*"):
        shutil.rmtree(drafts, ignore_errors=True)
    # An index that cannot be read here may be whole, and need any of its shards.
    with suppress(IndexFileError, OSError):
        named = {index.parent / path for path in shard_files(index)} if index.exists() else set()
        for shard in set(folder.glob(f"*{_SHARD}")) - named:
            shard.unlink()
        folder.rmdir()  # Only if it is empty.


def _folder_of(index: Path) -> Path:
    return index.with_name(f"{index.name}.shards")
