"""Questions about single vertices: finding an id, a window's top vertices, and ego networks."""

import unicodedata
from bisect import bisect_left
from typing import Any, NamedTuple

import numpy as np

from core.edges.names import Names
from core.errors import QueryError, UnknownVertexError
from core.index.index import Index, TemporalGraph
from core.jit import Array
from core.query.search import containing
from core.scan.ego import Centre, ego_pairs, surroundings
from core.scan.recount import butterflies_by_vertex, count_butterflies
from core.scan.shapes import clustering
from core.scan.subgraph import Pairs, shape_of, subgraph_of, window_pairs
from core.time.clock import Shown
from core.time.numbers import quoted
from core.time.windows import Time


class Ego(NamedTuple):
    """The vertex at the centre of an ego network."""

    side: str  # "left" or "right"
    vertex: str


class EgoNetwork(NamedTuple):
    """The counts are the whole network's, also when `edges` is truncated."""

    start: Shown
    end: Shown
    edges: list[list[str]]  # [left id, right id], those nearest the ego first
    edge_count: int
    truncated: bool
    left_vertices: int
    right_vertices: int
    butterflies: int
    three_paths: int
    bcc: float | None


def find_vertices(
    index: Index, side: str, prefix: str = "", limit: int = 20, *, contains: str = ""
) -> list[dict[str, Any]]:
    """Return the ids that begin with `prefix`, and hold `contains` anywhere and in any case.

    An id that is the whole of the text comes first, and the others by their degree.
    """
    check_limit(limit)
    names, log = names_of_side(index, side), index.events
    for wanted in _spellings(prefix):
        # No byte of UTF-8 is 0xFF, so every id with the prefix sorts before this one.
        first, stop = _position(names, wanted), _position(names, wanted + b"\xff")
        if first < stop:
            break
    degrees = log.left_degree if side == "left" else log.right_degree
    if contains:
        codes, is_whole = containing(names, contains, first, stop)
        whole = codes[is_whole]
        best = np.r_[whole[_highest(degrees[whole], limit)], codes[_highest(degrees[codes], limit)]]
    else:
        best = first + _highest(degrees[first:stop], limit)
        if first < stop and names.encoded(first) == wanted:
            best = np.r_[first, best]
    listed = list(dict.fromkeys(best.tolist()))[:limit]
    return [{"id": names.name(code), "degree": int(degrees[code])} for code in listed]


def top_vertices(
    index: Index, start: Time = None, end: Time = None, *, side: str = "left", limit: int = 10
) -> list[dict[str, Any]]:
    """Return the vertices that are in most of the window's butterflies, and in at least one."""
    check_limit(limit)
    window = index.window(start, end)
    source = index.around(window)
    names, log, spans = names_of_side(source, side), source.events, source.spans(window)
    graph = subgraph_of(log, window_pairs(log, spans.starts[0], spans.stops[0]))
    counts = butterflies_by_vertex(graph)
    codes = graph.origin.astype(np.int64) - (0 if side == "left" else len(log.left_degree))
    kept = np.flatnonzero((codes >= 0) & (codes < names.size) & (counts > 0))
    kept = kept[np.argsort(codes[kept])]
    best = kept[_highest(counts[kept], limit)]
    return [{"id": names.name(codes[at]), "butterflies": int(counts[at])} for at in best]


def ego_network(
    index: Index, ego: Ego, start: Time = None, end: Time = None, *, limit: int = 2000
) -> EgoNetwork:
    """Return the subgraph that the vertex, its neighbours and theirs induce in the window."""
    check_limit(limit)
    window = index.window(start, end)
    source = index.around(window, ego)
    centre, log = locate(source, ego), source.events
    first, stop = (int(ranks[0]) for ranks in source.spans(window))
    nearby = surroundings(log, source.incidence, centre, first, stop)
    pairs = ego_pairs(log, nearby, slice(None), first)
    graph = subgraph_of(log, pairs)
    butterflies, (three_paths, edges, lefts, rights) = (
        count_butterflies(graph),
        shape_of(log, graph),
    )
    shown = _nearest_first(pairs, centre)[:limit]
    left_names, right_names = source.left_names, source.right_names
    return EgoNetwork(
        start=index.clock.show_start(int(window.starts[0])),
        end=index.clock.show_end(int(window.ends[0])),
        edges=[
            [left_names.name(left), right_names.name(right)]
            for left, right in zip(pairs.left[shown], pairs.right[shown], strict=True)
        ],
        edge_count=edges,
        truncated=edges > limit,
        left_vertices=lefts,
        right_vertices=rights,
        butterflies=butterflies,
        three_paths=three_paths,
        bcc=clustering(butterflies, three_paths) if three_paths else None,
    )


def locate(graph: TemporalGraph, ego: Ego) -> Centre:
    names = names_of_side(graph, ego.side)
    for wanted in _spellings(str(ego.vertex)):
        code = _position(names, wanted)
        if code < names.size and names.encoded(code) == wanted:
            return Centre(ego.side == "left", code)
    raise UnknownVertexError(
        f"vertex: no {ego.side} vertex has the id {quoted(ego.vertex)}. "
        "Check the side, or search the vertices for a part of it."
    )


def _nearest_first(pairs: Pairs, centre: Centre) -> Array:
    """Order the edges: the ego's own, then those of the vertices that share most with it."""
    near, far = pairs if centre.is_left else pairs[::-1]
    _, owner, shared = np.unique(near, return_inverse=True, return_counts=True)
    return np.lexsort((far, near, -shared[owner], near != centre.code))


def _highest(scores: Array, limit: int) -> Array:
    """Return the positions of the highest scores, best first. Among equals the earlier wins."""
    kept = np.arange(0)
    if len(scores):
        spare = max(0, len(scores) - limit)
        lowest = np.partition(scores, spare)[spare]
        kept = np.r_[np.flatnonzero(scores > lowest), np.flatnonzero(scores == lowest)[:limit]]
    return kept[np.argsort(-scores[kept].astype(np.int64), kind="stable")][:limit]


def names_of_side(graph: TemporalGraph, side: str) -> Names:
    if side not in ("left", "right"):
        raise QueryError(f"side: there is no side {quoted(side)}. Give left or right.")
    return graph.left_names if side == "left" else graph.right_names


def _position(names: Names, wanted: bytes) -> int:
    return bisect_left(range(names.size), wanted, key=names.encoded)


def _spellings(text: str) -> list[bytes]:
    """Encode an id as given, and then as the reader of a file would have kept it.

    Half a surrogate pair becomes bytes that match no id.
    """
    tidied = unicodedata.normalize("NFC", text.strip() or text)
    return [spelling.encode(errors="surrogatepass") for spelling in (text, tidied)]


def check_limit(limit: int) -> None:
    if limit < 1:
        raise QueryError(f"limit must be 1 or more, not {limit}.")
