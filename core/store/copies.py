"""Servers' private copies of an index file, which must not outlast a delete.

Each lies in the cache, in `serving/RUN/snapshots/`, in a folder whose name tells its original.
"""

import shutil
from pathlib import Path

import xxhash

from core.machine import cache_folder
from core.store.file import identity_of


def serving_folder() -> Path:
    return cache_folder().absolute() / "serving"


def copy_prefix(original: Path) -> str:
    return xxhash.xxh3_64_hexdigest(bytes(original.resolve())) + "-"


def remove_stale_copies(original: Path) -> None:
    """Remove the copies of earlier files at this path, also those that a killed server left."""
    for copy in serving_folder().glob(f"*/snapshots/{copy_prefix(original)}*/*"):
        if identity_of(copy) not in (None, identity_of(original)):
            shutil.rmtree(copy.parent, ignore_errors=True)
