"""Batches of later rows: from triples, a request's body, files, a frame or a growing file."""

import codecs
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from operator import itemgetter
from typing import Any

import numpy as np
import polars as pl

from core.arrays import Array
from core.edges.batches.growing import decoded_lines, whole_records
from core.edges.batches.plain import Triples, parse_plain, pick_plain, plain_ids, split_plain
from core.edges.columns.choice import PLAIN_NAMES, SAMPLE_ROWS, Choice
from core.edges.edges import Settlement
from core.edges.faults import ColumnsError, NoRowsError, quoted
from core.edges.first_rows import read_first_times
from core.edges.formats import limits
from core.edges.formats.delimited import read_delimited
from core.edges.formats.dialect import Record, records
from core.edges.formats.encoding import decode
from core.edges.formats.head import find_separator, is_header
from core.edges.formats.json_lines import JSON, parse_line, read_json_lines
from core.edges.formats.memory import as_series, frame_table
from core.edges.formats.selection import Locate, Selection, queried_late
from core.edges.formats.sources import Location, Source
from core.edges.options import DATE_ORDERS, Log, Options, Piece, Rules
from core.edges.reader import read_tables, stacked
from core.edges.rows import filled_rows, record_columns
from core.edges.segments import own_rows
from core.edges.times.later import read_later_times, warn_of_future
from core.errors import InputError
from core.progress import SILENT, Progress
from core.time.clock import Clock

_FORM = re.compile(rb"(?i)--\S+\r\ncontent-disposition: form-data|\w+=[^\s,;&]*(&\w+=[^\s,;&]*)+$")
_FLAG_REMEDY = re.compile(r"(?<=\. )[^.]*--time-format.*")
_JOINED = "If it was several lines: curl's -d @FILE joins them, and --data-binary does not."
_TITLED = "It must come first, so leave out any title above it."
_HEADER_LINES = 40


@dataclass
class Batch(Progress):
    """Rows, perhaps none, with what was said in reading them."""

    left: list[str] = field(default_factory=list)
    right: list[str] = field(default_factory=list)
    ticks: Array = field(default_factory=lambda: np.empty(0, np.int64))  # not floored
    warnings: list[str] = field(default_factory=list)
    rejected: list[str] = field(default_factory=list)  # why each unreadable line was left out
    labels: tuple[str, ...] = ()  # of the id columns, where the rows came with a header
    header: str | None = None  # a new one, among the lines of a growing file
    date_order: str | None = None  # one that such lines have settled
    settlement: Settlement | None = None  # if these are the index's first rows

    def __len__(self) -> int:
        return len(self.ticks)

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def extend(self, more: "Batch") -> None:
        self.left += more.left
        self.right += more.right
        self.warnings += more.warnings
        self.ticks = np.concatenate([self.ticks, more.ticks])
        self.date_order = self.date_order or more.date_order
        self.settlement = self.settlement or more.settlement


class RowReader:
    """Reads rows for one index. Unless a method says otherwise, one bad row refuses them all."""

    def __init__(
        self,
        clock: Clock,
        rules: dict[str, Any] | None,
        labels: tuple[str, str],
        latest: int | None = None,
        earliest: int | None = None,
    ) -> None:
        self.clock, self.latest, self.rules = clock, latest, Rules.stored(rules or {})
        if not self.rules.names and tuple(labels) != PLAIN_NAMES[:2]:
            self.rules.names = [*labels, "time"]
        self._span = None if latest is None else (latest if earliest is None else earliest, latest)
        self._options = self._under({"quote": self.rules.quote})
        self._top = lru_cache(4)(self._read_top)

    def events(self, rows: Sequence[Any]) -> Batch:
        """Read a list of [left, right, time]."""
        locate = "events[{}]".format
        if not set(map(type, rows)) <= {list, tuple} or not set(map(len, rows)) <= {3}:
            at = next(i for i, r in enumerate(rows) if type(r) not in (list, tuple) or len(r) != 3)
            raise InputError(
                f"{locate(at)}: {quoted(rows[at])} is no row. Give [left, right, time]."
            )
        cells, piece = [list(map(itemgetter(at), rows)) for at in range(3)], Piece(locate)
        if not rows:
            return Batch()
        if plain := self._plain(Triples(cells), piece, self.rules.trimmed):
            return plain
        options = self._options.for_piece(piece, batch := Batch())
        may_list = self.rules.listed or bool(options.split)
        left, right = (
            as_series(name, [_id(cell, at, may_list) for at, cell in enumerate(side)])
            for name, side in zip(PLAIN_NAMES, cells[:2], strict=False)
        )
        time = as_series("time", list(map(_time, cells[2])))
        table = Selection("events", (left, right, time), Choice(0, 1, (2,)), locate, None, 3)
        table = queried_late(table, options) if options.sql else table
        return _fill(batch, table.cells, table.locate, options, False)

    def text(self, body: bytes, name: str = "The body") -> Batch:
        """Read CSV, with a header or without, JSON Lines, or one JSON object or array of them."""
        if _FORM.match(body):
            raise InputError(f"{name} is a form. Send the rows alone, as curl --data-binary does.")
        if (objects := _objects(body)) is not None:
            piece = Piece(lambda at: f"{name}, object {at + 1}")
            plain = self._plain(pick_plain(objects, self.rules), piece)
            return plain or self._read(_as_lines(objects, name), name, piece)
        said = Batch()
        text = decode(Source(name, body), said, self._options)
        piece = Piece(lambda at: f"{name}, line {at + 1}")
        own = (self.rules.separator or ",").encode()
        is_own = own.strip(b" ") or b"," not in text
        try:
            batch = is_own and self._plain_text(text, piece._replace(separator=own))
            batch = batch or self._read(text, name, piece)
        except InputError as error:
            line = re.match(rf"{re.escape(name)}, line (\d+)", str(error))
            if line and (header := self._read_top(text[: 2**16])[3]) >= max(int(line[1]), 2):
                raise InputError(f"{name}, line {header} is a header. {_TITLED}") from None
            if b"\n" in body or not re.search("more cells|whole JSON", str(error)):
                raise
            raise InputError(f"{error} {_JOINED}") from None
        batch.warnings[:0] = said.warnings
        return batch

    def files(
        self, paths: Location | Sequence[Location], progress: Progress = SILENT, **flags: Any
    ) -> Batch:
        """Read files of any format. A row with an empty cell is skipped, as in a build."""
        options = self._under(flags, progress)
        try:
            columns, locate = stacked(read_tables(paths, options), options)
        except NoRowsError as error:
            progress.warn(str(error))
            return Batch()
        return _fill(Batch(), columns, locate, options, True)

    def frame(self, frame: Any, **flags: Any) -> Batch:
        """Read a Polars or pandas data frame."""
        options = self._under(flags, batch := Batch())
        with suppress(NoRowsError):
            record_columns(table := frame_table(frame, options), options.settled)
            _fill(batch, table.cells, table.locate, options, False)
        return batch

    def lines(
        self, chunk: bytes, opening: bytes = b"", name: str = "The file", first_line: int = 1
    ) -> Batch:
        """Read whole lines of a file that begins with `opening`. A bad one is only reported."""
        separator, width, header, titles = self._top(opening or chunk[: 2**16])
        whole = Batch()

        def place(at: int) -> str:
            return f"{name}, line {first_line + at}"

        lines = decoded_lines(chunk, self._options.for_piece(Piece(place, rejected=whole.rejected)))

        def part(start: int, stop: int) -> tuple[bytes, Piece]:
            above = [header] if header else []
            piece = Piece(lambda at: place(start - len(above) + at), separator, width, [])
            return b"\n".join([*above, *lines[start:stop], b""]), piece

        def take(starts: list[int]) -> None:
            """Read the records between some lines. Halving finds those that a step refuses."""
            if starts[0] == starts[-1]:
                return
            text, piece = part(starts[0], starts[-1])
            reader = RowReader(*whole.settlement) if whole.settlement else self
            try:
                whole.extend(reader._plain_text(text, piece) or reader._read(text, name, piece))
                whole.rejected += piece.rejected or ()
            except InputError as error:
                is_general = isinstance(error, ColumnsError) and len(starts) <= SAMPLE_ROWS
                if len(starts) > 2 and not is_general:
                    take(starts[: len(starts) // 2 + 1])
                    take(starts[len(starts) // 2 :])
                else:
                    cause = re.sub(rf"^{re.escape(name)}(, line -?\d+)?: ", "", str(error))
                    filled = (at for at in starts[:-1] if lines[at].strip())
                    whole.rejected += (f"{place(at)}: {cause}" for at in filled)

        start = titles if first_line == 1 and chunk[:256] == (opening or chunk)[:256] else 0
        if plain := self._plain_text(*part(start, len(lines))):
            whole.extend(plain)
        else:
            starts = [start]
            for line, cells in self._records(lines[start:], separator):
                starts.append(start + line)
                if is_header(cells, self.rules, first=False):
                    take(starts)
                    header, starts = lines[start + line], [start + line + 1]
                    whole.header = header.decode()
            take([*starts, len(lines)])
        whole.rejected.sort(key=lambda why: (why.find(": ", len(name)), why))
        return whole

    def whole(self, data: bytes) -> int:
        """Return how many of the first bytes of a growing file's tail are complete records."""
        return whole_records(data, self.rules)

    def _under(self, given: dict[str, Any], progress: Progress = SILENT) -> Options:
        """Return the index's flags under those given. Its rules stand in for its --columns."""
        given = {name: value for name, value in given.items() if value}
        clock, flags = self.clock, self.rules.flags | {"columns": None} | given
        if self.rules.unsettled:  # Its clock only stands in, but for the resolution.
            return Options.of(**flags, progress=progress, earlier=self.rules, log=Log(clock))
        form = flags.get("time_format") or self.rules.time_format
        if given.get("time_unit", clock.unit) != clock.unit:
            raise InputError(f"The index counts in {clock.unit}. Leave out --time-unit.")
        flags["time_format"] = None if form == "packed" else form
        flags["timezone"] = given.get("timezone", clock.timezone)
        earlier = replace(self.rules, width=0, database=True) if "sql" in given else self.rules
        log = Log(clock, self._span, form or "", "time_unit" in given)
        return Options.of(**flags, progress=progress, earlier=earlier, log=log)

    def _read_top(self, opening: bytes) -> tuple[bytes | None, int, bytes, int]:
        """Return a file's separator (None for JSON), width and header, and the lines up to that."""
        options = self._options.for_piece(Piece(str, rejected=[]))
        lines = decoded_lines(opening, options)[:_HEADER_LINES]
        top = b"\n".join([*lines, b""])
        if JSON.match(top):
            return None, 0, b"", 0
        separator = find_separator(top, options)
        found = self._records(lines, separator)
        for at, (line, cells) in enumerate(found):
            if is_header(cells, self.rules, first=at == 0):
                return separator, len(cells), lines[line], line + 1
            if len(cells) >= 3 and at and len(cells) == len(found[at - 1][1]):
                break  # Rows have begun, so a header below them is a new one.
        is_bare = all(len(cells) <= 3 for _, cells in found)
        return separator, 3 if is_bare else max(self.rules.width, 3), b"", 0

    def _records(self, lines: list[bytes], separator: bytes | None) -> list[Record]:
        if separator is None:
            return [Record(at, []) for at in range(len(lines))]
        return records(b"\n".join(lines), separator, self._options.quote)

    def _plain_text(self, text: bytes, piece: Piece) -> Batch | None:
        if text.startswith(b"{"):
            return self._plain(pick_plain(parse_plain(text), self.rules), piece)
        if not piece.separator or self._options.quote or text.startswith(b"["):
            return None
        return self._plain(split_plain(text, piece.separator, piece.width, self.rules), piece)

    def _plain(self, triples: Triples | None, piece: Piece, trimmed: bool = True) -> Batch | None:
        if not triples or self._options.sql or self._options.split or self.rules.unsettled:
            return None
        (*sides, times), names, top, width = triples
        if (by := self.rules.by) and (by["role"] is not None or width > 3):
            return None  # The rows say which segment they belong to.
        left, right = (plain_ids(side, trimmed and not self._options.verbatim) for side in sides)
        null = set(self._options.null)
        if not left or not right or (null and null & {*left, *right, *map(_time, times)}):
            return None
        options = self._options.for_piece(piece, batch := Batch(left, right, labels=names[:2]))
        batch.ticks, faults = read_later_times(times, options, lambda at: piece.locate(top + at))
        batch.date_order = _settled_order(options)
        return None if faults else batch

    def _read(self, text: bytes, name: str, piece: Piece) -> Batch:
        options = self._options.for_piece(piece, batch := Batch())
        with suppress(NoRowsError):
            if piece.separator is None and (piece.rejected is not None or JSON.match(text)):
                table = read_json_lines(_without_arrays(text), name, options)
            else:
                table = read_delimited(text, name, options)
            record_columns(table, options.settled)
            _fill(batch, table.cells, table.locate, options, True)
        return batch


def _fill(
    batch: Batch, columns: Sequence[pl.Series], locate: Locate, options: Options, from_file: bool
) -> Batch:
    """Put three columns into a batch, as a build puts them into edges."""
    columns, locate = own_rows(columns, options, locate)
    if columns[2].is_empty():
        return batch
    sides, (time,), locate, _ = filled_rows(columns, options, locate, from_file)
    if time.is_empty():
        return batch
    if options.earlier and options.earlier.unsettled:
        ticks, reasons, batch.settlement = read_first_times(time, options)
        if batch.settlement:
            settled = replace(options, log=Log(batch.settlement.clock))
            warn_of_future(time, ticks, reasons, settled, locate)
    else:
        ticks, reasons = read_later_times(time, options, locate)
    faults = {row: f"cannot read {quoted(time[row])} {why}" for row, why in reasons.items()}
    for codes, texts in sides:
        is_long = (texts.str.len_bytes() > limits.LATER_ID_BYTES).to_numpy()[codes]
        cause = f"an id has more than {limits.LATER_ID_BYTES:,} bytes. Shorten it."
        faults |= dict.fromkeys(np.flatnonzero(is_long).tolist(), cause)
    if options.log and options.piece and options.piece.rejected is None:  # A sender has no flags.
        remedy = f"Write it {'in ISO 8601' if options.log.clock.calendar else 'as a plain number'}."
        faults = {row: _FLAG_REMEDY.sub(remedy, faults[row]) for row in sorted(faults)[:1]}
    options.refuse(f"{locate(row)}: {faults[row]}" for row in sorted(faults))
    kept = np.delete(np.arange(len(ticks)), list(faults))
    batch.left, batch.right = (
        np.array(texts.to_list(), object)[codes[kept]].tolist() for codes, texts in sides
    )
    batch.ticks, batch.labels = ticks[kept], (columns[0].name, columns[1].name)
    batch.date_order = None if batch.settlement else _settled_order(options)
    return batch


def _settled_order(options: Options) -> str | None:
    order = options.settled.time_format
    return order if order in DATE_ORDERS and options.log and not options.log.form else None


def _id(cell: Any, row: int, may_list: bool) -> Any:
    if may_list and isinstance(cell, list | tuple):
        return [_id(item, row, False) for item in cell]
    if isinstance(cell, float) and abs(cell) >= 2**53:
        cause = ": so large a number may be rounded. Give it as text"
    elif isinstance(cell, bool | list | tuple | dict):
        cause = ". Give a text or a number"
    elif isinstance(cell, str) and re.search("[\ud800-\udfff]", cell):
        cause = ": it holds half of a surrogate pair"
    elif cell is None or cell != cell:
        return ""
    else:
        return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    raise InputError(f"events[{row}]: cannot read {quoted(cell)} as an id{cause}.")


def _time(cell: Any) -> str:
    if isinstance(cell, list | tuple | dict):
        return quoted(cell)[1:-1]
    return "" if cell is None or cell != cell else str(cell).strip()


def _objects(body: bytes) -> list[Any] | None:
    """Return the rows of a body that is one JSON value."""
    body = body.removeprefix(codecs.BOM_UTF8).lstrip()
    with suppress(UnicodeError):
        value = parse_line(body.decode().rstrip()) if body.startswith((b"{", b"[")) else None
        if isinstance(value, dict):
            return value["events"] if isinstance(value.get("events"), list) else [value]
        if isinstance(value, list):
            return value if all(isinstance(each, dict | list) for each in value) else [value]
    return None


def _as_lines(rows: list[Any], name: str) -> bytes:
    try:
        return b"".join(json.dumps(row).encode() + b"\n" for row in rows)
    except RecursionError:
        raise InputError(f"{name}: nested over {limits.JSON_DEPTH} deep. Flatten it.") from None


def _without_arrays(text: bytes) -> bytes:
    """Rewrite each line that is [left, right, time] as an object."""

    def named(line: re.Match[bytes]) -> bytes:
        if len(row := parse_line(line[1].decode()) or ()) != 3:
            return line[0]
        return _as_lines([dict(zip(PLAIN_NAMES, row, strict=True))], "A row").rstrip()

    return re.sub(rb"(?m)^ *(\[.*\]) *$", named, text)
