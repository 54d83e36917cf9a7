"""A journal is shared by processes and by users, and none of them may harm another."""

import multiprocessing
import os
import sqlite3
import tempfile
import threading
from contextlib import closing, suppress
from pathlib import Path

import pytest

import core
from core.journal import connection
from tests.graphs import index_of, random_rows

pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="it needs fork and file modes"),
    pytest.mark.filterwarnings("ignore:.*use of fork"),
]
as_root = pytest.mark.skipif(os.name != "posix" or os.getuid(), reason="it changes user")

OLD = random_rows(1, 80, 6, 7, 12)
OWNER, OTHER, TEAM = 60_001, 60_002, 60_003
JOURNAL = ["live.gsi", "live.gsi.journal"]
OPEN_JOURNAL = [*JOURNAL, "live.gsi.journal-shm", "live.gsi.journal-wal"]


@pytest.fixture
def path():
    """An index in a folder that every user may write to."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        index_of(OLD, Path(folder, "live.gsi"))
        yield Path(folder, "live.gsi")


def add(file, *ticks):
    file.append(lambda reader: reader.events([(1, 2, tick) for tick in ticks]))


def pending(path):
    return core.describe_index(path)["pending_events"]


def forked(work, user=None, group=None):
    def run():
        if user:
            os.setgroups([group] if group else [])
            os.setgid(user)
            os.setuid(user)
        work()

    process = multiprocessing.get_context("fork").Process(target=run, daemon=True)
    process.start()
    return process


def succeeds(process):
    process.join(60)
    return process.exitcode == 0


def permissions(path):
    found = {file.name: file.stat() for file in path.parent.iterdir()}
    return {name: (got.st_uid, got.st_gid, got.st_mode & 0o777) for name, got in found.items()}


def test_rows_that_a_forked_child_takes_are_on_disk(path):
    file, parent_has_left = core.LiveFile(path), multiprocessing.get_context("fork").Event()
    add(file, 20)
    child = forked(lambda: (parent_has_left.wait(), add(file, 21, 22)))
    file.close()
    parent_has_left.set()
    assert succeeds(child)
    assert pending(path) == 3


def test_a_fork_waits_for_another_threads_write(path):
    with closing(core.LiveFile(path)) as file:
        add(file, 20)
        writer = threading.Thread(target=lambda: [add(file, tick) for tick in range(100, 160)])
        writer.start()
        children = [forked(lambda tick=tick: add(file, tick)) for tick in range(200, 204)]
        writer.join()
        assert all(map(succeeds, children))
    assert pending(path) == 65


def test_checkpoints_keep_writers_out_and_the_wal_short(path, monkeypatch):
    connect, was_locked = sqlite3.connect, []

    def watch(statement):
        if "wal_checkpoint" in statement:
            was_locked.append(True)
            with suppress(sqlite3.OperationalError), closing(connect(journal, timeout=0)) as rival:
                rival.execute("BEGIN IMMEDIATE")
                was_locked[-1] = False

    def watched(*arguments, **options):
        (opened := connect(*arguments, **options)).set_trace_callback(watch)
        return opened

    monkeypatch.setattr(sqlite3, "connect", watched)
    journal = f"{path}.journal"
    with closing(core.LiveFile(path)) as file:
        for letter in "abcdefghijkl":
            file.note(long=letter * 1_000_000)
            assert Path(f"{journal}-wal").stat().st_size < connection.WAL_BYTES + 2_000_000
        assert file.journal._writer.ask("PRAGMA wal_autocheckpoint") == [(0,)]
    assert len(was_locked) >= 2
    assert all(was_locked)


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_every_file_keeps_the_permissions_of_the_index(path, mode):
    path.chmod(mode)
    if not os.getuid():
        os.chown(path, OWNER, TEAM)
    wanted = permissions(path)["live.gsi"]
    with closing(core.LiveFile(path)) as file:
        add(file, 20)
        assert core.fold(path) == 1
        add(file, 21)
        assert permissions(path) == dict.fromkeys(OPEN_JOURNAL, wanted)
    index_of(OLD[1:], path, drop_appended=True)
    core.append(path, [(1, 2, 22)])
    assert set(permissions(path).values()) == {wanted}


def test_rows_that_are_set_aside_stay_private(path):
    path.chmod(0o600)
    core.append(path, [(1, 2, 20)])
    index_of(OLD[1:], path.with_name("other.gsi"))
    path.write_bytes(path.with_name("other.gsi").read_bytes())
    core.append(path, [(1, 2, 21)])
    (aside,) = path.parent.glob("*.aside-*")
    assert aside.stat().st_mode & 0o777 == 0o600


def test_a_journal_is_closed_to_those_whom_the_index_shuts_out_later(path):
    path.chmod(0o644)
    core.append(path, [(1, 2, 20)])
    path.chmod(0o440)
    with closing(core.LiveFile(path)) as file:
        file.current()
        add(file, 21)
        assert {permissions(path)[name][2] for name in OPEN_JOURNAL[1:]} == {0o640}


@pytest.fixture
def owned(path):
    os.chown(path, OWNER, TEAM)
    core.append(path, [(1, 2, 20)])
    for file in path.parent.iterdir():
        os.chown(file, OWNER, TEAM)
        file.chmod(0o664)
    assert pending(path) == 1  # Other users may be unable to read the code that this loads.
    return path


@as_root
@pytest.mark.parametrize("is_served", [False, True])
def test_a_user_who_may_only_read_leaves_nothing(owned, is_served):
    def visit():
        assert pending(owned) == 1 + is_served
        with pytest.raises(core.JournalError, match="ermission"):
            core.append(owned, [(1, 2, 30)])

    context = multiprocessing.get_context("fork")
    taken, seen = context.Event(), context.Event()

    def serve():
        with closing(core.LiveFile(owned)) as file:
            add(file, 21)
            taken.set()
            seen.wait(60)

    if is_served:
        server = forked(serve, OWNER, TEAM)
        assert taken.wait(60)
    assert succeeds(forked(visit, OTHER))
    seen.set()
    assert not is_served or succeeds(server)
    assert sorted(permissions(owned)) == JOURNAL
    assert succeeds(forked(lambda: core.append(owned, [(1, 2, 22)]), OWNER, TEAM))


@as_root
def test_a_colleague_who_is_killed_does_not_lock_the_owner_out(owned):
    def visit():
        file = core.LiveFile(owned)
        file.current()
        os._exit(0)

    assert succeeds(forked(visit, OTHER, TEAM))
    assert sorted(permissions(owned)) == OPEN_JOURNAL
    assert succeeds(forked(lambda: core.append(owned, [(1, 2, 22)]), OWNER, TEAM))
