"""A window's groups: the blocks that are far denser than their members' degrees explain."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from core import pool
from core.chance.blocks import find_blocks, score_of
from core.chance.dating import with_rows
from core.chance.model import MODEL, fit
from core.chance.rings import Group
from core.edges.names import Names
from core.index.index import Index, TemporalGraph
from core.jit import Array
from core.query.measure import measure_seconds
from core.query.table import Table
from core.query.vertices import Ego, check_limit, locate
from core.scan.ego import ego_pairs, surroundings
from core.scan.gaps import in_seconds, median_gap
from core.scan.subgraph import window_pairs
from core.time.clock import Clock
from core.time.windows import Time, Windows

_COLUMNS = (
    "left",
    "right",
    "edges",
    "density",
    "butterflies",
    "score",
    "evidence",
    "expected_edges",
    "neighbours",
    "first",
    "last",
    "median_gap",
)


class Groups(Table):
    @property
    def how(self) -> dict[str, Any]:
        """The field by which a reply says which of its figures are a model's."""
        return {"model": {"name": MODEL, "metrics": ["score", "evidence", "expected_edges"]}}


def groups(
    index: Index, start: Time = None, end: Time = None, *, limit: int = 10, ego: Ego | None = None
) -> Groups:
    """Return the best groups of the window, or of the ego network within it, best first.

    `left` and `right` list a group's ids, those with most edges in it first. `neighbours` has a
    list for each id of `left`: the positions in `right` that it has an edge to.
    """
    check_limit(limit)
    window = index.window(start, end)
    graph = index.around(window, ego)
    log = graph.events
    first, stop = (int(ranks[0]) for ranks in graph.spans(window))
    if ego is None:
        pairs = window_pairs(log, first, stop)
    else:
        nearby = surroundings(log, graph.incidence, locate(graph, ego), first, stop)
        pairs = ego_pairs(log, nearby, slice(None), first)
    events = slice(log.first[first], log.first[stop])
    found = with_rows(log, events, find_blocks(log, pairs, fit(log, pairs), limit))
    figures = found.evidence.tolist(), found.members.sum(1).tolist(), found.expected_edges.tolist()
    best = [
        Group(found.rows_of(at) + events.start, score_of(evidence, members), evidence, expected)
        for at, (evidence, members, expected) in enumerate(zip(*figures, strict=True))
    ]
    return described(graph, index.clock, best)


def groups_seconds(
    index: Index, start: Time = None, end: Time = None, *, ego: Ego | None = None
) -> float:
    """Estimate how long `groups` would take, without reading any event."""
    return measure_seconds(index, index.window(start, end), ("group_score",), ego=ego)


def ticks_of(graph: TemporalGraph, rows: Array) -> Array:
    """Return the times of some of the graph's events, given their uint32 positions."""
    return graph.timeline[graph.events.first.searchsorted(rows, "right") - 1]


def described(
    graph: TemporalGraph, clock: Clock, found: Sequence[Group], *, dated: bool = False
) -> Groups:
    """Return a row for each group, which begins with its `start` and `end` if it is `dated`."""
    rows = Table.of((_row(graph, clock, group) for group in found), _COLUMNS).columns
    ends = Windows(*(np.array(rows[end], np.int64) for end in ("first", "last")))
    times = Table.of_windows(clock, ends, {})

    def named(columns: Any) -> dict[str, Any]:
        return {"first": columns["start"], "last": columns["end"], **(columns if dated else {})}

    columns = (times.columns if dated else {}) | rows | named(times.columns)
    return Groups(columns, arrays=named(times.arrays))


def _row(graph: TemporalGraph, clock: Clock, group: Group) -> dict[str, Any]:
    pool.stop_if_cancelled()
    ends = graph.events.left[group.rows], graph.events.right[group.rows]
    lefts, rights = (np.array(sorted(set(end.tolist()))) for end in ends)
    cells = np.zeros((len(lefts), len(rights)), bool)
    cells[lefts.searchsorted(ends[0]), rights.searchsorted(ends[1])] = True
    left, rows = _fullest_first(graph.left_names, lefts, cells.sum(axis=1))
    right, columns = _fullest_first(graph.right_names, rights, cells.sum(axis=0))
    cells, ticks = cells[rows][:, columns], ticks_of(graph, group.rows)
    edges, gap = int(np.count_nonzero(cells)), median_gap(*ends, ticks)
    return {
        "left": left,
        "right": right,
        "edges": edges,
        "density": edges / cells.size,
        "butterflies": _butterflies(cells),
        "score": group.score,
        "evidence": group.evidence,
        "expected_edges": group.expected_edges,
        "neighbours": [row.nonzero()[0].tolist() for row in cells],
        "first": ticks[0],
        "last": ticks[-1],
        "median_gap": None if math.isnan(gap) else in_seconds(clock, gap),
    }


def _fullest_first(names: Names, codes: Array, edges: Array) -> tuple[list[str], Array]:
    """Return the ids in order, and where each stood."""
    keys = zip((-edges).tolist(), names.names(codes), range(len(codes)), strict=True)
    _, ids, places = zip(*sorted(keys), strict=True)
    return list(ids), np.array(places)


def _butterflies(cells: Array) -> int:
    # Floats multiply far faster than integers, and hold these exactly.
    narrow = (cells if len(cells) < len(cells.T) else cells.T).astype(np.float64)
    shared = (narrow @ narrow.T).astype(np.int64)
    pairs = shared * (shared - 1)
    return int(pairs.sum() - pairs.trace()) // 4
