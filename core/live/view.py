"""An index file and its journal up to one mark, as one index that never changes.

    count(W) = the file's count(W) + the difference that the pending rows make in W

An estimate and its interval move by the same difference, and a window is recounted where that is
cheaper. A window that holds no pending row goes straight to the file. A long one is read from the
file in place, beside its new edges. Only a batch, or a question about vertices, merges its stretch.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, cast

import numpy as np
import xxhash

from core import costs
from core.building.provenance import Provenance, mark_of, provenance_of
from core.correction.additions import Additions
from core.correction.recount import Recount
from core.edges.edges import Edges
from core.edges.names import Names
from core.graph.events import EventLog, Spans
from core.index.file import FileIndex
from core.index.index import Counts, Index, Part, Vertex
from core.index.selection import Selection, only
from core.jit import Array, frozen
from core.journal.journal import Appended, Mark
from core.live.merge import Merged
from core.live.pending import TICK, Pending, ends_of, nothing_pending
from core.live.timeline import Timeline
from core.progress import SILENT
from core.scan.recount import count_butterflies
from core.scan.shapes import FEWEST_WORTH_SLIDING, SHAPE, count_shapes, scan_with
from core.scan.subgraph import Pairs, linked, window_pairs
from core.standing.polls import Afresh, Polls
from core.time.strays import usual_range
from core.time.windows import Windows


@dataclass
class Expense:
    """What queries have spent on pending rows, which a fold would have saved them."""

    seconds: float = 0.0

    def take(self) -> float:
        """Return the seconds spent since they were last taken."""
        seconds, self.seconds = self.seconds, 0.0
        return seconds

    @contextmanager
    def counting(self) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds += time.perf_counter() - began


class LiveIndex(Index):
    """Its `events`, `timeline`, `spans` and names are of all time, and so merge the whole log."""

    def __init__(self, file: FileIndex, pending: Pending, mark: Mark, expense: Expense) -> None:
        self._file, self.pending, self.mark, self.expense = file, pending, mark, expense
        self.identity = xxhash.xxh3_128_hexdigest((file.identity + mark.digest).encode())
        self.clock, self.methods, self.provenance = file.clock, file.methods, file.provenance
        self._earliest = min((int(run[TICK, 0]) for run in pending.runs), default=file.last + 1)
        self.first = min(file.first, self._earliest)
        self.last = max([file.last, *(int(run[TICK, -1]) for run in pending.runs)])
        self.pending_events = mark.rows - mark_of(file.provenance, file.identity).rows
        self.has_graph, self.incidence = True, None
        self.polls, self.arrived = pending.polls, pending.rows
        # Threads may both make these, where `cached_property` could have the event loop wait.
        self._merged: Merged | None = None
        self._usual: tuple[int, int] | None = None
        self._totals: dict[str, Any] | None = None

    @property
    def file(self) -> FileIndex:
        return self._file

    @property
    def metadata(self) -> dict[str, Any]:
        self._totals = self._totals or self._count_totals()
        return self.file.metadata | self._totals

    def metadata_seconds(self) -> float:
        if self._totals:
            return 0.0
        afresh, whole = Afresh(self.afresh, self.afresh_seconds), Windows.one(self.first, self.last)
        gaining = 0.0 if "exact" in self.methods else self.count_seconds(whole)
        return gaining + self.polls.seconds(self, whole, self._polled(), afresh)

    @property
    def sizes(self) -> tuple[int, int]:
        return self.pending.sizes

    @property
    def usual_range(self) -> tuple[int, int]:
        self._usual = self._usual or usual_range(self.clock, cast("Array", self._times()))
        return self._usual

    @property
    def events(self) -> EventLog:
        return self._merge(self.first, self.last).events

    @property
    def timeline(self) -> Array:
        return self._merge(self.first, self.last).timeline

    @property
    def left_names(self) -> Names:
        return self._merge(self.first, self.last).left_names

    @property
    def right_names(self) -> Names:
        return self._merge(self.first, self.last).right_names

    def spans(self, windows: Windows) -> Spans:
        return self._merge(self.first, self.last).spans(windows)

    def count_one(
        self, start: int, end: int, seconds: float, shape: bool = False
    ) -> tuple[int, ...] | None:
        if end >= self._earliest and self.pending.rows_in(Windows.one(start, end))[0]:
            return None
        return self.file.count_one(start, end, seconds, shape)

    def count(self, windows: Windows, method: str | None = None) -> Counts:
        touched, chosen = self._touched(windows)
        if not len(touched):
            return self.file.count(windows, method)
        if self.method(method) == "exact" and self._is_cheaper_to_recount(chosen):
            totals, rest = np.empty(len(windows.starts), np.int64), _others(windows, touched)
            totals[touched] = self._recount(chosen)
            totals[rest] = self.file.count(windows.at(rest), method).butterflies
            return Counts(totals, None, None, "exact", True)
        found, gains = self.file.count(windows, method), np.zeros(len(windows.starts), np.int64)
        gains[touched] = self._gains(chosen)
        if found.lower is not None and found.upper is not None:
            found = found._replace(lower=found.lower + gains, upper=found.upper + gains)
        return found._replace(butterflies=found.butterflies + gains)

    def count_seconds(self, windows: Windows, method: str | None = None) -> float:
        """Reading no pending row, take them to cost what a recount would."""
        touched, chosen = self._touched(windows)
        recounting = self._recount_seconds(chosen) if len(touched) else 0.0
        return self.file.count_seconds(windows, method) + recounting

    def shapes(self, windows: Windows) -> Array:
        touched, chosen = self._touched(windows)
        if not len(touched):
            return self.file.shapes(windows)
        found, rest = (
            np.empty((len(windows.starts), len(SHAPE)), np.int64),
            _others(windows, touched),
        )
        found[touched], found[rest] = self._scan(chosen), self.file.shapes(windows.at(rest))
        return found

    def shapes_seconds(self, windows: Windows) -> float:
        return self.file.shapes_seconds(windows) + self.pending_seconds(windows)

    def rows_between(self, low: int, high: int, arrivals: range) -> tuple[Array, Array]:
        left, right = self.pending.arrived_between(low, high, arrivals)
        if -1 in arrivals:
            older = self.file.rows_between(low, high, arrivals)
            left, right = np.concatenate([older[0], left]), np.concatenate([older[1], right])
        return frozen(left), frozen(right)

    def positions(self, windows: Windows) -> Array:
        return self.file.positions(windows) + self.pending.positions(windows)

    def knows(self, side: str, ids: list[str]) -> Array:
        at = int(side != "left")
        added = (self.pending.left, self.pending.right)[at].were_added(ids, self.pending.sizes[at])
        return self.file.knows(side, ids) | added

    def select(self, selection: Selection, limit: int | None = None) -> Edges:
        if limit is None and selection == Selection():
            return self.edges()  # For all of the log, merging beats sorting.
        pending, rows = self.pending, self.pending.between(selection.start, selection.end)
        rows = rows[:, selection.chooser(pending.left.find, pending.right.find)(*ends_of(rows))]
        if limit is not None and rows.shape[1] > limit:  # Ids have yet to order the last tick.
            rows = rows[:, : rows[TICK].searchsorted(rows[TICK, limit - 1], "right")]
        columns = zip(
            self.file.selected(selection, limit), (*ends_of(rows), rows[TICK]), strict=True
        )
        left, right, ticks = map(np.concatenate, columns)
        (left, lefts), (right, rights) = pending.left.in_use(left), pending.right.in_use(right)
        edges = self._edges_of(left, right, ticks, lefts, rights)
        return only(edges, np.lexsort((right, left, ticks))[:limit])

    def divide(self, windows: Windows, ego: Vertex | None = None) -> list[Part]:
        touched, chosen = self._touched(windows, ego)
        if not len(windows.starts):  # The file may lack the vertex.
            return [Part(self._merge(self.last, self.last), chosen, touched)]
        if not len(touched):
            return self.file.divide(windows)
        parts = [Part(self._merge(*self._extent(chosen)), chosen, touched)]
        if len(rest := _others(windows, touched)):
            parts.append(Part(self.file, windows.at(rest), rest))
        return parts

    def pending_seconds(self, windows: Windows, ego: Vertex | None = None) -> float:
        touched, chosen = self._touched(windows, ego)
        if not len(touched):
            return 0.0
        return self._merge_seconds(chosen) + int(self.rows_in(chosen).sum()) * costs.SCAN_EVENT

    def warm(self) -> None:
        window = Windows.one(self._earliest, self._earliest)
        self._additions(window).seconds(window)
        for count in (self._gains, self._scan, self._recount, self.count):
            count(window)
        scan_with(self.file.events, *next(self._with_new_edges(window)), self.sizes)
        self._times()[0]

    def save(self, path: str | PathLike[str]) -> None:
        from core.building.rebuild import rebuild  # Queries should not wait for these.
        from core.store.atomic import replacing

        with replacing(target := Path(path)) as file:
            rebuild(self.edges(), file, target, carried(self), SILENT)

    def _touched(self, windows: Windows, ego: Vertex | None = None) -> tuple[Array, Windows]:
        """Return the windows that the file cannot answer alone, and their positions."""
        if ego is not None and not self.file.knows(ego[0], [str(ego[1])])[0]:
            return np.arange(len(windows.starts)), windows
        touched = np.flatnonzero(self.pending.rows_in(windows))
        return touched, windows.at(touched)

    def _extent(self, windows: Windows) -> tuple[int, int]:
        return max(int(windows.starts.min()), self.first), min(int(windows.ends.max()), self.last)

    def _merge(self, low: int, high: int) -> Merged:
        """A request often reads one stretch several times, so the last is kept."""
        merged = self._merged
        if merged is None or not merged.holds(low, high):
            with self.expense.counting():
                self._merged = merged = Merged(self.file, self.pending, low, high)
        return merged

    def _merge_seconds(self, windows: Windows) -> float:
        extent = self._extent(windows)
        if self._merged and self._merged.holds(*extent):
            return costs.MERGE_SETUP
        return costs.MERGE_SETUP + int(self.rows_in(Windows.one(*extent))[0]) * costs.MERGE_EVENT

    def _additions(self, windows: Windows) -> Additions:
        rows = self.pending.between(*self._extent(windows))
        return self.file.additions(*ends_of(rows), rows[TICK])

    def _gains(self, windows: Windows) -> Array:
        with self.expense.counting():
            return self._additions(windows).count(windows)

    def _with_new_edges(self, windows: Windows) -> Iterator[tuple[int, int, Pairs]]:
        """Yield each window's span in the file, and the edges that pending rows add to it."""
        additions, (starts, stops) = self._additions(windows), self.file.spans(windows)
        for at in range(len(starts)):
            yield (
                int(starts[at]),
                int(stops[at]),
                additions.new_edges(windows.at(slice(at, at + 1))),
            )

    def _scan(self, windows: Windows) -> Array:
        if self._reading(windows)[1]:
            merged = self._merge(*self._extent(windows))
            return count_shapes(merged.events, merged.spans(windows))
        log, each = self.file.events, self._with_new_edges(windows)
        return np.array([scan_with(log, *span, self.sizes) for span in each])

    def _recount(self, windows: Windows) -> Array:
        if self._reading(windows)[1]:
            merged = self._merge(*self._extent(windows))
            spans = np.column_stack(merged.spans(windows))
            spans, copies = np.unique(spans, axis=0, return_inverse=True)
            with self.expense.counting():
                return Recount(merged.events, self.file.wedges).count(spans)[copies.ravel()]
        totals = []
        with self.expense.counting():
            for start, stop, added in self._with_new_edges(windows):
                sides = zip(window_pairs(self.file.events, start, stop), added, strict=True)
                totals.append(count_butterflies(linked(Pairs(*map(np.hstack, sides)), *self.sizes)))
        return np.array(totals, np.int64)

    def _reading(self, windows: Windows) -> tuple[float, bool]:
        """Return the cost of joining file and pending rows, and whether merging is the cheaper way.

        The other reads the file in place, beside each window's new edges.
        """
        merging, rows = self._merge_seconds(windows), int(self.pending.rows_in(windows).sum())
        in_place = self._incidence_seconds() + costs.MERGE_SETUP + rows * costs.ADDITIONS_ROW
        merges = len(windows.starts) >= FEWEST_WORTH_SLIDING or merging <= in_place
        return merging if merges else in_place, merges

    def _recount_seconds(self, windows: Windows) -> float:
        events = len(self.file.events.left)
        each = costs.recount_seconds(self.rows_in(windows), events, self.file.wedges)
        return self._reading(windows)[0] + float(each.sum())

    def _is_cheaper_to_recount(self, windows: Windows) -> bool:
        rows = int(self.pending.rows_in(windows).sum())
        if rows > self.file.rows_in(windows).sum():
            return True
        spare = self._recount_seconds(windows) - rows * costs.ADDITIONS_ROW
        if self.file.incidence is None:
            return spare < self._incidence_seconds()
        return spare <= 0 or spare < costs.CROWDING * self._additions(windows).seconds(windows)

    def _incidence_seconds(self) -> float:
        """A file's events are listed by vertex once, so a query bears only a share of that."""
        return (
            (self.file.incidence is None) * len(self.file.events.left) * costs.INCIDENCE_EVENT / 8
        )

    def _polled(self) -> set[str]:
        return {"edges", "butterflies"} if "exact" in self.methods else {"edges"}

    def _times(self) -> Timeline:
        return Timeline(self.file.timeline, self.pending.long.times, self.pending.short.times)

    def _count_totals(self) -> dict[str, Any]:
        facts, whole = self.file.metadata, Windows.one(self.first, self.last)
        found = self.poll(whole, self._polled())
        if "exact" in self.methods:
            butterflies = int(found["butterflies"][0])
        else:
            butterflies = facts["butterflies"] + int(self._gains(whole)[0])
        return {
            "events": facts["events"] + self.pending.rows,
            "pending_events": self.pending_events,
            "edges": int(found["edges"][0]),
            "left_vertices": self.pending.sizes[0],
            "right_vertices": self.pending.sizes[1],
            "distinct_times": len(self._times()),
            "butterflies": butterflies,
            "start": self.clock.show_start(self.first),
            "end": self.clock.show_end(self.last),
        }


def carried(index: Index) -> Provenance:
    """Return the provenance of a file that holds all of an index's rows."""
    file = cast("FileIndex", index.file)
    provenance = provenance_of(file)
    return provenance._replace(
        settings=replace(provenance.settings, shards=1),  # It must go on taking rows.
        repeats=file.metadata["events"] - len(file.events.left),
        mark=index.mark if isinstance(index, LiveIndex) else provenance.mark,
    )


def warm_pending(file: FileIndex) -> None:
    """Compile or load what pending rows need, by trying one that is never written."""
    row = Appended(["?"], ["?"], np.array([0 if file.is_empty else file.last]))
    pending = nothing_pending(file, Polls()).extended(row, file).extended(row, file)
    LiveIndex(file, pending, Mark(0, ""), Expense()).warm()


def _others(windows: Windows, positions: Array) -> Array:
    return np.delete(np.arange(len(windows.starts)), positions)
