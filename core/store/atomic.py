"""Replacing an index file so that a reader sees the old one or the new one.

A build writes `.NAME.papilio-partial` and holds a lock beside it. The system releases the lock of
a killed build, which is how the next build in that folder knows what it may clear.

Windows cannot rename a file that is open or mapped, nor put another in its place.
"""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from filelock import FileLock, Timeout

from core.errors import IndexFileError
from core.progress import Progress
from core.store.folder import clear_unused_shards
from core.store.permissions import create_like

_PARTIAL, _EARLIER = ".papilio-partial", ".papilio-earlier"
_LOCK = f"{_PARTIAL}.lock"
# The holder of a lock may only be a neighbouring build that is clearing litter.
_WAIT_SECONDS = 1.0
# On Windows a passing reader, such as a virus scanner, holds up a renaming.
_READER_SECONDS = 2.0


@contextmanager
def replacing(
    path: Path | None, *, like: Path | None = None, waiting: Progress | None = None
) -> Iterator[IO[bytes]]:
    """Yield a file that takes the path's place if the block succeeds, or else a nameless one.

    It keeps the permissions of a file that it replaces, or else takes those of `like`. Another
    writer of the path is an error, unless there is a `waiting` to tell that it is waited for. The
    block must leave no mapping of a file that is to be renamed.
    """
    opened = tempfile.TemporaryFile if path is None else lambda: _partial(path, like, waiting)
    with _reporting(path), opened() as file:
        yield file


@contextmanager
def drafts_of(folder: Path, paths: Sequence[Path]) -> Iterator[dict[Path, Path]]:
    """Claim several files of a folder, and yield where to write each. What is left is cleared."""
    with _reporting(folder), ExitStack() as claims:
        folder.mkdir(exist_ok=True)
        _clear_litter(folder)
        claims.enter_context(_claim(folder / "segments", _WAIT_SECONDS))
        yield {path: claims.enter_context(_claim(path, _WAIT_SECONDS)) for path in paths}


@contextmanager
def writing_draft(draft: Path, model: Path) -> Iterator[IO[bytes]]:
    """Yield a new file with the permissions of any model. The block's end puts it on disk."""
    draft.unlink(missing_ok=True)
    with os.fdopen(create_like(model, draft), "w+b") as file:
        yield file
        _sync(file)


def replace_together(moves: Mapping[Path, Path]) -> None:
    """Rename each file of one folder over its target, and undo all if one fails."""
    with ExitStack() as clearing, ExitStack() as undoing:
        for source, target in moves.items():
            if target.is_file():
                earlier = target.with_name(f".{target.name}{_EARLIER}")
                earlier.unlink(missing_ok=True)
                clearing.callback(earlier.unlink, missing_ok=True)
                also_name(target, earlier)
                undoing.callback(replace_file, earlier, target)
            replace_file(source, target)
            undoing.callback(replace_file, target, source)
        undoing.pop_all()
    for folder in {target.parent for target in moves.values()}:
        sync_folder(folder)


@contextmanager
def _reporting(path: Path | None) -> Iterator[None]:
    try:
        yield
    except Timeout as error:
        raise IndexFileError(f"Another build is writing {path}. Wait for it to end.") from error
    except OSError as error:
        place = path or f"the index in {tempfile.gettempdir()}"
        remedy = "Choose a writable folder with enough room."
        if isinstance(error, PermissionError) and error.filename2:
            remedy = "Close any program that has it open, or choose another name."
        raise IndexFileError(
            f"Cannot write {place}: {error.strerror or error}. Any earlier index there is "
            f"unchanged. {remedy}"
        ) from error


def replace_file(draft: Path, path: Path) -> None:
    """Rename a closed file over another in one step, once any brief reader has let go."""
    deadline = time.monotonic() + _READER_SECONDS
    while True:
        try:
            draft.replace(path)
            return
        except PermissionError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.005)


def also_name(path: Path, name: Path) -> None:
    """Keep a file, if there is one, under a second name: as a hard link, or failing that a copy."""
    if path.exists() and not name.exists():
        try:
            name.hardlink_to(path)
        except OSError:
            with path.open("rb") as source, os.fdopen(create_like(path, name), "wb") as copy:
                shutil.copyfileobj(source, copy)
                _sync(copy)
        sync_folder(name.parent)


def _sync(file: IO[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Make a folder's new names outlast a power cut, where the system offers that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _partial(path: Path, like: Path | None, waiting: Progress | None) -> Iterator[IO[bytes]]:
    if path.is_dir():
        raise IndexFileError(f"{path} is a folder. Name a file, such as {path / 'index.gsi'}.")
    path.parent.stat()  # The lock would create a missing folder, and so hide a mistyped path.
    _clear_litter(path.parent)
    with ExitStack() as held:
        try:
            partial = held.enter_context(_claim(path, _WAIT_SECONDS))
        except Timeout:
            if waiting is None:
                raise
            waiting.begin(f"Waiting for another fold or build of {path.name}")
            partial = held.enter_context(_claim(path, -1))
        with writing_draft(partial, like if like and not path.exists() else path) as file:
            yield file
        replace_file(partial, path)
        sync_folder(path.parent)


def _clear_litter(folder: Path) -> None:
    for lock in folder.glob(f".?*{_LOCK}"):
        with suppress(OSError), _claim(folder / lock.name[1 : -len(_LOCK)], 0):
            pass  # Nobody held it, so its build was killed, and letting go clears what it left.


@contextmanager
def _claim(path: Path, seconds: float) -> Iterator[Path]:
    partial, lock = (path.with_name(f".{path.name}{end}") for end in (_PARTIAL, _LOCK))
    with FileLock(lock, timeout=seconds):
        try:
            yield partial
        finally:
            with suppress(OSError):
                partial.unlink()
            with suppress(OSError):
                path.with_name(f".{path.name}{_EARLIER}").unlink()
            clear_unused_shards(path)
            with suppress(OSError):
                lock.unlink()
