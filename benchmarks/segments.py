"""Segments: `--by` beside one build, a trend of ten beside ten trends, and a start with fifty.

    python -m benchmarks.segments DATA_FOLDER [--sets NAME,NAME]

Each log is divided among 50 stores, in which each left vertex does all of its business.
"""

import argparse
import resource
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

import core
from benchmarks.harness import (
    DATA_SETS,
    print_table,
    run_papilio,
    seconds,
    show_bytes,
    show_seconds,
)

STORES, COMPARED = 50, 10
TREND = "trend?step=1w&width=4w"


def divided(source: Path, output: Path) -> list[str]:
    """Write the log with a store in each row, and return the flags that read it."""
    edges = core.read_edges(source)
    stores = np.random.default_rng(0).integers(0, STORES, edges.left_names.size)[edges.left]
    times = edges.ticks // edges.clock.scale
    columns = {"left": edges.left, "right": edges.right, "time": times, "store": stores}
    pl.DataFrame(columns).write_csv(output)
    return ["--columns=left,right,time", f"--time-unit={edges.clock.unit}"]


def ask(port: int, *paths: str) -> None:
    with closing(HTTPConnection("127.0.0.1", port, timeout=600)) as connection:
        for path in paths:
            connection.request("GET", path)
            reply = connection.getresponse()
            if (body := reply.read()) and reply.status != 200:
                sys.exit(f"{path}: {body.decode()}")


@contextmanager
def serving(path: Path) -> Iterator[int]:
    """Yield the port of a server that is ready, and keeps no replies."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [str(Path(sys.executable).with_name("papilio")), "serve", str(path)]
    command += [f"--port={port}", "--result-cache=0"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
        try:
            while server.poll() is None:
                try:
                    ask(port, "/readyz")
                    break
                except ConnectionError:
                    time.sleep(0.02)
            yield port
        finally:
            server.terminate()


def start(path: Path) -> None:
    with serving(path) as port:
        ask(port, f"/v1/indexes/0/{TREND}")


def processor_seconds(work: Callable[[], object]) -> float:
    """Return what the work's processes spend, which a busy machine does not change."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    work()
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def compared(one: float, other: float) -> list[str]:
    return [show_seconds(one), f"{show_seconds(other)} ({other / one:.2f}×)"]


def measured(source: Path, timed: Callable[[Callable[[], object]], float]) -> list[str]:
    with TemporaryDirectory() as temporary:
        log, whole, folder = (Path(temporary, name) for name in ("log.csv", "log.gsi", "stores"))
        build = partial(run_papilio, "build", log, *divided(source, log), "-o")
        builds = partial(build, whole), partial(build, folder, "--by=store")
        starts = partial(start, folder / "0.gsi"), partial(start, folder)
        # The best of two leaves out any compiling.
        one, fifty, alone, together = (min(timed(it), timed(it)) for it in (*builds, *starts))
        with serving(folder) as port:
            singles = (f"/v1/indexes/{store}/{TREND}" for store in range(COMPARED))
            names = "".join(f"&index={store}" for store in range(COMPARED))
            asks = partial(ask, port, *singles), partial(ask, port, f"/v1/{TREND}{names}")
            trends = np.min([list(map(seconds, asks)) for _ in range(15)], axis=0)
        sizes = whole.stat().st_size, sum(path.stat().st_size for path in folder.iterdir())
        times = [*compared(one, fifty), *compared(*trends), *compared(alone, together)]
        return [*map(show_bytes, sizes), *times]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--sets", default="movietweetings,git-history,online-retail")
    parser.add_argument("--processor", action="store_true", help="time commands by CPU seconds")
    arguments = parser.parse_args()
    timed = processor_seconds if arguments.processor else seconds
    header = ["Log", "One index", "50 segments", "One build", "`--by`", "Ten trends"]
    header += ["One trend of ten", "Start with one segment", "Start with 50"]
    names = arguments.sets.split(",")
    print_table(header, ([it, *measured(arguments.data / DATA_SETS[it], timed)] for it in names))


if __name__ == "__main__":
    main()
