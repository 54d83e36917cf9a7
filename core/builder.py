"""From edges to an index file: graph, census, plan, and then each structure in turn."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import numpy as np

from core.edges.edges import Edges
from core.errors import SettingsError
from core.graph.adjacency import prioritise
from core.graph.events import EventLog, log_events
from core.graph.ranker import ranker_of
from core.gsi.gsi import build_gsi
from core.index import Index
from core.jit import Array
from core.plan.choices import Choice
from core.plan.planner import Facts, Plan, Planner, describe
from core.plan.settings import Settings, available_memory, parse_methods, parse_size, show_size
from core.pool import using_threads
from core.progress import SILENT, Progress
from core.shards.building import Division, dividing
from core.shards.link import connect
from core.shards.serving import open_exact
from core.shards.shard import ENTRY_BYTES
from core.store.atomic import replacing
from core.store.file import RECORD_BYTES, Writer, map_file
from core.store.records import StoredGraph, StoredGsi
from core.table.checkpoints import Checkpoints, checkpoints_of
from core.table.cohesion import cohesion_entry_bytes, tabulate_cohesion
from core.table.cuts import refine_cuts

_MOST_SHARDS = 1000


def build(
    edges: Edges | Callable[[], Edges],
    path: str | PathLike[str] | None = None,
    *,
    memory: str | int | None = None,
    threads: int | None = None,
    alpha: float | None = None,
    table_cells: int | None = None,
    resolution: str | None = None,
    counts_only: bool = False,
    methods: str | Iterable[str] = ("exact",),
    lambda1: float | None = None,
    lambda2: float | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    shards: int | None = None,
    progress: Progress = SILENT,
) -> Index:
    """Build an index, write it atomically to `path` or to a nameless file, and return it open.

    The settings are the flags of `papilio build`. Given a function that reads the edges, a mistake
    in the settings does not wait for the reading.
    """
    budget = None if memory is None else parse_size(memory)
    settings = Settings(
        parse_methods(methods), budget, alpha, table_cells, counts_only, lambda1, lambda2, seed
    )
    target = None if path is None else Path(path)
    settings = replace(settings, shards=_shard_count(shards, scheduler, target))
    if callable(edges):
        edges = edges()
    if resolution is not None:
        edges = replace(edges, clock=replace(edges.clock, resolution=str(resolution)))
    with using_threads(threads), replacing(target) as file, _home(target, settings) as home:
        progress.begin("Ordering the graph")
        timeline, log = log_events(edges.left, edges.right, edges.clock.floor(edges.ticks))
        graph = prioritise(log)
        with dividing(graph, settings.shards, home, scheduler, progress) as division:
            _Build(edges, timeline, log, division, settings, progress).write_within_budget(file)
        progress.begin("Verifying the file")
        mapped = map_file(file, str(target or "The new index"))
        return Index(mapped, open_exact(mapped, home.parent, scheduler))


def _shard_count(asked: int | None, scheduler: str | None, target: Path | None) -> int:
    if asked is not None and asked > _MOST_SHARDS:
        raise SettingsError(f"--shards can be at most {_MOST_SHARDS:,}, not {asked:,}.")
    if scheduler is None:
        return 1 if asked is None else asked
    if target is None:
        raise SettingsError("A build on a cluster needs a path, on storage that the workers share.")
    if asked == 1:
        raise SettingsError("One shard leaves nothing for --scheduler to do. Raise --shards.")
    _, workers = connect(scheduler)
    return max(len(workers), 2) if asked is None else asked


@contextmanager
def _home(target: Path | None, settings: Settings) -> Iterator[Path]:
    """Yield the path that shards go beside. Those of a nameless index last while it maps them."""
    if target is not None or settings.shards == 1:
        yield target or Path()
        return
    with TemporaryDirectory(prefix="papilio-") as folder:
        yield Path(folder) / "index.gsi"


class _Build:
    def __init__(
        self,
        edges: Edges,
        timeline: Array,
        log: EventLog,
        division: Division,
        settings: Settings,
        progress: Progress,
    ) -> None:
        self.edges, self.settings, self.progress = edges, settings, progress
        self.log, self.times = log, len(timeline)
        self.division, self.graph = division, division.graph
        self.fixed: dict[str, Any] = {"timeline": ranker_of(timeline)}
        if not settings.counts_only:
            self.fixed["graph"] = StoredGraph(self.log, edges.left_names, edges.right_names)
        labels = len((edges.left_label + edges.right_label).encode())
        manifest = settings.shards * ENTRY_BYTES if settings.shards > 1 else 0
        facts = Facts(
            edges.clock,
            timeline,
            division.take_censuses(self.times),
            _bytes_in(tuple(self.fixed.values())) + RECORD_BYTES + labels + manifest,
            cohesion_entry_bytes(self.log),
        )
        self.planner = Planner(facts, settings)

    def write_within_budget(self, file: IO[bytes]) -> None:
        budget = available_memory() // 2 if self.settings.memory is None else self.settings.memory
        # The planner counts the header and directory of the main file alone.
        aim = float(budget - RECORD_BYTES if self.settings.shards > 1 else budget)
        while plan := self.planner.plan(aim):
            self.progress.note(describe(plan, self.planner.census))
            sizes = self._write(Writer(file), plan)
            if max(sizes) <= budget:
                self.division.keep_shards()
                return
            # Samples and repeats make a size an estimate, which is rarely this far out.
            self.progress.warn("The index came out larger than its budget. Planning it again.")
            self.division.discard_shards()
            size, predicted = max(zip(sizes, _predicted_sizes(plan), strict=True))
            aim = min(aim, predicted) - 2 * (size - budget)
        raise self.planner.refusal(budget, budget - aim)

    def _write(self, writer: Writer, plan: Plan) -> list[int]:
        """Return the size of the main file, and then of each shard."""
        for name, record in self.fixed.items():
            writer.put(name, record)
        if plan.grid is not None:
            writer.put("table", self._tabulate(plan.grid.cuts, plan.cells))
            writer.put(
                "cohesion", tabulate_cohesion(self.log, self.graph, plan.grid.cuts, self.progress)
            )
        manifest = []
        if len(plan.exact) > 1:
            manifest = self.division.draft_shards(self.times, plan.exact)
        elif plan.exact:
            writer.put("exact", self._gsi(writer, plan.exact[0]))
        for method, choice in plan.sampled.items():
            writer.put(method, self._gsi(writer, choice))
        clock, shards = asdict(self.edges.clock), [entry._asdict() for entry in manifest]
        size = writer.finish({"clock": clock, "facts": self._facts(plan), "shards": shards})
        return [size, *(entry.bytes for entry in manifest)]

    def _tabulate(self, grid: Array, cells: int) -> Checkpoints:
        census = self.planner.census
        cuts = refine_cuts(grid, census.weights + np.diff(self.log.first), cells)
        return checkpoints_of(cuts, self.division.tabulate(cuts, census.butterflies))

    def _gsi(self, writer: Writer, choice: Choice) -> StoredGsi:
        if choice.size > available_memory():
            self.progress.warn(
                f"A part of {show_size(choice.size)} is more than the memory available, so the "
                "build may be killed. Lower --memory, or build it in pieces with --shards."
            )
        chunks, seed, layout = self.division.chunks, self.settings.seed, choice.layout
        gsi = build_gsi(
            self.graph, chunks, self.times, layout, seed, writer.put_away, self.progress
        )
        return StoredGsi(layout, float(choice.seconds), gsi)

    def _facts(self, plan: Plan) -> dict[str, Any]:
        edges, settings = self.edges, self.settings
        layouts = {method: choice.layout for method, choice in plan.sampled.items()}
        main = [choice.layout for choice in plan.exact]
        if settings.methods[0] in layouts:
            main = [layouts[settings.methods[0]]]
        sample = layouts.get("sgsi") or layouts.get("dgsi")
        return {
            "events": len(edges),
            "edges": len(self.graph.neighbours) // 2,
            "left_vertices": edges.left_names.size,
            "right_vertices": edges.right_names.size,
            "distinct_times": self.times,
            "butterflies": self.planner.census.butterflies,
            "methods": settings.methods,
            "alpha": self._alpha([layout.alpha for layout in main]),
            "beta": sum(layout.beta for layout in main),
            "table_cells": plan.cells,
            "grid": plan.grid.name if plan.grid else None,
            "lambda1": sample.lambda1 if sample else None,
            "lambda2": layouts["dgsi"].lambda2 if "dgsi" in layouts else None,
            "seed": settings.seed,
            "shards": max(len(plan.exact), 1),
            "counts_only": settings.counts_only,
            "predicted_bytes": int(sum(_predicted_sizes(plan))),
            "left_label": edges.left_label,
            "right_label": edges.right_label,
            "skipped_rows": edges.skipped_rows,
            "synthetic": edges.synthetic,
        }

    def _alpha(self, by_shard: list[float]) -> float:
        """Return T_E's share of all the butterflies."""
        if len(by_shard) < 2:
            return sum(by_shard, 0.0)
        totals = [census.butterflies for census in self.planner.facts.censuses]
        light = sum(alpha * total for alpha, total in zip(by_shard, totals, strict=True))
        return min(light / max(sum(totals), 1), 1.0)


def _predicted_sizes(plan: Plan) -> list[float]:
    return [plan.size, *(choice.size for choice in plan.exact if len(plan.exact) > 1)]


def _bytes_in(value: Any) -> int:
    return sum(map(_bytes_in, value)) if isinstance(value, tuple) else getattr(value, "nbytes", 0)
