"""Every route and command, on an index that waits for its first row."""

import pytest
import schemathesis

import core
from app.cli import commands
from tests.app.threaded import threaded_service

REQUIRED = {"delta": "1d", "index": "orders", "side": "left", "vertex": "ann", "width": "1d"}
RANGES = [
    {},
    {"start": "2024-01", "end": "2024-03"},
    {"start": "latest-7d"},
    {"end": "now"},
    {"metrics": ",".join(core.METRICS), "start": "now-1d"},
    {"format": "csv"},
]
ROWS = [[user, item, "2024-02-01T09:30:00.250Z"] for user in ("ann", "bob") for item in "xy"]


@pytest.fixture
def path(tmp_path):
    (tmp_path / "orders.csv").write_text("customer,product,time\n")
    core.build(tmp_path / "orders.csv", tmp_path / "orders.gsi", allow_empty=True)
    return tmp_path / "orders.gsi"


def test_every_route_answers_before_the_first_row_and_after_it(path):
    with threaded_service(path, writable=True) as service:
        client, index = service.client, "/v1/indexes/orders"
        document = client.get("/openapi.json").json()
        schema, asked = schemathesis.openapi.from_dict(document), 0
        for route, method in [(r, m) for r, item in document["paths"].items() for m in item]:
            operation = document["paths"][route][method]
            known = {each["name"]: each for each in operation.get("parameters", ())}
            needed = {
                key: REQUIRED[key] for key in known.keys() - {"name"} if known[key].get("required")
            }
            body = {"events": []} if route.endswith("/events") else {"windows": [["2024-01", None]]}
            for more in (each for each in RANGES if each.keys() <= known.keys()):
                if method == "delete" and not more:
                    continue
                url, json = route.format(name="orders"), body if method == "post" else None
                reply = client.request(method, url, params=needed | more, json=json)
                assert reply.status_code == (404 if "vertex" in needed else 200), (url, more)
                schema[route][method].validate_response(reply)
                is_json = reply.headers["content-type"] == "application/json"
                answer = reply.json() if is_json else {}
                rows = answer.get("rows", ())
                assert answer.get("butterflies", 0) in (0, [0])
                assert all(row.get("butterflies", row.get("count")) == 0 for row in rows)
                asked += 1
        assert asked > 50

        facts = client.get(index).json()
        assert (facts["events"], facts["start"], facts["left_label"]) == (0, None, "customer")
        assert client.get(f"{index}/bcc").json()["warnings"] == ["The index has no rows yet."]
        assert client.get(f"{index}/trend").json()["rows"] == []
        assert "\npapilio_newest_event" not in client.get(f"{index}/metrics").text
        assert client.post(f"{index}/events", json={"events": ROWS}).json() == {"accepted": 4}
        facts = client.get(index).json()
        assert (facts["butterflies"], facts["start"]) == (1, "2024-02-01T09:30:00.250Z")


def test_every_command_that_reads_an_index_answers(path):
    output = ["-o", str(path.with_name("out.csv"))]
    more = {"export": output, "backup": ["-o", f"{path}.copy.gsi"]}
    others = {"build", "serve", "generate", "warm", "append", "delete", "restore"}
    for name in commands.COMMANDS.keys() - others:
        with pytest.raises(SystemExit) as end:
            commands.run([name, str(path), *more.get(name, ())])
        assert end.value.code == 0, name
