import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from tests import naive, naive_cohesion
from tests.graphs import edges_of, index_of, random_rows, small_temporal_graphs

COUNTS = ("butterflies", "three_paths", "edges", "left_vertices", "right_vertices")
EXACT = (*COUNTS, "bcc", "mean_left_degree", "mean_collaborators")


def naive_measures(edges):
    paths, size, lefts, rights = naive_cohesion.shape(edges)
    butterflies = naive.butterflies_among(edges)
    return {
        **dict(zip(COUNTS, (butterflies, paths, size, lefts, rights), strict=True)),
        "bcc": 4 * butterflies / paths if paths else math.nan,
        "mean_left_degree": size / lefts if lefts else math.nan,
        "mean_collaborators": naive_cohesion.collaborations(edges) / lefts if lefts else math.nan,
    }


def assert_measures(found, graphs):
    truths = [naive_measures(edges) for edges in graphs]
    assert tuple(found.columns) == EXACT
    for name, column in found.columns.items():
        np.testing.assert_array_equal(column, [truth[name] for truth in truths], err_msg=name)


@given(small_temporal_graphs(most_rows=40), st.sampled_from([0, 1, 3, None]))
def test_every_measure_of_every_window_on_and_off_the_cuts(rows, table_cells):
    index, windows = index_of(rows, table_cells=table_cells), naive.every_window(rows)
    found = core.measure(index, index.windows(windows), EXACT)
    assert_measures(found, (naive.window_edges(rows, *window) for window in windows))


@given(small_temporal_graphs(most_rows=25), st.sampled_from([0, 1, 3, None]))
def test_every_window_when_it_is_asked_alone(rows, table_cells):
    index = index_of(rows, table_cells=table_cells)
    for window in naive.every_window(rows):
        found = core.measure(index, index.window(*window), EXACT)
        assert_measures(found, [naive.window_edges(rows, *window)])


@given(small_temporal_graphs(most_rows=25), st.sampled_from(["left", "right"]))
def test_an_ego_restricts_every_measure(rows, side):
    index, windows = index_of(rows), naive.every_window(rows)
    vertex = rows[0][side == "right"]
    ego = core.Ego(side, str(vertex))
    found = core.measure(index, index.windows(windows), EXACT, ego=ego)
    graphs = (naive.window_edges(rows, *window) for window in windows)
    assert_measures(found, (naive_cohesion.ego_edges(edges, side, vertex) for edges in graphs))


def test_bcc_agrees_with_networkx():
    rows, windows = random_rows(7, 600, 25, 30, 200), [(0, 199), (10, 99), (33, 150), (71, 120)]
    index = index_of(rows, table_cells=20)
    found = core.measure(index, index.windows(windows), ["bcc"]).columns["bcc"]
    for window, bcc in zip(windows, found, strict=True):
        graph = nx.Graph((left, -1 - right) for left, right in naive.window_edges(rows, *window))
        assert 0 < bcc == pytest.approx(nx.bipartite.robins_alexander_clustering(graph), rel=1e-12)


def test_every_count_of_the_real_files(real_index, expected):
    windows = real_index.windows([(row["start"], row["end"]) for row in expected["windows"]])
    for name, column in core.measure(real_index, windows, COUNTS).columns.items():
        assert column.tolist() == [row[name] for row in expected["windows"]], name


def test_an_estimate_carries_its_interval_into_bcc_but_an_ego_is_exact():
    index = index_of(random_rows(8, 3000, 40, 50, 1000), methods="exact,bounds", table_cells=10)
    windows = index.windows([(55, 777), (120, 950)])
    truth, rough = core.measure(index, windows), core.measure(index, windows, method="bounds")
    assert (truth.exact, rough.exact, rough.method) == (True, False, "bounds")
    assert list(truth.columns) == ["butterflies", "three_paths", "bcc"]
    assert rough.columns["three_paths"].tolist() == truth.columns["three_paths"].tolist()
    assert (rough.columns["bcc_lower"] < truth.columns["bcc"]).all()
    assert (truth.columns["bcc"] < rough.columns["bcc_upper"]).all()
    ego = core.measure(index, windows, method="bounds", ego=core.Ego("left", "0"))
    assert (ego.method, ego.exact, list(ego.columns)) == ("exact", True, list(truth.columns))


def test_an_index_without_the_graph_answers_on_its_cuts_and_names_the_remedy_elsewhere():
    rows = random_rows(9, 3000, 20, 30, 100_000)
    index = core.build(edges_of(rows), counts_only=True, table_cells=10)
    found = core.measure(index, index.windows([(None, None), (-9, -1)]), ["three_paths", "edges"])
    edges = naive.window_edges(rows, 0, 100_000)
    assert found.columns["three_paths"].tolist() == [naive_cohesion.three_paths(edges), 0]
    for ask in (core.measure, core.measure_seconds):
        with pytest.raises(core.NotIndexedError, match=r"12345 to 54321.*without --counts-only"):
            ask(index, index.window(12_345, 54_321))
        with pytest.raises(core.NotIndexedError, match="without --counts-only"):
            ask(index, index.window(), ["mean_collaborators"])
        with pytest.raises(core.NotIndexedError, match="without --counts-only"):
            ask(index, index.window(), ego=core.Ego("left", "0"))


@pytest.mark.parametrize("ego", [None, ("left", "0")])
def test_an_empty_batch_has_empty_columns(ego):
    index, ego = index_of([(0, 0, 0)]), ego and core.Ego(*ego)
    found = core.measure(index, index.windows([]), core.METRICS, ego=ego)
    assert set(found.columns) >= set(core.METRICS)
    assert not any(map(len, found.columns.values()))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"metrics": ["density"]}, "QueryError", 'no metric "density".*mean_collaborators'),
        ({"metrics": ["edges"], "method": "guess"}, "QueryError", "guess"),
        ({"ego": ("left", "0"), "method": "sgsi"}, "NotIndexedError", "--methods"),
        ({"ego": ("left", "1")}, "UnknownVertexError", 'no left vertex has the id "1"'),
        ({"ego": ("top", "0")}, "QueryError", "left or right"),
    ],
)
def test_a_bad_parameter_is_named(arguments, error, message):
    index = index_of([(0, 1, 0)])
    ego = core.Ego(*arguments["ego"]) if "ego" in arguments else None
    for ask in (core.measure, core.measure_seconds):
        with pytest.raises(getattr(core, error), match=message):
            ask(index, index.window(), **{**arguments, "ego": ego})


def test_the_estimated_cost_knows_a_look_up_from_a_scan():
    index = index_of(random_rows(10, 50_000, 3000, 3000, 100_000), table_cells=10)
    on_cuts, off_cuts = (
        core.measure_seconds(index, window, ["three_paths"])
        for window in (index.window(), index.window(1234, 98_765))
    )
    assert off_cuts > 50 * on_cuts > 0


def test_windows_may_be_pairs_and_metrics_one_text():
    rows = random_rows(11, 200, 8, 9, 20)
    index, truth = index_of(rows), naive_measures(naive.window_edges(rows, 3, 12))
    found = core.measure(index, [(3, 12)], "bcc, edges").columns
    assert {name: column.tolist() for name, column in found.items()} == {
        name: [truth[name]] for name in ("bcc", "edges")
    }
    assert core.measure_seconds(index, [(3, 12)], "lift") > 0
