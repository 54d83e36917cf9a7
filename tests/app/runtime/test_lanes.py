import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import core
from core.pool import stop_if_cancelled
from tests.app.threaded import eventually, metric, refused, threaded_service

COSTLY = "/v1/indexes/plain/temporal-butterflies?delta="


class HeldQuery:
    """Stands for a long query: it runs until it is released or cancelled."""

    def __init__(self):
        self.released, self.cancelled, self.started = threading.Event(), threading.Event(), []

    def __call__(self, index, deltas):
        self.started += deltas
        try:
            while not self.released.wait(0.005):
                stop_if_cancelled()
        except core.QueryCancelledError:
            self.cancelled.set()
            raise
        return [0] * len(deltas)


@pytest.fixture
def held(monkeypatch):
    query = HeldQuery()
    monkeypatch.setattr(core, "temporal_butterflies", query)
    yield query
    query.released.set()


def in_long_lane(service):
    return metric(service.client, "papilio_costly_requests", lane="long")


def send_and_stay(service, url):
    address = service.client.base_url
    connection = socket.create_connection((address.host, address.port))
    connection.sendall(f"GET {url} HTTP/1.1\r\nHost: test\r\n\r\n".encode())
    return connection


def test_a_full_queue_refuses_and_cheap_requests_pass_it(examples, held):
    with (
        threaded_service(examples / "plain.gsi", threads=1, max_queue=2) as service,
        ThreadPoolExecutor() as clients,
    ):
        admitted = [clients.submit(service.client.get, f"{COSTLY}{delta}") for delta in range(3)]
        eventually(lambda: in_long_lane(service) == 3)
        one_more = service.client.get(f"{COSTLY}9")
        cheap = ["/healthz", "/v1/indexes/plain/butterflies", "/v1/indexes/plain/trend?step=4"]
        statuses = [service.client.get(url).status_code for url in cheap]
        running = len(held.started)
        held.released.set()
        assert [reply.result().status_code for reply in admitted] == [200] * 3
    refused(one_more, 503, "2", "--max-queue")
    assert int(one_more.headers["retry-after"]) > 0
    assert (statuses, running) == ([200] * 3, 1)


def test_the_deadline_stops_the_work_and_frees_its_turn(examples, held):
    with threaded_service(examples / "plain.gsi", threads=1, deadline=0.2) as service:
        refused(service.client.get(f"{COSTLY}1"), 504, "0.2", "--deadline")
        assert held.cancelled.wait(60)
        held.released.set()
        eventually(lambda: service.client.get(f"{COSTLY}1").status_code == 200)


def test_work_stops_when_its_client_leaves(examples, held):
    with threaded_service(examples / "plain.gsi", threads=1) as service:
        with send_and_stay(service, f"{COSTLY}1"):
            eventually(lambda: held.started)
            with send_and_stay(service, f"{COSTLY}2"):
                eventually(lambda: in_long_lane(service) == 2)
            eventually(lambda: in_long_lane(service) == 1)
            assert not held.cancelled.is_set()
        assert held.cancelled.wait(60)
        eventually(lambda: metric(service.client, "papilio_requests_total", status="499") == 2)
    assert held.started == ["1"]


def test_a_mistake_does_not_wait_for_the_long_lane(examples, held):
    with (
        threaded_service(examples / "plain.gsi", threads=1, max_queue=0) as service,
        send_and_stay(service, f"{COSTLY}1"),
    ):
        eventually(lambda: held.started)
        refused(service.client.get(f"{COSTLY}-1"), 422, "delta")
        refused(service.client.get("/v1/indexes/plain/ego?side=left&vertex=nobody"), 404, "nobody")
        refused(service.client.get("/v1/indexes/plain/top-vertices?start=2&end=1"), 422, "after")


def test_a_scrape_does_not_wait_for_the_long_lane(examples, held, monkeypatch):
    monkeypatch.setattr(core, "gauges_seconds", lambda *_, **__: 1.0)
    with (
        threaded_service(examples / "plain.gsi", threads=1, max_queue=0) as service,
        send_and_stay(service, f"{COSTLY}1"),
    ):
        eventually(lambda: held.started)
        reply = service.client.get("/v1/indexes/plain/metrics?width=9&metrics=ring_score")
        assert 'papilio_ring_score{index="plain",width="9"} 0.0' in reply.text
