import threading
from math import comb

import numpy as np
import pytest
from hypothesis import given

from core import pool
from core.errors import QueryCancelledError
from core.graph.events import Spans, log_events
from core.scan import rounds
from core.scan.recount import butterflies_by_vertex, count_butterflies, recount, recount_small
from core.scan.subgraph import subgraph_of, window_pairs
from tests import naive, naive_cohesion
from tests.graphs import random_rows, small_temporal_graphs


def counts_by_name(log, graph):
    lefts = len(log.left_degree)
    counts = zip(graph.origin.tolist(), butterflies_by_vertex(graph).tolist(), strict=True)
    return {
        ("left", vertex) if vertex < lefts else ("right", vertex - lefts): count
        for vertex, count in counts
        if count
    }


@given(small_temporal_graphs())
def test_every_window_matches_the_definition(rows):
    timeline, log = log_events(*np.array(rows).T)
    for start, end in naive.every_window(rows):
        span = np.searchsorted(timeline, [start, end + 1])
        edges = naive.window_edges(rows, start, end)
        assert recount(log, *span) == naive.butterflies_among(edges)
        graph = subgraph_of(log, window_pairs(log, *span))
        assert counts_by_name(log, graph) == naive_cohesion.butterflies_by_vertex(edges)


@given(small_temporal_graphs())
def test_a_batch_of_small_windows_matches_the_definition(rows):
    timeline, log = log_events(*np.array(rows).T)
    windows = list(naive.every_window(rows))
    spans = Spans(*np.searchsorted(timeline, np.array(windows) + np.array([0, 1])).T)
    expected = [naive.butterflies_among(naive.window_edges(rows, *ends)) for ends in windows]
    assert recount_small(log, spans).tolist() == expected


def test_threads_and_short_rounds_change_nothing(monkeypatch):
    monkeypatch.setattr(rounds, "ROUND_STEPS", 30)
    monkeypatch.setattr(rounds, "FEWEST_SHARED_SLOTS", 0)
    rows = random_rows(3, 150, 15, 25, 1)
    edges, (_, log) = naive.window_edges(rows, 0, 0), log_events(*np.array(rows).T)
    graph = subgraph_of(log, window_pairs(log, 0, 1))
    with pool.using_threads(3):
        assert count_butterflies(graph) == naive.butterflies_among(edges)
        assert counts_by_name(log, graph) == naive_cohesion.butterflies_by_vertex(edges)


def test_a_count_beyond_32_bits():
    left, right = np.divmod(np.arange(400 * 400), 400)
    _, log = log_events(left, right, np.zeros_like(left))
    assert recount(log, 0, 1) == comb(400, 2) ** 2 > 2**32


def test_a_cancelled_recount_stops():
    _, log = log_events(*np.array(random_rows(4, 50, 5, 5, 1)).T)
    cancelled = threading.Event()
    cancelled.set()
    with pool.cancellation(cancelled), pytest.raises(QueryCancelledError):
        recount(log, 0, 1)
