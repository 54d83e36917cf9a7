"""`--follow` and `--writable` on an edge file, polled by hand."""

import gzip
import os
import shutil
from contextlib import contextmanager
from unittest import mock

import pytest
from prometheus_client import values
from structlog.testing import capture_logs

import core
from app.runtime import follower
from app.runtime.feeds import EdgeFile, ReadOnlyEdgeFile, Recipe, Server
from app.runtime.follower import Follower
from app.runtime.publisher import Publisher
from app.runtime.sources import Sources
from app.runtime.workspace import new_workspace
from app.settings import Settings

HEADER = "note,customer,product,time\n"
RECIPE = Recipe(
    {}, lambda file, path, **more: core.build(file, path, columns="customer,product,time", **more)
)


def lines(first, stop):
    return "".join(f"x,c{n},p{n % 5},{1_700_000_000 + n}\n" for n in range(first, stop))


def add(path, text):
    with path.open("a") as file:
        file.write(text)


@contextmanager
def following(source, kind=Follower, recipe=RECIPE):
    """Yield a function that polls, and returns the numbers of the customers in the index."""
    with (
        mock.patch.dict(os.environ),
        mock.patch.object(values, "ValueClass", values.ValueClass),
        new_workspace() as workspace,
    ):
        server = Server(
            Settings(), workspace, Publisher(Sources([], [], [], False), workspace, None)
        )
        feed = kind("orders", source, recipe)
        feed.start(server)

        def held():
            for _ in range(3):
                feed.poll(server)
            file = server.publisher.files.get("orders")
            index = (
                file.current() if file else core.open_index(workspace.published()["orders"].path)
            )
            names = index.left_names
            return sorted(int(names.name(code)[1:]) for code in range(names.size))

        held.metrics = workspace.metrics
        try:
            yield held
        finally:
            feed.close()


@pytest.fixture
def source(tmp_path):
    (tmp_path / "orders.csv").write_text(HEADER + lines(0, 10))
    return tmp_path / "orders.csv"


def test_a_half_written_line_waits(source):
    add(source, lines(10, 11)[:-4])
    with following(source) as held:
        assert held() == list(range(10))
        add(source, lines(10, 11)[-4:] + '"two\nlin')
        assert held() == list(range(11))
        add(source, 'es"' + lines(11, 12)[1:])
        assert held() == list(range(12))


def test_a_restore_under_a_running_server_leaves_no_gap(source):
    index, copy = source.with_suffix(".csv.gsi"), source.with_name("copy.gsi")
    with following(source) as held:
        core.delete(index, left="c0")
        core.backup(index, copy)
        add(source, lines(10, 12))
        assert held() == list(range(1, 12))
        core.restore(copy, index)
        assert held() == list(range(1, 12))


@pytest.mark.parametrize("kind", [EdgeFile, Follower])
def test_rows_that_a_retention_dropped_are_not_read_again(source, kind):
    index, copy = source.with_suffix(".csv.gsi"), source.with_name("copy.gsi")
    with following(source, kind):
        core.fold(index, retain="3s", drop_most=True)
    core.delete(index, left="c8")
    core.backup(index, copy)
    core.restore(copy, index)  # A follower then starts from the top.
    add(source, lines(10, 11))
    with capture_logs() as logs, following(source, kind) as held:
        assert held() == [7, 9, 10]
    assert any("7 in all, since --retain" in log["event"] for log in logs)


def test_a_file_may_begin_empty(source):
    source.write_text("")
    with following(source) as held:
        assert held() == []
        add(source, HEADER[:-3])
        assert held() == []
        add(source, HEADER[-3:])
        assert held() == []
        add(source, lines(0, 3))
        assert held() == [0, 1, 2]


def test_unreadable_rows_are_logged_and_counted(source):
    add(source, "x,c99,p1,never\n" + lines(10, 12))
    with capture_logs() as logs, following(source) as held:
        add(source, f"oops\n,,,\nx,c98\nx,c{'9' * 1000},p1,1700000000\n" + lines(12, 14))
        assert held() == list(range(14))
        assert b'papilio_unreadable_rows_total{index="orders"} 4.0' in held.metrics.report()
    assert "line 12" in next(log["reason"] for log in logs if log["event"] == "row left out")


def test_rotation_loses_no_row_of_a_writer_that_is_late_to_notice(source):
    with following(source) as held:
        held()
        add(source, lines(10, 12))
        old = source.rename(f"{source}.1")
        assert held() == list(range(12))
        source.write_text(HEADER + lines(12, 14))
        assert held() == list(range(14))
        add(old, lines(14, 16)[:-1])
        assert held() == list(range(15))
        with mock.patch.object(follower, "FINAL_SECONDS", 0):
            assert held() == list(range(16))


@pytest.mark.parametrize("stop", [13, 40])
def test_truncation_loses_no_row_even_if_the_file_has_grown_past_its_old_size(source, stop):
    with following(source) as held:
        held()
        add(source, lines(10, 12))
        shutil.copyfile(source, f"{source}.1")
        source.write_text(lines(12, stop))
        assert held() == list(range(stop))


def test_a_restart_finds_the_rows_of_files_rotated_meanwhile(source):
    with following(source) as held:
        add(source, lines(10, 12))
        assert held() == list(range(12))
    core.fold(f"{source}.gsi")
    add(source, lines(12, 14))
    source.with_name("orders.csv.2.gz").write_bytes(gzip.compress(source.read_bytes()))
    source.with_name("orders.csv.1").write_text(HEADER + lines(14, 16))
    source.write_text(HEADER + lines(16, 18))
    with following(source) as held:
        assert held() == list(range(18))
    with following(source) as held:
        held()
    assert core.describe_index(f"{source}.gsi")["pending_events"] == 6


def test_a_packed_file_cannot_be_followed(source):
    source.write_bytes(gzip.compress(source.read_bytes()))
    with pytest.raises(core.SettingsError, match="papilio append"), following(source):
        pass


def test_rows_posted_to_an_edge_file_outlast_the_server(source):
    with following(source, EdgeFile):
        core.append(f"{source}.gsi", [("c10", "p1", 1_700_000_000)])
    add(source, lines(11, 12))
    with following(source, EdgeFile) as held:
        assert held() == list(range(12))


def test_a_new_header_holds_from_its_line_on_and_over_a_restart(source):
    def turned(number):
        return f"p1,{1_700_000_000 + number},2,c{number}\n"

    add(source, "product,time,qty,customer\n" + turned(10))
    with following(source) as held:
        assert held() == list(range(11))
        add(source, turned(11))
        assert held() == list(range(12))
    add(source, turned(12) + HEADER + lines(13, 14))
    with following(source) as held:
        assert held() == list(range(14))


def test_a_quoted_cell_may_hold_line_breaks_and_separators(source):
    add(source, '"1 High St,\nLeeds, West Yorkshire, UK, Earth\n')
    with following(source) as held:
        assert held() == list(range(10))
        add(source, '# 2"' + lines(10, 11)[1:] + '"a ""b""\n')
        assert held() == list(range(11))
        add(source, 'c"' + lines(11, 12)[1:])
        assert held() == list(range(12))
        assert b'papilio_unreadable_rows_total{index="orders"} 0.0' in held.metrics.report()


def test_lines_may_end_in_a_carriage_return(source):
    source.write_bytes(source.read_bytes().replace(b"\n", b"\r"))
    with following(source) as held:
        add(source, lines(10, 12).replace("\n", "\r"))
        assert held() == list(range(12))


def test_later_rows_or_a_flag_settle_the_order_of_dates(source):
    source.write_text(HEADER + "x,c0,p,03/03/2024\n")
    with following(source) as held:
        add(source, "x,c1,p,03/04/2024\n")
        assert held() == [0]
    with following(source, recipe=RECIPE._replace(flags={"time_format": "month-first"})) as held:
        assert held() == [0, 1]
    other = source.with_name("other.csv")
    other.write_text(HEADER + "x,c0,p,03/03/2024\n")
    with following(other) as held:
        add(other, "x,c1,p,03/13/2024\n")
        assert held() == [0, 1]
        add(other, "x,c2,p,04/01/2024\n")
        assert held() == [0, 1, 2]
    assert core.describe_index(f"{other}.gsi")["end"].startswith("2024-04-01")


def warned(logs):
    return [log for log in logs if log["log_level"] == "warning"]


def test_a_read_only_server_counts_the_rows_of_earlier_runs_or_says_why_not(source):
    with following(source, EdgeFile):
        core.append(f"{source}.gsi", [("c10", "p1", 1_700_000_000)])
    with following(source, ReadOnlyEdgeFile) as held:
        assert held() == list(range(11))
    source.write_text(HEADER + lines(20, 22))
    with capture_logs() as logs, following(source, ReadOnlyEdgeFile) as held:
        assert held() == [20, 21]
    assert [log["file"] for log in warned(logs)] == [f"{source}.gsi"]
    assert core.describe_index(f"{source}.gsi")["events"] == 11


@pytest.mark.parametrize("how", ["build", "copy", "first"])
def test_an_index_that_was_made_by_hand_is_kept(source, how):
    path, rows = f"{source}.gsi", [("c50", "p1", 1_700_000_000)]
    if how != "first":
        with following(source, EdgeFile):
            pass
    os.utime(source, (0, 0))
    core.build(rows, f"{path}.new" if how == "copy" else path)
    if how == "copy":
        shutil.copyfile(f"{path}.new", path)
    for _ in range(2):
        with following(source, EdgeFile) as held:
            assert held() == [50]
    source.write_text(HEADER + lines(0, 2))
    with following(source, EdgeFile) as held:
        assert held() == [0, 1, 50]


def test_a_servers_own_index_follows_a_corrected_file_until_it_takes_rows(source):
    with following(source, EdgeFile):
        source.write_text(HEADER + lines(0, 2))
    with following(source, EdgeFile) as held:
        assert held() == [0, 1]


@pytest.mark.parametrize("kind", [Follower, EdgeFile])
def test_a_deleted_row_stays_out_when_its_file_is_read_again(source, kind):
    index, copy = source.with_name("orders.csv.gsi"), source.with_name("copy.gsi")
    with following(source, kind) as held:
        assert core.delete(index, left="c3") == 1
        assert held() == [n for n in range(10) if n != 3]
    core.backup(index, copy)
    for stop in (10, 11, 12):
        source.write_text(HEADER + "".join(reversed(lines(0, stop).splitlines(keepends=True))))
        if stop == 12:
            core.restore(copy, index)
        with following(source, kind) as held:
            assert held() == [n for n in range(stop) if n != 3]


@pytest.mark.parametrize("kind", [Follower, EdgeFile])
def test_a_header_alone_is_served_and_its_first_rows_outlast_the_server(source, kind):
    source.write_text(HEADER)
    with following(source, kind) as held:
        assert held() == []
    with following(source, kind, RECIPE._replace(flags={"seed": 1})) as held:
        core.append(f"{source}.gsi", [("c1", "p1", 1_700_000_000_123)])
        assert held() == [1]
    add(source, "x,c2,p1,1700000000456\n")
    with following(source, kind) as held:
        assert held() == [1, 2]
    assert core.describe_index(f"{source}.gsi")["end"] == "2023-11-14T22:13:20.456Z"


def test_first_rows_that_were_rotated_away_unseen_are_found(source):
    source.write_text(HEADER)
    with following(source) as held:
        held()
    add(source, lines(0, 2))
    source.rename(f"{source}.1")
    source.write_text(HEADER)
    with following(source) as held:
        assert held() == [0, 1]


def test_first_dates_of_unclear_order_are_read_once_a_later_one_shows_it(source):
    source.write_text(HEADER)
    with following(source) as held:
        add(source, "x,c0,p,03/04/2024\nx,c1,p,05/04/2024\n")
        assert held() == []
        add(source, "x,c2,p,13/04/2024\n")
        assert held() == [0, 1, 2]
    assert core.describe_index(f"{source}.gsi")["start"].startswith("2024-04-03")
