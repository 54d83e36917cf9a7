import threading
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from benchmarks.plants import WEEK, Log, bursts
from benchmarks.rings import LENGTHS, index_of, planting
from core import pool
from core.chance.scales import windows_to_search
from core.graph.events import log_events
from core.query import rings as module
from core.standing import memory
from tests import naive, naive_gaps
from tests.graphs import edges_of, small_temporal_graphs
from tests.graphs import index_of as index_of_rows

DAY = 86_400


def block(name, start, length, size=(12, 8)):
    cells = list(product(*map(range, size)))
    times = start + np.random.default_rng(start).integers(0, length, len(cells))
    return [(f"{name}{u}", f"{name}{v}", int(t)) for (u, v), t in zip(cells, times, strict=True)]


@pytest.fixture(scope="module")
def noise():
    """Twenty weeks in which hubs meet often, and only because they are hubs."""
    random = np.random.default_rng(0)
    pairs = (random.random((12_000, 2)) ** 2.5 * [500, 400]).astype(np.int64)
    return Log(pairs, np.sort(random.integers(0, 20 * WEEK, len(pairs))))


@pytest.fixture(scope="module")
def rows(noise):
    """Ring a acts twice, and one of its pairs all the time. Ring b is slow."""
    return [
        *((str(u), str(v), t) for (u, v), t in zip(*(c.tolist() for c in noise), strict=True)),
        *block("a", 3 * WEEK, 600),
        *block("a", 15 * WEEK, DAY),
        *(("a0", "a0", time) for time in range(0, 20 * WEEK, 3600)),
        *block("b", 6 * WEEK, 5 * WEEK, (15, 10)),
    ]


@pytest.fixture(scope="module")
def index(rows):
    return index_of_rows(rows)


def names(found):
    return sorted((row["left"][0][0], row["start"] // WEEK) for row in found.records())


def test_each_ring_is_listed_once_and_described_by_the_rows_it_selects(index, rows):
    found = core.rings(index)
    assert names(found) == [("a", 3), ("a", 15), ("b", 6)]
    assert all(better > worse > 0 for better, worse in combinations(found.columns["score"], 2))
    for ring in found.records():
        cells = set(product(ring["left"], ring["right"]))
        own = [row for row in rows if row[:2] in cells and ring["start"] <= row[2] <= ring["end"]]
        edges, times = {row[:2] for row in own}, [row[2] for row in own]
        listed = zip(ring["left"], ring["neighbours"], strict=True)
        assert {(left, ring["right"][at]) for left, ats in listed for at in ats} == edges == cells
        assert (ring["edges"], ring["butterflies"]) == (len(edges), naive.butterflies_among(edges))
        assert (ring["start"], ring["end"]) == (ring["first"], ring["last"])
        assert (ring["first"], ring["last"]) == (min(times), max(times))
        assert ring["median_gap"] == naive_gaps.median_gap(own)


def test_filters_keep_some_rings(index):
    assert names(core.rings(index, max_span=DAY)) == [("a", 3), ("a", 15)]
    assert names(core.rings(index, max_span=600)) == [("a", 3)]
    assert names(core.rings(index, 5 * WEEK, 14 * WEEK)) == [("b", 6)]
    assert names(core.rings(index, ego=core.Ego("right", "b9"))) == [("b", 6)]
    assert names(core.rings(index, ego=core.Ego("left", "0"))) == []
    assert core.rings(index, limit=2).records() == core.rings(index, limit=10**30).records()[:2]


def test_max_span_leaves_out_slices_of_a_lasting_ring_but_not_its_bursts(rows):
    """One basket always sells. Then twelve buyers all take it within minutes."""
    baskets = [(f"c{time}", time) for time in range(0, 20 * WEEK, 2 * DAY)]
    burst = [(f"d{buyer}", 12 * WEEK + DAY + 60 * buyer) for buyer in range(12)]
    for buyers, brief in ((baskets, []), (baskets + burst, [("d", 12)])):
        sales = [(buyer, f"c{item}", time) for buyer, time in buyers for item in range(8)]
        index = index_of_rows(rows + sales)
        assert ("c", 0) in names(core.rings(index))
        assert names(core.rings(index, max_span=4 * WEEK)) == [("a", 3), ("a", 15), *brief]


def test_ids_do_not_change_the_scores_where_rows_share_times(rows):
    by_day = [(left, right, time // DAY) for left, right, time in rows]
    renamed = [(left[::-1], right[::-1], day) for left, right, day in by_day]
    one, other = (core.rings(index_of_rows(each)).columns for each in (by_day, renamed))
    assert len(one["score"]) == 3
    assert all(one[name] == other[name] for name in ("score", "start", "end", "edges"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limit": 0}, "limit must be 1 or more"),
        ({"max_span": -1}, "max_span: .* is negative"),
        ({"max_span": "1d"}, "needs a calendar"),
        ({"ego": core.Ego("left", "nobody")}, "no left vertex"),
    ],
)
def test_mistakes_are_named(index, options, message):
    with pytest.raises(core.PapilioError, match=message):
        core.rings(index, **options)


def test_the_index_and_the_threads_do_not_change_the_rings(index, rows):
    for threads, settings in ((1, {"methods": "bounds", "table_cells": 1}), (3, {})):
        with pool.using_threads(threads):
            assert core.rings(index_of_rows(rows, **settings)) == core.rings(index)


@pytest.mark.parametrize("resolution", [None, "1d"])
def test_times_are_dates_and_gaps_seconds(rows, resolution):
    in_ms = [(left, right, 1_700_006_400_000 + 1000 * time) for left, right, time in rows]
    index = core.build(edges_of(in_ms, "ms"), resolution=resolution)
    found = core.rings(index, end="2024-01", max_span="1h")
    (ring,) = found.records()
    assert ring["start"][:10] == ring["end"][:10] == "2023-12-06"
    assert ring["median_gap"] == (0 if resolution else pytest.approx(175, rel=0.2))
    assert index.butterflies(ring["start"], ring["end"]) >= ring["butterflies"] == 66 * 28
    assert found.to_polars()["last"].dt.day().to_list() == [6]
    assert core.rings(index, "2030").to_polars().is_empty()


@pytest.fixture
def searched(monkeypatch):
    """The first and last time of each window that is searched."""
    windows, search = [], module.search_window

    def spy(log, timeline, start, stop):
        windows.append((timeline[start], timeline[stop - 1]))
        return search(log, timeline, start, stop)

    monkeypatch.setattr(module, "search_window", spy)
    return windows


def test_only_the_windows_that_new_rows_touch_are_searched_again(rows, tmp_path, searched):
    index_of_rows(rows, path := tmp_path / "log.gsi")
    live, late = core.LiveFile(path), block("0", 13 * WEEK, 60)
    before = core.rings(live.current())
    searched.clear()
    assert core.rings(live.current(), limit=1, max_span=WEEK).records()[0] in before.records()
    assert not searched
    core.append(path, late)
    after = core.rings(live.current())
    assert searched
    assert all(first < 13 * WEEK + 60 and last >= 13 * WEEK for first, last in searched)
    assert after == core.rings(index_of_rows(rows + late))
    assert ("0", 13) in names(after)

    core.fold(path)
    folded = core.LiveFile(path)
    searched.clear()
    folded.succeed(live)
    assert core.rings(folded.current()) == after
    assert not searched

    # As many rows, at the same times, take the place of those that are deleted.
    core.delete(path, left=sorted({left for left, *_ in late}))
    scattered = [(f"x{at}", f"y{at}", time) for at, (*_, time) in enumerate(late)]
    core.append(path, scattered)
    (reopened := core.LiveFile(path)).succeed(folded)
    assert core.rings(reopened.current()) == core.rings(folded.current())
    assert names(core.rings(folded.current())) == names(before)


def test_nothing_is_kept_without_memory_for_it(rows, searched, monkeypatch):
    monkeypatch.setattr(memory, "budget", 0)
    index = index_of_rows(rows)
    assert core.rings(index, end=WEEK) == core.rings(index, end=WEEK)
    assert len(searched) == 2 * len(set(searched)) > 0


@pytest.mark.parametrize("is_kept", [True, False])
def test_a_search_is_priced_as_done_only_while_it_is_kept(rows, monkeypatch, is_kept):
    monkeypatch.setattr(memory, "budget", 10**9 if is_kept else 2400)
    index = index_of_rows(rows)
    before = module.rings_seconds(index, 3 * WEEK, 4 * WEEK)
    assert core.rings(index, 3 * WEEK, 4 * WEEK).records()
    assert (module.rings_seconds(index, 3 * WEEK, 4 * WEEK) < before) == is_kept


def ring_scores(index, widths, end="latest"):
    text = core.gauges(index, "log", [*map(str, widths)], end, metrics=["ring_score"])
    lines = [line for line in text.splitlines() if line.startswith("papilio_ring_score")]
    return [float(line.split()[-1]) for line in lines]


def test_the_gauge_scores_the_rings_that_began_in_each_window(index):
    end, widths = 3 * WEEK + 600, (DAY, 9 * WEEK)
    assert ring_scores(index, widths, end) == core.rings(index, end=end).columns["score"] * 2
    day, weeks = ring_scores(index, widths, 11 * WEEK)
    assert day == 0 < weeks
    assert ring_scores(index, widths, -WEEK) == [0, 0]


def test_the_gauge_sees_a_ring_that_has_its_window_to_itself(rows):
    assert ring_scores(index_of_rows(rows + block("z", 90 * WEEK, 1)), [DAY])[0] > 20


def test_the_gauge_searches_only_the_newest_rows(rows, searched, monkeypatch):
    monkeypatch.setitem(core.gauges.__globals__, "_SEARCHED_ROWS", (10, 5000))
    assert ring_scores(index_of_rows(rows), [99 * WEEK])[0] > 20
    assert min(searched)[0] == sorted(time for *_, time in set(rows))[-5000]


def test_a_search_reports_its_progress_and_can_be_cancelled(rows):
    class Impatient(core.Progress):
        def advance(self, amount):
            unwanted.set()

    unwanted, index = threading.Event(), index_of_rows(rows)
    with core.cancellation(unwanted), pytest.raises(core.QueryCancelledError):
        core.rings(index, progress=Impatient())
    assert len(names(core.rings(index))) == 3


@pytest.mark.filterwarnings("ignore:The index has no rows")
def test_an_empty_index_has_no_rings_until_rows_come(rows, tmp_path):
    index = core.build([], path := tmp_path / "log.gsi", allow_empty=True, time_unit="none")
    assert core.rings(index).to_polars().is_empty()
    assert ring_scores(index, [DAY]) == [0]
    core.append(path, rows)
    assert core.rings(core.open_index(path)) == core.rings(index_of_rows(rows))


@given(small_temporal_graphs())
def test_tiny_logs_have_no_rings(rows):
    assert not core.rings(index_of_rows(rows)).records()


@given(st.integers(-(2**62), 2**61), st.integers(1, 62), st.integers(0, 2**32))
def test_every_span_lies_in_a_window_at_most_eight_times_as_long(origin, bits, seed):
    random = np.random.default_rng(seed)
    ticks = origin + random.integers(0, 2**bits, 600)
    timeline, log = log_events(np.arange(600), np.arange(600), ticks)
    starts, stops = windows_to_search(log, timeline, 0, len(timeline), lambda _: 10**6)
    assert len(set(zip(starts, stops, strict=True))) == len(starts)
    ordered, first = sorted(ticks.tolist()), random.integers(0, 540)
    low, high = ordered[first], ordered[random.integers(first + 50, 600)]
    ends = zip(timeline[starts].tolist(), timeline[stops - 1].tolist(), strict=True)
    assert min(b - a for a, b in ends if a <= low and high <= b) <= max(8 * (high - low), 1)


@pytest.mark.parametrize("name", ["movietweetings.dat.gz", "out.opsahl-ucforum"])
def test_bursts_planted_in_real_logs_are_found_and_dated(real_data, name):
    edges = core.read_edges(real_data / name)
    with planting(log := Log.of(edges.left, edges.right, edges.ticks)) as is_listed:
        for length in LENGTHS.values():
            assert is_listed(next(bursts(log, (12, 8), length, active=True, seed=length)), None)


def test_shuffled_logs_have_no_rings(real_data):
    edges = core.read_edges(real_data / "coordination/german-elections.csv.gz")
    log = Log.of(edges.left, edges.right, edges.ticks)
    assert len(core.rings(index_of(log)).records()) == 10
    assert not any(core.rings(index_of(log.shuffled(seed))).records() for seed in range(5))
