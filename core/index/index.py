"""What every open index answers, whether it is a file or a file together with its journal."""

from abc import ABC, abstractmethod
from collections.abc import Sequence, Set
from os import PathLike
from typing import Any, NamedTuple, Protocol

import numpy as np

from core.arrays import Array
from core.edges.edges import Edges
from core.edges.names import Names
from core.errors import NotIndexedError, QueryError
from core.graph.events import EventLog, Spans
from core.graph.incidence import Incidence
from core.index.selection import Selection
from core.plan.settings import METHODS
from core.scan.shapes import SHAPE
from core.standing.polls import STAND_SECONDS, Afresh, Columns, Polls
from core.standing.window import Log
from core.table.cohesion import CohesionTables
from core.time.clock import Clock
from core.time.windows import Time, Windows, parse_windows, window_ticks

Vertex = tuple[str, str]  # its side and its id


class Counts(NamedTuple):
    """Butterflies by window. An estimate has a 95% interval, or for `bounds` a certain one."""

    butterflies: Array
    lower: Array | None
    upper: Array | None
    method: str
    exact: bool


class TemporalGraph(Protocol):
    """The events of some stretch of time. Its codes and ranks hold for it alone."""

    incidence: Incidence | None

    @property
    def events(self) -> EventLog: ...
    @property
    def timeline(self) -> Array:
        """The distinct ticks, in order."""

    @property
    def left_names(self) -> Names: ...
    @property
    def right_names(self) -> Names: ...

    def spans(self, windows: Windows) -> Spans:
        """Return each window's ranks in the timeline."""


class Part(NamedTuple):
    """Some of a batch's windows, and a graph that holds all of their events."""

    graph: TemporalGraph
    windows: Windows
    positions: Array


class Index(TemporalGraph, Log, ABC):
    """An open index, from `build` or `open_index`. It never changes, and threads may share it."""

    identity: str
    clock: Clock
    provenance: dict[str, Any]
    polls: Polls
    arrived = 0
    cohesion: CohesionTables | None = None
    pending_events: int = 0  # rows of the journal, repeats included

    def __repr__(self) -> str:
        if self.is_empty:
            return "<Index of no events>"
        facts = self.metadata
        return f"<Index of {facts['events']:,} events, {facts['start']} to {facts['end']}>"

    @property
    def is_empty(self) -> bool:
        """Whether it has no rows. Then `first` is the highest tick, and `last` the lowest."""
        return self.first > self.last

    @property
    @abstractmethod
    def file(self) -> "Index":
        """The index without any pending rows."""

    @property
    @abstractmethod
    def metadata(self) -> dict[str, Any]: ...

    @property
    @abstractmethod
    def usual_range(self) -> tuple[int, int]:
        """The first and last tick, leaving out strays such as a row in the year 9999."""

    def ticks(self, start: Time = None, end: Time = None) -> tuple[int, int]:
        """Read one window's first and last tick. An end that is left out is open."""
        return window_ticks(self.clock, start, end, self.first, self.last, lambda: self.usual_range)

    def window(self, start: Time = None, end: Time = None) -> Windows:
        """Read one window, as a batch of one."""
        return Windows.one(*self.ticks(start, end))

    def windows(self, pairs: Sequence[Any] | Array) -> Windows:
        """Read a batch of (start, end) pairs."""
        return parse_windows(self.clock, pairs, self.first, self.last, lambda: self.usual_range)

    def method(self, name: str | None) -> str:
        """Check a method's name. The default is the most exact method held."""
        if name is None:
            return self.methods[0]
        if name in self.methods:
            return name
        if name not in METHODS:
            raise QueryError(f'method cannot be "{name}". Choose from {", ".join(METHODS)}.')
        raise NotIndexedError(
            f'This index lacks the method "{name}". Use {" or ".join(self.methods)}, or build it '
            f"again with --methods {','.join((*self.methods, name))}."
        )

    def butterflies(self, start: Time = None, end: Time = None, method: str | None = None) -> int:
        """Return the butterflies of one window."""
        low, high = self.ticks(start, end)
        if self.method(method) != "exact":
            return int(self.count(Windows.one(low, high), method).butterflies[0])
        if found := self.count_one(low, high, STAND_SECONDS):
            return found[0]
        return int(self.poll(Windows.one(low, high), {"butterflies"})["butterflies"][0])

    def poll(self, windows: Windows, wanted: Set[str]) -> Columns:
        """Return the exact butterflies or parts of the shape, with the help of earlier polls."""
        return self.polls.measure(self, windows, wanted, Afresh(self.afresh, self.afresh_seconds))

    def afresh(self, windows: Windows, wanted: Set[str]) -> Columns:
        """Return what `poll` does, from the index alone."""
        columns = (
            {"butterflies": self.exact_butterflies(windows)} if "butterflies" in wanted else {}
        )
        if not wanted.isdisjoint(SHAPE):
            columns.update(zip(SHAPE, np.ascontiguousarray(self.shapes(windows).T), strict=True))
        return columns

    def afresh_seconds(self, windows: Windows, wanted: Set[str]) -> float:
        seconds = self.count_seconds(windows, "exact") if "butterflies" in wanted else 0.0
        return seconds + (0.0 if wanted.isdisjoint(SHAPE) else self.shapes_seconds(windows))

    def rows_in(self, windows: Windows) -> Array:
        """Return each window's number of distinct rows, without reading any."""
        firsts, stops = self.positions(windows)
        return stops - firsts

    def exact_butterflies(self, windows: Windows) -> Array:
        return self.count(windows, "exact").butterflies

    def metadata_seconds(self) -> float:
        """Estimate how long `metadata` will take."""
        return 0.0

    @abstractmethod
    def count_one(
        self, start: int, end: int, seconds: float, shape: bool = False
    ) -> tuple[int, ...] | None:
        """Return the exact butterflies between two ticks, and then their `shape` if asked for.

        Going from array to array would take many times as long as one window's look-ups. Work of
        more than `seconds` is left to `count` and `shapes`, and the result is then None.
        """

    def glance(
        self, start: int, end: int, seconds: float, *, three_paths: bool = False
    ) -> tuple[int, ...] | None:
        """Return the butterflies and the 3-paths of `count_one`."""
        found = self.count_one(start, end, seconds, three_paths)
        return found and found[:2]

    @abstractmethod
    def count(self, windows: Windows, method: str | None = None) -> Counts:
        """Count the butterflies of each window."""

    @abstractmethod
    def count_seconds(self, windows: Windows, method: str | None = None) -> float:
        """Estimate how long `count` will take."""

    @abstractmethod
    def shapes(self, windows: Windows) -> Array:
        """Return a row for each window: its 3-paths, edges, left vertices and right vertices."""

    @abstractmethod
    def shapes_seconds(self, windows: Windows) -> float:
        """Estimate how long `shapes` will take."""

    @abstractmethod
    def knows(self, side: str, ids: list[str]) -> Array:
        """Say of each id whether that side has it."""

    def divide(self, windows: Windows, ego: Vertex | None = None) -> list[Part]:
        """Share the windows out among the cheapest graphs that hold them, and the vertex."""
        return [Part(self, windows, np.arange(len(windows.starts)))]

    def around(self, window: Windows, ego: Vertex | None = None) -> TemporalGraph:
        """Return the cheapest graph that holds one window, and the vertex."""
        return self.divide(window, ego)[0].graph

    def pending_seconds(self, windows: Windows, ego: Vertex | None = None) -> float:
        """Estimate what pending rows add to a scan of the graphs that `divide` returns."""
        return 0.0

    @abstractmethod
    def select(self, selection: Selection, limit: int | None = None) -> Edges:
        """Return the first `limit` selected rows, in the order of `edges`. There may be none."""

    def edges(self) -> Edges:
        """Return the distinct rows, in time order."""
        log = self.events
        ticks = np.repeat(self.timeline, np.diff(log.first))
        return self._edges_of(log.left, log.right, ticks, self.left_names, self.right_names)

    def _edges_of(
        self, left: Array, right: Array, ticks: Array, lefts: Names, rights: Names
    ) -> Edges:
        facts = self.file.metadata
        kept = ("left_label", "right_label", "skipped_rows", "synthetic")
        return Edges(
            left,
            right,
            ticks,
            lefts,
            rights,
            self.clock,
            **{key: facts[key] for key in kept},
            rules=self.provenance.get("rules", {}),
        )

    @abstractmethod
    def warm(self) -> None:
        """Compile or load the kernels that counting needs, and have any workers load the shards."""

    @abstractmethod
    def save(self, path: str | PathLike[str]) -> None:
        """Write an index file of all the rows, atomically."""


def gathered(parts: Sequence[Part], answers: Sequence[Array]) -> Array:
    """Put the parts' answers back in the order of the windows."""
    if len(parts) == 1:
        return answers[0]
    return np.concatenate(answers)[np.argsort(np.concatenate([part.positions for part in parts]))]
