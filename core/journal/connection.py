"""One SQLite connection to a journal: opened when needed, with its faults put in our words."""

import os
import sqlite3
import threading
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from core.errors import CorruptIndexError, JournalError
from core.store.atomic import sync_folder

_PATIENCE_SECONDS = 60
_SETUP = """
PRAGMA auto_vacuum = FULL;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL;
PRAGMA fullfsync = ON;
PRAGMA journal_size_limit = 8000000;
CREATE TABLE IF NOT EXISTS notes (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS batches (rows INTEGER PRIMARY KEY, digest TEXT NOT NULL, columns BLOB);
"""


class Connection:
    """A connection to whichever file has the journal's name at the time."""

    def __init__(self, path: Path, writes: bool) -> None:
        self.lock = threading.RLock()
        self._path, self._name, self._writes = path, str(path), writes
        self._open: sqlite3.Connection | None = None
        self._inode = 0

    def __del__(self) -> None:
        self.close()  # A server lets go of an old index while requests may still be using it.

    def ask(self, statement: str, *values: Any) -> list[Any]:
        with self.lock:
            inode = file_status(self._name)[0]
            if self._open is None or inode != self._inode:
                self.close()
                if not (inode or self._writes):
                    return []
                try:
                    self._open = _connect(self._path, self._writes)
                except sqlite3.Error as error:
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

    def close(self) -> None:
        with self.lock:
            if self._open is not None:
                self._open.close()
            self._open = None

    def _ask_in_place(self, error: sqlite3.Error, statement: str, values: Any) -> list[Any]:
        """Read from a read-only or full disk, where SQLite cannot make its shared memory."""
        if self._writes or file_status(f"{self._name}-wal")[1]:
            raise self._failure(error) from error
        try:
            with closing(sqlite3.connect(f"{self._path.as_uri()}?immutable=1", uri=True)) as plain:
                return plain.execute(statement, values).fetchall()
        except sqlite3.Error as again:
            if "no such table" in str(again):
                return []
            raise self._failure(again) from again

    def _failure(self, error: sqlite3.Error) -> Exception:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            return damaged(self._path, str(error))
        return unusable(self._path, "write" if self._writes else "read", error)


def _connect(path: Path, writes: bool) -> sqlite3.Connection:
    uri, deadline = f"{path.as_uri()}?mode={'rwc' if writes else 'rw'}", time.monotonic() + 5
    while True:
        connection = sqlite3.connect(
            uri, timeout=_PATIENCE_SECONDS, isolation_level=None, check_same_thread=False, uri=True
        )
        try:
            connection.executescript(_SETUP if writes else "SELECT count(*) FROM sqlite_master")
        except sqlite3.Error as error:
            connection.close()
            # The change to WAL mode does not wait for another process that is making it too.
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
        else:
            if writes:
                sync_folder(path.parent)
            return connection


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
        f"{path} is damaged: {reason}. Restore it from a backup, or move it away to use the index "
        "without its rows."
    )


def unusable(path: Path, verb: str, error: BaseException) -> JournalError:
    return JournalError(
        f"Cannot {verb} {path}: {error}. Nothing was changed. Its folder must be writable and have "
        "room."
    )
