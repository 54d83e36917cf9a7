"""Time per window against index size, as in the paper's space-time plots."""

import argparse
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import core
from benchmarks.authors import run_authors
from benchmarks.harness import (
    DATA_SETS,
    draw_windows,
    print_table,
    show_bytes,
    show_seconds,
    window_seconds,
)
from benchmarks.methods import DENSE
from benchmarks.plots import Curves, plot_panels

_GIGABYTES = (0.06, 0.25, 0.5, 1)


def _curves(edges: core.Edges, binary: Path | None) -> Curves:
    curves: Curves = {}
    for label, cells in (("Papilio", None), ("Papilio, the paper's index alone", 0)):
        for budget in _GIGABYTES:
            core.set_threads(None)
            with suppress(core.BudgetError):
                index = core.build(edges, memory=f"{budget}GB", table_cells=cells, counts_only=True)
                core.set_threads(1)
                each = window_seconds(index, [draw_windows(edges.ticks, "long", 500)])
                curves.setdefault(label, []).append((index.metadata["bytes"] / 1e6, each * 1e6))
    for budget in _GIGABYTES[1::2] if binary else ():
        assert binary is not None
        with TemporaryDirectory() as scratch:
            windows = draw_windows(edges.ticks, "long", 20)
            outcome = run_authors(binary, edges, windows, Path(scratch), budget)
        point = outcome.index_bytes / 1e6, outcome.window_seconds * 1e6
        curves.setdefault("the authors' C++", []).append(point)
    return curves


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real files")
    parser.add_argument("--authors", type=Path, help="the authors' built `app`")
    parser.add_argument("--plot", type=Path, required=True)
    options = parser.parse_args()
    panels = {
        name: _curves(core.read_edges(options.data / DATA_SETS[name]), options.authors)
        for name in DENSE
    }
    plot_panels(panels, "index size (MB)", "µs a window", options.plot)
    rows = (
        [name, label, show_bytes(size * 1e6), show_seconds(micros / 1e6)]
        for name, curves in panels.items()
        for label, points in curves.items()
        for size, micros in points
    )
    print_table(["Data", "Index", "Size", "A window"], rows)


if __name__ == "__main__":
    main()
