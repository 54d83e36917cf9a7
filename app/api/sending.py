"""From a result to a response: JSON or CSV, warnings, ETags and compression."""

import asyncio
import gzip
import json
import re
from collections.abc import Sequence
from typing import Any

import orjson
import xxhash
from starlette.responses import Response
from starlette.types import Scope, Send

import core
from app.api.reading import header
from app.runtime.lanes import Reply

GZIP_FROM_BYTES = 1400  # Anything shorter fits in one packet as it is.
WARNINGS_HEADER = "X-Warnings"
# For the OpenAPI document of a route that takes `format`.
OR_CSV: dict[int | str, Any] = {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}

_INLINE_GZIP_BYTES = 30_000
_VARY, _REVALIDATE = (b"vary", b"Accept-Encoding"), (b"cache-control", b"no-cache")
_CODING = re.compile(rb"([\w*-]+)\s*(?:;\s*q\s*=\s*([\d.]+))?")


def as_json(content: dict[str, Any]) -> Reply:
    """Encode a reply with the request's warnings. Arrays go straight to bytes, NaN as `null`."""
    asking = core.Asking.current()
    if asking and asking.warnings:
        content = {**content, "warnings": asking.warnings}
    return Reply(orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY), b"application/json")


def as_csv(table: core.Table, warnings: Sequence[str] = ()) -> Reply:
    return as_text(table.csv(), b"text/csv", warnings)


def as_text(text: str, media_type: bytes, warnings: Sequence[str] = ()) -> Reply:
    """Encode a document. These warnings and the request's go in a header, as a JSON list."""
    reply, asking = Reply(text.encode(), media_type + b"; charset=utf-8"), core.Asking.current()
    if listed := [*(asking.warnings if asking else ()), *warnings]:
        field = WARNINGS_HEADER.lower().encode(), json.dumps(listed).encode()
        return reply._replace(headers=(field,))
    return reply


def as_rows(table: core.Table, format: str, **fields: Any) -> Reply:
    """Encode rows in the format asked for. Only JSON has the other fields."""
    return as_csv(table) if format == "csv" else as_json({"rows": table.records(), **fields})


def entity_tag(content: bytes) -> bytes:
    """Return a weak tag, which holds for the plain and the compressed reply alike."""
    return b'W/"%b"' % xxhash.xxh3_128_hexdigest(content).encode()


def revalidated(scope: Scope, body: bytes, media_type: str, headers: dict[str, str]) -> Response:
    """Return a body that clients keep and check on every use, or 304 if this one holds it."""
    tag, held = entity_tag(body), header(scope, b"if-none-match")
    headers = {"ETag": tag.decode(), "Cache-Control": "no-cache", **headers}
    if tag[2:] in held or held == b"*":
        return Response(status_code=304, headers=headers)
    return Response(body, headers=headers, media_type=media_type)


def accepts_gzip(scope: Scope) -> bool:
    weights = dict(_CODING.findall(header(scope, b"accept-encoding").lower()))
    weight = weights.get(b"gzip", weights.get(b"x-gzip", weights.get(b"*", b"0")))
    return not weight or bool(weight.strip(b"0."))


async def send_reply(
    scope: Scope, send: Send, reply: Reply | None, tag: bytes | None = None
) -> None:
    """Send a reply, or 304 for none."""
    headers = [(b"etag", tag), _REVALIDATE, _VARY] if tag else [_VARY]
    body = reply.body if reply else b""
    if len(body) >= GZIP_FROM_BYTES and accepts_gzip(scope):
        headers.append((b"content-encoding", b"gzip"))
        if len(body) < _INLINE_GZIP_BYTES:
            body = gzip.compress(body, 1, mtime=0)
        else:
            body = await asyncio.to_thread(gzip.compress, body, 1, mtime=0)
    if reply:
        length = (b"content-length", b"%d" % len(body))
        headers += ((b"content-type", reply.media_type), length, *reply.headers)
    await send({"type": "http.response.start", "status": 200 if reply else 304, "headers": headers})
    await send({"type": "http.response.body", "body": body})
