"""A folder of segments: an index for each value of one column.

Every index is written to a draft first. Only then do they replace the folder's, while no row can be
appended, and the segments that the rows no longer have are set aside.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO, TypeVar, cast

import numpy as np

from core import pool
from core.building.naming import segment_names
from core.building.provenance import Provenance, refuse_to_drop, superseding
from core.edges.edges import Edges
from core.edges.faults import counted, listed, quoted
from core.errors import BudgetError, IndexFileError, SettingsError
from core.index.file import FileIndex, open_file_index
from core.index.index import Index
from core.index.selection import only
from core.plan.settings import Settings, show_size
from core.progress import Progress
from core.store.atomic import drafts_of, replace_together, replacing, writing_draft
from core.store.facts import segment_of
from core.store.file import MappedFile, open_file

# Writes an index to an open file, and returns it verified.
Write = Callable[[Edges, IO[bytes], Provenance, Progress], MappedFile]
Built = TypeVar("Built")

_VANISHED = ".vanished"
_LEAST_BYTES = 40_000  # about what an index of a few rows takes


class _Warnings(Progress):
    """Keeps what one segment's build warns of, for the thread that reports."""

    def __init__(self) -> None:
        self.said: list[str] = []

    def warn(self, message: str) -> None:
        self.said.append(message)


class Folder:
    """Where segments go. A mistake in it is refused before any row is read."""

    def __init__(self, path: Path | None, drop_appended: bool) -> None:
        self._path, self._drop = path, drop_appended
        self._held: dict[str, str | None] = {}  # by name: the value of each that is a segment
        if path is None:
            return
        if not path.is_dir() and (path.exists() or path.suffix.lower() == ".gsi"):
            raise SettingsError(f"--by writes a folder of indexes, and {path} names a file.")
        if not path.absolute().parent.is_dir():
            raise SettingsError(f"Cannot write {path}: there is no folder {path.parent}.")
        for file in path.glob("[!.]*.gsi"):
            with suppress(IndexFileError):  # A damaged file may be replaced.
                mapped = open_file(file)
                self._held[file.stem] = (segment_of(mapped) or {}).get("value")
                mapped.data.close()
            if self._held.get(file.stem) is not None and not drop_appended:
                refuse_to_drop(file)

    def fill(
        self, edges: Edges, settings: Settings, write: Write, progress: Progress
    ) -> dict[str, Index]:
        """Build the segments of the edges, and return them open, by value."""
        parts = dict(_parts(edges))
        if self._path is None:

            def nameless(value: str, provenance: Provenance, said: Progress) -> Index:
                with replacing(None) as file:
                    return FileIndex(write(parts[value], file, provenance, said), Path(), None)

            return _build_each(parts, settings, nameless, progress)

        names = segment_names(parts, self._held)
        paths = {value: self._path / f"{names[value]}.gsi" for value in parts}
        gone = [name for name, value in self._held.items() if value and names.get(value) != name]
        vanished = [self._path / f"{name}.gsi" for name in sorted(gone)]
        with _made(self._path), drafts_of(self._path, [*paths.values(), *vanished]) as drafts:

            def drafted(value: str, provenance: Provenance, said: Progress) -> str:
                with writing_draft(drafts[paths[value]], paths[value]) as file:
                    mapped = write(parts[value], file, provenance, said)
                    mapped.data.close()
                return mapped.identity

            identities = _build_each(parts, settings, drafted, progress)
            successors = dict.fromkeys(vanished, "") | {paths[v]: identities[v] for v in parts}
            with ExitStack() as journals:
                for path, identity in successors.items():
                    journals.enter_context(superseding(path, identity, edges.clock, self._drop))
                moves = {drafts[path]: path for path in paths.values()}
                replace_together(moves | {path: Path(f"{path}{_VANISHED}") for path in vanished})
        if gone:
            progress.warn(
                f"The rows no longer have {counted(len(gone), 'segment')} that {self._path} held: "
                f"{listed(sorted(gone))}. Each is set aside as NAME.gsi{_VANISHED}, and not served."
            )
        return {value: open_file_index(path) for value, path in paths.items()}


def _parts(edges: Edges) -> Iterator[tuple[str, Edges]]:
    """Yield each value that has rows, and those rows."""
    assert edges.segments is not None
    codes, values, skipped = edges.segments
    order = np.argsort(codes.astype(np.uint16), kind="stable")
    stops = np.bincount(codes, minlength=len(values)).cumsum()
    for value, rows, lost in zip(values, np.split(order, stops[:-1]), skipped, strict=True):
        if len(rows):
            rules = edges.rules | {"by": edges.rules["by"] | {"value": value}}
            yield value, replace(only(edges, rows), skipped_rows=lost, rules=rules, segments=None)


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """Take away a folder that a failed build has made."""
    is_new = not folder.exists()
    try:
        yield
    except BaseException:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise


def _build_each(
    parts: dict[str, Edges],
    settings: Settings,
    build: Callable[[str, Provenance, Progress], Built],
    progress: Progress,
) -> dict[str, Built]:
    """Share out the budget by rows. If that starves a segment, each first gets what it needs."""
    rows = {value: len(edges) for value, edges in parts.items()}
    total, memory = sum(rows.values()), settings.memory

    def attempt(budgets: dict[str, int | None]) -> dict[str, Built | BudgetError]:
        def one(value: str) -> tuple[Built | BudgetError, list[str]]:
            own = replace(settings, memory=budgets[value], share=rows[value] / total)
            warnings = _Warnings()
            try:
                return build(value, Provenance(own, parts[value].rules), warnings), warnings.said
            except BudgetError as error:
                if memory is None:
                    raise BudgetError(f"Segment {quoted(value)}: {error}") from None
                return error, []

        # A segment that is a thread's share of the rows gets every thread, and the others one each.
        order, outcomes = sorted(rows, key=rows.__getitem__, reverse=True), {}
        large = [value for value in order if 2 * rows[value] * pool.thread_count() > total]
        results = chain(map(one, large), pool.each(one, order[len(large) :]))
        progress.begin(f"Building {counted(len(parts), 'segment')}", total)
        for value, (outcomes[value], said) in zip(order, results, strict=True):
            for warning in said:
                progress.warn(f"Segment {quoted(value)}: {warning}")
            progress.advance(rows[value])
        return {value: outcomes[value] for value in parts}

    def budgets(needs: dict[str, int]) -> dict[str, int | None]:
        if memory is None:
            return dict.fromkeys(parts)
        spare = memory - sum(needs.values())
        return {value: need + spare * rows[value] // total for value, need in needs.items()}

    needs, are_known = dict.fromkeys(parts, min(_LEAST_BYTES, (memory or 0) // len(parts))), False
    while starved := _needs(outcomes := attempt(given := budgets(needs))):
        if not are_known:  # A budget of one byte has each name its own need.
            needs, are_known = _needs(attempt(dict.fromkeys(parts, 1))), True
        needs |= {value: max(need, (given[value] or 0) + 1) for value, need in starved.items()}
        if (needed := sum(needs.values())) > (memory or 0):
            raise BudgetError(
                f"These {len(parts):,} segments do not fit in {show_size(memory or 0)} together. "
                f"The smallest budget that works is about --memory {show_size(1.02 * needed)}."
            )
    return cast("dict[str, Built]", outcomes)


def _needs(outcomes: Mapping[str, object]) -> dict[str, int]:
    return {value: it.needed for value, it in outcomes.items() if isinstance(it, BudgetError)}
