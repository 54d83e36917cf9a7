import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import naive
from tests.graphs import index_of, random_rows, small_temporal_graphs


def shape(edges):
    lefts, rights = [left for left, _ in edges], [right for _, right in edges]
    paths = sum((lefts.count(left) - 1) * (rights.count(right) - 1) for left, right in edges)
    return paths, len(edges), len(set(lefts)), len(set(rights))


@given(small_temporal_graphs(), st.sampled_from([0, 3, None]))
def test_every_single_window_matches_the_definition(rows, cells):
    index = index_of(rows, table_cells=cells)
    for start, end in naive.every_window(rows):
        edges = naive.window_edges(rows, start, end)
        wanted = naive.butterflies_among(edges), *shape(edges)
        assert index.count_one(start, end, math.inf)[0] == wanted[0]
        assert index.count_one(start, end, math.inf, shape=True) == wanted
        assert index.glance(start, end, math.inf, three_paths=True) == wanted[:2]


@pytest.mark.parametrize(("cells", "answered"), [(1, False), (64, True)])
def test_only_a_look_up_takes_no_time(cells, answered):
    index = index_of(random_rows(0, 200, 8, 8, 12), table_cells=cells, correction="pivots")
    assert bool(index.count_one(3, 9, 0.0)) == answered
    assert bool(index.count_one(3, 9, 0.0, shape=True)) == answered


def test_a_quick_walk_is_part_of_the_look_up():
    rows = random_rows(0, 200, 8, 8, 12)
    index = index_of(rows, table_cells=0, alpha=1)
    for start, end in naive.every_window(rows):
        wanted = naive.butterflies_among(naive.window_edges(rows, start, end))
        assert index.count_one(start, end, 0.0)[0] == wanted
