"""Errors as RFC 9457 problem documents, from one table."""

from collections.abc import Mapping
from http import HTTPStatus

import orjson
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Match
from starlette.types import Scope

import core

MEDIA_TYPE = "application/problem+json"


class MalformedBodyError(core.PapilioError):
    """The request's body is not JSON."""


class UnauthorizedError(core.PapilioError):
    """The API key is missing or wrong."""


class ForbiddenError(core.PapilioError):
    """The server does not take this write, or does not answer to this name."""


class UnknownIndexError(core.PapilioError):
    """No index of that name is served."""


class TooLargeError(core.PapilioError):
    """The request's body passes a limit."""


class UnavailableError(core.PapilioError):
    """The server cannot take the request now, but soon may."""


class DeadlineError(core.PapilioError):
    """The answer was not ready in the time allowed."""


# An error takes the status of its nearest listed class. Any other is a fault of ours: a 500.
STATUSES: Mapping[type[Exception], int] = {
    MalformedBodyError: 400,
    UnauthorizedError: 401,
    ForbiddenError: 403,
    UnknownIndexError: 404,
    core.UnknownVertexError: 404,
    core.NotIndexedError: 409,
    core.BudgetError: 409,
    TooLargeError: 413,
    core.QueryError: 422,
    core.InputError: 422,
    core.QueryCancelledError: 499,  # The client has left, so only logs and metrics see this.
    UnavailableError: 503,
    core.ShardUnavailableError: 503,
    core.JournalFullError: 503,
    core.IndexFileError: 503,  # An index or its journal was moved or damaged under the server.
    DeadlineError: 504,
    core.JournalError: 507,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}
_TITLES = {status.value: status.phrase for status in HTTPStatus} | {499: "Client Closed Request"}


class Problem(BaseModel):
    """Why a request was refused (RFC 9457)."""

    type: str = Field(examples=["about:blank"])
    title: str = Field(examples=["Not Found"])
    status: int = Field(examples=[404])
    detail: str = Field(
        description="The cause and the remedy.",
        examples=['No index is named "shop". /v1/indexes lists those served.'],
    )
    request_id: str = Field(description="The id of this request in the server's log.")


def problem(
    scope: Scope, status: int, detail: str, headers: Mapping[str, str] | None = None
) -> Response:
    scope["problem"] = detail
    document = {"type": "about:blank", "title": _TITLES[status], "status": status, "detail": detail}
    body = orjson.dumps(document | {"request_id": scope["request_id"]})
    return Response(body, status, headers or _HEADERS.get(status), MEDIA_TYPE)


def refusal(scope: Scope, error: Exception) -> Response:
    """Return an error's problem document. That of a fault of ours shows nothing of it."""
    for kind in type(error).__mro__:
        if kind in STATUSES:
            return problem(scope, STATUSES[kind], str(error))
    return problem(scope, 500, "The server failed. Its log has the cause, under this request's id.")


async def handle(request: Request, error: Exception) -> Response:
    """Answer for any error that reaches FastAPI."""
    if not isinstance(error, HTTPException):
        return refusal(request.scope, error)
    if error.status_code == 404:
        return problem(request.scope, 404, "No route has this path. /docs lists the routes.")
    if error.status_code == 405:
        # The router names only the methods of the first route with this path.
        routes = [r for r in request.app.routes if r.matches(request.scope)[0] is Match.PARTIAL]
        methods = {method for route in routes for method in route.methods} or {"GET"}
        allowed = ", ".join(sorted(methods | {"HEAD"} if "GET" in methods else methods))
        return problem(request.scope, 405, f"This route takes {allowed}.", {"Allow": allowed})
    return problem(request.scope, error.status_code, error.detail, error.headers)
