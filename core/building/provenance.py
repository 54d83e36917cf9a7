"""What an index file says of its own making, and what a build over it would lose.

It keeps its settings and reading rules, so that more rows are read and folded as the first were.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from core.errors import IndexFileError, SettingsError
from core.index.index import Index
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

    def record(self) -> dict[str, Any]:
        given = {name: value for name, value in vars(self.settings).items() if value is not None}
        folded = {"mark": list(self.mark), "repeats": self.repeats} if self.mark else {}
        return {"settings": given, "rules": self.rules, **folded}


def provenance_of(file: Index) -> Provenance:
    record = file.provenance
    given = record.get("settings") or _inferred(file.metadata)
    settings = Settings(**given | {"methods": tuple(given["methods"])})
    mark = mark_of(record, file.identity)
    return Provenance(settings, record.get("rules", {}), mark, record.get("repeats", 0))


def mark_of(record: dict[str, Any], identity: str) -> Mark:
    """Return the mark from which a journal continues a file."""
    return Mark(*record.get("mark", (0, identity)))


@contextmanager
def superseding(target: Path, identity: str, clock: Clock, drop: bool) -> Iterator[None]:
    """Let the block put a fresh build in a file's place, while no row can be appended."""
    with closing(Journal(journal_of(target))) as journal:
        if target.is_symlink() or not journal.path.exists():
            yield
            return
        with journal.writing():
            if not drop:
                refuse_to_drop(target)
            yield
            journal.restart(Mark(0, identity), clock)


def refuse_to_drop(target: Path) -> None:
    """Raise if the index at this path has appended rows, of which there may be no other copy."""
    if target.is_symlink() or not target.is_file():  # A build replaces the link alone.
        return
    with closing(Journal(journal_of(target))) as journal:
        try:
            file = open_file(target)
        except IndexFileError:
            rows = journal.pending()
        else:
            file.data.close()
            mark = mark_of(file.metadata.get("provenance", {}), file.identity)
            rows = ((journal.has(mark) and journal.head()) or mark).rows
    if rows:
        raise SettingsError(
            f"{target} holds appended rows, {rows:,} in all, which a build would drop. Save them "
            "with papilio export, and then give --drop-appended."
        )


def _inferred(facts: dict[str, Any]) -> dict[str, Any]:
    """Return what the metadata of a version 1 file shows of its settings. Its budget is lost."""
    shown = ("methods", "counts_only", "lambda1", "lambda2", "seed", "shards")
    settings = {name: facts[name] for name in shown}
    # No planner leaves the table out of its own accord while there is room for one.
    return settings if facts["table_cells"] else settings | {"table_cells": 0}
