"""What the benchmarks share: the data sets, the workloads, a stopwatch and a table printer."""

import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from core.jit import Array

DATA_SETS = {
    "opsahl-ucforum": "out.opsahl-ucforum",
    "dblp-vis": "dblp-vis.csv.gz",
    "movietweetings": "movietweetings.dat.gz",
    "git-history": "git-history.csv.gz",
    "threads-ask-ubuntu": "threads-ask-ubuntu.tsv.gz",
    "online-retail": "online-retail.csv.gz",
    "congress-bills": "congress-bills.tsv.gz",
    "tags-math-sx": "tags-math-sx.tsv.gz",
}
WORKLOADS = ("long", "uniform")


def draw_windows(ticks: Array, workload: str, count: int = 5000, seed: int = 0) -> Array:
    """Return (start, end) rows at the times of random events, without regard to any cuts.

    "long" is the paper's workload: from the first tenth of the events to the last tenth.
    """
    ordered, random = np.sort(ticks), np.random.default_rng(seed)
    if workload == "long":
        picks = random.integers(0, max(len(ticks) // 10, 1), (count, 2))
        picks[:, 1] = len(ticks) - 1 - picks[:, 1]
    else:
        picks = random.integers(0, len(ticks), (count, 2))
    return ordered[np.sort(picks, axis=1)]


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Return the median wall-clock time of the work."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def show_seconds(value: float) -> str:
    for unit, scale in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if value >= scale:
            return f"{show_number(value / scale)} {unit}"
    return f"{show_number(value * 1e9)} ns"


def show_number(value: float) -> str:
    """Round to three significant digits, without an exponent."""
    return f"{float(f'{value:.3g}'):,.10g}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is ready."""
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
