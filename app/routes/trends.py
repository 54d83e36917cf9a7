"""Series of windows: trends, and the peaks among them."""

from typing import Annotated, Any

from fastapi import Query

import core
from app.api import replies
from app.api.queries import PeaksQuery, TrendQuery
from app.api.route import Named, Target, as_json, index_router
from app.runtime.lanes import BRIEF, Reply, Work

router = index_router("Trends")

_OR_CSV: dict[int | str, Any] = {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}


@router.get("/trend", response_model=replies.Rows, responses=_OR_CSV)
def trend(target: Named, query: Annotated[TrendQuery, Query()]) -> Work:
    """Measure tumbling, rolling or expanding windows, a row for each step.

    Row k ends just before `origin + k × step` and reaches back `width`. The origin is `start`
    rounded down to the step's unit, in the index's time zone. Weeks begin on Monday.
    """
    series = _series(target, query)
    series.update(expanding=query.expanding, metrics=query.extra_metrics())

    def measure() -> Reply:
        return _encode(core.trend(**series), query.format)

    # The estimate lays out every row, which is already too long for the event loop.
    return Work(BRIEF, lambda: Work(core.trend_seconds(**series), measure))


@router.get("/peaks", response_model=replies.Rows, responses=_OR_CSV)
def peaks(target: Named, query: Annotated[PeaksQuery, Query()]) -> Work:
    """Find the best windows of one width: the best first, and none overlapping."""
    series = _series(target, query)

    def search() -> Reply:
        return _encode(core.peaks(**series, by=query.by, limit=query.limit), query.format)

    def estimate() -> Work:
        # Without a step, peaks take the shorter of a trend's own and the width.
        seconds = core.trend_seconds(**series)
        if query.width and not query.step:
            by_width: dict[str, Any] = {**series, "step": query.width}
            seconds = max(seconds, core.trend_seconds(**by_width))
        return Work(seconds, search)

    return Work(BRIEF, estimate)


def _series(target: Target, query: TrendQuery | PeaksQuery) -> dict[str, Any]:
    return {
        "index": target.index,
        "start": query.start,
        "end": query.end,
        "step": query.step,
        "width": query.width,
        "method": query.method,
        "ego": query.ego(),
        "max_rows": target.settings.max_rows,
    }


def _encode(rows: core.Rows, format: str) -> Reply:
    if format == "csv":
        return Reply(rows.csv().encode(), b"text/csv; charset=utf-8")
    return as_json(rows.document())
