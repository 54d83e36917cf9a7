"""Deleting rows: a fold that leaves them out, and then a sweep of wherever else they may lie."""

from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from core.errors import PapilioError
from core.index.index import Index
from core.index.selection import Chosen, Selection, check_selection, only, selection_of
from core.journal.journal import Journal
from core.journal.paths import asides_of, journal_of
from core.live.aside import is_journal, purge_journal
from core.live.deleted import hashes_of
from core.live.file import LiveFile
from core.live.fold import Revision, rewrite
from core.live.view import carried
from core.pool import using_threads
from core.progress import SILENT, Progress
from core.store.copies import remove_stale_copies
from core.time.clock import Clock
from core.time.windows import Time


class _Deletion(NamedTuple):
    selection: Selection
    clock: Clock  # of the selection's ticks
    is_fed: bool  # whether the rows must be known again


def delete(
    path: str | PathLike[str],
    *,
    left: Chosen = None,
    right: Chosen = None,
    start: Time = None,
    end: Time = None,
    dry_run: bool = False,
    threads: int | None = None,
    progress: Progress = SILENT,
) -> int:
    """Delete the rows that `events` would return, and return how many. It costs a fold.

    They also leave the journal, the files that were set aside and servers' copies. Appends and
    queries can go on. With `dry_run` they are only counted.
    """
    check_selection(left, right, start, end)
    target = Path(path).resolve()
    with closing(LiveFile(target)) as live:
        live.check()
        index = live.current()
        # A server reads an edge file into it, or would: `orders.csv` lies beside `orders.csv.gsi`.
        is_fed = live.journal.has_notes() or target.with_suffix("").is_file()
    # What `now` and `latest` mean is settled before any wait for another fold.
    deletion = _Deletion(selection_of(index, left, right, start, end), index.clock, is_fed)
    if dry_run:
        return len(index.select(deletion.selection))
    del live, index  # Windows cannot replace a file that is mapped.
    with using_threads(threads):
        rows = _delete(target, deletion, progress)
        remove_stale_copies(target)
        _sweep_asides(target, deletion, progress)
    return rows


def _delete(target: Path, deletion: _Deletion, progress: Progress) -> int:
    def revise(index: Index) -> Revision | None:
        chosen = deletion.selection.converted(deletion.clock, index.clock)
        if not len(index.select(chosen, 1)):
            return None
        edges, provenance = index.edges(), carried(index).branched(follows=True)
        is_chosen = chosen.holds(edges)
        rows = int(is_chosen.sum())
        progress.note(f"Deleting {rows:,} of {len(edges):,} rows from {target.name}.")
        if provenance.deleted is not None or deletion.is_fed:
            earlier = [] if provenance.deleted is None else [provenance.deleted]
            hashes = np.concatenate([*earlier, hashes_of(only(edges, is_chosen))])
            provenance = provenance._replace(deleted=np.sort(hashes))
        return Revision(only(edges, ~is_chosen), provenance._replace(repeats=0), rows)

    rows = rewrite(target, revise, True, progress)
    with closing(Journal(journal_of(target))) as journal:
        journal.scrub()  # Even for no rows, since the last delete may have been cut short.
    return rows


def _sweep_asides(target: Path, deletion: _Deletion, progress: Progress) -> None:
    for journals in (False, True):  # The fold of an index may set its journal aside.
        for aside in asides_of(target):
            try:
                if is_journal(aside) and journals:
                    purge_journal(aside, deletion.selection, deletion.clock)
                elif not (is_journal(aside) or journals):
                    _delete(aside, deletion, progress)
            except PapilioError as error:
                progress.warn(
                    f"{aside} may still hold such rows. Remove it unless you need it. {error}"
                )
