"""Deleted rows are in no answer and in no file, and no other row is lost."""

import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import Path
from unittest import mock

import pytest

import core
from core.journal.journal import Journal
from tests import naive
from tests.core.live.rows import HIS, MORE, OLD, SECRET, Meanwhile, holders, rows_of
from tests.graphs import edges_of, index_of
from tests.windows import windows_file_rules

pytestmark = pytest.mark.filterwarnings("ignore::core.QueryWarning")


@pytest.fixture
def path(tmp_path):
    index_of(OLD + HIS[:3], tmp_path / "live.gsi")
    core.append(tmp_path / "live.gsi", MORE + HIS[3:])
    return tmp_path / "live.gsi"


@pytest.mark.parametrize("state", ["pending", "folded", "without a journal"])
def test_every_open_file_loses_the_rows_and_keeps_those_that_came_meanwhile(path, state):
    if state != "pending":
        core.fold(path)
    if state == "without a journal":
        Path(f"{path}.journal").unlink()
    with closing(core.LiveFile(path)) as reader, closing(core.LiveFile(path)) as writer:
        before, late = reader.current(), [("c1", "new", 3), ("c2", "new", 30)]
        progress = Meanwhile(lambda: writer.append(lambda rows: rows.events(late[:1])))
        assert core.delete(path, left=SECRET, dry_run=True) == 6
        assert reader.current() is before
        assert core.delete(path, left=SECRET, progress=progress) == 6
        writer.append(lambda rows: rows.events(late[1:]))
        for index in (reader.current(), writer.current(), core.open_index(path)):
            assert rows_of(index) == {*OLD, *MORE, *late}
            assert index.butterflies() == naive.butterflies(OLD + MORE + late, 0, 99)


def test_an_id_is_in_no_byte_of_any_file(path, tmp_path):
    core.backup(path, copy := tmp_path / "copy.gsi")
    aside = core.restore(copy, path)
    copy.unlink()
    core.append(path, [*HIS, ("c1", "only here", 1)])
    index_of(OLD + HIS, path, drop_appended=True)
    (journal,) = tmp_path.glob("live.gsi.journal.aside-*")
    with closing(core.LiveFile(path)) as server, closing(core.LiveFile(path)) as writer:
        server.current()  # While it is open, the write-ahead log stays.
        writer.journal._writer.ask("PRAGMA secure_delete = OFF")  # As SQLite has it by default.
        for n in range(40):
            writer.append(lambda rows, n=n: rows.events([(SECRET, "p1", n)] * n))
        assert core.delete(path, left=SECRET) > 0
        assert holders(tmp_path) == []
    assert rows_of(aside) == {*OLD, *MORE}
    assert core.export(journal, tmp_path / "rest.csv") == 1


def test_a_file_set_aside_that_cannot_be_read_is_named(path):
    (aside := Path(f"{path}.aside-1")).write_bytes(path.read_bytes()[:-9])
    progress = mock.Mock(core.Progress)
    assert core.delete(path, left=SECRET, progress=progress) == 6
    assert f"{aside} may still hold" in progress.warn.call_args[0][0]


def test_times_are_converted_for_a_file_set_aside_on_another_clock(tmp_path):
    path, day = tmp_path / "live.gsi", 86_400
    rows = [("a", "b", 19_000 * day + n * day // 2) for n in range(6)]
    core.build(edges_of([(u, v, 1000 * t) for u, v, t in rows], "ms"), path)
    core.build(edges_of(rows, "s"), tmp_path / "copy.gsi")
    aside = core.restore(tmp_path / "copy.gsi", path)
    assert core.delete(path, start="2022-01-09", end="2022-01-09") == 2
    assert core.describe_index(aside)["events"] == 4


def test_a_crash_between_the_swap_and_the_journal_loses_nothing(path, tmp_path):
    late = [("c1", "new", 3)]
    with closing(core.LiveFile(path)) as server:
        server.current()
        with (
            mock.patch.object(Journal, "rebase", side_effect=SystemExit),
            pytest.raises(SystemExit),
        ):
            core.delete(path, left=SECRET, progress=Meanwhile(lambda: core.append(path, late)))
        assert rows_of(path) == {*OLD, *MORE, *late}
        assert core.fold(path) == 1
        assert rows_of(server.current()) == {*OLD, *MORE, *late}
        assert core.delete(path, left=SECRET) == 0
        assert holders(tmp_path) == []


def test_a_delete_waits_for_a_fold(path):
    waiting, done = threading.Event(), []
    work = {"left": SECRET, "progress": Meanwhile(waiting.set)}
    thread = threading.Thread(target=lambda: done.append(core.delete(path, **work)))
    core.fold(path, progress=Meanwhile(lambda: (thread.start(), waiting.wait(60))))
    thread.join()
    assert (done, rows_of(path)) == ([6], {*OLD, *MORE})


def test_deleting_every_row_leaves_an_index_that_takes_more(path):
    with windows_file_rules():
        assert core.delete(path, start=0) == len({*OLD, *MORE, *HIS})
    assert core.open_index(path).metadata["events"] == core.delete(path, start=0) == 0
    core.append(path, MORE)
    assert rows_of(path) == set(MORE)


@pytest.mark.parametrize("selection", [{}, {"start": ""}, {"left": SECRET, "end": " "}])
def test_an_empty_selection_is_refused(path, selection):
    with pytest.raises(core.QueryError, match=r"Nothing is selected|is blank"):
        core.delete(path, **selection)
    assert core.delete(path, left=[]) == core.delete(path, left="") == 0


def test_rows_that_are_read_again_stay_deleted_through_folds_and_backups(tmp_path):
    path, rows = tmp_path / "log.csv.gsi", [(u, v, 10 * t + 3) for u, v, t in OLD + HIS]
    (tmp_path / "log.csv").touch()
    index_of(rows, path, resolution="10")
    core.delete(path, left=SECRET, end=20)
    core.delete(path, left=SECRET)
    for step in (core.fold, lambda _: core.backup(path, tmp_path / "copy.gsi")):
        core.append(path, rows[:1])
        step(path)
    core.restore(tmp_path / "copy.gsi", path)
    with closing(core.LiveFile(path)) as file:
        file.append(lambda reader: reader.events([*rows, (SECRET, "p9", 3)]), rereads=True)
    assert core.events(core.open_index(path), left=SECRET).columns["right"] == ["p9"]


@pytest.mark.parametrize("name", ["pending", "folded"])
def test_a_released_index_with_its_journal_takes_rows_and_deletes(tmp_path, name):
    """The release of format 2 built OLD and HIS[:3], and appended the rest. It folded one."""
    for file in (Path(__file__).parent / "released").glob(f"{name}.gsi*"):
        shutil.copyfile(file, tmp_path / file.name)
    path, late = tmp_path / f"{name}.gsi", [("c1", "new", 3)]
    assert core.describe_index(path)["pending_events"] > 0
    assert rows_of(path) == {*OLD, *MORE, *HIS}
    core.append(path, late)
    assert core.delete(path, left=SECRET) == 6
    assert rows_of(path) == {*OLD, *MORE, *late}
    assert core.open_index(path).butterflies() == naive.butterflies(OLD + MORE + late, 0, 99)
    assert holders(tmp_path) == []
    with closing(sqlite3.connect(f"{path}.journal")) as journal:
        assert journal.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
