"""Replacing an index file so that a reader sees the old one or the new one.

A build writes `.NAME.papilio-partial` and holds a lock beside it. The system releases the lock of
a killed build, which is how the next build in that folder knows what it may clear.
"""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from filelock import FileLock, Timeout

from core.errors import IndexFileError
from core.store.folder import clear_unused_shards

_PARTIAL = ".papilio-partial"
_LOCK = f"{_PARTIAL}.lock"
# The holder of a lock may only be a neighbouring build that is clearing litter.
_WAIT_SECONDS = 1.0


@contextmanager
def replacing(path: Path | None) -> Iterator[IO[bytes]]:
    """Yield a file that takes the path's place if the block succeeds, or else a nameless one."""
    try:
        with tempfile.TemporaryFile() if path is None else _partial(path) as file:
            yield file
    except Timeout as error:
        raise IndexFileError(f"Another build is writing {path}. Wait for it to end.") from error
    except OSError as error:
        place = path or f"the index in {tempfile.gettempdir()}"
        raise IndexFileError(
            f"Cannot write {place}: {error.strerror or error}. Any earlier index there is "
            "unchanged. Choose a writable folder with enough room."
        ) from error


def sync_folder(folder: Path) -> None:
    """Make a folder's new names outlast a power cut, where the system offers that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _partial(path: Path) -> Iterator[IO[bytes]]:
    if path.is_dir():
        raise IndexFileError(f"{path} is a folder. Name a file, such as {path / 'index.gsi'}.")
    path.parent.stat()  # The lock would create a missing folder, and so hide a mistyped path.
    for lock in path.parent.glob(f".?*{_LOCK}"):
        with suppress(OSError), _claim(path.parent / lock.name[1 : -len(_LOCK)], 0):
            pass  # Nobody held it, so its build was killed, and letting go clears what it left.
    with _claim(path, _WAIT_SECONDS) as partial, partial.open("w+b") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())
        partial.replace(path)
        sync_folder(path.parent)


@contextmanager
def _claim(path: Path, seconds: float) -> Iterator[Path]:
    partial, lock = (path.with_name(f".{path.name}{end}") for end in (_PARTIAL, _LOCK))
    with FileLock(lock, timeout=seconds):
        try:
            yield partial
        finally:
            partial.unlink(missing_ok=True)
            clear_unused_shards(path)
            with suppress(OSError):
                lock.unlink()
