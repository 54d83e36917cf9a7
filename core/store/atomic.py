"""Opening index files, and replacing them so that a reader sees the old one or the new one."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from filelock import FileLock, Timeout

from core.errors import IndexFileError
from core.store.file import MappedFile, map_file

_PARTIAL = ".papilio-partial"


def open_file(path: Path, name: str | None = None) -> MappedFile:
    name = name or str(path)
    try:
        with path.open("rb") as file:
            return map_file(file, name)
    except OSError as error:
        raise IndexFileError(f"Cannot read {name}: {error.strerror}. Check the path.") from error


@contextmanager
def replacing(path: Path | None) -> Iterator[IO[bytes]]:
    """Yield a file that takes the path's place if the block succeeds. Without one it is nameless."""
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


@contextmanager
def _partial(path: Path) -> Iterator[IO[bytes]]:
    if path.is_dir():
        raise IndexFileError(f"{path} is a folder. Name a file, such as {path / 'index.gsi'}.")
    path.parent.stat()  # The lock would create a missing folder, and so hide a mistyped path.
    for lock in path.parent.glob(f".*{_PARTIAL}.lock"):
        with suppress(OSError), _claim(lock.with_suffix("")):
            pass  # Nobody held it, so its build was killed, and letting go clears what it left.
    with _claim(path.with_name(f".{path.name}{_PARTIAL}")) as partial, partial.open("w+b") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())
        partial.replace(path)


@contextmanager
def _claim(partial: Path) -> Iterator[Path]:
    lock = partial.with_name(f"{partial.name}.lock")
    with FileLock(lock, blocking=False):
        try:
            yield partial
        finally:
            partial.unlink(missing_ok=True)
            with suppress(OSError):
                lock.unlink()
