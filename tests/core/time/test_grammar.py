"""A written date means the same in a file, in a later row and as either end of a window."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.edges.faults import RowError
from core.edges.options import Log, Options
from core.edges.times.column import read_times
from core.edges.times.later import read_later_times
from core.errors import QueryError
from core.time.asking import Asking
from core.time.clock import Clock
from core.time.windows import window_ticks

DAYS = [
    *("%Y-%m-%d", "%Y%m%d", "%Y/%m/%d", "%Y.%m.%d", "%G-W%V-%u", "%GW%V%u", "%Y年%m月%d日"),
    *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y", "%d/%b/%Y"),
]
CLOCKS = [
    *("T%H:%M:%S.%f", " %H:%M:%S,%f", "t%H:%M:%S", " %H:%M", ", %H:%M", " %I:%M:%S %p", " %I %p"),
]
MICROSECOND = timedelta(microseconds=1)


def meanings(text, zone="UTC"):
    """Return the text's microsecond, or None, by each way in."""
    clock, options, found = Clock("s", 6, zone), Options(timezone=zone), []
    try:
        ticks, own = read_times(pl.Series([text]), options)
        found.append(int(ticks[0]) * 10**6 // own.scale)
    except RowError:
        found.append(None)
    for cells in ([text], pl.Series([text])):
        ticks, faults = read_later_times(cells, replace(options, log=Log(clock)), str)
        found.append(None if faults else int(ticks[0]))
    try:
        with Asking():
            found.append(window_ticks(clock, text, None, 0, 1)[0])
    except QueryError:
        found.append(None)
    return set(found)


def microsecond(moment):
    return (moment - datetime(1970, 1, 1, tzinfo=UTC)) // MICROSECOND


@settings(max_examples=80)
@given(
    st.datetimes(datetime(1970, 1, 1), datetime(2060, 1, 1)),
    st.sampled_from(DAYS),
    st.sampled_from(CLOCKS),
    st.sampled_from(["", "%z", " %z", " GMT%z"]),
    st.integers(-48, 56),
)
def test_a_text_means_the_same_everywhere(moment, day, clock, zone, quarters):
    form = day + clock + zone
    text = moment.replace(tzinfo=timezone(timedelta(minutes=15 * quarters))).strftime(form)
    meant = datetime.strptime(text, form)
    meant = meant if zone else meant.replace(tzinfo=ZoneInfo("Asia/Kolkata"))
    assert meanings(text, "Asia/Kolkata") == {microsecond(meant)}


@pytest.mark.parametrize(
    ("text", "iso"),
    [
        *((text, "2021-04-01") for text in ("2021-Q2", "2Q2021", "q2 2021", "Apri 2021", "4/2021")),
        *((text, "2021-01-04") for text in ("2021W01", "2021-w1", "2021W011", "4-Jan-21")),
        *(
            (f"2021-01-31{clock}", "2021-01-31T14:00")
            for clock in ("T14", " 14Z", " 1400", "T09-05")
        ),
        ("20210131T143000.5+01:00:30", "2021-01-31T13:29:30.5"),
        ("2021-01-31T14:30:00.0000010000000", "2021-01-31T14:30:00.000001"),
        ("31.1.2021 14.30", "2021-01-31T14:30"),
        ("2016-12-31T23:59:60Z", "2017-01-01"),
        ("2021-01-31T24:00:00", "2021-02-01"),
    ],
)
def test_rarer_spellings(text, iso):
    assert meanings(text) == {microsecond(datetime.fromisoformat(iso).replace(tzinfo=UTC))}


@pytest.mark.parametrize(
    "text",
    [
        *("01/02/2021", "31/01/21", "2021-02-30", "2021Q5", "2021Q0", "2021-W54", "2021-01-31Z"),
        *("2021-01-31 10:00 IST", "2021-01-31_14-05", "2021-01-31T24:01", "10:00", "Jan " * 9999),
    ],
    ids=lambda text: text[:20],
)
def test_no_meaning_or_two_is_refused_everywhere(text):
    assert meanings(text) == {None}


def test_a_month_that_could_be_two_years_gets_a_warning():
    with Asking() as asking:
        assert window_ticks(Clock("s"), "2011/12", None, 0, 2**31)[0] == 1322697600
    assert "not as two years" in asking.warnings[0]
