"""Rings and anomalies: how right they are, and what they cost.

    python -m benchmarks.rings --data FOLDER [--only TABLE...] [--logs NAME...] [--trials N]
        [--fraudar PYTHON]

`cost` and `scale` are timed, on two threads. The others are seeded, and the same on any machine.
`--fraudar` names a Python that has the `ugfraud` package.
"""

import argparse
import csv
import shutil
import tracemalloc
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice, product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import core
from benchmarks.groups import COORDINATION, PLANTED, Bench, Table, fraudar, graph_only
from benchmarks.harness import print_table, seconds, show_bytes, show_seconds
from benchmarks.plants import WEEK, Burst, Log, bursts, distinct
from core.query.anomaly import UNUSUAL

LENGTHS = {"10 minutes": 600, "A day": 86_400, "Two weeks": 2 * WEEK}
TIMED = ("online-retail", "tags-math-sx")
COSTS = ("Data", "Rows", "Rings", "Ten", "All", "In recounts", "Again", "After a row", "Memory")
JUDGED = {
    "tags-math-sx": ("1d", "1w", "1mo", "13w"),
    "german-elections": ("3h", "1d", "3d", "1w"),
    "bitcoin-otc": ("1w", "1mo", "13w"),
}


class RingBench(Bench):
    def __init__(self, options: argparse.Namespace) -> None:
        super().__init__(options)
        self._logs = options.logs

    def _among(self, *names: str) -> list[str]:
        return [name for name in names if not self._logs or name in self._logs]

    def plants(self) -> Table:
        yield "12 × 8 among the first ten", "Members", *LENGTHS
        for name in self._among(*PLANTED):
            log, rows = self.log(name), {False: [name, "any"], True: [name, "active that month"]}
            with planting(log) as is_listed:
                for (active, row), length in product(rows.items(), LENGTHS.values()):
                    trials = islice(bursts(log, (12, 8), length, active=active), self.trials)
                    max_span = 2 * length if name == "online-retail" else None
                    found = sum(is_listed(burst, max_span) for burst in trials)
                    row.append(f"{found} of {self.trials}")
            yield from rows.values()

    def alarms(self) -> Table:
        yield "Data", "Shuffled logs with a ring"
        for name in self._among(*PLANTED, "git-history", "dblp-vis", *COORDINATION):
            logs = map(self.log(name).shuffled, range(self.trials))
            alarms = sum(bool(core.rings(index_of(log)).records()) for log in logs)
            yield name, f"{alarms} of {self.trials}"

    def fraud(self) -> Table:
        yield "bitcoin-otc: fraudsters among the labelled", "Members", "First 5", "10", "25"
        with (self.data / "coordination/bitcoin-otc-labels.csv").open() as file:
            labels = {row["user"]: row["fraud"] == "1" for row in csv.DictReader(file)}

        def share(ids: Iterable[str]) -> str:
            known = [labels[id_] for id_ in set(ids) & labels.keys()]
            return f"{np.mean(known):.0%} of {len(known)}" if known else "–"

        index = self.index("bitcoin-otc")
        rings = core.rings(index, limit=25).records()
        found = {"Rings": [(ring["left"], ring["right"]) for ring in rings]}
        if self.fraudar:
            found["Fraudar"] = self._fraudars_blocks("bitcoin-otc", 25)
        for name, blocks in found.items():
            for members, sides in (("raters", [0]), ("raters and rated", [0, 1])):
                ids = [[id_ for side in sides for id_ in block[side]] for block in blocks]
                yield name, members, *(share(np.concatenate(ids[:n])) for n in (5, 10, 25))

    def unusual(self) -> Table:
        yield "Data", "Width", "Unusual windows", "The most unusual"
        for name in self._among(*JUDGED):
            index = core.build(self.edges(name))
            for width in JUDGED[name]:
                rows = core.trend(index, step=width, metrics="anomaly").columns
                anomalies = np.nan_to_num(np.array(rows["anomaly"], float))
                most = f"{anomalies.max():.1f}, from {rows['start'][anomalies.argmax()]}"
                yield name, width, f"{np.sum(anomalies >= UNUSUAL)} of {len(anomalies)}", most

    def cost(self) -> Table:
        yield COSTS
        for name in self._among(*TIMED):
            yield name, *_costs(self.edges(name))

    def scale(self) -> Table:
        """Ten copies follow each other, with the same vertices on the smaller side."""
        yield COSTS
        for name in self._among(*TIMED):
            pairs, ticks = self.log(name)
            shift = np.where(pairs.max(0) == pairs.max(), pairs.max() + 1, 0)
            left, right = np.concatenate([pairs + copy * shift for copy in range(10)]).T
            times = np.concatenate([ticks + copy * (np.ptp(ticks) + 1) for copy in range(10)])
            edges = core.edges_from_arrays(left, right, times, time_unit="none")
            yield f"{name} × 10", *_costs(edges, correction="recount", table_cells=1)

    def _fraudars_blocks(self, name: str, count: int) -> list[tuple[list[str], list[str]]]:
        """Take its densest block, remove that block's edges, and so on, as its paper does."""
        graph, edges, blocks = distinct(self.log(name).pairs), self.edges(name), []
        for _ in range(count):
            ((left, right, _),) = fraudar(self.fraudar, [graph])
            graph = graph[~(np.isin(graph[:, 0], left) & np.isin(graph[:, 1], right))]
            blocks.append(
                ([*map(edges.left_names.name, left)], [*map(edges.right_names.name, right)])
            )
        return blocks


def edges_of(log: Log) -> core.Edges:
    left, right = log.pairs.T
    return core.edges_from_arrays(left, right, log.ticks, time_unit="none")


def index_of(log: Log) -> core.Index:
    return graph_only(edges_of(log))


@contextmanager
def planting(log: Log) -> Iterator[Callable[[Burst, int | None], bool]]:
    """Give a test of whether a burst is listed. It is appended to a copy, which spares a build."""

    def is_listed(burst: Burst, max_span: int | None) -> bool:
        with TemporaryDirectory() as trial:
            core.append(path := shutil.copy(built, trial), burst.rows())
            rings = core.rings(core.open_index(path), max_span=max_span).records()
        return any(
            burst.is_found(map(int, one["left"]), map(int, one["right"]), one["start"], one["end"])
            for one in rings
        )

    with TemporaryDirectory() as folder:
        core.build(edges_of(log), built := Path(folder, "log.gsi"))
        yield is_listed


def _costs(edges: core.Edges, **settings: Any) -> list[str]:
    """Time the first ten rings, and then the rest, whose search is kept."""
    core.set_standing_memory(None)
    with TemporaryDirectory() as folder:
        index = core.build(edges, path := Path(folder, "log.gsi"), **settings)
        core.rings(index, end=index.clock.show_end(index.timeline[1000]))  # Load the kernels.
        recount = seconds(partial(core.recount, index), 3)
        live, scores = core.LiveFile(path), list[float]()
        rings = partial(core.rings, live.current())
        ten = seconds(rings)
        every = ten + seconds(lambda: scores.extend(rings(limit=len(edges)).columns["score"]))
        again = seconds(rings, 3)
        core.append(path, [("new", "new", index.clock.show_start(index.last))])
        after = seconds(partial(core.rings, live.current()))
        tracemalloc.start()  # Numba allocates through Python, so this sees the kernels too.
        core.rings(index)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        live.close()
    ratios = f"{ten / recount:.0f} and {every / recount:.0f}"
    times = *map(show_seconds, (ten, every)), ratios, *map(show_seconds, (again, after))
    return [f"{len(edges):,}", f"{len(scores):,}", *times, show_bytes(peak)]


def main() -> None:
    tables = ("plants", "alarms", "fraud", "unusual", "cost", "scale")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real data")
    parser.add_argument("--only", nargs="+", choices=tables, default=tables)
    parser.add_argument("--logs", nargs="+", metavar="NAME", help="only these")
    parser.add_argument("--trials", type=int, default=20, help="logs for each figure")
    parser.add_argument("--fraudar", type=Path, metavar="PYTHON", help="compare with Fraudar")
    options = parser.parse_args()
    core.set_threads(2)
    bench = RingBench(options)
    for name in options.only:
        rows = getattr(bench, name)()
        print_table(next(rows), rows)


if __name__ == "__main__":
    main()
