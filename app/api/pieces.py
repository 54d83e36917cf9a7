"""Parsing a long batch's JSON a piece at a time.

orjson holds the GIL throughout a call, which for 100,000 windows stops the event loop for 25 ms.
Pieces that are each a valid list of values join into the list that the whole would have given, so
a cut in the wrong place cannot misread: it fails, and the body is parsed whole.
"""

import re
import secrets
from contextlib import suppress
from typing import Any

import orjson

PIECE_BYTES = 50_000

_OPENING = re.compile(rb'"windows"\s*:\s*\[(?=\s*\[)')
_CLOSING = re.compile(rb"\]\s*\]")


def parse_json(body: bytes) -> Any:
    """Return what `orjson.loads` does."""
    opening = _OPENING.search(body, 0, 4096) if len(body) > PIECE_BYTES else None
    closing = opening and _CLOSING.search(body, max(opening.end(), len(body) - 4096))
    if opening and closing:
        first, stop = opening.end(), closing.start() + 1
        with suppress(orjson.JSONDecodeError):
            # The mark shows that the part cut out is the document's own "windows".
            mark = secrets.token_hex(16)
            values = orjson.loads(body[:first] + orjson.dumps(mark) + body[stop:])
            if isinstance(values, dict) and values.get("windows") == [mark]:
                return values | {"windows": _elements(body, first, stop)}
    return orjson.loads(body)


def _elements(body: bytes, first: int, stop: int) -> list[Any]:
    elements = []
    while cut := body.find(b"],", first + PIECE_BYTES, stop) + 1:
        elements += orjson.loads(b"[%b]" % body[first:cut])
        first = cut + 1
    return elements + orjson.loads(b"[%b]" % body[first:stop])
