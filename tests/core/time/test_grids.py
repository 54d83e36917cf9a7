import numpy as np
import pytest

from core.time.clock import Clock
from core.time.grids import coarser_resolutions, grids
from core.time.series import lay_out
from tests import naive_time

UNITS = {"day": ["d"], "week and month": ["w", "mo"], "quarter": ["q"], "year": ["y"]}


@pytest.mark.parametrize("zone", ["UTC", "America/Sao_Paulo"])
@pytest.mark.parametrize("times", [30, 3000])
def test_cuts_fall_where_the_local_unit_changes(zone, times):
    timeline = np.unique(np.random.default_rng(0).integers(1.4e9, 1.5e9, times))
    found = {grid.name: grid for grid in grids(Clock("s", 0, zone), timeline)}
    for name, units in UNITS.items():
        keys = [[naive_time.first_day(t, unit, zone) for unit in units] for t in timeline.tolist()]
        inner = [rank for rank in range(1, len(keys)) if keys[rank] != keys[rank - 1]]
        assert found[name].cuts.tolist() == [0, *inner, len(keys)]
    assert found["hour"].finer_than_day
    assert not found["day"].finer_than_day


@pytest.mark.parametrize("resolution", [None, "1w"])
@pytest.mark.parametrize(
    ("name", "step", "width"),
    [
        ("week and month", "1w", "4w"),
        ("week and month", "1mo", "1y"),
        ("quarter", "1q", None),
        ("week, month and rolling year", "1w", "1y"),
    ],
)
def test_all_rows_but_the_last_fall_on_cuts_whatever_the_range(resolution, name, step, width):
    clock = Clock("ms", 0, "Europe/London", resolution)
    timeline = np.unique(clock.floor(np.random.default_rng(0).integers(1.4e12, 1.5e12, 5000)))
    cuts = {grid.name: grid.cuts for grid in grids(clock, timeline)}[name]
    data = (timeline[0], timeline[-1])
    rows = lay_out(clock, 1412345678901, 1498765432109, data, step=step, width=width, max_rows=999)
    assert np.isin(timeline.searchsorted(rows.windows.starts), cuts).all()
    assert np.isin(timeline.searchsorted(rows.windows.ends[:-1], "right"), cuts).all()


def test_plain_numbers_are_cut_at_powers_of_ten():
    found = grids(Clock("none", 1), np.array([-1, 0, 5, 10, 250]))
    assert [(grid.name, grid.cuts.tolist()) for grid in found][:3] == [
        ("0.1", [0, 1, 2, 3, 4, 5]),
        ("1", [0, 1, 3, 4, 5]),
        ("10", [0, 1, 4, 5]),
    ]


@pytest.mark.parametrize("unit", ["none", "s", "ns", "day", "year"])
@pytest.mark.parametrize("timeline", [[7], [-(2**63), -1, 0, 2**63 - 1]])
def test_any_timeline_ends_with_one_cell(unit, timeline):
    found = list(grids(Clock(unit, 0, "Europe/London"), np.array(timeline)))
    assert found[-1].cuts.tolist() == [0, len(timeline)]
    assert all(grid.cuts[0] == 0 and grid.cuts[-1] == len(timeline) for grid in found)


def test_grids_with_too_many_cells_are_skipped():
    assert next(grids(Clock("s"), np.arange(0, 10**8, 100))).name == "hour"


def test_coarser_resolutions():
    assert coarser_resolutions(Clock("s"))[:3] == ["1min", "1h", "1d"]
    assert coarser_resolutions(Clock("s", resolution="1d"))[:2] == ["1w", "1mo"]
    assert coarser_resolutions(Clock("year"))[0] == "10y"
    assert coarser_resolutions(Clock("none", 2))[:2] == ["0.1", "1"]
