import csv
import io
import json
from datetime import datetime

import networkx as nx
import pytest

import core
from app.cli import main
from tests import naive_pairs
from tests.app.examples import DATED, DAY, ODD_ID
from tests.app.threaded import refused, threaded_service
from tests.graphs import index_of

PAIRS = "/v1/indexes/dated/pairs"
FIELDS = ["a", "b", "shared", "expected", "surprise", "significant", "first", "last", "median_gap"]


@pytest.fixture(scope="module")
def client(examples):
    with threaded_service(examples) as service:
        yield service.client


def test_the_reply_has_exact_counts_and_labels_the_rest(client):
    reply = client.get(PAIRS, params={"within": "3d", "limit": 5}).json()
    shared = {pair: row[0] for pair, row in naive_pairs.pairs(DATED, 3 * DAY).items()}
    assert reply["total"] == sum(count >= 2 for count in shared.values())
    assert [list(row) for row in reply["rows"]] == [FIELDS] * 5
    assert all(row["shared"] == shared[row["a"], row["b"]] for row in reply["rows"])
    assert "surprise" in reply["model"]["metrics"]


def test_a_row_says_where_its_events_are(client):
    (row,) = client.get(PAIRS, params={"within": "3d", "limit": 1}).json()["rows"]
    span = {"start": row["first"], "end": row["last"], "within": "3d", "vertex": row["a"]}
    (same,) = (it for it in client.get(PAIRS, params=span).json()["rows"] if it["b"] == row["b"])
    assert (same["shared"], same["median_gap"]) == (row["shared"], row["median_gap"])


def test_one_request_gives_the_rows_behind_a_pair(client):
    (row,) = client.get(PAIRS, params={"within": "3d", "limit": 1}).json()["rows"]
    asked = {"left": [row["a"], row["b"]], "start": row["first"], "end": row["last"]}
    events = client.get("/v1/indexes/dated/events", params=asked).json()["rows"]
    times = (datetime.fromisoformat(it["time"]).timestamp() for it in events)
    rows = [(it["left"], it["right"], next(times)) for it in events]
    ((shared, *_, gap),) = naive_pairs.pairs(rows, 3 * DAY).values()
    assert (shared, gap) == (row["shared"], row["median_gap"])


def test_every_format_and_the_command_give_the_same_pairs(client, examples, capsys):
    texts = {}
    for name in ("json", "csv", "graphml"):
        texts[name] = client.get(PAIRS, params={"within": "1w", "format": name}).text
    client.get("/healthz")  # By its reply, the service has logged those requests.
    capsys.readouterr()
    for name, text in texts.items():
        with pytest.raises(SystemExit, match="0"):
            main(["pairs", str(examples / "dated.gsi"), "--within=1w", f"--format={name}"])
        printed = capsys.readouterr().out
        if name == "json":
            assert json.loads(printed).items() <= json.loads(text).items()
        else:
            assert printed == text
    rows, graph = json.loads(texts["json"])["rows"], nx.parse_graphml(texts["graphml"])
    cells = csv.DictReader(io.StringIO(texts["csv"]))
    assert [(it["a"], int(it["shared"])) for it in cells] == [
        (it["a"], it["shared"]) for it in rows
    ]
    assert ODD_ID in graph
    assert len(graph.edges) == len(rows)
    for row in rows:
        assert graph.edges[row.pop("a"), row.pop("b")] == {"weight": row["shared"], **row}


def test_a_graph_that_the_limit_cut_short_says_so(client):
    reply = client.get(PAIRS, params={"format": "graphml", "limit": 2})
    assert reply.headers["content-type"].startswith("application/graphml+xml")
    assert "2 of the 66 pairs" in reply.headers["x-warnings"]


def test_mistakes_are_refused(client):
    refused(client.get(PAIRS, params={"within": "soon"}), 422, "as a duration")
    refused(client.get(PAIRS, params={"vertex": "item 1"}), 404, "no left vertex")
    refused(client.get("/v1/indexes/bare/pairs"), 409, "--counts-only")


def test_too_many_pairs_for_the_deadline_are_refused_and_the_remedies_work(tmp_path):
    index_of([(a, a % 2, a) for a in range(120_000)], tmp_path / "hubs.gsi", correction="recount")
    core.pairs(core.open_index(tmp_path / "hubs.gsi"), 0, 9, min_shared=1)
    with threaded_service(tmp_path / "hubs.gsi", deadline=5, threads=1) as service:
        path, asked = "/v1/indexes/hubs/pairs", {"min_shared": 1}
        refused(service.client.get(path, params=asked), 422, "give a short within or one vertex")
        assert service.client.get(path, params=asked | {"within": 2}).json()["total"] == 119_998
        assert service.client.get(path, params=asked | {"vertex": 0}).json()["total"] == 59_999
