import gc

import pytest

from app.api import route
from tests.app.threaded import eventually, metric, refused, threaded_service

INDEX = "/v1/indexes/dated"


@pytest.mark.parametrize("url", ["/v1/indexes", INDEX, f"{INDEX}/butterflies", f"{INDEX}/trend"])
def test_a_current_etag_gets_304(api, url):
    whole = api.get(url)
    tag = whole.headers["etag"]
    unchanged = api.get(url, headers={"If-None-Match": f'"other", {tag}'})
    assert (unchanged.status_code, unchanged.content) == (304, b"")
    for name in ("etag", "vary", "cache-control"):
        assert unchanged.headers[name] == whole.headers[name]
    assert api.get(url, headers={"If-None-Match": "*"}).status_code == 304
    assert api.get(f"{INDEX}/bcc", headers={"If-None-Match": tag}).status_code == 200


@pytest.mark.parametrize(("path", "status"), [("none/bcc", 404), ("dated/bcc?start=soon", 422)])
def test_a_star_matches_no_refusal(api, path, status):
    refused(api.get(f"/v1/indexes/{path}", headers={"If-None-Match": "*"}), status)


@pytest.mark.parametrize(
    "url", ["/", "/docs", "/healthz", "/v1/indexes", INDEX, f"{INDEX}/bcc", f"{INDEX}/trend", "/no"]
)
def test_head_is_get_without_the_body(api, url):
    head, get = api.head(url), api.get(url)
    assert (head.status_code, head.content) == (get.status_code, b"")
    assert head.headers.keys() == get.headers.keys()
    assert head.headers.get("etag") == get.headers.get("etag")


@pytest.mark.parametrize(
    ("accepted", "is_packed"),
    [
        ("gzip;q=0", False),
        ("br, GZIP ; q=0.000", False),
        ("*, gzip;q=0", False),
        ("*;q=0", False),
        ("gzip;q=0.01", True),
        ("br;q=0, gzip", True),
        ("*", True),
    ],
)
def test_gzip_goes_by_its_weight(api, accepted, is_packed):
    reply = api.get(f"{INDEX}/trend", headers={"Accept-Encoding": accepted})
    assert ("content-encoding" in reply.headers) == is_packed


def test_every_request_is_in_the_histogram_of_times(examples):
    with threaded_service(examples / "dated.gsi") as service:
        for _ in range(7):
            service.client.get(INDEX)
        name, labels = "papilio_request_seconds", {"route": "/v1/indexes/{name}"}
        assert metric(service.client, f"{name}_count", **labels) == 7
        assert metric(service.client, f"{name}_bucket", **labels, le="60.0") == 7
        assert 0 < metric(service.client, f"{name}_sum", **labels) < 60


@pytest.mark.parametrize(
    "question", ["bcc?metrics=lift", "trend?metrics=group_score", "peaks?by=lift", "groups"]
)
def test_a_search_too_large_for_the_deadline_is_refused_without_waiting_for_it(
    examples, monkeypatch, question
):
    monkeypatch.setattr("core.query.own_graph.seconds", lambda *_: 1e6)
    with threaded_service(examples / "dated.gsi") as service:
        refused(service.client.get(f"{INDEX}/{question}"), 422, "arrow the window", "--deadline")


def test_only_large_replies_are_compressed(api):
    packed = api.get(f"{INDEX}/trend", headers={"Accept-Encoding": "gzip"})
    plain = api.get(f"{INDEX}/trend", headers={"Accept-Encoding": "identity"})
    assert packed.headers["content-encoding"] == "gzip"
    assert "content-encoding" not in plain.headers
    assert packed.content == plain.content
    assert packed.headers["vary"] == plain.headers["vary"] == "Accept-Encoding"
    assert "content-encoding" not in api.get(f"{INDEX}/butterflies").headers


def test_the_cache_keeps_costly_replies_within_its_size(examples):
    with threaded_service(examples / "dated.gsi", result_cache=2000) as service:

        def hits_after(*queries):
            for query in queries:
                service.client.get(f"{INDEX}/trend?{query}").raise_for_status()
            return metric(service.client, "papilio_cache_hits_total")

        assert hits_after("step=1mo", "step=1mo") == 1
        assert hits_after("step=1d", "step=1d") == 1  # Larger than the whole cache.
        assert hits_after("step=2mo", "step=3mo", "step=4mo", "step=1mo") == 1  # Pushed out.


def test_each_limit_is_a_setting_and_is_named(examples):
    limits = {"max_windows": 3, "max_body": 1000, "max_rows": 5}
    with threaded_service(examples / "dated.gsi", **limits) as service:
        client, url = service.client, f"{INDEX}/butterflies"
        assert client.post(url, json={"windows": [[1, 2]] * 3}).status_code == 200
        for count in (4, 100):
            refused(client.post(url, json={"windows": [[1, 2]] * count}), 413, "3", "--max-windows")
        at_limit = b'{"windows": []}'.ljust(1000)
        assert client.post(url, content=iter([at_limit[:500], at_limit[500:]])).status_code == 200
        refused(client.post(url, content=at_limit + b" "), 413, "1,000", "--max-body")
        refused(client.post(url, content=iter([at_limit, b" "])), 413, "--max-body")
        assert client.get(f"{INDEX}/trend?step=1mo").status_code == 200
        refused(client.get(f"{INDEX}/trend?step=1w"), 422, "5", "rows")


@pytest.mark.parametrize(("head", "deadline"), [(b"{", 60), (b'{"windows": []}', 1e-6)])
def test_a_refused_body_is_freed_without_the_collector(examples, monkeypatch, head, deadline):
    freed, read_body = [], route.read_body

    class Watched(bytes):
        def __del__(self):
            freed.append(len(self))

    async def read_watched(*arguments):
        return Watched(await read_body(*arguments))

    monkeypatch.setattr(route, "read_body", read_watched)
    with threaded_service(examples / "dated.gsi", deadline=deadline) as service:
        gc.disable()
        try:
            for _ in range(10):
                service.client.post(f"{INDEX}/butterflies", content=head.ljust(2_000_000))
            eventually(lambda: len(freed) == 10)
        finally:
            gc.enable()


def test_unrouted_requests_get_problem_documents(api):
    refused(api.get("/v2/indexes"), 404, "/docs")
    wrong = api.put(f"{INDEX}/bcc")
    refused(wrong, 405)
    assert wrong.headers["allow"] == "GET, HEAD, POST"


def test_a_parameter_without_a_value_is_refused(api):
    refused(api.get(f"{INDEX}/trend?step=1mo&expanding"), 422, "expanding=")


@pytest.mark.parametrize("depth", [3, 1010, 5000])
def test_a_deeply_nested_window_is_refused(api, depth):
    nested = "[" * depth + "]" * depth
    for window in (nested, f"[{nested}, 1]"):
        reply = api.post(f"{INDEX}/butterflies", content=f'{{"windows": [{window}]}}')
        refused(reply, 422 if depth < 5000 else 400)
