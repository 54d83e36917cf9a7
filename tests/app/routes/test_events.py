import gzip
import json
import random
import shutil

import pytest
from prometheus_client.parser import text_string_to_metric_families

import core
from tests import naive
from tests.app.examples import DATED, DAY, NEW_YEAR
from tests.app.threaded import eventually, metric, refused, threaded_service
from tests.core.live.rows import holders
from tests.graphs import edges_of

LIVE, EVENTS = "/v1/indexes/live", "/v1/indexes/live/events"
SOON = NEW_YEAR + 121 * DAY
SQUARE = [[left, right, SOON] for left in ("Ann", "Bo") for right in ("kite", "yo-yo")]
QUESTIONS = [
    "butterflies?start=2024-02&end=latest",
    "bcc?start=latest-30d&metrics=edges,lift,mean_collaborators,group_score",
    "bcc?side=left&vertex=user 3&start=2024-03",
    "trend?step=1w&width=1mo&metrics=lift,left_vertices",
    "trend?step=1mo&expanding=true&format=csv",
    "peaks?width=2w&step=1d&by=bcc",
    "groups?start=2024-04",
    "vertices?side=right&contains=TEM 2",
    "top-vertices?side=left&start=2024-02-10",
    "ego?side=left&vertex=user 3&start=2024-04",
    "temporal-butterflies?delta=10d",
    "metrics?width=7d&width=1mo",
    "events?start=2024-04&left=user 3&left=user 15",
]


@pytest.fixture
def live(tmp_path):
    core.build(edges_of(DATED, time_unit="s"), tmp_path / "live.gsi")
    return tmp_path / "live.gsi"


def pending(client):
    return client.get(LIVE).json()["pending_events"]


def test_every_route_equals_a_fresh_build_through_every_change(live, tmp_path):
    chance, rows, fresh = random.Random(5), list(DATED), tmp_path / "fresh.gsi"
    copy = tmp_path / "live.backup"
    with threaded_service(tmp_path, writable=True) as service:
        client = service.client
        for step, days in enumerate([(119, 125), (-9, 130), (100, 140), (0, 9), (0, 9)]):
            times = (NEW_YEAR + chance.randrange(*(day * DAY for day in days)) for _ in range(60))
            batch = [
                (f"user {chance.randrange(16)}", f"item {chance.randrange(26)}", t) for t in times
            ]
            before = client.get(f"{LIVE}/butterflies")
            for _ in range(2):
                assert client.post(EVENTS, json={"events": batch}).json() == {"accepted": 60}
            rows += batch
            held = {"If-None-Match": before.headers["etag"]}
            after = client.get(f"{LIVE}/butterflies", headers=held).json()
            assert after["butterflies"] == naive.butterflies(rows, 0, 2 * NEW_YEAR)
            if step == 0:
                core.backup(live, copy)
                saved = list(rows)
            elif step == 1:
                core.delete(live, left="user 4")
                rows = sorted({row for row in rows if row[0] != "user 4"})
            elif step == 2:
                assert core.fold(live, retain="100d") == 120
                oldest = max(time for _, _, time in rows) - 100 * DAY
                rows = sorted({row for row in rows if row[2] > oldest})
            elif step == 4:
                core.restore(copy, live)
                rows = saved
            identity = core.build(edges_of(rows, time_unit="s"), fresh).identity
            service.poll()
            eventually(lambda i=identity: i in client.get("/v1/indexes/fresh").text)
            for question in QUESTIONS:
                got, wanted = (client.get(f"/v1/indexes/{n}/{question}") for n in ("live", "fresh"))
                assert got.status_code == 200, got.text
                assert got.text.replace('"live"', '"fresh"') == wanted.text, question
            got, wanted = (client.get(f"/v1/indexes/{n}").json() for n in ("live", "fresh"))
            for key in ("events", "edges", "butterflies", "start", "end", "left_vertices"):
                assert got[key] == wanted[key], key
        eventually(lambda: pending(client) == 0)
        assert metric(client, "papilio_appended_rows_total", index="live") == 600


@pytest.mark.parametrize(
    "body",
    [
        "".join(f"{left},{right},{time}\n" for left, right, time in SQUARE),
        "left,right,time\n" + "\n".join(f"{u},{v},2024-05-01T00:00:00Z" for u, v, _ in SQUARE),
        "\n".join(f'{{"left": "{u}", "right": "{v}", "time": {t}}}' for u, v, t in SQUARE),
    ],
)
def test_a_body_may_be_csv_or_json_lines(live, body):
    with threaded_service(live, writable=True) as service:
        assert service.client.post(EVENTS, content=body).json() == {"accepted": 4}
        assert service.client.get(f"{LIVE}/butterflies?start=2024-05").json()["butterflies"] == 1


def test_a_body_may_be_objects_or_be_packed(live):
    objects = [dict(zip(("left", "right", "time"), row, strict=True)) for row in SQUARE]
    with threaded_service(live, writable=True, max_body=5000) as service:
        post = service.client.post
        for document, rows in (
            (objects[0], 1),
            (objects, 4),
            ({"events": objects}, 4),
            (SQUARE, 4),
        ):
            assert post(EVENTS, json=document).json() == {"accepted": rows}
        packed, headers = gzip.compress(json.dumps(objects).encode()), {"Content-Encoding": "gzip"}
        assert post(EVENTS, content=packed, headers=headers).json() == {"accepted": 4}
        assert service.client.get(f"{LIVE}/butterflies?start=2024-05").json()["butterflies"] == 1
        refused(post(EVENTS, json=[*objects, {"left": "a", "right": "b"}]), 422, "object 5")
        refused(post(EVENTS, content=gzip.compress(b" " * 10**6), headers=headers), 413, "unpacks")
        refused(post(EVENTS, content=packed[:-9], headers=headers), 400, "unpacked")
        refused(post(EVENTS, content=b"x", headers={"Content-Encoding": "br"}), 400, "Encoding")


def test_a_bad_batch_is_refused_whole(live, examples):
    with threaded_service(live, examples / "bare.gsi", writable=True, max_body=5000) as service:
        post = service.client.post
        for row in (["a", "b", "soon"], ["a", "b"], ["", "b", SOON], ["a", {}, SOON]):
            refused(post(EVENTS, json={"events": [*SQUARE, row]}), 422, "events[4]")
        refused(post(EVENTS, json={"events": [*SQUARE, ["é" * 501, "b", SOON]]}), 422, "4", "1,000")
        refused(post(EVENTS, content=f"a,b,{SOON}\nc,d,never\n"), 422, "line 2")
        refused(post(EVENTS, content='{"events": [["a"'), 400, "JSON")
        refused(post(EVENTS, content=""), 400, "empty")
        refused(post(EVENTS, json={"rows": SQUARE}), 422, '"events"')
        refused(post(EVENTS, json={"events": SQUARE * 100}), 413)
        refused(post("/v1/indexes/bare/events", json={"events": SQUARE}), 409, "--counts-only")
        assert post(EVENTS, json={"events": []}).json() == {"accepted": 0}
        assert pending(service.client) == 0


def test_a_full_journal_asks_for_a_retry_until_a_fold(live):
    with threaded_service(live, writable=True, max_pending=4) as service:
        first, second = (service.client.post(EVENTS, json={"events": SQUARE}) for _ in range(2))
        assert first.is_success
        refused(second, 503, "--max-pending")
        assert second.headers["retry-after"]
        core.fold(live)
        assert service.client.post(EVENTS, json={"events": SQUARE}).is_success


def test_writes_need_the_flag_the_write_key_and_a_program(live):
    def post(service, key=None, **headers):
        headers |= {"Authorization": f"Bearer {key}"} if key else {}
        return service.client.post(EVENTS, json={"events": SQUARE}, headers=headers)

    with threaded_service(live) as service:
        refused(post(service), 403, "--writable")
    with threaded_service(live, writable=True, api_key="read", write_key="write") as service:
        refused(post(service), 401, "write key")
        refused(post(service, "guess"), 401)
        refused(post(service, "read"), 403, "--write-key")
        refused(post(service, "write", Origin="https://example.org"), 403, "web page")
        assert core.open_index(live).metadata["pending_events"] == 0
        assert post(service, "write").is_success
        refused(service.client.get(LIVE, headers={"Authorization": "Bearer write"}), 401)


def test_a_row_in_the_year_9999_leaves_the_default_trend_alone(live):
    with threaded_service(live, writable=True) as service:
        before = service.client.get(f"{LIVE}/trend").json()["rows"]
        assert service.client.post(EVENTS, content="a,b,9999-12-31T00:00:00Z").is_success
        assert service.client.get(f"{LIVE}/trend").json()["rows"] == before
    grid = core.describe_index(live)["grid"]
    core.fold(live, retain="1y")
    folded = core.describe_index(live)
    assert (folded["events"], folded["grid"]) == (len(DATED) + 1, grid)


def test_gauges_measure_the_latest_windows(live):
    with threaded_service(live, writable=True) as service:
        service.client.post(EVENTS, json={"events": SQUARE})
        latest, now = (
            {
                (sample.name, sample.labels.get("width")): sample.value
                for family in text_string_to_metric_families(text)
                for sample in family.samples
            }
            for text in (
                service.client.get(f"{LIVE}/metrics?width=1h&width=7d&end={end}").text
                for end in ("latest", "now")
            )
        )
    week = naive.butterflies([*DATED, *SQUARE], SOON - 7 * DAY + 1, SOON)
    assert (latest["papilio_bcc", "1h"], latest["papilio_edges", "1h"]) == (1, 4)
    assert (latest["papilio_butterflies", "7d"], now["papilio_butterflies", "7d"]) == (week, 0)
    assert latest["papilio_newest_event_timestamp_seconds", None] == SOON


def test_rows_are_read_back(live):
    core.append(live, SQUARE)
    with threaded_service(live) as service:
        get, time = service.client.get, "2024-05-01T00:00:00Z"
        assert get(f"{EVENTS}?left=Ann&left=Bo&right=kite&start=2024-05").json() == {
            "rows": [{"left": left, "right": "kite", "time": time} for left in ("Ann", "Bo")],
            "truncated": False,
        }
        cut = get(f"{EVENTS}?left=Ann&limit=1&format=csv")
        assert cut.text == f"left,right,time\nAnn,kite,{time}\n"
        assert "Raise limit" in cut.headers["x-warnings"]
        assert get(f"{EVENTS}?left=").json()["rows"] == []
        assert len(get(f"{EVENTS}?limit=99999").json()["rows"]) == len(set(DATED)) + 4


def test_a_delete_is_guarded_as_a_write_is_and_needs_a_selection(live, examples):
    key, ann = {"Authorization": "Bearer w"}, f"{EVENTS}?left=Ann"
    with threaded_service(live) as service:
        refused(service.client.delete(ann), 403, "--writable")
    flags = {"writable": True, "api_key": "r", "write_key": "w"}
    with threaded_service(live, examples / "bare.gsi", **flags) as service:
        delete = service.client.delete
        refused(delete(ann), 401, "write key")
        refused(delete(ann, headers={"Authorization": "Bearer r"}), 403, "only reads")
        refused(delete(ann, headers=key | {"Origin": "http://localhost"}), 403, "web page")
        refused(delete(EVENTS, headers=key), 422, "Nothing is selected")
        refused(delete(f"{ann}&start=", headers=key), 422, "start is blank")
        refused(delete(f"{ann}&limit=1", headers=key), 422, "limit")
        refused(delete(f"{ann}&end=soon", headers=key), 422, "soon")
        refused(service.client.request("DELETE", ann, headers=key, json={"end": 1}), 422, "body")
        refused(delete("/v1/indexes/bare/events?left=1", headers=key), 409, "--counts-only")


def test_a_delete_reaches_every_answer_and_the_server_s_copy(live):
    core.append(live, [("Erasmus", "kite", SOON), *SQUARE])
    core.fold(live)
    with threaded_service(live, writable=True) as service:
        client, snapshots = service.client, service.workspace.folder / "snapshots"
        before = client.get(f"{LIVE}/butterflies?start=2024-05")
        assert holders(snapshots, "Erasmus") == ["live.gsi"]
        assert client.delete(f"{EVENTS}?left=Erasmus&left=Bo&left=Al&right=kite").json() == {
            "deleted": 2,
            "warnings": ['No left vertex has the id "Al".'],
        }
        assert holders(snapshots, "Erasmus") == []
        after = client.get(before.url, headers={"If-None-Match": before.headers["etag"]})
        assert (before.json()["butterflies"], after.json()["butterflies"]) == (1, 0)


def test_a_server_saves_the_folded_rows_that_cp_would_drop(live, examples):
    core.append(live, SQUARE)
    core.fold(live)
    with threaded_service(live) as service:
        shutil.copyfile(examples / "dated.gsi", live)
        service.poll()
    (aside,) = live.parent.glob("live.gsi.aside-*")
    assert core.open_index(aside).butterflies("2024-05") == 1
