"""Folding the journal into the file: a build of the merged log, with the file's own settings.

The new file names the last row that it holds, takes the old one's place, and only then is the
journal trimmed. A crash at any point leaves a file that the journal continues.
"""

import re
import time
from contextlib import closing
from copy import deepcopy
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from core.building.builder import write_index
from core.building.provenance import Provenance
from core.edges.edges import Edges
from core.errors import IndexFileError, QueryError, SettingsError
from core.index.selection import only
from core.live.file import LiveFile
from core.live.view import carried
from core.plan.settings import parse_size
from core.pool import using_threads
from core.progress import SILENT, Progress
from core.store.atomic import replacing
from core.time.clock import Clock
from core.time.series import trailing
from core.time.strays import usual_range

_DAY = 86_400
_MAPPED = ("left", "right", "left_names", "right_names")


class _NothingToFoldError(Exception):
    pass


def fold(
    path: str | PathLike[str],
    *,
    retain: str | None = None,
    memory: str | int | None = None,
    threads: int | None = None,
    progress: Progress = SILENT,
) -> int:
    """Fold the pending rows into the file, and return how many. Appends and queries can go on.

    `retain` drops the rows that are more than that much older than the newest. `memory` replaces
    the budget that the index was built with.
    """
    target, budget = Path(path).resolve(), None if memory is None else parse_size(memory)
    try:
        with using_threads(threads), replacing(target) as file:
            version = _version(target)
            edges, provenance, rows = _gather(target, retain, budget, progress)
            write_index(edges, file, target, provenance, None, progress).data.close()
            if _version(target) != version:
                raise IndexFileError(f"{path} was replaced during the fold, which is dropped.")
    except _NothingToFoldError:
        rows = 0
    with closing(LiveFile(target)) as live:
        live.settle()
    return rows


def check_retention(clock: Clock, retain: str) -> None:
    """Dropped rows are gone for good, so refuse also the spellings that are often a slip."""
    bare = re.fullmatch(r"([\d.]+)\s*(m?)", str(retain).strip())
    if bare and clock.unit in ("s", "ms", "us", "ns"):
        short, long = ("min", "mo") if bare[2] else (clock.unit, "d")
        raise SettingsError(
            f"--retain {retain} could drop more than was meant. Write the unit out, as in "
            f"{bare[1]}{short} or {bare[1]}{long}."
        )
    try:
        if clock.length(clock.duration(retain, "--retain")) < clock.grain:
            raise QueryError(f"--retain must be {clock.grain_text} or more, not {retain}.")
    except QueryError as error:
        raise SettingsError(str(error)) from None


def _gather(
    target: Path, retain: str | None, budget: int | None, progress: Progress
) -> tuple[Edges, Provenance, int]:
    """Return the rows to build, in memory of their own: Windows cannot replace a mapped file."""
    with closing(LiveFile(target)) as live:
        live.check()
        index = live.current()
    edges, provenance = index.edges(), carried(index)
    rows = index.pending_events
    if retain is not None and len(edges) and (start := _first_retained(edges, retain)):
        oldest = edges.clock.show_start(int(edges.ticks[start]))
        progress.note(f"Dropping the rows before {oldest}: {start:,} of {len(edges):,}.")
        edges, provenance = only(edges, slice(start, None)), provenance._replace(repeats=0)
    elif not rows and budget is None:
        raise _NothingToFoldError
    if budget is not None:
        provenance = provenance._replace(settings=replace(provenance.settings, memory=budget))
    copies = {key: deepcopy(getattr(edges, key)) for key in _MAPPED}
    return replace(edges, **copies), provenance, rows


def _first_retained(edges: Edges, retain: str) -> int:
    """Count back from the newest row that is no stray, lest one wrong date drop all the others.

    Strays are among the last hundredth of the rows. They lie in the future or, where times are
    plain numbers, past a gap as long as the retention.
    """
    clock, ticks = edges.clock, edges.ticks
    check_retention(clock, retain)
    usual = ticks[: ticks.searchsorted(usual_range(clock, ticks)[1], "right")]
    last = usual[-2 - len(ticks) // 100 :]
    if clock.calendar is None:
        length = clock.length(clock.duration(retain, "--retain"))
        strays = np.diff(last).view(np.uint64) > float(length)
    else:
        future = last > float(clock.calendar.position(int(time.time()) + _DAY, 0))
        strays = future[1:] & ~future[:-1]
    newest = int(last[strays.argmax()] if strays.any() else last[-1])
    return int(ticks.searchsorted(trailing(clock, newest, [retain]).starts[0]))


def _version(path: Path) -> tuple[int, int, int] | None:
    if not path.exists():
        return None
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns
