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


@pytest.mark.parametrize(("cells", "answered"), [(0, False), (64, True)])
def test_only_a_look_up_takes_no_time(cells, answered):
    index = index_of(random_rows(0, 200, 8, 8, 12), table_cells=cells)
    assert bool(index.count_one(3, 9, 0.0)) == answered
    assert bool(index.count_one(3, 9, 0.0, shape=True)) == answered
