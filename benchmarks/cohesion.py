"""What a BCC costs beyond its butterflies: the scan off the cuts, and the tables' share of a build.

    python -m benchmarks.cohesion --data FOLDER

Builds use the default settings and every core, and leave out reading the file. Scans use one
thread, and the best run counts. A file whose every distinct time is a cut has no window to scan.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

import core
from benchmarks.harness import (
    DATA_SETS,
    WORKLOADS,
    draw_windows,
    print_table,
    seconds,
    show_number,
    show_seconds,
)
from core.graph.adjacency import prioritise
from core.jit import Array
from core.pool import using_threads
from core.scan.shapes import event_counts
from core.table.cohesion import look_up, tabulate_cohesion

SINGLE_WINDOWS = 50


def build_costs(edges: core.Edges, index: core.Index, repeats: int) -> list[str]:
    if index.cohesion is None:
        return ["0", "–", "–", "–"]
    log, cuts = index.events, index.cohesion.cuts
    whole = seconds(partial(core.build, edges), repeats)
    tables = seconds(partial(tabulate_cohesion, log, prioritise(log), cuts), repeats)
    return [
        f"{len(cuts) - 1:,}",
        show_seconds(whole),
        show_seconds(tables),
        f"{tables / whole:.0%}",
    ]


def off_the_cuts(index: core.Index, draw: Array) -> Array:
    if index.cohesion is None:
        return draw
    return draw[look_up(index.cohesion, index.spans(_windows(draw)))[1]]


def scan_cost(index: core.Index, batches: list[Array], repeats: int) -> str:
    """Return the nanoseconds that BCC adds to butterflies, for each event in the windows."""
    asked = [_windows(batch) for batch in batches if len(batch)]
    if not asked:
        return "–"
    events = sum(int(event_counts(index.events, index.spans(batch)).sum()) for batch in asked)

    def spent(metric: str) -> float:
        return seconds(lambda: [core.measure(index, batch, [metric]) for batch in asked])

    with using_threads(1):
        runs = [(spent("bcc"), spent("butterflies")) for _ in range(repeats)]
    whole, butterflies = np.min(runs, axis=0)
    return f"{show_number((whole - butterflies) / events * 1e9)} ns"


def _windows(draw: Array) -> core.Windows:
    return core.Windows(*np.ascontiguousarray(draw.T))


def measure_file(name: str, path: Path, repeats: int) -> list[str]:
    edges = core.read_edges(path)
    index = core.build(edges)
    draws = [off_the_cuts(index, draw_windows(edges.ticks, workload)) for workload in WORKLOADS]
    scan_cost(index, [draws[0][:1], draws[0][:200]], 1)  # Load the kernels.
    return [
        name,
        *build_costs(edges, index, repeats),
        *(scan_cost(index, list(draw[:SINGLE_WINDOWS, None]), repeats) for draw in draws),
        scan_cost(index, [draws[0]], 1),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real data")
    parser.add_argument("--only", nargs="+", choices=DATA_SETS, default=list(DATA_SETS))
    parser.add_argument("--repeats", type=int, default=5, help="runs of each measurement")
    options = parser.parse_args()
    scans = [f"Scan an event, {workload}" for workload in WORKLOADS]
    print_table(
        ["Data", "Cells", "Build", "Tables", "Share", *scans, "In a batch of long windows"],
        (
            measure_file(name, options.data / DATA_SETS[name], options.repeats)
            for name in options.only
        ),
    )


if __name__ == "__main__":
    main()
