"""Backing an index up as one file, and putting such a file back.

Each copy gets a mark of its own, so no journal continues it, wherever it is later put.
"""

from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import IO, cast

from core.building.provenance import branched, mark_of
from core.building.rebuild import rebuild
from core.errors import BudgetError, CorruptIndexError, SettingsError
from core.index.file import FileIndex
from core.index.index import Index
from core.journal.journal import Journal, Mark
from core.journal.paths import SUFFIX, journal_of, new_aside
from core.live.opening import open_index
from core.live.view import carried
from core.pool import using_threads
from core.progress import SILENT, Progress
from core.store.atomic import also_name, replacing
from core.store.file import amend, identity_of


def backup(
    path: str | PathLike[str],
    output: str | PathLike[str],
    *,
    threads: int | None = None,
    progress: Progress = SILENT,
) -> None:
    """Write one index file with every row acknowledged so far. Appends and queries can go on.

    It replaces an older copy only once it is whole. With pending rows it costs a fold.
    """
    index, target = _opened(path, output)
    if target.is_file() and target.suffix.lower() != ".gsi" and identity_of(target) is None:
        raise SettingsError(f"{output} is no index, and would be lost. Give -o another name.")
    with closing(Journal(journal_of(target))) as journal:
        if (head := journal.head()) and head.rows:
            raise SettingsError(
                f"{output} has a journal, so it may be an index in use. To replace one, run "
                f"papilio restore. If it is only an old copy, remove {journal.path} first."
            )
    with using_threads(threads), replacing(target, like=Path(path)) as file:
        _write_copy(index, file, target, progress)


def restore(
    copy: str | PathLike[str],
    output: str | PathLike[str],
    *,
    threads: int | None = None,
    progress: Progress = SILENT,
) -> Path | None:
    """Put a backup in an index's place, served or not, whatever state its files are in.

    What was there is set aside with its journal, as an index whose path is returned.
    """
    index, target = _opened(copy, output)
    aside = new_aside(target)
    with closing(Journal(journal_of(target))) as journal, ExitStack() as swap:
        was_there = target.exists() or journal.path.exists()
        with using_threads(threads), replacing(target, like=Path(copy), waiting=progress) as file:
            mark = _write_copy(index, file, target, progress)
            is_sound = _hold_and_copy(journal, Path(f"{aside}{SUFFIX}"), swap)
            also_name(target, aside)
        if not is_sound:  # Only now, lest a crash leave the old file to be served without it.
            journal.remove()
            swap.enter_context(journal.writing())
        journal.begin(mark, index.clock)
    return aside if was_there else None


def _opened(source: str | PathLike[str], output: str | PathLike[str]) -> tuple[Index, Path]:
    target = Path(output).resolve()
    if target in (Path(source).resolve(), journal_of(Path(source))):
        raise SettingsError(f"{output} is the file to be copied. Give -o another name.")
    return open_index(source), target


def _write_copy(index: Index, file: IO[bytes], target: Path, progress: Progress) -> Mark:
    """Write and verify a file of all the index's rows, and return its mark."""
    if not index.pending_events:
        progress.begin("Copying the file")
        cast("FileIndex", index.file).write(file)
        record = branched(index.provenance, index.identity)
    else:
        edges, provenance = index.edges(), carried(index).branched()
        try:
            rebuild(edges, file, target, provenance, progress)
        except BudgetError:  # An index that has outgrown its budget needs a backup all the more.
            unbounded = replace(provenance.settings, memory=None)
            rebuild(edges, file, target, provenance._replace(settings=unbounded), progress)
        record = provenance.record()
    amend(file, {"provenance": record})
    return mark_of(record, index.identity)


def _hold_and_copy(journal: Journal, aside: Path, stack: ExitStack) -> bool:
    """Keep writers out for the length of the stack, and copy the journal. Say if it was sound."""
    with suppress(CorruptIndexError), ExitStack() as holding:
        holding.enter_context(journal.writing())
        if journal.first():
            journal.copy(aside)  # That reads all of it.
        stack.enter_context(holding.pop_all())
        return True
    for end in ("", "-wal"):
        also_name(Path(f"{journal.path}{end}"), Path(f"{aside}{end}"))
    return False
