"""Every layout of the exact index, on every window, against the definition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from core.graph import chunks
from tests import naive
from tests.graphs import edges_of, index_of, random_rows, small_temporal_graphs


def assert_counts_match(index, rows, windows=None):
    windows = windows or naive.every_window(rows)
    counts = index.count(index.windows(windows))
    assert counts.exact
    assert counts.butterflies.tolist() == [naive.butterflies(rows, *window) for window in windows]


def some_windows(times, count=25):
    return np.sort(np.random.default_rng(0).integers(0, times, (count, 2))).tolist()


@given(small_temporal_graphs(), st.sampled_from([0, 1]) | st.floats(0, 1))
def test_the_papers_index_matches_the_definition(rows, alpha):
    assert_counts_match(index_of(rows, alpha=alpha, table_cells=0), rows)


@pytest.mark.parametrize("cells", [1, 2, 5, 1000])
@given(rows=small_temporal_graphs(), alpha=st.sampled_from([0, 0.3, 0.7, 1]))
def test_the_table_and_its_corrections_match_the_definition(cells, rows, alpha):
    assert_counts_match(index_of(rows, alpha=alpha, table_cells=cells), rows)


@pytest.fixture
def always_corrected(monkeypatch):
    """On a small graph a walk is cheaper than a correction, so make walks look slow."""
    monkeypatch.setattr("core.costs.GROUP_WALK", 1.0)


@pytest.mark.usefixtures("always_corrected")
@given(small_temporal_graphs(), st.sampled_from([0, 0.5]), st.sampled_from([1, 2, 3, 6]))
def test_corrections_from_the_nearest_cuts_match_the_definition(rows, alpha, cells):
    assert_counts_match(index_of(rows, alpha=alpha, table_cells=cells, memory="1GB"), rows)


@pytest.mark.usefixtures("always_corrected")
@pytest.mark.parametrize("times", [300, 10**7], ids=["16-bit ranks", "32-bit ranks"])
@pytest.mark.parametrize(("alpha", "cells"), [(0, 0), (0.5, 0), (0, 7), (0.5, 200), (0, 300)])
def test_large_groups_with_repeats(times, alpha, cells):
    hubs = random_rows(1, 5000, 4, 900, times)
    tail = [(4 + left, right, time) for left, right, time in random_rows(2, 600, 25, 900, times)]
    filler = [(99, 10**6 + time, time) for time in range(0, times, 150)]
    rows = hubs + tail + filler
    index = index_of(rows, alpha=alpha, table_cells=cells)
    assert_counts_match(index, hubs + tail, some_windows(times))


@pytest.mark.parametrize("settings", [{}, {"alpha": 0.5, "table_cells": 0}, {"table_cells": 3}])
def test_a_hub_is_split_into_chunks(monkeypatch, settings):
    monkeypatch.setattr(chunks, "MOST_ROOM", 8)
    rows = random_rows(3, 150, 8, 12, 12)
    assert_counts_match(index_of(rows, **settings), rows)


def test_counts_past_32_bits():
    pages = np.arange(100_000)
    edges = core.edges_from_arrays(
        np.repeat([0, 1], len(pages)), np.tile(pages, 2), np.tile(pages, 2), time_unit="none"
    )
    index = core.build(edges, table_cells=50)
    assert index.butterflies() == 100_000 * 99_999 // 2
    assert index.butterflies(7, 99_006) == 99_000 * 98_999 // 2


def test_times_at_the_ends_of_64_bits():
    low, high = -(2**63), 2**63 - 1
    index = index_of([(0, 0, low), (0, 1, 0), (1, 0, 5), (1, 1, high), (0, 0, 1)])
    windows = [(low, high), (0, high), (1, high), (low, high - 1)]
    assert [index.butterflies(*window) for window in windows] == [1, 1, 0, 0]


def test_one_window_at_a_time_equals_a_batch():
    rows = random_rows(4, 200, 9, 9, 30)
    index = index_of(rows, alpha=0.4, table_cells=4)
    for start, end in some_windows(30):
        assert index.butterflies(start, end) == naive.butterflies(rows, start, end)


@pytest.mark.parametrize("cells", [0, 40])
def test_threads_change_neither_the_file_nor_the_answers(cells, monkeypatch):
    edges = edges_of(random_rows(5, 12_000, 150, 200, 5000))
    settings = {"alpha": 0.3, "table_cells": cells, "methods": "exact,sgsi,dgsi"}
    one, three = (core.build(edges, threads=threads, **settings) for threads in (1, 3))
    assert one.identity == three.identity
    for count in (1, 700):
        windows = one.windows(some_windows(5000, count))
        monkeypatch.setattr("core.pool.INLINE_SECONDS", 1e9)
        inline = one.count(windows).butterflies.tolist()
        monkeypatch.setattr("core.pool.INLINE_SECONDS", 0)
        assert one.count(windows).butterflies.tolist() == inline


def test_real_windows(real_index, expected):
    windows = real_index.windows([(case["start"], case["end"]) for case in expected["windows"]])
    counts = real_index.count(windows).butterflies.tolist()
    assert counts == [case["butterflies"] for case in expected["windows"]]


def test_an_index_shows_its_size_and_range():
    assert repr(index_of([(1, 1, 5), (2, 1, 9)])) == "<Index of 2 events, 5 to 9>"
