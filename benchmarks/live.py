"""New rows: how soon an answer includes them, how fast they are taken in, and what they cost.

    python -m benchmarks.live --data FOLDER [--parts fresh intake retain]

Every server has one worker and no result cache, and folds when it sees fit.
"""

import argparse
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import orjson
import psutil

import core
from benchmarks.harness import (
    DATA_SETS,
    draw_windows,
    print_table,
    run_papilio,
    seconds,
    show_bytes,
    show_number,
    show_seconds,
)
from benchmarks.load import Server, serving, window_paths
from benchmarks.replay import bodies, split

REPLAYED = ("online-retail", "tags-math-sx", "complete-journey")
LIVE = "/v1/indexes/live"
NEW_YEAR = 1_704_067_200


def freshness(name: str, source: Path, folder: Path) -> list[str]:
    """Replay the last 5% in batches of 100, and time each until the new BCC is held."""
    flags = ["--time-unit", "ms"] if name == "tags-math-sx" else []
    edges = core.read_edges(source, time_unit=flags[1] if flags else None)
    (first, events), month = split(edges, len(edges) // 20), []
    core.build(first, folder / "live.gsi")
    with serving(folder, "--writable", standing=True) as server:
        for body in bodies(events, 100):
            began = time.perf_counter()
            server.fetch(f"{LIVE}/events", body)
            answer = server.fetch(f"{LIVE}/bcc?start=latest-30d")
            month.append(time.perf_counter() - began)
        folds = len(server.events("fold started"))
    for leftover in folder.glob("live.gsi.journal*"):
        leftover.unlink()
    with serving(folder) as server:
        began = time.perf_counter()
        run_papilio("build", source, *flags, "-o", folder / "live.gsi", "--drop-appended")
        server.wait_for(lambda: len(server.events("index loaded")) == 2)
        assert server.fetch(f"{LIVE}/bcc?start=latest-30d") == answer
        rebuild = time.perf_counter() - began
    median, p99 = np.percentile(month, [50, 99])
    return [
        name,
        show_seconds(rebuild),
        *(f"{show_seconds(each)}, 1/{rebuild / each:,.0f}" for each in (median, p99)),
        str(folds),
    ]


def intake(source: Path, folder: Path) -> Iterator[list[str]]:
    """Alternate with the yardstick, so that a change in the machine's speed touches both."""
    (first, events), times = split(core.read_edges(source), 100_000), []
    core.build(first, folder / "live.gsi")
    shutil.copyfile(folder / "live.gsi", folder / "frozen.gsi")
    with (
        serving(folder, "--writable") as server,
        closing(sqlite3.connect(folder / "alone.db")) as alone,
    ):
        alone.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE rows (l, r, t)"
        )

        def commit(at: int) -> None:
            with alone:
                alone.executemany("INSERT INTO rows VALUES (?, ?, ?)", events[at : at + 1000])

        for number, body in enumerate(bodies(events, 1000)):
            post = partial(server.fetch, f"{LIVE}/events", body)
            times.append((seconds(partial(commit, 1000 * number)), seconds(post)))
        sqlite, posted = 1000 / np.mean(times[1:], axis=0)
        rates = (f"{show_number(rate)} rows/s" for rate in (posted, sqlite))
        yield ["Batches of 1,000 over HTTP; SQLite alone", *rates, f"{posted / sqlite:.2f}"]

        windows = draw_windows(np.unique(first.ticks)[:-1], "uniform", 2000).tolist()
        paths = (window_paths(name, "butterflies", windows) for name in ("live", "frozen"))
        times = [
            (seconds(partial(server.fetch, one)), seconds(partial(server.fetch, other)))
            for one, other in zip(*paths, strict=True)
        ]
        assert orjson.loads(server.fetch(LIVE))["pending_events"]
        live, frozen = np.median(times, axis=0)
        shown = map(show_seconds, (live, frozen))
        yield ["A window without pending rows; on a frozen index", *shown, f"{live / frozen:.2f}"]


def retention(folder: Path, total: int) -> Iterator[list[str]]:
    """Send a row a second, with ids that come and go, and keep three days of them."""
    random, stage = np.random.default_rng(0), total // 5

    def rows(first: int) -> list[list[int]]:
        ticks = np.arange(first, first + 10_000)
        ids = ticks // 20 + random.integers(0, 5000, (2, len(ticks)))
        return np.column_stack([*ids, NEW_YEAR + ticks]).tolist()

    core.build(core.edges_from_arrays(*zip(*rows(0), strict=True)), folder / "live.gsi")
    with serving(folder, "--writable", "--retain", "3d") as server:
        process, memory, disk = psutil.Process(server.process.pid), 0, 0
        for first in range(10_000, total + 1, 10_000):
            _post_patiently(server, orjson.dumps({"events": rows(first)}))
            memory = max(memory, process.memory_info().rss)
            with suppress(FileNotFoundError):
                disk = max(disk, sum(file.stat().st_size for file in folder.iterdir()))
            if first % stage == 0:
                folds = len(server.events("fold finished"))
                yield [f"{first:,}", show_bytes(memory), show_bytes(disk), str(folds)]
                memory = disk = 0


def _post_patiently(server: Server, body: bytes) -> None:
    with closing(HTTPConnection(urlsplit(server.url).netloc)) as connection:
        while True:
            connection.request("POST", f"{LIVE}/events", body)
            response = connection.getresponse()
            content = response.read()
            if response.status != 503:
                assert response.status == 200, content
                return
            time.sleep(0.2)


def _scratch() -> Generator[Path, None, None]:
    while True:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--parts", nargs="+", default=["fresh", "intake", "retain"])
    parser.add_argument("--sets", nargs="+", default=REPLAYED, choices=DATA_SETS)
    parser.add_argument("--rows", type=int, default=10_000_000, help="to send with --retain")
    given = parser.parse_args()
    with closing(_scratch()) as folders:
        if "fresh" in given.parts:
            header = ["Log", "Rebuild and swap", "Batch to 30-day BCC", "p99", "Folds begun"]
            print_table(
                header,
                (freshness(n, given.data / DATA_SETS[n], next(folders)) for n in given.sets),
            )
        if "intake" in given.parts:
            rows = intake(given.data / DATA_SETS["online-retail"], next(folders))
            print_table(["online-retail", "Live", "Yardstick", "Ratio"], rows)
        if "retain" in given.parts:
            header = ["Rows sent", "Server's peak memory", "Peak disk", "Folds"]
            print_table(header, retention(next(folders), given.rows))


if __name__ == "__main__":
    main()
