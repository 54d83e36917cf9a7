"""δ-temporal butterflies, beside TBC++ (github.com/ZJU-DAILY/TBFC, algorithm 3).

    python -m benchmarks.temporal --data FOLDER [--tbc PATH]

One thread on both sides, and neither pays for reading the file. Papilio starts from the
unsorted rows. TBC++ reports its own time, and each of its counts must equal ours.
"""

import argparse
import re
import statistics
import subprocess
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

import core
from benchmarks.harness import DATA_SETS, print_table, seconds, show_number, show_seconds

NAMES = ("opsahl-ucforum", "movietweetings", "git-history")
DAY, DELTAS = 86_400, 50


def write_for_tbc(edges: core.Edges, path: Path) -> None:
    """Write "lefts rights", and then each distinct row with ids from 0."""
    rows = np.unique(np.column_stack([edges.left, edges.right, edges.ticks]), axis=0)
    header = f"{edges.left_names.size} {edges.right_names.size}"
    np.savetxt(path, rows, fmt="%d", header=header, comments="")


def tbc_seconds(binary: Path, path: Path, delta: int, expected: int) -> float:
    command = [str(binary.resolve()), str(path), str(delta), "3"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    _, *by_type, milliseconds = map(int, re.findall(r"\d+", output))
    if sum(by_type) != expected:
        raise SystemExit(f"At δ = {delta}, TBC++ counts {sum(by_type)} and Papilio {expected}.")
    return milliseconds / 1000


def compare(name: str, data: Path, binary: Path | None, prefix: int) -> list[Sequence[str]]:
    edges = core.read_edges(data / DATA_SETS[name])
    longest = min(365 * DAY, int(np.ptp(edges.ticks)))
    workloads = {
        f"{DELTAS} random": np.random.default_rng(0).integers(1, longest, DELTAS).tolist(),
        "40 days": [40 * DAY],
    }
    rows: list[Sequence[str]] = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges"
        write_for_tbc(edges, path)
        for label, deltas in workloads.items():
            counts = core.temporal_butterflies(edges, deltas)
            ours = seconds(partial(core.temporal_butterflies, edges, deltas), repeats=3)
            row = [name, label, show_seconds(ours)]
            if binary:
                runs = map(partial(tbc_seconds, binary, path), deltas[:prefix], counts)
                theirs = statistics.mean(runs) * len(deltas)
                row += [show_seconds(theirs), f"{show_number(theirs / ours)}×"]
            rows.append(row)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder of real files")
    parser.add_argument("--tbc", type=Path, help="the built TBC++ program, bin/main")
    parser.add_argument("--prefix", type=int, default=10, help="how many δ TBC++ runs")
    options = parser.parse_args()
    if options.prefix < 1:
        parser.error("--prefix must be 1 or more")
    core.set_threads(1)
    header = ["Data", "δ", "Papilio"]
    if options.tbc:
        header += ["TBC++", "Speed-up"]
    tables = (compare(name, options.data, options.tbc, options.prefix) for name in NAMES)
    print_table(header, (row for table in tables for row in table))
    print(
        "\nThe random δ reach a year or the data's span. Papilio's time includes all the indexing "
        "that these counts need. No index of windows is built, as they use none."
    )
    if options.tbc and options.prefix < DELTAS:
        print(f"TBC++ ran the first {options.prefix} of the {DELTAS}, and its time is scaled up.")


if __name__ == "__main__":
    main()
