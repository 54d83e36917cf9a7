"""One SQLite connection to a journal: opened when needed, with its faults put in our words."""

import logging
import os
import sqlite3
import threading
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from core.errors import CorruptIndexError, JournalError
from core.journal import forking
from core.journal.paths import new_aside
from core.store.atomic import also_name, sync_folder
from core.store.permissions import create_like, narrow_to, share_group

# The write-ahead log is checkpointed once it is longer than this, and then cut back to it.
WAL_BYTES = 4_000_000

_PATIENCE_SECONDS = 60
_SETUP = f"""
PRAGMA auto_vacuum = FULL;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL;
PRAGMA fullfsync = ON;
PRAGMA wal_autocheckpoint = 0;
PRAGMA journal_size_limit = {WAL_BYTES};
CREATE TABLE IF NOT EXISTS notes (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS batches (rows INTEGER PRIMARY KEY, digest TEXT NOT NULL, columns BLOB);
"""


class Connection:
    """A connection to whichever file has the journal's name at the time."""

    def __init__(self, path: Path, writes: bool) -> None:
        self.lock = threading.RLock()
        self._path, self._name, self.writes = path, str(path), writes
        self._open: sqlite3.Connection | None = None
        self._inode = 0

    def __del__(self) -> None:
        self.close()  # A server lets go of an old index while requests may still be using it.

    def ask(self, statement: str, *values: Any) -> list[Any]:
        with self.lock:
            inode = file_status(self._name)[0]
            if self._open is None or inode != self._inode:
                self.close()
                if not (inode or self.writes):
                    return []
                with forking.opening:
                    forking.connections.add(self)
                try:
                    self._open = _connect(self._path, self.writes)
                except (sqlite3.Error, OSError) as error:
                    return self._ask_in_place(error, statement, values)
                self._inode = inode or file_status(self._name)[0]
            return self.run(statement, *values)

    def run(self, statement: str, *values: Any) -> list[Any]:
        assert self._open is not None
        try:
            return self._open.execute(statement, values).fetchall()
        except sqlite3.Error as error:
            if "no such table" in str(error):  # Its first writer is still making it.
                return []
            raise self._failure(error) from error

    def checkpoint(self) -> None:
        """Move a long write-ahead log into the database, while holding the lock that writes take.

        Before SQLite 3.51.3, a checkpoint that starts during another connection's write can corrupt
        the database (sqlite.org/wal.html#walresetbug), so automatic ones are off. The one at the
        last close has the file to itself.
        """
        with self.lock, suppress(JournalError, sqlite3.Error, OSError):  # The next write tries too.
            if file_status(f"{self._name}-wal")[1] > WAL_BYTES:
                self.ask("BEGIN IMMEDIATE")
                try:
                    with closing(_open(self._path, "mode=rw")) as second:
                        second.executescript("PRAGMA fullfsync = ON; PRAGMA wal_checkpoint")
                finally:
                    self.run("ROLLBACK")

    def compact(self) -> None:
        """Write every page afresh, and empty the write-ahead log, which takes the writers' lock."""
        with self.lock:
            self.ask("VACUUM")
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while self.run("PRAGMA wal_checkpoint(TRUNCATE)")[0][0]:
                if time.monotonic() > deadline:
                    raise JournalError(
                        f"Another program keeps {self._path} busy, so deleted rows may linger in "
                        "its -wal file. Close that program, and run the delete again."
                    )
                time.sleep(0.01)

    def close(self) -> None:
        with self.lock:
            if self._open is not None:
                self._open.close()
            self._open = None

    def _ask_in_place(self, error: Exception, statement: str, values: Any) -> list[Any]:
        """Read the database alone, where SQLite cannot or must not make its two side files."""
        if self.writes:
            raise self._failure(error) from error
        if file_status(f"{self._name}-wal")[1]:
            if isinstance(error, PermissionError) and file_status(f"{self._name}-shm")[0]:
                return self.ask(statement, *values)  # A writer has just made them.
            raise self._failure(error) from error
        before, failure = _version(self._path), None
        try:
            with closing(_open(self._path, "mode=ro&immutable=1")) as plain:
                found = plain.execute(statement, values).fetchall()
        except sqlite3.Error as again:
            found, failure = [], None if "no such table" in str(again) else again
        if _version(self._path) != before or before is None:  # No lock kept a writer away.
            return self.ask(statement, *values)
        if failure:
            raise self._failure(failure) from failure
        return found

    def _failure(self, error: Exception) -> Exception:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            return damaged(self._path, str(error))
        return unusable(self._path, "write" if self.writes else "read", error)


def _connect(path: Path, writes: bool) -> sqlite3.Connection:
    index, (wal, shm) = path.with_suffix(""), (Path(f"{path}-{end}") for end in ("wal", "shm"))
    if writes:
        if file_status(str(wal))[1] and not path.exists():
            _keep_orphan(path, wal)
        # Closing a file drops all of this process's locks on it, so nobody may connect meanwhile.
        with forking.opening, suppress(FileExistsError):
            os.close(create_like(index, path, always=0o600))
        for file in (path, wal, shm):
            narrow_to(index, file)
    # SQLite's side files belong to whoever makes them. A mere reader's would lock the writers out.
    may_write = os.access(path, os.W_OK, effective_ids=os.access in os.supports_effective_ids)
    if not may_write and (writes or not (wal.exists() and shm.exists())):
        raise PermissionError("permission denied")
    deadline = time.monotonic() + 5
    while True:
        connection = _open(path, "mode=rw" if may_write else "mode=ro&readonly_shm=1")
        try:
            connection.executescript(_SETUP if writes else "SELECT count(*) FROM sqlite_master")
            break
        except sqlite3.Error as error:
            connection.close()
            if not (may_write or shm.exists()):
                _remove_if_mine(wal)  # The last writer left just now, and SQLite made it anew.
            # The change to WAL mode does not wait for another process that is making it too.
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
    for file in (wal, shm):
        share_group(path, file)
    if writes:
        sync_folder(path.parent)
    return connection


def _open(path: Path, options: str) -> sqlite3.Connection:
    with forking.opening:
        return sqlite3.connect(
            f"{path.as_uri()}?{options}",
            timeout=_PATIENCE_SECONDS,
            isolation_level=None,
            check_same_thread=False,
            uri=True,
        )


def _keep_orphan(path: Path, wal: Path) -> None:
    """Keep the write-ahead log of a journal that was moved without it, which SQLite would drop."""
    also_name(wal, aside := Path(f"{new_aside(path)}-wal"))
    logging.getLogger("papilio").warning(
        f"{path} was moved or removed without its -wal file, which holds its latest rows. That is "
        f"kept as {aside}. Put it beside the journal, under the journal's name with -wal added."
    )


def _remove_if_mine(wal: Path) -> None:
    with suppress(OSError, AttributeError):
        if (status := wal.stat()).st_uid == os.geteuid() and not status.st_size:
            wal.unlink()


def _version(path: Path) -> tuple[int, int] | None:
    with suppress(FileNotFoundError):
        return (status := path.stat()).st_size, status.st_mtime_ns
    return None


def file_status(name: str) -> tuple[int, int]:
    """Return a file's inode and size, or zeros if there is none."""
    try:
        status = os.stat(name)  # noqa: PTH116 (every request pays for this)
    except (FileNotFoundError, NotADirectoryError):
        return 0, 0
    except OSError as error:
        raise unusable(Path(name), "read", error) from error
    return status.st_ino or 1, status.st_size


def damaged(path: Path, reason: str) -> CorruptIndexError:
    return CorruptIndexError(
        f"{path} is damaged: {reason}. Put a backup in the index's place with papilio restore. To "
        "use the index without the journal's rows, move it away with its -wal and -shm files."
    )


def unusable(path: Path, verb: str, error: BaseException) -> JournalError:
    return JournalError(
        f"Cannot {verb} {path}: {error}. Nothing was changed. It and its folder must be writable, "
        "and the disk must have room."
    )
