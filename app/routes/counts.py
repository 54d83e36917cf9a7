"""Butterflies and the clustering coefficient, of one window or of a batch."""

from contextlib import suppress
from typing import Annotated, Any

import numpy as np
from fastapi import Query

import core
from app.api import replies
from app.api.queries import Batch, Counting, CountQuery, MeasureBatch, MeasureQuery, Measuring
from app.api.route import Named, as_json, index_router
from app.runtime.lanes import Reply, Work

router = index_router("Counts")

_BCC = ("butterflies", "three_paths", "bcc")
_PIECE = 2500


@router.get("/butterflies", response_model=replies.Count)
def butterflies(target: Named, query: Annotated[CountQuery, Query()]) -> Work:
    """Count the butterflies (2 × 2 bicliques) among the edges of one window."""
    index, method = target.index, query.method
    window = index.window(query.start, query.end)
    if query.ego():
        return _measure_one(index, window, ("butterflies",), query)

    def count() -> Reply:
        counts = index.count(window, method)
        reply = _echo(index, window)
        reply["butterflies"] = counts.butterflies.item()
        if counts.lower is not None and counts.upper is not None:
            reply["lower"], reply["upper"] = counts.lower.item(), counts.upper.item()
        reply["method"], reply["exact"] = counts.method, counts.exact
        return as_json(reply)

    return Work(index.count_seconds(window, method), count)


@router.post("/butterflies", response_model=replies.Counts, summary="Butterflies of a batch")
def butterflies_of_batch(target: Named, query: Annotated[Counting, Query()], batch: Batch) -> Work:
    """Count the butterflies of many windows."""
    index, method = target.index, batch.method
    windows = _read_windows(index, batch.windows)
    if batch.ego():
        return _measure_many(index, windows, ("butterflies",), batch)

    def count() -> Reply:
        fields = index.count(windows, method)._asdict()
        return as_json({name: value for name, value in fields.items() if value is not None})

    return Work(index.count_seconds(windows, method), count)


@router.get("/bcc", response_model=replies.Measure, summary="BCC")
def bcc(target: Named, query: Annotated[MeasureQuery, Query()]) -> Work:
    """Measure one window's bipartite clustering coefficient (Robins and Alexander's)."""
    window = target.index.window(query.start, query.end)
    return _measure_one(target.index, window, _bcc_and(query), query)


@router.post("/bcc", response_model=replies.Measures, summary="BCC of a batch")
def bcc_of_batch(target: Named, query: Annotated[Measuring, Query()], batch: MeasureBatch) -> Work:
    """Measure the bipartite clustering coefficient of many windows."""
    windows = _read_windows(target.index, batch.windows)
    return _measure_many(target.index, windows, _bcc_and(batch), batch)


def _read_windows(index: core.Index, pairs: list[Any]) -> core.Windows:
    """Read a batch in pieces, between which the event loop can have the GIL."""
    if len(pairs) > _PIECE:
        with suppress(core.QueryError):  # Reading it whole then names the right position.
            pieces = [index.windows(pairs[at : at + _PIECE]) for at in range(0, len(pairs), _PIECE)]
            return core.Windows(*map(np.concatenate, zip(*pieces, strict=True)))
    return index.windows(pairs)


def _bcc_and(query: Measuring) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_BCC + query.extra_metrics()))


def _measure_one(
    index: core.Index, window: core.Windows, metrics: tuple[str, ...], query: Counting
) -> Work:
    method, ego = query.method, query.ego()

    def measure() -> Reply:
        found = core.measure(index, window, metrics, method=method, ego=ego)
        values = {name: column.item() for name, column in found.columns.items()}
        return as_json(_echo(index, window) | values | _how(found))

    return Work(core.measure_seconds(index, window, metrics, method=method, ego=ego), measure)


def _measure_many(
    index: core.Index, windows: core.Windows, metrics: tuple[str, ...], query: Counting
) -> Work:
    method, ego = query.method, query.ego()

    def measure() -> Reply:
        found = core.measure(index, windows, metrics, method=method, ego=ego)
        return as_json(found.columns | _how(found))

    return Work(core.measure_seconds(index, windows, metrics, method=method, ego=ego), measure)


def _echo(index: core.Index, window: core.Windows) -> dict[str, Any]:
    start, end = window.starts.item(), window.ends.item()
    return {"start": index.clock.show_start(start), "end": index.clock.show_end(end)}


def _how(found: core.Measures) -> dict[str, Any]:
    return {"method": found.method, "exact": found.exact}
