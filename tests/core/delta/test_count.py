import threading
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import pool
from core.delta import light
from core.delta.count import count_within
from core.delta.groups import gather, new_scratch, reach_of
from core.delta.heavy import add_product, narrow
from core.errors import QueryCancelledError
from core.graph.adjacency import prioritise
from core.graph.chunks import split_by_events
from core.graph.events import log_events
from tests import naive_temporal as naive
from tests.graphs import random_rows, small_temporal_graphs

ALL_SWEPT, MIXED, ALL_LISTED = 0.0, 0.1, 1e4
every_split = pytest.mark.parametrize("split", [ALL_SWEPT, MIXED, ALL_LISTED])


def logged(rows):
    return log_events(*np.array(rows, np.int64).T.copy())


def counted(rows, deltas, split=light.PAIRS_PER_SWEPT_EVENT, **options):
    timeline, log = logged(rows)
    with patch.object(light, "PAIRS_PER_SWEPT_EVENT", split):
        return count_within(log, timeline, deltas, **options)


def one_butterfly_in_turns(events):
    """Four edges that take turns, one event a tick."""
    ticks = np.arange(events)
    return np.column_stack([ticks % 2, ticks // 2 % 2, ticks])


@every_split
@given(small_temporal_graphs(), st.integers(1, 200), st.integers(0, 14))
def test_every_delta_matches_the_definition(split, rows, chunk_room, widest):
    deltas = list(range(widest + 1))
    expected = naive.temporal_butterflies(rows, deltas)
    assert counted(rows, deltas, split, chunk_room=chunk_room) == expected


@every_split
@pytest.mark.parametrize("shape", [(2, 2, 9), (2, 6, 8), (4, 4, 12), (3, 9, 40), (7, 7, 3000)])
def test_dense_repeats_and_ties_match_the_definition(split, shape):
    for seed in range(4):
        rows = random_rows(seed, 110, *shape)
        deltas = np.random.default_rng(seed).integers(0, shape[2] + 1, 8).tolist()
        expected = naive.temporal_butterflies(rows, deltas)
        assert any(expected)
        assert counted(rows, deltas, split, chunk_room=50) == expected


@every_split
def test_deltas_close_together_are_told_apart_beside_a_far_larger_one(split):
    rows = [*random_rows(1, 60, 4, 4, 30), (0, 0, 10**15)]
    deltas = [10**15, *range(30), 7, 10**15 - 10]
    assert counted(rows, deltas, split) == naive.temporal_butterflies(rows, deltas)


@every_split
def test_times_may_lie_further_apart_than_an_int64_holds(split):
    rows = [(0, 0, -(2**63)), (0, 1, -1), (1, 0, 1), (1, 1, 2**63 - 1)]
    assert counted(rows, [2**63, 2**64 - 2, 2**64 - 1, 10**30], split) == [0, 0, 1, 1]


def test_counts_pass_64_bits():
    events, deltas = 400_000, [3, 1000, 250_000, 400_000]

    def expected(delta):
        following = (min(delta, later) for later in range(events))
        return sum((n + 1) // 4 * ((n + 2) // 4) * ((n + 3) // 4) for n in following)

    counts = counted(one_butterfly_in_turns(events), deltas)
    assert counts == [expected(delta) for delta in deltas]
    assert counts[-1] == 100_000**4 > 2**66


def test_a_long_sweep_through_ties_resumes_where_it_stopped():
    days = 3000
    rows = [(left, right, day) for left in (0, 1) for right in (0, 1) for day in range(days)]
    assert counted(rows, [days]) == [days * (days - 1) * (days - 2) * (days - 3)]


def test_a_long_listing_resumes_where_it_stopped():
    rows = random_rows(0, 6000, 40, 40, 10**6)
    assert counted(rows, [10**6], ALL_LISTED) == counted(rows, [10**6], ALL_SWEPT)


@given(st.lists(st.tuples(st.integers(1 - 2**31, 2**31 - 1), st.integers(0, 2**63 - 1))))
def test_wide_sums_are_exact_within_64_bit_words(terms):
    total = (0, 0, 0)
    for small, large in [*terms, (2**31 - 1, 2**63 - 1)]:
        with np.errstate(over="raise"):
            total = add_product.py_func(total, np.int64(small), np.int64(large))
    exact = sum(small * large for small, large in terms) + (2**31 - 1) * (2**63 - 1)
    assert narrow(tuple(map(int, total))) == exact


def test_threads_and_piece_sizes_change_nothing():
    rows, deltas = random_rows(2, 3000, 30, 60, 500), [5, 50, 500]
    with pool.using_threads(1):
        alone = counted(rows, deltas)
    with pool.using_threads(3):
        assert counted(rows, deltas, chunk_room=100) == alone


def test_a_hub_is_divided_to_fit_the_budget():
    hub = [(0, page, page) for page in range(200)]
    others = [(1 + editor, page, editor) for editor, page, _ in random_rows(3, 2000, 100, 200, 1)]
    timeline, log = logged(hub + others)
    graph = prioritise(log)
    divided = list(split_by_events(graph, 800))
    assert sum(chunk.first_start == 0 for chunk in divided) > 4
    assert max(chunk.room for chunk in divided) <= 800
    reach, scratch = reach_of(timeline.astype(np.uint64), 199), new_scratch(graph)
    assert all(len(gather(graph, reach, chunk, scratch).keys) <= chunk.room for chunk in divided)


def test_a_count_is_called_off_in_the_middle_of_one_group():
    class SetOnTenthLook(threading.Event):
        looks = 0

        def is_set(self):
            self.looks += 1
            return self.looks >= 10

    with pool.cancellation(SetOnTenthLook()), pytest.raises(QueryCancelledError):
        counted(one_butterfly_in_turns(4000), list(range(100, 150)))
