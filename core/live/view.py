"""An index file and its journal up to one mark, as one index that never changes.

A window that holds no pending row goes straight to the file. The others go to an excerpt, which
merges just the stretch of time that they cover.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Any, Literal, NamedTuple, cast

import numpy as np

from core.edges.edges import Edges
from core.graph.rank_directory import search
from core.index.index import Counts, Index
from core.jit import Array, kernel
from core.journal.journal import Appended, Mark
from core.live.excerpt import Excerpt, Expense
from core.live.pending import Pending, extended, nothing_pending
from core.time.strays import usual_range
from core.time.windows import Windows

Vertex = tuple[str, str]  # its side and its id


class Part(NamedTuple):
    """Some of a batch's windows, and the index that answers them."""

    source: Index
    windows: Windows
    positions: Array


class _Timeline:
    """The distinct ticks of a file and of its pending rows, read in place as one sorted array."""

    def __init__(self, known: Array, ticks: Array) -> None:
        fresh = np.r_[True, ticks[1:] != ticks[:-1]]
        late = ticks[: ticks.searchsorted(known[-1], "right")]
        fresh[: len(late)] &= known[known.searchsorted(late)] != late
        self._known, self._fresh = known, ticks[fresh]

    def __len__(self) -> int:
        return len(self._known) + len(self._fresh)

    def __getitem__(self, at: int) -> int:
        at, fresh = at % len(self), self._fresh
        before = bisect_left(fresh, at, key=self.searchsorted)
        is_fresh = before < len(fresh) and self.searchsorted(fresh[before]) == at
        return fresh[before] if is_fresh else self._known[at - before]

    def searchsorted(self, tick: int, side: Literal["left", "right"] = "left") -> int:
        return int(self._known.searchsorted(tick, side) + self._fresh.searchsorted(tick, side))


class LiveIndex(Excerpt):
    """All of time. There is at least one pending row."""

    def __init__(self, file: Index, pending: Pending, mark: Mark, expense: Expense) -> None:
        super().__init__(file, pending, mark, expense, None)
        self._recent: Excerpt | None = None
        self._earliest = int(pending.ticks[0])

    @property
    def metadata(self) -> dict[str, Any]:
        return dict(self._once("metadata", self._describe))

    @property
    def usual_range(self) -> tuple[int, int]:
        timeline = partial(_Timeline, self.file.timeline, self.pending.ticks)
        return self._once("usual", lambda: usual_range(self.clock, cast("Array", timeline())))

    def divide(self, windows: Windows, ego: Vertex | None = None) -> list[Part]:
        """Share the windows out between an excerpt and the file."""
        every = np.arange(len(windows.starts))
        touched = every if self.file_lacks(ego) else _touched(self.pending.ticks, *windows)
        if not len(touched):
            return [Part(self.file, windows, every)]
        if len(touched) == len(every):
            return [Part(self._excerpt(windows), windows, every)]
        rest = np.delete(every, touched)
        chosen, others = (Windows(windows.starts[at], windows.ends[at]) for at in (touched, rest))
        return [Part(self._excerpt(chosen), chosen, touched), Part(self.file, others, rest)]

    def file_lacks(self, vertex: Vertex | None) -> bool:
        if vertex is None:
            return False
        names = self.file.left_names if vertex[0] == "left" else self.file.right_names
        wanted = str(vertex[1]).encode(errors="surrogatepass")
        code = bisect_left(range(names.size), wanted, key=names.encoded)
        return code == names.size or names.encoded(code) != wanted

    def count(self, windows: Windows, method: str | None = None) -> Counts:
        parts = self.divide(windows)
        found = [part.source.count(part.windows, method) for part in parts]
        names = ("butterflies",) if found[0].exact else ("butterflies", "lower", "upper")
        columns = [{name: getattr(counts, name) for name in names} for counts in found]
        return found[0]._replace(**gathered(parts, columns))  # type: ignore[arg-type]

    def glance(
        self, start: int, end: int, seconds: float, *, three_paths: bool = False
    ) -> tuple[int, int] | None:
        if end >= self._earliest:
            ticks = self.pending.ticks
            if ticks.searchsorted(start) < ticks.searchsorted(end, "right"):
                return None
        return self.file.glance(start, end, seconds, three_paths=three_paths)

    def count_seconds(self, windows: Windows, method: str | None = None) -> float:
        return sum(part.source.count_seconds(part.windows, method) for part in self.divide(windows))

    def pending_seconds(self, windows: Windows, ego: Vertex | None = None) -> float:
        """Estimate what the pending rows add to the time that the file would take."""
        source, touched, _ = self.divide(windows, ego)[0]
        if not isinstance(source, Excerpt):
            return 0.0
        return source.count_seconds(touched) + source.scan_seconds(touched)

    def warm(self) -> None:
        window = Windows(self.pending.ticks[:1].copy(), self.pending.ticks[:1].copy())
        self._additions().seconds(window)
        self._gains(window)
        self._excerpt(window).recount(window)
        self.count(window)

    def save(self, path: str | PathLike[str]) -> None:
        """Write an index of the file's rows and the pending ones together."""
        from core.live.fold import save_folded  # Only this needs the builder.

        save_folded(self, path)

    def _excerpt(self, windows: Windows) -> Excerpt:
        """A request asks for its cost and then for its answer, so the last excerpt is kept."""
        low = max(int(windows.starts.min()), self.first)
        high = min(int(windows.ends.max()), self.last)
        recent = self._recent
        if recent is None or not recent.low <= low <= high <= recent.high:
            recent = Excerpt(self.file, self.pending, self.mark, self.expense, (low, high))
            if "merged" in self._made or (low, high) == (self.first, self.last):
                recent.low, recent.high, recent._made = self.first, self.last, self._made
            recent._shared, self._recent = self._shared, recent
        return recent

    def _describe(self) -> dict[str, Any]:
        facts, log = self.file.metadata, self.events
        whole = Windows(np.array([self.first]), np.array([self.last]))
        if self._is_cheaper_to_recount(whole):
            butterflies = int(self.recount(whole)[0])
        else:
            butterflies = facts["butterflies"] + int(self._gains(whole)[0])
        return facts | {
            "events": facts["events"] + len(log.left) - len(self.file.events.left),
            "pending_events": len(self.pending.ticks),
            "edges": int(log.left_degree.sum()),
            "left_vertices": len(log.left_degree),
            "right_vertices": len(log.right_degree),
            "distinct_times": len(self.timeline),
            "butterflies": butterflies,
            "start": self.clock.show_start(self.first),
            "end": self.clock.show_end(self.last),
        }


def warm_pending(file: Index) -> None:
    """Compile or load what pending rows need, by trying one that is never written."""
    pending = extended(nothing_pending(), Appended(["?"], ["?"], np.array([file.last])), file)
    LiveIndex(file, pending, Mark(0, ""), Expense()).warm()


def around(index: Index, window: Windows, ego: Vertex | None = None) -> Index:
    """Return the cheapest index that holds all of one window's events, and the vertex."""
    return index.divide(window, ego)[0].source if isinstance(index, LiveIndex) else index


def are_empty(index: Index, windows: Windows) -> Array:
    """Say of each window whether it holds no event, without merging any."""
    if not isinstance(index, LiveIndex):
        return np.greater_equal(*index.spans(windows))
    empty = are_empty(index.file, windows)
    empty[_touched(index.pending.ticks, *windows)] = False
    return empty


def gathered(parts: Sequence[Part], answers: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    """Put the parts' columns back in the order of the windows."""
    if len(parts) == 1:
        return dict(answers[0])
    order = np.argsort(np.concatenate([part.positions for part in parts]), kind="stable")
    return {name: np.concatenate([each[name] for each in answers])[order] for name in answers[0]}


def edges_of(index: Index) -> Edges:
    """Return an index's distinct rows, in time order."""
    log, facts = index.events, (index.file if isinstance(index, LiveIndex) else index).metadata
    return Edges(
        log.left,
        log.right,
        np.repeat(index.timeline, np.diff(log.first)),
        index.left_names,
        index.right_names,
        index.clock,
        **{key: facts[key] for key in ("left_label", "right_label", "skipped_rows", "synthetic")},
        rules=index.provenance.get("rules", {}),
    )


@kernel
def _touched(ticks: Array, starts: Array, ends: Array) -> Array:
    """Return the positions of the windows that hold one of the ticks."""
    touched, count = np.empty(len(starts), np.int64), 0
    for window in range(len(starts)):
        if ends[window] >= ticks[0]:
            at = search(ticks, 0, len(ticks), starts[window])
            touched[count] = window
            count += at < len(ticks) and ticks[at] <= ends[window]
    return touched[:count]
