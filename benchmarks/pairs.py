"""Pairs: speed beside the Coordination Network Toolkit, growth with the log, and false alarms.

    python -m benchmarks.pairs DATA_FOLDER [--toolkit PYTHON] [--parts speed,growth,chance]

PYTHON is the interpreter of an environment that has coordination-network-toolkit.
"""

import argparse
import subprocess
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import core
from benchmarks.harness import DATA_SETS, print_table, seconds, show_bytes, show_seconds
from benchmarks.shuffles import shuffles

ELECTIONS = "coordination/german-elections.csv.gz"
LOGS = {"german-elections": ELECTIONS, "bitcoin-otc": "coordination/bitcoin-otc.csv.gz"} | DATA_SETS
EVERY_PAIR, THREADS, TRIALS = 10**9, 2, 20

# Loads the rows, and times the network thrice. The first run also makes the toolkit's SQL indexes.
_TOOLKIT = """
import csv, gzip, sys, time
from coordination_network_toolkit import compute_networks, preprocess
log, database, threads = sys.argv[1:]
_, *rows = csv.reader(gzip.open(log, "rt"))
messages = ((n, who, who, "", "", "", int(when), [url]) for n, (who, url, when) in enumerate(rows))
preprocess.preprocess_data(database, messages)
times = []
for _ in range(3):
    began = time.perf_counter()
    compute_networks.compute_co_link_network(database, 60, int(threads), min_edge_weight=2)
    times.append(time.perf_counter() - began)
print(times[0], min(times[1:]))
"""


def graph_of(edges: core.Edges) -> core.Index:
    """Pairs read the rows alone, so the least index will do."""
    return core.build(edges, correction="recount", table_cells=1)


def toolkit_seconds(python: Path, log: Path) -> list[float]:
    with TemporaryDirectory() as folder:
        command = [str(it) for it in (python, "-c", _TOOLKIT, log, Path(folder, "db"), THREADS)]
        return list(map(float, subprocess.check_output(command, text=True).split()[-2:]))


def speed(data: Path, toolkit: Path | None) -> Iterator[list[str]]:
    index = core.build(data / ELECTIONS)
    theirs = toolkit_seconds(toolkit, data / ELECTIONS) if toolkit else []
    for label, taken in zip(("first run", "with its SQL indexes made"), theirs, strict=False):
        yield [f"The toolkit, {label}", show_seconds(taken), ""]
    for label, limit in (("every pair", EVERY_PAIR), ("the first 100", 100)):
        ours = seconds(partial(core.pairs, index, within="60s", limit=limit), 51)
        ratios = (f"{taken / ours:,.0f}×" for taken in theirs)
        yield [f"Papilio, {label}", show_seconds(ours), ", ".join(ratios)]


def repeated(edges: core.Edges, copies: int) -> core.Edges:
    """Return the same accounts doing as much again on new links, each time in another order."""
    random, accounts = np.random.default_rng(0), edges.left_names.size
    left = [random.permutation(accounts)[edges.left] for _ in range(copies - 1)]
    right = edges.right + edges.right_names.size * np.arange(copies)[:, None]
    columns = np.concatenate([edges.left, *left]), right.ravel(), np.tile(edges.ticks, copies)
    return core.edges_from_arrays(*columns, time_unit="s")


def growth(data: Path) -> Iterator[list[str]]:
    edges = core.read_edges(data / ELECTIONS)
    for copies in (1, 10, 100):
        index = graph_of(repeated(edges, copies))
        for within in ("60s", None):
            search = partial(core.pairs, index, within=within)
            tracemalloc.start()
            total, peak = search().total, tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            rows, taken = f"{copies * len(edges):,}", show_seconds(seconds(search, 5))
            yield [rows, within or "any time", f"{total:,}", taken, show_bytes(peak)]


def shuffled(edges: core.Edges, within: str | None) -> Iterator[core.Edges]:
    """With times, deal the rows out anew. Without, keep each vertex's distinct neighbours."""
    if within:
        random = np.random.default_rng(0)
        for _ in range(TRIALS // 2):
            yield replace(edges, left=random.permutation(edges.left))
            yield replace(edges, right=random.permutation(edges.right))
        return
    graph = np.unique(np.column_stack([edges.left, edges.right]).astype(np.int64), axis=0)
    for drawn in shuffles(graph, TRIALS):
        left, right = drawn.T.astype(np.uint32, order="C")
        yield replace(edges, left=left, right=right, ticks=edges.ticks[: len(left)])


def chance(data: Path, names: list[str]) -> Iterator[list[str]]:
    for name in names:
        edges = core.read_edges(data / LOGS[name])
        index = graph_of(edges)
        for within in ("60s", "1h", None):
            search = partial(core.pairs, within=within, limit=1)
            alarms = sum(
                search(graph_of(log), significant=True).total > 0 for log in shuffled(edges, within)
            )
            found = (f"{search(index, significant=only).total:,}" for only in (False, True))
            yield [name, within or "any time", *found, f"{alarms} of {TRIALS}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--toolkit", type=Path, metavar="PYTHON")
    parser.add_argument("--parts", default="speed,growth,chance")
    parser.add_argument(
        "--sets", default="german-elections,bitcoin-otc,opsahl-ucforum,movietweetings,online-retail"
    )
    arguments = parser.parse_args()
    core.set_threads(THREADS)
    tables = {
        "speed": (["Within 60 s", "Time", "Speed-up"], speed(arguments.data, arguments.toolkit)),
        "growth": (["Rows", "Within", "Pairs", "Time", "Memory"], growth(arguments.data)),
        "chance": (
            ["Log", "Within", "Pairs", "Significant", "Shuffled logs with any"],
            chance(arguments.data, arguments.sets.split(",")),
        ),
    }
    for part in arguments.parts.split(","):
        print_table(*tables[part])


if __name__ == "__main__":
    main()
