"""The fast path: rows that are plain triples already, in Python lists.

One call into Polars costs more than a hundred such rows do. Each function returns None for anything
that needs thought, and the pipeline then reads it.
"""

import csv
import re
from operator import itemgetter
from typing import Any, NamedTuple
from unicodedata import is_normalized

from core.edges.columns.choice import as_before
from core.edges.formats.dialect import quotes_are_regular
from core.edges.formats.head import is_header
from core.edges.formats.json_lines import parse_line
from core.edges.formats.limits import LATER_ID_BYTES
from core.edges.options import Rules


class Triples(NamedTuple):
    columns: list[list[Any]]  # left, right and time
    names: tuple[str, ...] = ()
    first_line: int = 0
    width: int = 3  # of the rows that they were taken from


def plain_ids(cells: list[Any], trimmed: bool) -> list[str] | None:
    try:
        ids, together = cells, "".join(cells)
    except TypeError:
        if not set(map(type, cells)) <= {str, int}:
            return None
        together = "".join(ids := list(map(str, cells)))
    if not together.isprintable() or not is_normalized("NFC", together):
        return None
    if trimmed and " " in together:
        ids = list(map(str.strip, ids))
    most = LATER_ID_BYTES // (1 if together.isascii() else 4)
    return ids if all(ids) and (len(together) <= most or max(map(len, ids)) <= most) else None


def split_plain(text: bytes, separator: bytes, width: int, rules: Rules) -> Triples | None:
    """Split lines that are each one whole row, of `width` cells if they have no header."""
    text, gap = text.removesuffix(b"\n") + b"\n", separator.decode()
    if (b"#" in text or b"%" in text) and re.search(rb"(?m)^ *[#%]", text):
        return None
    if gap == " " and (b"\t" in text or b":" in text or b"  " in text):
        return None
    marked = text.decode().replace("\n", f"{gap}\0{gap}")  # Decoded text has no zero bytes.
    if b'"' not in text:
        cells = marked.split(gap)[:-1]
    elif (
        len(gap) == 1 and len(text) < csv.field_size_limit() and quotes_are_regular(text, separator)
    ):
        cells = next(csv.reader([marked], delimiter=gap))[:-1]
    else:
        return None
    rows, step = text.count(b"\n"), cells.index("\0") + 1
    if len(cells) != rows * step or cells[step - 1 :: step].count("\0") != rows:
        return None
    top = [cell.strip() for cell in cells[: step - 1]]
    header = top if is_header(top, rules) else None
    fits = header or width in (0, step - 1)
    choice = as_before(header, step - 1, rules, cells[step : 2 * step - 1]) if fits else None
    if not choice or choice.time[1:] or rows == bool(header):
        return None
    start = step if header else 0
    columns = [cells[start + at :: step] for at in choice.positions]
    return Triples(columns, choice.names, 1 if header else 0, step - 1)


def parse_plain(text: bytes) -> list[Any] | None:
    """Parse JSON Lines in one call."""
    body = text.removesuffix(b"\n")
    lines = body.count(b"\n") + 1
    if body.count(b"}\n{") != lines - 1:
        return None
    rows = parse_line("[" + body.decode().replace("\n", ",") + "]")
    return rows if rows and len(rows) == lines else None


def pick_plain(objects: list[Any] | None, rules: Rules) -> Triples | None:
    """Take the columns of objects that all have the same keys."""
    if not objects or set(map(type, objects)) != {dict} or len(set(map(tuple, objects))) > 1:
        return None
    choice = as_before(header := list(objects[0]), len(header), rules, [*objects[0].values()])
    if not choice or choice.time[1:]:
        return None
    columns = [list(map(itemgetter(name), objects)) for name in choice.names]
    is_plain = set(map(type, columns[2])) == {str}
    return Triples(columns, choice.names, 0, len(header)) if is_plain else None
