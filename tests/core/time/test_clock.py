import pickle
from dataclasses import asdict
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import QueryError, SettingsError
from core.time.clock import Clock
from core.time.windows import window_ticks
from tests import naive_time
from tests.naive_time import unix

CLOCKS = [
    Clock(),
    Clock("none", 3),
    Clock("none", 25),
    Clock("s"),
    Clock("s", 2, "Asia/Kathmandu"),
    Clock("ms", 0, "America/New_York"),
    Clock("ns"),
    Clock("ns", 2, "Europe/Amsterdam"),
    Clock("day"),
    Clock("day", 5),
    Clock("year"),
    Clock("year", 2),
]
ticks = st.integers(0, 63).flatmap(lambda bits: st.integers(-(2**bits), 2**bits - 1))


@pytest.mark.parametrize("clock", CLOCKS, ids=str)
@given(st.lists(ticks, max_size=3))
def test_what_is_shown_reads_back_as_the_same_window(clock, drawn):
    starts, ends = [clock.show_start(t) for t in drawn], [clock.show_end(t) for t in drawn]
    assert clock.show_starts(np.array(drawn, np.int64)) == starts
    assert clock.show_ends(np.array(drawn, np.int64)) == ends
    for tick, start, end in zip(drawn, starts, ends, strict=True):
        assert window_ticks(clock, start, end, tick, tick) == (tick, tick)


@pytest.mark.parametrize(
    ("clock", "tick", "start", "end"),
    [
        (Clock(), -5, -5, -5),
        (Clock("none", 2), 150, 1.5, 1.5),
        (Clock("none", 9), 10**18 + 1, "1000000000.000000001", "1000000000.000000001"),
        (Clock("s"), -1, "1969-12-31T23:59:59Z", "1969-12-31T23:59:59Z"),
        (
            Clock("ms", 0, "Asia/Kolkata"),
            7,
            "1970-01-01T05:30:00.007+05:30",
            "1970-01-01T05:30:00.007+05:30",
        ),
        (Clock("day"), 59, "1970-03-01", "1970-03-01"),
        (Clock("year"), 2020, "2020-01-01", "2020-12-31"),
        (Clock("s"), 10**12, 10**12, 10**12),
    ],
)
def test_how_ticks_are_shown(clock, tick, start, end):
    assert (clock.show_start(tick), clock.show_end(tick)) == (start, end)


@pytest.mark.parametrize("zone", ["UTC", "Europe/London", "America/Sao_Paulo", "Asia/Kolkata"])
@pytest.mark.parametrize("unit", ["d", "w", "mo", "q", "y"])
def test_times_round_down_to_the_local_start_of_their_unit(zone, unit):
    seconds = np.random.default_rng(0).integers(-(10**8), 17 * 10**8, 1500)
    days = [naive_time.first_day(second, unit, zone) for second in seconds.tolist()]
    floors = Clock("ms", 0, zone, f"1{unit}").floor(seconds * 1000 + 999)
    assert floors.tolist() == [naive_time.midnight(day, zone) * 1000 for day in days]


@pytest.mark.parametrize(
    ("zone", "resolution", "time", "floor"),
    [
        ("Asia/Kolkata", "1h", "2024-01-01T10:20+05:30", "2024-01-01T10:00+05:30"),
        ("Europe/London", "1h", "2024-10-27T01:20+01:00", "2024-10-27T01:00+01:00"),
        ("Europe/London", "1h", "2024-10-27T01:20Z", "2024-10-27T01:00Z"),
        ("Europe/London", "6h", "2024-07-01T11:59+01:00", "2024-07-01T06:00+01:00"),
        ("Europe/London", "6h", "2024-03-31T05:00+01:00", "2024-03-31T00:00Z"),
        ("UTC", "10y", "2029-12-31T00:00Z", "2020-01-01T00:00Z"),
        ("UTC", "100", "1970-01-01T00:05:30Z", "1970-01-01T00:05Z"),
    ],
)
def test_other_resolutions(zone, resolution, time, floor):
    assert Clock("s", 0, zone, resolution).floor(np.array([unix(time)])).tolist() == [unix(floor)]


def test_resolutions_on_days_years_and_plain_numbers():
    assert Clock("day", resolution="1w").floor(np.array([3, 4])).tolist() == [-3, 4]
    assert Clock("day", resolution="1mo").floor(np.array([58, 59])).tolist() == [31, 59]
    assert Clock("day", 1, resolution="1mo").floor(np.array([589, 590])).tolist() == [310, 590]
    assert Clock("year", resolution="5y").floor(np.array([2019, 2020])).tolist() == [2015, 2020]
    assert Clock("year", resolution="1d").floor(np.array([2019])).tolist() == [2019]
    assert Clock("none", 1, resolution="0.5").floor(np.array([-1, 9])).tolist() == [-5, 5]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"unit": "weeks"}, "--time-unit"),
        ({"unit": "ns", "decimals": 10}, "decimal places"),
        ({"timezone": "Nowhere"}, "--timezone"),
        ({"resolution": "1d"}, "--resolution.*calendar.*--time-unit"),
        ({"resolution": "2.5"}, "--resolution.*multiple of 1"),
        ({"unit": "s", "resolution": "0d"}, "--resolution.*more than zero"),
        ({"unit": "s", "resolution": "-1d"}, "--resolution.*negative"),
        ({"unit": "s", "resolution": "often"}, "--resolution.*cannot read"),
    ],
)
def test_bad_settings_name_their_flag(settings, message):
    with pytest.raises(SettingsError, match=message):
        Clock(**settings)


def test_a_clock_survives_storage_and_pickling():
    clock = Clock("s", 3, "Europe/London", "1d")
    assert Clock(**asdict(clock)) == clock == pickle.loads(pickle.dumps(clock))


@pytest.mark.parametrize(
    ("clock", "value", "expected"),
    [
        (Clock(), 0, 0),
        (Clock(), "7.9", 7),
        (Clock("none", 2), 0.29, 29),
        (Clock("ms"), "15min", 900_000),
        (Clock("ms"), "5m", 300_000),
        (Clock("ms"), "1.5h", 5_400_000),
        (Clock("ms"), timedelta(seconds=2), 2000),
        (Clock("s", 0, "Europe/London"), "1w", 604_800),
        (Clock("day"), "36h", 1),
        (Clock("year"), "2y", 2),
        (Clock("ns"), "1e999999999", 2**63 - 1),
    ],
)
def test_durations_in_ticks(clock, value, expected):
    assert clock.duration_ticks(value, "delta") == expected


@pytest.mark.parametrize(
    ("clock", "value", "message"),
    [
        (Clock("s"), -1, "negative"),
        (Clock("s"), "1y", "no fixed length.*365d"),
        (Clock("s"), "0.5mo", "whole number of months"),
        (Clock("s"), "1MS", "cannot read"),
        (Clock("s"), "1mo2d", "cannot read"),
        (Clock("s"), float("nan"), "cannot read"),
        (Clock("s"), True, "cannot read"),
        (Clock(), "1d", "calendar"),
    ],
)
def test_bad_durations_name_their_parameter(clock, value, message):
    with pytest.raises(QueryError, match=f"^delta.*{message}"):
        clock.duration_ticks(value, "delta")
