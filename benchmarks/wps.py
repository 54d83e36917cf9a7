"""Weighted pair sampling (WPS), the paper's second baseline, beside the index and the recount.

    python -m benchmarks.wps --data FOLDER

WPS draws two vertices of one side, each in proportion to its degree. With m edges, a pair u ≠ v
that has c neighbours in common estimates m² · C(c, 2) / (2 · du · dv) butterflies. Its clock
stops when the running mean first comes within 10% of the exact count, which it could not know in
real use, and it is credited with whichever side gets there sooner. Like the recount, it must first
make the window's graph. Everything runs on one thread.
"""

import argparse
import statistics
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

import core
from benchmarks.harness import (
    DATA_SETS,
    draw_windows,
    print_table,
    seconds,
    show_number,
    show_seconds,
)
from core.jit import Array, inline, kernel
from core.scan.subgraph import Subgraph, subgraph_of, window_pairs

TOLERANCE = 0.1
MOST_SAMPLES = 1_000_000


@kernel
def edge_ends(graph: Subgraph, on_side: Array) -> Array:
    """List one side's end of every edge, so that a uniform pick is in proportion to degree."""
    ends, free = np.empty(len(graph.neighbours) // 2, np.uint32), 0
    for vertex in np.flatnonzero(on_side):
        degree = int(np.int64(graph.first_slot[vertex + 1] - graph.first_slot[vertex]))
        ends[free : free + degree] = vertex
        free += degree
    return ends


@kernel
def sample_pairs(
    graph: Subgraph, ends: Array, low: float, high: float, most: int, random: np.random.Generator
) -> float:
    """Return the estimate once it lies between `low` and `high`, or after `most` samples."""
    first, edges = graph.first_slot, len(ends)
    total = estimate = 0.0
    for samples in range(1, most + 1):
        u, v = ends[int(edges * random.random())], ends[int(edges * random.random())]
        if u != v:
            of_u = graph.neighbours[first[u] : first[u + 1]]
            of_v = graph.neighbours[first[v] : first[v + 1]]
            common = _common(of_u, of_v)
            total += common * (common - 1) / (4 * len(of_u) * len(of_v))
        estimate = total * edges * edges / samples
        if low <= estimate <= high:
            break
    return estimate


@inline
def _common(one: Array, other: Array) -> int:
    """Intersect two sorted lists, by a merge or, if one is far shorter, by binary searches."""
    few, many = (one, other) if len(one) < len(other) else (other, one)
    common = here = there = 0
    if 16 * len(few) < len(many):
        for vertex in few:
            there += int(np.searchsorted(many[there:], vertex))
            common += there < len(many) and many[there] == vertex
        return common
    while here < len(few) and there < len(many):
        ours, theirs = few[here], many[there]
        common += ours == theirs
        here += ours <= theirs
        there += theirs <= ours
    return common


def time_window(
    index: core.Index, start: int, stop: int, exact: int, random: np.random.Generator
) -> tuple[float, float, bool]:
    """Return the seconds to make the graph and to sample it, and whether that came close enough."""
    began = time.perf_counter()
    graph = subgraph_of(index.events, window_pairs(index.events, start, stop))
    making = time.perf_counter() - began
    low, high = exact * (1 - TOLERANCE), exact * (1 + TOLERANCE)
    left = graph.origin < index.left_names.size
    tries = []
    for side in (left, ~left):
        began = time.perf_counter()
        estimate = sample_pairs(graph, edge_ends(graph, side), low, high, MOST_SAMPLES, random)
        tries.append((not low <= estimate <= high, time.perf_counter() - began))
    missed, sampling = min(tries)
    return making, sampling, not missed


def compare(name: str, data: Path, prefix: int) -> Sequence[str]:
    edges = core.read_edges(data / DATA_SETS[name])
    index, pairs = core.build(edges), draw_windows(edges.ticks, "long")
    windows, random = index.windows(pairs), np.random.default_rng(0)
    exact = index.count(windows).butterflies
    ours = seconds(partial(index.count, windows), repeats=3) / len(pairs)

    cases = np.column_stack([*index.spans(windows), exact])[:prefix].tolist()
    start, stop, count = cases[0]  # One unmeasured run compiles the kernels.
    time_window(index, start, stop, count, random)
    core.recount(index, *pairs[0].tolist())
    runs = [time_window(index, start, stop, count, random) for start, stop, count in cases]
    making, sampling, arrived = map(statistics.fmean, zip(*runs, strict=True))
    recount = statistics.fmean(
        seconds(partial(core.recount, index, *pair)) for pair in pairs[:prefix].tolist()
    )
    return [
        name,
        *map(show_seconds, (ours, recount, making + sampling, sampling)),
        f"{arrived:.0%}",
        f"{show_number((making + sampling) / ours)}×",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder of real files")
    parser.add_argument("--sets", nargs="+", choices=DATA_SETS, default=list(DATA_SETS))
    parser.add_argument("--prefix", type=int, default=20, help="windows for WPS and the recount")
    options = parser.parse_args()
    if options.prefix < 1:
        parser.error("--prefix must be 1 or more")
    core.set_threads(1)
    print_table(
        ["Data", "Index", "Recount", "WPS", "Its sampling alone", "Within 10%", "WPS / index"],
        (compare(name, options.data, options.prefix) for name in options.sets),
    )
    print(
        f"\nMean time for a long window. The index ran 5,000, and the others the first "
        f"{options.prefix}. WPS gives up after {MOST_SAMPLES:,} samples."
    )


if __name__ == "__main__":
    main()
