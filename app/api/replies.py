"""The shape of each reply, for the OpenAPI document. Routes write the JSON itself with orjson."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

import core

Start = Annotated[
    str | float, Field(description="The first instant included.", examples=["2024-01-01T00:00:00Z"])
]
End = Annotated[
    str | float, Field(description="The last instant included.", examples=["2024-03-31T23:59:59Z"])
]
Butterflies = Annotated[int, Field(examples=[1200])]
ThreePaths = Annotated[int, Field(examples=[96000])]
Bcc = Annotated[
    float | None,
    Field(description="4 × butterflies / 3-paths; `null` without 3-paths.", examples=[0.05]),
]


def _sometimes(description: str) -> Any:
    """Return a field that is left out, and not `null`, where it does not apply."""
    return Field(default_factory=lambda: None, description=description)


_LOWER = "Of an estimate: the 95% interval's lower end, which is certain for `bounds`."
_UPPER = "Of an estimate: the 95% interval's upper end, which is certain for `bounds`."
_ASKED = "If `metrics` names it."


class Warned(BaseModel):
    warnings: list[str] = _sometimes("Why this may not be the question that was meant.")


class Model(BaseModel):
    name: str = Field(examples=["bipartite configuration model"])
    metrics: list[str] = Field(examples=[["lift"]])


class Status(BaseModel):
    status: Literal["ok"]


class Metadata(BaseModel):
    """What an index holds and how it was built."""

    model_config = ConfigDict(extra="allow")

    name: str = Field(examples=["orders"])
    events: int = Field(description="Rows, with repeats.", examples=[52000])
    pending_events: int = Field(description="Appended rows not yet in the file.", examples=[0])
    edges: int = Field(description="Distinct pairs.", examples=[31000])
    segment: dict[str, str] | None = Field(
        description="The `column` of `--by`, and this index's `value` as written.",
        examples=[{"column": "store", "value": "São Paulo"}],
    )
    left_vertices: int = Field(examples=[2400])
    right_vertices: int = Field(examples=[600])
    start: Start | None = Field(description="The first row's time. `null` while there is none.")
    end: End | None
    usual_start: Start | None = Field(
        description="`start`, but for stray times far from all others."
    )
    usual_end: End | None = Field(
        description="`end`, but for strays such as a row in the year 9999."
    )
    butterflies: Butterflies
    methods: list[str] = Field(description="The most exact first.", examples=[["exact"]])
    alpha: float | None = Field(description="The share of butterflies in T_E.", examples=[0.2])
    beta: int | None = Field(description="Groups in T_C.", examples=[4100])
    table_cells: int = Field(examples=[1024])
    bytes: int = Field(examples=[9500000])
    format_version: int = Field(examples=[core.FORMAT_VERSION])


class Indexes(BaseModel):
    indexes: list[Metadata]


class Span(BaseModel):
    start: Start
    end: End


class Method(Warned):
    method: str = Field(examples=["exact"])
    exact: bool = Field(description="Whether the counts are.")
    model: Model = _sometimes("Which of the reply's figures are a model's, and not counts.")


class Counted(Span):
    butterflies: Butterflies
    lower: int = _sometimes(_LOWER)
    upper: int = _sometimes(_UPPER)


class Measured(Counted):
    three_paths: ThreePaths
    bcc: Bcc
    bcc_lower: float | None = _sometimes("The coefficient at `lower`.")
    bcc_upper: float | None = _sometimes("The coefficient at `upper`.")
    edges: int = _sometimes("Distinct pairs: always in a trend, and if `metrics` names it.")
    left_vertices: int = _sometimes(_ASKED)
    right_vertices: int = _sometimes(_ASKED)
    mean_left_degree: float | None = _sometimes(_ASKED)
    mean_collaborators: float | None = _sometimes(_ASKED)
    expected_butterflies: float = _sometimes(f"A model's figure: the mean by chance. {_ASKED}")
    lift: float | None = _sometimes(f"A model's figure: observed over expected. {_ASKED}")
    lift_lower: float | None = _sometimes("The lift at `lower`.")
    lift_upper: float | None = _sometimes("The lift at `upper`.")
    group_score: float = _sometimes(f"A model's figure: the best group's score, or 0. {_ASKED}")
    anomaly: float | None = _sometimes(f"From 3 up, the window is unusual for this log. {_ASKED}")
    usual_lift: float | None = _sometimes("With `anomaly`: the median of windows of this width.")
    usual_group_score: float | None = _sometimes("Likewise.")


class Count(Method, Counted):
    """The butterflies of the window that was answered."""


class Measure(Method, Measured):
    """The clustering coefficient of the window that was answered."""


class Counts(Method):
    """Arrays in the order of the request's windows."""

    butterflies: list[int] = Field(examples=[[1200, 5400]])
    lower: list[int] = _sometimes(_LOWER)
    upper: list[int] = _sometimes(_UPPER)


class Measures(Counts):
    """Arrays in the order of the request's windows, with one more for each of `metrics`."""

    model_config = ConfigDict(extra="allow")

    three_paths: list[int] = Field(examples=[[96000, 270000]])
    bcc: list[float | None] = Field(examples=[[0.05, 0.08]])
    bcc_lower: list[float | None] = _sometimes("The coefficient at `lower`.")
    bcc_upper: list[float | None] = _sometimes("The coefficient at `upper`.")


class Row(Measured):
    partial: bool = Field(description="Whether `end` or the edge of the data cut the row short.")


class Rows(Method):
    rows: list[Row]
    step: str | float = Field(examples=["1q"])
    width: str | float | None = Field(examples=["1q"])


class ComparedRow(Row):
    index: str = Field(examples=["Leeds"])


class ComparedRows(Method):
    rows: list[ComparedRow]
    step: str | float = Field(examples=["1q"])
    width: str | float | None = Field(examples=["1q"])


class Vertex(BaseModel):
    id: str = Field(examples=["Teapot"])
    degree: int = Field(examples=[310])


class Vertices(BaseModel):
    rows: list[Vertex]


class TopVertex(BaseModel):
    id: str = Field(examples=["Teapot"])
    butterflies: Butterflies


class TopVertices(Warned):
    rows: list[TopVertex]


class EgoNetwork(Warned, Span):
    edges: list[Annotated[list[str], Field(min_length=2, max_length=2)]] = Field(
        description="`[left id, right id]` pairs, those nearest the ego first.",
        examples=[[["Customer 7", "Teapot"]]],
    )
    edge_count: int = Field(examples=[2600])
    truncated: bool = Field(description="Whether `limit` cut `edges` short. Counts are whole.")
    left_vertices: int = Field(examples=[410])
    right_vertices: int = Field(examples=[12])
    butterflies: Butterflies
    three_paths: ThreePaths
    bcc: Bcc


class TemporalCount(BaseModel):
    delta: str | float = Field(description="As it was given.", examples=["1d"])
    count: int = Field(description="Exact, and may pass 64 bits.", examples=[87])


class TemporalCounts(BaseModel):
    rows: list[TemporalCount]
