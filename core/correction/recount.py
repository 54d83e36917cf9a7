"""Counting W from its own edges: the best way for a short window, and one that needs no space."""

import numpy as np

from core.correction.queries import START, STOP, Way, empty_query, in_slices
from core.costs import recount_seconds
from core.graph.events import EventLog, Spans
from core.jit import Array
from core.scan.recount import count_butterflies
from core.scan.shapes import event_counts
from core.scan.subgraph import subgraph_of, window_pairs

# A correction's cost depends on how far W's ends are from the cuts: at most twice the usual.
_WORST_CASE = 2


class Recount(Way):
    def __init__(self, log: EventLog, wedges: float) -> None:
        self.log, self._wedges = log, wedges

    def count(self, queries: Array) -> Array:
        each = self.seconds(queries) / len(queries) if len(queries) > 1 else 0.0
        return in_slices(self._count, queries, each)

    def seconds(self, queries: Array) -> float:
        return float(recount_seconds(self.events(queries), len(self.log.left), self._wedges).sum())

    def events(self, queries: Array) -> Array:
        return event_counts(self.log, Spans(queries[:, START], queries[:, STOP]))

    def most_events(self, way: Way) -> float:
        """Return the length of the longest window that a recount may count sooner, or -1."""
        all_events = len(self.log.left)
        events = np.geomspace(1, all_events, 256)
        share = np.maximum(events / all_events, way.least_share)
        theirs = _WORST_CASE * way.seconds(empty_query()) * share
        return float(
            events[recount_seconds(events, all_events, self._wedges) < theirs].max(initial=-1)
        )

    def _count(self, queries: Array) -> Array:
        graphs = (
            subgraph_of(self.log, window_pairs(self.log, start, stop))
            for start, stop in queries[:, START : STOP + 1].tolist()
        )
        return np.fromiter(map(count_butterflies, graphs), np.int64, len(queries))


class OrRecount(Way):
    """Another way, except for the windows that are as quickly recounted."""

    def __init__(self, way: Way, recount: Recount, most_events: float) -> None:
        self._way, self._recount, self._most_events = way, recount, most_events
        self._first = recount.log.first

    def count(self, queries: Array) -> Array:
        if len(queries) == 1:
            start, stop = map(self._first.item, (queries.item(START), queries.item(STOP)))
            is_long = stop - start > self._most_events
            return (self._way if is_long else self._recount).count(queries)
        is_short = self._recount.events(queries) <= self._most_events
        if (shorts := np.count_nonzero(is_short)) in (0, len(queries)):
            return (self._recount if shorts else self._way).count(queries)
        totals = np.empty(len(queries), np.int64)
        totals[is_short] = self._recount.count(queries[is_short])
        totals[~is_short] = self._way.count(queries[~is_short])
        return totals

    def seconds(self, queries: Array) -> float:
        return self._way.seconds(queries)

    def warm(self) -> None:
        self._way.warm()
        self._recount.warm()
