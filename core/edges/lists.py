"""Cells that hold several ids. Each id makes a row of its own."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from core.edges.faults import quoted
from core.edges.formats import limits
from core.edges.formats.selection import Locate
from core.edges.ids import as_text
from core.edges.options import Options
from core.errors import InputError

_BRACKETED = r"^\s*(?:\[(.*)\]|\{(.*)\})\s*$"  # as Python, JSON and PostgreSQL write lists


def exploded(
    columns: Sequence[pl.Series], options: Options, locate: Locate
) -> tuple[list[pl.Series], Locate]:
    """Give each item of a list, or of a cell cut at --split, the rest of its row."""
    columns = list(columns)
    if options.split:
        options.settled.split_sides = _sides_to_split(columns, options.split, options)
        for side in options.settled.split_sides:
            columns[side] = _cut(columns[side].cast(pl.String), options.split)
    listed = [str(side) for side in (0, 1) if columns[side].dtype in (pl.List, pl.Array)]
    if not listed:
        return columns, locate
    options.settled.listed = True
    _check_size(columns, options, locate)
    rows = pl.DataFrame({str(at): each for at, each in enumerate(columns)}).with_row_index()
    for name in listed:
        rows = rows.explode(name, empty_as_null=True)
    origins = rows["index"]
    single = [rows[str(at)].alias(each.name) for at, each in enumerate(columns)]
    return single, lambda row: locate(origins[row])


def _check_size(columns: list[pl.Series], options: Options, locate: Locate) -> None:
    """Two lists in a row make their product, so count the events before making any."""
    lists = [each.arr.to_list() if each.dtype == pl.Array else each for each in columns]
    ones = np.ones(len(lists[0]))
    counts = [
        each.list.len().fill_null(1).to_numpy().clip(1) * ones if each.dtype == pl.List else ones
        for each in lists
    ]
    events, size = counts[0] * counts[1], 0.0
    for cells, count in zip(lists, counts, strict=True) if options.piece else ():
        texts = cells.list.join("") if cells.dtype == pl.List(pl.String) else as_text(cells)
        size += (texts.str.len_bytes().fill_null(0).to_numpy() * events / count).sum()
    ids, total = (counts[0] + counts[1]).sum(), events.sum()
    most = limits.PIECE_EVENTS if options.piece else max(limits.FILE_EVENTS, 100 * ids)
    if total > most or size > limits.PIECE_BYTES:
        limit = f"{most:,.0f} events" if total > most else f"{limits.PIECE_BYTES // 2**20} MiB"
        raise InputError(
            f"{locate(int(events.argmax()))}: with this row's, the lists of ids make {total:,.0f} "
            f"events, over the limit of {limit}. Leave out the longest lists, or give fewer rows."
        )


def _sides_to_split(columns: list[pl.Series], mark: str, options: Options) -> list[int]:
    """Split the authors, but not the odd title that has a semicolon too."""
    if options.earlier and options.earlier.split_sides is not None:
        return options.earlier.split_sides
    texts = [side for side in (0, 1) if columns[side].dtype in (pl.String, pl.Categorical)]
    cells = {side: columns[side].cast(pl.String) for side in texts}
    marked = {side: int(cells[side].str.contains(mark, literal=True).sum()) for side in texts}
    if not any(marked.values()):
        options.progress.warn(f"No id holds {quoted(mark)}, so --split changes nothing.")
        return texts
    sides = [side for side in texts if 3 * marked[side] >= max(marked.values())]
    if sum(map(bool, marked.values())) == 2:
        if len(sides) == 2:
            sides = [side for side in sides if _parts_recur(cells[side], mark)] or sides
        other = 1 - sides[0] if len(sides) == 1 else min(sides, key=marked.__getitem__)
        options.progress.warn(
            f"Both id columns hold {quoted(mark)}, and {quoted(columns[other].name)} is "
            f"{'split too' if len(sides) == 2 else 'kept whole'}. To choose, leave out --split "
            f"and use STRING_TO_ARRAY(column, '{mark}') in --sql."
        )
    return sides


def _parts_recur(cells: pl.Series, mark: str) -> bool:
    """An author comes again in other company, but half a title does not."""
    return bool(_cut(cells.unique(), mark).explode(empty_as_null=False).is_duplicated().any())


def _cut(cells: pl.Series, mark: str) -> pl.Series:
    item = pl.element().str.strip_chars()
    if cells.filter(cells != "").str.contains(_BRACKETED).all():
        cells, item = cells.str.replace(_BRACKETED, "$1$2"), item.str.strip_chars("'\"")
    return cells.str.split(mark).list.eval(item.filter(item != ""))
