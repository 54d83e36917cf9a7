from unittest.mock import patch

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import core
from core.scan import replay
from tests import naive, naive_cohesion
from tests.graphs import index_of, random_rows, small_temporal_graphs

SIDES = st.sampled_from(["left", "right"])


def assert_ego_counts(index, rows, side, windows):
    vertex = rows[0][side == "right"]
    found = core.measure(
        index, index.windows(windows), replay.REPLAYED, ego=core.Ego(side, str(vertex))
    ).columns
    for at, window in enumerate(windows):
        edges = naive_cohesion.ego_edges(naive.window_edges(rows, *window), side, vertex)
        truth = [*naive_cohesion.shape(edges), naive.butterflies_among(edges)]
        assert [column[at] for column in found.values()] == truth, window


@given(small_temporal_graphs(), SIDES)
def test_rolling_expanding_and_scattered_windows_match_the_definition(rows, side):
    index = index_of(rows)
    rolling = [[(at - width, at) for at in range(14 + width)] for width in (0, 2, 5, 9)]
    with patch.object(replay, "_FEWEST_COVERS", 0):
        for windows in (*rolling, [(0, at) for at in range(14)], naive.every_window(rows)):
            assert_ego_counts(index, rows, side, windows)


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_bundle_that_takes_many_batches_and_slices(side):
    rows = random_rows(3, 6000, 30, 40, 120)
    with patch("core.costs.REPLAY_STEP", 1e-5):
        assert_ego_counts(index_of(rows), rows, side, [(at, at + 24) for at in range(40)])


@given(small_temporal_graphs(most_rows=30), SIDES, st.sampled_from(["pivots", "strips"]))
def test_a_walk_of_two_hops_finds_what_a_pass_does(rows, side, correction):
    index = index_of(rows, correction=correction, table_cells=2)
    assume(index.incidence is not None)  # A tiny graph needs no correction.
    with patch("core.costs.EGO_WALK", 0):
        assert_ego_counts(index, rows, side, naive.every_window(rows))
        assert_ego_counts(index, rows, side, [(3, 7)])


def test_measures_that_need_each_graph_join_those_that_are_replayed():
    index, centre = index_of(random_rows(4, 2000, 30, 40, 120)), core.Ego("left", "0")
    windows = [(at, at + 60) for at in range(40)]
    for metrics in (["bcc", "lift"], ["bcc", "mean_collaborators"]):
        together = core.measure(index, index.windows(windows), metrics, ego=centre).columns
        for at, window in enumerate(windows):
            alone = core.measure(index, index.window(*window), metrics, ego=centre).columns
            assert all(together[name][at] == alone[name][0] for name in metrics)
