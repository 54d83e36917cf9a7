"""Time and peak memory to read a CSV with text ids and ISO times, beside Polars's own parse.

    python -m benchmarks.reading [--rows 1000000,10000000]

Each contender runs in a fresh process, after a warm-up on a small file.
"""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

import core
from benchmarks.harness import print_table, show_seconds
from core.graph.adjacency import prioritise
from core.graph.events import log_events

WARM_UP_ROWS = 1000


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_bytes: int


def write_log(path: Path, rows: int) -> None:
    """Write five years of purchases in no order: a customer per 20 rows, a product per 100."""
    random = np.random.default_rng(0)
    pl.DataFrame(
        {
            "customer": (random.random(rows) ** 2 * rows / 20).astype(np.int64),
            "product": (random.random(rows) ** 3 * rows / 100).astype(np.int64),
            "time": random.integers(1_577_836_800, 1_735_689_600, rows) * 1000,
        }
    ).select(
        pl.format("customer-{}", "customer").alias("customer"),
        pl.format("SKU-{}", "product").alias("product"),
        pl.col("time").cast(pl.Datetime("ms")),
    ).write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%SZ")


def parse(path: Path) -> object:
    return pl.read_csv(path, try_parse_dates=True)


def parse_told(path: Path) -> object:
    times = pl.col("time").str.to_datetime("%Y-%m-%dT%H:%M:%SZ", cache=False)
    return pl.scan_csv(path, infer_schema=False).with_columns(times).collect()


def read(path: Path) -> object:
    return core.read_edges(path)


def make_graph(path: Path) -> object:
    edges = core.read_edges(path)
    return prioritise(log_events(edges.left, edges.right, edges.ticks)[1])


CONTENDERS = {
    "Polars `read_csv`, finding the dates": parse,
    "Polars, told the time's format": parse_told,
    "`read_edges`": read,
    "`read_edges`, event log and graph": make_graph,
}


def measure(work: Callable[[Path], object], small: Path, path: Path) -> Cost:
    work(small)
    began, cpu_began = time.perf_counter(), time.process_time()
    work(path)
    seconds, cpu_seconds = time.perf_counter() - began, time.process_time() - cpu_began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Cost(seconds, cpu_seconds, peak if sys.platform == "darwin" else peak * 1024)


def in_fresh_process(work: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def table_rows(sizes: list[int], folder: Path) -> Iterator[list[str]]:
    small, path = folder / "small.csv", folder / "log.csv"
    write_log(small, WARM_UP_ROWS)
    for rows in sizes:
        in_fresh_process(write_log, path, rows)
        costs = {
            name: in_fresh_process(measure, work, small, path) for name, work in CONTENDERS.items()
        }
        baselines = list(costs.values())[:2]
        for name, cost in costs.items():
            yield [
                f"{rows:,}",
                f"{path.stat().st_size / 1e6:,.0f} MB",
                name,
                show_seconds(cost.seconds),
                show_seconds(cost.cpu_seconds),
                *(f"{cost.seconds / baseline.seconds:.2f}×" for baseline in baselines),
                f"{cost.peak_bytes / 1e6:,.0f} MB",
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", default="1000000,10000000", help="sizes, separated by commas")
    sizes = [int(size) for size in parser.parse_args().rows.split(",")]
    header = ["Rows", "File", "Work", "Time", "CPU", "÷ `read_csv`", "÷ told", "Peak memory"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(header, table_rows(sizes, Path(folder)))


if __name__ == "__main__":
    main()
