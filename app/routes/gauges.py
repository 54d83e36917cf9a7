"""The latest windows, for Prometheus to scrape."""

from typing import Annotated, Any

from fastapi import Query
from fastapi.responses import PlainTextResponse
from pydantic import Field

import core
from app.api.queries import Measuring
from app.api.route import Named, index_router
from app.runtime.lanes import BRIEF, Reply, Work

router = index_router("Rows")

_MEDIA_TYPE = b"text/plain; version=0.0.4; charset=utf-8"


class GaugesQuery(Measuring):
    width: list[str] = Field(
        ["1d", "7d"], max_length=100, description="How far a window reaches back. May be repeated."
    )
    end: str = Field("latest", description="Where they all end: `now`, `latest` or any time.")


@router.get("/metrics", response_class=PlainTextResponse, response_model=None)
def gauges(target: Named, query: Annotated[GaugesQuery, Query()]) -> Work:
    """Report the BCC, butterflies, edges and lift of the latest windows as Prometheus gauges."""
    index, widths, end = target.index, query.width, query.end
    how: dict[str, Any] = {"metrics": query.metrics or (), "method": query.method}
    how["ego"] = query.ego()

    def measure() -> Reply:
        return Reply(core.gauges(index, target.name, widths, end, **how).encode(), _MEDIA_TYPE)

    def estimate() -> Work:
        return Work(core.gauges_seconds(index, widths, end, **how), measure, is_scrape=True)

    return Work(BRIEF, estimate)
