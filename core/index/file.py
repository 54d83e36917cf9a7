"""An index file, verified and mapped: from times to ranks, and from ranks to counts."""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np

from core import costs
from core.correction.additions import Additions
from core.edges.edges import Edges
from core.edges.names import Names
from core.errors import IndexFileError, NotIndexedError, SettingsError
from core.graph.events import EventLog, Spans
from core.graph.incidence import Incidence, incidence_of
from core.graph.lookup import names_of, search_names
from core.graph.rank_directory import RankDirectory, values_of
from core.gsi.estimates import estimate
from core.index.exact import ExactCounter, spans_of
from core.index.index import Counts, Index
from core.index.selection import Selection, only
from core.index.ways import open_way
from core.jit import Array, frozen
from core.scan.scratch import side_sizes
from core.scan.shapes import (
    SHAPE,
    count_shapes,
    scan_seconds,
    scan_shape,
    shape_seconds,
)
from core.standing.polls import Polls
from core.store.facts import facts_of
from core.store.file import MappedFile, open_file
from core.store.records import StoredDeleted, StoredGraph, StoredGsi
from core.table.checkpoints import Checkpoints, bound
from core.table.cohesion import CohesionTables, look_up
from core.time.clock import Clock
from core.time.numbers import HIGHEST_TICK, LOWEST_TICK
from core.time.strays import usual_range
from core.time.windows import Windows

_CHUNK = 1 << 18  # events: a selection with a limit stops at the first chunk that fills it


class FileIndex(Index):
    def __init__(self, file: MappedFile, shard_folder: Path, scheduler: str | None) -> None:
        way = open_way(file, shard_folder, scheduler)
        self._mapped = file
        self._timeline = file.get("timeline", RankDirectory)
        self._graph = file.find("graph", StoredGraph)
        self._table = file.find("table", Checkpoints)
        self.incidence = file.find("incidence", Incidence)
        self.cohesion = file.find("cohesion", CohesionTables)
        self.deleted = file.find("deleted", StoredDeleted)
        self._exact = ExactCounter(self._timeline, self._table, self.cohesion, way)
        self.identity, self.polls = file.identity, Polls()
        self.provenance = file.metadata.get("provenance", {})
        self.clock = Clock(**file.metadata["clock"])
        self.first, self.last = self._timeline.least, self._timeline.greatest
        if not self._timeline.first[-1]:
            self.first, self.last = HIGHEST_TICK, LOWEST_TICK
        self.methods = tuple(file.metadata["facts"]["methods"])
        self.has_graph = self._graph is not None
        self._samples: dict[str, StoredGsi] = {
            method: file.get(method, StoredGsi)
            for method in ("sgsi", "dgsi")
            if method in self.methods and not self.is_empty
        }

    @property
    def file(self) -> "FileIndex":
        return self

    @property
    def metadata(self) -> dict[str, Any]:
        return facts_of(self._mapped)

    @cached_property
    def timeline(self) -> Array:
        return frozen(values_of(self._timeline))

    @property
    def events(self) -> EventLog:
        return self._stored_graph().events

    @property
    def left_names(self) -> Names:
        return self._stored_graph().left_names

    @property
    def right_names(self) -> Names:
        return self._stored_graph().right_names

    @property
    def sizes(self) -> tuple[int, int]:
        return side_sizes(self.events)

    @cached_property
    def usual_range(self) -> tuple[int, int]:
        return (self.first, self.last) if self.is_empty else usual_range(self.clock, self.timeline)

    @cached_property
    def wedges(self) -> float:
        """Estimate the wedges that a recount of all time walks, by those of its cheaper side."""
        degrees = (side.astype(np.float64) for side in self.events[-2:])
        return min(float(side @ (side - 1)) / 2 for side in degrees)

    def amended(self, **sections: dict[str, Any]) -> "FileIndex":
        """Return this file, which has no shards, as if its metadata had these entries."""
        stored = self._mapped.metadata
        changed = {name: stored[name] | entries for name, entries in sections.items()}
        return FileIndex(self._mapped._replace(metadata=stored | changed), Path(), None)

    def spans(self, windows: Windows) -> Spans:
        return spans_of(self._timeline, *windows)

    def count_one(
        self, start: int, end: int, seconds: float, shape: bool = False
    ) -> tuple[int, ...] | None:
        if self.methods[0] != "exact":
            return None
        query, found = self._exact.look_up_one(start, end)
        needs_scan = shape and found[0] < 0
        if needs_scan and not (self._graph and scan_seconds(self.events, *query[:2]) < seconds):
            return None
        if (butterflies := self._exact.correct_one(query, seconds)) is None:
            return None
        return (butterflies, *(scan_shape(self.events, *query[:2]) if needs_scan else found))

    def count(self, windows: Windows, method: str | None = None) -> Counts:
        method = self.method(method)
        if method == "exact":
            return Counts(self._exact.count(windows), None, None, method, True)
        if self.is_empty:
            zeros, lower, upper = np.zeros((3, len(windows.starts)), np.int64)
            return Counts(zeros, lower, upper, method, False)
        spans = self.spans(windows)
        if method == "bounds":
            assert self._table is not None
            return Counts(*bound(self._table, *spans), method, False)
        layout, seconds, gsi = self._samples[method]
        return Counts(*estimate(gsi, layout, spans, seconds), method, False)

    def count_seconds(self, windows: Windows, method: str | None = None) -> float:
        method, count = self.method(method), len(windows.starts)
        if method in self._samples:
            return count * self._samples[method].seconds
        return self._exact.seconds(windows) if method == "exact" else count * costs.LOOK_UP

    def shapes(self, windows: Windows) -> Array:
        shapes, missed, spans = self._look_up_shapes(windows)
        if len(missed):
            shapes[missed] = count_shapes(self.events, spans)
        return shapes

    def shapes_seconds(self, windows: Windows) -> float:
        shapes, missed, spans = self._look_up_shapes(windows)
        scanning = shape_seconds(self.events, spans) if len(missed) else 0.0
        return len(shapes) * costs.SHAPE_LOOK_UP + scanning

    def positions(self, windows: Windows) -> Array:
        ranks = np.array(self.spans(windows), np.int64)
        # Without the graph, a time stands for its rows.
        return self.events.first[ranks].astype(np.int64) if self._graph else ranks

    def rows_between(self, low: int, high: int, arrivals: range) -> tuple[Array, Array]:
        log, (start, stop) = self.events, self._exact.look_up_one(low, high)[0][:2]
        events = slice(log.first[start], log.first[stop]) if -1 in arrivals else slice(0)
        return log.left[events], log.right[events]

    def knows(self, side: str, ids: list[str]) -> Array:
        names = self.left_names if side == "left" else self.right_names
        return search_names(names, names_of(ids))[1]

    def select(self, selection: Selection, limit: int | None = None) -> Edges:
        columns = self.selected(selection, limit)
        return only(self._edges_of(*columns, self.left_names, self.right_names), slice(None))

    def selected(self, selection: Selection, limit: int | None) -> tuple[Array, Array, Array]:
        """Return the left codes, right codes and ticks of `select`, by a scan of its window."""
        log, timeline = self.events, self.timeline
        first = int(log.first[timeline.searchsorted(selection.start)])
        stop = int(log.first[timeline.searchsorted(selection.end, "right")])
        is_chosen = selection.chooser(self.left_names, self.right_names)
        found, count = [np.arange(0)], 0
        for at in range(first, stop, _CHUNK):
            chunk = slice(at, min(at + _CHUNK, stop))
            found.append(at + np.flatnonzero(is_chosen(log.left[chunk], log.right[chunk]))[:limit])
            count += len(found[-1])
            if limit is not None and count >= limit:
                break
        events = np.concatenate(found, dtype=np.uint32, casting="unsafe")[:limit]
        ranks = log.first.searchsorted(events, "right") - 1
        return log.left[events], log.right[events], timeline[ranks]

    def additions(self, left: Array, right: Array, ticks: Array) -> Additions:
        """Return a counter of the butterflies that further rows, in time order, add to windows.

        The first call derives each vertex's events, unless the file holds them.
        """
        if self.incidence is None:
            self.incidence = incidence_of(self.events, split=False)
        return Additions(self.events, self.incidence, self.spans, (left, right, ticks))

    @property
    def array_types(self) -> frozenset[str]:
        return self._mapped.array_types()

    def warm(self) -> None:
        self._exact.warm()
        window = Windows.one(0, 0) if self.is_empty else self.window()
        self.count_one(window.starts.item(), window.ends.item(), 0.0)
        self.spans(window)
        for method in self.methods:
            self.count(window, method)

    def save(self, path: str | PathLike[str]) -> None:
        from core.store.atomic import replacing  # Its locks take 40 ms to import.

        with replacing(Path(path)) as file:
            self.write(file)

    def write(self, file: IO[bytes]) -> None:
        if self._mapped.metadata["shards"]:
            raise SettingsError(
                "A sharded index cannot be saved as one file. Give build its path, or copy the "
                "file together with its .shards folder."
            )
        file.write(self._mapped.data)

    def _look_up_shapes(self, windows: Windows) -> tuple[Array, Array, Spans]:
        """Return the shapes that the tables hold, and the positions and spans left to scan."""
        spans = self.spans(windows)
        if self.cohesion is None:
            shapes = np.zeros((len(spans.starts), len(SHAPE)), np.int64)
            missed = np.flatnonzero(spans.starts < spans.stops)
        else:
            shapes, missed = look_up(self.cohesion, spans)
        if len(missed) and not self.has_graph:
            start = self.clock.show_start(int(windows.starts[missed[0]]))
            end = self.clock.show_end(int(windows.ends[missed[0]]))
            grid = self.metadata["grid"] if self.cohesion is not None else None
            remedy = f"Ask for windows on its grid ({grid}), or build" if grid else "Build"
            raise NotIndexedError(
                f"The 3-paths and edges from {start} to {end} need a scan of the graph, which this "
                f"index was built without. {remedy} it again without --counts-only."
            )
        return shapes, missed, Spans(spans.starts[missed], spans.stops[missed])

    def _stored_graph(self) -> StoredGraph:
        if self._graph is None:
            raise NotIndexedError(
                "This needs the graph, which the index leaves out. Build it without --counts-only."
            )
        return self._graph


def open_file_index(
    path: str | PathLike[str],
    name: str | None = None,
    scheduler: str | None = None,
    shard_folder: str | PathLike[str] | None = None,
) -> FileIndex:
    """Do what `open_index` does, but for the journal."""
    file = open_file(Path(path), name)
    if "timeline" not in file.records:
        raise IndexFileError(
            f"{name or path} is one shard of an index. Open the file beside its folder."
        )
    folder = Path(shard_folder) if shard_folder else Path(path).resolve().parent
    while True:
        try:
            return FileIndex(file, folder, scheduler)
        except IndexFileError:
            # A build may have replaced the index meanwhile, and deleted this one's shards.
            stale, file = file, open_file(Path(path), name)
            if file.identity == stale.identity:
                raise
