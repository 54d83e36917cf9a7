"""From edges to an index file: graph, census, plan, and then each structure in turn."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np

from core.edges.edges import Edges
from core.graph.adjacency import prioritise
from core.graph.chunks import split_wedges
from core.graph.events import log_events
from core.graph.ranker import ranker_of
from core.gsi.gsi import build_gsi
from core.index import Index
from core.plan.census import take_census
from core.plan.choices import Choice
from core.plan.planner import Facts, Plan, Planner, describe
from core.plan.settings import Settings, default_budget, parse_methods, parse_size
from core.pool import thread_count, using_threads
from core.progress import SILENT, Progress
from core.shards.serving import open_shards
from core.store.atomic import replacing
from core.store.file import RECORD_BYTES, Writer, map_file
from core.store.records import StoredGraph, StoredGsi
from core.table.checkpoints import Checkpoints
from core.table.cohesion import cohesion_entry_bytes, tabulate_cohesion
from core.table.cuts import refine_cuts
from core.table.sweep import tabulate_butterflies

# A fixed number, since the order of the groups in the file follows the chunks.
_CHUNKS = 32


def build(
    edges: Edges,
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

    The settings are the flags of `papilio build`.
    """
    budget = None if memory is None else parse_size(memory)
    settings = Settings(
        parse_methods(methods), budget, alpha, table_cells, counts_only, lambda1, lambda2, seed
    )
    if resolution is not None:
        edges = replace(edges, clock=replace(edges.clock, resolution=str(resolution)))
    target = None if path is None else Path(path)
    with using_threads(threads), replacing(target) as file:
        _Build(edges, settings, progress).write_within_budget(file)
        progress.begin("Verifying the file")
        mapped = map_file(file, str(target or "The new index"))
    return Index(mapped, open_shards(mapped, Path(), scheduler))


class _Build:
    def __init__(self, edges: Edges, settings: Settings, progress: Progress) -> None:
        self.edges, self.settings, self.progress = edges, settings, progress
        progress.begin("Ordering the graph")
        timeline, self.log = log_events(edges.left, edges.right, edges.clock.floor(edges.ticks))
        self.times = len(timeline)
        self.graph = prioritise(self.log)
        self.chunks = split_wedges(self.graph, _CHUNKS)
        self.fixed: dict[str, Any] = {"timeline": ranker_of(timeline)}
        if not settings.counts_only:
            self.fixed["graph"] = StoredGraph(self.log, edges.left_names, edges.right_names)
        labels = len((edges.left_label + edges.right_label).encode())
        facts = Facts(
            edges.clock,
            timeline,
            [take_census(self.graph, self.chunks, self.times, progress)],
            _bytes_in(tuple(self.fixed.values())) + RECORD_BYTES + labels,
            cohesion_entry_bytes(self.log),
        )
        self.planner = Planner(facts, settings)

    def write_within_budget(self, file: IO[bytes]) -> None:
        budget = default_budget() if self.settings.memory is None else self.settings.memory
        aim = float(budget)
        while plan := self.planner.plan(aim):
            self.progress.note(describe(plan, self.planner.census))
            size = self._write(Writer(file), plan)
            if size <= budget:
                return
            # Samples and repeats make a size an estimate, which is rarely this far out.
            self.progress.warn("The index came out larger than its budget. Planning it again.")
            aim = min(aim, plan.size) - 2 * (size - budget)
        raise self.planner.refusal(budget, budget - aim)

    def _write(self, writer: Writer, plan: Plan) -> int:
        for name, record in self.fixed.items():
            writer.put(name, record)
        if plan.grid is not None:
            writer.put("table", self._tabulate(plan.grid.cuts, plan.cells))
            writer.put(
                "cohesion", tabulate_cohesion(self.log, self.graph, plan.grid.cuts, self.progress)
            )
        for choice in plan.exact:
            writer.put("exact", self._gsi(choice))
        for method, choice in plan.sampled.items():
            writer.put(method, self._gsi(choice))
        clock = asdict(self.edges.clock)
        return writer.finish({"clock": clock, "facts": self._facts(plan), "shards": []})

    def _tabulate(self, grid: Any, cells: int) -> Checkpoints:
        census = self.planner.census
        cuts = refine_cuts(grid, census.weights + np.diff(self.log.first), cells)
        # Every chunk passes over the whole table, so they are as few as keep the threads busy.
        chunks = split_wedges(self.graph, 3 * thread_count())
        table = tabulate_butterflies(self.graph, chunks, cuts, census.butterflies, self.progress)
        return Checkpoints(cuts, table)

    def _gsi(self, choice: Choice) -> StoredGsi:
        gsi = build_gsi(
            self.graph, self.chunks, self.times, choice.layout, self.settings.seed, self.progress
        )
        return StoredGsi(choice.layout, float(choice.seconds), gsi)

    def _facts(self, plan: Plan) -> dict[str, Any]:
        edges, settings = self.edges, self.settings
        layouts = {method: choice.layout for method, choice in plan.sampled.items()}
        main = [choice.layout for choice in plan.exact] or [layouts.get(settings.methods[0])]
        sample = layouts.get("sgsi") or layouts.get("dgsi")
        return {
            "events": len(edges),
            "edges": len(self.graph.neighbours) // 2,
            "left_vertices": edges.left_names.size,
            "right_vertices": edges.right_names.size,
            "distinct_times": self.times,
            "butterflies": self.planner.census.butterflies,
            "methods": settings.methods,
            "alpha": main[0].alpha if main[0] else 0.0,
            "beta": sum(layout.beta for layout in main if layout),
            "table_cells": plan.cells,
            "grid": plan.grid.name if plan.grid else None,
            "lambda1": sample.lambda1 if sample else None,
            "lambda2": layouts["dgsi"].lambda2 if "dgsi" in layouts else None,
            "seed": settings.seed,
            "shards": max(len(plan.exact), 1),
            "counts_only": settings.counts_only,
            "predicted_bytes": int(plan.size),
            "left_label": edges.left_label,
            "right_label": edges.right_label,
            "skipped_rows": edges.skipped_rows,
            "synthetic": edges.synthetic,
        }


def _bytes_in(value: Any) -> int:
    return sum(map(_bytes_in, value)) if isinstance(value, tuple) else getattr(value, "nbytes", 0)
