import math
import threading

import numpy as np
import pytest
from hypothesis import given

from core import pool
from core.errors import QueryCancelledError
from core.graph.events import Spans, log_events
from core.scan import slide
from core.scan.collaborators import count_collaborations
from core.scan.shapes import count_shapes
from core.scan.subgraph import shape_of, subgraph_of, window_pairs
from tests import naive, naive_cohesion
from tests.graphs import random_rows, small_temporal_graphs


def log_and_spans(rows, windows):
    timeline, log = log_events(*np.array(rows).T)
    starts, ends = np.array(windows).T
    return log, Spans(np.searchsorted(timeline, starts), np.searchsorted(timeline, ends + 1))


def scanned_alone(log, spans):
    alone = (Spans(*(ranks[[at]] for ranks in spans)) for at in range(len(spans.starts)))
    return np.concatenate([count_shapes(log, span) for span in alone])


@given(small_temporal_graphs())
def test_scanning_and_sliding_match_the_definition(rows):
    windows = naive.every_window(rows)
    log, spans = log_and_spans(rows, windows)
    shapes = [naive_cohesion.shape(naive.window_edges(rows, *window)) for window in windows]
    np.testing.assert_array_equal(scanned_alone(log, spans), shapes)
    np.testing.assert_array_equal(slide.slide_within(log, spans, math.inf), shapes)
    graphs = (subgraph_of(log, window_pairs(log, *span)) for span in zip(*spans, strict=True))
    assert [shape_of(log, graph) for graph in graphs] == shapes


@pytest.mark.parametrize(
    "windows",
    [
        [(start, start + 900) for start in range(0, 2000, 3)],
        [(0, end) for end in range(0, 2000, 3)],
        [(start, start + 9) for start in range(0, 2000, 10)],
        np.sort(np.random.default_rng(0).integers(0, 2000, (300, 2))),
    ],
    ids=["rolling", "expanding", "tumbling", "scattered"],
)
def test_a_batch_on_threads_equals_its_windows_alone(monkeypatch, windows):
    monkeypatch.setattr(pool, "SLICE_SECONDS", 1e-4)
    log, spans = log_and_spans(random_rows(5, 20_000, 60, 3000, 2000), windows)
    alone = scanned_alone(log, spans)
    with pool.using_threads(3):
        np.testing.assert_array_equal(count_shapes(log, spans), alone)
        np.testing.assert_array_equal(slide.slide_within(log, spans, math.inf), alone)
    assert slide.slide_within(log, spans, 0.0) is None


def test_three_paths_beyond_32_bits():
    rows = [(left, right, right % 2) for left in range(300) for right in range(300)]
    log, spans = log_and_spans(rows, [(0, 1)])
    for shapes in (count_shapes(log, spans), slide.slide_within(log, spans, math.inf)):
        assert shapes.tolist() == [[(300 * 299) ** 2, 300 * 300, 300, 300]]


@pytest.mark.parametrize("windows", [[(0, 1999)] * 7, [(0, end) for end in range(2000)]])
def test_a_cancelled_batch_stops(windows):
    log, spans = log_and_spans(random_rows(5, 50_000, 60, 3000, 2000), windows)
    cancelled = threading.Event()
    cancelled.set()
    with pool.cancellation(cancelled), pytest.raises(QueryCancelledError):
        count_shapes(log, spans)


@pytest.mark.parametrize("sizes", [(1, 1, 1), (40, 6, 9), (900, 700, 500), (900, 700, 12)])
def test_collaborators_through_short_and_long_lists(sizes):
    rows = random_rows(6, *sizes, 1) + [(left, 0, 0) for left in range(0, sizes[1], 9)]
    log, _ = log_and_spans(rows, [(0, 0)])
    graph = subgraph_of(log, window_pairs(log, 0, 1))
    edges = naive.window_edges(rows, 0, 0)
    assert count_collaborations(log, graph) == naive_cohesion.collaborations(edges)
