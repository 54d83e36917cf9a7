from datetime import datetime
from fractions import Fraction

import pytest

import core
from core import InputError, SettingsError


@pytest.fixture
def times(said):
    def times(cells, **flags):
        ids = ["x"] * len(cells)
        edges = core.edges_from_arrays(ids, ids, cells, progress=said, **flags)
        scale = 10**edges.clock.decimals
        return edges.clock.unit, [Fraction(tick, scale) for tick in edges.ticks.tolist()]

    return times


def unix(iso):
    return int(datetime.fromisoformat(iso + "+00:00").timestamp())


@pytest.mark.parametrize(
    ("unit", "cells"),
    [
        ("s", ["1600000000", "1600000000.123456789", "1.6e9", "+16E8"]),
        ("ms", ["1600000000001"]),
        ("us", ["1600000000000001"]),
        ("ns", ["1600000000000000001"]),
        ("year", ["1984", "2025.0"]),
        ("none", ["0", "242005083083"]),
        ("none", ["719646", "731923"]),
        ("none", ["-5", "-0.25", ".5", "1e-3"]),
        ("none", [str(20210090 + at) for at in range(100)]),
        ("none", ["1"] * 2000 + ["1.5"]),
    ],
)
def test_numbers_are_exact(times, said, unit, cells):
    assert times(cells) == (unit, [Fraction(cell) for cell in cells])
    assert "--time-unit" in said.notes


@pytest.mark.parametrize(
    ("cells", "flags", "values"),
    [
        (["1,5", "−2"], {}, [1.5, -2]),
        (["1,234,567", "1,000"], {}, [1234567, 1000]),
        (["1.234.567,5"], {}, [1234567.5]),
        (["1\xa0234", "1'000"], {}, [1234, 1000]),
        (["681", "1.451"], {"time_format": "decimal-comma"}, [681, 1451]),
        (["681", "1.125"], {"time_format": "decimal-point"}, [681, 1.125]),
    ],
)
def test_notations(times, cells, flags, values):
    assert times(cells, **flags) == ("none", values)


@pytest.mark.parametrize(
    "cell",
    [
        *("2021-01-31T14:30:00", "2021-01-31 14:30", "2021-01-31t14:30:00.000z"),
        *("2021-01-31T15:30:00+01:00", "2021-01-31 09:30:00-05", "2021-01-31T20:00+0530"),
        *("2021-01-31 14:30:00 UTC", "2021-01-31 15:30:00 +0100 CET", "2021-01-31 06:30 PST"),
        *("20210131T143000Z", "20210131143000", "202101311430", "2021/1/31 14:30"),
        *("31/01/2021 14:30", "31.01.2021, 14.30", "1/31/2021 2:30 PM", "1/31/21 2:30:00 p.m."),
        *("31-Jan-21 14:30", "January 31st, 2021 at 2:30pm", "2021年1月31日 14:30"),
        *("Sun, 31 Jan 2021 14:30:00 GMT", "Sun Jan 31 15:30:00 2021 +0100"),
        *("Sun Jan 31 15:30:00 +0100 2021", "31/Jan/2021:07:30:00 -0700", "14:30 31/01/2021"),
        "Sun Jan 31 2021 15:30:00 GMT+0100 (Central European Time)",
        "2021-01-31T15:30:00+01:00[Europe/Paris]",
    ],
)
def test_one_instant_in_many_hands(times, cell):
    assert times([cell]) == ("s", [unix("2021-01-31T14:30")])


@pytest.mark.parametrize(
    ("cell", "iso"),
    [
        ("20210131", "2021-01-31T00:00"),
        ("2021-03", "2021-03-01T00:00"),
        ("March 2021", "2021-03-01T00:00"),
        ("1/1/2021", "2021-01-01T00:00"),
        ("1/31/2021 12:05 AM", "2021-01-31T00:05"),
        ("1/31/2021 12 PM", "2021-01-31T12:00"),
        ("2021-01-31 24:00:00", "2021-02-01T00:00"),
        ("1/31/69", "1969-01-31T00:00"),
        ("0800-12-25T10:00:00", "0800-12-25T10:00"),
        ("44227.6041666667", "2021-01-31T14:30"),
    ],
)
def test_edges_of_the_calendar(times, cell, iso):
    assert times([cell]) == ("s", [unix(iso)])


def test_fractions_of_a_second_are_exact(times):
    cells = ["1969-12-31T23:59:59.5Z", "1970-01-01T01:00:00,000000001+01:00"]
    assert times(cells)[1] == [Fraction(-1, 2), Fraction(1, 10**9)]


def test_a_tenth_decimal_is_rounded_down(times, said):
    assert times(["1970-01-01T00:00:00.0000000019Z"])[1] == [Fraction(1, 10**9)]
    assert "nanoseconds" in said.warnings


def test_the_last_row_can_decide_the_order(times, said):
    assert times(["01/02/2021"] * 5000 + ["01/13/2021"])[1][0] == unix("2021-01-02T00:00")
    assert "month/day/year" in said.notes


@pytest.mark.parametrize(
    ("cell", "form", "iso"),
    [
        ("01/02/2021", "day-first", "2021-02-01T00:00"),
        ("01/02/2021", "month-first", "2021-01-02T00:00"),
        ("01/02/03", "year-first", "2001-02-03T00:00"),
        ("01/02/2021", "%d/%m/%Y", "2021-02-01T00:00"),
        ("2021.032 10h00", "%Y.%j %Hh%M", "2021-02-01T10:00"),
        ("01022021 11:00:00.000+0100", "%d%m%Y %H:%M:%S.%f%z", "2021-02-01T10:00"),
        ("44228.5", "spreadsheet", "2021-02-01T12:00"),
    ],
)
def test_a_stated_format_settles_it(times, cell, form, iso):
    assert times([cell], time_format=form) == ("s", [unix(iso)])


def test_a_stated_unit_is_believed(times):
    assert times(["20210131"], time_unit="none") == ("none", [20210131])
    assert times(["-5"], time_unit="ms") == ("ms", [-5])


def test_a_zone_applies_only_where_no_offset_is_stated(times, said):
    cells = ["2021-07-01 12:00:00", "2021-07-01 12:00:00Z", "2021-10-31 02:30:00"]
    expected = [unix("2021-07-01T10:00"), unix("2021-07-01T12:00"), unix("2021-10-31T00:30")]
    assert times(cells, timezone="Europe/Berlin")[1] == expected
    assert "1 time fell in an hour" in said.warnings
    assert times(["2018-11-04"], timezone="America/Sao_Paulo")[1] == [unix("2018-11-04T03:00")]


@pytest.mark.parametrize(
    ("cells", "flags", "message"),
    [
        (["01/02/2021", "03/04/2021"], {}, "--time-format day-first or --time-format month-first"),
        (["31/01/21"], {}, "--time-format year-first"),
        (["13/01/2021", "14/01/2021", "01/15/2021"], {}, "position 2.*day/month/year date"),
        (["2021-02-28T00:00:00", "2021-02-30T00:00:00"], {}, "position 1.*year/month/day"),
        (["2021-01-31 10:00", "2021-01-31 25:00"], {}, "position 1.*no clock"),
        (["2021-01-31 13:00 PM"], {}, "no clock"),
        (["2021-01-31 10:00 IST"], {}, "as a time"),
        (["2021-01-31", "2021-01-31", "1612051200"], {}, "position 2"),
        (["20210131"] * 9 + ["20210231"], {}, "position 9"),
        (["1", "2", "inf"], {}, "position 2.*as a number"),
        (["1,234"], {}, "decimal-point"),
        (["681", "1.451"], {}, "decimal-comma"),
        (["1600000000", "1600000001", "1600000000000"], {}, "position 2.*Unix seconds"),
        (["9" * 19], {}, "18 digits"),
        (["1e15", "1e-9"], {}, "18 digits"),
        (["1e-30"], {}, "18 digits"),
        (["2500-01-01T00:00:00.000000001"], {}, "so far from 1970"),
        (["2021-03-28 02:30"], {"timezone": "Europe/Berlin"}, "skipped"),
        (["31/01/21"], {"time_format": "%d/%m/%Y"}, "change --time-format"),
        (["01/13/2021"], {"time_format": "day-first"}, "day/month/year"),
    ],
)
def test_doubtful_times_are_refused(times, cells, flags, message):
    with pytest.raises(InputError, match=message):
        times(cells, **flags)


@pytest.mark.parametrize(
    "flags",
    [
        {"time_unit": "week"},
        {"timezone": "Mars/Olympus"},
        {"time_format": "DD/MM/YYYY"},
        {"time_format": "%H:%M"},
    ],
)
def test_wrong_flags_are_named(times, flags):
    with pytest.raises(SettingsError, match="--time"):
        times(["2021-01-31"], **flags)


@pytest.mark.parametrize("mark", [":", ",", ".", "_", ""])
def test_a_fraction_may_follow_any_mark(times, recwarn, mark):
    cells = [f"20210131-14:30:07{mark}{digits}+01:00" for digits in ("123", "5", "000000001")]
    parts = [Fraction(123, 1000), Fraction(1, 2), Fraction(1, 10**9)]
    expected = [unix("2021-01-31T13:30:07") + part for part in parts]
    assert times(cells, time_format=f"%Y%m%d-%H:%M:%S{mark}%f%z")[1] == expected
    assert not recwarn


@pytest.mark.parametrize(
    ("cells", "decimals"),
    [
        (["2021-01-31T10:00:00.120Z"], 3),
        (["2021-01-31T10:00:00.000Z"], 3),
        (["2021-01-31 10:00:00.120000"], 6),
        ([1612087200.51812], 6),
        ([datetime(2021, 1, 31, microsecond=518_120)], 6),
        (["2021-01-31T10:00:00Z"], 0),
        (["2021-01-31T10:00:00.000Z"] * 10, 0),
    ],
)
def test_a_first_row_does_not_make_the_clock_coarse(cells, decimals):
    ids = ["x"] * len(cells)
    assert core.edges_from_arrays(ids, ids, cells).clock.decimals == decimals


@pytest.mark.parametrize("zero", ["1899-12-31", "1904-01-01"])
def test_a_clock_on_a_workbooks_day_zero_joins_its_date(read, zero):
    edges = read(f"u,v,date,time\na,b,2021-01-31,{zero} 09:30:07\n", columns="u,v,date+time")
    assert edges.ticks.tolist() == [unix("2021-01-31T09:30:07")]
