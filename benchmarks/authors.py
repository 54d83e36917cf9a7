"""Running the C++ of the paper's authors on our edges and our windows.

The binary must take `-windows=FILE`; docs/benchmarks.md says how it differs from theirs.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

import core
from benchmarks.harness import run_measured
from core.jit import Array


class Outcome(NamedTuple):
    build_seconds: float
    peak_bytes: int
    index_bytes: int  # as their program reports it
    window_seconds: float
    counts: list[int]


def run_authors(
    binary: Path, edges: core.Edges, windows: Array, scratch: Path, gigabytes: float = 1
) -> Outcome:
    rows, asked = scratch / "authors-edges.txt", scratch / "authors-windows.txt"
    frame = pl.DataFrame({"left": edges.left + 1, "right": edges.right + 1, "time": edges.ticks})
    with rows.open("wb") as file:
        file.write(f"{edges.left_names.size + edges.right_names.size} {len(edges)}\n".encode())
        frame.write_csv(file, include_header=False, separator=" ")
    np.savetxt(asked, windows, "%d")
    run = run_measured([binary, f"-maxM={gigabytes}", "-thrs=1", f"-windows={asked}"], rows)

    def figure(pattern: str) -> float:
        return float(re.findall(pattern, run.errors, re.MULTILINE)[-1])

    return Outcome(
        figure(r"init time:\s*(\S+)"),
        run.peak_bytes,
        int(figure(r"^(\d+)M$")) << 20,
        figure(r"query time:\s*(\S+)") / len(windows),
        [int(count) for count in run.output.split()],
    )
