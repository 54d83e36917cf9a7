"""The cost model of core/costs.py beside a clock: each prediction over the time that it took."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import core
from benchmarks.harness import draw_windows, show_number, show_seconds
from core import costs
from core.index.file import FileIndex
from core.plan.settings import CORRECTIONS

_TRIAL_SECONDS = 0.1


class Trial(NamedTuple):
    name: str
    predicted: float
    work: Callable[[], object]


def prediction_errors(logs: list[core.Edges]) -> list[list[str]]:
    """Return a row for each prediction, with the ratio and the time on each log."""
    core.set_threads(1)
    rows: dict[str, list[str]] = {}
    for edges in logs:
        for trial in (*_counts(edges), *_questions(edges)):
            took = _processor_seconds(trial.work)
            cell = f"{show_number(trial.predicted / took)}× of {show_seconds(took)}"
            rows.setdefault(trial.name, [trial.name]).append(cell)
    return list(rows.values())


def _counts(edges: core.Edges) -> Iterator[Trial]:
    """A batch of long windows by each way, with as many as take about a trial's time."""
    ways: dict[str, dict[str, Any]] = {
        way: {"correction": way, "table_cells": 1000} for way in CORRECTIONS
    }
    coarse = "1mo" if edges.clock.has_calendar else str(np.ptp(edges.ticks) // 200 + 1)
    for way, settings in {"look-up": {"resolution": coarse}, **ways}.items():
        index = core.build(edges, memory="400MB", **settings)
        draw = draw_windows(edges.ticks, "long", 20_000)
        each = index.count_seconds(core.Windows(*draw.T.copy())) / len(draw)
        windows = core.Windows(*draw[: int(_TRIAL_SECONDS / each) + 2].T.copy())
        yield Trial(way, index.count_seconds(windows), partial(index.count, windows))


def _questions(edges: core.Edges) -> Iterator[Trial]:
    index = core.build(edges, table_cells=1000)
    hub = core.Ego("left", edges.left_names.name(int(np.bincount(edges.left).argmax())))

    def measuring(name: str, count: int, metric: str, ego: core.Ego | None = None) -> Trial:
        asked = index, core.Windows(*draw_windows(edges.ticks, "long", count).T.copy()), [metric]
        work = partial(core.measure, *asked, ego=ego)
        return Trial(name, core.measure_seconds(*asked, ego=ego), work)

    yield measuring("3-paths, by a scan", 1, "three_paths")
    yield measuring("3-paths, by a sliding window", 1000, "three_paths")
    yield measuring("expected butterflies", 1, "expected_butterflies")
    yield measuring("collaborators", 1, "mean_collaborators")
    yield measuring("group score", 1, "group_score")
    yield measuring("a hub's ego network", 1, "butterflies", hub)
    yield measuring("the same, replayed", 50, "butterflies", hub)
    yield Trial("a trend", core.trend_seconds(index), lambda: core.trend(index).records())
    rows = core.trend(index)
    yield Trial("its CSV", len(rows.records()) * costs.CSV_ROW, rows.csv)
    search = partial(core.find_vertices, index, "right", contains="zq")
    yield Trial("a search of the ids", len(edges.right_names.text) * costs.SEARCH_BYTE, search)
    assert isinstance(index, FileIndex)
    pending = index.additions(edges.left[:500], edges.right[500:1000], np.sort(edges.ticks)[-500:])
    whole = index.window()
    yield Trial("500 pending rows", pending.seconds(whole), partial(pending.count, whole))
    yield Trial("a fold's build", len(edges) * costs.FOLD_EVENT, partial(core.build, edges))


def _processor_seconds(work: Callable[[], object]) -> float:
    """Return the least of a few runs. The first may have to load kernels."""
    times: list[float] = []
    while len(times) < 2 or (len(times) < 5 and sum(times[1:]) < 3 * _TRIAL_SECONDS):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)
