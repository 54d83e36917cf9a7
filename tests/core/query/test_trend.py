import csv
import io

import numpy as np
import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from tests import naive
from tests.graphs import edges_of, index_of, random_rows, small_temporal_graphs
from tests.naive_time import unix

# Every pair is new, so a window's edges count its events.
HALF_HOURS = range(unix("2023-12-30T00:00Z"), unix("2024-11-03T00:00Z"), 1800)


@pytest.fixture(scope="module", params=[None, "1d"])
def london(request):
    rows = [(at % 97, at // 97, time) for at, time in enumerate(HALF_HOURS)]
    return core.build(edges_of(rows, "s", timezone="Europe/London"), resolution=request.param)


@pytest.fixture(scope="module")
def small():
    return index_of(random_rows(0, 300, 8, 9, 100))


@given(small_temporal_graphs(), st.integers(1, 5), st.none() | st.integers(1, 8))
def test_rows_match_the_definition(rows, step, width):
    found = core.trend(index_of(rows), 0, 14, step=step, width=width).records()
    stops = range(step, 15 + step, step)
    windows = [(stop - (width or step), min(stop - 1, 14)) for stop in stops]
    assert [(row["start"], row["end"], row["butterflies"], row["edges"]) for row in found] == [
        (*window, naive.butterflies(rows, *window), len(naive.window_edges(rows, *window)))
        for window in windows
        if window[0] <= window[1]
    ]


@pytest.mark.parametrize("step", ["1d", "25h", "1w", "1mo", "1q", "1y"])
def test_tumbling_rows_hold_every_event_once(london, step):
    assert sum(core.trend(london, step=step).columns["edges"]) == len(HALF_HOURS)


def test_leap_days_and_clock_changes(london):
    rows = core.trend(london, step="1d").records()
    events = {row["start"][:10]: row["edges"] for row in rows}
    assert [events[f"2024-{day}"] for day in ("02-29", "03-31", "10-27")] == [48, 46, 50]


@pytest.mark.parametrize(
    "options", [{}, {"step": "1d", "width": "1mo"}, {"step": "2w", "expanding": True}]
)
def test_a_row_equals_the_counts_of_its_own_start_and_end(london, options):
    rows = core.trend(london, "2024-01-17T09:12:44.731Z", "2024-10-29T01:02:03.456Z", **options)
    windows = london.windows(list(zip(rows.columns["start"], rows.columns["end"], strict=True)))
    counts = core.measure(london, windows, ("butterflies", "three_paths", "bcc")).columns
    for name, column in counts.items():
        assert np.array_equal(np.array(rows.columns[name], float), column, equal_nan=True)


def test_expanding_rows_start_at_the_origin(small):
    rows = core.trend(small, 10, step=30, expanding=True)
    assert (rows.columns["start"], rows.columns["end"]) == ([10, 10, 10], [39, 69, 99])
    assert (rows.step, rows.width) == (30, None)


def test_metrics_follow_the_standard_columns(small):
    rows = core.trend(small, step=50, metrics="mean_left_degree, edges,left_vertices")
    assert rows.csv().splitlines()[0] == (
        "start,end,partial,butterflies,three_paths,bcc,edges,mean_left_degree,left_vertices"
    )
    assert all(r["mean_left_degree"] == r["edges"] / r["left_vertices"] for r in rows.records())


def test_csv_and_json_say_the_same(small):
    rows = core.trend(small, 0, 149, step=50)
    records = orjson.loads(orjson.dumps(rows.records()))
    assert (records[-1]["bcc"], records[-1]["partial"]) == (None, True)
    assert records == [
        {name: orjson.loads(cell or "null") for name, cell in row.items()}
        for row in csv.DictReader(io.StringIO(rows.csv()))
    ]


def test_an_ego_restricts_every_row():
    square = [(left, right, 0) for left in "ab" for right in "xy"]
    index = index_of(
        square + [(left, right, time) for left in "cd" for right in "vw" for time in (0, 1)]
    )
    assert core.trend(index, step=1).columns["butterflies"] == [2, 1]
    assert core.trend(index, step=1, ego=core.Ego("left", "a")).columns["butterflies"] == [1, 0]


def test_estimates_carry_their_bounds():
    rows = random_rows(1, 400, 9, 9, 200)
    index = index_of(rows, methods="exact,bounds", table_cells=4)
    found = core.trend(index, step=7, width=90, method="bounds")
    assert (found.method, found.exact) == ("bounds", False)
    for row in found.records():
        assert row["lower"] <= naive.butterflies(rows, row["start"], row["end"]) <= row["upper"]


def test_more_rows_are_expected_to_take_longer(small):
    assert 0 < core.trend_seconds(small, step=50) < core.trend_seconds(small, step=1)


@pytest.mark.parametrize("query", [core.trend, core.trend_seconds])
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"step": 0}, core.QueryError, "step"),
        ({"step": "1d"}, core.QueryError, "calendar"),
        ({"step": 1, "max_rows": 99}, core.LimitError, "100 rows"),
        ({"metrics": ["bcc", "girth"]}, core.QueryError, "girth"),
        ({"start": 9, "end": 8}, core.QueryError, "after"),
    ],
)
def test_bad_parameters_are_named(small, query, options, error, message):
    with pytest.raises(error, match=message):
        query(small, **options)
