"""The service on a thread of the test's own process: quick to start, and open to the test."""

import os
import socket
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass
from unittest import mock

import httpx
import uvicorn
from prometheus_client import values
from prometheus_client.parser import text_string_to_metric_families

from app.runtime.publisher import Publisher
from app.runtime.sources import sort_sources
from app.runtime.worker import Worker
from app.runtime.workspace import Workspace, new_workspace
from app.service import create_app
from app.settings import Settings


@dataclass
class Service:
    client: httpx.Client
    publisher: Publisher
    workspace: Workspace

    def poll(self):
        """Look at the files twice, which is what it takes to follow a change."""
        self.publisher.poll()
        self.publisher.poll()


@contextmanager
def threaded_service(*paths, **settings):
    with (
        mock.patch.dict(os.environ),
        mock.patch.object(values, "ValueClass", values.ValueClass),
        new_workspace() as workspace,
        socket.create_server(("127.0.0.1", 0)) as listener,
    ):
        publisher = Publisher(sort_sources(paths, demo=False), workspace, scheduler=None)
        publisher.load()
        app = create_app(Worker(Settings(**settings), workspace))
        config = uvicorn.Config(app, log_config=None, ws="none", timeout_graceful_shutdown=5)
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread.start()
        try:
            with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
                yield Service(client, publisher, workspace)
        finally:
            server.should_exit = True
            thread.join()


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "Waited in vain."
        time.sleep(0.01)


def metric(client, name, **labels):
    """Return the sum of the metric's samples that have these labels."""
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def refused(response, status, *words):
    """Check that a response is a problem document whose detail has the words."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert problem["request_id"] == response.headers["x-request-id"]
    for word in words:
        assert word in problem["detail"]
