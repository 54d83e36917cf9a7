"""The groups of a window, and the rings of a range."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from fastapi import Query
from pydantic import BaseModel, Field

import core
from app.api import replies
from app.api.queries import Centred, Listing, Window
from app.api.route import Named, Target, index_router
from app.api.sending import OR_CSV, as_rows
from app.runtime.lanes import BRIEF, Reply, Work
from core.query.rings import rings_seconds

router = index_router("Vertices")

_SHARES = 12  # The widest window, which one thread searches, is about this part of the work.


class GroupsQuery(Listing, Centred, Window):
    limit: int = Field(10, ge=1, le=1000)


class RingsQuery(GroupsQuery):
    max_span: str | None = Field(
        None, description="Only rings that last at most so long, such as `1h` or `7d`."
    )
    vertex: str | None = Field(None, description="Only rings that have this vertex as a member.")


class Group(BaseModel):
    left: list[str] = Field(description="Those with most edges first.", examples=[["Ann", "Bo"]])
    right: list[str] = Field(description="Likewise.", examples=[["Kite", "Teapot"]])
    edges: int = Field(examples=[170])
    density: float = Field(description="The share of its pairs that are edges.", examples=[0.85])
    butterflies: replies.Butterflies
    score: float = Field(description="`evidence` over the root of its members.", examples=[75.3])
    evidence: float = Field(description="Against the model, in nats.", examples=[412.5])
    expected_edges: float = Field(description="What the model gives it.", examples=[9.1])
    neighbours: list[list[int]] = Field(
        description="For each id of `left`, the positions in `right` that it has an edge to.",
        examples=[[[0, 1], [1]]],
    )
    first: replies.Start = Field(description="The time of its first row.")
    last: replies.End = Field(description="The time of its last row.")
    median_gap: float | None = Field(
        description="Between two left members' nearest rows on a right one. In seconds, or "
        "without a calendar in the time column's unit.",
        examples=[42.0],
    )


class Ring(Group, replies.Span):
    """A group whose counts are of its own span."""


class Groups(replies.Span):
    rows: list[Group]
    model: replies.Model


class Rings(replies.Span):
    rows: list[Ring]
    model: replies.Model


@router.get("/groups", response_model=Groups, responses=OR_CSV)
def groups(target: Named, query: Annotated[GroupsQuery, Query()]) -> Work:
    """Find a window's blocks that are far denser than their members' degrees explain.

    A score says that a block is no accident of who was busy. It does not say why the block formed.
    """
    window, ego = (target.index, query.start, query.end), query.ego()
    search = partial(core.groups, *window, limit=query.limit, ego=ego)
    return _work(
        target, query, search, lambda: target.afford(core.groups_seconds(*window, ego=ego))
    )


@router.get("/rings", response_model=Rings, responses=OR_CSV)
def rings(target: Named, query: Annotated[RingsQuery, Query()]) -> Work:
    """Find a range's groups of every width, each with its own start and end.

    A ring's ids, `start` and `end` select its rows in `events`. A score is no proof of intent.
    """
    window, max_span = (target.index, query.start, query.end), query.max_span
    search = partial(core.rings, *window, limit=query.limit, max_span=max_span, ego=query.ego())

    def seconds() -> float:
        return target.afford(rings_seconds(*window, max_span=max_span), _SHARES)

    return _work(target, query, search, seconds)


def _work(
    target: Target,
    query: GroupsQuery,
    search: Callable[[], core.Groups],
    seconds: Callable[[], float],
) -> Work:
    clock, (first, last) = target.index.clock, target.index.ticks(query.start, query.end)

    def reply() -> Reply:
        found, start, end = search(), clock.show_start(first), clock.show_end(last)
        return as_rows(found, query.format, start=start, end=end, **found.how)

    return Work(BRIEF, lambda: Work(seconds(), reply))
