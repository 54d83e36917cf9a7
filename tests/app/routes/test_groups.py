import csv
import io
import json
import subprocess
import sys
import threading

import pytest

import core
from core.query.anomaly import Baseline
from core.synthetic.shop import RING
from tests.app.threaded import refused, threaded_service

WEEK = {"start": "2024-06-03", "end": "2024-06-09"}
COMMAND = [sys.executable, "-c", "from app.cli import main; main()"]
GROUPS, RINGS = "/v1/indexes/shop/groups", "/v1/indexes/shop/rings"


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    path = tmp_path_factory.mktemp("groups") / "shop.gsi"
    core.build(core.shop_log(), path)
    return path


@pytest.fixture(scope="module")
def client(shop):
    with threaded_service(shop) as service:
        yield service.client


def test_one_request_says_when_the_ring_formed_and_another_who_was_in_it(client):
    query = {"width": "1w", "step": "1w", "by": "group_score", "limit": 1}
    (peak,) = client.get("/v1/indexes/shop/peaks", params=query).json()["rows"]
    assert peak["start"].startswith(RING.first_day)
    reply = client.get(GROUPS, params={"start": peak["start"], "end": peak["end"]}).json()
    best = reply["rows"][0]
    assert (set(best["left"]), set(best["right"])) == (set(RING.customers), set(RING.products))
    assert best["score"] == peak["group_score"]
    assert "score" in reply["model"]["metrics"]


def test_the_first_ring_of_all_history_is_the_planted_one(client):
    best = client.get(RINGS).json()["rows"][0]
    assert (set(best["left"]), set(best["right"])) == (set(RING.customers), set(RING.products))
    assert (
        WEEK["start"] <= best["start"] == best["first"] < best["last"] == best["end"] < "2024-06-10"
    )
    member = {"side": "right", "vertex": RING.products[0], "max_span": "1w", "limit": 1}
    assert client.get(RINGS, params=member).json()["rows"] == [best]


def test_the_most_unusual_week_is_the_rings(client):
    query = {"width": "1w", "step": "1w", "by": "anomaly", "limit": 1}
    (peak,) = client.get("/v1/indexes/shop/peaks", params=query).json()["rows"]
    assert peak["start"].startswith(RING.first_day)
    alone = client.get("/v1/indexes/shop/bcc", params=WEEK | {"metrics": "anomaly"}).json()
    assert alone["anomaly"] == peak["anomaly"] >= 3
    assert alone["usual_group_score"] < peak["group_score"]


@pytest.mark.parametrize(
    ("name", "query"), [("groups", WEEK), ("rings", {"start": "2024", "max_span": "2w"})]
)
def test_csv_and_the_command_give_the_same_rows(client, shop, name, query):
    route = f"/v1/indexes/shop/{name}"
    rows = client.get(route, params=query).json()["rows"]
    cells = csv.DictReader(io.StringIO(client.get(route, params=query | {"format": "csv"}).text))
    read = [{k: v if v.endswith("Z") else json.loads(v) for k, v in row.items()} for row in cells]
    assert read == rows != []
    flags = [f"--{flag.replace('_', '-')}={value}" for flag, value in query.items()]
    assert json.loads(subprocess.check_output([*COMMAND, name, shop, *flags]))["rows"] == rows


def test_an_ego_network_has_groups_of_its_own(client):
    query = {"start": "2024", "side": "left", "vertex": RING.customers[0]}
    ego = client.get("/v1/indexes/shop/bcc", params=query | {"metrics": "group_score"}).json()
    rows = client.get(GROUPS, params=query).json()["rows"]
    assert rows[0]["score"] == ego["group_score"] > 0


def test_an_empty_window_has_no_groups(client):
    assert client.get(GROUPS, params={"start": "2030"}).json()["rows"] == []
    assert client.get(RINGS, params={"start": "2030"}).json()["rows"] == []


def test_a_window_too_large_for_the_deadline_is_refused(shop, monkeypatch):
    # A short deadline would race the refusal itself, so each row is priced at a second instead.
    monkeypatch.setattr("core.costs.GROUP_SCORE", (0, 1))
    monkeypatch.setattr("core.query.own_graph._SECONDS", [({"group_score"}, 0, 1)])
    with threaded_service(shop) as service:
        refused(service.client.get(GROUPS), 422, "Narrow the window")
        refused(service.client.get(RINGS), 422, "Narrow the window")
        refused(service.client.get(RINGS, params={"max_span": "long"}), 422, "max_span")


def test_an_anomaly_is_not_priced_on_the_event_loop(shop, monkeypatch):
    threads, estimate = [], Baseline.seconds

    def noting(*arguments):
        threads.append(threading.current_thread().name)
        return estimate(*arguments)

    monkeypatch.setattr(Baseline, "seconds", noting)
    route, query = "/v1/indexes/shop/bcc", {"metrics": "anomaly"}
    with threaded_service(shop) as service:
        service.client.get(route, params=WEEK | query)
        service.client.post(route, params=query, json={"windows": [[WEEK["start"], WEEK["end"]]]})
    assert len(threads) >= 2
    assert all(name.startswith("brief") for name in threads)


def test_a_name_is_found_by_any_part_in_any_case(client):
    query = {"side": "left", "contains": "LY OTT"}
    rows = client.get("/v1/indexes/shop/vertices", params=query).json()["rows"]
    assert "Sly Otter" in [row["id"] for row in rows]
    assert all("ly ott" in row["id"].lower() for row in rows)
