"""Delimited text as people save it, rewritten as the regular CSV that Polars reads.

Regular means a separator of one byte, quotes only around whole cells, and no comments. Every line
keeps its number, and text that is already regular is not copied.
"""

import re
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np

SPACED = SPACES, WIDE_SPACES = b" ", b"  "  # any run of spaces and tabs; runs of two or more
SEPARATORS = (b"\t", b";", b",", b"|", b"::", *SPACED)
BACKSLASH = "\\"  # as a quote: double quotes, with backslash escapes

_UNIT = b"\x1f"  # Stands for a separator that is not one byte.
_HELD = b"\0"  # Stands for a quoted cell while the text around it is rewritten.
_QUOTED = rb'"(?:[^"]++|"")*+"'
_SPLIT_STAMP = re.compile(
    rb"(?<![\d.])(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\w{1,3}[-/.]\d{2,4})\x1f\d\d?:\d\d[\d:.,+Z-]*"
    rb"(?:\x1f?[AaPp][Mm]\b)?(?:\x1f(?:[+-]\d\d:?\d\d|UTC|GMT|Z)\b)?"
)
_BLOCK = 2**22


class Regular(NamedTuple):
    text: bytes
    separator: bytes
    comments: list[bytes]  # now blank lines
    unclosed: list[bytes]  # cells that open a quote and never close it, now plain text


def regularise(text: bytes, separator: bytes, quote: str | None = None) -> Regular:
    if quote not in (None, '"'):
        text = _requoted(text, separator, quote or "")
    single = _UNIT if separator in (b"::", *SPACED) else separator
    commented = (b"#" in text or b"%" in text) and (
        re.match(_comment(separator), text) or re.search(b"\n" + _comment(separator), text)
    )
    if not commented and (
        b'"' not in text or (single == separator and quotes_are_regular(text, separator))
    ):
        return Regular(_one_byte(text, separator), single, [], [])

    held, comments, unclosed = [], [], []

    def hold(found: re.Match[bytes]) -> bytes:
        if found["comment"]:
            comments.append(found["comment"])
            return b"\n"
        held.append(found["cell"])
        return found[0][:1] + _HELD

    def enclose(found: re.Match[bytes]) -> bytes:
        if found[2].lstrip().startswith(b'"') and found[2].count(b'"') == 1:
            unclosed.append(found[2])
        return found[1] + b'"' + found[2].replace(b'"', b'""') + b'"'

    text = _one_byte(_special(separator).sub(hold, b"\n" + text + b"\n"), separator)
    if b'"' in text:
        ends = re.escape(single) + b"\n"
        text = re.sub(b'([%b])([^%b"]*+"[^%b]*)' % (ends, ends, ends), enclose, text)
    pieces = zip_longest(text[1:-1].split(_HELD), held, fillvalue=b"")
    return Regular(b"".join(chain.from_iterable(pieces)), single, comments, unclosed)


class Record(NamedTuple):
    line: int  # from 0
    cells: list[str]


def records(text: bytes, separator: bytes, quote: str | None = None) -> list[Record]:
    """Split a short text into trimmed cells. Blank lines and comments are left out."""
    regular = regularise(text, separator, quote)
    ends = re.escape(regular.separator) + b"\n"
    found, cells, first, line = [], [], 0, 0
    for cell, end in re.findall(b"(%b|[^%b]*)([%b])" % (_QUOTED, ends, ends), regular.text + b"\n"):
        line += cell.count(b"\n")
        bare = cell[1:-1].replace(b'""', b'"') if cell.startswith(b'"') else cell
        cells.append(bare.decode().strip())
        if end == b"\n":
            if cells != [""]:
                found.append(Record(first, cells))
            cells, first, line = [], line + 1, line + 1
    return found


def has_backslash_escapes(text: bytes) -> bool:
    """Say whether the quotes pair up only once those after a backslash are set aside."""
    if b'\\"' not in text:
        return False
    separators = b",;|\t :"
    return not quotes_are_regular(text, separators) and quotes_are_regular(
        re.sub(rb'\\[\\"]', b"_", text), separators
    )


def _requoted(text: bytes, separator: bytes, quote: str) -> bytes:
    """Rewrite cells under another quote mark, under none, or with backslash escapes."""
    gap = re.escape(b" \t" if separator in SPACED else separator[:1]) + b"\n"
    mark = b'"' if quote == BACKSLASH else re.escape(quote.encode())
    if quote == BACKSLASH:
        inside, escape = rb'(?:[^"\\]|\\.|"")*+', rb'\\([\\"%b])|"(")' % gap
        bare = rb"(?:[^%b\\]*+\\.)++[^%b]*" % (gap, gap)
    else:
        inside, escape = b"(?:[^%b]|%b%b)*+" % (mark, mark, mark), b"%b(%b)()" % (mark, mark)
        bare = b'[^%b"]*+"[^%b]*' % (gap, gap)
    pad = b"" if separator in SPACED else b" *"
    enclosed = b"(?!)()" if quote == "none" else b"%b(%b)%b" % (pad + mark, inside, mark + pad)

    def rewrite(cell: re.Match[bytes]) -> bytes:
        content = cell[2] if cell[1] is None else cell[1]
        if cell[1] is not None or quote == BACKSLASH:
            content = re.sub(escape, rb"\1\2", content)
        return b'"' + content.replace(b'"', b'""') + b'"'

    return re.sub(b"(?s)(?<![^%b])(?:%b|(%b))(?![^%b])" % (gap, enclosed, bare, gap), rewrite, text)


def _comment(separator: bytes) -> bytes:
    """Match a line that starts with # or %, unless it could be a row whose id does: "#tag,x,5"."""
    gap = rb"[ \t]+" if separator.isspace() and separator != b"\t" else re.escape(separator)
    spaced = rb"[#%]+[ ]" if separator == b"\t" else rb"[#%]+[ \t]"
    return rb"[ ]*(?=[#%%])(?:(?=%b)|(?!.*\d)|(?!.*?%b.*?%b)).*" % (spaced, gap, gap)


def _special(separator: bytes) -> re.Pattern[bytes]:
    """Match a comment or a well-quoted cell, from the byte before it."""
    if separator in SPACED:
        start, before, after = rb"[ \t\n]", b"", rb"(?=[ \t\n])"
    else:
        padding = b" *" if separator == b"\t" else rb"[ \t]*"
        start = b"[%b\n]" % re.escape(separator[-1:])
        before = b"(?:(?<=\n)|(?<=%b))%b" % (re.escape(separator), padding)
        after = b"%b(?=%b|\n)" % (padding, re.escape(separator))
    return re.compile(
        b"%b(?:(?<=\n)(?P<comment>%b)|%b(?P<cell>%b)%b)"
        % (start, _comment(separator), before, _QUOTED, after)
    )


def _one_byte(text: bytes, separator: bytes) -> bytes:
    if separator == b"::":
        return text.replace(b"::", _UNIT)
    if separator == WIDE_SPACES:
        return re.sub(rb"[ \t]{2,}|\t", _UNIT, re.sub(rb"(?m)^[ \t]+|[ \t]+$", b"", text))
    if separator != SPACES:
        return text
    text = text.translate(bytes.maketrans(b" \t", _UNIT * 2)).strip(_UNIT)
    while _UNIT * 2 in text:
        text = text.replace(_UNIT * 2, _UNIT)
    text = text.replace(_UNIT + b"\n", b"\n").replace(b"\n" + _UNIT, b"\n")
    if b":" in text:
        text = _SPLIT_STAMP.sub(lambda stamp: stamp[0].replace(_UNIT, b" "), text)
    return text


def quotes_are_regular(text: bytes, separator: bytes) -> bool:
    """Check that odd quotes open a cell and even ones close it. A doubled quote does both."""
    data = np.frombuffer(text, np.uint8)
    border = np.zeros(256, np.bool_)
    border[list(separator + b'\n"')] = True
    seen = 0
    for start in range(0, len(data), _BLOCK):
        quotes = start + np.flatnonzero(data[start : start + _BLOCK] == ord('"'))
        outside = np.concatenate([quotes[seen % 2 :: 2] - 1, quotes[1 - seen % 2 :: 2] + 1])
        if not border[data[outside.clip(0, len(data) - 1)]].all():
            return False
        seen += len(quotes)
    return seen % 2 == 0
