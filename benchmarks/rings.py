"""Rings and anomalies: how right they are, and what they cost.

    python -m benchmarks.rings --data FOLDER [--only TABLE...] [--trials N] [--fraudar PYTHON]

`cost` and `scale` are timed, on two threads. The others are seeded, and the same on any machine.
`--fraudar` names a Python that has the `ugfraud` package.
"""

import argparse
import csv
import tracemalloc
from collections.abc import Iterable
from functools import partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import core
from benchmarks.groups import COORDINATION, PLANTED, Bench, Table, fraudar, graph_only
from benchmarks.harness import print_table, seconds, show_bytes, show_seconds
from benchmarks.plants import WEEK, Burst, Log, bursts, distinct
from core.query.anomaly import UNUSUAL

LENGTHS = {"10 minutes": 600, "A day": 86_400, "Two weeks": 2 * WEEK}
TIMED = ("online-retail", "tags-math-sx")
JUDGED = {
    "tags-math-sx": ("1d", "1w", "1mo", "13w"),
    "german-elections": ("3h", "1d", "3d", "1w"),
    "bitcoin-otc": ("1w", "1mo", "13w"),
}


class RingBench(Bench):
    def plants(self) -> Table:
        yield "12 × 8 among the first ten", "Members", *LENGTHS
        for name in PLANTED:
            for active in (False, True):
                row = [name, "active that month" if active else "any"]
                for length in LENGTHS.values():
                    trials = islice(
                        bursts(self.log(name), (12, 8), length, active=active), self.trials
                    )
                    max_span = 2 * length if name == "online-retail" else None
                    row.append(
                        f"{sum(is_listed(one, max_span) for one in trials)} of {self.trials}"
                    )
                yield row

    def alarms(self) -> Table:
        yield "Data", "Shuffled logs with a ring"
        for name in (*PLANTED, "git-history", "dblp-vis", *COORDINATION):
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
        for name, widths in JUDGED.items():
            index = core.build(self.edges(name))
            for width in widths:
                rows = core.trend(index, step=width, metrics="anomaly").columns
                anomalies = np.nan_to_num(np.array(rows["anomaly"], float))
                most = f"{anomalies.max():.1f}, from {rows['start'][anomalies.argmax()]}"
                yield name, width, f"{np.sum(anomalies >= UNUSUAL)} of {len(anomalies)}", most

    def cost(self) -> Table:
        yield (
            "Data",
            "Rows",
            "Rings",
            "All of them",
            "Recounts",
            "Again",
            "After a new row",
            "Memory",
        )
        for name in TIMED:
            yield name, *_costs(self.edges(name))

    def scale(self) -> Table:
        """Ten copies follow each other, with the same vertices on the smaller side."""
        yield (
            "Data",
            "Rows",
            "Rings",
            "All of them",
            "Recounts",
            "Again",
            "After a new row",
            "Memory",
        )
        for name in TIMED:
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


def index_of(log: Log) -> core.Index:
    return graph_only(core.edges_from_arrays(*log.pairs.T, log.ticks, time_unit="none"))


def is_listed(burst: Burst, max_span: int | None = None) -> bool:
    rings = core.rings(index_of(burst.log), max_span=max_span).records()
    return any(
        burst.is_found(map(int, ring["left"]), map(int, ring["right"]), ring["start"], ring["end"])
        for ring in rings
    )


def _costs(edges: core.Edges, **settings: object) -> list[str]:
    with TemporaryDirectory() as folder:
        core.build(edges, path := Path(folder, "log.gsi"), **settings)  # type: ignore[arg-type]
        index = core.open_index(path)
        core.rings(index, end=index.clock.show_end(index.timeline[1000]))  # Load the kernels.
        recount = seconds(partial(core.recount, index), 3)
        live = core.LiveFile(path)
        everything = partial(core.rings, live.current(), limit=len(edges.ticks))
        all_rings = []
        first = seconds(lambda: all_rings.extend(everything().columns["score"]))
        again = seconds(partial(core.rings, live.current()), 3)
        core.append(path, [("new", "new", index.clock.show_start(index.last))])
        after = seconds(partial(core.rings, live.current()))
        tracemalloc.start()  # Numba allocates through Python, so this sees the kernels too.
        core.rings(core.open_index(path))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    counts = f"{len(edges.ticks):,}", f"{len(all_rings):,}"
    times = show_seconds(first), f"{first / recount:.0f}", *map(show_seconds, (again, after))
    return [*counts, *times, show_bytes(peak)]


def main() -> None:
    tables = ("plants", "alarms", "fraud", "unusual", "cost", "scale")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real data")
    parser.add_argument("--only", nargs="+", choices=tables, default=tables)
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
