"""What happens to every request, as plain ASGI: Starlette's wrappers cost more than a count."""

import hashlib
import hmac
import itertools
import re
import secrets
from time import perf_counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.openapi import is_guarded, is_write
from app.api.reading import header
from app.problems import UnauthorizedError, refusal
from app.runtime.logs import log

_USABLE_ID = re.compile(rb"[\w.:=-]{1,128}")


class Observe:
    """Give a request an id, hide any fault of ours behind a plain 500, then count and log it."""

    def __init__(self, app: ASGIApp, *, access_log: bool) -> None:
        self.app, self._access_log = app, access_log
        self._prefix, self._numbers = secrets.token_hex(4).encode(), itertools.count(1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        began, status, fault, method = perf_counter(), 0, None, scope["method"]
        if method == "HEAD":  # The server, whose own scope still says HEAD, drops the body.
            scope = {**scope, "method": "GET"}
        request_id = header(scope, b"x-request-id")
        if not (request_id and _USABLE_ID.fullmatch(request_id)):
            request_id = b"%b-%x" % (self._prefix, next(self._numbers))
        scope["request_id"] = request_id.decode()

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id)]
            await send(message)

        try:
            await self.app(scope, receive, send_with_id)
        except Exception as error:
            fault = error
            if not status:
                await refusal(scope, error)(scope, receive, send_with_id)
        seconds = perf_counter() - began
        # The route's pattern and not the path, so that requests cannot multiply the labels.
        route = scope["route"].path if "route" in scope else "other"
        scope["state"]["worker"].metrics.count_request(route, status, seconds)
        if self._access_log or fault or status >= 400 or "lane" in scope:
            _log_request({**scope, "method": method}, status, seconds, fault)
        return None


def _log_request(scope: Scope, status: int, seconds: float, fault: Exception | None) -> None:
    fields = {"request_id": scope["request_id"], "method": scope["method"], "path": scope["path"]}
    fields |= {key: scope[key] for key in ("query", "lane", "problem") if scope.get(key)}
    fields |= {"status": status, "ms": round(seconds * 1e3, 2)}
    if fault:
        log.error("request failed", exc_info=fault, **fields)
    else:
        (log.warning if status >= 500 else log.info)("request", **fields)


class RequireKey:
    """Refuse guarded paths without `Authorization: Bearer KEY`."""

    def __init__(self, app: ASGIApp, *, key: str) -> None:
        self.app, self._key = app, key

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"].removeprefix(scope["root_path"]) if scope["type"] == "http" else ""
        is_read = is_guarded(path) and not is_write(scope["method"], path)  # Writes check theirs.
        if is_read and not bears_key(scope, self._key):
            error = UnauthorizedError('Send the API key as "Authorization: Bearer KEY".')
            return await refusal(scope, error)(scope, receive, send)
        return await self.app(scope, receive, send)


def bears_key(scope: Scope, key: str) -> bool:
    """Say whether the request has `Authorization: Bearer KEY`."""
    scheme, _, given = header(scope, b"authorization").partition(b" ")
    # Digests have one length, so the comparison's time does not give away the key's.
    digests = (hashlib.sha256(text).digest() for text in (given.strip(), key.encode()))
    return hmac.compare_digest(*digests) and scheme.lower() == b"bearer"


class UnderPrefix:
    """Serve under a path prefix, whether or not the proxy strips it."""

    def __init__(self, app: ASGIApp, *, prefix: str) -> None:
        self.app, self._prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope["root_path"] = self._prefix
            if not f"{scope['path']}/".startswith(f"{self._prefix}/"):
                scope["path"] = self._prefix + scope["path"]
        await self.app(scope, receive, send)
