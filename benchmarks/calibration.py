"""The cost model beside a clock, the gain from threads, and where scans stop paying."""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import core
from benchmarks.harness import (
    DATA_SETS,
    draw_windows,
    print_table,
    seconds,
    show_bytes,
    show_seconds,
    window_seconds,
)
from benchmarks.predictions import prediction_errors
from core.gsi.combined import combine, count_active
from core.gsi.small_groups import VECTOR, Runs

_LOGS = ["movietweetings", "git-history", "threads-ask-ubuntu"]


def _threads(edges: core.Edges) -> Iterator[list[str]]:
    index = core.build(edges, alpha=0, table_cells=0)
    index.warm()

    def timed(windows: core.Windows, threads: int) -> float:
        core.set_threads(threads)
        return seconds(partial(index.count, windows))

    for name, count, repeats in (("one window", 1, 101), ("a batch of 64", 64, 9)):
        windows = core.Windows(*draw_windows(edges.ticks, "long", count).T.copy())
        # In turn, so that a change in the machine's speed touches both.
        one, two = np.median([[timed(windows, n) for n in (1, 2)] for _ in range(repeats)], axis=0)
        yield [name, show_seconds(one), show_seconds(two), f"{one / two:.2f}×"]


def _table_only(edges: core.Edges) -> Iterator[list[str]]:
    index = core.build(edges, resolution="1d", counts_only=True)
    core.set_threads(1)
    draws = [draw_windows(edges.ticks, "uniform", seed=seed) for seed in range(5)]
    yield [show_bytes(index.metadata["bytes"]), show_seconds(window_seconds(index, draws))]


def _crossover(total: int = 1 << 23, times: int = 1 << 20) -> Iterator[list[str]]:
    """Visit random groups of one size, held either way in more memory than the cache has."""
    random = np.random.default_rng(0)
    none = Runs(np.zeros(1, np.int64), np.zeros((VECTOR, 2), np.uint32))
    starts, stops = np.sort(random.integers(0, times, (2, 20_000)), axis=0)
    for size in (16, 64, 128, 256, 512, 1024, 4096):
        points = np.sort(random.integers(0, times, (total + VECTOR, 2), np.uint32), axis=1)
        points[:total, 0].reshape(-1, size).sort(axis=1)
        runs = Runs(np.repeat(np.arange(0, total + 1, size), 2)[1:], points)
        row = [f"{size:,}"]
        for kinds in ([runs, none], [none, runs]):
            combined = combine(kinds, times, lambda part: part)
            visits = random.integers(0, total // size, (3, len(starts)))
            each = [seconds(partial(count_active, combined, at, starts, stops)) for at in visits]
            row.append(show_seconds(min(each) / len(starts)))
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real files")
    parser.add_argument("--only", nargs="+", choices=DATA_SETS, default=_LOGS, help="for the model")
    parser.add_argument("--model", action="store_true", help="stop after the cost model")
    options = parser.parse_args()
    logs = [core.read_edges(options.data / DATA_SETS[name]) for name in options.only]
    print_table(["Predicted ÷ measured", *options.only], prediction_errors(logs))
    if options.model:
        return
    edges = core.read_edges(options.data / DATA_SETS["online-retail"])
    print_table(["online-retail, α = 0", "One thread", "Two", "Gain"], _threads(edges))
    print_table(["online-retail by day, counts only", "A window"], _table_only(edges))
    print_table(["Points in a group", "Scanned", "Searched"], _crossover())


if __name__ == "__main__":
    main()
