"""From a request's bytes to a route's models, refusing whatever could be misread."""

import codecs
import re
from typing import Any, TypeVar, get_origin
from urllib.parse import unquote_plus

import orjson
from pydantic import ValidationError
from starlette.types import Receive, Scope

import core
from app.api.pieces import parse_json
from app.api.queries import Batch, Parameters
from app.problems import MalformedBodyError, TooLargeError
from core import costs
from core.time.numbers import quoted

Model = TypeVar("Model", bound=Parameters)
BatchModel = TypeVar("BatchModel", bound=Batch)


def header(scope: Scope, name: bytes) -> bytes:
    """Return a request header by its lower-case name; empty if it is absent."""
    for key, value in scope["headers"]:
        if key == name:
            return value
    return b""


def repeatable(model: type[Parameters]) -> frozenset[str]:
    fields = model.model_fields.items()
    return frozenset(name for name, field in fields if get_origin(field.annotation) is list)


def read_query(model: type[Model], query: bytes, lists: frozenset[str]) -> Model:
    """Parse a query string in a third of `parse_qsl`'s time. `lists` names what may repeat."""
    values: dict[str, Any] = {}
    for pair in query.decode(errors="replace").split("&"):
        name, equals, value = pair.partition("=")
        if "%" in pair or "+" in pair:
            name, value = unquote_plus(name), unquote_plus(value)
        if not equals and name in model.model_fields:
            raise core.QueryError(f'"{name}" has no value. Give one after "{name}=".')
        if name in lists:
            values.setdefault(name, []).append(value)
        elif name in values:
            raise core.QueryError(f"{quoted(name)} is given twice. Give it once.")
        # A form sends a blank field as `start=`. A blank vertex is a mistake, not the whole graph.
        elif value or (pair and (name == "vertex" or name not in model.model_fields)):
            values[name] = value
    return _validated(model, values)


async def read_body(scope: Scope, receive: Receive, limit: int) -> bytes:
    """Return the body, or refuse it as soon as it is known to pass the limit."""
    declared, size, chunks = int(header(scope, b"content-length") or 0), 0, []
    while max(declared, size) <= limit:
        message = await receive()
        if message["type"] == "http.disconnect":
            raise core.QueryCancelledError("The client left before it had sent its request.")
        chunks.append(message.get("body", b""))
        size += len(chunks[-1])
        if size <= limit and not message.get("more_body"):
            return b"".join(chunks)
    raise TooLargeError(
        f"The body is over the limit of {limit:,} bytes. Split the batch, or raise --max-body."
    )


def parse_seconds(body: bytes) -> float:
    """Estimate the time to turn a batch into ticks. Dates take far longer than numbers."""
    is_numeric = body.count(b'"', 0, 4096) <= 20 and b"null" not in body[:4096]
    return len(body) * (costs.NUMBERS_BYTE if is_numeric else costs.DATES_BYTE)


def read_batch(model: type[BatchModel], body: bytes, query: Parameters, limit: int) -> BatchModel:
    """Parse a batch of at most `limit` windows, and add the URL's parameters to it."""
    too_many = TooLargeError(
        f'"windows" is over the limit of {limit:,} windows. Split it, or raise --max-windows.'
    )
    # The parser holds the GIL, so a body far past the limit is refused without it.
    if len(body) > 4 * limit and body.count(b",") > 4 * limit + 64:
        raise too_many
    try:
        values = parse_json(body.removeprefix(codecs.BOM_UTF8))
    except orjson.JSONDecodeError as error:
        raise MalformedBodyError(f"The body is not JSON: {error}.") from None
    if not isinstance(values, dict) or not isinstance(values.get("windows"), list):
        raise core.QueryError('The body needs "windows", as in {"windows": [[start, end]]}.')
    if len(values["windows"]) > limit:
        raise too_many
    for name in query.model_fields_set:
        if values.get(name) not in (None, getattr(query, name)):
            raise core.QueryError(f'"{name}" differs between the URL and the body. Give it once.')
        values[name] = getattr(query, name)
    return _validated(model, values)


def _validated(model: type[Model], values: dict[str, Any]) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = error.errors()
    # A misspelt name explains a missing one, so it is reported first.
    fault = min(faults, key=lambda fault: fault["type"] != "extra_forbidden")
    name = quoted(str(fault["loc"][0]))
    if fault["type"] == "extra_forbidden":
        known = ", ".join(model.model_fields) or "none"
        raise core.QueryError(f"{name} is not a parameter of this route, which takes {known}.")
    if fault["type"] == "missing":
        raise core.QueryError(f"{name} is required.")
    raise core.QueryError(f"{name} {re.sub('^(Input|List) ', '', fault['msg'])}.")
