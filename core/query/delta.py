"""δ-temporal butterflies of a whole log."""

from collections.abc import Iterable
from typing import Any

from core.delta.count import count_within
from core.edges.edges import Edges
from core.errors import NotIndexedError
from core.graph.events import log_events
from core.index.index import Index


def temporal_butterflies(index: Index | Edges, deltas: Iterable[Any]) -> list[int]:
    """Count, for each δ, the butterflies of four events at different times at most δ apart.

    A δ is a number in the index's time unit, or a duration such as "40d". All share one pass, so
    ask for them together. Counts are exact, and can pass 2⁶⁴. Only the events are read, so rows
    that have no index yet serve as well.
    """
    if index.clock.resolution is not None:
        raise NotIndexedError(
            f"This index has its times rounded to {index.clock.resolution}, and δ-temporal "
            "butterflies need them exact. Build it again without --resolution."
        )
    if isinstance(deltas, str) or not isinstance(deltas, Iterable):
        deltas = [deltas]
    ticks = [index.clock.duration_ticks(delta, "delta") for delta in deltas]
    if not len(index if isinstance(index, Edges) else index.timeline):
        return [0] * len(ticks)
    if isinstance(index, Edges):
        timeline, log = log_events(index.left, index.right, index.ticks)
        return count_within(log, timeline, ticks)
    return count_within(index.events, index.timeline, ticks)
