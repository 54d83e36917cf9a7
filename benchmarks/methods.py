"""The error of each approximate method at each size, on long windows."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import core
from benchmarks.harness import (
    DATA_SETS,
    draw_windows,
    print_table,
    show_bytes,
    show_seconds,
    window_seconds,
)
from benchmarks.plots import Curves, plot_panels
from core.jit import Array

DENSE = ("online-retail", "congress-bills", "tags-math-sx")
BUDGETS = ("100MB", "20MB", "5MB", "1MB")


def errors(counts: core.Counts, truth: Array) -> tuple[float, float]:
    """Return the mean relative error, and the mean relative half-width of the intervals."""
    assert counts.lower is not None and counts.upper is not None
    error = np.abs(counts.butterflies - truth) / truth
    return float(error.mean()), float(((counts.upper - counts.lower) / 2 / truth).mean())


def _rows(data: Path, panels: dict[str, Curves]) -> Iterator[list[str]]:
    for name in DENSE:
        edges = core.read_edges(data / DATA_SETS[name])
        draw = draw_windows(edges.ticks, "long", 200)
        windows = core.Windows(*draw.T.copy())
        truth = core.build(edges, counts_only=True).count(windows).butterflies
        for method in ("sgsi", "dgsi", "bounds"):
            for budget in BUDGETS:
                try:
                    index = core.build(edges, methods=method, memory=budget, counts_only=True)
                except core.BudgetError:
                    yield [name, method, f"none fits {budget}", *"––––"]
                    continue
                error, width = errors(index.count(windows), truth)
                core.set_threads(1)
                each = window_seconds(index, [draw])
                core.set_threads(None)
                facts = index.metadata
                if error:
                    curve = panels.setdefault(name, {}).setdefault(method, [])
                    curve.append((facts["bytes"] / 1e6, 100 * error))
                shape = [
                    facts[key] for key in ("alpha", "lambda1", "lambda2") if facts[key] is not None
                ]
                yield [
                    name,
                    method,
                    show_bytes(facts["bytes"]),
                    f"{facts['table_cells']:,} cells"
                    if method == "bounds"
                    else " · ".join(f"{value:.2g}" for value in shape),
                    f"{100 * error:.2g}%",
                    f"±{100 * width:.2g}%",
                    show_seconds(each),
                ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real files")
    parser.add_argument("--plot", type=Path, help="where to draw size against error")
    options = parser.parse_args()
    panels: dict[str, Curves] = {}
    header = ["Data", "Method", "Size", "α · λ1 · λ2", "Mean error", "Interval", "A window"]
    print_table(header, _rows(options.data, panels))
    if options.plot:
        plot_panels(panels, "index size (MB)", "mean error (%)", options.plot)


if __name__ == "__main__":
    main()
