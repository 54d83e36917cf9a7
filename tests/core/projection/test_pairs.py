"""The exact figures of pairs, their order, and what is refused."""

import math
import threading
import tracemalloc
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from core import costs, pool
from core.projection import walk
from core.scan.gaps import median_gap
from tests import naive, naive_pairs
from tests.graphs import edges_of, index_of, random_rows, small_temporal_graphs

ALL = 10**30
SIDES = st.sampled_from(["left", "right"])
WITHIN = st.none() | st.integers(0, 5)
ENDS = st.lists(st.integers(-1, 14), min_size=2, max_size=2).map(sorted)


def graph_of(rows, **options):
    settings = {"resolution": options.pop("resolution", None), "correction": "recount"}
    return core.build(edges_of(rows, **options), **settings)


def exact(found):
    fields = ("shared", "first", "last", "median_gap")
    return {(row["a"], row["b"]): tuple(map(row.get, fields)) for row in found.records()}


def joined(rows, side="left", within=None, start=-math.inf, end=math.inf):
    rows = [(a, b, t) if side == "left" else (b, a, t) for a, b, t in rows if start <= t <= end]
    return naive_pairs.pairs(rows, math.inf if within is None else within)


@given(small_temporal_graphs(), ENDS, SIDES, WITHIN, st.integers(1, 3))
def test_pairs_equal_a_self_join(rows, ends, side, within, least):
    found = core.pairs(graph_of(rows), *ends, side=side, within=within, min_shared=least, limit=ALL)
    wanted = {
        pair: row for pair, row in joined(rows, side, within, *ends).items() if row[0] >= least
    }
    assert (exact(found), found.total) == (wanted, len(wanted))


@given(small_temporal_graphs(), ENDS, SIDES)
def test_pairs_sum_to_the_butterflies(rows, ends, side):
    shared = core.pairs(graph_of(rows), *ends, side=side, limit=ALL).columns["shared"]
    assert sum(math.comb(count, 2) for count in shared) == naive.butterflies(rows, *ends)


@pytest.mark.parametrize("seed", range(3))
def test_pending_rows_count_as_built_ones(tmp_path, seed):
    old, new = random_rows(seed, 50, 6, 7, 12), random_rows(seed + 9, 40, 12, 9, 20)
    index_of(old, tmp_path / "live.gsi")
    core.append(tmp_path / "live.gsi", new)
    live, built = core.open_index(tmp_path / "live.gsi"), graph_of(old + new)
    for side in ("left", "right"):
        for within, *ends in ((None, 0, 19), (0, 0, 19), (2, 3, 15), (3, 13, 19)):
            asked = {"side": side, "within": within, "min_shared": 1}
            found = core.pairs(live, *ends, **asked)
            assert exact(found) == joined(old + new, side, within, *ends)
            assert found == core.pairs(built, *ends, **asked)
    newcomer = str(max(new)[0])
    assert core.pairs(live, vertex=newcomer) == core.pairs(built, vertex=newcomer)


def test_a_short_window_of_a_large_graph_is_numbered_anew():
    dense = [(97 * a, 89 * b, t) for a, b, t in random_rows(4, 40, 5, 6, 9)]
    index = graph_of([*dense, *((n, n, 50) for n in range(900))])
    for within in (None, 2):
        found = core.pairs(index, 0, 9, within=within, min_shared=1)
        assert exact(found) == joined(dense, within=within)
    assert core.pairs(index, 0, 9, vertex="1").total == 0
    assert core.pairs(index, 0, 9, vertex="97", min_shared=1).total == 4


@pytest.mark.parametrize("within", [None, 0, 2**63 - 1])
def test_times_may_lie_as_far_apart_as_ticks_go(within):
    times = (-(2**62) - 2**61, 0, 2**62 + 2**61)
    rows = [(a, b, times[t]) for a, b, t in random_rows(5, 25, 4, 5, 3)]
    found = core.pairs(graph_of(rows), within=within, min_shared=1)
    assert exact(found) == joined(rows, within=within)


@pytest.mark.parametrize("within", [None, 0, 3])
@pytest.mark.parametrize("significant", [False, True])
def test_a_limit_a_filter_and_threads_only_select_from_the_whole_list(within, significant):
    lockstep = [(a, 100 + b, 7 * b) for a in range(200, 206) for b in range(20)]
    index = graph_of(random_rows(6, 900, 150, 100, 40) + lockstep)
    rows = core.pairs(index, within=within, min_shared=1, limit=ALL).records()
    assert rows == sorted(rows, key=lambda row: (-row["surprise"], row["a"], row["b"]))
    rows = [row for row in rows if row["significant"] or not significant]
    assert len(rows) >= 15
    asked = {"within": within, "min_shared": 1, "significant": significant}
    with pool.using_threads(3), mock.patch.multiple(costs, PAIR_STEP=1e-5, PAIR_LOOK=1e-4):
        for limit in (1, 7, 40, ALL):
            found = core.pairs(index, limit=limit, **asked)
            assert (found.records(), found.total) == (rows[:limit], len(rows))
    for vertex in ("17", "203"):
        own = [row for row in rows if vertex in (row["a"], row["b"])]
        assert core.pairs(index, vertex=vertex, limit=ALL, **asked).records() == own


def test_a_pair_has_the_median_gap_of_a_group_of_two():
    rows = sorted(random_rows(7, 60, 2, 8, 1000), key=lambda row: row[2])
    assert core.pairs(graph_of(rows)).columns["median_gap"] == [
        median_gap(*np.array(rows).T.copy())
    ]


def test_gaps_are_in_seconds_and_times_select_the_pairs_own_rows():
    noon = 1_704_110_400_000
    rows = [("a", 1, noon), ("b", 1, noon + 250), ("a", 2, noon + 9000), ("b", 2, noon + 9750)]
    index = graph_of([*rows, ("a", 1, noon - 10**6), ("b", 3, noon + 10**6)], time_unit="ms")
    found = core.pairs(index, within="1s")
    assert exact(found) == {
        ("a", "b"): (2, "2024-01-01T12:00:00.000Z", "2024-01-01T12:00:09.750Z", 0.5)
    }
    assert index.rows_in(index.window(*found.columns["first"], *found.columns["last"])) == [4]
    assert core.pairs(index, within="749ms").total == 0
    assert found.to_polars()["last"].dt.epoch("ms").to_list() == [noon + 9750]


def test_rounded_times_are_compared_by_whole_units_and_with_a_warning():
    clocks_go_back = 1_729_980_000  # Berlin's day of 25 hours begins.
    rows = [(a, b, clocks_go_back + 3600 + a * 26 * 3600) for a in range(3) for b in range(2)]
    index = graph_of(rows, time_unit="s", timezone="Europe/Berlin", resolution="1d")
    assert core.pairs(index).total == 3
    with pytest.warns(core.QueryWarning, match="rounded its times down to 1d"):
        totals = [core.pairs(index, within=within).total for within in (0, "1d", "47h", "2d")]
    assert totals == [0, 2, 2, 3]
    with pytest.raises(core.NotIndexedError, match=r"less than 1d.*without --resolution"):
        core.pairs(index, within="60s")


def test_an_empty_window_has_the_same_columns():
    index = graph_of(random_rows(1, 30, 4, 4, 9))
    empty = core.pairs(index, 50, 60)
    assert (empty.total, empty.csv()) == (0, core.pairs(index).csv().partition("\n")[0] + "\n")


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"side": "top"}, "Give left or right"),
        ({"limit": 0}, "limit must be 1 or more"),
        ({"min_shared": 0}, "min_shared must be 1 or more"),
        ({"within": -1}, "within: .* is negative"),
        ({"within": "60s"}, "within: .* needs a calendar"),
        ({"vertex": "nobody"}, "no left vertex has the id"),
    ],
)
def test_a_mistake_is_named(asked, message):
    with pytest.raises(core.QueryError, match=message):
        core.pairs(graph_of(random_rows(1, 30, 4, 4, 9)), **asked)


def test_an_index_of_counts_alone_says_how_to_get_pairs():
    with pytest.raises(core.NotIndexedError, match="without --counts-only"):
        core.pairs(index_of(random_rows(1, 30, 4, 4, 9), counts_only=True))


@pytest.fixture(scope="module")
def crowd():
    """Two million pairs, all alike."""
    return graph_of([(a, b, b) for a in range(2000) for b in range(2)])


def test_memory_does_not_follow_the_pairs(crowd):
    core.pairs(crowd, vertex="0")
    tracemalloc.start()
    try:
        with pool.using_threads(2):
            found = core.pairs(crowd, limit=3)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (found.total, found.columns["b"]) == (math.comb(2000, 2), ["1", "10", "100"])
    assert peak < 2 * found.total


def test_a_walk_stops_when_it_is_cancelled(crowd):
    unwanted, real_walk = threading.Event(), walk._walk
    spy = mock.Mock(side_effect=lambda *arguments: unwanted.set() or real_walk(*arguments))
    with (
        pool.using_threads(1),
        core.cancellation(unwanted),
        mock.patch.object(walk, "_walk", spy),
        pytest.raises(core.QueryCancelledError),
    ):
        core.pairs(crowd)
    assert spy.call_count == 1


@pytest.mark.parametrize(("within", "total", "accounts"), [("60s", 1119, 420), ("1h", 2462, 869)])
def test_coordinated_sharing_before_an_election(real_data, within, total, accounts):
    edges = core.read_edges(real_data / "coordination/german-elections.csv.gz")
    found = core.pairs(core.build(edges, correction="recount"), within=within, limit=ALL)
    assert (found.total, len({*found.columns["a"], *found.columns["b"]})) == (total, accounts)
