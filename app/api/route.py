"""The lean route that every query of an index takes.

An endpoint is a plain function whose signature FastAPI turns into the OpenAPI document. It returns
a `Reply`, or the `Work` that leads to one. The route calls it directly, because FastAPI's general
dependency solver costs several times what a count does:

    index → parameters → ETag → cache → endpoint → inline, or in a lane → gzip
"""

import asyncio
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Annotated, Any, get_type_hints

from fastapi import APIRouter, Depends, FastAPI, Path
from fastapi.routing import APIRoute
from starlette.types import Receive, Scope, Send

import core
from app.api.queries import Parameters
from app.api.reading import header, parse_seconds, read_batch, read_body, read_query, repeatable
from app.api.sending import entity_tag, send_reply
from app.problems import STATUSES, refusal
from app.runtime.lanes import INLINE_SECONDS, Reply, Step, Work, advance
from app.runtime.worker import Worker
from app.settings import Settings
from core.kernels.waiting import NotCompiledError, without_compiling
from core.query.compared import Compared

RELEASE = version("papilio")

_INDEXES = "/v1/indexes/"
_REFUSALS = tuple(STATUSES)
# Requests wait for the compiler here, where they hold no turn in a lane.
_COMPILING = ThreadPoolExecutor(4, thread_name_prefix="compiling")


@dataclass(slots=True)
class Target:
    """The index that a request names. Holding it keeps it mapped across a reload."""

    name: str
    index: core.Index
    settings: Settings

    def afford(
        self,
        seconds: float,
        windows: int = 1,
        remedy: str = "Narrow the window or the range of the series",
    ) -> float:
        """Return a search's estimated cost, or refuse at once one that would miss the deadline."""
        elapsed = seconds / max(min(windows, self.settings.worker_threads), 1)
        if elapsed > self.settings.deadline:
            raise core.LimitError(
                f"This would take about {elapsed:,.2f} s, and the deadline is "
                f"{self.settings.deadline:g} s. {remedy}, or raise --deadline."
            )
        return seconds

    def state(self, query: Parameters) -> str:
        """The same question has the same answer in the same state, in which `now` is a time."""
        return f"{self.index.identity} {query.resolved_now(self.index)}"


@dataclass(slots=True)
class Targets(Target):
    """The indexes that a request compares, of which the first is also the `Target`."""

    indexes: dict[str, core.Index]

    def state(self, query: Parameters) -> str:
        identities = " ".join(index.identity for index in self.indexes.values())
        return f"{identities} {query.resolved_now(Compared(self.indexes))}"


def _index_name(name: Annotated[str, Path(openapi_examples={"demo": {"value": "demo"}})]) -> None:
    """Declare the path parameter from which `IndexRoute` makes a `Target`."""


Named = Annotated[Target, Depends(_index_name)]
Listed = Annotated[Targets, Depends(lambda: None)]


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
        target, query = await self._read(worker, scope)
        with core.Asking():
            question = f"{RELEASE} {target.state(query)} {scope['path']}?{scope['query']}"
            tag = entity_tag(question.encode())
            held = header(scope, b"if-none-match")
            if held and tag[2:] in held:
                return await send_reply(scope, send, None, tag)
            reply = worker.recall(tag)
            if reply is None:
                reply = await _answer(partial(self.endpoint, target, query), worker, scope, receive)
                if "lane" in scope:
                    worker.remember(tag, reply)
        # Only a question that has an answer matches `*`.
        return await send_reply(scope, send, None if held == b"*" else reply, tag)

    async def _post(self, scope: Scope, receive: Receive, send: Send) -> None:
        worker: Worker = scope["state"]["worker"]
        target, query = await self._read(worker, scope)
        body = await read_body(scope, receive, worker.settings.max_body)

        def begin() -> Step:
            assert self._batch is not None
            batch = read_batch(self._batch, body, query, worker.settings.max_windows)
            return self.endpoint(target, query, batch)

        with core.Asking():
            reply = await _answer(partial(Work, parse_seconds(body), begin), worker, scope, receive)
        await send_reply(scope, send, reply)

    async def _read(self, worker: Worker, scope: Scope) -> tuple[Target, Parameters]:
        name = scope["path_params"]["name"]
        target = Target(name, await worker.catalog.current(name), worker.settings)
        return target, self._read_query(scope)

    def _read_query(self, scope: Scope) -> Any:
        query = read_query(self._query, scope["query_string"], self._lists)
        # Only now may the log show it: an unknown parameter could be a misplaced API key.
        scope["query"] = scope["query_string"].decode(errors="replace")
        return query


class ComparisonRoute(IndexRoute):
    """A route whose indexes are named by the parameter `index`."""

    async def _read(self, worker: Worker, scope: Scope) -> tuple[Target, Parameters]:
        query = self._read_query(scope)
        indexes = {name: await worker.catalog.current(name) for name in query.index}
        return Targets(query.index[0], indexes[query.index[0]], worker.settings, indexes), query


async def _answer(
    begin: Callable[[], Step], worker: Worker, scope: Scope, receive: Receive
) -> Reply:
    """Do the work, inline or in a lane. If it lacks a kernel, wait for that and begin again."""
    while True:
        try:
            with without_compiling():
                step = advance(begin(), INLINE_SECONDS)
                if isinstance(step, Reply):
                    return step
                return await worker.lanes.finish(step, scope, receive)
        except NotCompiledError as missing:
            await asyncio.get_running_loop().run_in_executor(_COMPILING, missing.wait)


class Shortcut:
    """Reach an `IndexRoute` by one look-up. FastAPI's layers and router take longer than a count.

    Anything else goes on to FastAPI, where the same routes also stand.
    """

    def __init__(self, app: FastAPI) -> None:
        self.app = app
        self._routes = {
            (method, route.path.removeprefix(f"{_INDEXES}{{name}}/")): route
            for route in app.routes
            if type(route) is IndexRoute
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
