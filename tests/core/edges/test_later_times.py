"""The times of later rows, as a list of values and as a column, on a clock that is fixed."""

import time
from datetime import datetime

import polars as pl
import pytest

from core.edges.options import Log, Options
from core.edges.times.later import read_later_times
from core.time.clock import Clock

DAY = 1612051200  # 2021-01-31
SECONDS = Clock("s")


@pytest.fixture(params=["values", "column"])
def later(request, said):
    def later(cells, clock=SECONDS, form=None, span=(DAY, DAY), **others):
        """Return each row's tick, or its fault."""
        if request.param == "column":
            cells = pl.Series("time", list(map(str, cells)))
        log, stated = Log(clock, span, form or "", **others), None if form == "packed" else form
        options = Options(time_format=stated, timezone=clock.timezone, progress=said, log=log)
        ticks, faults = read_later_times(cells, options, "row {}".format)
        return [faults.get(row, tick) for row, tick in enumerate(ticks.tolist())]

    return later


@pytest.mark.parametrize(
    ("cell", "warning"),
    [
        (DAY, ""),
        (float(DAY), ""),
        (f" {DAY}", ""),
        ("2021-01-31", ""),
        ("31-Jan-21", ""),
        ("31/01/2021 00:00", ""),
        ("2021-01-31T01:00:00.000+01:00", ""),
        (datetime(2021, 1, 31), ""),
        ("2021-01-31T00:00:00.999Z", "rounded down, as the index keeps times to 1s"),
        (DAY + 0.5181012, "rounded down"),
        (DAY * 1000 + 999, "Unix milliseconds"),
        (DAY * 10**9, "Unix nanoseconds"),
        (20210131, "digits of a date"),
        (44227, "spreadsheet"),
    ],
)
def test_a_batch_may_bring_its_own_form(later, said, cell, warning):
    assert later([cell]) == [DAY]
    assert warning in said.warnings if warning else not said.warnings
    assert later([DAY + 1, cell, "2021-02-01"]) == [DAY + 1, DAY, DAY + 86400]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *((number, "decades before") for number in (0, 404, 2021, 17119, 161205120, 30000, -5)),
        (True, "as a time"),
        (None, "as a time"),
        (10**30, "18 digits"),
        ("2021-02-30", "year/month/day"),
        ("2021-01-31T25:00:00", "no clock"),
        ("01/02/2021", "--time-format day-first"),
    ],
)
def test_a_fault_costs_only_its_own_rows(later, cell, cause):
    assert cause in later([cell])[0]
    first, fault, last, again = later([DAY, cell, "2021-01-31", cell])
    assert (first, last) == (DAY, DAY) and cause in fault and again == fault


def test_times_far_from_the_log_are_doubted(later, said):
    now = int(time.time())
    assert later([now, "2002-01-01"]) == [now, 1009843200] and not said.warnings
    later([DAY, "1990-01-01", now + 3600, now + 7200])
    assert 'row 1: the time "1990-01-01" lies decades before' in said.warnings
    assert f'row 2 and 1 more: the time "{now + 3600}" lies in the future' in said.warnings


def test_a_log_that_runs_ahead_or_counts_from_zero_is_believed(later, said):
    assert later([4 * 10**9], span=(DAY, 39 * 10**8)) == [4 * 10**9]
    assert later([404, 44227], Clock("ms"), span=(0, 9)) == [404, 44227]
    assert later([DAY], Clock(), span=(0, 9)) == [DAY]
    assert not said.warnings
    assert later([404], unit_is_stated=True) == [404]


def test_the_order_of_a_date_is_the_logs_or_else_the_batchs(later):
    assert later(["02/01/2021", "01/31/2021"]) == [DAY + 86400, DAY]
    own, other = later(["01/02/2021", "01/31/2021"], form="day-first")
    assert own == DAY + 86400 and "day/month/year" in other


@pytest.mark.parametrize(
    ("form", "cell"),
    [
        ("%Y-%d-%m", "2021-31-01"),
        ("%d/%m/%Y", "2021-01-31T00:00:00Z"),
        ("%d/%m/%Y", DAY),
        ("%Y%m%d%H", 2021013100),
        ("%Y.%j", "2021.031"),
        ("packed", 20210131),
        ("spreadsheet", 44227),
        ("decimal-comma", "1.612.051.200,0"),
    ],
)
def test_the_logs_own_form_comes_first(later, said, form, cell):
    assert later([cell], form=form) == [DAY] and not said.warnings


def test_times_fall_on_any_clock(later, said):
    assert later(["2021-07-01 12:00:00"], Clock("s", 0, "Europe/Rome")) == [1625133600]
    assert later([DAY + 0.5], Clock("s", resolution="1d")) == [DAY]
    assert later(["2021-01-01"], Clock("year"), span=(2020, 2020)) == [2021]
    assert not said.warnings
    assert later([1612051200.5181012], Clock("s", 6), span=(DAY * 10**6,) * 2) == [1612051200518101]
    assert later([DAY, "1970-01-03T12:00"], Clock("day"), span=(5, 5)) == [DAY // 86400, 2]
    assert "as a number" in later(["2021-05-01"], Clock())[0]
    assert "does not reach" in later(["2500-01-01"], Clock("ns"))[0]
