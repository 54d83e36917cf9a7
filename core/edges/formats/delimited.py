"""CSV, TSV and their kin. Polars reads the chosen columns as text, a block of lines at a time."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import polars as pl

from core.arrays import Array
from core.edges.columns.kinds import Kind, Role, columns_of
from core.edges.faults import NoRowsError, counted, quoted
from core.edges.formats import conventions
from core.edges.formats.dialect import BACKSLASH, SPACED, Regular, has_backslash_escapes, regularise
from core.edges.formats.head import Head, find_head, report_titles
from core.edges.formats.selection import Selection, tabulate
from core.edges.options import Options
from core.errors import InputError
from core.progress import SILENT

BLOCK_BYTES = 2**24
_SURPLUS = 2  # columns read past the last, to notice a row with too many cells
_OTHER_QUOTES = {BACKSLASH: rb"\\[\",;|\t]", "'": rb"(?m)(^|[,;|\t ])'", "|": rb"(?m)(^|[,;\t])\|"}


class _LongRowError(InputError):
    """A row has too many cells, as it would if its quotes were not understood."""


def read_delimited(text: bytes, name: str, options: Options, *, sheet: bool = False) -> Selection:
    """Read decoded text. A `sheet` was a workbook's: it has commas, and rows in place of lines."""
    if sheet or options.quote:
        return _read(text, name, replace(options, quote=None) if sheet else options, sheet)
    if has_backslash_escapes(text):
        options.progress.note(f"{name}: a backslash escapes the quote after it.")
        return _read(text, name, replace(options, quote=BACKSLASH), sheet)
    try:
        return _read(text, name, options, sheet)
    except _LongRowError:
        for quote in (each for each, sign in _OTHER_QUOTES.items() if re.search(sign, text)):
            with suppress(InputError):
                _read(text, name, replace(options, quote=quote, progress=SILENT), sheet)
                options.progress.warn(
                    f"{name}: the rows fit only with --quote {quote!r}, and are read so."
                )
                return _read(text, name, replace(options, quote=quote), sheet)
        raise


def _read(text: bytes, name: str, options: Options, sheet: bool) -> Selection:
    separator = b"," if sheet else options.piece.separator if options.piece else None
    if convention := None if options.piece else conventions.recognise(text, name):
        text = re.sub(rb"\S.*", b"", text, count=1)  # The announcement is no row.
        separator = separator or conventions.separator_of(text)
    head = find_head(text, name, options, separator)
    rows = _Rows(text, head, name, options, sheet)
    if convention and not options.sql:
        choice = convention.choose(head.sample, options)
        frame = rows.read(sorted({0, 1, 2, *choice.positions}))
        convention.check(frame, rows.locate, options)
        columns = choice.take([frame[str(at)] for at in choice.positions])
        table = Selection(name, columns, choice, rows.locate, None, head.sample.width)
    else:
        report_titles(head, name, options)
        table = tabulate(name, rows.sample(), rows.load, rows.locate, options, head.named)
    if options.settled.separator is None:
        options.settled.separator, options.settled.quote = head.separator.decode(), options.quote
        options.settled.open_ended = head.unnamed > 0
    return table


class _Rows:
    """The rows under a head: one for every record, blank or not."""

    def __init__(self, text: bytes, head: Head, name: str, options: Options, sheet: bool) -> None:
        self.text, self.head, self.name, self.options = text, head, name, options
        self.sheet = sheet
        self.breaks = [np.empty(0, np.int64)]  # the record of each line break inside quotes
        self.named_width = head.sample.width - head.unnamed
        self.open_ended = bool(options.earlier and options.earlier.open_ended)
        self.by_position = self.open_ended or all(map(str.isdecimal, options.columns or ["no"]))

    def locate(self, row: int) -> str:
        line = self.head.first_line + row
        if self.sheet:
            return f"{self.name}, row {line + 1}"
        line += int(np.searchsorted(np.concatenate(self.breaks), row))
        return self.options.line(self.name, line)

    def sample(self) -> pl.DataFrame:
        """Leave out the cells past the header, if the times show that none has moved."""
        sample = self.head.sample
        if not self.head.unnamed or self.by_position:
            return sample
        named = sample[:, : self.named_width]
        if not any(c.role == Role.TIME and c.kind > Kind.TEXT for c in columns_of(named, True)):
            raise _LongRowError(self._too_long(0))
        return named

    def load(self, positions: Sequence[int]) -> list[pl.Series]:
        if self.head.unnamed and not self.by_position:
            if max(positions) == self.named_width - 1:  # Its cell may be the one that was cut.
                raise _LongRowError(self._too_long(0))
            self.options.progress.warn(
                f"{self.name}: the rows have more cells than the {self.named_width} that the "
                "header names, and the last are left out. --columns by position says so."
            )
        frame = self.read(sorted({0, *positions} if self.options.piece else positions))
        if self.options.piece and 0 not in positions and not self.options.sql:
            is_lone = pl.all_horizontal(pl.exclude("0").is_null())  # It would pass for a blank.
            lone = map(self.locate, _filled(frame.select(pl.when(is_lone).then("0"))))
            self.options.refuse(f"{place}: no ids and no time. Drop the row." for place in lone)
        if self.head.named:
            frame = _without_repeated_header(frame, self.head)
        return [frame[str(at)] for at in positions]

    def read(self, wanted: Sequence[int]) -> pl.DataFrame:
        """Return columns named by position."""
        head, name, progress = self.head, self.name, self.options.progress
        # A lone header stays on, because cutting it off would copy the text. Titles and comments
        # go, because they could send all of it the slow way.
        cut = head.first_line if head.first_line > 1 else 0
        text = self.text[_line_start(self.text, cut) :]
        regular = regularise(text, head.separator, self.options.quote)
        start = _line_start(regular.text, head.first_line - cut)
        _report_mends(regular, head, name, self.options)
        width = head.sample.width
        names = list(map(str, range(width + (0 if head.unnamed or self.open_ended else _SURPLUS))))
        header = regular.separator.join(map(str.encode, names)) + b"\n"
        frames, rows, swallowed = [], 0, []
        progress.begin(f"Reading {name}", len(regular.text) - start)
        for block, breaks, inner_lines in _blocks(regular.text, start):
            frame = pl.read_csv(
                header + block,
                separator=regular.separator.decode(),
                infer_schema=False,
                columns=[*wanted, *range(width, len(names))],
                truncate_ragged_lines=True,
            )
            self.breaks.append(rows + breaks)
            if long := _filled(frame.select(names[width:])):
                self.options.refuse((self._too_long(rows + at) for at in long), _LongRowError)
                frame = pl.DataFrame(column.scatter(long, None) for column in frame)
            swallowed += (rows + _swallowing(regular, breaks, inner_lines, head, wanted)).tolist()
            frames.append(frame.drop(names[width:]))
            rows += frame.height
            progress.advance(len(block))
        if b"#" in regular.text and 0 < 2 * (marked := regular.text.count(b"\n#")) < rows:
            progress.warn(
                f'{name}: kept {counted(marked, "row")} with "#" at the start. '
                "To comment a row out, put a space after the mark."
            )
        if swallowed and not self.sheet:
            last = self.locate(swallowed[0] + 1).rpartition(" ")[2]
            progress.warn(
                f"{self.locate(swallowed[0])}: the quoted cell runs to line {int(last) - 1}. In "
                f"all, {counted(len(swallowed), 'line')} inside quotes could be rows. If they "
                "are, pass --quote none, or remove the stray quotes."
            )
        if not frames:
            raise NoRowsError(f"{name} has no rows.")
        return pl.concat(frames)

    def _too_long(self, row: int) -> str:
        usual = "the header names" if self.head.named else "other rows have"
        way_out = "choose --columns by position" if self.head.unnamed else "name every column"
        flags = "" if self.options.piece else f", name another mark with --quote, or {way_out}"
        return (
            f"{self.locate(row)}: more cells than the {self.named_width} that {usual}. Put quotes "
            f"around a cell that holds the separator{flags}."
        )


def _line_start(text: bytes, line: int) -> int:
    start = 0
    for _ in range(line):
        start = text.find(b"\n", start) + 1 or len(text)
    return start


def _blocks(text: bytes, start: int) -> Iterator[tuple[memoryview, Array, Array]]:
    """Yield whole records, and for each line break inside quotes, its record and what follows."""
    while start < len(text):
        stop = text.find(b"\n", start + BLOCK_BYTES) + 1 or len(text)
        breaks = lines = np.empty(0, np.int64)
        if text.find(b'"', start, stop) >= 0:
            quotes = text.count(b'"', start, stop)
            while quotes % 2 and stop < len(text):
                further = text.find(b"\n", stop) + 1 or len(text)
                quotes, stop = quotes + text.count(b'"', stop, further), further
            data = np.frombuffer(text, np.uint8)[start:stop]
            marks = data[(data == ord('"')) | (data == ord("\n"))]
            inside = np.logical_xor.accumulate(marks == ord('"'))[marks == ord("\n")]
            breaks = np.cumsum(~inside)[inside]
            if len(breaks):
                lines = start + 1 + np.flatnonzero(data == ord("\n"))[inside]
        yield memoryview(text)[start:stop], breaks, lines
        start = stop


def _filled(frame: pl.DataFrame) -> list[int]:
    """Return the rows that hold anything."""
    if all(column.null_count() == frame.height for column in frame):
        return []
    filled = frame.select(pl.any_horizontal(pl.all().str.strip_chars() != "")).to_series()
    return filled.arg_true().to_list()


def _without_repeated_header(frame: pl.DataFrame, head: Head) -> pl.DataFrame:
    """Blank the headers that files joined end to end leave among the rows."""
    names = {at: head.sample.columns[int(at)].strip() for at in frame.columns}
    last = frame.columns[-1]
    if not (frame[last] == names[last]).any():
        return frame
    repeated = pl.all_horizontal(pl.col(at).eq_missing(name) for at, name in names.items())
    return frame.select(pl.when(~repeated).then(pl.col(at)) for at in frame.columns)


def _report_mends(regular: Regular, head: Head, name: str, options: Options) -> None:
    comments = [*(head.comments if head.first_line > 1 else ()), *regular.comments]
    like_rows = [
        comment
        for comment in comments
        if comment.count(head.separator) >= head.sample.width - 1 and re.search(rb"\d", comment)
    ]
    if like_rows:
        options.progress.warn(
            f"{name}: skipped {counted(len(like_rows), 'comment')} shaped like a row, such as "
            f"{quoted(like_rows[0].decode())}. If that is a row, put its first cell in quotes."
        )
    if regular.unclosed:
        options.progress.warn(
            f"{name}: the quote in {quoted(regular.unclosed[0].decode())} is never closed, and is "
            "kept as part of the text. Remove or close it if that is wrong."
        )


def _swallowing(
    regular: Regular, breaks: Array, lines: Array, head: Head, wanted: Sequence[int]
) -> Array:
    """Return a record for each of its lines that has a time in place, after the first such line.

    Two stray quotes make one cell of the rows between them.
    """
    if not len(lines):
        return breaks
    last = max(wanted)
    written = rb"[ \t]+" if head.separator in SPACED else re.escape(head.separator)
    gap = b"(?:%b|%b)" % (written, re.escape(regular.separator))
    cell = b"(?:(?!%b).)*+%b" % (gap, gap)
    kinds = [column.kind for column in columns_of(head.sample)[: last + 1]]
    time = max(range(len(kinds)), key=lambda at: (kinds[at], at))
    row = re.compile(rb"(?=(?:%b){%d})(?:%b){%d}[^\d\n]{0,12}\d" % (cell, last, cell, time))
    records, firsts = np.unique(breaks, return_index=True)
    openings = [regular.text.rfind(b"\n", 0, at - 1) + 1 for at in lines[firsts].tolist()]
    shaped = [row.match(regular.text, at) is not None for at in (*openings, *lines.tolist())]
    found = np.sort(np.concatenate([records, breaks])[shaped])
    return found[1:][found[1:] == found[:-1]]
