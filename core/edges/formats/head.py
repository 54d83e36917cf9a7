"""A delimited file's separator, header and first row, found from its opening lines."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from statistics import mode
from typing import NamedTuple

import polars as pl

from core.edges.columns.choice import unique_names
from core.edges.columns.kinds import Kind, columns_of, names_a_time, role_of
from core.edges.faults import NULL_LIKE, NoRowsError, counted, quoted
from core.edges.formats import limits
from core.edges.formats.dialect import SEPARATORS, SPACED, SPACES, Record, records, regularise
from core.edges.options import Options, Rules
from core.edges.times.dates import resemble_dates

_OPENING = re.compile(rb"(?:[ \t,;]*+(?:[#%]++[ \t].*)?\n)*+(?:.*\n?){0,400}")
_OPENING_BYTES = 2**21
_TITLE_RECORDS = 30


class Head(NamedTuple):
    separator: bytes
    first_line: int  # of the rows, from 0
    named: bool  # whether the file has a header
    sample: pl.DataFrame  # the first rows, under the header's names
    titles: list[Record]
    unnamed: int = 0  # how many of the last columns the header does not reach
    comments: Sequence[bytes] = ()  # those above the first row that could be rows


def find_head(text: bytes, name: str, options: Options, separator: bytes | None) -> Head:
    opening = next(_OPENING.finditer(text, 0, _OPENING_BYTES))[0]
    if len(opening) == _OPENING_BYTES:
        opening = opening[: opening.rfind(b"\n")]
    if stated := re.match(rb'"?sep=([,;|\t])"?.*', opening):  # Excel's convention
        separator, opening = stated[1], opening[stated.end() :]
    separator = separator or find_separator(opening, options)
    found, rules = _filled_records(opening, separator, options), options.earlier
    if rules and (options.piece or all(is_header(each.cells, rules) for each in found)):
        width = options.piece.width if options.piece else 0
        return _as_before(found, separator, width, rules, name)
    if not found:
        raise NoRowsError(f"{name} has no rows. Give one a line: a left id, a right id and a time.")
    limits.check_columns(max(_filled_width(record) for record in found), name)
    kinds = [column.kind for column in columns_of(_frame(_body(found)))]
    timely = [at for at, kind in enumerate(kinds) if kind == max(kinds) > Kind.TEXT]
    header = _find_header(found, timely, kinds, options)
    if header is None and len(found) == 1 and len(kinds) >= 3 and not timely:
        header = None if re.search(r"\d", " ".join(found[0].cells)) else 0
    if header is None:
        titles = list(takewhile(lambda record: _is_title(record, found, timely), found[:-1]))
        rows, names = found[len(titles) :], None
    else:
        titles, rows, names = found[:header], found[header + 1 :], found[header].cells
        if not rows:
            remedy = "Export it again with its rows, or give papilio build --allow-empty."
            message = f"{name} has a header but no rows. {remedy}"
            raise NoRowsError(message, names, separator.decode())
    above = opening.split(b"\n")[: rows[0].line]
    names = names or _commented_header(above, separator, kinds)
    usual, unnamed = mode(map(_filled_width, rows)), 0
    if names is None:
        width = max(usual, mode(len(row.cells) for row in rows))
        width = min(width, max(*map(_filled_width, rows), 3))
        sample = _frame(rows, [str(at + 1) for at in range(width)])
    else:
        if usual == len(kinds) == len(names) + 1 and _has_row_names(rows, names, kinds):
            if not _are_numbered(rows):
                options.progress.warn(
                    f"{name}: each row has one cell more than the header, and the first, such as "
                    f"{quoted(rows[0].cells[0])}, is dropped as a row's name. If it is part of an "
                    "id, put quotes around the id."
                )
            names = ["", *names]
        width = max(usual, _filled_width(Record(0, names)))
        unnamed = max(0, width - len(names))
        sample = _frame(rows, unique_names([*names[:width], *[""] * unnamed]))
    # A header of bare positions is what pandas writes for columns that have no names.
    named = names is not None and not all(cell.isdecimal() for cell in names)
    # Comments at the top of a log are no rows. Below a header, or before later rows, they may be.
    start = found[header].line + 1 if header is not None else 0 if rules else rows[0].line
    comments = regularise(b"\n".join(above[start:]), separator).comments
    return Head(separator, rows[0].line, named, sample, titles, unnamed, comments)


def is_header(cells: list[str], rules: Rules, *, first: bool = True) -> bool:
    """Tell a header from a row by itself. Below the `first` line, that takes more evidence."""
    if rules.header and [*filter(None, cells)] == [*filter(None, rules.header)]:
        return True
    if len(cells) < 3 or re.search(r"(?m)^[+-]?\d|\d{4}", "\n".join(cells)):
        return False
    sides = {name.casefold() for name in rules.names[:2] or ("left", "right")}
    if sides <= {cell.casefold() for cell in cells}:
        return True
    return any(map(names_a_time, cells)) and (first or sum(bool(role_of(c)) for c in cells) > 1)


def _as_before(found: list[Record], separator: bytes, width: int, rules: Rules, name: str) -> Head:
    """Read the head of a piece of a file, which has `width` columns if that is known."""
    limits.check_columns(max((len(record.cells) for record in found), default=0), name)
    named = bool(found) and is_header(found[0].cells, rules)
    rows = found[named:]
    usual = mode(len(row.cells) for row in rows) if rows else 3
    if named:
        names = found[0].cells
        names = ["", *names] if ["", *names] == rules.header and usual > len(names) else names
    else:
        width = width or (rules.width if usual > 3 else 0)
        names = [str(at + 1) for at in range(max(width, 3))]
    sample = _frame(rows, unique_names(names))
    return Head(separator, found[0].line + 1 if named else 0, named, sample, [])


def report_titles(head: Head, name: str, options: Options) -> None:
    if head.titles:
        first = " ".join(head.titles[0].cells).strip()
        options.progress.note(
            f"{name}: skipped {counted(len(head.titles), 'line')} above the table, "
            f"from {quoted(first)}."
        )
        last = head.titles[-1]
        if not head.named and _filled_width(last) >= 3 and not options.columns:
            options.progress.warn(
                f"{name}, line {last.line + 1}: read as a title, since the rows have another "
                "number of cells. If it is the header, name its columns with --columns."
            )


def _has_row_names(rows: list[Record], names: list[str], kinds: list[Kind]) -> bool:
    """R writes a name before each row, and none for it in the header. No two rows share one."""
    if len({row.cells[0] for row in rows}) < len(rows):
        return False
    timed = [(kinds[at], kinds[at + 1]) for at, name in enumerate(names) if names_a_time(name)]
    if any(shifted < in_place for in_place, shifted in timed):
        return False
    return _are_numbered(rows) or all(in_place < shifted for in_place, shifted in timed)


def _are_numbered(rows: list[Record]) -> bool:
    return all(row.cells[0] == str(at) for at, row in enumerate(rows, 1))


def find_separator(opening: bytes, options: Options) -> bytes:
    """Choose the index's, or one that gives a header over even rows, or best sets times apart."""
    marks = (m for m in SEPARATORS if (m in opening or m == SPACES) and m.decode() != options.quote)
    splits = {separator: _filled_records(opening, separator, options) for separator in marks}
    tables = {
        separator: found
        for separator, found in splits.items()
        if 2 * sum(len(each.cells) >= 3 for each in _body(found)) >= max(len(_body(found)), 1)
    }
    if options.piece and options.earlier:
        own = (options.earlier.separator or ",").encode()
        usual = [own, b","] if own.strip(b" ") else [b",", own]
        if not tables or not tables.keys().isdisjoint(usual):
            return next((each for each in usual if each in tables), own)
    if len(tables) > 1:
        return max(tables, key=lambda separator: _merit(separator, tables[separator]))
    return next(iter(tables or splits))


def _merit(separator: bytes, found: list[Record]) -> tuple[bool, int, int, bool, int]:
    strength, times = 0, 0
    for column in columns_of(_frame(_body(found))):
        if (kind := column.kind) > Kind.TEXT:
            digits = int(column.cells.str.contains(r"\d").sum())
            strength, times = max((strength, times), (1 + (kind >= Kind.STAMP), digits))
    alike = max(Counter(len(record.cells) for record in found).values())
    share = 100 * times // len(_body(found))
    marked = separator not in SPACED
    headed = marked and alike == len(found) and any(map(names_a_time, found[0].cells))
    return headed, strength, share, marked, alike


def _find_header(
    found: list[Record], timely: list[int], kinds: list[Kind], options: Options
) -> int | None:
    """Return the header's position: it stands above every full row, and holds no time."""
    width = min(3, max(map(_filled_width, found)))
    asked = {wanted.casefold() for wanted in options.columns or () if not wanted.isdecimal()}
    candidates = []
    for at, record in enumerate(found[:_TITLE_RECORDS]):
        cells = [cell for cell in record.cells if cell]
        if asked and asked <= {cell.casefold() for cell in cells}:
            return at
        if cells == list(map(str, range(len(kinds)))) and max(kinds) > Kind.NUMBER:
            return at
        if _holds_time(record, timely, options.null):
            if len(cells) >= width and len(cells) <= len(kinds):
                break
        elif len(cells) >= width or (len(record.cells) >= 3 and any(map(names_a_time, cells))):
            candidates.append(at)
    # A title can be as wide as the table, and can mention a time.
    called = [at for at in candidates if any(map(names_a_time, found[at].cells))]
    placed = [at for at in called if any(map(names_a_time, _cells_at(found[at], timely)))]
    fitting = [
        at
        for at in candidates
        if _filled_width(found[at]) == len(kinds) and not _holds_ids(at, found, timely)
    ]
    near = [at for at in called if abs(_filled_width(found[at]) - len(kinds)) <= 1]
    return next(iter(placed[::-1] or near or (timely and fitting) or called), None)


def _is_title(record: Record, found: list[Record], timely: list[int]) -> bool:
    """In a file with no header, tell a title from a row that lacks a cell."""
    filled = sum(map(bool, record.cells))
    if not timely:
        return filled < 2
    shaped = len(record.cells) == len(_body(found)[-1].cells) and filled >= 2
    return not shaped and not _holds_time(record, timely, ())


def _commented_header(lines: list[bytes], separator: bytes, kinds: list[Kind]) -> list[str] | None:
    """Read names from a comment just above the rows, as in "# user item time"."""
    above = b"\n".join(lines).rstrip().rpartition(b"\n")[2]
    if above.startswith((b"#", b"%")):
        for _, cells in records(above.lstrip(b"#% "), separator):
            pairs = zip(cells, kinds, strict=False)
            if len(cells) == len(kinds) and any(names_a_time(c) and kind for c, kind in pairs):
                return cells
    return None


def _holds_time(record: Record, timely: list[int], null: tuple[str, ...]) -> bool:
    """Say whether a time, even a faulty one, stands where the times do."""
    cells = _cells_at(record, timely)
    if any(re.match(r"[+\-−.]?\d", cell) or cell in (*NULL_LIKE, *null) for cell in cells):
        return True
    dated = [cell for cell in cells if re.search(r"\d", cell)]
    return bool(dated) and any(resemble_dates(pl.Series(dated)))


def _holds_ids(at: int, found: list[Record], timely: list[int]) -> bool:
    """Tell a first row whose time is faulty from a header: its ids are numbers, or come again."""
    others = [pair for pair in enumerate(found[at].cells) if pair[1] and pair[0] not in timely]
    below = {pair for record in found[at + 1 :] for pair in enumerate(record.cells)}
    return bool(others) and all(pair[1].isdecimal() or pair in below for pair in others)


def _cells_at(record: Record, positions: list[int]) -> list[str]:
    return [record.cells[at] for at in positions if at < len(record.cells)]


def _filled_records(text: bytes, separator: bytes, options: Options) -> list[Record]:
    """Leave out empty rows, and rules such as ---+---."""
    found = records(text, separator, options.quote)
    return [record for record in found if any(cell.strip("-=+:| ") for cell in record.cells)]


def _filled_width(record: Record) -> int:
    return max((at + 1 for at, cell in enumerate(record.cells) if cell), default=0)


def _body(found: list[Record]) -> list[Record]:
    """Return records that are clear of any title and header, and of a short footer."""
    rows = [record for record in found if len(record.cells) >= 3] or found
    last = rows[-1].line if rows else 0
    kept = [record for record in found if record.line <= last]
    return kept[min(len(kept) // 2, _TITLE_RECORDS) :]


def _frame(rows: list[Record], names: list[str] | None = None) -> pl.DataFrame:
    if names is None:
        names = list(map(str, range(min(max(map(_filled_width, rows)), limits.COLUMNS))))
    cells = [(row.cells + [""] * len(names))[: len(names)] for row in rows]
    return pl.DataFrame(cells, dict.fromkeys(names, pl.String), orient="row")
