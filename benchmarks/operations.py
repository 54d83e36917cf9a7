"""The service under strain: swaps, saturation, a long run and a second worker.

    python -m benchmarks.operations --data FOLDER

It needs wrk. The large index is online-retail's; the rest use the demo's generator.
"""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import orjson
import psutil

import core
from benchmarks.harness import DATA_SETS, draw_windows, print_table, show_seconds
from benchmarks.load import Server, Wrk, hammer, serving, window_paths

Row = tuple[str, str]

PARTS = ("swaps", "saturation", "memory", "sharing")
WORKERS = 2


def swaps(folder: Path, indexes: list[core.Index], count: int) -> Iterator[Row]:
    """Swap two indexes under load, in place and by rename. Every reply must be one of theirs."""
    windows = draw_windows(indexes[0].timeline, "long", 200).tolist()
    replies = [_exact_reply(index, start, end) for index in indexes for start, end in windows]
    live = Path(shutil.copyfile(folder / "shop0.gsi", folder / "live.gsi"))
    with (
        serving(live, "--workers", WORKERS, "--reload-interval", 0.1) as server,
        Wrk(server, window_paths("live", "butterflies", windows), replies=replies) as wrk,
    ):
        for swap in range(1, count + 1):
            written = live if swap % 4 < 2 else live.with_suffix(".new")
            Path(shutil.copyfile(folder / f"shop{swap % 2}.gsi", written)).replace(live)
            _await_loads(server, WORKERS * (swap + 1))
    load = wrk.load
    yield (
        f"{count} swaps, half by `cp`, with {WORKERS} workers",
        f"{load.requests:,} requests, {load.failures} failed, {load.wrong} wrong",
    )


def _exact_reply(index: core.Index, start: int, end: int) -> bytes:
    window = {"start": index.clock.show_start(start), "end": index.clock.show_end(end)}
    count = core.recount(index, start, end)
    return orjson.dumps({**window, "butterflies": count, "method": "exact", "exact": True})


def _await_loads(server: Server, loads: int) -> None:
    server.wait_for(lambda: len(server.events("index loaded")) >= loads)


def saturation(path: Path, index: core.Index, length: float) -> Iterator[Row]:
    """Time cheap requests while costly ones fill every thread and wait behind them."""
    batch = orjson.dumps({"windows": draw_windows(index.timeline, "uniform", 100_000).tolist()})
    base = f"/v1/indexes/{path.stem}"
    costly = {
        "δ-temporal counts": (f"{base}/temporal-butterflies?delta=365d&delta=30d", b""),
        "BCC batches of 100,000 windows": (f"{base}/bcc", batch),
    }
    months = [(f"2023-{month:02}", f"2024-{month:02}") for month in range(1, 13)]
    cheap = {"`/healthz`": ["/healthz"], "look-ups": window_paths(path.stem, "butterflies", months)}
    with serving(path) as server:
        for kind, (url, body) in costly.items():
            server.fetch(url, body or None)
            with Wrk(server, [url], connections=12, body=body) as wrk:
                loads = {name: hammer(server, paths, length, 4) for name, paths in cheap.items()}
            assert not wrk.load.failures, "Refusals are cheap, so the pool was not saturated."
            p99s = (f"{name} {show_seconds(load.p99)}" for name, load in loads.items())
            yield f"p99 beside 12 clients of {kind}", ", ".join(p99s)


def memory(path: Path, index: core.Index, requests: int) -> Iterator[Row]:
    windows = draw_windows(index.timeline, "uniform").tolist()
    paths = window_paths(path.stem, "butterflies", windows)
    paths += window_paths(path.stem, "bcc", windows[:200])
    paths += window_paths(path.stem, "trend", windows[:2])
    with serving(path) as server:
        process, sent, readings = psutil.Process(server.process.pid), 0, []
        for share in (0.1, 0.5, 1):
            while sent < share * requests:
                sent += hammer(server, paths, 2).requests
            readings.append(f"{process.memory_info().rss / 1e6:.1f} MB after {sent:,}")
    yield "Resident memory, by requests answered", ", ".join(readings)


def sharing(small: Path, data: Path, budget: str) -> Iterator[Row]:
    """Compare the memory that a worker has to itself with a large index and with a small one."""
    large = small.with_name("large.gsi")
    core.build(core.read_edges(data / DATA_SETS["online-retail"]), large, memory=budget)
    interpreter, private = _private_bytes(small), _private_bytes(large)
    size, added = large.stat().st_size, private - interpreter
    yield (
        f"A second worker, with an index of {size / 1e6:.0f} MB",
        f"{added / 1e6:.1f} MB ({added / size:.1%}) beyond its interpreter's "
        f"{interpreter / 1e6:.0f} MB",
    )


def _private_bytes(path: Path) -> int:
    windows = draw_windows(core.open_index(path).timeline, "uniform").tolist()
    with serving(path, "--workers", WORKERS) as server:
        hammer(server, window_paths(path.stem, "butterflies", windows), 2, connections=32)
        workers = [psutil.Process(event["process"]) for event in server.events("worker ready")]
        return max(worker.memory_full_info().uss for worker in workers)


def measurements(options: argparse.Namespace, folder: Path) -> Iterator[Row]:
    indexes = [core.build(core.shop_log(seed), folder / f"shop{seed}.gsi") for seed in (0, 1)]
    shop = folder / "shop0.gsi"
    if "swaps" in options.parts:
        yield from swaps(folder, indexes, options.swaps)
    if "saturation" in options.parts:
        yield from saturation(shop, indexes[0], options.seconds)
    if "memory" in options.parts:
        yield from memory(shop, indexes[0], options.requests)
    if "sharing" in options.parts and options.data:
        yield from sharing(shop, options.data, options.memory)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of real files, for the large index")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--swaps", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=4, help="for each p99")
    parser.add_argument("--requests", type=int, default=1_000_000, help="for the long run")
    parser.add_argument("--memory", default="500MB", help="the large index's budget")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_table(("Trial", "Result"), measurements(options, Path(folder)))


if __name__ == "__main__":
    main()
