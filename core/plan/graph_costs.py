"""The time of the ways that read the graph: strips, pivots and a recount.

A correction's work is a weight on each rank, summed over the ranks between a window's ends and the
nearest cuts. The same weights place the cuts.
"""

from functools import cached_property

import numpy as np

from core import costs
from core.graph.events import EventLog
from core.graph.incidence import incidence_bytes, reach_by_side
from core.jit import Array
from core.scan.scratch import vertex_count

_SCRATCH_BYTES = 16  # a vertex, while pivots are walked
_LONG_WINDOW = 0.9  # of the events


class GraphCosts:
    def __init__(self, log: EventLog, wedges: float) -> None:
        self._log, self.wedges = log, wedges
        self.incidence_bytes = incidence_bytes(log)
        self.scratch_bytes = _SCRATCH_BYTES * vertex_count(log)
        events = len(log.left)
        self.recount_seconds = float(costs.recount_seconds(_LONG_WINDOW * events, events, wedges))

    @cached_property
    def pivot_weights(self) -> Array:
        """Seconds by rank, with the pivots on the side that is cheaper over all."""
        log, sides = self._log, []
        for pivots, far, reach in zip(
            (log.left, log.right), (log.right, log.left), reach_by_side(log), strict=True
        ):
            is_new = np.ones(len(pivots), np.bool_)
            is_new[1:] = pivots[1:] != pivots[:-1]
            is_new[log.first[:-1]] = True
            events = reach[pivots] * is_new + 2 * np.bincount(far)[far] * (log.previous < 0)
            sides.append(self._by_rank(events * costs.PIVOT_EVENT + costs.PIVOT_CHANGE))
        return min(sides, key=np.sum)

    @cached_property
    def strip_weights(self) -> Array:
        """Seconds by rank to find and net the changed wedges."""
        log, vertices = self._log, vertex_count(self._log)
        left, right = log.left, log.right + len(log.left_degree)
        left_outranks = log.left_degree[log.left] >= log.right_degree[log.right]
        higher, lower = np.where(left_outranks, left, right), np.where(left_outranks, right, left)
        upward = np.bincount(lower, minlength=vertices)
        events = (upward + np.bincount(higher, minlength=vertices))[lower] + upward[higher]
        changes = events * costs.STRIP_EVENT + costs.STRIP_CHANGE
        return self._by_rank(changes * (log.previous < 0))

    def _by_rank(self, by_event: Array) -> Array:
        return np.add.reduceat(by_event, self._log.first[:-1])


def strip_share(cells: Array, times: int) -> Array:
    """Return the share of the timeline that lies between a window's ends and their cuts."""
    # Each end is a quarter of a cell away, on average, and nearer once most ranks are cuts.
    return np.minimum(2 * (1 - cells / times), 1) / (2 * cells)


def seconds_by_cells(weights: Array, cells: Array) -> Array:
    return costs.CORRECTION_SETUP + weights.sum() * strip_share(cells, len(weights))
