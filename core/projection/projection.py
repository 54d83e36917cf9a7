"""A search for pairs from end to end: arrange the rows, walk them, and time the best pairs."""

from typing import NamedTuple

import numpy as np

from core import costs, pool
from core.chance.model import Model, conditioned, fit
from core.graph.events import EventLog
from core.jit import Array, unsigned
from core.projection.chance import chance_of
from core.projection.timing import Timing, timing_of
from core.projection.trails import ANY_GAP, Run, Trails, reach_all_time, trails_of
from core.projection.walk import PAIR, Wanted, best_pairs, steps_before
from core.scan.subgraph import window_pairs


class Criteria(NamedTuple):
    is_left: bool  # the members' side
    within: int  # ticks
    min_shared: int
    only_significant: bool
    limit: int


class Found(NamedTuple):
    pairs: Array  # of PAIR, best first, with the log's codes
    timing: Timing  # in ticks
    total: int
    threshold: float  # the surprise above which a pair is significant

    @staticmethod
    def nothing() -> "Found":
        ticks = np.empty(0, np.int64)
        return Found(np.empty(0, PAIR), Timing(ticks, ticks, np.empty(0)), 0, 0.0)


class Projection:
    """A range of ranks that is not empty, made ready in linear time.

    With a `code`, only the pairs of that member are searched.
    """

    def __init__(
        self, log: EventLog, timeline: Array, ranks: Run, criteria: Criteria, code: int | None
    ) -> None:
        is_left, within, min_shared, only_significant, limit = criteria
        self._origin = timeline[ranks[0]]
        is_timed = within < int(timeline[ranks[1] - 1]) - int(self._origin)

        def arrange() -> Trails:
            trails = trails_of(log, timeline, ranks, is_left, within if is_timed else 0)
            if not is_timed:
                reach_all_time(trails, later_only=code is None)
            return trails

        def fit_model() -> Model:
            model = conditioned(fit(log, window_pairs(log, *ranks)))
            return model if is_left else Model(model.right, model.left, model.chance.T)

        seconds = int(log.first[ranks[1]] - log.first[ranks[0]]) * costs.PAIR_EVENT
        self._trails, self._model = trails, _ = pool.both(arrange, fit_model, seconds)
        self._rows, most_shared = np.diff(trails.members.first), trails.members.degree
        if is_timed:
            most_shared = np.minimum(most_shared, trails.steps - self._rows)
        walkers = self._candidates = np.flatnonzero(most_shared >= min_shared)
        if code is not None:
            walkers = walkers[trails.members.codes[walkers] == code]
        within = unsigned(within if is_timed else ANY_GAP)
        self._wanted = Wanted(walkers, code is None, within, min_shared, only_significant, limit)

    def seconds(self) -> float:
        """Estimate `search` on one core, supposing that the busiest members' pairs are listed."""
        steps = int(steps_before(self._trails, self._wanted)[-1])
        rows = np.sort(self._rows[self._candidates])[::-1]
        # Timing a pair reads the rows of its quieter member.
        busier = np.minimum(np.arange(len(rows)), len(self._wanted.walkers))
        listed = np.diff(np.minimum(busier.cumsum(), min(self._wanted.limit, steps)), prepend=0)
        listing = float(listed @ (rows * costs.PAIR_LOOK + costs.PAIR_ROW))
        return int(rows.sum()) * costs.PAIR_LOOK + steps * costs.PAIR_STEP + listing

    def search(self) -> Found:
        trails, codes = self._trails, self._trails.members.codes
        chance = chance_of(trails, self._model, self._candidates)
        pairs, total = best_pairs(trails, chance, self._wanted)
        first, last, gaps = timing_of(trails, pairs, self._wanted.within)
        pairs["a"], pairs["b"] = codes[pairs["a"]], codes[pairs["b"]]
        first, last = (self._origin + times.view(np.int64) for times in (first, last))
        return Found(pairs, Timing(first, last, gaps), total, chance.threshold)
