"""Adding rows to an index file in one call."""

from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from core.edges.batches.reader import Batch, RowReader
from core.errors import InputError, PapilioError, SettingsError
from core.live.file import LiveFile
from core.progress import SILENT, Progress

# A server folds well before this, so only a file that nobody serves gets here.
MOST_PENDING = 1_000_000


def append(
    path: str | PathLike[str], rows: Any, *, progress: Progress = SILENT, **flags: Any
) -> int:
    """Add rows to an index file, served or not, and return how many once they are on disk.

    `rows` is a list of (left, right, time), a data frame, or one or more edge files. They are read
    by the index's own rules, but for any `flags` of `read_edges`.
    """
    if not isinstance(path, str | PathLike):
        raise SettingsError("Give append the index file's path. An open index never changes.")
    with closing(LiveFile(path)) as live:
        batch = live.append(lambda reader: _read(reader, rows, progress, flags))
        is_full = live.journal.pending() >= MOST_PENDING
    del live  # Windows cannot replace a file that is mapped.
    for warning in batch.warnings:
        progress.warn(warning)
    if is_full:
        from core.live.fold import fold  # Only this needs the builder.

        try:
            fold(path, progress=progress)
        except PapilioError as error:
            progress.warn(f"The rows are safe in the journal, but it was not folded. {error}")
    return len(batch)


def _read(reader: RowReader, rows: Any, progress: Progress, flags: dict[str, Any]) -> Batch:
    if hasattr(type(rows), "columns"):
        return reader.frame(rows, **flags)
    rows = [rows] if isinstance(rows, str | PathLike) else list(rows)
    if rows and all(isinstance(row, str | PathLike) for row in rows):
        if len(rows) == 3 and not any(Path(row).exists() for row in rows):
            raise InputError(f"{rows[0]} does not exist. Give files, or a list of rows.")
        return reader.files(rows, progress=progress, **flags)
    if flags:
        raise SettingsError(f"{next(iter(flags))} applies to files and frames. Leave it out.")
    return reader.events(rows)
