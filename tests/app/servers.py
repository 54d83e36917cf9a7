"""The real `papilio serve`, started on a free loopback port for the length of a block."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

PAPILIO = str(Path(sys.executable).with_name("papilio"))
# A first start waits for the compiler.
PATIENCE_SECONDS = 600


@dataclass
class Server:
    process: subprocess.Popen
    log: Path
    url: str = ""  # With any --root-path, and without a slash at the end.

    def events(self, name):
        """Return the log's records of one event."""
        lines = self.log.read_text().splitlines(keepends=True)
        records = [json.loads(line) for line in lines if line[0] == "{" and line[-1] == "\n"]
        return [record for record in records if record["event"] == name]

    def wait_for(self, condition, seconds=PATIENCE_SECONDS):
        """Return the condition's first true value. Fail with the log if there is none."""
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            assert self.process.poll() is None, f"The server ended:\n{self.log.read_text()}"
            assert time.monotonic() < deadline, f"Waited in vain:\n{self.log.read_text()}"
            time.sleep(0.02)
        return value


def environment(env=None):
    """Return this process's environment without the settings of whoever runs the tests."""
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name == "PAPILIO_CACHE" or not name.startswith("PAPILIO_")
    }
    return inherited | dict(env or {})


@contextmanager
def running_server(*args, env=None):
    """Yield a `Server` that is answering. `env` adds to the environment."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "server.log"
        command = [PAPILIO, "serve", "--port", "0", *map(str, args)]
        with log.open("w") as stream:
            process = subprocess.Popen(command, stderr=stream, env=environment(env))
        server = Server(process, log)
        try:
            serving = server.wait_for(lambda: server.events("serving"))[0]
            server.url = serving["url"].rstrip("/")
            server.wait_for(lambda: len(server.events("worker ready")) >= serving["workers"])
            httpx.get(f"{server.url}/healthz", timeout=60, trust_env=False).raise_for_status()
            yield server
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()
