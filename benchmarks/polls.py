"""What a poll costs while rows arrive, beside a recount of the whole log.

    python -m benchmarks.polls --data FOLDER [--parts polls clients first] [--sets NAME...]

The log's last rows are posted in batches of 100 to a server with one thread and no result cache.
Each kind of poll first has 100 batches to itself, from a cold start, with a recount's time between
the first ten. Then all are polled in turn, while the index is folded and replaced. `edits-1M` and
`edits-10M` are generated edit networks.
"""

import argparse
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import orjson
import psutil

import core
from benchmarks.harness import (
    DATA_SETS,
    PAPILIO,
    draw_windows,
    print_table,
    seconds,
    show_bytes,
    show_seconds,
)
from benchmarks.load import Server, serving
from benchmarks.replay import bodies, split

GENERATED = {"edits-1M": 10**6, "edits-10M": 10**7}
LIVE = "/v1/indexes/live"
LATER_ROWS, ALONE, PAUSED, CLIENTS = 100_000, 100, 10, 20


class Replay(NamedTuple):
    name: str
    path: Path
    batches: list[bytes]
    recount: float  # seconds, of the index's whole log on one thread


def prepared(name: str, data: Path, work: Path) -> Replay:
    path, later = work / f"{name}.gsi", work / f"{name}.jsonl"
    if not later.exists():
        core.set_threads(None)
        if name in GENERATED:
            edges = core.edit_network(GENERATED[name])
        else:
            unit = "ms" if name == "tags-math-sx" else None
            edges = core.read_edges(data / DATA_SETS[name], time_unit=unit)
        first, events = split(edges, LATER_ROWS)
        core.build(first, path)
        later.write_bytes(b"\n".join(bodies(events, 100)))
    return Replay(name, path, later.read_bytes().splitlines(), _recount(path))


def _recount(path: Path) -> float:
    core.set_threads(1)
    count = partial(core.recount, core.open_index(path))
    return float(np.median([seconds(count) for _ in range(7)][2:]))  # The first map the file.


def polls(replay: Replay) -> Iterator[list[str]]:
    paths = {
        "all-time BCC": f"{LIVE}/bcc",
        "rolling half": _rolling(replay, [0.5])[0],
        "expanding trend": f"{LIVE}/trend?expanding=true",
        "metadata": LIVE,
    }
    times: dict[str, list[float]] = {kind: [] for kind in paths}
    batches = iter(replay.batches)
    with _live(replay) as (server, path):

        def poll(kinds: list[str], pause: float) -> None:
            server.fetch(f"{LIVE}/events", next(batches))
            for kind in kinds:
                times[kind].append(seconds(partial(server.fetch, paths[kind])))
            time.sleep(pause)

        recounts = [replay.recount]
        for kind in paths:
            for number in range(ALONE):
                poll([kind], replay.recount * (number < PAUSED))
            recounts.append(_recount(replay.path))  # The machine's speed wanders.
            server.reconnect()
        recount = float(np.median(recounts))
        medians = {kind: np.median(each) for kind, each in times.items()}
        kinds, spare = list(paths), len(replay.batches) - (len(paths) + 1) * ALONE
        with subprocess.Popen([PAPILIO, "fold", path, "--quiet"], stdout=subprocess.DEVNULL):
            while len(server.events("index loaded")) < 2 and (spare := spare - 1):
                poll(kinds := kinds[1:] + kinds[:1], replay.recount / 2)
        server.wait_for(lambda: len(server.events("index loaded")) > 1)
        server.reconnect()
        for _ in range(ALONE):
            poll(kinds := kinds[1:] + kinds[:1], 0)
        polled = orjson.loads(server.fetch(LIVE))["butterflies"]
        assert polled == core.recount(core.open_index(path))
    for kind, each in times.items():
        figures = medians[kind], np.percentile(each, 99), max(each)
        shown = (f"{show_seconds(one)}, {_share(one / recount)}" for one in figures)
        yield [replay.name, show_seconds(recount), kind, *shown]


def clients(replay: Replay, other: Path | None) -> list[str]:
    """Poll twenty widths after each batch. The figures are of the later half of the rounds."""
    paths = _rolling(replay, np.linspace(1 / CLIENTS, 1, CLIENTS).tolist())

    def medians(server: Server, rounds: int, pause: float) -> np.ndarray:
        times = []
        for batch in replay.batches[:rounds]:
            server.fetch(f"{LIVE}/events", batch)
            times.append([seconds(partial(server.fetch, path)) for path in paths])
            time.sleep(pause)
        return np.median(times[rounds // 2 :], axis=0)

    with _live(replay) as (server, _):
        before = _private_bytes(server)
        ours, growth = medians(server, 40, 2 * replay.recount), _private_bytes(server) - before
        lines = server.fetch("/metrics").decode().splitlines()
        standing = next(line for line in lines if line.startswith("papilio_standing_bytes"))
    row = [replay.name, *map(show_bytes, (float(standing.split()[1]), growth))]
    row += [show_seconds(float(np.median(ours))), show_seconds(ours.max())]
    if other is None:
        return [*row, "-"]
    with _live(replay, other) as (server, _):
        return [*row, f"{(ours / medians(server, 6, 0)).max():.3f}"]


def first(replay: Replay) -> list[str]:
    """Time unrelated BCCs that end at the newest row and start off the cuts, in this process."""

    def timed(index: core.Index, threads: int) -> str:
        core.set_threads(threads)
        starts = draw_windows(index.file.timeline, "long", 9)[:, 0].tolist()
        windows = [core.Windows.one(start, index.last) for start in starts]
        each = [seconds(partial(core.measure, index, window)) for window in windows]
        core.set_threads(1)
        return show_seconds(float(np.median(each)))

    with tempfile.TemporaryDirectory() as folder:
        shutil.copyfile(replay.path, path := Path(folder, "live.gsi"))
        with closing(core.LiveFile(path)) as file:
            times = [timed(file.current(), threads) for threads in (1, 2)]
            for batches in (replay.batches[:1], replay.batches[1:10], replay.batches[10:100]):
                core.append(path, [row for each in batches for row in orjson.loads(each)["events"]])
                times.append(timed(file.current(), 1))
    return [replay.name, show_seconds(replay.recount), *times]


@contextmanager
def _live(replay: Replay, command: Path = PAPILIO) -> Iterator[tuple[Server, Path]]:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copyfile(replay.path, path := Path(folder, "live.gsi"))
        with serving(path, "--writable", "--threads", 1, command=command, standing=True) as server:
            yield server, path


def _rolling(replay: Replay, shares: list[float]) -> list[str]:
    """Return the requests for the windows that reach back over these shares of the rows."""
    index = core.open_index(replay.path)
    ranks = index.events.first.searchsorted(
        [(1 - share) * len(index.events.left) for share in shares]
    )
    day = float(index.clock.length(index.clock.duration("1d", "width")))
    hours = (index.last - index.timeline[ranks]) / day * 24
    return [f"{LIVE}/bcc?start=latest-{round(each)}h" for each in hours]


def _private_bytes(server: Server) -> int:
    memory = psutil.Process(server.process.pid).memory_info()
    return memory.rss - getattr(memory, "shared", 0)


def _share(ratio: float) -> str:
    return f"1/{1 / ratio:,.0f}" if ratio < 0.2 else f"{ratio:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--parts", nargs="+", default=["polls", "clients", "first"])
    usual = ["tags-math-sx", "complete-journey", *GENERATED]
    parser.add_argument("--sets", nargs="+", default=usual, choices=[*DATA_SETS, *GENERATED])
    parser.add_argument("--work", type=Path, help="a folder that keeps the indexes for later runs")
    parser.add_argument("--against", type=Path, help="another release's papilio command")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        replays = [prepared(name, given.data, given.work or Path(folder)) for name in given.sets]
        if "polls" in given.parts:
            header = ["Log", "Recount", "Poll", "Median", "p99", "Slowest"]
            print_table(header, (row for replay in replays for row in polls(replay)))
        if "clients" in given.parts:
            header = ["Twenty widths", "Standing", "Growth", "Median client", "Slowest client"]
            rows = (clients(replay, given.against) for replay in replays)
            print_table([*header, "Worst against the other release"], rows)
        if "first" in given.parts:
            pending = [f"{rows:,} pending" for rows in (100, 1000, 10_000)]
            header = ["A first BCC", "Recount", "Frozen", "On two threads", *pending]
            print_table(header, map(first, replays))


if __name__ == "__main__":
    main()
