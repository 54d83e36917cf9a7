"""What an index file says of its own making, and what a build over it would lose.

It keeps its settings and reading rules, so that more rows are read and folded as the first were.
"""

import secrets
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from core.arrays import Array
from core.errors import IndexFileError, SettingsError
from core.index.file import FileIndex
from core.journal.journal import Journal, Mark
from core.journal.paths import journal_of
from core.plan.settings import Settings
from core.store.file import open_file
from core.time.clock import Clock


class Provenance(NamedTuple):
    settings: Settings
    rules: dict[str, Any]  # how its rows were read
    mark: Mark | None = None  # the last appended row that it holds
    repeats: int = 0  # rows of the first build that were identical to others
    altered: bool = False  # whether rows were ever deleted, dropped or restored
    follows: str | None = None  # the digest that its mark replaces in the journal
    deleted: Array | None = None  # stored as a record of its own
    expired: int | None = None  # the tick of the newest row that a retention has dropped

    def branched(self, *, follows: bool = False) -> "Provenance":
        """Return it with a mark that no reader of the present file can continue from.

        If it `follows`, the journal's later rows go on to count, under marks of their own.
        """
        assert self.mark is not None
        before = self.mark.digest if follows else None
        return self._replace(mark=_unique(self.mark), altered=True, follows=before)

    def record(self) -> dict[str, Any]:
        given = {name: value for name, value in vars(self.settings).items() if value is not None}
        folded = {"mark": list(self.mark), "repeats": self.repeats} if self.mark else {}
        history = {key: value for key in ("altered", "follows") if (value := getattr(self, key))}
        history |= {} if self.expired is None else {"expired": self.expired}
        return {"settings": given, "rules": self.rules, **folded, **history}


def branched(record: dict[str, Any], identity: str) -> dict[str, Any]:
    """Do what `Provenance.branched` does to a stored record, which may be of any release."""
    kept = {key: value for key, value in record.items() if key != "follows"}
    return kept | {"mark": list(_unique(mark_of(record, identity))), "altered": True}


def provenance_of(file: FileIndex) -> Provenance:
    record = file.provenance
    given = record.get("settings") or _inferred(file.metadata)
    settings = Settings(**given | {"methods": tuple(given["methods"])})
    mark = mark_of(record, file.identity)
    rules, repeats = record.get("rules", {}), record.get("repeats", 0)
    deleted = None if file.deleted is None else file.deleted.hashes
    is_altered, expired = "altered" in record, record.get("expired")
    return Provenance(settings, rules, mark, repeats, is_altered, deleted=deleted, expired=expired)


def mark_of(record: dict[str, Any], identity: str) -> Mark:
    """Return the mark from which a journal continues a file."""
    return Mark(*record.get("mark", (0, identity)))


def marks_of(record: dict[str, Any], identity: str) -> list[Mark]:
    """Return that mark, after any that stands for it until a fold has settled the journal."""
    mark = mark_of(record, identity)
    return [Mark(mark.rows, record["follows"]), mark] if "follows" in record else [mark]


@contextmanager
def superseding(target: Path, identity: str, clock: Clock, drop: bool) -> Iterator[None]:
    """Let the block put a fresh build in a file's place, while no row can be appended."""
    with closing(Journal(journal_of(target))) as journal:
        if not journal.path.exists():
            yield
            return
        with journal.writing():
            if not drop:
                refuse_to_drop(target)
            is_link = target.is_symlink()  # A build replaces the link alone.
            yield
            if not is_link:
                journal.restart(Mark(0, identity), clock)


def refuse_to_drop(target: Path) -> None:
    """Raise if the index at this path has appended rows, of which there may be no other copy."""
    if not target.is_file():
        return
    with closing(Journal(journal_of(target))) as journal:
        try:
            file = open_file(target)
        except IndexFileError:
            rows = journal.pending()
        else:
            file.data.close()
            marks = marks_of(file.metadata.get("provenance", {}), file.identity)
            rows = ((any(map(journal.has, marks)) and journal.head()) or marks[0]).rows
    if rows:
        raise SettingsError(
            f"{target} holds appended rows, {rows:,} in all, which a build would drop. Save them "
            "with papilio export, and then give --drop-appended."
        )


def _unique(mark: Mark) -> Mark:
    return Mark(mark.rows, secrets.token_hex(16))


def _inferred(facts: dict[str, Any]) -> dict[str, Any]:
    """Return what the metadata of a version 1 file shows of its settings. Its budget is lost."""
    shown = ("methods", "counts_only", "lambda1", "lambda2", "seed", "shards")
    settings = {name: facts[name] for name in shown}
    # No planner leaves the table out of its own accord while there is room for one.
    return settings if facts["table_cells"] else settings | {"table_cells": 0}
