import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from tests import naive, naive_cohesion
from tests.graphs import index_of, small_temporal_graphs

SIDES = st.sampled_from(["left", "right"])


@pytest.fixture(scope="module")
def authors():
    papers = {"An": 1, "Ana": 2, "Anna": 4, "Anne": 2, "Bo": 3, "Åsa": 1, "李": 1}
    rows = [(name, f"p{paper}", paper) for name, count in papers.items() for paper in range(count)]
    return index_of([*rows, ("An", "p0", 9)])


@pytest.mark.parametrize(
    ("prefix", "limit", "found"),
    [
        ("", 3, [("Anna", 4), ("Bo", 3), ("Ana", 2)]),
        ("An", 20, [("An", 1), ("Anna", 4), ("Ana", 2), ("Anne", 2)]),
        ("An", 2, [("An", 1), ("Anna", 4)]),
        ("Å", 20, [("Åsa", 1)]),
        ("李", 10**30, [("李", 1)]),
        ("p", 20, []),
        ("\ud800", 20, []),
    ],
)
def test_a_search_gives_an_exact_match_and_then_the_busiest(authors, prefix, limit, found):
    rows = core.find_vertices(authors, "left", prefix, limit)
    assert rows == [{"id": name, "degree": degree} for name, degree in found]


@given(small_temporal_graphs(), SIDES, st.integers(0, 6), st.integers(1, 7))
def test_top_vertices_match_the_definition(rows, side, start, limit):
    counts = naive_cohesion.butterflies_by_vertex(naive.window_edges(rows, start, start + 8))
    ranked = sorted((-count, str(name)) for (its, name), count in counts.items() if its == side)
    found = core.top_vertices(index_of(rows), start, start + 8, side=side, limit=limit)
    assert found == [{"id": name, "butterflies": -count} for count, name in ranked[:limit]]


def test_each_side_of_a_real_window_sums_to_twice_its_butterflies(real_index, expected):
    for window in expected["windows"][2:4]:
        for side in ("left", "right"):
            rows = core.top_vertices(
                real_index, window["start"], window["end"], side=side, limit=10**7
            )
            assert sum(row["butterflies"] for row in rows) == 2 * window["butterflies"]


@given(small_temporal_graphs(), SIDES, st.integers(0, 6))
def test_an_ego_network_is_what_two_hops_induce(rows, side, start):
    vertex = rows[0][side == "right"]
    edges = naive_cohesion.ego_edges(naive.window_edges(rows, start, start + 4), side, vertex)
    network = core.ego_network(index_of(rows), core.Ego(side, str(vertex)), start, start + 4)
    paths, size, lefts, rights = naive_cohesion.shape(edges)
    butterflies = naive.butterflies_among(edges)
    assert network._replace(edges=sorted(network.edges)) == core.EgoNetwork(
        start=start,
        end=start + 4,
        edges=sorted([str(left), str(right)] for left, right in edges),
        edge_count=size,
        truncated=False,
        left_vertices=lefts,
        right_vertices=rights,
        butterflies=butterflies,
        three_paths=paths,
        bcc=4 * butterflies / paths if paths else None,
    )


def test_a_truncated_network_keeps_the_nearest_edges_and_the_whole_counts(authors):
    whole, cut = (core.ego_network(authors, core.Ego("left", "Bo"), limit=n) for n in (13, 7))
    assert [left for left, _ in cut.edges] == ["Bo"] * 3 + ["Anna"] * 3 + ["Ana"]
    assert cut.truncated
    assert cut._replace(edges=whole.edges, truncated=False) == whole


def test_bad_parameters_are_named(authors):
    with pytest.raises(core.UnknownVertexError, match='no right vertex has the id "Bo"'):
        core.ego_network(authors, core.Ego("right", "Bo"))
    with pytest.raises(core.QueryError, match="left or right"):
        core.top_vertices(authors, side="both")
    with pytest.raises(core.QueryError, match="limit must be 1 or more"):
        core.find_vertices(authors, "left", limit=0)


@pytest.mark.parametrize("written", ["Jose\u0301", " Jos\u00e9 "])
def test_an_id_is_found_as_its_file_spells_it(tmp_path, written):
    (tmp_path / "log.csv").write_text(f"user,item,time\n{written},tea,1\nBo,tea,2\n", "utf-8")
    index = core.build(core.read_edges(tmp_path / "log.csv"))
    assert core.find_vertices(index, "left", written) == [{"id": "Jos\u00e9", "degree": 1}]
    assert core.ego_network(index, core.Ego("left", written)).edge_count == 2
