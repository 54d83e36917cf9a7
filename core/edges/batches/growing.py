"""A file that is still being written: where its whole records end, and its lines as text."""

import re
from typing import Any

from core.edges.formats.dialect import BACKSLASH, records
from core.edges.formats.encoding import decode
from core.edges.formats.head import find_separator, is_header
from core.edges.formats.json_lines import JSON
from core.edges.formats.sources import Source
from core.edges.options import Options, Rules
from core.errors import InputError
from core.progress import SILENT

_LONGEST_CELL_LINES, _TOP_BYTES = 100, 2**14
_WORDS = re.compile(rb"[\r\n]((?:[^\d\r\n]++|(?<=[A-Za-z_])\d)++)[\r\n]")  # a line with no number


def whole_records(data: bytes, rules: Rules) -> int:
    """Return the length of the complete lines, short of a quoted cell that is still open."""
    end = b"\n" if b"\n" in data else b"\r"
    data = data[: data.rfind(end) + 1]
    quote = '"' if rules.quote in (None, BACKSLASH) else rules.quote or ""
    if quote == "none" or quote.encode() not in data or JSON.match(data):
        return len(data)
    separator = (rules.separator or ",").encode()
    gap, mark = re.escape(separator[-1:]) + rb"\r\n", re.escape(quote.encode())
    inside = rb'[^"\\]++|\\.|""' if rules.quote == BACKSLASH else b"[^%b]++|%b%b" % ((mark,) * 3)
    cell = b" *%b(?:%b)*+" % (mark, inside)
    closed = rb"(?:%b%b *(?=[%b])|(?!%b\Z)[^%b]*+)" % (cell, mark, gap, cell, gap)
    record = b"(?:%b%b)*+%b(?:\r\n|[\r\n])" % (closed, re.escape(separator), closed)
    start = next(re.finditer(b"(?s)(?:%b)*+" % record, data)).end()
    # A quote that rows follow is a stray one, and would hold them back for ever.
    later, time = data[start:].splitlines()[1:], rules.positions[2] if rules.positions else 2
    rows = (line.split(separator) for line in later)
    stray = any(
        len(cells) == max(rules.width, 3, time + 1) and re.match(rb"\D{0,12}\d[^\"]*$", cells[time])
        for cells in rows
    )
    return len(data) if stray or len(later) > _LONGEST_CELL_LINES else start


def first_table(data: bytes, flags: dict[str, Any]) -> bytes:
    """Return a file's whole records, down to any new header. An index is first built of those."""
    if JSON.match(data):
        return data[: whole_records(data, Rules())]
    top = data[:_TOP_BYTES].decode(errors="replace").encode().replace(b"\r", b"\n")
    separator = find_separator(top, Options(quote=flags.get("quote")))
    rules = Rules(separator=separator.decode(), quote=flags.get("quote"))
    if first := next((each for each in records(top, separator) if len(each.cells) >= 3), None):
        rules.names, rules.width = first.cells, len(first.cells)
    data = data[: whole_records(data, rules)]
    dated = re.search(rb"\d.*[\r\n].*\d", data)  # Titles and the first header end before this.
    for line in _WORDS.finditer(data, dated.end()) if dated and first else ():
        for _, cells in records(line[1].decode(errors="replace").encode(), separator):
            if cells != rules.names and is_header(cells, rules, first=False):
                return data[: line.start(1)]
    return data


def decoded_lines(data: bytes, options: Options) -> list[bytes]:
    """Return the lines. One that cannot be decoded is rejected, and left blank."""
    lines = data.splitlines()
    for at, line in enumerate(lines) if not data.isascii() or b"\0" in data else ():
        try:
            lines[at] = decode(Source("It", line), SILENT, options, guess=False)
        except InputError as error:
            lines[at] = b""
            options.refuse([f"{options.line('', at)}: {error}"])
    return lines
