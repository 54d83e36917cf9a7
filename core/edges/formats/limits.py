"""How large an input may be. Each limit is far above real files, and is checked early."""

from core.errors import InputError

LINE_BYTES = 2**20
COLUMNS = 2_000
UNPACKED_BYTES = 16 * 2**30
# Edge files shrink 3 to 30 times. Past FREE_BYTES, one that swells further is not unpacked.
UNPACKED_RATIO = 200
FREE_BYTES = 128 * 2**20
LAYERS = 4
JSON_DEPTH = 64
LATER_ID_BYTES = 1_000
# What lists of ids may come to. A file may also make 100 events of each id that it lists.
PIECE_EVENTS, PIECE_BYTES = 1_000_000, 64 * 2**20
FILE_EVENTS = 50_000_000


def check_lines(text: bytes, name: str) -> None:
    start = 0
    while start + LINE_BYTES < len(text):
        end = text.rfind(b"\n", start, start + LINE_BYTES + 1)
        if end < 0:
            line = text.count(b"\n", 0, start) + 1
            raise InputError(
                f"{name}, line {line}: longer than the limit of {LINE_BYTES:,} bytes. "
                "Give one row a line."
            )
        start = end + 1


def check_columns(count: int, name: str) -> None:
    if count > COLUMNS:
        raise InputError(
            f"{name} has {count:,} columns, over the limit of {COLUMNS:,}. "
            "Give one edge a row: a left id, a right id and a time."
        )
