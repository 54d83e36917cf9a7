"""Butterflies and the clustering coefficient, of one window or of a batch."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Query

import core
from app.api import replies
from app.api.queries import (
    Batch,
    BatchQuery,
    CountQuery,
    MeasureBatch,
    MeasureBatchQuery,
    MeasureQuery,
    Measuring,
)
from app.api.route import Named, Target, index_router
from app.api.sending import OR_CSV, as_csv, as_json
from app.runtime.lanes import BRIEF, INLINE_SECONDS, Reply, Step, Work
from core import costs
from core.query.measure import metric_names
from core.scan.shapes import clustering

router = index_router("Counts")

_BUTTERFLIES, _BCC = ("butterflies",), ("butterflies", "three_paths", "bcc")


@router.get("/butterflies", response_model=replies.Count)
def butterflies(target: Named, query: Annotated[CountQuery, Query()]) -> Step:
    """Count the butterflies (2 × 2 bicliques) among the edges of one window."""
    return _measure_one(target, _BUTTERFLIES, query)


@router.post(
    "/butterflies",
    response_model=replies.Counts,
    responses=OR_CSV,
    summary="Butterflies of a batch",
)
def butterflies_of_batch(
    target: Named, query: Annotated[BatchQuery, Query()], batch: Batch
) -> Work:
    """Count the butterflies of many windows."""
    return _measure_many(target, _BUTTERFLIES, batch)


@router.get("/bcc", response_model=replies.Measure, summary="BCC")
def bcc(target: Named, query: Annotated[MeasureQuery, Query()]) -> Step:
    """Measure one window's bipartite clustering coefficient (Robins and Alexander's)."""
    return _measure_one(target, _bcc_and(query), query)


@router.post("/bcc", response_model=replies.Measures, responses=OR_CSV, summary="BCC of a batch")
def bcc_of_batch(
    target: Named, query: Annotated[MeasureBatchQuery, Query()], batch: MeasureBatch
) -> Work:
    """Measure the bipartite clustering coefficient of many windows."""
    return _measure_many(target, _bcc_and(batch), batch)


def _bcc_and(query: Measuring) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*_BCC, *metric_names(query.metrics)])) if query.metrics else _BCC


def _measure_one(
    target: Target, metrics: tuple[str, ...], query: CountQuery | MeasureQuery
) -> Step:
    index, has_bcc = target.index, "bcc" in metrics
    start, end = index.ticks(query.start, query.end)
    method, ego = query.method, query.ego()
    is_plain = method in (None, "exact") and ego is None and metrics in (_BUTTERFLIES, _BCC)
    if is_plain and (counts := index.count_one(start, end, INLINE_SECONDS, has_bcc)):
        bcc = {"three_paths": counts[1], "bcc": clustering(*counts[:2])} if has_bcc else {}
        found = {"butterflies": counts[0], **bcc, "method": "exact", "exact": True}
        return _one(index, start, end, found)
    window, label = core.Windows.one(start, end), core.model_label(metrics)

    def measure() -> Reply:
        found = core.measure(index, window, metrics, method=method, ego=ego)
        values = {name: column.item() for name, column in found.columns.items()}
        return _one(index, start, end, values | _how(found) | label)

    def estimate() -> Work:
        seconds = core.measure_seconds(index, window, metrics, method=method, ego=ego)
        return Work(target.afford(seconds) if label else seconds, measure)

    return _estimated(metrics, estimate)


def _measure_many(target: Target, metrics: tuple[str, ...], batch: Batch) -> Work:
    index, method, ego = target.index, batch.method, batch.ego()
    windows, label = index.windows(batch.windows), core.model_label(metrics)

    def measure() -> Reply:
        found = core.measure(index, windows, metrics, method=method, ego=ego)
        if batch.format == "csv":
            return as_csv(core.Table.of_windows(index.clock, windows, found.columns))
        return as_json(found.columns | _how(found) | label)

    def estimate() -> Work:
        seconds = core.measure_seconds(index, windows, metrics, method=method, ego=ego)
        seconds += len(windows.starts) * costs.CSV_ROW * (batch.format == "csv")
        return Work(target.afford(seconds, len(windows.starts)) if label else seconds, measure)

    return _estimated(metrics, estimate)


def _estimated(metrics: tuple[str, ...], estimate: Callable[[], Work]) -> Work:
    """An anomaly's estimate lays out a sample for each width: too long for the event loop."""
    return Work(BRIEF, estimate) if "anomaly" in metrics else estimate()


def _one(index: core.Index, start: int, end: int, found: dict[str, Any]) -> Reply:
    clock = index.clock
    return as_json({"start": clock.show_start(start), "end": clock.show_end(end), **found})


def _how(found: core.Measures) -> dict[str, Any]:
    return {"method": found.method, "exact": found.exact}
