"""The real server under steady writes and reads, while its processes die and its disk fills.

Deletes, backups and restores are killed too, in forks of this process.

PAPILIO_TEST_KILLS=50 gives the long run.
"""

import itertools
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import partial

import httpx
import psutil
import pytest

import core
from tests import naive
from tests.app.examples import PLAIN
from tests.app.servers import PAPILIO, environment, running_server
from tests.app.threaded import metric, refused
from tests.core.live.rows import HIS, MORE, OLD, SECRET, holders, rows_of
from tests.graphs import index_of, random_rows

LIVE = "/v1/indexes/live"
KILLS = int(os.environ.get("PAPILIO_TEST_KILLS", "4"))
VICTIMS = [
    "worker",
    "fold",
    "worker",
    "all",
    "worker",
    "worker",
    "worker",
    "fold",
    "worker",
    "worker",
]


def batch(number):
    """Return rows of which one is a new edge, so that a count of edges tells the batches held."""
    rows = random_rows(number, 19, lefts=40, rights=40 + number, times=number + 12)
    return [*rows, (0, f"batch {number}", number)]


class Traffic:
    """One client that sends each batch until it is acknowledged, and one that checks answers."""

    def __init__(self):
        self.url, self.acknowledged, self.checked = None, 0, 0
        self.stopping = threading.Event()
        self._client = httpx.Client(trust_env=False, headers={"Connection": "close"}, timeout=120)
        self._edges = {(left, right) for left, right, _ in PLAIN}
        self.truth = [(len(self._edges), naive.butterflies_among(self._edges))]

    def write(self):
        for url in self._turns(0.05):
            rows = batch(self.acknowledged)
            if len(self.truth) == self.acknowledged + 1:
                self._edges |= {(left, right) for left, right, _ in rows}
                self.truth.append((len(self._edges), naive.butterflies_among(self._edges)))
            with suppress(httpx.TransportError):
                reply = self._client.post(f"{url}{LIVE}/events", json={"events": rows})
                assert reply.status_code in (200, 503), reply.text
                self.acknowledged += reply.is_success

    def read(self):
        for url in self._turns(0.03):
            with suppress(httpx.TransportError):
                least = self.acknowledged
                reply = self._client.get(f"{url}{LIVE}/bcc?metrics=edges")
                assert reply.is_success, reply.text
                assert (reply.json()["edges"], reply.json()["butterflies"]) in self.truth[least:]
                self.checked += 1

    def _turns(self, seconds):
        while not self.stopping.wait(seconds):
            if url := self.url:
                yield url


def kill(*processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def test_kills_lose_no_acknowledged_row_and_give_no_wrong_reply(tmp_path):
    path, chance, traffic = tmp_path / "live.gsi", random.Random(0), Traffic()
    index_of(PLAIN, path)
    flags = [path, "--writable", "--workers", 2, "--max-pending", 2000]

    def is_folding():
        return (
            any(tmp_path.glob(".live.gsi*.lock")) and len(server.events("fold started")) > ended()
        )

    def ended():
        return len(server.events("fold finished") + server.events("fold failed"))

    with ThreadPoolExecutor() as threads, ExitStack() as running:
        server = running.enter_context(running_server(*flags))
        traffic.url = server.url
        clients = [threads.submit(traffic.write), threads.submit(traffic.read)]
        try:
            for turn in range(KILLS):
                victim = VICTIMS[turn % len(VICTIMS)]
                checked = traffic.checked + 5
                server.wait_for(lambda n=checked: traffic.checked > n or clients[1].done())
                if victim == "fold" or (victim == "all" and turn % 20 < 10):
                    server.wait_for(lambda: is_folding() or clients[0].done())
                time.sleep(chance.uniform(0, 0.5))
                supervisor = psutil.Process(server.process.pid)
                if victim == "all":
                    kill(supervisor, *supervisor.children(recursive=True))
                    traffic.url = None
                    running.close()
                    server = running.enter_context(running_server(*flags))
                    traffic.url = server.url
                    continue
                event, key = (
                    ("fold started", "pid") if victim == "fold" else ("worker ready", "process")
                )
                ids = {line[key] for line in server.events(event)}
                alive = [child for child in supervisor.children() if child.pid in ids]
                kill(*chance.sample(alive, min(len(alive), 1)))
            server.wait_for(lambda: server.events("fold finished") or clients[0].done())
        finally:
            traffic.stopping.set()
        for client in clients:
            client.result()
    index = core.open_index(path)
    assert (index.metadata["edges"], index.butterflies()) in traffic.truth[traffic.acknowledged :]
    print(
        f"{traffic.acknowledged} batches were acknowledged, and {traffic.checked} replies checked."
    )


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="it limits another process's files")
def test_a_full_disk_refuses_writes_and_the_command_appends_beside_the_server(tmp_path):
    path, rows = tmp_path / "live.gsi", list(PLAIN)
    index_of(PLAIN, path)
    with (
        running_server(path, "--writable") as server,
        httpx.Client(base_url=server.url + LIVE, timeout=120, trust_env=False) as client,
    ):

        def post(more):
            reply = client.post("/events", json={"events": more})
            rows.extend(more * reply.is_success)
            return reply

        def check():
            assert client.get("/butterflies").json()["butterflies"] == naive.butterflies(
                rows, 0, 999
            )

        assert post(batch(0)).is_success
        process = psutil.Process(server.process.pid)
        room = process.rlimit(psutil.RLIMIT_FSIZE)
        process.rlimit(psutil.RLIMIT_FSIZE, (200_000, room[1]))
        refused(post(random_rows(1, 50_000, 30, 30, 99)), 507, "room")
        check()
        process.rlimit(psutil.RLIMIT_FSIZE, room)

        theirs = random_rows(2, 300, 50, 50, 99)
        (tmp_path / "more.csv").write_text("".join(f"{u},{v},{t}\n" for u, v, t in theirs))
        line = [PAPILIO, "append", path, tmp_path / "more.csv"]
        with subprocess.Popen(line, env=environment()) as command:
            while command.poll() is None:
                assert post(batch(len(rows) % 50)).is_success
                time.sleep(0.02)
        assert command.returncode == 0
        rows += theirs
        check()
        client.base_url = server.url
        server.wait_for(lambda: metric(client, "papilio_journal_bytes", index="live"))
    assert {file.name for file in tmp_path.glob("live.*")} == {"live.gsi", "live.gsi.journal"}


# Files change only in these calls, so a kill at any other moment equals a kill before the next.
WRITES = {"execute", "executescript", "replace", "link", "unlink", "write", "truncate", "fsync"}


def killed_at(moment, work):
    """Do the work in a fork, which is killed before that call. Return how many calls it made."""
    context = multiprocessing.get_context("fork")
    calls = context.RawValue("i")

    def watch(_, event, function):
        is_text = isinstance(getattr(function, "__self__", None), str | bytes)
        if event == "c_call" and function.__name__ in WRITES and not is_text:
            if calls.value == moment:
                os.kill(os.getpid(), signal.SIGKILL)
            calls.value += 1

    process = context.Process(target=lambda: (sys.setprofile(watch), work()))
    process.start()
    process.join()
    assert process.exitcode in (0, -signal.SIGKILL)
    return calls.value


@pytest.mark.skipif(os.name != "posix", reason="it needs fork")
@pytest.mark.filterwarnings("ignore:.*use of fork", "ignore::core.QueryWarning")
@pytest.mark.parametrize("command", ["delete", "backup", "restore"])
def test_a_kill_leaves_the_old_state_or_the_new_one(tmp_path, command):
    late, folders = [("c1", "new", 3)], (tmp_path / str(n) for n in itertools.count())
    built, held = {*OLD, *HIS[:3]}, {*OLD, *MORE, *HIS}
    index_of(sorted(built), tmp_path / "built.gsi")
    old, new = {
        "delete": (held, held - set(HIS)),
        "backup": (built, held),
        "restore": (held, built),
    }[command]

    def trial(moment):
        (folder := next(folders)).mkdir()
        path, copy = folder / "live.gsi", folder.with_suffix(".gsi")
        for file in (path, copy):
            file.write_bytes((tmp_path / "built.gsi").read_bytes())
        core.append(path, MORE + HIS[3:])
        work = {
            "delete": partial(core.delete, path, left=SECRET),
            "backup": partial(core.backup, path, copy),
            "restore": partial(core.restore, copy, path),
        }[command]
        changed = copy if command == "backup" else path
        with closing(core.LiveFile(path)) as server:
            server.current()
            calls, found = killed_at(moment, work), rows_of(changed)
            assert found in (old, new)
            core.append(path, late)
            assert rows_of(server.current()) == {*(held if changed == copy else found), *late}
            work()
            assert rows_of(changed) - set(late) == new
        assert command != "delete" or not holders(folder)
        return calls, found == new

    calls, is_new = trial(None)
    chance, kills = random.Random(0), min(max(10, 3 * KILLS - 2), calls)
    # One from each stretch, and the very last call, which a backup makes after its change.
    moments = [chance.randrange(calls * n // kills, calls * (n + 1) // kills) for n in range(kills)]
    outcomes = [trial(moment)[1] for moment in [*moments[:-1], calls - 1]]
    assert (outcomes[0], outcomes[-1], is_new) == (False, True, True)
    print(f"{command}: {kills} kills among {calls} calls, {sum(outcomes)} after the change.")
