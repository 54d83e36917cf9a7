"""The size, time and error of every way to divide the groups between T_E and T_C.

Results have a row for each division: row i gives T_E the first i classes.
"""

from typing import NamedTuple

import numpy as np

from core import costs
from core.gsi.by_cells import GROUP_BYTES
from core.gsi.combined import LARGE_GROUP
from core.gsi.enumerated import points_bytes
from core.gsi.estimates import variance
from core.gsi.layout import GsiLayout
from core.gsi.small_groups import VECTOR
from core.gsi.wavelet import level_count, rank_type, wavelet_bytes
from core.jit import Array
from core.plan.census import CLASS_LIMITS, Census, Classes
from core.plan.graph_costs import strip_share

# The share by which a sampled size may be off.
_MARGIN = 1.02


class Costs(NamedTuple):
    size: Array
    seconds: Array


class Divisions:
    """The classes of one census that have any groups, and their costs."""

    def __init__(self, census: Census, times: int) -> None:
        present = census.classes.groups > 0
        self._classes = Classes(*(totals[present, None] for totals in census.classes))
        self.times = times
        self.light_wedges = np.concatenate([[1], CLASS_LIMITS[present]])
        light = _light(self._classes.butterflies)[:, 0]
        self.alphas = light / max(light[-1], 1)

    def layout(
        self, row: int, lambda1: float = 1.0, lambda2: float = 1.0, lists_changes: bool = False
    ) -> GsiLayout:
        beta = int(self._classes.groups[row:].sum())
        light_wedges, alpha = int(self.light_wedges[row]), float(self.alphas[row])
        return GsiLayout(light_wedges, alpha, beta, lambda1, lambda2, lists_changes)

    def row_for(self, alpha: float) -> int:
        """Return the division that gives T_E the most butterflies, up to this share."""
        return int(np.searchsorted(self.alphas, alpha, "right")) - 1

    def walked(self, lambda1: Array, lambda2: Array) -> Costs:
        """Cost the paper's query, with a column for each pair of ratios."""
        light, heavy = (
            self._enumerated(lambda1),
            self._combined(lambda2, costs.GROUP_WALK, self.times),
        )
        seconds = costs.LOOK_UP + light.seconds + _heavy(heavy.seconds)
        return Costs(light.size + heavy.size, seconds)

    def listed(self, cells: Array) -> Costs:
        """Cost a correction by the cells' lists, with a column for each number of cells."""
        whole, times = np.ones(1), self.times
        light, heavy = self._enumerated(whole), self._combined(whole, costs.GROUP_VISIT, times)
        entries, visited = self._changed(cells)
        changes = _heavy(entries * costs.LIST_ENTRY + visited * heavy.seconds)
        points = _heavy(self._classes.points)
        lists = 2 * (points * (4 + _rank_bytes(times)) + (times + 1) * _offset_bytes(points))
        size = np.broadcast_to(light.size + heavy.size + lists, changes.shape)
        return Costs(size, 2 * (costs.LOOK_UP + light.seconds) + changes)

    def by_cells(self, cells: Array) -> Costs:
        """Cost the GSI's part in a correction by strips. Repeats make the size an upper bound."""
        whole, groups = np.ones(1), self._classes.groups
        light, (_, visited) = self._enumerated(whole), self._changed(cells)
        by_levels = [
            self._combined(whole, costs.GROUP_VISIT, 16**levels - 1) for levels in range(1, 5)
        ]
        sizes = np.hstack([by_levels[level_count(count) - 1].size for count in cells.tolist()])
        visits = _heavy(visited * (by_levels[-1].seconds + groups * costs.DIRECTORY))
        size = light.size + sizes + _heavy(groups) * GROUP_BYTES + 8 * cells
        return Costs(size, 2 * (costs.LOOK_UP + light.seconds) + visits)

    def sweep_steps(self, cells: Array) -> Array:
        """Return about how many entries the building of each table adds to."""
        classes = self._classes
        occupied = cells * -np.expm1(-classes.points / classes.groups / cells)
        return (classes.groups * occupied**2).sum(axis=0) / 3

    def variances(self, lambda1: Array, lambda2: Array) -> Array:
        """Return the variance of the whole graph's estimate."""
        twos, threes = self._classes.butterflies, self._classes.triples
        return variance(_light(twos), _heavy(twos), _heavy(threes), lambda1, lambda2)

    def _changed(self, cells: Array) -> tuple[Array, Array]:
        """Return by class the points in a window's strips, and the share of groups with any."""
        entries = self._classes.points * strip_share(cells, self.times)
        return entries, -np.expm1(-entries / self._classes.groups)

    def _enumerated(self, ratio: Array) -> Costs:
        minus = _light(self._classes.expiries) * ratio * _MARGIN
        plus = _light(self._classes.butterflies) * _at_most(ratio) + minus
        size = points_bytes(plus, self.times) + points_bytes(minus, self.times)
        descents = np.sign(plus) + np.sign(minus)
        return Costs(size, descents * (level_count(self.times) + 1) * costs.WAVELET_LEVEL)

    def _combined(self, ratio: Array, group_seconds: float, times: int) -> Costs:
        """Return the size by division, and by class the time to count all of its groups."""
        classes, wedges = self._classes, self._classes.wedges / self._classes.groups
        # A group is dropped unless two of its wedges are kept.
        alone = (1 - ratio) ** (wedges - 1)
        groups = classes.groups * (1 - alone * (1 - ratio + wedges * ratio))
        points = classes.points * _at_most(ratio) * (1 - alone)
        stays_large = classes.points * ratio >= LARGE_GROUP * classes.groups
        large = np.where(ratio == 1, classes.large_points, points * stays_large)
        rank_bytes = _rank_bytes(times)
        small_bytes = 2 * rank_bytes * (points - large)
        size = _heavy(16 * groups + small_bytes + rank_bytes * large)
        size += wavelet_bytes(_heavy(large), times) + 8 * VECTOR + 16
        searched = np.minimum(groups, large / LARGE_GROUP)
        seconds = (groups - searched) * group_seconds + searched * costs.GROUP_SEARCH
        return Costs(size, seconds + small_bytes * costs.GROUP_BYTE)


def _rank_bytes(times: int) -> int:
    return np.dtype(rank_type(times)).itemsize


def _at_most(ratio: Array) -> Array:
    return np.minimum(ratio * _MARGIN, 1)


def _offset_bytes(count: Array) -> Array:
    return np.where(count < 2**32, 4, 8)


def _light(by_class: Array) -> Array:
    return np.cumulative_sum(by_class, axis=0, include_initial=True)


def _heavy(by_class: Array) -> Array:
    return _light(by_class[::-1])[::-1]
