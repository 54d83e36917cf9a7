"""The lean route that every query of an index takes.

An endpoint is a plain function whose signature FastAPI turns into the OpenAPI document. It returns
a `Reply`, or the `Work` that leads to one. The route calls it directly, because FastAPI's general
dependency solver costs several times what a count does:

    index → parameters → ETag → cache → endpoint → inline, or in a lane → gzip
"""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from typing import Annotated, Any, get_type_hints

import orjson
import xxhash
from fastapi import APIRouter, Depends, FastAPI, Path
from fastapi.routing import APIRoute
from starlette.middleware.gzip import GZipMiddleware
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

import core
from app.api.queries import Parameters
from app.api.reading import header, parse_seconds, read_batch, read_body, read_query, repeatable
from app.problems import STATUSES, refusal
from app.runtime.lanes import INLINE_SECONDS, Reply, Step, Work, advance
from app.runtime.worker import Worker
from app.settings import Settings

RELEASE = version("papilio")
GZIP_FROM_BYTES = 1400  # Anything shorter fits in one packet as it is.

_INDEXES = "/v1/indexes/"
_REFUSALS = tuple(STATUSES)


@dataclass(slots=True)
class Target:
    """The index that a request names. Holding it keeps it mapped across a reload."""

    name: str
    index: core.Index
    settings: Settings


def _index_name(name: Annotated[str, Path(openapi_examples={"demo": {"value": "demo"}})]) -> None:
    """Declare the path parameter from which `IndexRoute` makes a `Target`."""


Named = Annotated[Target, Depends(_index_name)]


def as_json(content: object) -> Reply:
    """Encode a reply. NumPy arrays go straight to bytes, with NaN as `null`."""
    return Reply(orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY), b"application/json")


class IndexRoute(APIRoute):
    """A route whose endpoint takes `target`, `query` and, if it is a POST, `batch`."""

    def __init__(self, path: str, endpoint: Callable[..., Step], **options: Any) -> None:
        super().__init__(path, endpoint, **options)
        hints = get_type_hints(endpoint)
        self._query, self._batch = hints["query"], hints.get("batch")
        self._lists = repeatable(self._query)
        self.app = self._post if self._batch else self._get

    async def _get(self, scope: Scope, receive: Receive, send: Send) -> None:
        worker: Worker = scope["state"]["worker"]
        target, query = self._read(worker, scope)
        # An index never changes, so the same question of the same contents has the same answer.
        question = f"{RELEASE} {target.index.identity} {scope['path']}?".encode()
        tag = entity_tag(question + scope["query_string"])
        if is_current(scope, tag):
            return await send_reply(scope, receive, send, None, tag)
        reply = worker.recall(tag) or advance(self.endpoint(target, query), INLINE_SECONDS)
        if isinstance(reply, Work):
            reply = await worker.lanes.finish(reply, scope, receive)
            worker.remember(tag, reply)
        return await send_reply(scope, receive, send, reply, tag)

    async def _post(self, scope: Scope, receive: Receive, send: Send) -> None:
        worker: Worker = scope["state"]["worker"]
        target, query = self._read(worker, scope)
        body = await read_body(scope, receive, worker.settings.max_body)

        def begin() -> Step:
            assert self._batch is not None
            batch = read_batch(self._batch, body, query, worker.settings.max_windows)
            return self.endpoint(target, query, batch)

        reply = advance(Work(parse_seconds(body), begin), INLINE_SECONDS)
        if isinstance(reply, Work):
            reply = await worker.lanes.finish(reply, scope, receive)
        await send_reply(scope, receive, send, reply)

    def _read(self, worker: Worker, scope: Scope) -> tuple[Target, Parameters]:
        name = scope["path_params"]["name"]
        target = Target(name, worker.catalog.find(name), worker.settings)
        query = read_query(self._query, scope["query_string"], self._lists)
        # Only now may the log show it: an unknown parameter could be a misplaced API key.
        scope["query"] = scope["query_string"].decode(errors="replace")
        return target, query


class Shortcut:
    """Reach an `IndexRoute` by one look-up. FastAPI's layers and router take longer than a count.

    Anything else goes on to FastAPI, where the same routes also stand.
    """

    def __init__(self, app: FastAPI) -> None:
        self.app = app
        self._routes = {
            (method, route.path.removeprefix(f"{_INDEXES}{{name}}/")): route
            for route in app.routes
            if isinstance(route, IndexRoute)
            for method in route.methods or ()
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            before, _, rest = scope["path"].partition(_INDEXES)
            name, _, leaf = rest.partition("/")
            route = self._routes.get((scope["method"], leaf))
            if route and before == scope["root_path"]:
                scope["route"], scope["path_params"] = route, {"name": name}
                try:
                    return await route.app(scope, receive, send)
                except _REFUSALS as error:
                    # Its frames hold the body in a cycle, which the collector would free late.
                    traceback.clear_frames(error.__traceback__)
                    return await refusal(scope, error)(scope, receive, send)
        return await self.app(scope, receive, send)


def index_router(tag: str) -> APIRouter:
    return APIRouter(prefix=f"{_INDEXES}{{name}}", route_class=IndexRoute, tags=[tag])


def entity_tag(content: bytes) -> bytes:
    """Return a weak tag, which holds for the plain and the compressed reply alike."""
    return b'W/"%b"' % xxhash.xxh3_128_hexdigest(content).encode()


def is_current(scope: Scope, tag: bytes) -> bool:
    return tag[2:] in header(scope, b"if-none-match")


async def send_reply(
    scope: Scope, receive: Receive, send: Send, reply: Reply | None, tag: bytes | None = None
) -> None:
    """Send a reply, or 304 for none."""
    headers = [(b"etag", tag), (b"cache-control", b"no-cache")] if tag else []
    status, body = (200, reply.body) if reply else (304, b"")
    if reply:
        headers += ((b"content-type", reply.media_type), (b"content-length", b"%d" % len(body)))
    if len(body) < GZIP_FROM_BYTES:
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": body})
    else:
        response = Response(body)
        response.raw_headers = headers
        await GZipMiddleware(response, compresslevel=1)(scope, receive, send)
