"""Series of windows: trends, and the peaks among them."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query

import core
from app.api import replies
from app.api.queries import ComparisonQuery, PeaksQuery, TrendQuery
from app.api.route import ComparisonRoute, Listed, Named, Target, index_router
from app.api.sending import OR_CSV, as_rows
from app.runtime.lanes import BRIEF, Reply, Work
from core.query.trend import series_of

router = index_router("Trends")
comparing = APIRouter(route_class=ComparisonRoute, tags=["Trends"])


@router.get("/trend", response_model=replies.Rows, responses=OR_CSV)
def trend(target: Named, query: Annotated[TrendQuery, Query()]) -> Work:
    """Measure tumbling, rolling or expanding windows, a row for each step.

    Row k ends just before `origin + k × step` and reaches back `width`. The origin is `start`
    rounded down to the step's unit, in the index's time zone. Weeks begin on Monday.
    """
    return _measure(target, partial(core.Series, target.index), query)


@comparing.get("/v1/trend", response_model=replies.ComparedRows, responses=OR_CSV)
def compare(target: Listed, query: Annotated[ComparisonQuery, Query()]) -> Work:
    """Measure several indexes on the same windows, one index after another.

    Open ends cover the data of all. The ego network of a vertex that an index lacks is empty there.
    """
    return _measure(target, partial(series_of, target.indexes), query)


@router.get("/peaks", response_model=replies.Rows, responses=OR_CSV)
def peaks(target: Named, query: Annotated[PeaksQuery, Query()]) -> Work:
    """Find the best windows of one width: the best first, and none overlapping."""
    return _measure(target, partial(core.PeakSearch, target.index), query)


def _measure(
    target: Target, make: Callable[..., core.Series], query: TrendQuery | PeaksQuery
) -> Work:
    fields = query.model_dump(exclude={"side", "vertex", "format", "index"})
    series = make(**fields, ego=query.ego(), max_rows=target.settings.max_rows)

    def measure() -> Reply:
        rows = series.rows()
        return as_rows(rows, query.format, **rows.how)

    def estimate() -> Work:
        seconds = series.seconds()
        if core.model_label(series.columns):
            target.afford(seconds, len(series.layout.partial))
        return Work(seconds, measure)

    # The estimate lays out every row, which is already too long for the event loop.
    return Work(BRIEF, estimate)
