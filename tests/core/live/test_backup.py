"""A backup is one whole file, and putting one back loses nothing that was there."""

import os
import shutil
from contextlib import closing
from pathlib import Path
from unittest import mock

import pytest

import core
from tests.core.live.rows import HIS, MORE, OLD, rows_of
from tests.graphs import index_of, random_rows

pytestmark = pytest.mark.filterwarnings("ignore::core.QueryWarning")

RELEASED = Path(__file__).parents[1] / "store" / "released"


@pytest.fixture
def path(tmp_path):
    index_of(OLD, tmp_path / "live.gsi")
    core.append(tmp_path / "live.gsi", MORE)
    return tmp_path / "live.gsi"


@pytest.fixture
def copy(path):
    core.backup(path, path.with_name("copy.gsi"))
    return path.with_name("copy.gsi")


def killed_with(path, rows):
    """Return the index as a server leaves it that is killed: with these rows only in the -wal."""
    (folder := path.parent / "killed").mkdir()
    with closing(core.LiveFile(path)) as server:
        server.append(lambda reader: reader.events(rows))
        for end in ("", ".journal", ".journal-wal"):
            shutil.copyfile(f"{path}{end}", folder / f"{path.name}{end}")
    return folder / path.name


def test_each_night_s_backup_is_current_and_a_failed_one_keeps_the_last(path, copy):
    for night in range(3):
        core.append(path, [HIS[night]])
        if night == 1:
            core.fold(path)
        core.backup(path, copy)
        assert rows_of(copy) == {*OLD, *MORE, *HIS[: night + 1]}
    core.append(path, HIS)
    full = mock.patch("os.fsync", side_effect=OSError(28, "No space left on device"))
    with full, pytest.raises(core.IndexFileError, match="No space"):
        core.backup(path, copy)
    assert rows_of(copy) == {*OLD, *MORE, *HIS[:3]}
    assert [file.name for file in copy.parent.glob("*copy*")] == ["copy.gsi"]


@pytest.mark.parametrize("put_back", [core.restore, shutil.copyfile])
def test_a_killed_server_s_wal_does_not_override_a_backup(path, copy, put_back):
    put_back(copy, killed := killed_with(path, HIS))
    assert rows_of(killed) == {*OLD, *MORE}
    core.append(killed, HIS[:1])
    assert rows_of(killed) == {*OLD, *MORE, HIS[0]}


def test_a_restore_reaches_open_files_and_can_be_undone(path, copy):
    with closing(core.LiveFile(path)) as server:
        for _ in range(2):
            server.append(lambda reader: reader.events(HIS))
            assert rows_of(server.current()) == {*OLD, *MORE, *HIS}
            aside = core.restore(copy, path)
            assert rows_of(server.current()) == {*OLD, *MORE}
        core.restore(aside, path)
        assert rows_of(server.current()) == {*OLD, *MORE, *HIS}
    assert core.restore(copy, path.with_name("new.gsi")) is None


@pytest.mark.parametrize("end", ["", ".journal"])
def test_a_restore_sets_damaged_files_aside(path, copy, end):
    damaged = Path(f"{path}{end}")
    damaged.write_bytes(junk := b"junk" * 2000)
    with pytest.raises(core.CorruptIndexError, match=r"papilio (restore|build)"):
        core.open_index(path)
    aside = core.restore(copy, path)
    assert Path(f"{aside}{end}").read_bytes() == junk
    core.append(path, HIS)
    assert rows_of(path) == {*OLD, *MORE, *HIS}


def test_a_damaged_backup_changes_nothing(path, copy):
    copy.write_bytes(copy.read_bytes()[:-1])
    with pytest.raises(core.CorruptIndexError):
        core.restore(copy, path)
    assert rows_of(path) == {*OLD, *MORE}


def test_the_wal_of_a_journal_that_was_moved_alone_is_kept(path, caplog):
    killed = killed_with(path, HIS)
    moved = Path(f"{killed}.journal").rename(killed.with_name("moved.journal"))
    core.append(killed, MORE[:1])
    (wal,) = killed.parent.glob("*.aside-*-wal")
    assert str(wal) in caplog.text
    wal.rename(f"{moved}-wal")
    assert core.export(moved, path.with_name("rows.csv")) == len(MORE + HIS)


def test_a_backup_replaces_nothing_but_a_backup(path, copy):
    (edges := path.with_name("orders.csv")).write_text("a,b,1\n")
    for source, output, reason in (
        (copy, path, "papilio restore"),
        (path, path, "another name"),
        (path, edges, "no index"),
    ):
        with pytest.raises(core.SettingsError, match=reason):
            core.backup(source, output)
    assert rows_of(path) == {*OLD, *MORE}


def test_an_index_that_has_outgrown_its_budget_is_backed_up(tmp_path):
    path, copy, more = tmp_path / "live.gsi", tmp_path / "copy.gsi", random_rows(1, 4000, *[99] * 3)
    index_of(OLD, path, memory=30_000)
    core.append(path, more)
    with pytest.raises(core.BudgetError):
        core.fold(path)
    core.backup(path, copy)
    assert rows_of(copy) == rows_of(path)


@pytest.mark.parametrize("name", ["1/whole", "1/table", "2/strips"])
def test_a_released_file_is_backed_up_as_it_is(tmp_path, name):
    core.backup(RELEASED / f"{name}.gsi", copy := tmp_path / "copy.gsi")
    got, wanted = (core.open_index(file).metadata for file in (copy, RELEASED / f"{name}.gsi"))
    assert got | {"bytes": 0} == wanted | {"bytes": 0}


@pytest.mark.skipif(os.name != "posix", reason="it needs file modes and links")
def test_a_backup_is_as_private_as_its_index_and_a_link_hides_no_rows(path, tmp_path):
    path.chmod(0o600)
    (link := tmp_path / "link.gsi").symlink_to(path)
    core.backup(link, tmp_path / "copy.gsi")
    assert (tmp_path / "copy.gsi").stat().st_mode & 0o777 == 0o600
    with pytest.raises(core.SettingsError, match="--drop-appended"):
        index_of(OLD, link)
    index_of(OLD, link, drop_appended=True)
    assert (rows_of(link), rows_of(path)) == (set(OLD), {*OLD, *MORE})


def test_cp_over_an_index_with_folded_rows_is_told_of(path, caplog):
    core.fold(path)
    index_of(OLD, path.with_name("other.gsi"))
    shutil.copyfile(path.with_name("other.gsi"), path)
    assert rows_of(path) == set(OLD)
    assert "lacks 30 appended rows" in caplog.text


def test_an_index_that_started_empty_is_restored_to_before_and_after_its_first_rows(tmp_path):
    path, empty, full = (tmp_path / f"{name}.gsi" for name in ("live", "empty", "full"))
    (tmp_path / "header.csv").write_text("customer,product,time\n")
    core.build(tmp_path / "header.csv", path, allow_empty=True)
    core.backup(path, empty)
    dated = ("ann", "tea", "2025-03-01T09:30:00Z")
    with closing(core.LiveFile(path)) as server:
        server.append(lambda reader: reader.events([dated, ("bo", *dated[1:])]))
        core.backup(path, full)
        aside = core.restore(empty, path)
        assert server.current().is_empty
        server.append(lambda reader: reader.events(OLD))
        assert rows_of(server.current()) == set(OLD)
        assert core.delete(path, left="bo") == 0
        assert rows_of(aside) == {dated}
        core.restore(full, path)
        assert rows_of(server.current()) == {dated, ("bo", *dated[1:])}
