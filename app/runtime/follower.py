"""`--follow`: taking up the rows that are added to an edge file.

The position in the file is committed with the rows before it. Where a position is in doubt the
file is read again from its start, which changes no count.
"""

import re
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import core
from app.runtime.feeds import EdgeFile, Recipe, Server, kept_index, noted
from app.runtime.logs import log
from app.runtime.rotation import find_rotated
from app.runtime.tail import READ_FAULTS, Position, Tail, TruncatedError

if TYPE_CHECKING:
    from core import Batch, RowReader

# A rotated file's writer may not have noticed yet. Its last line is taken, and then it is let go.
FINAL_SECONDS, FORGOTTEN_SECONDS = 5.0, 300.0

_TURN_SECONDS = 0.5
_MOST_LOGGED = 20  # unreadable rows of one reading
_LOST = (
    "the place in the followed file was not found again, so any rows written after this line are "
    "missing. Add its rotated files with papilio append: identical rows count once"
)
_REPLACED = (
    "the index was replaced, so the followed file is read from its start. If it was rotated since "
    "that index was made, add its rotated files with papilio append"
)
_DOUBTFUL = "file not read: it may be a copy, or is damaged. If it is the log's, use papilio append"
_MOST_ATTEMPTS, _ENOUGH_LINES = 50, 1000
# How gzip, zip, Parquet, bzip2, Zstandard and UTF-16 begin, or a zero in the first line.
_NOT_TEXT = re.compile(
    rb"\x1f\x8b|PK\x03|PAR1|BZh\d1AY|\x28\xb5\x2f\xfd|\xff\xfe|\xfe\xff|[^\n]*\0"
)


class Follower(EdgeFile):
    def __init__(self, name: str, source: Path, recipe: Recipe) -> None:
        super().__init__(name, source, recipe)
        self._current: Tail | None = None
        self._rotated: list[Tail] = []
        self._lost: list[Position] = []  # those that no open file continues yet
        self._since, self._tried_size = time.time(), -1
        self._is_behind = False  # whether the last run left rotated files unread

    def start(self, server: Server) -> None:
        with self.source.open("rb") as file:
            if _NOT_TEXT.match(file.read(4096).lstrip(b"\0")):
                raise core.SettingsError(
                    f"--follow needs lines of text, which {self.source} is not. Follow plain CSV "
                    "or JSON Lines, or add such files with papilio append."
                )
        server.workspace.metrics.unreadable.labels(self.name).inc(0)
        server.workspace.metrics.lost_places.labels(self.name).inc(0)
        if self.path.exists() and not self._starts_over():
            if note := self.publish(server, is_new=False).journal.note("followed"):
                self._lost, self._since = [Position(*at) for at in note["at"]], note["since"]
                self._is_behind = note.get("behind", False)
        else:
            self._begin(server)
        if server.publisher.files[self.name].reader().rules.unsettled:
            log.info("waiting for the first row", index=self.name, file=str(self.source))

    def poll(self, server: Server) -> None:
        if self.name not in server.publisher.files:
            return
        if _is_blank(server.publisher.files[self.name]):
            try:
                self._begin(server)
            except (core.PapilioError, OSError) as error:
                log.error("cannot build the index yet", index=self.name, reason=str(error))
            return
        self._rewind_if_replaced(server.publisher.files[self.name])
        self._find_files(server)
        deadline = time.monotonic() + _TURN_SECONDS
        with suppress(core.JournalFullError):  # The rows wait in the file until a fold is done.
            for tail in [*self._rotated, *filter(None, [self._current])]:
                while self._take(server, tail) and time.monotonic() < deadline:
                    pass

    def close(self) -> None:
        for tail in filter(None, [*self._rotated, self._current]):
            tail.close()

    def _rewind_if_replaced(self, file: core.LiveFile) -> None:
        """A restore or a build clears the notes. Unlike the position, no batch writes this one."""
        if not file.journal.note("is_followed"):
            if self._current:
                log.warning(_REPLACED, index=self.name, file=str(self.source))
                self._current.rewind()
            file.note(is_followed=True)

    def _find_files(self, server: Server) -> None:
        with suppress(FileNotFoundError):  # Between a rotation and the next row there may be none.
            if self._current and self._current.position.inode == self.source.stat().st_ino:
                return
            tail = Tail(self.source)
            if self._current:
                log.info("followed file was rotated", index=self.name)
                self._rotated.append(self._current)
            known = self._lost + [each.position for each in self._rotated]
            self._current, resumed = tail, tail.resume(known)
            # Any file of the kind continues a header, so that shows nothing.
            is_same = bool(resumed and resumed.has_rows and not self._is_behind)
            self._lost = [each for each in self._lost if not is_same or each != resumed]
            self._rescue(server, has_moved=not is_same)
        if self._lost:
            self._rescue(server, has_moved=True)

    def _rescue(self, server: Server, *, has_moved: bool) -> None:
        if not self._lost and not has_moved:
            return
        found = find_rotated(self.source, self._lost, self._since, self._tails(), has_moved)
        self._rotated += found.tails
        self._lost, self._is_behind = [], False
        for tail in found.tails:
            line = tail.position.line
            log.info("reading a rotated file", index=self.name, file=str(tail.path), line=line)
        for path in found.doubtful:
            log.warning(_DOUBTFUL, index=self.name, file=str(path))
        for position in found.missing:
            log.warning(_LOST, index=self.name, file=str(self.source), line=position.line)
            server.workspace.metrics.lost_places.labels(self.name).inc()
        if found.missing:  # A restart is not to report it again.
            server.publisher.files[self.name].note(followed=self._place(self._since))

    def _tails(self) -> list[Tail]:
        return [tail for tail in (*self._rotated, self._current) if tail]

    def _place(self, since: float, moved: dict[Tail, Position] | None = None) -> dict[str, Any]:
        """Return what the journal keeps of the reading, for a restart."""
        at = [(moved or {}).get(tail, tail.position) for tail in self._tails()] + self._lost
        behind = any(not tail.position.is_done for tail in self._rotated)
        return {"at": [list(each) for each in at if each.offset], "since": since, "behind": behind}

    def _take(self, server: Server, tail: Tail) -> bool:
        """Append the file's next lines, and say whether there were any."""
        file, metrics = server.publisher.files[self.name], server.workspace.metrics
        quiet = 0.0 if tail is self._current else tail.quiet_seconds()
        try:
            lines = tail.next_lines(file.reader().whole, is_final=quiet > FINAL_SECONDS)
        except (TruncatedError, *READ_FAULTS) as error:
            self._drop(tail)
            self._lost.append(tail.position)
            reason = str(error) or "It was truncated."
            log.info("followed file is read again", file=str(tail.path), reason=reason)
            return False
        if lines is None:
            if tail is not self._current:
                tail.position = tail.position._replace(is_done=True)
                if tail.quiet_seconds() > FORGOTTEN_SECONDS:
                    self._drop(tail)
            return False
        is_level = tail is self._current and all(each.position.is_done for each in self._rotated)
        since = tail.status().st_mtime if is_level else self._since
        end, notes = lines.end, dict[str, Any]()

        def read(reader: "RowReader") -> "Batch":
            nonlocal end
            batch = reader.lines(lines.text, lines.opening, str(tail.path), tail.position.line)
            end = end._replace(header=batch.header or end.header)
            if batch.settlement and tail.position.has_rows:
                end = Position(inode=end.inode)  # Dates that were left out may have an order now.
            notes["followed"] = self._place(since, {tail: end})
            notes.update({"date_order": batch.date_order} if batch.date_order else {})
            return batch

        batch = file.append(read, limit=server.settings.max_pending, notes=notes, rereads=True)
        tail.position, self._since = end, since
        metrics.appended.labels(self.name).inc(len(batch))
        metrics.unreadable.labels(self.name).inc(len(batch.rejected))
        for reason in batch.rejected[:_MOST_LOGGED]:
            log.warning("row left out", index=self.name, reason=reason)
        if batch.rejected[_MOST_LOGGED:]:
            log.warning(
                "more rows left out", index=self.name, rows=len(batch.rejected) - _MOST_LOGGED
            )
        for warning in batch.warnings[:_MOST_LOGGED]:
            log.warning(warning, index=self.name)
        return True

    def _drop(self, tail: Tail) -> None:
        tail.close()
        if tail is self._current:
            self._current = None
        else:
            self._rotated.remove(tail)

    def _starts_over(self) -> bool:
        """Say whether an earlier run left an index with no row yet, and had other flags."""
        kept = kept_index(self.path)
        is_other = bool(self.recipe.flags) and kept.flags not in (None, noted(self.recipe.flags))
        return is_other and kept.is_empty and not kept.has_changed

    def _begin(self, server: Server) -> None:
        """Build the index from the complete lines so far, if they are more than at the last try."""
        if not self.source.exists() or self.source.stat().st_size == self._tried_size:
            return
        from core.edges.batches.growing import first_table  # It needs Polars.

        with closing(Tail(self.source)) as tail:
            text = tail.contents()
            self._tried_size, self._since = len(text), tail.status().st_mtime
            sound = self._build_from(first_table(text, self.recipe.flags), server)
            self._lost = [tail.position_after(sound)]
        self.publish(server, is_new=True).note(followed=self._place(self._since))

    def _build_from(self, text: bytes, server: Server) -> bytes:
        """Leave out what cannot be read, unless that is every row. Return the text before it."""
        sound, faults = text, list[str]()
        with tempfile.TemporaryDirectory(dir=server.workspace.folder / "built") as folder:
            copy = Path(folder) / self.source.name
            for _ in range(_MOST_ATTEMPTS):
                copy.write_bytes(text)
                try:
                    self.recipe.build(copy, self.path, allow_empty=not faults)
                except core.NoRowsError:
                    break
                except core.InputError as error:
                    faults.append(str(error).replace(str(copy), str(self.source)))
                else:
                    return sound
                named = re.match(rf"{re.escape(str(self.source))}, line (\d+)", faults[-1])
                if named is None:
                    break
                line, lines = int(named[1]), text.splitlines(keepends=True)
                before = b"".join(lines[: line - 1])
                sound = sound[: len(before)]
                text = before if line >= _ENOUGH_LINES else before + b"".join(lines[line:])
        raise core.InputError(faults[0])


def _is_blank(file: core.LiveFile) -> bool:
    """Say whether the index has seen neither a row nor a header. Only a build can tell the form."""
    return file.file.is_empty and (rules := file.reader().rules).unsettled and not rules.header
