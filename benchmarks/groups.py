"""Lift, groups and ego networks: how right they are, and what they cost.

    python -m benchmarks.groups --data FOLDER [--only TABLE...] [--trials N] [--fraudar PYTHON]

`expected`, `plants`, `smallest` and `alarms` are seeded, and the same on any machine. The others
use one thread. `--fraudar` names a Python that has the `ugfraud` package.
"""

import argparse
import subprocess
import tracemalloc
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import orjson

import core
from benchmarks.harness import DATA_SETS, print_table, seconds, show_number, show_seconds
from benchmarks.plants import FOUND, Log, Plant, distinct, plants, renumbered
from benchmarks.shuffles import Graph, butterflies, shuffles

Table = Iterator[Sequence[object]]

COORDINATION = {name: f"coordination/{name}.csv.gz" for name in ("german-elections", "bitcoin-otc")}
PLANTED = ("online-retail", "movietweetings", "opsahl-ucforum")
SIZES = ((12, 8), (20, 10))
SMALLER = ((10, 7), (8, 6), (7, 5), (6, 5), (5, 4), (4, 4), (4, 3), (3, 3))
LISTED = 10  # groups

# It reads graphs, and writes the members of each one's block and the seconds taken.
_FRAUDAR = """
import json, sys, time
from UGFraud.Detector.Fraudar import listToSparseMatrix, logWeightedAveDegree
for line in sys.stdin:
    matrix = listToSparseMatrix(*json.loads(line))
    began = time.perf_counter()
    (left, right), _ = logWeightedAveDegree(matrix)
    print(json.dumps([list(left), list(right), time.perf_counter() - began]))
"""


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.data, self.trials, self.fraudar = options.data, options.trials, options.fraudar
        self.edges = cache(lambda name: read(options.data, name))
        self.index = cache(lambda name: graph_only(self.edges(name)))

    def log(self, name: str) -> Log:
        edges = self.edges(name)
        return Log.of(edges.left, edges.right, edges.ticks)

    def windows(self, name: str, fewest: int, most: int) -> Iterator[Graph]:
        """Yield random runs of rows, whose lengths are even on a logarithmic scale."""
        pairs, random = self.log(name).pairs, np.random.default_rng(0)
        while True:
            rows = min(int(fewest * (most / fewest) ** random.random()), len(pairs))
            first = random.integers(0, len(pairs) - rows + 1)
            yield renumbered(distinct(pairs[first : first + rows]))

    def expected(self) -> Table:
        yield "Data", "Windows", "Edges", "Expected / shuffles' mean"
        for name in DATA_SETS:
            graphs = list(islice(self.windows(name, 1000, 50_000), self.trials // 5))
            graphs.append(next(self.windows(name, 250_000, 250_000)))  # A sparse log needs as many.
            means = _measure(graphs, "expected_butterflies")
            kept = [pair for pair in zip(graphs, means, strict=True) if pair[1] >= 1000]
            ratios = [mean / _mean_of_shuffles(graph) for graph, mean in kept]
            sizes = [len(graph) for graph, _ in kept]
            yield name, len(kept), _range(sizes, ",d"), _range(ratios, ".3f")

    def plants(self) -> Table:
        peer = ("Fraudar: found", "Mean F1", "Time") if self.fraudar else ()
        yield "Data", "Block", "Camouflage", "First", "Listed", "Mean F1", "Time", *peer
        for name in PLANTED:
            for camouflage in (False, True):
                for size in SIZES:
                    planted = plants(self.log(name), size, camouflage=camouflage)
                    trials = list(islice(planted, self.trials))
                    f1s, times = _search(trials)
                    row = [name, _size(size), "yes" if camouflage else "no"]
                    row += [_found(f1s[:, 0]), _found(f1s.max(axis=1)), *_means(f1s[:, 0], times)]
                    if self.fraudar:
                        f1s, times = _fraudar(self.fraudar, trials)
                        row += [_found(f1s), *_means(f1s, times)]
                    yield row

    def smallest(self) -> Table:
        yield "First / listed", *map(_size, SMALLER)
        for name in PLANTED:
            draws = (islice(plants(self.log(name), size), self.trials) for size in SMALLER)
            found = (_search(list(trials))[0] for trials in draws)
            yield name, *(f"{_found(f1s[:, 0])} / {_found(f1s.max(axis=1))}" for f1s in found)

    def alarms(self) -> Table:
        yield "Data", "Windows", "Real ones with a group", "Shuffled ones with a group"
        for name in DATA_SETS:
            graphs = list(islice(self.windows(name, 100, 30_000), self.trials))
            shuffled = [next(shuffles(graph, 1, seed)) for seed, graph in enumerate(graphs)]
            scores = (_measure(some, "group_score") for some in (graphs, shuffled))
            yield name, len(graphs), *map(np.count_nonzero, scores)

    def cost(self) -> Table:
        shares = (1000, 100, 10, 1)
        yield "Groups, and / recount", *(f"{100 / share:g}% of the rows" for share in shares)
        for name in DATA_SETS:
            index, cells = self.index(name), []
            for share in shares:
                window, repeats = self._middle(name, share), min(share, 5)
                searching, recounting = (
                    seconds(partial(work, index, *window), repeats)
                    for work in (core.groups, core.recount)
                )
                cells.append(f"{show_seconds(searching)}, {searching / recounting:.0f}×")
            yield name, *cells

    def trend(self) -> Table:
        yield "online-retail, a month wide by day", "Rows", "With lift", "Recounts", "Ratio"
        index = core.build(self.edges("online-retail"))
        trend = partial(core.trend, index, step="1d", width="1mo", metrics="lift")
        rows = trend().records()
        ours = seconds(trend, 3)
        recounts = seconds(lambda: [core.recount(index, row["start"], row["end"]) for row in rows])
        yield "", len(rows), show_seconds(ours), show_seconds(recounts), f"{ours / recounts:.2f}"

    def ego(self) -> Table:
        yield "The busiest vertex's trend", "Width", "Step", "Rows", "Together", "One by one"
        for name, width in (("tags-math-sx", "1y"), ("online-retail", "3mo")):
            index = self.index(name)
            ego = core.Ego("left", core.find_vertices(index, "left", limit=1)[0]["id"])
            trend = partial(core.trend, index, step="1d", width=width, ego=ego)
            windows = [index.window(row["start"], row["end"]) for row in trend().records()]
            sample = [partial(core.measure, index, window, ego=ego) for window in windows[::10]]
            alone = float(np.mean([*map(seconds, sample)])) * len(windows)
            yield name, width, "1d", len(windows), *map(show_seconds, (seconds(trend, 3), alone))

    def memory(self) -> Table:
        yield "complete-journey", "Edges", "Peak memory", "An edge"
        index = self.index("complete-journey")
        core.groups(index, *self._middle("complete-journey", 10))  # Load the kernels.
        for share in (100, 10, 1):
            window = self._middle("complete-journey", share)
            edges = core.measure(index, index.window(*window), ["edges"]).columns["edges"][0]
            tracemalloc.start()  # Numba allocates through Python, so this sees the kernels too.
            core.groups(index, *window)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            sizes = f"{show_number(peak / 1e6)} MB", f"{peak / edges:.0f} bytes"
            yield f"{100 / share:g}% of the rows", f"{edges:,}", *sizes

    def _middle(self, name: str, share: int) -> tuple[Any, Any]:
        ticks, clock = np.sort(self.edges(name).ticks), self.edges(name).clock
        first = (len(ticks) - len(ticks) // share) // 2
        return clock.show_start(int(ticks[first])), clock.show_end(int(ticks[-1 - first]))


def read(folder: Path, name: str) -> core.Edges:
    unit = "ms" if name == "tags-math-sx" else None  # It counts from 0, so it has no dates unasked.
    return core.read_edges(folder / (DATA_SETS | COORDINATION)[name], time_unit=unit)


def graph_only(edges: core.Edges) -> core.Index:
    """Build as little as can be: these measures read only the graph."""
    return core.build(edges, methods="bounds", table_cells=1)


def _index_of(graphs: Sequence[Graph]) -> core.Index:
    """Give each graph a time and vertices of its own. An id is its number, shifted by the time."""
    times = np.repeat(np.arange(len(graphs)), [len(graph) for graph in graphs])
    left, right = np.concatenate(graphs).T + (times << 32)
    return graph_only(core.edges_from_arrays(left, right, times, time_unit="none"))


def _measure(graphs: Sequence[Graph], metric: str) -> Any:
    index = _index_of(graphs)
    windows = index.windows([(time, time) for time in range(len(graphs))])
    return core.measure(index, windows, [metric]).columns[metric]


def _mean_of_shuffles(graph: Graph) -> float:
    """A small graph's count varies by a tenth between shuffles, so it gets more of them."""
    return float(np.mean([*map(butterflies, shuffles(graph, 3 + 200_000 // len(graph)))]))


def _search(trials: Sequence[Plant]) -> tuple[Any, list[float]]:
    """Return the F1 of each listed group in each trial, and each trial's seconds."""
    index = _index_of([plant.graph for plant in trials])
    f1s, times = np.zeros((len(trials), LISTED)), []
    for time, plant in enumerate(trials):
        search = partial(core.groups, index, time, time, limit=LISTED)
        for rank, group in enumerate(search().records()):
            members = ([int(id_) % 2**32 for id_ in group[side]] for side in ("left", "right"))
            f1s[time, rank] = plant.f1(*members)
        times.append(seconds(search))
    return f1s, times


def fraudar(python: Path, graphs: Sequence[Graph]) -> Iterator[tuple[list[int], list[int], float]]:
    """Yield the left and right members of each graph's densest block, and the seconds taken."""
    lines = b"\n".join(orjson.dumps(renumbered(graph).T.tolist()) for graph in graphs)
    run = subprocess.run([python, "-c", _FRAUDAR], input=lines, stdout=subprocess.PIPE, check=True)
    for graph, line in zip(graphs, run.stdout.splitlines(), strict=True):
        left, right, spent = orjson.loads(line)
        lefts, rights = map(np.unique, graph.T)
        yield lefts[left].tolist(), rights[right].tolist(), spent


def _fraudar(python: Path, trials: Sequence[Plant]) -> tuple[Any, list[float]]:
    found = list(fraudar(python, [plant.graph for plant in trials]))
    f1s = [plant.f1(left, right) for plant, (left, right, _) in zip(trials, found, strict=True)]
    return np.array(f1s), [spent for *_, spent in found]


def _found(f1s: Any) -> str:
    return f"{np.mean(f1s >= FOUND):.0%}"


def _means(f1s: Any, times: list[float]) -> list[str]:
    return [f"{f1s.mean():.2f}", show_seconds(float(np.median(times)))]


def _size(size: tuple[int, int]) -> str:
    return f"{size[0]} × {size[1]}"


def _range(values: Sequence[Any], form: str) -> str:
    return f"{min(values):{form}} to {max(values):{form}}" if values else "–"


def main() -> None:
    tables = ("expected", "plants", "smallest", "alarms", "cost", "trend", "ego", "memory")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real data")
    parser.add_argument("--only", nargs="+", choices=tables, default=tables)
    parser.add_argument("--trials", type=int, default=50, help="windows for each figure")
    parser.add_argument("--fraudar", type=Path, metavar="PYTHON", help="compare with Fraudar")
    options = parser.parse_args()
    core.set_threads(1)
    bench = Bench(options)
    for name in options.only:
        rows = getattr(bench, name)()
        print_table(next(rows), rows)


if __name__ == "__main__":
    main()
