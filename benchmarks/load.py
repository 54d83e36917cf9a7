"""What the service's benchmarks share: a real server on a free loopback port, and wrk."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, NamedTuple, Protocol
from urllib.parse import urlsplit

from benchmarks.harness import PAPILIO


class Listener(Protocol):
    @property
    def process(self) -> "subprocess.Popen[bytes]": ...

    @property
    def url(self) -> str: ...


class Server:
    def __init__(self, process: "subprocess.Popen[bytes]", log: Path) -> None:
        self.process, self._log = process, log
        self.wait_for(lambda: bool(self.events("serving")))
        (serving,) = self.events("serving")
        self.wait_for(lambda: len(self.events("worker ready")) == serving["workers"])
        self.url: str = serving["url"]
        self._connection = HTTPConnection(urlsplit(self.url).netloc)

    def events(self, name: str) -> list[dict[str, Any]]:
        lines = self._log.read_text().split("\n")[:-1]
        return [json.loads(line) for line in lines if f'"event": "{name}"' in line]

    def wait_for(self, condition: Callable[[], bool]) -> None:
        while not condition():
            if self.process.poll() is not None:
                sys.exit(f"The server ended:\n{self._log.read_text()}")
            time.sleep(0.02)

    def reconnect(self) -> None:
        """Begin another connection after a pause, in which the server may have closed this one."""
        self._connection.close()
        self._connection.connect()

    def fetch(self, path: str, body: bytes | None = None) -> bytes:
        """Return the body of a 200, over one connection that is kept alive."""
        self._connection.request("POST" if body else "GET", path, body)
        response = self._connection.getresponse()
        content = response.read()
        if response.status != 200:
            sys.exit(f"{path}: {content.decode()}")
        return content


@contextmanager
def serving(
    *arguments: object, command: Path = PAPILIO, standing: bool = False
) -> Iterator[Server]:
    """Run `papilio serve` without its result cache and, unless asked, without standing windows."""
    words = [str(command), "serve", *map(str, arguments)]
    words += ["--host", "127.0.0.1", "--port", "0", "--result-cache", "0"]
    settings = os.environ | ({} if standing else {"PAPILIO_STANDING_MEMORY": "0"})
    with (
        tempfile.NamedTemporaryFile() as log,
        subprocess.Popen(words, stderr=log, env=settings) as process,
    ):
        try:
            yield Server(process, Path(log.name))
        finally:
            process.terminate()


class Load(NamedTuple):
    requests: int
    failures: int  # socket errors, time-outs and statuses from 400
    wrong: int
    seconds: float
    p99: float

    @property
    def rate(self) -> float:
        return self.requests / self.seconds


_SCRIPT = """
local threads, requests, at = {}, {}, 0
wrong = 0
function setup(thread) table.insert(threads, thread) end
local function contents(name) return io.open(name):read("*a") end
function init()
  local body = contents("body")
  if body ~= "" then wrk.method, wrk.body = "POST", body end
  for path in io.lines("paths") do table.insert(requests, wrk.format(nil, path)) end
  local right = {}
  for reply in io.lines("replies") do right[reply] = true end
  if not next(right) then response = nil return end
  response = function(_, _, reply) if not right[reply] then wrong = wrong + 1 end end
end
function request()
  at = at % #requests + 1
  return requests[at]
end
function done(summary, latency)
  local e = summary.errors
  print(summary.requests, e.connect + e.read + e.write + e.status + e.timeout,
        threads[1]:get("wrong"), summary.duration / 1e6, latency:percentile(99) / 1e6)
end
"""


class Wrk:
    """wrk, sending the paths in turn for the length of a block. `load` is then its result."""

    load: Load

    def __init__(
        self,
        server: Listener,
        paths: Sequence[str],
        *,
        connections: int = 16,
        body: bytes = b"",
        replies: Sequence[bytes] = (),
    ) -> None:
        """With `replies`, any other reply counts as wrong."""
        self._folder = tempfile.TemporaryDirectory()
        files = {"paths": "\n".join(paths).encode(), "replies": b"\n".join(replies), "body": body}
        for name, content in (files | {"load.lua": _SCRIPT.encode()}).items():
            Path(self._folder.name, name).write_bytes(content)
        options = ["-t1", f"-c{connections}", "-d1h", "--timeout", "120s", "-s", "load.lua"]
        self._command = ["wrk", *options, server.url]

    def __enter__(self) -> "Wrk":
        self._process = subprocess.Popen(
            self._command, cwd=self._folder.name, stdout=subprocess.PIPE, text=True
        )
        return self

    def __exit__(self, *_: object) -> None:
        self._process.send_signal(signal.SIGINT)
        requests, failures, wrong, seconds, p99 = self._process.communicate()[0].split()[-5:]
        self.load = Load(int(requests), int(failures), int(wrong), float(seconds), float(p99))
        self._folder.cleanup()


def hammer(server: Listener, paths: Sequence[str], seconds: float, connections: int = 16) -> Load:
    """Send the paths for a time, and insist that none fails."""
    with Wrk(server, paths, connections=connections) as wrk:
        time.sleep(seconds)
    if wrk.load.failures:
        sys.exit(f"{wrk.load.failures} requests such as {paths[0]} failed.")
    return wrk.load


def window_paths(name: str, route: str, windows: Sequence[Sequence[object]]) -> list[str]:
    return [f"/v1/indexes/{name}/{route}?start={start}&end={end}" for start, end in windows]
