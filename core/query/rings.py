"""A range's rings: its groups of every width, each with its own start and end."""

import math
import sys
import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from itertools import islice

from core import costs, pool
from core.chance.rings import Group, Ranking, Searched, search_window
from core.chance.scales import search_seconds, windows_to_search
from core.graph.events import Spans
from core.index.index import Index, TemporalGraph
from core.jit import Array
from core.progress import SILENT, Progress
from core.query.groups import Groups, described
from core.query.vertices import Ego, check_limit, locate
from core.scan.recount import recount_small
from core.scan.shapes import event_counts
from core.time.series import Length
from core.time.windows import Time, Windows

_BYTES_A_BLOCK = 200


def rings(
    index: Index,
    start: Time = None,
    end: Time = None,
    *,
    limit: int = 10,
    max_span: Length = None,
    ego: Ego | None = None,
    progress: Progress = SILENT,
) -> Groups:
    """Return the best rings of the range, best first: groups with their own `start` and `end`.

    `max_span` keeps those that last no longer, and `ego` those that have that vertex as a member.
    """
    check_limit(limit)
    window, longest = index.window(start, end), _longest(index, max_span)
    graph, found = rings_in(index, window, longest, ego, progress)
    best = list(islice(found, min(limit, sys.maxsize)))
    return described(graph, index.clock, best, dated=True)


def rings_seconds(
    index: Index, start: Time = None, end: Time = None, *, max_span: Length = None
) -> float:
    """Estimate how long `rings` would take on one thread, without reading any event."""
    _longest(index, max_span)  # A mistake in it is told before the cost is.
    return range_seconds(index, index.window(start, end))


def rings_in(
    index: Index,
    window: Windows,
    longest: float = math.inf,
    ego: Ego | None = None,
    progress: Progress = SILENT,
) -> tuple[TemporalGraph, Iterator[Group]]:
    """Return a graph, and the rings with their rows as positions among its events."""
    graph = index.around(window, ego)
    found = _rings(index, graph, window, longest, progress)
    if ego is None:
        return graph, found
    is_left, code = locate(graph, ego)
    ends = graph.events.left if is_left else graph.events.right
    return graph, (ring for ring in found if code in ends[ring.rows])


def range_seconds(index: Index, window: Windows) -> float:
    rows = int(index.rows_in(window)[0])
    seconds = index.pending_seconds(window) + rows * costs.OWN_GRAPH[1]
    results = index.polls.results
    if results.find(results.find(_asked(index, window))) is None:
        low, high = _within_data(index, window)
        seconds += search_seconds(rows, float((high - low + 1) / index.clock.grain))
    return seconds


def _longest(index: Index, max_span: Length) -> float:
    clock = index.clock
    if max_span is None:
        return math.inf
    return min(clock.length(clock.duration(max_span, "max_span")) // 1, 2**64 - 1)


def _within_data(index: Index, window: Windows) -> tuple[int, int]:
    return max(window.starts.item(), index.first), min(window.ends.item(), index.last)


def _asked(index: Index, window: Windows) -> Hashable:
    """Return the key under which that of a range's ranking is kept. It needs no event read."""
    return rings, *_within_data(index, window), int(index.rows_in(window)[0])


def _key(graph: TemporalGraph, start: int, stop: int) -> Hashable:
    first = graph.events.first
    return graph.timeline.item(start), graph.timeline.item(stop - 1), first[stop] - first[start]


def _keeper(index: Index) -> Callable[[Hashable, object, int], None]:
    return partial(index.polls.results.keep, log_rows=int(index.rows_in(index.window())[0]))


def _rings(
    index: Index, graph: TemporalGraph, window: Windows, longest: float, progress: Progress
) -> Iterator[Group]:
    start, stop = (int(ranks[0]) for ranks in graph.spans(window))
    if start == stop:
        return
    keep, key, first = _keeper(index), (Ranking, _key(graph, start, stop)), graph.events.first
    if (ranking := index.polls.results.find(key)) is None:
        windows = list(_search(index, graph, start, stop, progress))
        ranking = Ranking(int(first[stop] - first[start]), windows)
        keep(key, ranking, sum(_bytes(searched) for _, searched in windows))
    keep(_asked(index, window), key, 0)
    for ring in ranking.rings(longest):
        yield ring._replace(rows=ring.rows + first[start])


def _search(
    index: Index, graph: TemporalGraph, start: int, stop: int, progress: Progress
) -> Iterator[tuple[int, Searched]]:
    """Yield each window that has blocks, after its first event's position in the range."""
    log, timeline, keep = graph.events, graph.timeline, _keeper(index)

    def search(span: tuple[int, int]) -> Searched | None:
        key = Searched, _key(graph, *span)
        if (searched := index.polls.results.find(key, False)) is False:
            searched = search_window(log, timeline, *span)
            keep(key, searched, _bytes(searched) if searched else 0)
        return searched

    progress.begin("counting the butterflies of windows")
    spans = windows_to_search(log, timeline, start, stop, partial(_butterflies, index, graph))
    a_window, an_event = costs.GROUP_SCORE
    work = (a_window + an_event * event_counts(log, spans)).tolist()
    progress.begin(f"searching {len(work):,} windows", sum(work))
    pairs = list(zip(spans.starts.tolist(), spans.stops.tolist(), strict=True))
    waiting, unreported = deque(range(len(pairs))), deque[float]()
    caller, found = threading.get_ident(), {}

    def search_some(first: int, stop: int) -> None:
        # Small windows spend much of their time in Python, where two threads would wait for each
        # other. So the caller takes those, while its helpers begin with the largest.
        is_caller = threading.get_ident() == caller
        for _ in range(first, stop):
            pool.stop_if_cancelled()
            at = waiting.pop() if is_caller else waiting.popleft()
            found[at] = search(pairs[at])
            unreported.append(work[at])
            while is_caller and unreported:
                progress.advance(unreported.popleft())

    pool.spread(search_some, len(pairs), sum(work))
    progress.advance(sum(unreported))
    for at, (low, _) in enumerate(pairs):
        if searched := found[at]:
            yield int(log.first[low] - log.first[start]), searched


def _butterflies(index: Index, graph: TemporalGraph, spans: Spans) -> Array:
    """Ask the index, unless it only estimates or is slower than a recount of these windows."""
    windows = Windows(graph.timeline[spans.starts], graph.timeline[spans.stops - 1])
    recounting = int(event_counts(graph.events, spans).sum()) * costs.OWN_GRAPH[1]
    if "exact" in index.methods and index.count_seconds(windows) < recounting:
        return index.count(windows).butterflies
    return recount_small(graph.events, spans)


def _bytes(searched: Searched) -> int:
    return searched.found.rows.nbytes + _BYTES_A_BLOCK * len(searched.spans)
