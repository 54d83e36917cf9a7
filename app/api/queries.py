"""The parameters of each route.

Times, durations, methods and metrics stay text here: `core` reads them against the index's clock.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, SkipValidation

import core
from core.query.compared import Compared

Side = Literal["left", "right"]
Pair = Annotated[list[float | str | None], Field(min_length=2, max_length=2)]

_TIME = (
    "A number in the time column's unit, `latest-7d` or, with a calendar, `now-7d` or ISO 8601 "
    "such as `2024-03`."
)
_DURATION = "A bare number, or such as `30s`, `15min`, `6h`, `1d`, `1w`, `1mo`, `1q`, `2y`."


class Parameters(BaseModel):
    # A misspelt parameter that was ignored would give the right count of the wrong window.
    model_config = ConfigDict(extra="forbid")

    def resolved_now(self, index: core.Index | Compared) -> tuple[int, int] | None:
        """Return the ticks of `start` and `end` if either is counted from `now`."""
        start, end = self.__dict__.get("start"), self.__dict__.get("end")
        return index.ticks(start, end) if "now" in f"{start} {end}".lower() else None


class Listing(Parameters):
    format: Literal["json", "csv"] = Field("json", description="`csv` gives the rows alone.")


class Window(Parameters):
    start: str | None = Field(
        None, description=f"The first instant included; open if left out. {_TIME}"
    )
    end: str | None = Field(
        None,
        description=f"The last instant, day or month included; open if left out. {_TIME}",
    )


class Selection(Window):
    left: list[str] = Field([], description="Only rows with this left id. May be repeated.")
    right: list[str] = Field([], description="Only rows with this right id. May be repeated.")

    def keywords(self) -> dict[str, Any]:
        """Return the selection as `core` takes it."""
        ids = {"left": self.left or None, "right": self.right or None}
        return ids | {"start": self.start, "end": self.end}


class Centred(Parameters):
    side: Side | None = Field(None, description="The side of `vertex`.")
    vertex: str | None = Field(None, description="Count only within this vertex's ego network.")

    def ego(self) -> core.Ego | None:
        if self.side is None and self.vertex is None:
            return None
        if self.side is None:
            raise core.QueryError('"vertex" needs "side" as well: left or right.')
        if self.vertex is None:
            raise core.QueryError('"side" needs "vertex" as well: the id of the ego.')
        return core.Ego(self.side, self.vertex)


class Counting(Centred):
    method: str | None = Field(
        None,
        description="The default is the most exact method that the index holds.",
        json_schema_extra={"enum": [*core.METHODS]},
    )


class Measuring(Counting):
    metrics: str | None = Field(
        None, description=f"More columns, separated by commas: {', '.join(core.METRICS)}."
    )


class CountQuery(Counting, Window):
    pass


class MeasureQuery(Measuring, Window):
    pass


class BatchQuery(Listing, Counting):
    pass


class MeasureBatchQuery(Listing, Measuring):
    pass


class Batch(Listing, Counting):
    """Many windows at once. The other fields may be given here or in the URL."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"windows": [["2024-01", "2024-03"], ["2024-04-01", None]]}]
        }
    )
    # `core` checks the windows as it converts them, many times faster than pydantic would.
    windows: Annotated[list[Pair], SkipValidation] = Field(
        description=f"`[start, end]` pairs, both ends included; `null` is an open end. {_TIME}"
    )


class MeasureBatch(Batch, Measuring):
    """Many windows at once. The other fields may be given here or in the URL."""


class TrendQuery(Listing, Measuring, Window):
    step: str | None = Field(
        None, description=f"The time between rows; by default, for about 200 rows. {_DURATION}"
    )
    width: str | None = Field(None, description="How far each row reaches back; `step` by default.")
    expanding: bool = Field(False, description="Start every row at the origin.")


class ComparisonQuery(TrendQuery):
    index: list[str] = Field(
        min_length=1, description="The name of an index. May be repeated.", examples=[["demo"]]
    )


class PeaksQuery(Listing, Measuring, Window):
    width: str | None = Field(None, description=f"The length of a window. {_DURATION}")
    step: str | None = Field(None, description="The time between the windows that are tried.")
    by: Literal["butterflies", "bcc", "lift", "group_score", "anomaly"] = "butterflies"
    limit: int = Field(10, ge=1, le=10_000)
    inside: bool = Field(False, description="Only whole windows between `start` and `end`.")
    local: bool = Field(False, description="Only windows that beat those a step before and after.")
    min_butterflies: int = Field(0, ge=0, description="Only windows with at least so many.")


class VerticesQuery(Listing):
    side: Side = "left"
    prefix: str = Field("", description="The text that ids begin with.")
    contains: str = Field("", description="Text anywhere in the id, in any case.")
    limit: int = Field(20, ge=1, le=10_000)


class TopVerticesQuery(Listing, Window):
    side: Side = "left"
    limit: int = Field(10, ge=1, le=10_000)


class EgoQuery(Listing, Window):
    side: Side
    vertex: str = Field(description="The id of the ego.")
    limit: int = Field(2000, ge=1, le=100_000, description="The most edges to list.")


class TemporalQuery(Listing):
    delta: list[str] = Field(
        min_length=1,
        max_length=1000,
        description="The longest time from a butterfly's first edge to its last. May be repeated.",
        examples=[["1d", "1w"]],
    )
