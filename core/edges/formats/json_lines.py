"""JSON Lines: one object a line. Numbers are kept as they are written."""

import json
import re
from collections.abc import Container, Iterator, Sequence
from functools import partial
from io import BytesIO
from itertools import accumulate, islice
from typing import Any

import polars as pl

from core.edges.columns.choice import PLAIN_NAMES, SAMPLE_ROWS
from core.edges.faults import POLARS_FAULTS, NoRowsError, damaged, listed, quoted
from core.edges.formats import limits
from core.edges.formats.selection import Locate, Selection, tabulate
from core.edges.options import Options
from core.errors import InputError

JSON = re.compile(
    rb"(?:\s++|(?:#|//).*+)*+"  # comments
    rb'(?:\{\s*"[^"\n]*"\s*:|\{\}\n|\[\s*(?:\{|\[\s*")|\[[^\[\]\n]*,[^\[\]\n]*\][ ,]*(?:\n|$))'
)

_KEY = r'([{,]\s*"(?:[^"\\]|\\.)*"\s*:\s*)'
# These get quotes: Polars reads a number through a float, which would round long ids and times.
_BARE_VALUE = r"(-?\d[\d.eE+-]*|true|false|-?Infinity)"
_LIST_ITEM = re.compile(rf'"(?:[^"\\]|\\.)*"|{_BARE_VALUE}')
_DEEPEST = 8
Schema = dict[str, pl.DataType]
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant={"NaN": None}.get)


def read_json_lines(text: bytes, name: str, options: Options) -> Selection:
    locate = partial(options.line, name)
    opening = [row for _, row in islice(_objects(text, locate), SAMPLE_ROWS)]
    # Keys that the index never used may be past counting.
    if (rules := options.earlier) and (rules.names or not rules.unsettled):
        used = " ".join([*rules.names, *(options.columns or ()), options.sql or "", *PLAIN_NAMES])
        if not any(map(str.isdecimal, options.columns or ())):
            first = list(islice(opening[0], limits.COLUMNS // 2)) if opening else []
            opening = [_pruned(row, used.casefold(), set(first)) for row in opening]
    limits.check_columns(len({key for row in opening for key in row}), name)
    schema = _fields(opening, _DEEPEST)
    if not schema:
        raise NoRowsError(f"{name} has no rows. Give one JSON object a line.")
    sample = pl.DataFrame(
        pl.Series(key, [_fitted(row.get(key), kind) for row in opening], kind)
        for key, kind in schema.items()
    )

    def load(positions: Sequence[int]) -> list[pl.Series]:
        wanted = {sample.columns[at]: sample.dtypes[at] for at in positions}
        return _decode(text, wanted, name, options)

    return tabulate(name, sample, load, locate, options)


def parse_line(line: str) -> Any:
    """Return a line's value, with its numbers as text, or None if it is not JSON."""
    try:
        value = _DECODER.decode(line)
        if "\\ud" in line or "\\uD" in line:  # Half of a surrogate pair is no text.
            json.dumps(value, ensure_ascii=False).encode()
        return value
    except (ValueError, RecursionError):
        return None


def _pruned(cell: Any, used: str, others: Container[str] = ()) -> Any:
    """Keep the keys that `used` mentions, and of the `others` any plain value."""
    if isinstance(cell, list):
        return [_pruned(item, used) for item in cell[:SAMPLE_ROWS]]
    if not isinstance(cell, dict):
        return cell
    words = {key: key.strip().casefold() in used or key == "$date" for key in cell}
    return {
        key: _pruned(value, used) if words[key] else None if _nests(value) else value
        for key, value in cell.items()
        if words[key] or key in others
    }


def _decode(text: bytes, schema: Schema, name: str, options: Options) -> list[pl.Series]:
    locate = partial(options.line, name)
    lines = pl.read_lines(text).to_series().str.strip_chars().str.replace(r"^(#.*|//.*)?$", "{}")
    for at in (lines.str.count_matches(r"[\[{]") > limits.JSON_DEPTH).arg_true():
        _check_depth(lines[at].encode(), locate(at))
    lines = lines.str.replace_all(_KEY + _BARE_VALUE, '$1"$2"')
    if b"NaN" in text:  # Python writes it for a missing value.
        lines = lines.str.replace_all(_KEY + "NaN", "${1}null")
    if "List" in str(schema) and lines.str.contains(r"[\[,]\s*-?\d").any():
        lines = pl.Series(
            _LIST_ITEM.sub(lambda item: f'"{item[1]}"' if item[1] else item[0], line)
            for line in lines
        )
    try:
        rows = lines.str.json_decode(pl.Struct(schema)).struct.unnest()
    except POLARS_FAULTS as error:
        for at, row in _objects(text, locate):  # Polars does not say which line is at fault.
            for key, kind in schema.items():
                if (cell := row.get(key)) is not None and _nests(cell) != kind.is_nested():
                    held = "a list or an object" if _nests(cell) else "a single value"
                    raise InputError(
                        f"{locate(at)}: {quoted(key)} holds {held}, unlike the rows "
                        "above. Give it one shape, or choose other keys with --columns."
                    ) from None
        raise damaged(name, "JSON Lines", error) from None
    # Without this, an object of another kind would pass for a blank line.
    strange = rows.select(pl.all_horizontal(pl.all().is_null())).to_series() & (lines != "{}")
    if strange.any() and not options.sql and "" not in options.null:
        lack, found = f"none of {listed(list(schema))} is there.", strange.arg_true()
        if options.piece:
            options.refuse(f"{locate(at)}: {lack} Add them, or drop the row." for at in found)
        else:
            options.progress.warn(f"{locate(found[0])}: {lack} Lines so skipped: {len(found):,}.")
    return rows.get_columns()


def _nests(cell: object) -> bool:
    return isinstance(cell, dict | list)


def _fields(objects: list[dict[str, Any]], depth: int) -> Schema:
    keys = islice({key: None for each in objects for key in each}, limits.COLUMNS)
    return {key: _type([each.get(key) for each in objects], depth - 1) for key in keys}


def _type(cells: list[Any], depth: int) -> pl.DataType:
    """Take a key's shape from the first row that has it."""
    first = next((cell for cell in cells if cell is not None), None)
    alike: list[Any] = [cell for cell in cells if type(cell) is type(first)]
    if depth and isinstance(first, dict) and any(alike):
        return pl.Struct(_fields(alike, depth))
    if depth and isinstance(first, list):
        return pl.List(_type([item for cell in alike for item in cell], depth - 1))
    return pl.String()


def _fitted(cell: Any, kind: Any) -> Any:
    if kind == pl.String:
        return None if cell is None else str(cell)
    if kind == pl.List:
        return [_fitted(item, kind.inner) for item in cell] if isinstance(cell, list) else None
    found = cell if isinstance(cell, dict) else {}
    return {field.name: _fitted(found.get(field.name), field.dtype) for field in kind.fields}


def _objects(text: bytes, locate: Locate) -> Iterator[tuple[int, dict[str, Any]]]:
    for at, line in enumerate(BytesIO(text)):
        if line.strip() and not line.lstrip().startswith((b"#", b"//")):
            _check_depth(line, locate(at))
            if not isinstance(row := parse_line(line.decode()), dict):
                raise InputError(
                    f"{locate(at)}: {quoted(line.decode().strip())} is not one whole JSON "
                    "object. JSON Lines has one a line; jq -c '.[]' makes that of an array."
                )
            yield at, row


def _check_depth(line: bytes, place: str) -> None:
    if line.count(b"[") + line.count(b"{") > limits.JSON_DEPTH:
        marks = re.sub(rb'"(?:[^"\\]|\\.)*+"?|[^][{}"]+', b"", line)
        depths = accumulate(1 if mark in b"[{" else -1 for mark in marks)
        if max(depths, default=0) > limits.JSON_DEPTH:
            raise InputError(f"{place}: nested over {limits.JSON_DEPTH} deep. Flatten it.")
