"""The measures that are taken on each window's own graph, or on an ego network within it."""

from collections.abc import Callable, Set

import numpy as np

from core import costs, pool
from core.chance.blocks import best_score
from core.chance.expected import expected_butterflies
from core.chance.model import fit
from core.graph.events import EventLog, Spans
from core.index.index import Index
from core.jit import Array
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

_MODELLED = frozenset({"expected_butterflies", "group_score"})
_COUNTED = frozenset({*REPLAYED, "collaborations"})

_SECONDS = (
    (_COUNTED, *costs.OWN_GRAPH),
    ({"expected_butterflies"}, *costs.LIFT),
    ({"group_score"}, *costs.GROUP_SCORE),
)

Columns = dict[str, Array]


def of_windows(index: Index, spans: Spans, wanted: Set[str]) -> Columns:
    log, (distinct, copies) = index.events, _distinct(spans)
    columns = _zeros(len(distinct), wanted)

    def pairs_of(row: int) -> Pairs:
        return window_pairs(log, spans.starts[distinct[row]], spans.stops[distinct[row]])

    _fill(log, event_counts(log, spans)[distinct], pairs_of, columns)
    return {name: column[copies] for name, column in columns.items()}


def of_egos(index: Index, centre: Centre, spans: Spans, wanted: Set[str]) -> Columns:
    log = index.events
    around = surroundings(log, index.incidence, centre, *_extent(spans))
    ranges = events_within(around, spans)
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
        wanted -= _COUNTED
    _fill(log, stops - firsts, pairs_of, {name: columns[name] for name in wanted})
    return {name: column[copies] for name, column in columns.items()}


def windows_seconds(index: Index, spans: Spans, wanted: Set[str]) -> float:
    """Estimate how long `of_windows` would take."""
    distinct, _ = _distinct(spans)
    return _seconds(event_counts(index.events, spans)[distinct], wanted)


def egos_seconds(index: Index, centre: Centre, spans: Spans, wanted: Set[str]) -> float:
    """Estimate how long `of_egos` would take, as if the centre's surroundings were even in time."""
    log, (distinct, _) = index.events, _distinct(spans)
    share = typical_share(log, centre)
    firsts, stops = ((log.first[ranks[distinct]] * share).astype(np.int64) for ranks in spans)
    seconds = min(gathering_seconds(log, index.incidence, centre, *_extent(spans)))
    if _can_replay(wanted):
        replaying, events = replay_seconds(Spans(firsts, stops))
        seconds += replaying + _seconds(events, wanted & _COUNTED)
        wanted -= _COUNTED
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
