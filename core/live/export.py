"""Giving the rows back: those of an index and its journal, or of a journal that was set aside."""

from os import PathLike
from pathlib import Path

from core.edges.writer import write_edges
from core.index.selection import Chosen, selection_of
from core.live.aside import JournalRows, is_journal
from core.live.opening import open_index
from core.progress import SILENT, Progress
from core.time.windows import Time


def export(
    path: str | PathLike[str],
    output: str | PathLike[str],
    *,
    left: Chosen = None,
    right: Chosen = None,
    start: Time = None,
    end: Time = None,
    progress: Progress = SILENT,
) -> int:
    """Write the rows that `events` would return, as `write_edges` does, and return how many."""
    source = JournalRows(Path(path)) if is_journal(Path(path)) else open_index(path)
    edges = source.select(selection_of(source, left, right, start, end))
    write_edges(edges, output, progress)
    return len(edges)
