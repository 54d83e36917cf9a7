import re

import pytest
from structlog.testing import capture_logs

import core
from core.index.file import FileIndex
from tests.app.threaded import refused, threaded_service

KEY = {"Authorization": "Bearer open-sesame"}


def test_a_request_id_is_kept_if_usable_and_otherwise_made(api):
    def id_for(given):
        return api.get("/healthz", headers={"X-Request-ID": given}).headers["x-request-id"]

    assert id_for("trace-7") == "trace-7"
    made = [id_for(given) for given in ("", "", "two words", "x" * 200)]
    assert len(set(made)) == 4
    assert all(re.fullmatch(r"[0-9a-f-]+", one) for one in made)


def test_the_key_guards_the_api_and_is_never_logged(examples):
    settings = {"api_key": "open-sesame", "access_log": True}
    with threaded_service(examples / "plain.gsi", **settings) as service, capture_logs() as logs:
        client = service.client
        for url in ("/v1/indexes", "/v1/indexes/plain/butterflies", "/metrics"):
            for wrong in ("", "Bearer", "Bearer open", "Basic open-sesame", "open-sesame"):
                reply = client.get(url, headers={"Authorization": wrong})
                refused(reply, 401, "Bearer")
                assert reply.headers["www-authenticate"] == "Bearer"
            assert client.get(url, headers=KEY).status_code == 200
        refused(client.get("/v1/indexes/plain/bcc?key=open-sesame"), 401)
        refused(client.get("/v1/indexes/plain/bcc?key=open-sesame", headers=KEY), 422)
        for url in ("/", "/docs", "/healthz", "/readyz"):
            assert client.get(url).status_code == 200
        assert client.get("/openapi.json").json()["paths"]["/metrics"]["get"]["security"]
    assert len(logs) > 20
    assert "open-sesame" not in str(logs)


def test_cors_is_off_unless_origins_are_listed(api, examples):
    listed, other = {"Origin": "https://example.org"}, {"Origin": "https://example.net"}
    allow = "access-control-allow-origin"
    assert allow not in api.get("/v1/indexes", headers=listed).headers
    settings = {"api_key": "open-sesame", "cors_origins": ("https://example.org",)}
    with threaded_service(examples / "plain.gsi", **settings) as service:
        client = service.client
        asks = {"Access-Control-Request-Method": "GET"}
        asks["Access-Control-Request-Headers"] = "authorization"
        assert client.options("/v1/indexes", headers=listed | asks).status_code == 200
        assert client.get("/v1/indexes", headers=listed).headers[allow] == "https://example.org"
        assert allow not in client.get("/v1/indexes", headers=other | KEY).headers


def test_a_prefix_works_whether_or_not_the_proxy_strips_it(examples):
    settings = {"root_path": "/tools/papilio", "api_key": "open-sesame"}
    with threaded_service(examples / "plain.gsi", **settings) as service:
        client = service.client
        for sent in ("", "/tools/papilio"):
            refused(client.get(f"{sent}/v1/indexes/plain/bcc"), 401)
            assert client.get(f"{sent}/v1/indexes/plain/bcc", headers=KEY).status_code == 200
            assert client.get(f"{sent}/openapi.json").json()["servers"] == [
                {"url": "/tools/papilio"}
            ]
            assets = re.findall(r'(?:src|href)="([^"]+)"', client.get(f"{sent}/docs").text)
            assert assets
            for asset in assets:
                assert asset.startswith("/tools/papilio/")  # Nothing comes from a CDN.
                assert client.get(asset.replace("/tools/papilio", sent)).status_code == 200
        assert client.get("/tools/papilio", follow_redirects=True).url.path == "/tools/papilio/"


@pytest.mark.parametrize(
    ("error", "status"),
    [(RuntimeError("/srv/secret"), 500), (core.ShardUnavailableError("Shard 2 is missing."), 503)],
)
def test_a_fault_shows_no_internals(examples, monkeypatch, error, status):
    def fail(*_, **__):
        raise error

    with threaded_service(examples / "plain.gsi") as service, capture_logs() as logs:
        monkeypatch.setattr(FileIndex, "count_one", fail)
        reply = service.client.get("/v1/indexes/plain/bcc")
        assert service.client.get("/healthz").status_code == 200
    refused(reply, status)
    assert "secret" not in reply.text
    assert ("retry-after" in reply.headers) == (status == 503)
    assert [line["status"] for line in logs if "request_id" in line] == [status]


def test_a_fault_on_one_of_fastapis_own_routes_is_a_problem_document_too(examples, monkeypatch):
    with threaded_service(examples / "plain.gsi") as service:
        monkeypatch.setattr(FileIndex, "metadata", property(lambda _: 1 / 0))
        refused(service.client.get("/v1/indexes"), 500, "log")
