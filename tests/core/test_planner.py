"""Budgets, predictions, overrides and refusals."""

import re
import weakref
from itertools import combinations

import numpy as np
import pytest

import core
from tests import naive
from tests.graphs import edges_of, random_rows

DAY = 86_400


@pytest.fixture(scope="module")
def edges():
    """Two years of a dense log with repeats, to the second."""
    return edges_of(random_rows(0, 30_000, 150, 400, 730 * DAY), time_unit="s")


class Notes(core.Progress):
    def __init__(self):
        self.said = []

    def note(self, message):
        self.said.append(message)

    warn = note

    def begin(self, stage, total=None):
        self.said.append(stage)


@pytest.mark.parametrize("cells", [None, 0])
@pytest.mark.parametrize("budget", [12_000_000, 30_000_000, 90_000_000])
def test_the_index_fits_its_budget_and_its_prediction(edges, budget, cells):
    facts = core.build(edges, memory=budget, table_cells=cells).metadata
    assert facts["bytes"] <= budget
    assert facts["predicted_bytes"] == pytest.approx(facts["bytes"], rel=0.15)


def test_a_prediction_that_proves_too_low_is_planned_again(edges, monkeypatch):
    monkeypatch.setattr("core.plan.divisions._MARGIN", 0.7)
    notes = Notes()
    index = core.build(edges, methods="sgsi", alpha=1, memory="3MB", progress=notes)
    assert index.metadata["bytes"] <= 3_000_000
    assert sum("predicted" in said for said in notes.said) > 1


def test_any_budget_that_holds_the_graph_works_and_more_is_never_much_slower(edges):
    expected, seconds = None, []
    windows = core.Windows(*np.sort(np.random.default_rng(0).integers(0, 730 * DAY, (2, 30)), 0))
    for budget in np.geomspace(0.8e6, 12e6, 12):
        index = core.build(edges, memory=int(budget))
        counts = index.count(windows).butterflies.tolist()
        assert counts == (expected := expected or counts)
        assert index.metadata["bytes"] <= budget
        seconds.append(index.count_seconds(windows))
    assert (seconds < 4 * np.minimum.accumulate(seconds)).all()
    assert seconds[-1] < seconds[0] / 5


def test_the_plan_is_told_before_the_long_work(edges):
    notes = Notes()
    core.build(edges, progress=notes)
    plan = next(at for at, said in enumerate(notes.said) if "predicted" in said)
    assert plan < notes.said.index("Tabulating butterflies")


def test_a_refusal_names_a_budget_and_a_resolution_that_work(edges, tmp_path):
    with pytest.raises(core.BudgetError) as refusal:
        core.build(edges, tmp_path / "index.gsi", memory="550kB")
    assert list(tmp_path.iterdir()) == []
    budget, resolution = re.findall(r"--(?:memory|resolution) (\d[\w.]*\w)", str(refusal.value))
    assert core.build(edges, memory=budget).metadata["bytes"] <= core.parse_size(budget)
    with pytest.raises(core.BudgetError):
        core.build(edges, memory=int(0.98 * core.parse_size(budget)))
    coarse = core.build(edges, memory="550kB", resolution=resolution).metadata
    assert coarse["table_cells"] == coarse["distinct_times"]


@pytest.mark.parametrize("alpha", [0, 0.25, 0.8, 1])
def test_alpha_is_the_share_of_butterflies_listed(alpha):
    facts = core.build(edges_of(random_rows(1, 3000, 60, 200, 900)), alpha=alpha).metadata
    assert alpha - 0.12 <= facts["alpha"] <= alpha
    assert (facts["beta"] == 0) == (alpha == 1)


@pytest.mark.parametrize("cells", [0, 1, 77, 2000])
def test_table_cells_is_obeyed(edges, cells):
    assert core.build(edges, table_cells=cells).metadata["table_cells"] == cells


@pytest.mark.parametrize("timezone", ["UTC", "America/New_York"])
def test_calendar_windows_lie_on_cuts(timezone):
    rows = random_rows(2, 8000, 50, 60, 400 * DAY)
    index = core.build(edges_of(rows, time_unit="s", timezone=timezone))
    windows = [("1970-03-08", "1970-10-25"), ("1970-02", "1970-02"), ("1970-01", "1970-12")]
    assert np.isin(index.spans(index.windows(windows)), index.cohesion.cuts).all()


def plan_of(edges, **settings):
    """Return the words of the plan, and build nothing."""

    class Planned(core.Progress):
        def note(self, message):
            raise EOFError(message)

    with pytest.raises(EOFError) as plan:
        core.build(edges, progress=Planned(), **settings)
    return str(plan.value)


@pytest.mark.parametrize(
    ("rows", "years", "settings", "is_daily"),
    [
        (40_000, 15, {"memory": "350MB"}, True),
        (40_000, 15, {"memory": "250MB"}, False),
        (120_000, 12, {}, True),
        (120_000, 15, {}, False),  # past the default's ceiling
        (120_000, 15, {"counts_only": True}, False),  # which does not grow for them
        (40_000, 12, {}, False),  # quick to scan
    ],
)
def test_days_are_the_grid_wherever_they_fit(rows, years, settings, is_daily):
    edges = edges_of(random_rows(3, rows, 20_000, 20_000, years * 365 * DAY), time_unit="s")
    assert ("by day:" in plan_of(edges, **settings)) == is_daily


def test_a_default_leaps_to_a_far_faster_plan_within_its_ceiling(monkeypatch):
    edges = edges_of(random_rows(4, 36_000, 300, 600, 10**6))
    leapt = core.build(edges).metadata
    assert (leapt["correction"], leapt["beta"]) == ("walk", 0)
    monkeypatch.setattr("core.plan.planner._USUAL_BYTES", leapt["bytes"] // 2)
    modest = core.build(edges).metadata
    assert modest["bytes"] <= leapt["bytes"] // 2
    assert modest["correction"] != "walk"


def test_a_table_read_off_the_listed_butterflies_matches_the_definition():
    rows = random_rows(5, 2500, 250, 400, 3000)
    index = core.build(edges_of(rows), alpha=1, table_cells=6)
    assert (index.metadata["correction"], index.metadata["beta"]) == ("walk", 0)
    cuts = index.timeline[index.cohesion.cuts[:-1]].tolist()
    for start, stop in combinations([*cuts, 3000], 2):
        assert index.butterflies(start, stop - 1) == naive.butterflies(rows, start, stop - 1)


def test_the_rows_are_freed_before_the_long_work():
    ticks, held = [], {}

    def read():
        edges = edges_of(random_rows(6, 100, 5, 5, 50))
        ticks.append(weakref.ref(edges.ticks))
        return edges

    class Watching(core.Progress):
        def begin(self, stage, total=None):
            held[stage] = ticks[0]() is not None

    core.build(read, progress=Watching())
    assert (held["Ordering the graph"], held["Measuring wedge groups"]) == (True, False)


def test_a_resolution_makes_the_table_the_whole_index(edges):
    exact, daily = core.build(edges), core.build(edges, resolution="1d", counts_only=True)
    assert (daily.metadata["table_cells"], daily.metadata["beta"]) == (730, 0)
    assert daily.butterflies("1970-03-01T15:00", "1971-01-05T01:00") == exact.butterflies(
        "1970-03-01", "1971-01-05"
    )


def test_a_part_larger_than_the_memory_gets_a_warning(edges, monkeypatch):
    monkeypatch.setattr("core.building.writer.available_memory", lambda: 1000)
    notes = Notes()
    core.build(edges, memory="90MB", table_cells=0, progress=notes)
    assert sum("--shards" in said for said in notes.said) == 1


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({"alpha": 1.5}, "--alpha"),
        ({"alpha": np.nan}, "--alpha"),
        ({"table_cells": -1}, "--table-cells"),
        ({"memory": "lots"}, "--memory"),
        ({"memory": -5}, "--memory"),
        ({"threads": 0}, "--threads"),
        ({"seed": -1}, "--seed"),
        ({"methods": "exact,fast"}, '"fast"'),
        ({"methods": "sgsi", "lambda1": 0}, "--lambda1 .* at most 1"),
        ({"methods": "dgsi", "lambda2": 1.1}, "--lambda2 .* at most 1"),
        ({"lambda1": 0.5}, "Add sgsi or dgsi"),
        ({"methods": "bounds", "table_cells": 0}, "--table-cells 0"),
    ],
)
def test_a_wrong_setting_is_named(edges, wrong, named):
    with pytest.raises(core.SettingsError, match=named):
        core.build(edges, **wrong)


@pytest.mark.parametrize(
    ("text", "size"), [("1GB", 10**9), ("1.5 mb", 1_500_000), ("2GiB", 2**31), ("700", 700)]
)
def test_sizes(text, size):
    assert core.parse_size(text) == size
