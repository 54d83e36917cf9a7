"""The provisioned dashboard's own queries, expanded as Infinity would, sent to the real server."""

import json
import re
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import quote

import httpx
import pytest
import yaml

from tests.app.servers import running_server

GRAFANA = Path(__file__).parents[2] / "docker" / "grafana"
DASHBOARD = json.loads((GRAFANA / "bcc.json").read_text())
(SOURCE,) = yaml.safe_load((GRAFANA / "datasource.yaml").read_text())["datasources"]
VARIABLES = {variable["name"]: variable for variable in DASHBOARD["templating"]["list"]}
TARGETS = [target for panel in DASHBOARD["panels"] for target in panel["targets"]]
INDEXES = VARIABLES["index"]["query"]["infinityQuery"]

KEY = "sesame-0123"
# The one layout that Infinity's backend reads with an offset.
RFC_3339 = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:\d\d)")
RANGES = [
    (DASHBOARD["time"]["from"], DASHBOARD["time"]["to"]),
    ("2024-03-09T07:41:13.257Z", "2024-03-16T07:41:13.25Z"),
    ("2005-01-01T00:00:00.001Z", "2024-06-01T12:00:00Z"),
    ("1970-01-01T00:00:00Z", "2100-01-01T00:00:00Z"),
]


@pytest.fixture(scope="module")
def client():
    value = SOURCE["secureJsonData"]["httpHeaderValue1"].replace("$PAPILIO_API_KEY", KEY)
    headers = {SOURCE["jsonData"]["httpHeaderName1"]: value}
    with (
        running_server("--demo", env={"PAPILIO_API_KEY": KEY}) as server,
        httpx.Client(base_url=server.url, headers=headers, timeout=60, trust_env=False) as client,
    ):
        yield client


def expand(text, start, end, width):
    def custom_interval(macro):
        *pairs, otherwise = macro[1].split(",")
        span = datetime.fromisoformat(end) - datetime.fromisoformat(start)
        limits = [timedelta(days=int(limit.removesuffix("d"))) for limit in pairs[::2]]
        fitting = (value for limit, value in zip(limits, pairs[1::2], strict=True) if span <= limit)
        return next(fitting, otherwise)

    values = {
        "__timeFrom:date:iso": start,
        "__timeTo:date:iso": end,
        "index:percentencode": quote("demo"),
        "index:customqueryparam:index": "index=demo",
        "width": width,
    }
    text = re.sub(r"\$\{(.*?)\}", lambda variable: values[variable[1]], text)
    return re.sub(r"\$__customInterval\((.*?)\)", custom_interval, text)


def run(client, query, *values):
    """Return the query's columns by their titles."""
    options = query["url_options"]
    parameters = {pair["key"]: expand(pair["value"], *values) for pair in options["params"]}
    url = httpx.URL(expand(query["url"], *values)).copy_merge_params(parameters)
    reply = client.request(options["method"], url)
    assert reply.status_code == 200, reply.text
    rows = reply.json()[query["root_selector"]]
    return {
        column["text"]: [row[column["selector"]] for row in rows] for column in query["columns"]
    }


def is_a(kind, value):
    if kind == "timestamp":
        return RFC_3339.fullmatch(value)
    return type(value) in {"number": (int, float), "string": (str,)}[kind]


@pytest.mark.parametrize(
    ("start", "end", "width"),
    [(*RANGES[0], width) for width in VARIABLES["width"]["query"].split(",")]
    + [(*span, VARIABLES["width"]["current"]["value"]) for span in RANGES[1:]],
)
def test_every_panel_finds_the_columns_that_it_selects(client, start, end, width):
    for target in TARGETS:
        frame = run(client, target, start, end, width)
        for column in target["columns"]:
            values = [value for value in frame[column["text"]] if value is not None]
            assert values, column
            assert all(is_a(column["type"], value) for value in values), column


def test_each_panel_takes_several_indexes():
    assert VARIABLES["index"]["multi"]
    for panel in DASHBOARD["panels"]:
        (target,) = panel["targets"]
        if panel.get("repeat") != "index":
            assert target["url"].startswith("/v1/trend?")
            (split,) = panel["transformations"]
            assert set(split["options"]["fields"]) < {it["text"] for it in target["columns"]}


def test_the_index_variable_lists_the_indexes(client):
    assert run(client, INDEXES, *RANGES[0], "") == {"name": ["demo"]}


def test_the_data_sources_health_check_passes(client):
    url = SOURCE["jsonData"]["customHealthCheckUrl"]
    assert client.get(url.removeprefix(SOURCE["url"])).status_code == 200


def test_every_query_runs_in_the_provisioned_backend():
    for query in [*TARGETS, INDEXES]:
        assert query["datasource"] == {"type": SOURCE["type"], "uid": SOURCE["uid"]}
        assert query["parser"] == "backend"


def test_the_key_can_go_to_papilio_alone():
    # Infinity compares prefixes, so without its slash this would admit papilio:8000@elsewhere.
    (allowed,) = SOURCE["jsonData"]["allowedHosts"]
    assert allowed == f"{SOURCE['url']}/"
    assert SOURCE["jsonData"]["customHealthCheckUrl"].startswith(allowed)
    assert all(query["url"].startswith("/") for query in [*TARGETS, INDEXES])
