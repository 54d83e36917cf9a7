"""Bare numbers that were meant as a date, or as Unix time in another unit."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from core.errors import QueryError
from core.time.asking import Asking, QueryWarning
from core.time.clock import Clock
from core.time.windows import parse_windows, window_ticks
from tests.naive_time import unix

SECONDS = Clock("s")
DATA = unix("2023-01-01T00:00Z"), unix("2024-12-31T00:00Z")
NEW_YEAR, APRIL = unix("2024-01-01T00:00Z"), unix("2024-04-01T00:00Z")
UNITS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def read(start, end, clock=SECONDS, data=DATA):
    with Asking() as asking:
        return window_ticks(clock, start, end, *data), asking.warnings


@pytest.mark.parametrize("form", [int, str])
@pytest.mark.parametrize(
    ("number", "first", "last", "meaning"),
    [
        (2024, "2024-01-01T00:00Z", "2024-12-31T23:59:59Z", "a year"),
        (202402, "2024-02-01T00:00Z", "2024-02-29T23:59:59Z", "a month"),
        (20240331, "2024-03-31T00:00Z", "2024-03-31T23:59:59Z", "a day"),
        (202403311800, "2024-03-31T18:00Z", "2024-03-31T18:00Z", "a date and time"),
        (20240331180000, "2024-03-31T18:00Z", "2024-03-31T18:00Z", "a date and time"),
    ],
)
def test_a_number_far_from_the_data_is_the_date_that_it_spells(form, number, first, last, meaning):
    window, warnings = read(form(number), form(number))
    assert window == (unix(first), unix(last))
    assert [meaning in text and str(number) in text for text in warnings] == [True, True]


@pytest.mark.parametrize("own", UNITS)
@pytest.mark.parametrize("sent", UNITS)
def test_unix_time_is_read_in_any_unit(own, sent):
    data = tuple(second * UNITS[own] for second in DATA)
    window, warnings = read(NEW_YEAR * UNITS[sent], (APRIL - 1) * UNITS[sent], Clock(own), data)
    assert window == (NEW_YEAR * UNITS[own], (APRIL - 1) * UNITS[own])
    assert len(warnings) == 2 * (own != sent)


@pytest.mark.parametrize(
    ("unit", "data", "window"),
    [("day", (19_000, 20_000), (19_723, 19_813)), ("year", (1990, 2030), (2024, 2024))],
)
def test_unix_time_is_read_on_an_index_of_dates(unit, data, window):
    assert read(NEW_YEAR * 1000, APRIL * 1000 - 1, Clock(unit), data)[0] == window


def test_a_range_that_grafana_sends_may_reach_beyond_the_data():
    assert read(0, APRIL * 1000)[0] == (0, APRIL)
    assert read(10**12, 2 * 10**12)[0] == (10**9, 2 * 10**9)


@pytest.mark.parametrize("start", [0, 1, -1, -(2**63), None])
@pytest.mark.parametrize(
    "end", [2**31 - 1, 2**32, 2**53 - 1, 2**63 - 1, 10**12, 9_999_999_999_999, 253_402_300_799]
)
def test_no_start_and_no_end_keep_their_meaning(start, end):
    assert read(start, end) == ((DATA[0] if start is None else start, end), [])


@given(st.sampled_from([*UNITS, "day", "year"]), st.integers(4, 18), st.data())
def test_a_number_within_the_data_keeps_its_meaning(unit, digits, drawn):
    first, start, end, last = sorted(drawn.draw(st.integers(0, 10**digits)) for _ in range(4))
    for form in (int, str):
        assert read(form(start), form(end), Clock(unit), (first, last))[0] == (start, end)


def test_a_number_near_the_data_keeps_its_meaning():
    assert read(2024, 20240331, data=(50_000, 9_000_000)) == ((2024, 20240331), [])


def test_a_number_that_is_both_within_the_data_and_a_year_of_it_gets_a_warning():
    window, (warning,) = read(2024, None, data=(0, DATA[1]))
    assert window == (2024, DATA[1])
    assert "write 2024-01" in warning


def test_without_a_calendar_a_number_is_a_number():
    window, (warning,) = read(2024, 2024, Clock())
    assert window == (2024, 2024)
    assert "outside the data" in warning


NUMBERS = [0, 7, 2023, 2024, 202402, 20240331, 10**9, *DATA, APRIL, APRIL * 1000, 10**15, 2**62]


@pytest.mark.parametrize("form", [list, np.array, lambda pairs: np.array(pairs, str).tolist()])
def test_a_batch_reads_each_window_as_it_would_alone(form):
    # Sorted by what they mean, so that no window is reversed.
    ordered = sorted(NUMBERS, key=lambda number: read(number, None)[0][0])
    pairs = [[start, end] for at, start in enumerate(ordered) for end in ordered[at:]]
    for batch in (pairs, *([pair, pair] for pair in pairs)):
        with Asking():
            windows = parse_windows(SECONDS, form(batch), *DATA)
        assert list(zip(*windows, strict=True)) == [read(*pair)[0] for pair in batch]


@pytest.mark.parametrize("resolution", [None, "1d"])
@pytest.mark.parametrize("own", UNITS)
@pytest.mark.parametrize("sent", UNITS)
def test_a_batch_in_another_unit_equals_its_windows_alone(own, sent, resolution):
    clock, data = Clock(own, 0, "UTC", resolution), [second * UNITS[own] for second in DATA]
    reach = np.array([DATA[0] - 5 * 10**7, DATA[1] + 5 * 10**7]) * UNITS[sent]
    pairs = np.sort(np.random.default_rng(0).integers(*reach, (60, 2))).tolist()
    pairs += [[202401010000, 202402010000]]
    with Asking() as asking:
        windows = parse_windows(clock, pairs, *data)
    assert list(zip(*windows, strict=True)) == [read(*pair, clock, data)[0] for pair in pairs]
    assert asking.warnings[0].startswith("windows[0] and 59 more") or own == sent


def test_a_batch_has_one_warning_of_each_kind_with_its_position():
    pairs = [[NEW_YEAR, APRIL]] * 3000 + [[2024, APRIL]] * 500
    with pytest.warns(QueryWarning) as caught:
        parse_windows(SECONDS, pairs, *DATA)
    (warning,) = caught
    assert str(warning.message).startswith('windows[3000] and 499 more: start "2024"')
    assert warning.filename == __file__


@given(
    st.sampled_from(["s", "ms"]),
    st.sampled_from(["UTC", "America/Havana", "Pacific/Apia"]),
    st.sampled_from([None, "1w"]),
    st.lists(st.integers(14_900, 15_400), min_size=2, max_size=2).map(sorted),
)
def test_the_quick_reading_of_a_date_is_the_general_one(unit, zone, resolution, days):
    clock, dates = Clock(unit, 0, zone, resolution), [str(np.datetime64(day, "D")) for day in days]
    spaced = [f" {text}" for text in dates]
    assert read(*dates, clock, (0, 10**13)) == read(*spaced, clock, (0, 10**13))


@given(
    st.sampled_from(
        [
            Clock(),
            Clock("none", 2),
            Clock("s"),
            Clock("s", 3),
            Clock("year"),
            Clock("s", resolution="1h"),
        ]
    ),
    st.sampled_from([(0, 1000), (1990, 2020), (17 * 10**8, 171 * 10**7)]),
    st.data(),
)
def test_the_quick_reading_of_a_number_is_the_general_one(clock, span, drawn):
    marks = st.sampled_from([0, 2024, *span, span[0] - 31_556_952, span[1] + 31_556_952, 2**63])
    numbers = st.tuples(marks, st.integers(-2, 2) | st.floats(-2, 2)).map(sum)
    ends = sorted(
        drawn.draw(st.lists(numbers, min_size=2, max_size=2)), key=lambda end: Decimal(str(end))
    )
    data, exact = [tick * clock.scale for tick in span], [Decimal(str(end)) for end in ends]
    try:
        general = read(*exact, clock, tuple(data))
    except QueryError:
        reject()
    quick = read(*ends, clock, tuple(data))
    assert quick[0] == general[0] and len(quick[1]) == len(general[1])
