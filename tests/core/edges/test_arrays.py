from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import core
from core import InputError
from core.edges.ids import distinct
from core.edges.reader import as_edges
from tests.reading import rows_of

DAY = 1612051200  # 2021-01-31


@pytest.mark.parametrize(("low", "high"), [(0, 300), (-50, 50), (0, 2**62)])
@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, lambda ids: ids.astype(str)])
def test_codes_are_positions_among_the_ids_in_byte_order(low, high, form):
    ids = np.random.default_rng(0).integers(low, high, 3000)
    edges = core.edges_from_arrays(form(ids), form(ids[::-1]), np.arange(3000))
    names = [edges.left_names.name(code) for code in range(edges.left_names.size)]
    assert names == sorted(set(map(str, ids)))
    assert rows_of(edges) == list(zip(map(str, ids), map(str, ids[::-1]), range(3000), strict=True))
    assert (edges.left.dtype, edges.ticks.dtype) == (np.uint32, np.int64)


def test_ids_that_share_a_hash_stay_apart(monkeypatch):
    real = pl.Series.hash
    monkeypatch.setattr(pl.Series, "hash", lambda self, seed: real(self, seed) * min(seed, 1))
    codes, values = distinct(pl.Series(["b", "a", "b"]))
    assert (codes.tolist(), values.to_list()) == ([0, 1, 0], ["b", "a"])


def test_missing_values_leave_no_unused_id():
    edges = core.edges_from_arrays([7, None, "x", 2**70], [1.0, 2.0, np.nan, 1.5], [1, 2, 3, 4])
    assert rows_of(edges) == [("7", "1", 1), (str(2**70), "1.5", 4)]
    assert (edges.left_names.size, edges.right_names.size, edges.skipped_rows) == (2, 2, 2)


@pytest.mark.parametrize(
    ("times", "tick", "decimals"),
    [
        ([0.1], 1, 1),
        ([Decimal("2.50")], 25, 1),
        ([date(2021, 1, 31)], DAY, 0),
        ([datetime(2021, 1, 31, 0, 0, 0, 500_000, UTC)], DAY * 10 + 5, 1),
        (np.array(["2021-01-31"], "datetime64[D]"), DAY, 0),
        (np.array(["2021-01-31T00:00:01"], "datetime64[s]"), DAY + 1, 0),
        ([np.datetime64("2021-01-31T00:00:01")], DAY + 1, 0),
        (pd.to_datetime(["2021-01-31 01:00"]).tz_localize("Europe/Paris"), DAY, 0),
        (pd.Series([5], dtype="Int64"), 5, 0),
        (range(5, 6), 5, 0),
    ],
)
def test_times_of_any_type(times, tick, decimals):
    edges = core.edges_from_arrays(["a"], ["b"], times)
    assert (edges.ticks.tolist(), edges.clock.decimals) == ([tick], decimals)


@pytest.mark.parametrize("make", [pl.DataFrame, pl.LazyFrame, pd.DataFrame])
def test_frames_choose_columns_as_files_do(make):
    frame = make({"when": [datetime(2021, 1, 31)] * 2, "who": ["a", None], "what": [1, 2]})
    edges = core.edges_from_frame(frame)
    assert (rows_of(edges), edges.left_label, edges.skipped_rows) == ([("a", "1", DAY)], "who", 1)
    assert rows_of(core.edges_from_frame(frame, columns="what,who,when")) == [("1", "a", DAY)]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (([1], [1, 2], [1]), "one length"),
        (([], [], []), "no rows"),
        ((np.ones((2, 2)), [1, 2], [1, 2]), "one dimension"),
        ((5, [1], [1]), "sequence"),
        (([2.0**60], [1], [1]), "too large to be exact"),
        (([1], [1], [True]), "not times"),
        (([1], [1], [np.inf]), "position 0"),
        (([1], [1], np.array([2**63], np.uint64)), "18 digits"),
    ],
)
def test_bad_arrays_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        core.edges_from_arrays(*columns)


def test_a_named_pandas_index_stands_in_for_missing_columns():
    frame = pd.DataFrame({"user": ["a", "b"], "item": ["x", "y"], "time": [DAY, DAY + 1]})
    for index in ("time", ["user", "item"]):
        edges = core.edges_from_frame(frame.set_index(index))
        assert rows_of(edges) == [("a", "x", DAY), ("b", "y", DAY + 1)]
    with pytest.raises(InputError, match="2 of the three"):
        core.edges_from_frame(frame[["user", "item"]])


def test_a_list_of_rows_is_edges():
    rows = [("ann", "tea", "2021-01-31"), ["bob", 7, "2021-02-01"]]
    assert rows_of(as_edges(rows)) == [("ann", "tea", DAY), ("bob", "7", DAY + 86_400)]
    with pytest.raises(InputError, match=r"list of \(left, right, time\)"):
        as_edges([*rows, ("cy", "tea")])


def test_reading_flags_reach_each_kind_of_source(tmp_path):
    frame = pl.DataFrame({"a": ["x"], "b": ["y"], "c": ["z"], "t": [DAY]})
    frame.write_csv(tmp_path / "log.csv")
    for source in (frame, tmp_path / "log.csv", lambda: frame):
        assert rows_of(as_edges(source, columns="c,a,t")) == [("z", "x", DAY)]
    with pytest.raises(core.SettingsError, match="take no columns"):
        as_edges(as_edges(frame, columns="c,a,t"), columns="a,b,t")


def test_an_index_is_no_edge_file(tmp_path):
    core.build([("ann", "tea", 1), ("bob", "tea", 2)], tmp_path / "log.gsi")
    with pytest.raises(InputError, match="is a Papilio index"):
        core.read_edges(tmp_path / "log.gsi")


@pytest.mark.parametrize(
    ("flags", "rows"),
    [
        ({"null": "NA"}, [("a;b", "x", 5)]),
        ({"null": ["6"], "split": ";"}, [("a", "x", 5), ("b", "x", 5)]),
        ({"sql": "SELECT * FROM rows WHERE time > 5"}, [("NA", "y", 6)]),
        ({"columns": "right,left,time"}, [("x", "a;b", 5), ("y", "NA", 6)]),
    ],
)
def test_frames_and_arrays_take_the_flags_of_a_file(flags, rows):
    columns = {"left": ["a;b", "NA"], "right": ["x", "y"], "time": [5, 6]}
    assert rows_of(core.edges_from_frame(pl.DataFrame(columns), **flags)) == rows
    assert rows_of(core.edges_from_arrays(**columns, **flags)) == rows


@pytest.mark.parametrize("flags", [{"quote": "'"}, {"member": "a.csv"}])
def test_a_flag_that_describes_a_file_is_refused_for_arrays(flags):
    with pytest.raises(core.SettingsError, match="apply to files"):
        core.edges_from_arrays(["a"], ["b"], [5], **flags)
