"""The first step of a build: from rows in any order to the log, after which the rows can go."""

from typing import Any, NamedTuple

from core.edges.edges import Edges
from core.graph.events import log_events
from core.graph.rank_directory import RankDirectory, directory_of
from core.progress import Progress
from core.store.records import StoredGraph
from core.time.clock import Clock


class Ordered(NamedTuple):
    clock: Clock
    timeline: RankDirectory
    graph: StoredGraph
    rows: int
    origin: dict[str, Any]  # what the file's metadata says of where they came from


def order_rows(edges: Edges, progress: Progress) -> Ordered:
    progress.begin("Ordering the graph")
    timeline, log = log_events(edges.left, edges.right, edges.clock.floor(edges.ticks))
    graph = StoredGraph(log, edges.left_names, edges.right_names)
    return Ordered(edges.clock, directory_of(timeline), graph, len(edges), origin_of(edges))


def origin_of(edges: Edges) -> dict[str, Any]:
    keys = "left_label", "right_label", "skipped_rows", "synthetic"
    return {key: getattr(edges, key) for key in keys}
