"""Sharing the budget between the graph, the tables and the methods."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.errors import BudgetError
from core.graph.events import EventLog
from core.graph.rank_directory import RankDirectory, values_of
from core.jit import Array
from core.plan.census import Census, add_censuses
from core.plan.choices import ENOUGH_SECONDS, Choice, Tables, choose_sample, choose_shard
from core.plan.divisions import Divisions
from core.plan.exact import choose_exact
from core.plan.graph_costs import GraphCosts
from core.plan.settings import Settings, show_size
from core.table.sweep import MOST_CELLS
from core.table.triangle import entry_count, entry_type
from core.time.clock import Clock
from core.time.grids import DAILY, Grid, coarser_resolutions, grids

# Five tables grow with the square of the grid, so any but a grid of days has a limit.
_CALENDAR_CELLS, _OTHER_CELLS, _FINE_CELLS, _RESOLUTION_CELLS = 4096, 1024, 512, 8192
# The grid's share of the budget, unless a coarser one would leave out what --resolution asks for.
_GRID_SHARE = 0.25
# Days may take any share, but a default build of fewer events than this is quick to scan instead.
_MANY_EVENTS = 100_000
# A coarser grid is taken if it leaves room for other windows to be this many times faster.
_CROWDING = 4
_BOUNDS_CELLS = 1024
_USUAL_BYTES, _USUAL_BYTES_A_ROW = 256_000_000, 200
# A finer table is left out if building it would take more steps than this, in all and for a point.
_SWEEP_STEPS, _SWEEP_STEPS_A_POINT = 3e10, 750


class Facts(NamedTuple):
    """What is known of the graph before its index is planned."""

    clock: Clock
    timeline: RankDirectory
    log: EventLog
    censuses: Sequence[Census]  # one a shard
    fixed_bytes: int  # of the graph, the timeline and the file's own records
    cohesion_entry_bytes: int


class Plan(NamedTuple):
    grid: Grid | None  # the cuts of the cohesion tables, which are among those of the butterflies
    cells: int
    exact: list[Choice]  # one a shard; none where the table is the whole index
    sampled: dict[str, Choice]
    size: float  # of the main file

    @property
    def seconds(self) -> float:
        """The time of an exact count off the cuts."""
        return sum(choice.seconds for choice in self.exact)


class Planner:
    def __init__(self, facts: Facts, settings: Settings) -> None:
        self.facts, self.settings = facts, settings
        self.census = add_censuses(facts.censuses)
        self._times = len(facts.log.first) - 1
        self._divisions = Divisions(self.census, self._times)
        self._entry_bytes = entry_type(self.census.butterflies).itemsize
        self._grids = self._candidate_grids()
        self._plans: dict[float, Plan | None] = {}
        self.graph_costs = GraphCosts(facts.log, float(self.census.classes.wedges.sum()))

    def usual_budget(self, most: int) -> int:
        """Return the budget of a build that was given none, up to what the machine allows."""
        settings = self.settings
        if settings.table_cells == 0 or settings.shards > 1:
            return most
        usual = int(_USUAL_BYTES * (settings.share or 1))
        budget = max(usual, _USUAL_BYTES_A_ROW * len(self.facts.log.left))
        if settings.counts_only or self.facts.clock.resolution:
            # Here a coarser grid would take answers away, or the look-ups that were asked for.
            owed = next(grid for grid in self._grids if not self._is_extra(grid))
            wanted = self.facts.fixed_bytes + self._grid_bytes(owed) / _GRID_SHARE
            budget = max(budget, int(wanted) + 1)
        while budget < most and self.plan(budget) is None:
            budget *= 2
        return min(budget, most)

    def cut_weights(self, plan: Plan) -> Array:
        """Return by rank what a correction pays to cross it."""
        if plan.exact and plan.exact[0].correction == "pivots":
            return self.graph_costs.pivot_weights()
        return self.census.weights + np.diff(self.facts.log.first)

    def plan(self, budget: float) -> Plan | None:
        """Return the best plan on the finest grid that does not crowd out the other windows."""
        if budget not in self._plans:  # A default budget is tried before it is used.
            self._plans[budget] = self._plan_within(budget)
        return self._plans[budget]

    def _plan_within(self, budget: float) -> Plan | None:
        spare, found = budget - self.facts.fixed_bytes, []
        wants_days = self.settings.memory is not None or len(self.facts.log.left) >= _MANY_EVENTS
        for grid in self._grids:
            is_wanted = grid is self._grids[-1] or self._is_resolution(grid)
            share = 1 if wants_days and grid and grid.name == DAILY else _GRID_SHARE
            affordable = is_wanted or self._grid_bytes(grid) <= share * spare
            if affordable and (plan := self._plan_on(grid, budget)):
                found.append(plan)
                # Without the graph, a coarser grid would take answers away.
                if is_wanted or self.settings.counts_only or plan.seconds <= ENOUGH_SECONDS:
                    break
        slowest = max(_CROWDING * min((plan.seconds for plan in found), default=0), ENOUGH_SECONDS)
        return next((plan for plan in found if plan.seconds <= slowest), None)

    def refusal(self, budget: int, shortfall: float) -> BudgetError:
        """Explain that nothing fits, with the budget and the resolution that would.

        `shortfall` is how far predictions have proved too low.
        """
        planner = Planner(self.facts, replace(self.settings, memory=budget))
        too_small, enough = max(budget - shortfall, 0.0), 2.0**63
        while enough > 1.002 * too_small + 1:
            middle = (max(too_small, 1) * enough) ** 0.5
            too_small, enough = (too_small, middle) if planner.plan(middle) else (middle, enough)
        limit = "half of the memory available" if self.settings.memory is None else "--memory"
        remedies = [f"The smallest budget that works is --memory {show_size(enough + shortfall)}."]
        if resolution := self._resolution_within(budget):
            remedies.append(f"With --resolution {resolution}, an exact index fits this one.")
        elif self.settings.counts_only:
            remedies.append("Without --counts-only, the graph may stand in for the stored wedges.")
        elif self.facts.fixed_bytes > budget / 2:
            remedies.append("--counts-only leaves out the graph, which fills most of this one.")
        error = BudgetError(
            f"No {' and '.join(self.settings.methods)} index with these settings fits in "
            f"{show_size(budget)} ({limit}). {' '.join(remedies)}"
        )
        error.needed = int(enough + shortfall) + 1
        return error

    def _plan_on(self, grid: Grid | None, budget: float) -> Plan | None:
        settings, tables = self.settings, self._tables(grid)
        size = self.facts.fixed_bytes + self._grid_bytes(grid) + 0.0
        # The methods get equal shares, and the table's own get what the samples leave.
        shares = len(settings.methods) - ({"exact", "bounds"} <= set(settings.methods))
        share = (budget - size - tables.size[0]) / shares
        sampled = {}
        for method in sorted({"sgsi", "dgsi"} & set(settings.methods)):
            if (choice := choose_sample(self._divisions, method, share, settings)) is None:
                return None
            sampled[method] = choice
            size += choice.size
        fits = tables.size <= budget - size
        if not fits.any():
            return None
        tables = Tables(tables.cells[fits], tables.size[fits])
        if "bounds" in settings.methods:
            wanted = MOST_CELLS if settings.methods[0] != "exact" and settings.memory else 0
            fine = max(int(np.searchsorted(tables.cells, wanted or _BOUNDS_CELLS, "right")) - 1, 0)
            # Beside an exact index, bounds ask for a fine table only where it is cheap.
            if wanted or tables.size[fine] <= _GRID_SHARE * (budget - size):
                tables = Tables(tables.cells[fine:], tables.size[fine:])
        exact: list[Choice] = []
        cells = int(tables.cells[0])
        if "exact" in settings.methods:
            if (found := self._plan_exact(tables, budget - size, budget)) is None:
                return None
            exact, cells = found
            size += exact[0].size if len(exact) == 1 else 0
        return Plan(grid, cells, exact, sampled, size + self._table_bytes(cells, self._entry_bytes))

    def _plan_exact(
        self, tables: Tables, room: float, budget: float
    ) -> tuple[list[Choice], int] | None:
        shards = self.settings.shards
        together = room + (shards * budget if shards > 1 else 0)
        found = choose_exact(self._divisions, self.graph_costs, tables, together, self.settings)
        if found is None:
            return None
        whole, cells = found
        if whole is None or shards == 1:
            return [whole] if whole else [], cells
        # The shards lie outside the main file, and each has the budget to itself.
        choices = [
            choose_shard(Divisions(census, self._times), whole, cells, budget, self.settings)
            for census in self.facts.censuses
        ]
        return None if None in choices else ([choice for choice in choices if choice], cells)

    def _candidate_grids(self) -> list[Grid | None]:
        clock, asked = self.facts.clock, self.settings.table_cells
        if asked == 0:
            return [None]
        most = MOST_CELLS if asked is None else asked
        if asked is None and (self.settings.alpha is not None or self.settings.correction):
            # A full table would leave α nothing to divide, and nothing to correct.
            most = min(most, max(self._times - 1, 1))
        found: list[Grid | None] = []
        if self._times <= min(most, _RESOLUTION_CELLS if clock.resolution else _FINE_CELLS):
            found.append(Grid(clock.resolution or "every time", np.arange(self._times + 1), False))
        for grid in grids(clock, values_of(self.facts.timeline)):
            usual = _CALENDAR_CELLS if clock.has_calendar else _OTHER_CELLS
            limit = most if grid.name == DAILY else _FINE_CELLS if grid.finer_than_day else usual
            if len(grid.cuts) - 1 <= min(most, limit):
                found.append(grid)
        return found

    def _tables(self, grid: Grid | None) -> Tables:
        if grid is None:
            cells = np.zeros(1, np.int64)
        elif self.settings.table_cells is not None:
            cells = np.array([min(self.settings.table_cells, self._times)])
        else:
            ladder = (2 ** (np.arange(16 * 32 + 1) / 32)).astype(np.int64)
            cells = np.unique(ladder.clip(len(grid.cuts) - 1, min(self._times, MOST_CELLS)))
            steps = self._divisions.sweep_steps(cells)
            affordable = max(_SWEEP_STEPS, _SWEEP_STEPS_A_POINT * self.census.classes.points.sum())
            cells = cells[steps <= max(affordable, steps[0])]
        sizes = [self._table_bytes(count, self._entry_bytes) for count in cells.tolist()]
        return Tables(cells, np.array(sizes, np.float64))

    def _is_resolution(self, grid: Grid | None) -> bool:
        return grid is not None and grid.name == self.facts.clock.resolution

    def _is_extra(self, grid: Grid | None) -> bool:
        """Return whether a grid has too many days for a default budget to grow for it."""
        return grid is not None and grid.name == DAILY and len(grid.cuts) - 1 > _CALENDAR_CELLS

    def _grid_bytes(self, grid: Grid | None) -> int:
        cells = len(grid.cuts) - 1 if grid else 0
        return self._table_bytes(cells, self.facts.cohesion_entry_bytes)

    @staticmethod
    def _table_bytes(cells: int, entry_bytes: int) -> int:
        return entry_count(cells) * entry_bytes + 13 * (cells + 2) if cells else 0

    def _resolution_within(self, budget: int) -> str | None:
        """Return the finest resolution whose table, as the whole exact index, fits the budget."""
        entry_bytes = self._entry_bytes + self.facts.cohesion_entry_bytes
        # The timeline shrinks with the resolution, from at least 8 bytes a time with the graph.
        fixed = self.facts.fixed_bytes - self._times * (4 if self.settings.counts_only else 8)
        timeline = values_of(self.facts.timeline)
        for resolution in coarser_resolutions(self.facts.clock):
            floors = replace(self.facts.clock, resolution=resolution).floor(timeline)
            times = 1 + np.count_nonzero(np.diff(floors))
            size = max(fixed, 0) + self._table_bytes(int(times), entry_bytes) + 32 * times
            if 1 < times <= _RESOLUTION_CELLS and size <= budget:
                return resolution
        return None
