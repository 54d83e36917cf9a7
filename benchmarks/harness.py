"""What the benchmarks share: the data sets, the workloads, a stopwatch and a table printer."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

import numpy as np

import core
from core.jit import Array
from core.standing.memory import set_standing_memory

DATA_SETS = {
    "opsahl-ucforum": "out.opsahl-ucforum",
    "dblp-vis": "dblp-vis.csv.gz",
    "movietweetings": "movietweetings.dat.gz",
    "git-history": "git-history.csv.gz",
    "threads-ask-ubuntu": "threads-ask-ubuntu.tsv.gz",
    "online-retail": "online-retail.csv.gz",
    "congress-bills": "congress-bills.tsv.gz",
    "tags-math-sx": "tags-math-sx.tsv.gz",
    "complete-journey": "large/complete-journey.parquet",
}
WORKLOADS = ("long", "uniform")
PAPILIO = Path(sys.executable).with_name("papilio")

set_standing_memory(0)  # A window that is timed twice must be measured twice.

_LAUNCHER = """
import os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(f"\\n{time.perf_counter() - began} {peak}")
sys.exit(status != 0)
"""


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


class Run(NamedTuple):
    seconds: float
    peak_bytes: int
    output: str
    errors: str


def run_measured(command: Sequence[object], feed: Path | None = None, loud: bool = False) -> Run:
    """Run a program to its end, and return its wall-clock time and peak resident memory.

    A `loud` program's progress and errors are shown as they come, and not kept.
    """
    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors, ExitStack() as stack:
        source = stack.enter_context(feed.open()) if feed else None
        # A child's peak starts from its parent's, so a small process stands between.
        launcher = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
        status = subprocess.call(
            launcher, stdin=source, stdout=output, stderr=None if loud else errors
        )
        output.seek(0)
        errors.seek(0)
        printed, _, figures = output.read().rstrip().rpartition("\n")
        said = errors.read().rstrip()
        if status:
            raise RuntimeError(f"{command} failed:\n{said}")
        elapsed, peak = figures.split()
        return Run(float(elapsed), int(peak), printed, said)


def run_papilio(*arguments: object, loud: bool = False) -> Run:
    return run_measured([PAPILIO, *arguments], loud=loud)


def window_seconds(
    index: core.Index, draws: Sequence[Array], method: str | None = None, limit: float = 3
) -> float:
    """Return the median time a window over batches that each run once, so none is in the cache.

    A slow index runs a prefix of each batch, for about `limit` seconds in all.
    """
    index.warm()
    times = []
    for draw in draws:
        modelled = index.count_seconds(core.Windows(*draw.T.copy()), method) * len(draws)
        prefix = draw[: max(int(len(draw) * limit / modelled), 4)]
        windows = core.Windows(*prefix.T.copy())
        times.append(seconds(partial(index.count, windows, method)) / len(prefix))
    return float(np.median(times))


def recount_seconds(index: core.Index, draw: Array, limit: float = 1.0) -> float:
    """Return the mean time of a recount over as many of the windows as fit the limit."""
    shown = [(index.clock.show_start(a), index.clock.show_end(b)) for a, b in draw[:500].tolist()]
    core.recount(index, shown[0][0], shown[0][0])
    times: list[float] = []
    for window in shown:
        times.append(seconds(partial(core.recount, index, *window)))
        if sum(times) > limit and len(times) >= 5:
            break
    return float(np.mean(times))


def show_bytes(size: float) -> str:
    return f"{show_number(size / 1e6)} MB"
