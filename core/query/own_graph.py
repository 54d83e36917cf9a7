"""The measures that are taken on each window's own graph, or on an ego network within it."""

from collections.abc import Callable, Set

import numpy as np

from core import costs, pool
from core.chance.blocks import best_score
from core.chance.expected import expected_butterflies
from core.chance.model import fit
from core.graph.events import EventLog, Spans
from core.index.index import Index, TemporalGraph, gathered
from core.jit import Array
from core.query.vertices import Ego, locate
from core.scan.collaborators import count_collaborations
from core.scan.ego import (
    Centre,
    ego_pairs,
    events_within,
    gathering_seconds,
    surroundings,
    typical_share,
)
from core.scan.recount import count_butterflies
from core.scan.replay import REPLAYED, replay, replay_seconds
from core.scan.shapes import SHAPE, event_counts
from core.scan.subgraph import Pairs, shape_of, subgraph_of, window_pairs
from core.standing.polls import Columns
from core.time.windows import Windows

_MODELLED = frozenset({"expected_butterflies", "group_score"})
_COUNTED = frozenset({*REPLAYED, "collaborations"})

_SECONDS = (
    (_COUNTED, *costs.OWN_GRAPH),
    ({"expected_butterflies"}, *costs.LIFT),
    ({"group_score"}, *costs.GROUP_SCORE),
)


def measure(index: Index, windows: Windows, wanted: Set[str], ego: Ego | None) -> Columns:
    parts = index.divide(windows, ego)
    each = [
        _of_windows(graph.events, graph.spans(chosen), wanted)
        if ego is None
        else _of_egos(graph, locate(graph, ego), graph.spans(chosen), wanted)
        for graph, chosen, _ in parts
    ]
    return {name: gathered(parts, [columns[name] for columns in each]) for name in wanted}


def seconds(index: Index, windows: Windows, wanted: Set[str], ego: Ego | None) -> float:
    """Estimate how long `measure` would take, from the file's events and the pending rows' cost."""
    file, pending = index.file, index.pending_seconds(windows, ego)
    spans = file.spans(windows)
    if ego is None or (index.pending_events and not file.knows(ego.side, [str(ego.vertex)])[0]):
        return pending + _seconds(event_counts(file.events, spans)[_distinct(spans)[0]], wanted)
    return pending + _egos_seconds(file, locate(file, ego), spans, wanted)


def _of_windows(log: EventLog, spans: Spans, wanted: Set[str]) -> Columns:
    distinct, copies = _distinct(spans)
    columns = _zeros(len(distinct), wanted)

    def pairs_of(row: int) -> Pairs:
        return window_pairs(log, spans.starts[distinct[row]], spans.stops[distinct[row]])

    _fill(log, event_counts(log, spans)[distinct], pairs_of, columns)
    return {name: column[copies] for name, column in columns.items()}


def _of_egos(graph: TemporalGraph, centre: Centre, spans: Spans, wanted: Set[str]) -> Columns:
    log = graph.events
    around = surroundings(log, graph.incidence, centre, *_extent(spans))
    ranges = events_within(log, around, spans)
    distinct, copies = _distinct(ranges)
    firsts, stops = ranges = Spans(ranges.starts[distinct], ranges.stops[distinct])
    columns, events = _zeros(len(distinct), wanted), stops - firsts

    def pairs_of(row: int) -> Pairs:
        return ego_pairs(log, around, slice(firsts[row], stops[row]), spans.starts[distinct[row]])

    if _can_replay(wanted):
        for rows, counts in replay(log, around, ranges):
            events[rows] = 0
            for name in wanted & set(REPLAYED):
                columns[name][rows] = counts[REPLAYED.index(name)]
        _fill(log, events, pairs_of, {name: columns[name] for name in wanted & _COUNTED})
        wanted = wanted - _COUNTED
    _fill(log, stops - firsts, pairs_of, {name: columns[name] for name in wanted})
    return {name: column[copies] for name, column in columns.items()}


def _egos_seconds(index: Index, centre: Centre, spans: Spans, wanted: Set[str]) -> float:
    """Estimate how long `_of_egos` would take, as if the surroundings were even in time."""
    log, (distinct, _) = index.events, _distinct(spans)
    share = typical_share(log, centre)
    firsts, stops = ((log.first[ranks[distinct]] * share).astype(np.int64) for ranks in spans)
    seconds = min(gathering_seconds(log, index.incidence, centre, *_extent(spans)))
    if _can_replay(wanted):
        replaying, events = replay_seconds(Spans(firsts, stops))
        seconds += replaying + _seconds(events, wanted & _COUNTED)
        wanted = wanted - _COUNTED
    return seconds + _seconds(stops - firsts, wanted)


def _can_replay(wanted: Set[str]) -> bool:
    """Collaborations need each window's graph, which then gives the other counts too."""
    return bool(wanted & _COUNTED) and "collaborations" not in wanted


def _extent(spans: Spans) -> tuple[int, int]:
    stop = int(spans.stops.max(initial=0))
    return int(spans.starts.min(initial=stop)), stop


def _zeros(rows: int, wanted: Set[str]) -> Columns:
    return {name: np.zeros(rows, np.float64 if name in _MODELLED else np.int64) for name in wanted}


def _fill(log: EventLog, events: Array, pairs_of: Callable[[int], Pairs], columns: Columns) -> None:
    """Measure the graph of each row that has events."""
    busy, wanted = np.flatnonzero(events), set(columns)

    def fill(first: int, stop: int) -> None:
        for row in busy[first:stop]:
            pool.stop_if_cancelled()
            values = _of_graph(log, pairs_of(row), wanted)
            for name, column in columns.items():
                column[row] = values[name]

    if wanted:
        pool.spread(fill, len(busy), _seconds(events, wanted))


def _of_graph(log: EventLog, pairs: Pairs, wanted: Set[str]) -> dict[str, float]:
    values: dict[str, float] = {}
    if wanted & _COUNTED:
        graph = subgraph_of(log, pairs)
        values.update(zip(SHAPE, shape_of(log, graph), strict=True))
        if "butterflies" in wanted:
            values["butterflies"] = count_butterflies(graph)
        if "collaborations" in wanted:
            values["collaborations"] = count_collaborations(log, graph)
    if wanted & _MODELLED:
        model = fit(log, pairs)
        if "expected_butterflies" in wanted:
            values["expected_butterflies"] = expected_butterflies(model)
        if "group_score" in wanted:
            values["group_score"] = best_score(log, pairs, model)
    return values


def _distinct(keys: Spans) -> tuple[Array, Array]:
    """Return one window for each distinct pair of keys, and each window's position among those."""
    packed = keys.starts << 32 | keys.stops
    return np.unique(packed, return_index=True, return_inverse=True)[1:]


def _seconds(events: Array, wanted: Set[str]) -> float:
    windows, total = int(np.count_nonzero(events)), int(events.sum())
    return sum(
        windows * a_window + total * an_event
        for names, a_window, an_event in _SECONDS
        if wanted & names
    )
