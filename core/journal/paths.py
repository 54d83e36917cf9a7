"""Where an index's journal lies, and what was set aside. Finding none should load nothing else."""

import os
import time
from pathlib import Path

SUFFIX = ".journal"
_ASIDE = ".aside-"


def journal_of(index: Path) -> Path:
    index = index.resolve()
    return index.with_name(index.name + SUFFIX)


def new_aside(path: Path) -> Path:
    """Return a name under which to set an index or its journal aside."""
    stamp = time.strftime("%Y%m%dT%H%M%S", time.gmtime())
    return Path(f"{path}{_ASIDE}{stamp}-{os.urandom(3).hex()}")


def asides_of(index: Path) -> list[Path]:
    """Return the indexes and journals that were set aside, be it only as a write-ahead log."""
    openings = index.name + _ASIDE, index.name + SUFFIX + _ASIDE
    names = (path.name for path in index.parent.iterdir() if path.name.startswith(openings))
    return sorted(
        {index.with_name(name.removesuffix("-wal").removesuffix("-shm")) for name in names}
    )
