"""An index file with its journal: where rows go in, and where the present index comes from."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from core.building.provenance import mark_of, marks_of
from core.errors import JournalError, JournalFullError, NotIndexedError, PapilioError
from core.index.file import FileIndex, open_file_index
from core.index.index import Index
from core.journal.journal import Appended, Journal, Mark
from core.journal.paths import journal_of, new_aside
from core.live.deleted import leave_out
from core.live.first_rows import as_settled, note_settlement, started_empty
from core.live.pending import Pending, nothing_pending
from core.live.view import Expense, LiveIndex, warm_pending
from core.standing import memory
from core.store.atomic import replacing

if TYPE_CHECKING:
    from core.edges.batches.reader import Batch, RowReader
    from core.edges.batches.vocabulary import Vocabulary

log = logging.getLogger("papilio")


class LiveFile:
    """Keep one open to append or to query often. Threads and processes may work on a file at once.

    `copy` is the open index of a private copy of the file, which is then read in its place.
    """

    _vocabulary: "tuple[Vocabulary, Index, Mark] | None" = None
    _reader: "RowReader | None"

    def __init__(self, path: str | PathLike[str], copy: Index | None = None) -> None:
        self._index = open_file_index(path) if copy is None else copy
        self.path = Path(path).resolve()
        self.journal, self.expense = Journal(journal_of(self.path)), Expense()
        self._adopt(cast("FileIndex", self._index.file))
        self._lock = threading.RLock()
        self._seen: Mark | None = None

    def close(self) -> None:
        self.journal.close()

    def current(self) -> Index:
        """Return the index of every row acknowledged so far, by any process."""
        if (index := self.known()) is not None:
            return index
        with self._lock, self.expense.counting():
            self._catch_up()
            return self._index

    @property
    def is_polled(self) -> bool:
        """Whether a standing window has moved in the last few seconds."""
        windows = self._index.polls.windows
        return any(time.monotonic() - each.used < memory.IDLE_SECONDS for each in windows)

    def known(self) -> Index | None:
        """Return the current index at once, or None if there are rows to take in first."""
        return self._index if self.journal.head() == self._seen else None

    def append(
        self,
        read: "Callable[[RowReader], Batch]",
        *,
        limit: int | None = None,
        notes: dict[str, Any] | None = None,
        rereads: bool = False,
    ) -> "Batch":
        """Put the rows that `read` returns on disk, all or none, together with the notes.

        While the journal holds `limit` rows or more, they are refused. A caller that `rereads`
        may offer a row twice, so those that were deleted or dropped are left out.
        """
        file = self.file
        # Only one writer's rows can be the first, so until a fold they are read in turn.
        batch = None if started_empty(file) else read(self.reader())
        if batch is not None and not len(batch) and not notes:
            return batch
        with self.journal.writing():
            if not self.journal.has(self._mark):
                self._claim()
            if batch is None:
                batch, file = read(self.reader()), self.file
            is_emptied = started_empty(self.file) and not started_empty(file)
            if self.file.clock != file.clock or is_emptied or not self.takes_rows:
                raise JournalFullError(f"{self.path.name} was replaced just now. Send them again.")
            if limit is not None and (pending := self.journal.pending()) >= limit:
                raise JournalFullError(
                    f"The journal holds {pending:,} rows, and its limit is {limit:,}. Try again "
                    "once a fold has caught up, or raise --max-pending."
                )
            if rereads:
                leave_out(batch, self.file)
            if len(batch):
                vocabulary = self._take_vocabulary()
                vocabulary.admit(batch)
                mark = self.journal.add(Appended(batch.left, batch.right, batch.ticks))
                # If the commit fails, the journal lacks this mark, and the ids are read afresh.
                self._vocabulary = vocabulary, self.file, mark
                if started_empty(file):
                    note_settlement(file, batch.settlement, self.journal)
            for name, value in (notes or {}).items():
                self.journal.set_note(name, value)
        if notes and "date_order" in notes:
            self._reader = None
        return batch

    def append_lines(
        self, lines: bytes, opening: bytes, name: str, first_line: int, **options: Any
    ) -> "Batch":
        """Append what can be read of some whole lines of a file that begins with `opening`."""
        return self.append(lambda reader: reader.lines(lines, opening, name, first_line), **options)

    def note(self, **notes: Any) -> None:
        """Keep values in the journal, for `journal.note` to give back."""
        self.append(lambda reader: reader.events([]), notes=notes)

    def has_appended(self) -> bool:
        """Say whether any row came after the build, folded or not, or was taken out."""
        return bool(self._mark.rows or self.journal.pending() or "altered" in self.file.provenance)

    def has_journal(self) -> bool:
        """Say whether there is a journal that continues this file, and not one that it replaced."""
        return self.journal.has(self._mark)

    def reader(self) -> "RowReader":
        """Return what reads rows by the rules that the index was built with."""
        if (reader := self._reader) is None:
            from core.edges.batches.reader import RowReader  # Queries should not wait for Polars.

            self.check()
            index = self.current() if self.file.is_empty else self.file
            file, facts = self.file, self.file.metadata
            labels = facts["left_label"], facts["right_label"]
            rules = file.provenance.get("rules", {})
            if order := self.journal.note("date_order"):  # One that later rows have settled.
                rules = rules | {"time_format": order}
            has_rows = not index.is_empty and index.clock == file.clock
            span = index.usual_range[::-1] if has_rows else ()
            reader = RowReader(file.clock, rules, labels, *span)
            self._reader = reader if has_rows else None  # Any writer's first rows will change it.
        return reader

    def check(self) -> None:
        """Raise unless the index is of a kind that takes new rows."""
        if not self.takes_rows:
            flag = "--shards" if self.file.has_graph else "--counts-only"
            raise NotIndexedError(
                f"An index built with {flag} takes no new rows. Build it again without {flag}."
            )

    def settle(self, *, strictly: bool = False, before: Index | None = None) -> None:
        """Finish a fold that was cut short, or set aside the rows of a file that was replaced.

        `before` is the file that was at this path. If it has rows that would be lost, it is saved.
        """
        *followed, held = marks_of(self.file.provenance, self.file.identity)
        first = self.journal.first()
        if first == held or (first is None and not (strictly and followed)):
            return
        # Answers are right without this, so a journal that cannot be written may stay as it is.
        with nullcontext() if strictly else suppress(JournalError), self.journal.writing():
            if self.journal.has(held):
                self.journal.trim(held)
            else:
                self._claim(before)

    def warm(self) -> None:
        """Ready what reading rows and answering with them need."""
        self.reader()
        warm_pending(self.file)

    def succeed(self, before: "LiveFile") -> None:
        """Be as ready for polls as the file that this one replaces, before it has any."""
        old, new = before._index, self.current()
        with suppress(PapilioError):  # Its own file may be gone or damaged.
            old = before.current()
        is_same_log = isinstance(old, LiveIndex) and old.mark == self._mark
        if is_same_log and old.rows_in(old.window()) == new.rows_in(new.window()):
            new.polls.answers.copy_from(old.polls.answers)
            new.polls.results = old.polls.results
        with memory.making:
            new.polls.succeed(new, old.polls)

    def _adopt(self, file: FileIndex) -> None:
        file = as_settled(file, self.journal)
        self._mark = mark_of(file.provenance, file.identity)
        self._pending: Pending | None = None
        self.file, self.takes_rows = file, file.has_graph and file.metadata["shards"] == 1
        self._reader = None

    def _claim(self, before: Index | None = None) -> None:
        """Make the journal continue the file on disk. No fold can trim it inside `writing`."""
        file = open_file_index(self.path)
        *followed, mark = marks_of(file.provenance, file.identity)
        if followed and self.journal.has(followed[0]):
            self.journal.rebase(followed[0], mark)
        elif not self.journal.has(mark):
            self._tell_of_folded(mark, before)
            self.journal.restart(mark, file.clock)
        if file.identity != self.file.identity or not self.journal.has(self._mark):
            with self._lock:
                self._adopt(self.file if file.identity == self.file.identity else file)

    def _catch_up(self) -> None:
        head = self.journal.head()
        if head == self._seen or (head is None and not self.path.exists()):  # Both were moved.
            self._seen = head
            return
        file, pending, tail = self.file, self._pending, self.journal.after(self._mark)
        # A fold has trimmed rows that were not read yet, or the file was replaced.
        while tail is None:
            stale, file, pending = file, open_file_index(self.path), None
            tail = self._tail_of(file)
            if tail is None and file.identity == stale.identity:
                self._ignore_journal(file)
                self._seen = head
                return
        (rows, mark), file = tail, as_settled(file, self.journal)
        if len(rows.ticks):
            pending = (pending or nothing_pending(file, file.polls.claimed())).extended(rows, file)
        if file is not self.file:
            self._adopt(self.file if file.identity == self.file.identity else file)
        self._pending, self._mark = pending, mark
        before = self._index.polls
        self._index = LiveIndex(self.file, pending, mark, self.expense) if pending else self.file
        if before.windows and self._index.polls is not before:
            memory.in_background(partial(self._index.polls.succeed, self._index, before))
        self._seen = mark

    def _tail_of(self, file: Index) -> tuple[Appended, Mark] | None:
        tails = map(self.journal.after, marks_of(file.provenance, file.identity))
        return next(filter(None, tails), None)

    def _take_vocabulary(self) -> "Vocabulary":
        """Return every id so far, inside `writing`. Only other writers' rows have to be read."""
        from core.edges.batches.vocabulary import Vocabulary

        held, self._vocabulary = self._vocabulary, None
        if held and held[1] is self.file and (tail := self.journal.after(held[2])):
            vocabulary = held[0]
        else:
            if not (tail := self._tail_of(file := self.file)):
                tail = self._tail_of(file := open_file_index(self.path))
            vocabulary = Vocabulary(file.left_names, file.right_names, self.reader().rules)
        if tail:
            vocabulary.learn(tail[0].left, tail[0].right)
        return vocabulary

    def _tell_of_folded(self, mark: Mark, before: Index | None = None) -> None:
        """Warn if a file was put in the place of one that held more appended rows."""
        first = self.journal.first()
        if first is None or first.rows <= mark.rows:
            return
        remedy = "If they are needed, put a backup in its place with papilio restore."
        if before is not None and mark_of(before.provenance, before.identity) == first:
            with (
                suppress(PapilioError),
                replacing(aside := new_aside(self.path), like=self.path) as file,
            ):
                cast("FileIndex", before).write(file)
                remedy = f"The earlier file is set aside as {aside}, for papilio export or restore."
        log.warning(
            f"{self.path} was replaced by a file that lacks {first.rows - mark.rows:,} appended "
            f"rows, which had been folded into it. {remedy}"
        )

    def _ignore_journal(self, file: Index) -> None:
        self._tell_of_folded(mark_of(file.provenance, file.identity))
        if rows := self.journal.pending():
            log.warning(
                f"{self.journal.path} has {rows:,} rows for an index that was replaced, and is not "
                "applied. The next append or server sets it aside, and papilio export reads it."
            )
