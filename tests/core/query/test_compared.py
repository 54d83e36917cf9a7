"""A trend of several indexes."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from core.index.selection import only
from tests import naive
from tests.graphs import edges_of, index_of, random_rows, small_temporal_graphs

NEW_YEAR, DAY = 1_704_067_200, 86_400
DAYS = random_rows(1, 200, 5, 6, 40)
SHAPES = st.sampled_from([{}, {"width": 5}, {"expanding": True}])


def rows_of(found, name):
    return [row for row in found.records() if row.pop("index") == name]


def dated(unit="s", zone=None, resolution=None):
    a_day = {"s": DAY, "ms": 1000 * DAY, "day": 1}[unit]
    # Rows lie at the very start and the very end of their days.
    rows = [(a, b, (NEW_YEAR // DAY + day) * a_day + b % 2 * (a_day - 1)) for a, b, day in DAYS]
    edges = edges_of(rows, time_unit=unit, timezone=zone)
    return core.build(edges, resolution=resolution, correction="recount")


@pytest.mark.filterwarnings("ignore::core.QueryWarning")
@given(small_temporal_graphs(), small_temporal_graphs(), st.integers(0, 9), SHAPES)
def test_each_index_has_the_rows_of_its_own_trend_over_the_range_of_all(one, other, later, shape):
    logs = {"one": one, "other": [(a, b, time + later) for a, b, time in other]}
    indexes = {name: index_of(rows, correction="recount") for name, rows in logs.items()}
    times = [time for rows in logs.values() for *_, time in rows]
    found = core.trend(indexes, step=3, **shape)
    for name, index in indexes.items():
        rows = rows_of(found, name)
        assert rows == core.trend(index, min(times), max(times), step=3, **shape).records()
        for row in rows:
            assert row["butterflies"] == naive.butterflies(logs[name], row["start"], row["end"])


def test_an_ego_network_is_empty_where_the_vertex_is_missing():
    indexes = {"lacks": index_of([(9, 0, 0), (9, 1, 39)]), "has": index_of([*DAYS, (9, 9, 50)])}
    asked = {"step": 10, "metrics": core.METRICS, "ego": core.Ego("left", "2")}
    found = core.trend(indexes, 0, 39, **asked)
    assert rows_of(found, "has") == core.trend(indexes["has"], 0, 39, **asked).records()
    empty = core.trend(indexes["has"], 40, 49, **asked).records()[0]
    counts = [name for name in core.METRICS if name != "anomaly"]
    for row in rows_of(found, "lacks"):
        assert [row[name] for name in counts] == [empty[name] for name in counts]
    assert core.trend_seconds(indexes, **asked) > 0
    with pytest.raises(core.UnknownVertexError):
        core.trend(indexes, ego=core.Ego("left", "nobody"))


def test_calendars_of_any_precision_are_compared():
    indexes = {"s": dated(), "ms": dated("ms"), "day": dated("day"), "1d": dated(resolution="1d")}
    wanted = core.trend(indexes["day"], step="1w", width="10d").columns["butterflies"]
    for names in (("s", "ms"), ("ms", "day"), ("ms", "1d"), tuple(indexes)):
        found = core.trend({name: indexes[name] for name in names}, step="1w", width="10d")
        assert found.columns["butterflies"] == wanted * len(names)
        assert len(found.to_polars()) == len(wanted) * len(names)
    with pytest.raises(core.QueryError, match=r'step: "3600" has no unit.*"s" in s and "ms" in ms'):
        core.trend({name: indexes[name] for name in ("s", "ms")}, step=3600)


def test_whole_numbers_are_compared_with_decimals():
    logs = {"whole": DAYS, "tenths": [(a, b, time + b / 10) for a, b, time in DAYS]}
    found = core.trend({name: index_of(rows) for name, rows in logs.items()}, step=7.5)
    for row in found.records():
        assert row["butterflies"] == naive.butterflies(logs[row["index"]], row["start"], row["end"])


def test_times_that_cannot_be_compared_are_refused_with_the_reason():
    for one, other, reason in [
        (index_of(DAYS), dated(), '"b" and "a" cannot be compared.*plain numbers'),
        (dated(), dated(zone="Asia/Tokyo"), "UTC and Asia/Tokyo"),
        (dated(resolution="1w"), dated(resolution="1mo"), "to 1w, and another index to 1mo"),
    ]:
        with pytest.raises(core.QueryError, match=reason):
            core.trend({"a": one, "b": other}, step="1mo")


def test_all_are_counted_by_one_method():
    sampled = index_of(DAYS, methods=["bounds"])
    found = core.trend({"a": index_of(DAYS, methods=["exact", "bounds"]), "b": sampled}, step=9)
    assert (found.method, found.exact) == ("bounds", False)
    with pytest.raises(core.NotIndexedError, match=r'"b": This index lacks the method "exact"'):
        core.trend({"a": index_of(DAYS), "b": sampled})


def test_the_rows_of_all_have_a_limit():
    with pytest.raises(core.LimitError, match="840 rows in all, and the limit is 800"):
        core.trend(dict.fromkeys(map(str, range(21)), index_of(DAYS)), step=1, max_rows=40)


def test_an_index_of_no_rows_fits_any_times():
    none = core.build(only(edges_of(DAYS), slice(0)))
    found = core.trend({"none": none, "s": dated()}, step="1w")
    assert rows_of(found, "s") == core.trend(dated(), step="1w").records()
    assert {(row["edges"], row["bcc"]) for row in rows_of(found, "none")} == {(0, None)}
    with core.Asking():
        assert core.trend({"none": none}).columns["edges"] == core.trend(none).columns["edges"]
        assert core.pairs(none, within=1).total == 0
