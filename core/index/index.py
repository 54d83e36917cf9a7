"""An open index: from times to ranks, and from ranks to counts."""

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from core import costs
from core.correction.additions import Additions
from core.edges.names import Names
from core.errors import IndexFileError, NotIndexedError, QueryError, SettingsError
from core.graph.events import EventLog, Spans
from core.graph.incidence import Incidence, incidence_of
from core.graph.rank_directory import RankDirectory, values_of
from core.gsi.estimates import estimate
from core.index.exact import ExactCounter, spans_of
from core.index.glance import Glance
from core.index.one_window import FusedShape
from core.index.ways import open_way
from core.jit import Array, frozen
from core.plan.settings import METHODS
from core.store.facts import facts_of
from core.store.file import MappedFile, open_file
from core.store.records import StoredGraph, StoredGsi
from core.table.checkpoints import Checkpoints, bound
from core.table.cohesion import CohesionTables
from core.time.clock import Clock
from core.time.strays import usual_range
from core.time.windows import Time, Windows, parse_window, parse_windows, window_ticks


class Counts(NamedTuple):
    """Butterflies by window. An estimate has a 95% interval, or for `bounds` a certain one."""

    butterflies: Array
    lower: Array | None
    upper: Array | None
    method: str
    exact: bool


class Index:
    """A verified, memory-mapped index, from `build` or `open_index`. Threads may share it."""

    incidence: Incidence | None = None
    _glance: Glance | None = None

    def __init__(self, file: MappedFile, shard_folder: Path, scheduler: str | None) -> None:
        way = open_way(file, shard_folder, scheduler)
        self._file = file
        self._timeline = file.get("timeline", RankDirectory)
        self._graph = file.find("graph", StoredGraph)
        self._table = file.find("table", Checkpoints)
        self._exact = ExactCounter(self._timeline, self._table, way)
        self.incidence = file.find("incidence", Incidence)
        self.cohesion = file.find("cohesion", CohesionTables)
        self.identity = file.identity
        self.provenance: dict[str, Any] = file.metadata.get("provenance", {})
        self.clock = Clock(**file.metadata["clock"])
        self.first, self.last = self._timeline.least, self._timeline.greatest
        self.methods: tuple[str, ...] = tuple(file.metadata["facts"]["methods"])
        self.has_graph = self._graph is not None
        if "exact" in self.methods:
            self._glance = Glance(self._timeline, self._table, self.cohesion, way)
        self._samples: dict[str, StoredGsi] = {
            method: file.get(method, StoredGsi)
            for method in ("sgsi", "dgsi")
            if method in self.methods
        }

    def __repr__(self) -> str:
        facts = self.metadata
        return f"<Index of {facts['events']:,} events, {facts['start']} to {facts['end']}>"

    @property
    def metadata(self) -> dict[str, Any]:
        return facts_of(self._file)

    @cached_property
    def timeline(self) -> Array:
        """The distinct ticks, in order."""
        return frozen(values_of(self._timeline))

    @cached_property
    def fused_shape(self) -> FusedShape | None:
        """The short way to one window's shape, where the index has both tables and graph."""
        if self.cohesion is None or not self.has_graph:
            return None
        return FusedShape(self._timeline, self.cohesion, self.events)

    @property
    def events(self) -> EventLog:
        return self._stored_graph().events

    @property
    def left_names(self) -> Names:
        return self._stored_graph().left_names

    @property
    def right_names(self) -> Names:
        return self._stored_graph().right_names

    @cached_property
    def usual_range(self) -> tuple[int, int]:
        """The first and last tick, leaving out strays such as a row in the year 9999."""
        return usual_range(self.clock, self.timeline)

    def window(self, start: Time = None, end: Time = None) -> Windows:
        """Read one window. Both ends are included, and one left out is open."""
        return parse_window(self.clock, start, end, self.first, self.last, lambda: self.usual_range)

    def ticks(self, start: Time = None, end: Time = None) -> tuple[int, int]:
        """Return the first and last tick of the `window`."""
        return window_ticks(self.clock, start, end, self.first, self.last, lambda: self.usual_range)

    def windows(self, pairs: Sequence[Any] | Array) -> Windows:
        """Read a batch of (start, end) pairs."""
        return parse_windows(self.clock, pairs, self.first, self.last, lambda: self.usual_range)

    def spans(self, windows: Windows) -> Spans:
        return spans_of(self._timeline, *windows)

    def butterflies(self, start: Time = None, end: Time = None, method: str | None = None) -> int:
        """Return the butterflies of one window."""
        return int(self.count(self.window(start, end), method).butterflies[0])

    def count(self, windows: Windows, method: str | None = None) -> Counts:
        """Count the butterflies of each window, by default with the most exact method held."""
        method = self._method(method)
        if method == "exact":
            return Counts(self._exact.count(windows), None, None, method, True)
        spans = self.spans(windows)
        if method == "bounds":
            assert self._table is not None
            return Counts(*bound(self._table, *spans), method, False)
        layout, seconds, gsi = self._samples[method]
        return Counts(*estimate(gsi, layout, spans, seconds), method, False)

    def glance(
        self, start: int, end: int, seconds: float, *, three_paths: bool = False
    ) -> tuple[int, int] | None:
        """Return the exact butterflies and 3-paths between two ticks, or None if that takes time.

        The butterflies may take `seconds`. The 3-paths must be a look-up, and may be -1 unless
        they are asked for.
        """
        return self._glance.counts(start, end, seconds, three_paths) if self._glance else None

    def count_seconds(self, windows: Windows, method: str | None = None) -> float:
        """Estimate how long `count` will take."""
        method, count = self._method(method), len(windows.starts)
        if method in self._samples:
            return count * self._samples[method].seconds
        return self._exact.seconds(windows) if method == "exact" else count * costs.LOOK_UP

    def additions(self, left: Array, right: Array, ticks: Array) -> Additions:
        """Return a counter of the butterflies that further rows, in time order, add to windows.

        The first call derives each vertex's events, unless the file holds them.
        """
        if self.incidence is None:
            self.incidence = incidence_of(self.events, split=False)
        return Additions(self.events, self.incidence, self.spans, (left, right, ticks))

    def warm(self) -> None:
        """Compile or load the kernels that counting needs, and have any workers load the shards."""
        self._exact.warm()
        self.spans(self.window())
        for method in self.methods:
            self.count(self.window(), method)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a copy of the index, atomically."""
        if self._file.metadata["shards"]:
            raise SettingsError(
                "A sharded index cannot be saved as one file. Give build its path, or copy the "
                "file together with its .shards folder."
            )
        from core.store.atomic import replacing  # Its locks take 40 ms to import.

        with replacing(Path(path)) as file:
            file.write(self._file.data)

    def _method(self, method: str | None) -> str:
        if method is None:
            return self.methods[0]
        if method in self.methods:
            return method
        if method not in METHODS:
            raise QueryError(f'method cannot be "{method}". Choose from {", ".join(METHODS)}.')
        raise NotIndexedError(
            f'This index lacks the method "{method}". Use {" or ".join(self.methods)}, or build it '
            f"again with --methods {','.join((*self.methods, method))}."
        )

    def _stored_graph(self) -> StoredGraph:
        if self._graph is None:
            raise NotIndexedError(
                "This needs the graph, which the index leaves out. Build it without --counts-only."
            )
        return self._graph


def open_index(
    path: str | PathLike[str],
    *,
    name: str | None = None,
    scheduler: str | None = None,
    shard_folder: str | PathLike[str] | None = None,
) -> Index:
    """Map an index file and verify all of it.

    Errors call the file `name`. A sharded index looks for its shards' folder in `shard_folder`, by
    default beside the file, and leaves them to the workers of a Dask `scheduler` if one is given.
    """
    file = open_file(Path(path), name)
    if "timeline" not in file.records:
        raise IndexFileError(
            f"{name or path} is one shard of an index. Open the file beside its folder."
        )
    folder = Path(shard_folder) if shard_folder else Path(path).resolve().parent
    while True:
        try:
            return Index(file, folder, scheduler)
        except IndexFileError:
            # A build may have replaced the index meanwhile, and deleted this one's shards.
            stale, file = file, open_file(Path(path), name)
            if file.identity == stale.identity:
                raise
