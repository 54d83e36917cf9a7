"""Folding the journal into the file: a build of the merged log, with the file's own settings.

The new file names the last row that it holds, takes the old one's place, and only then is the
journal settled. A crash at any point leaves a file that the journal continues. A fold may also
leave rows out, which is how they are deleted.
"""

from collections.abc import Callable
from contextlib import closing, suppress
from copy import deepcopy
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from core.building.provenance import Provenance
from core.building.rebuild import rebuild
from core.edges.edges import Edges
from core.errors import IndexFileError
from core.index.index import Index
from core.index.selection import only
from core.live.file import LiveFile
from core.live.retention import first_retained
from core.live.view import carried
from core.plan.settings import parse_size
from core.pool import using_threads
from core.progress import SILENT, Progress
from core.store.atomic import replacing

_MAPPED = ("left", "right", "left_names", "right_names")


class Revision(NamedTuple):
    """What the next file is to hold, and the number of rows to report."""

    edges: Edges
    provenance: Provenance
    rows: int


class _UnchangedError(Exception):
    pass


def fold(
    path: str | PathLike[str],
    *,
    retain: str | None = None,
    drop_most: bool = False,
    memory: str | int | None = None,
    threads: int | None = None,
    wait: bool = False,
    progress: Progress = SILENT,
) -> int:
    """Fold the pending rows into the file, and return how many. Appends and queries can go on.

    `retain` drops the rows that are more than that much older than the newest. If those are most
    of the log, that takes `drop_most` too. `memory` replaces the budget that the index was built
    with. `wait` waits for any other fold of the file, where it would be an error.
    """
    budget = None if memory is None else parse_size(memory)

    def revise(index: Index) -> Revision | None:
        edges, provenance = index.edges(), carried(index)
        if retain is not None and (start := first_retained(edges, retain, drop_most, progress)):
            expired = int(edges.ticks[start - 1])
            if provenance.expired is not None:  # These may be late rows, older than the last.
                expired = max(expired, provenance.expired)
            edges = only(edges, slice(start, None))
            provenance = provenance.branched(follows=True)._replace(repeats=0, expired=expired)
        elif not index.pending_events and budget is None:
            return None
        if budget is not None:
            provenance = provenance._replace(settings=replace(provenance.settings, memory=budget))
        return Revision(edges, provenance, index.pending_events)

    with using_threads(threads):
        return rewrite(Path(path).resolve(), revise, wait, progress)


def rewrite(
    target: Path, revise: Callable[[Index], Revision | None], wait: bool, progress: Progress
) -> int:
    """Replace an index file by a revision of its present rows, if there is one."""
    rows = 0
    with suppress(_UnchangedError), replacing(target, waiting=progress if wait else None) as file:
        version = _version(target)
        edges, provenance, rows = _gather(target, revise)
        rebuild(edges, file, target, provenance, progress)
        if _version(target) != version:
            raise IndexFileError(f"{target} was replaced during the fold, which is dropped.")
    with closing(LiveFile(target)) as live:
        live.settle(strictly=True)
    return rows


def _gather(target: Path, revise: Callable[[Index], Revision | None]) -> Revision:
    """Return the rows to build, in memory of their own: Windows cannot replace a mapped file."""
    with closing(LiveFile(target)) as live:
        live.check()
        live.settle(strictly=True)
        index = live.current()
    if (revision := revise(index)) is None:
        raise _UnchangedError
    copies = {key: deepcopy(getattr(revision.edges, key)) for key in _MAPPED}
    return Revision(replace(revision.edges, **copies), deepcopy(revision.provenance), revision.rows)


def _version(path: Path) -> tuple[int, int, int] | None:
    if not path.exists():
        return None
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns
