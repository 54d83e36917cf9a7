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
    def pivot_seconds(self) -> float:
        """Seconds to walk from the changed edges, summed over all ranks."""
        return float(self.pivot_weights().sum())

    def pivot_weights(self) -> Array:
        """Return the seconds by rank, with the pivots on the side that is cheaper over all."""
        log, sides = self._log, []
        for pivots, far, reach in zip(
            (log.left, log.right), (log.right, log.left), reach_by_side(log), strict=True
        ):
            is_new = np.ones(len(pivots), np.bool_)
            is_new[1:] = pivots[1:] != pivots[:-1]
            is_new[log.first[:-1]] = True
            events = reach[pivots] * is_new + 2 * np.bincount(far)[far] * (log.previous < 0)
            seconds = events * costs.PIVOT_EVENT + costs.PIVOT_CHANGE
            sides.append(np.add.reduceat(seconds, log.first[:-1]))
        return min(sides, key=np.sum)

    @cached_property
    def strip_seconds(self) -> float:
        """Seconds to find and net the changed wedges, summed over all ranks."""
        log, vertices = self._log, vertex_count(self._log)
        left, right = log.left, log.right + len(log.left_degree)
        left_outranks = log.left_degree[log.left] >= log.right_degree[log.right]
        higher, lower = np.where(left_outranks, left, right), np.where(left_outranks, right, left)
        upward = np.bincount(lower, minlength=vertices)
        events = (upward + np.bincount(higher, minlength=vertices))[lower] + upward[higher]
        changes = events * costs.STRIP_EVENT + costs.STRIP_CHANGE
        return float(changes.sum(where=log.previous < 0))


def strip_share(cells: Array, times: int) -> Array:
    """Return the share of the timeline that lies between a window's ends and their cuts."""
    # Each end is a quarter of a cell away, on average, and nearer once most ranks are cuts.
    return np.minimum(2 * (1 - cells / times), 1) / (2 * cells)


def seconds_by_cells(whole_seconds: float, cells: Array, times: int) -> Array:
    return costs.CORRECTION_SETUP + whole_seconds * strip_share(cells, times)
