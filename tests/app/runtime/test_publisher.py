import errno
import shutil
from pathlib import Path
from unittest import mock

import pytest
from structlog.testing import capture_logs

import core
from app.runtime import publisher
from tests import naive
from tests.app.examples import OTHER, PLAIN
from tests.app.threaded import eventually, metric, refused, threaded_service
from tests.graphs import index_of

OLD, NEW = naive.butterflies(PLAIN, 0, 99), naive.butterflies(OTHER, 0, 99)


@pytest.fixture
def live(examples, tmp_path):
    return shutil.copyfile(examples / "plain.gsi", tmp_path / "live.gsi")


def count(service, name="live"):
    return service.client.get(f"/v1/indexes/{name}/butterflies").json().get("butterflies")


def snapshots(service):
    return list(service.workspace.folder.glob("snapshots/*"))


@pytest.mark.parametrize("pattern", ["live.gsi*", "live.gsi", "live.gsi.journal*"])
def test_moving_the_files_from_under_a_server_gives_no_500(live, tmp_path, pattern):
    core.append(live, OTHER)
    both, away = naive.butterflies(PLAIN + OTHER, 0, 99), tmp_path / "away"
    away.mkdir()
    with threaded_service(live) as service:
        assert count(service) == both
        for file in list(tmp_path.glob(pattern)):
            file.rename(away / file.name)
        for _ in range(2):
            assert count(service) == both
            assert service.client.get("/v1/indexes").status_code == 200
            service.poll()
        for file in list(away.iterdir()):
            file.rename(tmp_path / file.name)
        core.append(live, [(1, 2, 99)])
        facts = service.client.get("/v1/indexes/live").json()
        assert facts["pending_events"] == len(OTHER) + 1


@pytest.mark.parametrize("in_place", [True, False])
def test_a_replaced_file_is_swapped_in_with_new_etags(examples, live, in_place):
    with threaded_service(live) as service:
        url = "/v1/indexes/live/trend?step=20"
        before = service.client.get(url)
        written = shutil.copyfile(examples / "bare.gsi", live if in_place else f"{live}.new")
        shutil.move(written, live)
        assert count(service) == OLD
        service.poll()
        eventually(lambda: count(service) == NEW)
        after = service.client.get(url, headers={"If-None-Match": before.headers["etag"]})
        assert [reply.json()["rows"][0]["butterflies"] for reply in (before, after)] == [OLD, NEW]
        assert metric(service.client, "papilio_reloads_total", index="live") == 1
        assert len(snapshots(service)) == 1


def test_a_bad_file_leaves_the_old_index_serving(examples, live):
    new = (examples / "bare.gsi").read_bytes()
    altered = new[:-99] + bytes([new[-99] ^ 1]) + new[-98:]
    with threaded_service(live) as service, capture_logs() as logs:
        for failures, content in enumerate([b"", new[: len(new) // 2], altered, None], 1):
            live.unlink() if content is None else live.write_bytes(content)
            service.poll()
            service.poll()
            assert count(service) == OLD
            assert metric(service.client, "papilio_reload_failures_total") == failures
            assert metric(service.client, "papilio_index_stale", index="live") == 1
        assert len(snapshots(service)) == 1
        live.write_bytes(new)
        service.poll()
        eventually(lambda: count(service) == NEW)
        assert metric(service.client, "papilio_index_stale") == 0
    reasons = [line["reason"] for line in logs if line["event"] == "index refused"]
    assert [str(live) in reason for reason in reasons] == [True] * 4


@pytest.mark.parametrize(
    "write", ["tempfile.mkdtemp", "shutil.copyfile", "pathlib.Path.write_text"]
)
def test_a_file_refused_for_a_full_disk_is_tried_again(examples, live, monkeypatch, write):
    monkeypatch.setattr(publisher, "RETRY_SECONDS", 0)
    with threaded_service(live) as service:
        shutil.copyfile(examples / "bare.gsi", live)
        with mock.patch(write, side_effect=OSError(errno.ENOSPC, "No space left")):
            service.poll()
        assert (count(service), metric(service.client, "papilio_index_stale")) == (OLD, 1)
        service.poll()
        eventually(lambda: count(service) == NEW)


def test_a_file_that_is_still_growing_is_left_alone(live):
    content = live.read_bytes()
    with threaded_service(live) as service:
        for size in (10, 100, 1000, len(content)):
            live.write_bytes(content[:size])
            service.publisher.poll()
        service.poll()
        assert metric(service.client, "papilio_reload_failures_total") == 0
        assert metric(service.client, "papilio_reloads_total") == 0  # Its contents are the same.


def test_files_come_and_go_in_a_folder(examples, tmp_path):
    with threaded_service(tmp_path) as service:
        refused(service.client.get("/readyz"), 503)
        for name in ("sales.2024.gsi", ".partial.gsi", "notes.txt"):
            shutil.copyfile(examples / "bare.gsi", tmp_path / name)
        service.poll()
        eventually(lambda: count(service, "sales.2024") == NEW)
        assert len(service.client.get("/v1/indexes").json()["indexes"]) == 1
        assert service.client.get("/readyz").status_code == 200
        (tmp_path / "sales.2024.gsi").unlink()
        service.poll()
        eventually(lambda: service.client.get("/v1/indexes/sales.2024").status_code == 404)
        assert not snapshots(service)


def test_a_request_under_way_finishes_on_the_old_index(examples, live, monkeypatch):
    with threaded_service(live) as service:

        def count_after_a_swap(index, deltas):
            monkeypatch.undo()
            shutil.copyfile(examples / "bare.gsi", live)
            service.poll()
            eventually(lambda: count(service) == NEW)
            return [index.butterflies()]

        monkeypatch.setattr(core, "temporal_butterflies", count_after_a_swap)
        reply = service.client.get("/v1/indexes/live/temporal-butterflies?delta=1")
        assert reply.json()["rows"][0]["count"] == OLD


def test_a_sharded_index_finds_its_shards_and_reloads(tmp_path):
    index_of(PLAIN, tmp_path / "live.gsi", shards=2, table_cells=0)
    with threaded_service(tmp_path) as service:
        assert count(service) == OLD
        index_of(OTHER, tmp_path / "live.gsi", shards=2, table_cells=0)
        assert count(service) == OLD
        service.poll()
        eventually(lambda: count(service) == NEW)


@pytest.mark.parametrize("spoil", [lambda shard: shard.write_bytes(b""), Path.unlink])
def test_spoiling_a_served_shard_changes_nothing(tmp_path, spoil):
    live = tmp_path / "live.gsi"
    index_of(PLAIN, live, shards=2, table_cells=0)
    with threaded_service(live) as service:
        for shard in core.shard_files(live):
            spoil(tmp_path / shard)
        assert count(service) == OLD
        live.touch()
        service.poll()
        assert (count(service), metric(service.client, "papilio_index_stale")) == (OLD, 1)
        assert len(snapshots(service)) == 1


def test_a_damaged_file_stops_the_start_unless_its_folder_has_others(live):
    damaged = live.with_name("damaged.gsi")
    damaged.write_bytes(live.read_bytes()[:-1])
    with pytest.raises(core.CorruptIndexError, match="damaged"), threaded_service(live, damaged):
        pass
    with threaded_service(live.parent) as service:
        assert (count(service), count(service, "damaged")) == (OLD, None)
    live.unlink()
    with pytest.raises(core.CorruptIndexError, match="damaged"), threaded_service(live.parent):
        pass
