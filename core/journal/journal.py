"""The appended rows of one index: `FILE.gsi.journal`, a SQLite database in WAL mode.

Each batch is one record, and ends at a *mark*: the rows so far, and a digest chained through every
batch back to the checksum of the file that was first built. An index file names the mark that it
holds, and a journal continues exactly those files whose mark it has. So a fold can swap the file
and trim the journal in two steps, and no journal is ever applied to a stranger.

A file from which rows were left out gets a mark that no older file leads to, and the journal is
rebased onto it. So every reader of an older file finds its mark gone, and opens the new one.

A sound database is never renamed or deleted, which is unsafe while another process has it open.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import orjson
import xxhash

from core.arrays import Array
from core.errors import JournalError
from core.journal.connection import Connection, damaged, file_status, unusable
from core.journal.paths import new_aside
from core.store.atomic import replace_file, sync_folder
from core.store.permissions import create_like
from core.time.clock import Clock

_RECORD_ROWS = 100_000

log = logging.getLogger("papilio")


class Mark(NamedTuple):
    rows: int
    digest: str


class Appended(NamedTuple):
    """Rows as they came: ids as text, and ticks that are not yet rounded to the resolution."""

    left: list[str]
    right: list[str]
    ticks: Array


class Journal:
    """Threads may share it. A read never waits for a write, and creates no journal."""

    def __init__(self, path: Path) -> None:
        self.path, self._draft = path, path.with_name(f".{path.name}.draft")
        self._reader, self._writer = Connection(path, False), Connection(path, True)

    def close(self) -> None:
        self._reader.close()
        self._writer.close()

    def head(self) -> Mark | None:
        """Return the last mark, or None if there is no journal."""
        found = self._reader.ask("SELECT rows, digest FROM batches ORDER BY rows DESC LIMIT 1")
        return Mark(*found[0]) if found else None

    def first(self) -> Mark | None:
        found = self._reader.ask("SELECT rows, digest FROM batches ORDER BY rows LIMIT 1")
        return Mark(*found[0]) if found else None

    def has(self, mark: Mark) -> bool:
        return bool(self._reader.ask("SELECT 1 FROM batches WHERE rows = ? AND digest = ?", *mark))

    def pending(self) -> int:
        """Return how many rows it holds."""
        found = self._reader.ask(
            "SELECT (SELECT max(rows) FROM batches) - (SELECT min(rows) FROM batches)"
        )
        return (found and found[0][0]) or 0

    def size(self) -> int:
        """Return its bytes on disk."""
        return sum(file_status(f"{self.path}{end}")[1] for end in ("", "-wal"))

    def note(self, name: str) -> Any:
        found = self._reader.ask("SELECT value FROM notes WHERE name = ?", name)
        return orjson.loads(found[0][0]) if found else None

    def has_notes(self) -> bool:
        """Say whether it has any but its own, as a reader of an edge file leaves."""
        return bool(self._reader.ask("SELECT 1 FROM notes WHERE name != 'clock'"))

    def after(self, mark: Mark) -> tuple[Appended, Mark] | None:
        """Return the rows past a mark and the mark they end at, or None if it lacks that mark."""
        records = self._reader.ask(
            "SELECT rows, digest, CASE WHEN rows > ? THEN columns END FROM batches "
            "WHERE rows >= ? ORDER BY rows",
            mark.rows,
            mark.rows,
        )
        if not records or records[0][:2] != mark:
            return None
        joined: tuple[list[Any], ...] = [], [], []
        for rows, digest, columns in records[1:]:
            if not isinstance(columns, bytes) or digest != _chained(mark, columns):
                raise damaged(self.path, f"the batch after row {mark.rows:,} fails its checksum")
            for column, more in zip(joined, orjson.loads(columns), strict=True):
                column += more
            mark = Mark(rows, digest)
        return Appended(joined[0], joined[1], np.array(joined[2], np.int64)), mark

    def scrub(self) -> None:
        """Leave no byte of a forgotten row in the database, its write-ahead log or a draft."""
        if self.path.exists():
            with self.writing():
                self._clear_draft()
            self._writer.compact()

    def remove(self) -> None:
        """Delete a journal that is damaged. Other processes go on to its successor."""
        self.close()
        for end in ("-wal", "-shm", ""):
            Path(f"{self.path}{end}").unlink(missing_ok=True)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Keep every other writer out. The block's changes reach the disk together, or none does.

        The methods below belong inside it. Those above see only what has been committed.
        """
        with self._writer.lock:
            self._writer.ask("BEGIN IMMEDIATE")
            try:
                yield
                self._writer.run("COMMIT")
            except BaseException:
                self._writer.close()  # That rolls back, whatever state the failure left.
                raise
            self._writer.checkpoint()

    def add(self, rows: Appended) -> Mark:
        last = self._writer.run("SELECT rows, digest FROM batches ORDER BY rows DESC LIMIT 1")
        mark = Mark(*last[0])
        for at in range(0, len(rows.ticks), _RECORD_ROWS):
            left, right, ticks = (column[at : at + _RECORD_ROWS] for column in rows)
            columns = orjson.dumps([left, right, np.asarray(ticks).tolist()])
            mark = Mark(mark.rows + len(ticks), _chained(mark, columns))
            self._writer.run("INSERT INTO batches VALUES (?, ?, ?)", *mark, columns)
        return mark

    def set_note(self, name: str, value: Any) -> None:
        self._writer.run("REPLACE INTO notes VALUES (?, ?)", name, orjson.dumps(value).decode())

    def trim(self, mark: Mark) -> None:
        """Forget the rows up to a mark, which the file now holds."""
        if self.has(mark):
            self._writer.run("DELETE FROM batches WHERE rows < ?", mark.rows)
            self._writer.run("UPDATE batches SET columns = NULL WHERE rows = ?", mark.rows)

    def rebase(self, old: Mark, new: Mark) -> None:
        """Forget the rows up to a mark, and chain those after it to another of as many rows."""
        tail = self.after(old)
        assert tail is not None
        self.rewrite(new, tail[0])

    def rewrite(self, mark: Mark, rows: Appended | None = None) -> None:
        """Hold just these rows, after this mark."""
        self._writer.run("DELETE FROM batches")
        self._writer.run("INSERT INTO batches VALUES (?, ?, NULL)", *mark)
        if rows is not None:
            self.add(rows)

    def restart(self, mark: Mark, clock: Clock) -> None:
        """Begin again from another file's mark. Any rows are first set aside in a copy."""
        if rows := self.pending():
            self.copy(aside := new_aside(self.path))
            log.warning(
                f"{self.path} has {rows:,} rows for an index that was replaced. They are set aside "
                f"in {aside}, from which papilio export recovers them."
            )
        self.begin(mark, clock)

    def begin(self, mark: Mark, clock: Clock) -> None:
        """Forget all rows and notes, and continue another file."""
        self.rewrite(mark)
        self._writer.run("DELETE FROM notes")
        self.set_note("clock", asdict(clock))

    def copy(self, aside: Path) -> None:
        """Write a copy, which appears whole or not at all."""
        try:
            self._clear_draft()
            os.close(create_like(self.path, self._draft))
            self._reader.ask("VACUUM INTO ?", str(self._draft))
            with self._draft.open("r+b") as file:
                os.fsync(file.fileno())
            replace_file(self._draft, aside)
        except (OSError, JournalError) as error:
            raise unusable(aside, "write", error.__cause__ or error) from error
        finally:
            self._clear_draft()
        sync_folder(aside.parent)

    def _clear_draft(self) -> None:
        for end in ("", "-journal"):
            Path(f"{self._draft}{end}").unlink(missing_ok=True)


def _chained(mark: Mark, columns: bytes) -> str:
    return xxhash.xxh3_128_hexdigest(mark.digest.encode() + columns)
