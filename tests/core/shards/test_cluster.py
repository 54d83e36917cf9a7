"""Building and serving on a real Dask cluster. Each test asks for the workers that it needs."""

import os
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from unittest.mock import Mock

import httpx
import pytest

import core
from app.runtime.lanes import INLINE_SECONDS
from tests import naive
from tests.app.servers import running_server
from tests.core.shards.clusters import eventually, running_cluster, wait_for
from tests.core.shards.examples import (
    OTHER_ROWS,
    ROWS,
    SHARDED,
    counts_of,
    damage,
    shard_files,
    truth,
)
from tests.graphs import index_of

OFF_CUT = (3, 1777)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster


@pytest.fixture
def own_cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster


@pytest.fixture
def path(tmp_path):
    index_of(ROWS, tmp_path / "log.gsi", **SHARDED).warm()
    return tmp_path / "log.gsi"


@pytest.fixture
def remote(cluster, path):
    return core.open_index(path, scheduler=cluster.address)


def workers_mapping(cluster, text):
    """Return the workers that have mapped a file with this text in its path."""
    return [address for address in cluster.workers if cluster.has_mapped(address, text)]


@pytest.mark.parametrize(
    "asked",
    [SHARDED, SHARDED | {"table_cells": 0}, {"shards": 5, "alpha": 0, "table_cells": 300}],
    ids=["coarse table", "no table", "fine table"],
)
def test_a_cluster_builds_the_same_files_and_gives_the_same_answers(cluster, tmp_path, asked):
    cluster.scale(2)
    path = tmp_path / "log.gsi"
    built = index_of(ROWS, path, scheduler=cluster.address, **asked)
    built.warm()
    assert len(workers_mapping(cluster, f"{path}.shards/0")) == 2
    assert counts_of(built) == counts_of(core.open_index(path)) == truth()
    assert counts_of(index_of(ROWS, **asked | {"shards": 1})) == truth()
    assert built.identity == index_of(ROWS, path, **asked).identity


def test_a_scheduler_alone_means_a_shard_a_worker(cluster, tmp_path):
    cluster.scale(2)
    index = index_of(ROWS, tmp_path / "log.gsi", scheduler=cluster.address, table_cells=0)
    assert index.metadata["shards"] == 2


def test_a_long_batch_travels_in_pieces(cluster, path, monkeypatch):
    cluster.scale(2)
    monkeypatch.setattr("core.shards.remote._BATCH_WINDOWS", 7)
    assert counts_of(core.open_index(path, scheduler=cluster.address)) == truth()


def test_only_windows_that_leave_the_process_are_costly(cluster, remote):
    cluster.scale(2)
    remote.warm()
    assert remote.count_seconds(remote.window(*OFF_CUT)) > INLINE_SECONDS
    assert remote.count_seconds(remote.window()) < INLINE_SECONDS


def test_a_replaced_index_never_sums_shards_of_two_builds(cluster, path, remote):
    cluster.scale(2)
    remote.warm()
    new = index_of(OTHER_ROWS, path, scheduler=cluster.address, **SHARDED)
    assert (counts_of(remote), counts_of(new)) == (truth(), truth(other=True))


@pytest.mark.parametrize(("spoil", "reason"), [(damage, "is damaged"), (os.remove, "read")])
def test_a_spoilt_shard_is_unavailable_until_it_is_put_back(cluster, path, remote, spoil, reason):
    cluster.scale(2)
    shard = shard_files(path)[1]
    whole = shard.read_bytes()
    spoil(shard)
    with pytest.raises(core.ShardUnavailableError, match=f"Shard 1 is unavailable.*{reason}"):
        counts_of(remote)
    shard.write_bytes(whole)
    assert counts_of(remote) == truth()


def test_a_missing_shard_is_a_503_over_http(cluster, path):
    cluster.scale(2)
    keeping_nothing = "--result-cache", 0, "--standing-memory", 0
    with (
        running_server(path, "--scheduler", cluster.address, *keeping_nothing) as server,
        httpx.Client(base_url=f"{server.url}/v1/indexes/log", trust_env=False, timeout=60) as http,
    ):
        window, count = dict(zip(("start", "end"), OFF_CUT, strict=True)), truth()[0]
        expected = naive.butterflies(ROWS, *OFF_CUT)
        assert http.get("/butterflies", params=window).json()["butterflies"] == expected
        shard = shard_files(path)[1]
        hidden = shard.rename(path.with_name("hidden"))
        cluster.kill(*workers_mapping(cluster, str(hidden)))

        reply = http.get("/butterflies", params=window)
        assert (reply.status_code, reply.headers["Retry-After"]) == (503, "1")
        assert reply.json()["detail"].startswith("Shard 1 is unavailable")
        assert str(path.parent) not in reply.text
        assert http.post("/butterflies", json={"windows": [OFF_CUT]}).status_code == 503
        assert http.get("/butterflies").json()["butterflies"] == count

        hidden.rename(shard)
        assert http.get("/butterflies", params=window).json()["butterflies"] == expected


def test_a_worker_is_killed_during_the_build(cluster, tmp_path):
    cluster.scale(2)
    victim, path = next(iter(cluster.workers)), tmp_path / "log.gsi"

    class Saboteur(core.Progress):
        """Freeze one worker, and kill it with its jobs unfinished once the other reports."""

        def begin(self, stage, total=None):
            self.is_armed = stage.startswith("Building the shards")
            if self.is_armed:
                cluster.workers[victim].send_signal(signal.SIGSTOP)

        def advance(self, amount):
            if self.is_armed and victim in cluster.workers:
                assert cluster.jobs_of(victim)
                cluster.kill(victim)

    built = index_of(ROWS, path, scheduler=cluster.address, progress=Saboteur(), **SHARDED)
    assert victim not in cluster.workers
    assert counts_of(built) == truth()
    assert len(list(tmp_path.rglob("*"))) == 5
    assert built.identity == index_of(ROWS, path, **SHARDED).identity


def test_shards_move_to_a_new_worker_and_outlive_the_old_one(cluster, path, remote, monkeypatch):
    monkeypatch.setattr("core.shards.placement._REVIEW_SECONDS", 0.1)
    cluster.scale(1)
    (old,), answers, enough = cluster.workers, [counts_of(remote)], threading.Event()

    def keep_asking():
        while not enough.wait(0.01):
            answers.append(counts_of(remote))

    with ThreadPoolExecutor(2) as threads:
        asking = [threads.submit(keep_asking) for _ in range(2)]
        try:
            cluster.scale(2)
            wait_for(lambda: len(workers_mapping(cluster, f"{path}.shards")) == 2)
            cluster.kill(old)
            seen = len(answers)
            wait_for(lambda: len(answers) > seen + 10 or any(one.done() for one in asking))
        finally:
            enough.set()
    assert [one.exception() for one in asking] == [None, None]
    assert all(answer == truth() for answer in answers)


def test_a_frozen_worker_delays_neither_a_cancellation_nor_an_error(cluster, remote, monkeypatch):
    cluster.scale(1)
    remote.warm()
    (worker,), unwanted = cluster.workers.values(), threading.Event()
    worker.send_signal(signal.SIGSTOP)
    try:
        threading.Timer(0.1, unwanted.set).start()
        with core.cancellation(unwanted), pytest.raises(core.QueryCancelledError):
            counts_of(remote)
        with monkeypatch.context() as patch:
            patch.setattr("core.shards.remote.PATIENCE_SECONDS", 0.2)
            with pytest.raises(core.ShardUnavailableError, match="does not answer"):
                counts_of(remote)
    finally:
        worker.send_signal(signal.SIGCONT)
    assert counts_of(remote) == truth()


def test_a_frozen_workers_shards_load_on_another(cluster, remote, monkeypatch):
    cluster.scale(2)
    remote.warm()
    frozen = next(iter(cluster.workers))
    cluster.workers[frozen].send_signal(signal.SIGSTOP)
    monkeypatch.setattr("core.shards.client.SILENCE_SECONDS", 1.5)
    try:
        assert eventually(lambda: counts_of(remote)) == truth()
    finally:
        cluster.kill(frozen)


def test_without_workers_only_the_table_answers(cluster, path, remote, monkeypatch):
    cluster.scale(0)
    assert remote.butterflies() == truth()[0]
    with pytest.raises(core.ShardUnavailableError, match="no workers"):
        remote.butterflies(*OFF_CUT)
    before = sorted(path.parent.rglob("*"))
    monkeypatch.setattr("core.building.cluster.VACANCY_SECONDS", 0.2)
    with pytest.raises(core.ShardUnavailableError, match="no worker"):
        index_of(OTHER_ROWS, path, scheduler=cluster.address, **SHARDED)
    assert sorted(path.parent.rglob("*")) == before
    assert counts_of(core.open_index(path)) == truth()


def test_a_scheduler_is_killed_during_the_build(own_cluster, path):
    cluster = own_cluster

    class Saboteur(core.Progress):
        def begin(self, stage, total=None):
            if stage.endswith("on the workers"):
                cluster.stop()

    before, remote = (
        sorted(path.parent.rglob("*")),
        core.open_index(path, scheduler=cluster.address),
    )
    with pytest.raises(core.ShardUnavailableError, match="scheduler was lost"):
        index_of(OTHER_ROWS, path, scheduler=cluster.address, progress=Saboteur(), **SHARDED)
    assert sorted(path.parent.rglob("*")) == before
    with pytest.raises(core.ShardUnavailableError, match="scheduler does not answer"):
        remote.butterflies(*OFF_CUT)


def test_an_unreachable_scheduler_is_named(path, monkeypatch):
    monkeypatch.setattr("core.shards.client.SILENCE_SECONDS", 0.1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{deaf.getsockname()[1]}", "nonsense://"):
            with pytest.raises(core.SettingsError, match=f'scheduler answers at "{address}"'):
                core.open_index(path, scheduler=address)
            with pytest.raises(core.SettingsError, match=f'scheduler answers at "{address}"'):
                index_of(ROWS, path, scheduler=address, **SHARDED)


def pretend_to_have(monkeypatch, package, release):
    monkeypatch.setattr(
        "core.shards.client.version", lambda name: release if name == package else version(name)
    )


def test_a_worker_with_another_release_neither_builds_nor_serves(cluster, path, monkeypatch):
    cluster.scale(1)
    pretend_to_have(monkeypatch, "papilio", "99.0")
    both = f"has Papilio {version('papilio')}, and this machine has 99.0"
    with pytest.raises(core.SettingsError, match=both):
        index_of(ROWS, path, scheduler=cluster.address, **SHARDED)
    with pytest.raises(core.ShardUnavailableError, match=both):
        core.open_index(path, scheduler=cluster.address).butterflies(*OFF_CUT)


@pytest.mark.parametrize("fault", [OSError, TypeError])
def test_a_failure_between_two_releases_of_dask_names_them(cluster, path, monkeypatch, fault):
    cluster.scale(1)
    pretend_to_have(monkeypatch, "distributed", "1.0")
    monkeypatch.setattr("distributed.Client.submit", Mock(side_effect=fault))
    with pytest.raises(core.SettingsError, match=r"scheduler has Dask .* this machine has 1\.0"):
        index_of(ROWS, path, scheduler=cluster.address, **SHARDED)
