"""A log's rows: reading them back, adding and deleting."""

import codecs
import gzip
import re
import zlib
from contextlib import suppress
from functools import partial
from io import BytesIO
from typing import TYPE_CHECKING, Annotated, Any

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field
from starlette.types import Scope

import core
from app.api.middleware import bears_key
from app.api.openapi import query_parameters
from app.api.queries import Listing, Parameters, Selection
from app.api.reading import header, read_body, read_query, repeatable
from app.api.replies import Warned
from app.api.route import Named, index_router
from app.api.sending import OR_CSV, as_csv, as_json, as_rows
from app.problems import ForbiddenError, MalformedBodyError, TooLargeError, UnauthorizedError
from app.runtime.folding import Folding
from app.runtime.lanes import BRIEF, Reply, Work
from app.runtime.logs import log
from app.runtime.worker import Worker
from app.settings import Settings
from core import costs
from core.index.selection import check_selection

if TYPE_CHECKING:
    from core import Batch, RowReader

reads, router = index_router("Rows"), APIRouter(tags=["Rows"])

_EXAMPLE = '{"events": [[left, right, time]]}'
_OPENS_AS_JSON = re.compile(rb"\s*[\[{]")
_OPENS_WITH_EVENTS = re.compile(rb'\s*(\{\s*"events"\s*:|\[\s*\[)')
_CELL = {"anyOf": [{"type": "string"}, {"type": "number"}]}
_ROW = {"type": "array", "items": _CELL, "minItems": 3, "maxItems": 3}
_BODY = {
    "required": True,
    "content": {
        "application/json": {
            "schema": {
                "type": "object",
                "required": ["events"],
                "additionalProperties": False,
                "properties": {"events": {"type": "array", "items": _ROW}},
            },
            "example": {"events": [["Bold Otter", "Amber Kite", "2025-01-02T10:30:00Z"]]},
        },
        "text/csv": {"schema": {"type": "string"}},
        "application/x-ndjson": {"schema": {"type": "string"}},
    },
}


class EventsQuery(Listing, Selection):
    limit: int = Field(1000, ge=1, le=100_000)


class Event(BaseModel):
    left: str = Field(examples=["Bold Otter"])
    right: str = Field(examples=["Amber Kite"])
    time: str | float = Field(examples=["2025-01-02T10:30:00Z"])


class Events(Warned):
    rows: list[Event]
    truncated: bool = Field(description="Whether `limit` left any out.")


@reads.get("/events", response_model=Events, responses=OR_CSV)
def list_events(target: Named, query: Annotated[EventsQuery, Query()]) -> Work:
    """List the distinct rows that have these ids and times, in time order."""
    index = target.index
    rows = int(index.rows_in(index.window(query.start, query.end))[0])

    def read() -> Reply:
        found = core.events(index, **query.keywords(), limit=query.limit)
        if query.format == "json":
            return as_rows(found, "json", truncated=found.truncated)
        cut = f"These are the first {query.limit:,} rows. Raise limit, or use papilio export."
        return as_csv(found, [cut] if found.truncated else [])

    scanning = rows * costs.SCAN_EVENT if query.left or query.right else 0.0
    return Work(BRIEF + scanning + min(rows, query.limit) * costs.TREND_ROW, read)


class Accepted(BaseModel):
    accepted: int = Field(description="Rows that are now on disk.", examples=[1])
    warnings: list[str] = Field([], description="Present if a row was skipped or a reading chosen.")


@router.post(
    "/v1/indexes/{name}/events", response_model=Accepted, openapi_extra={"requestBody": _BODY}
)
async def events(name: str, request: Request) -> Response:
    """Add rows, all of them or none, by the rules that the index was built with.

    The reply comes once they are on disk, and every later answer includes them. Identical rows
    count once, so a batch may be sent again. It needs `--writable`, and refuses web pages.
    """
    worker: Worker = request.state.worker
    _admit(request.scope, worker.settings)
    read_query(Parameters, request.scope["query_string"], frozenset())
    file = worker.catalog.find(name)
    file.check()
    body = await read_body(request.scope, request.receive, worker.settings.max_body)
    is_json = header(request.scope, b"content-type").split(b";")[0].strip() == b"application/json"
    encoding = header(request.scope, b"content-encoding").lower()

    def append() -> Reply:
        limit = worker.settings.max_pending
        text = _unpacked(body, encoding, worker.settings.max_body)
        batch = file.append(lambda reader: _read(reader, text, is_json), limit=limit)
        worker.metrics.appended.labels(name).inc(len(batch))
        if file.is_polled:  # The next poll would take the rows up, at the cost of another thread.
            with suppress(core.PapilioError):  # They are on disk, so the reply must say so.
                file.current()
        warnings = {"warnings": batch.warnings} if batch.warnings else {}
        return as_json({"accepted": len(batch), **warnings})

    return Response((await worker.lanes.write(append)).body, media_type="application/json")


class Deleted(BaseModel):
    deleted: int = Field(description="Distinct rows that the index no longer has.", examples=[12])
    warnings: list[str] = Field([], description="Present if, for one, an id is unknown.")


@router.delete(
    "/v1/indexes/{name}/events",
    response_model=Deleted,
    openapi_extra={"parameters": query_parameters(Selection)},
)
async def delete_events(name: str, request: Request) -> Response:
    """Delete the rows that have these ids and times, for good. It takes as long as a fold.

    After the reply no answer counts them, and they are in none of the index's files. It is guarded
    as adding rows is, and refuses an empty selection.
    """
    worker: Worker = request.state.worker
    _admit(request.scope, worker.settings)
    query = read_query(Selection, request.scope["query_string"], repeatable(Selection))
    if await read_body(request.scope, request.receive, worker.settings.max_body):
        raise core.QueryError("A delete takes no body. Give the selection in the URL.")
    blanks = {key: "" for key in ("start", "end") if request.query_params.get(key) == ""}
    check_selection(**query.keywords() | blanks)
    file = worker.catalog.find(name)
    file.check()
    with core.Asking():  # A mistake in a time does not wait for a process.
        (await worker.catalog.current(name)).ticks(query.start, query.end)

    def delete() -> Reply:
        work = partial(core.delete, file.path, **query.keywords())
        rows, warnings = Folding(name, work, worker.settings.log_format, logs_stages=True).outcome()
        log.info("rows deleted", index=name, rows=rows)
        return as_json({"deleted": rows, **({"warnings": warnings} if warnings else {})})

    return Response((await worker.lanes.delete(delete)).body, media_type="application/json")


def _admit(scope: Scope, settings: Settings) -> None:
    key = settings.write_key or settings.api_key
    if key and not bears_key(scope, key):
        if settings.api_key and bears_key(scope, settings.api_key):
            raise ForbiddenError("The API key only reads. Send the server's --write-key.")
        kind = "write" if settings.write_key else "API"
        raise UnauthorizedError(f'Send the {kind} key as "Authorization: Bearer KEY".')
    if not settings.writable:
        raise ForbiddenError(
            "This server takes no rows, and deletes none. Start it with --writable."
        )
    # A browser adds these to every POST, and a page cannot remove them.
    if header(scope, b"origin") or header(scope, b"sec-fetch-site"):
        raise ForbiddenError("A web page cannot add or delete rows. Use a program, such as curl.")


def _unpacked(body: bytes, encoding: bytes, limit: int) -> bytes:
    if not body.startswith(b"\x1f\x8b"):
        if encoding in (b"br", b"deflate", b"snappy", b"zstd"):
            raise MalformedBodyError(f"Content-Encoding {encoding.decode()} is not read. Use gzip.")
        return body
    try:
        body = gzip.GzipFile(fileobj=BytesIO(body)).read(limit + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise MalformedBodyError(f"The body cannot be unpacked ({error}). Send it again.") from None
    if len(body) > limit:
        raise TooLargeError(
            f"The body unpacks to over the limit of {limit:,} bytes. Split the batch, or raise "
            "--max-body."
        )
    return body


def _may_be_a_row(document: dict[str, Any]) -> bool:
    return len(document) > 1 or any(isinstance(value, dict) for value in document.values())


def _read(reader: "RowReader", body: bytes, is_json: bool) -> "Batch":
    """Go by the body more than by its type, which curl and many clients get wrong by default."""
    text = body.removeprefix(codecs.BOM_UTF8)
    if not text.strip():
        raise MalformedBodyError(f"The body is empty. Send {_EXAMPLE}, CSV or JSON Lines.")
    if not (is_json or _OPENS_AS_JSON.match(text)):
        return reader.text(body)
    try:
        document: Any = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        has_lines = _OPENS_AS_JSON.match(text) and b"\n" in text.strip()
        if _OPENS_WITH_EVENTS.match(text) or (is_json and not has_lines):
            raise MalformedBodyError(f"The body is not JSON: {error}.") from None
        return reader.text(body)
    if isinstance(document, dict) and isinstance(rows := document.get("events"), list):
        if len(document) == 1:
            return reader.text(body) if rows and isinstance(rows[0], dict) else reader.events(rows)
    elif isinstance(document, list) and document and isinstance(document[0], list):
        return reader.events(document)
    elif isinstance(document, list) or (isinstance(document, dict) and _may_be_a_row(document)):
        return reader.text(body)
    raise core.InputError(f'The body needs "events" and nothing else, as in {_EXAMPLE}.')
