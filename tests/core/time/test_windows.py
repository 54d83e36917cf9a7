import math
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import QueryError
from core.time.clock import Clock
from core.time.windows import parse_windows, window_ticks
from tests.naive_time import unix

SECONDS = Clock("s")
LONDON = Clock("s", 0, "Europe/London")


def window(clock, start, end):
    return window_ticks(clock, start, end, 100, 200)


def batch(clock, pairs):
    windows = parse_windows(clock, pairs, 100, 200)
    assert all(ends.dtype == np.int64 and ends.flags.carray for ends in windows)
    return list(zip(windows.starts.tolist(), windows.ends.tolist(), strict=True))


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        (None, None, (100, 200)),
        ("", " ", (100, 200)),
        (150, None, (150, 200)),
        (300, None, (300, 300)),
        (None, 50, (50, 50)),
        ("-3", " 4 ", (-3, 4)),
        (1.5, "7.5", (2, 7)),
        (1.2, 1.7, (2, 1)),
        ("1e3", "1e 4", (1000, 10_000)),
        (Decimal("2.0"), np.int32(3), (2, 3)),
        ("1700000000000000001", 1700000000000000003, (1700000000000000001, 1700000000000000003)),
        ("-1e999999999", 1e300, (-(2**63), 2**63 - 1)),
        ("1e-999999999", "1", (1, 1)),
    ],
)
def test_numbers(start, end, expected):
    assert window(Clock(), start, end) == expected
    assert batch(Clock(), [(start, end)]) == [expected]


@pytest.mark.parametrize(
    "value",
    [
        "2024-07-01T10:00:00Z",
        "2024-07-01t10:00z",
        "2024-07-01 10:00:00 UTC",
        "2024-07-01T11",
        "2024-07-01 11:00",
        "2024-07-01T15:30:00+05:30",
        "2024-07-01T15:30:00 05:30",
        "2024-07-01 15:30:00 +0530",
        "2024-07-01T06:00:00.000-04",
        "20240701T100000Z",
        "2024-W27-1T10:00Z",
        "1719828000",
        datetime(2024, 7, 1, 11),
        datetime(2024, 7, 1, 10, tzinfo=UTC),
        np.datetime64("2024-07-01T11:00", "ns"),
    ],
)
def test_spellings_of_one_instant(value):
    assert window(LONDON, value, value) == (1719828000, 1719828000)


@pytest.mark.parametrize(
    ("value", "first", "after"),
    [
        ("2024-02", "2024-02-01T00:00Z", "2024-03-01T00:00Z"),
        ("2024-02-29", "2024-02-29T00:00Z", "2024-03-01T00:00Z"),
        ("2024-03-31", "2024-03-31T00:00Z", "2024-03-31T23:00Z"),
        (date(2024, 10, 27), "2024-10-26T23:00Z", "2024-10-28T00:00Z"),
        ("2025-W01", "2024-12-30T00:00Z", "2025-01-06T00:00Z"),
        (np.datetime64("2024"), "2024-01-01T00:00Z", "2025-01-01T00:00Z"),
    ],
)
def test_an_end_includes_all_of_its_day_or_month(value, first, after):
    clock = Clock("ms", 0, "Europe/London")
    assert window(clock, value, value) == (unix(first) * 1000, unix(after) * 1000 - 1)


def test_local_times_that_were_skipped_or_repeated():
    assert window(LONDON, "2024-03-31T01:30", "2024-10-27T01:30") == (
        unix("2024-03-31T01:00Z"),
        unix("2024-10-27T00:30Z"),
    )


def test_every_digit_of_a_second_counts():
    start, end = "1970-01-01T00:00:01.000000001Z", "1970-01-01T00:00:03,9999999999Z"
    assert window(Clock("ns"), start, end) == (10**9 + 1, 4 * 10**9 - 1)
    assert window(SECONDS, start, end) == (2, 3)


def test_a_day_or_year_that_a_window_touches_is_included():
    assert window(Clock("day"), "1970-01-02T15:00", "1970-02") == (1, 58)
    assert window(Clock("year"), "2019-06-01", "2021-01-01T00:00:00.001Z") == (2019, 2021)
    assert window(Clock("year"), "2019", "2021-12") == (2019, 2021)


def test_a_resolution_widens_both_ends():
    clock = Clock("s", 0, "Europe/London", "1d")
    pair = ("2024-03-30T23:59:59.5", "2024-03-31T00:00")
    expected = (unix("2024-03-30T00:00Z"), unix("2024-03-31T23:00Z") - 1)
    assert [window(clock, *pair)] == batch(clock, [pair]) == [expected]
    assert batch(Clock(resolution="10"), [[9.5, 10], [-1, 0]]) == [(0, 19), (-10, 9)]


numbers = (
    st.integers(-(2**65), 2**65)
    | st.integers(-1000, 1000)
    | st.decimals(-100, 100, places=3).map(float)
    | st.floats(-2e9, 2e9)
    | st.floats(allow_nan=False, allow_infinity=False)
)


@pytest.mark.parametrize("decimals", [0, 2, 6])
@given(st.lists(st.tuples(numbers, numbers), max_size=2))
def test_a_batch_of_numbers_is_read_exactly(decimals, drawn):
    pairs = [sorted(pair, key=lambda end: Fraction(str(end))) for pair in drawn]
    exact = [[Fraction(str(end)) * 10**decimals for end in pair] for pair in pairs]
    expected = [
        tuple(min(max(tick, -(2**63)), 2**63 - 1) for tick in (math.ceil(start), math.floor(end)))
        for start, end in exact
    ]
    assert batch(Clock("none", decimals), pairs) == expected


@pytest.mark.parametrize("resolution", ["1w", "1mo", "7"])
@pytest.mark.parametrize("zone", ["UTC", "America/New_York"])
@given(st.lists(st.tuples(numbers, numbers), max_size=2))
def test_a_batch_is_widened_as_its_windows_are(resolution, zone, drawn):
    clock = Clock("ms", 0, zone, resolution)
    pairs = [sorted(pair, key=lambda end: Fraction(str(end))) for pair in drawn]
    assert batch(clock, pairs) == [window(clock, *pair) for pair in pairs]


@pytest.mark.parametrize("dtype", ["i4", "i8", "u8", "f4", "f8", "U3", "O"])
def test_a_batch_may_be_an_array(dtype):
    assert batch(Clock("none", 1), np.array([[1, 2], [3, 5]], dtype)) == [(10, 20), (30, 50)]


@pytest.mark.parametrize(
    ("clock", "start", "end", "message"),
    [
        (SECONDS, 2, 1, "start .* is after end"),
        (SECONDS, 1.7, 1.2, "start .* is after end"),
        (SECONDS, "2024-02-01", "2024-01", "start .* is after end"),
        (Clock("day"), "2024-02-01T15:00", "2024-02-01T09:00", "start .* is after end"),
        (Clock("s", resolution="1d"), 2, 1, "start .* is after end"),
        (SECONDS, "2023-02-29", None, "start: cannot read"),
        (SECONDS, None, "2024-01-01T25:00", "end: cannot read"),
        (SECONDS, None, "01/02/2024", "end: cannot read.*ambiguous.*ISO 8601"),
        (SECONDS, "1_000", None, "start: cannot read"),
        (SECONDS, "9" * 5000, None, "start: cannot read"),
        (SECONDS, float("nan"), 1, "start: cannot read"),
        (SECONDS, 0, float("inf"), "end: cannot read"),
        (SECONDS, True, 5, "start: cannot read"),
        (SECONDS, 0, [1], "end: cannot read"),
        (Clock(), "2024-01-01", None, "start: .*calendar.*--time-unit"),
    ],
)
def test_a_bad_window_is_named_by_parameter_and_position(clock, start, end, message):
    with pytest.raises(QueryError, match=f"^{message}"):
        window(clock, start, end)
    with pytest.raises(QueryError, match=rf"^windows\[1\]: {message}"):
        batch(clock, [[0, 1], [start, end]])


@pytest.mark.parametrize("pair", [[1], [1, 2, 3], "12", 5, None, {"a": 1, "b": 2}])
def test_a_window_must_be_a_pair(pair):
    with pytest.raises(QueryError, match=r"windows\[1\].*not a pair"):
        batch(SECONDS, [[0, 1], pair])


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("2024/3/1", "2024-03-01", "2024-03-01"),
        ("2024.03.01", "2024-03-01", "2024-03-01"),
        ("2024-3", "2024-03-01", "2024-03-31"),
        ("2024-03-01 9:30", "2024-03-01T09:30", "2024-03-01T09:30"),
        ("2024/7/1 9:30:05Z", "2024-07-01T10:30:05", "2024-07-01T10:30:05"),
        ("February 2024", "2024-02-01", "2024-02-29"),
        ("5-sept-2024", "2024-09-05", "2024-09-05"),
        ("Mar 5, 2024 18:00", "2024-03-05T18:00", "2024-03-05T18:00"),
        ("2024Q1", "2024-01-01", "2024-03-31"),
        ("q4 2024", "2024-10-01", "2024-12-31"),
    ],
)
def test_a_date_that_can_mean_one_thing_needs_no_iso(text, start, end):
    assert [window(LONDON, text, text)] == batch(LONDON, [(text, text)])
    assert window(LONDON, text, text) == window(LONDON, start, end)


@pytest.mark.parametrize(
    "text", ["01/02/2024", "31/01/21", "2024/2/30", "2024Q5", "Marsh 2024", "2024/3/1 13:30 PM"]
)
def test_a_date_that_is_in_doubt_is_refused_as_it_was_written(text):
    with pytest.raises(QueryError, match=f'cannot read "{text}"'):
        window(LONDON, text, None)
