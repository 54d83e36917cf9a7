"""A window's groups: the blocks that are far denser than their members' degrees explain."""

from itertools import islice
from typing import Any

import numpy as np

from core.chance.blocks import Block, blocks
from core.chance.model import MODEL, fit
from core.edges.names import Names
from core.errors import QueryError
from core.index.index import Index, TemporalGraph
from core.jit import Array
from core.query.measure import measure_seconds
from core.query.table import Table
from core.query.vertices import Ego, locate
from core.scan.ego import ego_pairs, surroundings
from core.scan.subgraph import window_pairs
from core.time.windows import Time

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
    if limit < 1:
        raise QueryError(f"limit must be 1 or more, not {limit}.")
    window = index.window(start, end)
    graph = index.around(window, ego)
    log = graph.events
    first, stop = (int(ranks[0]) for ranks in graph.spans(window))
    if ego is None:
        pairs = window_pairs(log, first, stop)
    else:
        nearby = surroundings(log, graph.incidence, locate(graph, ego), first, stop)
        pairs = ego_pairs(log, nearby, slice(None), first)
    best = islice(blocks(log, pairs, fit(log, pairs)), min(limit, len(pairs.left)))
    return Groups(Table.of((_row(graph, block) for block in best), _COLUMNS).columns)


def groups_seconds(
    index: Index, start: Time = None, end: Time = None, *, ego: Ego | None = None
) -> float:
    """Estimate how long `groups` would take, without reading any event."""
    return measure_seconds(index, index.window(start, end), ("group_score",), ego=ego)


def _row(graph: TemporalGraph, block: Block) -> dict[str, Any]:
    left, rows = _fullest_first(graph.left_names, block.left, block.cells.sum(axis=1))
    right, columns = _fullest_first(graph.right_names, block.right, block.cells.sum(axis=0))
    cells = block.cells[rows][:, columns]
    edges = int(np.count_nonzero(cells))
    return {
        "left": left,
        "right": right,
        "edges": edges,
        "density": edges / cells.size,
        "butterflies": _butterflies(cells),
        "score": block.score,
        "evidence": block.evidence,
        "expected_edges": block.expected_edges,
        "neighbours": [row.nonzero()[0].tolist() for row in cells],
    }


def _fullest_first(names: Names, codes: Array, edges: Array) -> tuple[list[str], list[int]]:
    """Return the ids in order, and where each stood."""
    keys = zip((-edges).tolist(), map(names.name, codes.tolist()), range(len(codes)), strict=True)
    _, ids, places = zip(*sorted(keys), strict=True)
    return list(ids), list(places)


def _butterflies(cells: Array) -> int:
    # Floats multiply far faster than integers, and hold these exactly.
    narrow = (cells if len(cells) < len(cells.T) else cells.T).astype(np.float64)
    shared = (narrow @ narrow.T).astype(np.int64)
    pairs = shared * (shared - 1) // 2
    return int(pairs.sum() - pairs.trace()) // 2
