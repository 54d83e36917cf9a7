"""A body parsed in pieces is what the standard library reads, or is refused as it refuses it."""

import json
from unittest import mock

import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.api import pieces

ENDS = st.sampled_from([1, -2.5, None, "2024-01", "],[", "]]", '"windows": [[', [[1], [2]]])
WINDOWS = st.lists(st.lists(ENDS, max_size=3), max_size=8)
OTHERS = st.sampled_from(["exact", '"windows": [[1]]', {"windows": [[1, 2], [3, 4]]}, [[5], [6]]])
FIELDS = st.lists(st.tuples(st.just("windows"), WINDOWS) | st.tuples(st.just("method"), OTHERS))


@settings(max_examples=500)
@given(FIELDS, st.sampled_from([None, 1]), st.integers(0, 12), st.none() | st.integers(0, 999))
def test_pieces_read_as_the_whole_does(fields, indent, piece_bytes, dropped):
    listed = (f'"{name}": {json.dumps(value, indent=indent)}' for name, value in fields)
    body = ("{" + ", ".join(listed) + "}").encode()
    if dropped is not None:
        body = body[: dropped % len(body)] + body[dropped % len(body) + 1 :]
    with mock.patch.object(pieces, "PIECE_BYTES", piece_bytes):
        try:
            whole = json.loads(body)
        except json.JSONDecodeError:
            with pytest.raises(orjson.JSONDecodeError):
                pieces.parse_json(body)
        else:
            assert pieces.parse_json(body) == whole


def test_a_long_batch_is_never_parsed_whole():
    batch = {"windows": [[at, at + 1] for at in range(30_000)], "method": "exact"}
    with mock.patch("orjson.loads", wraps=orjson.loads) as loads:
        assert pieces.parse_json(json.dumps(batch).encode()) == batch
    assert max(len(call.args[0]) for call in loads.call_args_list) < 2 * pieces.PIECE_BYTES
