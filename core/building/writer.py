"""Planning an index, and writing each of its structures in turn."""

from dataclasses import asdict
from functools import partial
from typing import IO, Any

import numpy as np
import orjson

from core.building.division import Division
from core.building.ordering import Ordered
from core.graph.incidence import incidence_of
from core.gsi.by_cells import build_by_cells
from core.gsi.combined import Spill
from core.gsi.enumerated import count_enumerated
from core.gsi.gsi import build_gsi
from core.jit import Array
from core.machine import available_memory
from core.plan.choices import Choice
from core.plan.planner import Facts, Plan, Planner
from core.plan.settings import Settings, show_size
from core.plan.wording import describe
from core.progress import Progress
from core.store.file import RECORD_BYTES, Writer
from core.store.records import StoredGsi, StoredPivots, StoredRecount, StoredStrips
from core.table.checkpoints import checkpoints_of
from core.table.cohesion import cohesion_entry_bytes, tabulate_cohesion
from core.table.cuts import refine_cuts
from core.table.triangle import entry_count, tabulate_windows


class IndexWriter:
    def __init__(
        self,
        ordered: Ordered,
        division: Division,
        settings: Settings,
        progress: Progress,
        provenance: dict[str, Any],
    ) -> None:
        self.provenance = provenance
        self.ordered, self.settings, self.progress = ordered, settings, progress
        self.log = ordered.graph.events
        self.times = len(self.log.first) - 1
        self.division, self.graph = division, division.graph
        self.fixed: dict[str, Any] = {"timeline": ordered.timeline}
        if not settings.counts_only:
            self.fixed["graph"] = ordered.graph
        labels = ordered.origin["left_label"], ordered.origin["right_label"]
        texts = [*labels, provenance, asdict(ordered.clock)]
        own_bytes = RECORD_BYTES + len(orjson.dumps(texts)) + division.manifest_bytes
        facts = Facts(
            ordered.clock,
            ordered.timeline,
            self.log,
            division.take_censuses(self.times),
            _bytes_in(tuple(self.fixed.values())) + own_bytes,
            cohesion_entry_bytes(self.log),
        )
        self.planner = Planner(facts, settings)

    def write_within_budget(self, file: IO[bytes]) -> None:
        if (budget := self.settings.memory) is None:
            # What the build holds now will be free by the time that the index is opened.
            held = _bytes_in((self.ordered, self.graph, self.planner.census))
            budget = self.planner.usual_budget((available_memory() + held) // 2)
        # The planner counts the header and directory of the main file alone.
        aim = float(budget - RECORD_BYTES if self.settings.shards > 1 else budget)
        while plan := self.planner.plan(aim):
            self.progress.note(describe(plan, self.planner.census, self.ordered.clock.has_calendar))
            sizes = self._write(Writer(file), plan)
            self.division.settle_shards(keep=max(sizes) <= budget)
            if max(sizes) <= budget:
                return
            # Samples and repeats make a size an estimate, which is rarely this far out.
            self.progress.warn("The index came out larger than its budget. Planning it again.")
            size, predicted = max(zip(sizes, _predicted_sizes(plan), strict=True))
            aim = min(aim, predicted) - 2 * (size - budget)
        raise self.planner.refusal(budget, budget - aim)

    def _write(self, writer: Writer, plan: Plan) -> list[int]:
        """Return the size of the main file, and then of each shard."""
        for name, record in self.fixed.items():
            writer.put(name, record)
        cuts = np.array([0, self.times])
        if plan.grid is not None:
            grid = plan.grid.cuts
            cuts = refine_cuts(grid, self.planner.cut_weights(plan), plan.cells)
            writer.put("cohesion", tabulate_cohesion(self.log, self.graph, grid, self.progress))
        self._write_counts(writer, plan, cuts)
        manifest = self.division.draft_shards(self.times, plan.exact)
        for method, choice in plan.sampled.items():
            writer.put(method, self._gsi(writer.spill, choice))
        metadata = {"clock": asdict(self.ordered.clock), "facts": self._facts(plan)}
        size = writer.finish(metadata | {"shards": manifest, "provenance": self.provenance})
        return [size, *(entry["bytes"] for entry in manifest)]

    def _write_counts(self, writer: Writer, plan: Plan, cuts: Array) -> None:
        """Write the table of butterflies, and the way to count the windows off its cuts."""
        way = plan.exact[0] if len(plan.exact) == 1 else None
        butterflies = self.planner.census.butterflies
        if way and self._fills_table(way, plan.cells):
            stored = self._gsi(lambda part: part, way)
            self.progress.begin("Tabulating butterflies")
            count = partial(count_enumerated, stored.gsi.enumerated)
            writer.put("table", checkpoints_of(cuts, tabulate_windows(count, cuts, butterflies)))
            writer.put("exact", stored)
        else:
            if plan.cells:
                writer.put("table", checkpoints_of(cuts, self.division.tabulate(cuts, butterflies)))
            if way:
                self._write_way(writer, way, cuts)
        if way and self.settings.may_recount:
            writer.put("recount", StoredRecount(self.planner.graph_costs.wedges))

    def _fills_table(self, way: Choice, cells: int) -> bool:
        """Return whether T_E holds every butterfly, and is quicker to ask than the wedges."""
        is_whole = way.correction == "walk" and way.layout is not None and not way.layout.beta
        return is_whole and 0 < entry_count(cells) < self.planner.graph_costs.wedges

    def _write_way(self, writer: Writer, choice: Choice, cuts: Array) -> None:
        layout, _, seconds, correction = choice
        if correction in ("walk", "lists"):
            writer.put("exact", self._gsi(writer.spill, choice))
        elif correction != "recount":
            self.progress.begin("Listing each vertex's events")
            writer.put("incidence", incidence_of(self.log, split=correction == "strips"))
            if layout is None:
                writer.put("pivots", StoredPivots(seconds))
            else:
                self._check_memory(choice)
                parts = self.log, self.graph, self.division.chunks, cuts, layout
                gsi = build_by_cells(*parts, writer.spill, self.progress)
                writer.put("strips", StoredStrips(layout, seconds, gsi))

    def _gsi(self, spill: Spill, choice: Choice) -> StoredGsi:
        self._check_memory(choice)
        chunks, seed, layout = self.division.chunks, self.settings.seed, choice.layout
        assert layout is not None
        gsi = build_gsi(self.graph, chunks, self.times, layout, seed, spill, self.progress)
        return StoredGsi(layout, float(choice.seconds), gsi)

    def _check_memory(self, choice: Choice) -> None:
        if choice.size > available_memory():
            self.progress.warn(
                f"A part of {show_size(choice.size)} is more than the memory available, so the "
                "build may be killed. Lower --memory, or build it in pieces with --shards."
            )

    def _facts(self, plan: Plan) -> dict[str, Any]:
        ordered, settings = self.ordered, self.settings
        layouts = {
            method: choice.layout for method, choice in plan.sampled.items() if choice.layout
        }
        main = [choice.layout for choice in plan.exact if choice.layout]
        if settings.methods[0] in layouts:
            main = [layouts[settings.methods[0]]]
        sample = layouts.get("sgsi") or layouts.get("dgsi")
        return {
            "events": ordered.rows + self.provenance.get("repeats", 0),
            "edges": len(self.graph.neighbours) // 2,
            "left_vertices": ordered.graph.left_names.size,
            "right_vertices": ordered.graph.right_names.size,
            "distinct_times": self.times,
            "butterflies": self.planner.census.butterflies,
            "methods": settings.methods,
            "correction": plan.exact[0].correction if plan.exact else None,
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
            **ordered.origin,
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
