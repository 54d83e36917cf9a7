"""What the OpenAPI document says of all routes alike: problems, 304, the API key."""

import re
from typing import Any

from pydantic import BaseModel

from app.problems import MEDIA_TYPE, Problem

DESCRIPTION = """
Butterfly counts and clustering coefficients for any time window of a bipartite graph.

A window includes both of its ends, and an end left out is open. Replies echo the window that was
answered, and add `warnings` where it may not be the one that was meant. A parameter that a route
does not know is refused, never ignored.
"""

TAGS = [
    {"name": name} for name in ("Counts", "Trends", "Vertices", "Rows", "Indexes", "Operations")
]

_EVENTS = re.compile("/v1/indexes/[^/]+/events")
_MEANINGS = {
    400: "The body is not JSON.",
    401: "The API key is missing or wrong.",
    403: "The server takes no writes, or none from a web page.",
    404: "No such index or vertex.",
    409: "The index was built without what the query needs.",
    413: "The body, or its number of windows, is over the limit.",
    422: "A parameter is unknown, malformed or out of range.",
    503: "Not now: the queue is full, a shard is missing or no index is loaded.",
    504: "The deadline passed.",
    507: "The rows could not be written, and none was taken.",
}


def complete(document: dict[str, Any], *, keyed: bool) -> None:
    """Put this service's refusals in place of FastAPI's own."""
    schemas = document["components"]["schemas"]
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    schemas["Problem"] = Problem.model_json_schema()
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    if keyed:
        document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            responses, statuses = operation["responses"], _refusals(method, path)
            for parameter in operation.get("parameters", ()):
                # A URL cannot say null: an optional parameter is left out.
                parameter["schema"] |= parameter["schema"].pop("anyOf", [{}])[0]
            if keyed and is_guarded(path):
                operation["security"] = [{"key": []}]
                statuses.append(401)
            if method == "get" and path.startswith("/v1/"):
                responses["304"] = {"description": "`If-None-Match` holds the current ETag."}
            for status in statuses:
                responses[str(status)] = {"description": _MEANINGS[status], "content": content}
            operation["responses"] = dict(sorted(responses.items()))


def query_parameters(model: type[BaseModel]) -> list[dict[str, Any]]:
    """Describe the parameters of a route that reads its query itself."""
    return [
        {"name": name, "in": "query", "description": schema["description"], "schema": schema}
        for name, schema in model.model_json_schema()["properties"].items()
    ]


def is_guarded(path: str) -> bool:
    """Return whether a path needs the API key, where one is set."""
    return path.startswith(("/v1", "/metrics"))


def is_write(method: str, path: str) -> bool:
    return method.upper() in ("POST", "DELETE") and bool(_EVENTS.fullmatch(path))


def _refusals(method: str, path: str) -> list[int]:
    if is_write(method, path):
        return [400, 401, 403, 404, 409, 413, 422, 503, 507]
    if "{name}/" in path or path == "/v1/trend":
        return [404, 409, 422, 503, 504, *((400, 413) if method == "post" else ())]
    others = {"/v1/indexes/{name}": [404, 422, 503], "/v1/indexes": [422], "/readyz": [503]}
    return others.get(path, [])
