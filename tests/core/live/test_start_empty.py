"""An index that starts from a header alone ends as a build of the same rows does."""

import json
import shutil
import threading
from contextlib import closing

import polars as pl
import pytest

import core
from tests import naive

PAIRS = [("ann", "tea"), ("ann", "mug"), ("bob", "tea"), ("bob", "mug"), ("cy", "tea")]
# A header, a row's cells from its ids and number, and the flags.
LOGS = {
    "dates": ("user,item,time", "{0},{1},2024-03-1{2}T09:30:00Z", {}),
    "fractions": ("user,item,time", "{0},{1},2024-03-13 09:30:0{2}.250", {}),
    "milliseconds": ("ts;user;item", "171032220{2}123;{0};{1}", {}),
    "years": ("author,paper,year", "{0},{1},9{2}", {}),
    "plain numbers": ("a,b,c", "{0},{1},{2}.5", {"resolution": "2"}),
    "days": ("user,item,day", "{0},{1},1979{2}", {"time_unit": "day"}),
    "day first": ("user,item,date", "{0},{1},1{2}/03/2024", {"time_format": "day-first"}),
    "order found": ("user,item,date", "{0},{1},03/2{2}/2024", {"timezone": "Asia/Tokyo"}),
    "serials": ("user,item,date", "{0},{1},4536{2}", {}),
    "two parts": ("date,time,user,item", "2024-03-1{2},10:00:0{2},{0},{1}", {}),
    "chosen": ("n,b,a,at", "7,{1},{0},20240313", {"columns": "a,b,at", "resolution": "1d"}),
    "fine": ("user,item,time", "{0},{1},171032220{2}.125", {"resolution": "100ms"}),
    "query": (
        "user,item,qty,time",
        "{0},{1},{2},2024-03-1{2}",
        {"sql": "SELECT upper(user) AS user, item, time FROM rows WHERE qty < 7"},
    ),
    "lists": ("user,item,time", "{0},{1}|cap,2024-03-1{2}", {"split": "|"}),
}


def outcome(index):
    edges, facts = index.edges(), index.metadata
    ids = map(edges.left_names.name, edges.left), map(edges.right_names.name, edges.right)
    shown = [facts[key] for key in ("left_label", "right_label", "start", "end", "butterflies")]
    return sorted(zip(*ids, edges.ticks.tolist(), strict=True)), index.clock, shown


def send(way, path, header, lines):
    text = "".join(f"{line}\n" for line in lines)
    if way == "file":
        (file := path.with_name("more.csv")).write_text(f"{header}\n{text}")
        core.append(path, file)
        return
    with closing(core.LiveFile(path)) as live:
        if way == "lines":
            assert not live.append_lines(text.encode(), f"{header}\n".encode(), "log", 2).rejected
        else:
            body = text if way == "bare body" else f"{header}\n{text}"
            live.append(lambda reader: reader.text(body.encode()))


@pytest.mark.parametrize("way", ["file", "body", "bare body", "lines"])
@pytest.mark.parametrize("kind", LOGS)
def test_the_first_rows_settle_what_a_build_would(tmp_path, kind, way):
    header, row, flags = LOGS[kind]
    lines = [row.format(*pair, number) for number, pair in enumerate(PAIRS + PAIRS[1:])]
    source, path = tmp_path / "log.csv", tmp_path / "log.gsi"
    source.write_text(header + "\n")
    assert core.build(source, path, allow_empty=True, **flags).is_empty
    send(way, path, header, lines[:3])
    send(way, path, header, lines[3:6])
    source.write_text("\n".join([header, *lines[:6]]))
    assert outcome(core.open_index(path)) == outcome(core.build(source, **flags))
    if way == "body":
        core.fold(path)
        send(way, path, header, lines[6:])
        source.write_text("\n".join([header, *lines]))
        assert outcome(core.open_index(path)) == outcome(core.build(source, **flags))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "log.csv").write_text("qty,item,user,year\n")
    core.build(
        tmp_path / "log.csv", tmp_path / "log.gsi", allow_empty=True, columns="user,item,year"
    )
    return tmp_path / "log.gsi"


def test_triples_take_the_headers_names_and_leave_its_columns(path):
    core.append(path, [("ann", "tea", 24)])
    send("bare body", path, "", ["1,mug,bob,25"])
    rows, clock, shown = outcome(core.open_index(path))
    assert (rows, clock.unit) == ([("ann", "tea", 24), ("bob", "mug", 25)], "year")
    assert shown[:2] == ["user", "item"]


@pytest.mark.parametrize("kind", ["list", "frame", "parquet", "blank file"])
def test_no_rows_of_any_kind_need_the_flag(tmp_path, kind):
    frame = pl.DataFrame(schema={"user": pl.String, "item": pl.String, "time": pl.Int64})
    frame.write_parquet(tmp_path / "parquet")
    (tmp_path / "blank file").touch()
    source = {"list": [], "frame": frame}.get(kind, tmp_path / kind)
    with pytest.raises(core.InputError):
        core.build(source)
    core.build(source, path := tmp_path / "log.gsi", allow_empty=True)
    objects = [{"user": u, "item": v, "time": 1_710_322_200_000} for u, v in PAIRS]
    send("bare body", path, "", map(json.dumps, objects))
    _, clock, shown = outcome(core.open_index(path))
    assert (clock.unit, shown[:2], shown[-1]) == ("ms", ["user", "item"], 1)


def test_a_refused_batch_settles_nothing(path):
    with pytest.raises(core.InputError, match=r"events\[2\]"):
        core.append(path, [("a", "b", 1), ("a", "c", 2), ("a", "d", "never")])
    core.append(path, [("ann", "tea", "2024-03-13")])
    assert core.describe_index(path)["start"] == "2024-03-13T00:00:00Z"


def test_a_bad_line_among_the_first_is_left_out(path):
    with closing(core.LiveFile(path)) as live:
        lines = b"1,tea,ann,2021\n1,tea,bob,soon\noops\n1,mug,ann,2022\n"
        batch = live.append_lines(lines, b"qty,item,user,year\n", "log", 2)
        assert [why.split(":")[0] for why in batch.rejected] == ["log, line 3", "log, line 4"]
        assert outcome(live.current())[0] == [("ann", "mug", 2022), ("ann", "tea", 2021)]


def test_of_writers_that_race_only_one_settles_the_clock(path):
    times = ["2024-03-13T09:30:00Z", 1_710_322_200_000, "2024-03-13T09:30:00.000001Z"]
    files, start = [core.LiveFile(path) for _ in times], threading.Barrier(len(times))

    def write(live, time):
        live.reader()
        start.wait()
        live.append(lambda reader: reader.events([(str(time), "tea", time)]))

    threads = [threading.Thread(target=write, args=each) for each in zip(files, times, strict=True)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for live in files:
        facts = live.current().metadata
        assert facts["events"] == 3
        assert facts["start"][:19] == facts["end"][:19] == "2024-03-13T09:30:00"


def test_an_empty_file_that_is_copied_back_leaves_no_writer_on_another_clock(path):
    shutil.copyfile(path, copy := path.with_name("copy"))
    with closing(core.LiveFile(path)) as old:
        old.append(lambda reader: reader.events([("ann", "tea", 1_710_322_200_000)]))
        old.current()
        core.build(core.open_index(copy).edges(), path, drop_appended=True)
        core.append(path, [("bob", "tea", "2024-03-13T09:30:00Z")])
        old.append(lambda reader: reader.events([("cy", "tea", "2024-03-13T09:30:01Z")]))
        expected = [("bob", "tea", 1_710_322_200), ("cy", "tea", 1_710_322_201)]
        assert outcome(old.current())[0] == outcome(core.open_index(path))[0] == expected


def test_every_method_counts_the_first_rows(tmp_path):
    empty = core.build([], path := tmp_path / "log.gsi", allow_empty=True, methods=core.METHODS)
    rows = [(u, v, time) for time, (u, v) in enumerate(PAIRS)]
    assert empty.metadata.keys() == core.build(rows).metadata.keys()
    with pytest.warns(core.QueryWarning, match="no rows yet"):
        assert [empty.butterflies(method=method) for method in core.METHODS] == [0] * 4
    core.append(path, rows)
    for method in core.METHODS:
        assert core.open_index(path).butterflies(0, 4, method) == naive.butterflies(rows, 0, 4)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"columns": "user,sku,time"}, "sku"),
        ({"counts_only": True}, "--counts-only"),
        ({"shards": 2}, "--shards"),
        ({"time_unit": "none", "resolution": "1d"}, "calendar"),
    ],
)
def test_flags_that_no_row_could_fit_are_refused_at_once(tmp_path, flags, words):
    (tmp_path / "log.csv").write_text("user,item,time\n")
    with pytest.raises(core.PapilioError, match=words):
        core.build(tmp_path / "log.csv", tmp_path / "log.gsi", allow_empty=True, **flags)
    assert not (tmp_path / "log.gsi").exists()


def test_the_settled_clock_outlasts_a_backup_a_restore_and_the_deletion_of_every_row(path):
    empty, filled = path.with_name("empty.gsi"), path.with_name("filled.gsi")
    core.backup(path, empty)
    with closing(core.LiveFile(path)) as live:
        live.append(lambda reader: reader.events([("ann", "tea", 1_710_322_200_000)]))
        core.backup(path, filled)
        core.restore(empty, path)
        live.append(lambda reader: reader.events([("bob", "tea", 1999)]))
        assert (live.current().clock.unit, live.current().metadata["events"]) == ("year", 1)
        core.restore(filled, path)
        assert core.delete(path, right="tea") == 1
        assert live.current().is_empty
        live.append(lambda reader: reader.events([("cy", "tea", "2024-03-13T09:30:00.5Z")]))
        assert outcome(live.current())[0] == [("cy", "tea", 1_710_322_200_500)]


def test_a_first_row_in_the_future_warns_its_sender(tmp_path):
    (tmp_path / "log.csv").write_text("user,item,time\n")
    core.build(tmp_path / "log.csv", tmp_path / "log.gsi", allow_empty=True)
    rows = [["ann", "tea", "2024-03-01"], ["bob", "tea", "2204-03-01"]]
    with closing(core.LiveFile(tmp_path / "log.gsi")) as live:
        (warning,) = live.append(lambda reader: reader.events(rows)).warnings
    assert 'events[1]: the time "2204-03-01" lies in the future' in warning
