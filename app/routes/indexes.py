"""What is served."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

import core
from app.api import replies
from app.api.queries import Parameters
from app.api.reading import read_query
from app.api.route import Named, index_router
from app.api.sending import as_json, revalidated
from app.runtime.lanes import Work

listing = APIRouter(tags=["Indexes"])
router = index_router("Indexes")


@listing.get("/v1/indexes", response_model=replies.Indexes)
async def indexes(request: Request) -> Response:
    """List the indexes, by name."""
    read_query(Parameters, request.scope["query_string"], frozenset())
    served = sorted((await request.state.worker.catalog.all()).items())
    # With pending rows, the first count of an index's totals may take a pass over its events.
    described = await asyncio.to_thread(lambda: [_describe(*each) for each in served])
    body = as_json({"indexes": described}).body
    return revalidated(request.scope, body, "application/json", {"Vary": "Accept-Encoding"})


@router.get("", response_model=replies.Metadata)
def metadata(target: Named, query: Annotated[Parameters, Query()]) -> Work:
    """Describe one index."""
    index = target.index
    return Work(index.metadata_seconds(), lambda: as_json(_describe(target.name, index)))


def _describe(name: str, index: core.Index) -> dict[str, Any]:
    first, last = index.usual_range
    usual = {"usual_start": index.clock.show_start(first), "usual_end": index.clock.show_end(last)}
    ends = dict.fromkeys(usual) if index.is_empty else usual
    return {"name": name, **index.metadata, **ends, "identity": index.identity}
