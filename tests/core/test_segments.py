"""An index for each value of a column."""

import csv
import sqlite3
from contextlib import closing
from unittest import mock

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import core
from core.building.naming import segment_names
from core.store import atomic
from tests import naive
from tests.graphs import index_of, random_rows, small_temporal_graphs

HEADER = ("store", "customer", "product", "time")
ODD = [
    "São Paulo",
    "Sao Paulo",
    "../x",
    "Leeds",
    "leeds",
    "a.csv",
    "NUL",
    "東京",
    "?",
    ".",
    "é" * 200,
]


class Said(core.Progress):
    def __init__(self):
        self.text = ""

    def warn(self, message):
        self.text += message


def sales(*stores, rows=40):
    drawn = random_rows(0, rows * len(stores), 6, 7, 12)
    return [(stores[at % len(stores)], f"c{a}", f"p{b}", t) for at, (a, b, t) in enumerate(drawn)]


def saved(path, rows, header=HEADER):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows] if header else rows)
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def events(path):
    return core.open_index(path).metadata["events"]


@pytest.fixture
def log(tmp_path):
    return saved(tmp_path / "sales.csv", sales("Leeds", "York"))


@pytest.fixture
def folder(log):
    core.build(log, log.parent / "stores", by="store")
    return log.parent / "stores"


@settings(max_examples=12)
@given(small_temporal_graphs(), st.randoms(), st.integers(1, 4))
def test_a_segment_answers_as_a_build_of_its_rows_alone(rows, random, count):
    valued = [(random.choice(ODD[:count]), *row) for row in rows]
    frame = pl.DataFrame(valued, HEADER, orient="row")
    segments = core.build(frame, by="store", columns=HEADER[1:], time_unit="none")
    assert set(segments) == set(frame["store"])
    for value, segment in segments.items():
        own = [row[1:] for row in valued if row[0] == value]
        alone, windows = index_of(own), [(a, b) for a in range(14) for b in range(a, 14, 3)]
        with core.Asking():
            counts = segment.count(segment.windows(windows)).butterflies.tolist()
            assert counts == [naive.butterflies(own, *window) for window in windows]
            for ask in (core.events, core.pairs, core.top_vertices, core.trend):
                assert ask(segment) == ask(alone)
        sizes = ("events", "edges", "left_vertices", "right_vertices", "start", "end")
        assert [segment.metadata[key] for key in sizes] == [alone.metadata[key] for key in sizes]


def test_any_value_gets_a_file_of_its_own_and_is_kept_as_written(tmp_path):
    core.build(saved(tmp_path / "odd.csv", sales(*ODD, rows=5)), tmp_path / "out", by="store")
    found = {path.stem: core.describe_index(path)["segment"] for path in tmp_path.glob("out/*")}
    assert sorted(it["value"] for it in found.values()) == sorted(ODD)
    assert len(set(map(str.casefold, found))) == len(ODD)
    assert found["Leeds"] == {"column": "store", "value": "Leeds"}
    assert {"Sao-Paulo", "x", "a-csv", "東京"} < set(found)
    assert "NUL" not in found


@given(st.sets(st.text(min_size=1) | st.sampled_from(ODD), max_size=8), st.data())
def test_names_are_safe_and_distinct_and_stay_with_their_values(values, data):
    earlier = segment_names([value for value in values if data.draw(st.booleans())], {})
    names = segment_names(values, {name: value for value, name in earlier.items()})
    assert earlier.items() <= names.items()
    assert len({name.casefold() for name in names.values()}) == len(values)
    for name in names.values():
        assert 0 < len(name.encode()) < 80
        assert name.isprintable()
        assert not set(name) & set('./\\:*?"<>|%#&+ ')


def test_the_column_is_found_in_any_input(tmp_path):
    rows = sales("Leeds", "York")
    frame = pl.DataFrame(rows, HEADER, orient="row")
    frame.write_parquet(tmp_path / "a.parquet")
    frame.select(*HEADER[1:], at=pl.struct("store")).write_ndjson(tmp_path / "a.jsonl")
    with closing(sqlite3.connect(tmp_path / "a.db")) as database, database:
        database.execute(f"CREATE TABLE sales {HEADER}")
        database.executemany("INSERT INTO sales VALUES (?, ?, ?, ?)", rows)
    query = "SELECT customer, product, time, SUBSTR(store, 1, 5) AS town FROM rows"
    halves = [saved(tmp_path / "1.csv", rows[:9]), saved(tmp_path / "2.csv", rows[9:])]
    wanted = core.events(index_of([row[1:] for row in rows if row[0] == "York"]))
    for source, flags in [
        (halves, {"by": "Store"}),
        (saved(tmp_path / "bare.csv", rows, None), {"by": "1"}),
        (tmp_path / "a.parquet", {"by": "store"}),
        (tmp_path / "a.jsonl", {"by": "at.store"}),
        (tmp_path / "a.db", {"by": "town", "sql": query}),
        (halves, {"by": "town", "sql": query}),
        (frame, {"by": "store"}),
    ]:
        assert core.events(core.build(source, time_unit="none", **flags)["York"]) == wanted, flags


def test_rows_without_a_value_or_an_id_are_counted_and_lists_keep_theirs(tmp_path):
    rows = [("A", "x;y", "p", 1), ("", "x", "p", 2), ("B", "", "p", 3), ("B", "y;z;w", "q", 4)]
    source, said = saved(tmp_path / "a.csv", [*rows, (), ("n/a", "x", "p", 5)]), Said()
    built = core.build(source, by="store", split=";", null="n/a", progress=said)
    assert 'Skipped 2 rows with no value of "store" (the first: ' in said.text
    assert "a.csv, line 3)" in said.text
    counts = {
        key: (it.metadata["events"], it.metadata["skipped_rows"]) for key, it in built.items()
    }
    assert counts == {"A": (2, 0), "B": (3, 1)}


def test_mistakes_are_refused_and_leave_nothing(log, tmp_path):
    many = saved(tmp_path / "many.csv", sales(*map("s{}".format, range(251)), rows=1))
    for source, flags, words in [
        (log, {"by": "shop"}, 'names no column, as "shop".*"store"'),
        (many, {"by": "store"}, "has 251 values, and the limit is 250"),
        (log, {"by": "store", "shards": 2}, "no shards"),
        (log, {"by": "store", "null": ["Leeds", "York"]}, "No row has a value"),
        (log, {"by": "store", "memory": "1kB"}, "2 segments do not fit in 1kB together"),
    ]:
        with pytest.raises(core.PapilioError, match=words):
            core.build(source, tmp_path / "out", **flags)
        assert not (tmp_path / "out").exists()
    with pytest.raises(core.SettingsError, match="names a file"):
        core.build(log, tmp_path / "out.gsi", by="store")


def test_the_budget_is_for_all_and_the_one_that_a_refusal_names_works(tmp_path):
    rows = [*sales("big", rows=3000), *[("long", "c" * 9000 + str(n), "p", n) for n in range(9)]]
    source, flags = saved(tmp_path / "a.csv", rows), {"by": "store", "columns": HEADER[1:]}
    with pytest.raises(core.BudgetError) as refusal:
        core.build(source, memory=1000, **flags)
    for memory in (core.parse_size(str(refusal.value).split()[-1].rstrip(".")), 10**6):
        built = core.build(source, memory=memory, **flags)
        assert sum(index.metadata["bytes"] for index in built.values()) <= memory


@pytest.mark.parametrize("failing", range(3))
def test_a_build_that_fails_at_any_renaming_leaves_the_folder_as_it_was(log, folder, failing):
    before, real, calls = contents(folder), atomic.replace_file, iter(range(99))

    def rename(source, target):
        if next(calls) == failing:
            raise OSError(28, "No space left on device")
        real(source, target)

    with mock.patch.object(atomic, "replace_file", rename), pytest.raises(core.IndexFileError):
        core.build(saved(log, sales("Hull", "York", rows=9)), folder, by="store")
    assert contents(folder) == before


def test_a_vanished_segment_is_set_aside_and_other_indexes_stay(log, folder):
    core.build(log, folder / "Hull.gsi", columns=HEADER[1:])
    whole, said = contents(folder)["Hull.gsi"], Said()
    core.build(saved(log, sales("Hull", "York", rows=9)), folder, by="store", progress=said)
    assert "no longer have 1 segment" in said.text
    assert '"Leeds"' in said.text
    after = contents(folder)
    assert {"Leeds.gsi.vanished", "York.gsi"} < set(after)
    assert (len(after), after["Hull.gsi"], events(folder / "York.gsi")) == (4, whole, 9)


@pytest.mark.parametrize("stores", [("Leeds", "York"), ("York",)])
def test_appended_rows_are_dropped_only_on_request(log, folder, stores):
    core.append(folder / "Leeds.gsi", [("new", "p1", 20)])
    saved(log, sales(*stores))
    with pytest.raises(core.SettingsError, match=r"Leeds\.gsi holds appended rows"):
        core.build(log, folder, by="store")
    assert events(folder / "Leeds.gsi") == 41
    core.build(log, folder, by="store", drop_appended=True)
    assert [events(path) for path in folder.glob("*.gsi")] == [40] * len(stores)


def test_a_segment_takes_only_its_own_rows_of_a_file_even_after_a_fold(folder, tmp_path):
    later = [("Leeds", "new", "p1", 20), ("York", "new", "p2", 20), ("", "new", "p3", 20)]
    frame = pl.DataFrame(later, HEADER, orient="row")
    for rows in (saved(tmp_path / "a.csv", later), saved(tmp_path / "b.csv", later, None), frame):
        assert core.append(folder / "Leeds.gsi", rows, progress=(said := Said())) == 1
        assert '"York", and this index is the segment "Leeds". Left out 2 such rows' in said.text
        core.fold(folder / "Leeds.gsi")
    assert core.describe_index(folder / "Leeds.gsi")["segment"]["value"] == "Leeds"
    renamed, said = saved(tmp_path / "c.csv", later, ("shop", *HEADER[1:])), Said()
    core.append(folder / "Leeds.gsi", renamed, progress=said)
    assert 'has no column "store"' in said.text


@pytest.mark.parametrize(
    "body",
    [
        "{},new,p1,20",
        "time,store,product,customer\n20,{},p1,new",
        '{{"store": "{}", "customer": "new", "product": "p1", "time": "20"}}',
    ],
)
def test_a_request_with_a_row_of_another_segment_is_refused(folder, body):
    with closing(core.LiveFile(folder / "Leeds.gsi")) as live:
        reader = live.reader()
        assert reader.text(body.format("Leeds").encode()).left == ["new"]
        assert reader.text(b"new,p1,20").left == ["new"]
        with pytest.raises(core.InputError, match="Send each row to its own segment"):
            reader.text(body.format("York").encode())


@pytest.mark.parametrize(
    ("flags", "name"),
    [
        ({"by": "product"}, "p1"),
        ({"by": "kind", "sql": "SELECT *, UPPER(product) AS kind FROM rows"}, "P1"),
    ],
)
def test_a_triple_is_checked_where_it_gives_the_value(tmp_path, flags, name):
    source = saved(tmp_path / "a.csv", [row[1:] for row in sales("any")], HEADER[1:])
    core.build(source, tmp_path / "out", **flags)
    assert core.append(tmp_path / "out" / f"{name}.gsi", [("new", "p1", 20)]) == 1
    with pytest.raises(core.InputError, match="its own segment"):
        core.append(tmp_path / "out" / f"{name}.gsi", [("new", "p2", 20)])
