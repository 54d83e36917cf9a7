from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import pool
from core.graph.adjacency import prioritise
from core.graph.events import log_events
from core.table import three_paths
from core.table.cohesion import cohesion_entry_bytes, tabulate_cohesion
from tests import naive, naive_cohesion
from tests.graphs import random_rows, small_temporal_graphs


def tabulate(rows, choose_cuts):
    timeline, log = log_events(*np.array(rows).T)
    cuts = np.unique([0, *choose_cuts(len(timeline)), len(timeline)]).astype(np.int64)
    return timeline, log, tabulate_cohesion(log, prioritise(log), cuts)


def windows_on_cuts(timeline, tables):
    """Yield each entry's window and counts. The pairs of cuts come in the triangle's order."""
    for entry, (start, stop) in enumerate(combinations(tables.cuts, 2)):
        counts = tuple(int(table[entry]) for table in tables[1:])
        yield timeline[start], timeline[stop - 1], counts


def shape_by_matrix(rows, start, end):
    matrix = np.zeros(rows[:, :2].max(axis=0) + 1, np.int64)
    inside = rows[(start <= rows[:, 2]) & (rows[:, 2] <= end)]
    matrix[inside[:, 0], inside[:, 1]] = 1
    left, right = matrix.sum(axis=1), matrix.sum(axis=0)
    return (left - 1) @ matrix @ (right - 1), matrix.sum(), (left > 0).sum(), (right > 0).sum()


@given(small_temporal_graphs(), st.integers(1, 5))
def test_every_window_on_the_cuts_matches_the_definition(rows, spacing):
    timeline, _, tables = tabulate(rows, lambda ranks: range(0, ranks, spacing))
    for start, end, counts in windows_on_cuts(timeline, tables):
        assert counts == naive_cohesion.shape(naive.window_edges(rows, start, end))


@pytest.mark.parametrize("piece_points", [1, 300, three_paths.PIECE_POINTS])
@pytest.mark.parametrize("sizes", [(900, 4, 150, 45), (1500, 12, 12, 40), (400, 40, 30, 50)])
def test_hubs_and_repeats_in_pieces_of_any_size(monkeypatch, sizes, piece_points):
    monkeypatch.setattr(three_paths, "PIECE_POINTS", piece_points)
    monkeypatch.setattr(three_paths, "TASK_COST", 5000)
    rows = np.array(random_rows(1, *sizes))
    with pool.using_threads(3):
        timeline, _, tables = tabulate(rows, range)
    for start, end, counts in windows_on_cuts(timeline, tables):
        assert counts == shape_by_matrix(rows, start, end)


def test_the_thread_count_changes_nothing(monkeypatch):
    monkeypatch.setattr(three_paths, "TASK_COST", 10_000)
    rows, built = random_rows(2, 20_000, 300, 200, 500), []
    for threads in (1, 4):
        with pool.using_threads(threads):
            built.append(tabulate(rows, lambda ranks: range(0, ranks, 3))[2])
    for one, other in zip(*built, strict=True):
        np.testing.assert_array_equal(one, other, strict=True)


@pytest.mark.parametrize(("side", "entry_bytes"), [(256, 16), (257, 20)])
def test_entries_widen_just_when_a_count_would_wrap(side, entry_bytes):
    left, right = np.divmod(np.arange(side * side), side)
    rows = np.column_stack([left, right, (7 * left + right * right) % 9])
    timeline, log, tables = tabulate(rows, range)
    assert cohesion_entry_bytes(log) == sum(table.itemsize for table in tables[1:]) == entry_bytes
    assert tables.three_paths.max() == (side * (side - 1)) ** 2
    for start, end, counts in windows_on_cuts(timeline, tables):
        assert counts == shape_by_matrix(rows, start, end)
