"""The pairs of a window."""

from typing import Annotated, Literal

from fastapi import Query
from pydantic import BaseModel, Field

from app.api import replies
from app.api.queries import Side, Window
from app.api.route import Named, index_router
from app.api.sending import as_rows, as_text
from app.runtime.lanes import BRIEF, Reply, Work
from core.query.pairs import Arranged, PairQuestion, PairSearch

router = index_router("Vertices")

_GRAPHML = "application/graphml+xml"
_TEXTS = {kind: {"schema": {"type": "string"}} for kind in ("text/csv", _GRAPHML)}
_REMEDY = "Narrow the window, give a short within or one vertex, lower the limit"


class PairsQuery(Window):
    side: Side = Field("left", description="The side of which pairs are made.")
    within: str | None = Field(
        None, description="The most time between the two events on a neighbour, such as `60s`."
    )
    min_shared: int = Field(2, ge=1, description="Only pairs that share at least so many.")
    significant: bool = Field(False, description="Only pairs that chance does not explain.")
    vertex: str | None = Field(None, description="Only the pairs of this id.")
    limit: int = Field(100, ge=1, le=1_000_000)
    format: Literal["json", "csv", "graphml"] = Field(
        "json", description="`csv` gives the rows alone, and `graphml` a graph of them."
    )


class Pair(BaseModel):
    a: str = Field(description="The id that sorts first.", examples=["Ann"])
    b: str = Field(examples=["Bo"])
    shared: int = Field(description="Distinct neighbours, exactly.", examples=[8])
    expected: float = Field(description="What chance would give.", examples=[0.02])
    surprise: float = Field(description="−ln of the chance of so many.", examples=[41.9])
    significant: bool = Field(description="Allowing for every pair that might have been found.")
    first: replies.Start = Field(description="Of the events that make `shared`.")
    last: replies.End = Field(description="Likewise.")
    median_gap: float = Field(
        description="Between their nearest events on a shared neighbour: in seconds, or without a "
        "calendar in the time column's unit.",
        examples=[4.5],
    )


class Pairs(replies.Warned, replies.Span):
    rows: list[Pair]
    total: int = Field(description="The pairs before `limit`.", examples=[1119])
    model: replies.Model


@router.get("/pairs", response_model=Pairs, responses={200: {"content": _TEXTS}})
def pairs(target: Named, query: Annotated[PairsQuery, Query()]) -> Work:
    """List the pairs of one side that share neighbours, most surprising first.

    A significant pair is no accident of who was busy, and when. That does not show a common intent.
    """
    clock, threads = target.index.clock, target.settings.worker_threads
    search = PairSearch(target.index, PairQuestion(**query.model_dump(exclude={"format"})))

    def answer(arranged: Arranged) -> Reply:
        found = arranged.rows()
        if query.format == "graphml":
            return as_text(found.graphml(), _GRAPHML.encode())
        start, end = (
            clock.show_start(search.window.starts[0]),
            clock.show_end(search.window.ends[0]),
        )
        return as_rows(found, query.format, total=found.total, start=start, end=end, **found.how)

    def arrange() -> Work:
        arranged = search.arrange()
        return Work(target.afford(arranged.seconds(), threads, _REMEDY), lambda: answer(arranged))

    def estimate() -> Work:
        return Work(target.afford(search.seconds(), remedy="Narrow the window"), arrange)

    return Work(BRIEF, estimate)
