"""A text file's bytes as UTF-8, with "\\n" ending each line."""

import codecs
import re
from itertools import islice

import charset_normalizer

from core.edges.faults import quoted
from core.edges.formats import limits
from core.edges.formats.sources import Source
from core.edges.options import Options
from core.errors import InputError
from core.progress import Progress

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16's mark, which it begins with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_NON_ASCII_LINE = re.compile(rb"^[\x00-\x09\x0b-\x7f]*+[\x80-\xff].*", re.MULTILINE)
_BLOCK = 2**22


def decode(
    source: Source, progress: Progress, options: Options | None = None, *, guess: bool = True
) -> bytes:
    """Decode a file. Later rows that are not UTF-8 are in their index's code page."""
    name, data = source.name, source.data
    if wide := _wide_encoding(data):
        try:
            data = data.decode(wide).encode()
        except UnicodeError:
            raise InputError(
                f"{name} starts as {wide.upper()} text, but is cut short or is not text "
                "throughout. Save it again as UTF-8."
            ) from None
    if b"\0" in data:
        raise InputError(
            f"{name} is not text, Parquet, Arrow, SQLite or a workbook, or is damaged: it holds "
            "zero bytes. Export the edges as CSV."
        )
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")  # DOS's end of file
    limits.check_lines(data, name)
    if data.isascii():
        return data
    if (faulty := _first_invalid(data)) is not None:
        known = options.earlier.code_page if options and options.earlier else None
        if not known and not guess:
            raise InputError(f"{name} is not UTF-8. Write it in UTF-8.")
        data, page = _from_code_page(name, data, faulty, progress, known)
        if options:
            options.settled.code_page = page
    # Files that were joined end to end keep a mark each.
    return data.replace(codecs.BOM_UTF8, b"")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) // 8 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _first_invalid(data: bytes) -> int | None:
    """Return where the bytes stop being UTF-8."""
    at = 0
    while at < len(data):
        try:
            at += codecs.utf_8_decode(data[at : at + _BLOCK], None, at + _BLOCK >= len(data))[1]
        except UnicodeDecodeError as error:
            return at + error.start
    return None


def _from_code_page(
    name: str, data: bytes, faulty: int, progress: Progress, known: str | None
) -> tuple[bytes, str]:
    """Guess the code page. A wrong guess misspells ids, but keeps different ones apart."""
    lines = [line[0] for line in islice(_NON_ASCII_LINE.finditer(data), 1000)]
    if 5 * sum(_first_invalid(line) is None for line in lines) > len(lines):
        number = data.count(b"\n", 0, faulty) + 1
        raise InputError(
            f"{name}, line {number}: not UTF-8, though other lines are, so one id could be "
            "spelled in two ways. Save the whole file in one encoding."
        )
    sample = b"\n".join(lines)
    page = known or "cp1252"
    # Western text has accents here and there. Other scripts have them in runs.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if not known and sum(map(len, runs)) > 1.5 * len(runs):
        best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        page = best.encoding if best else page
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        page, text = "latin-1", data.decode("latin-1")
    progress.warn(
        f"{name} is not UTF-8 and is read as {page}, as in "
        f"{quoted(lines[0].decode(page, 'replace'))}. If that is misspelled, save it as UTF-8."
    )
    return text.encode(), page
