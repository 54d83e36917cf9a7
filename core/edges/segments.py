"""Rows by their segment: numbered for a build, and checked when they join one later.

A value is read as an id is. So padding is no part of it, and --null can say that it is missing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from core.arrays import Array
from core.edges.columns.segment import check_count
from core.edges.doubts import warn_of_doubtful_ids
from core.edges.edges import Segments
from core.edges.faults import counted, quoted
from core.edges.formats.selection import Locate
from core.edges.ids import Coded, code_ids, settle
from core.edges.options import Options
from core.errors import InputError


class Valued(NamedTuple):
    """The rows that have a value, with their own numbers as a fourth column."""

    columns: list[pl.Series]
    locate: Locate
    codes: Array
    values: list[str]

    def segments(self, origins: Array) -> Segments:
        """Describe the events that came from the rows of these numbers."""
        is_lost = np.ones(len(self.codes), np.bool_)
        is_lost[origins] = False
        skipped = np.bincount(self.codes[is_lost], minlength=len(self.values))
        return Segments(self.codes[origins], self.values, skipped.tolist())


def valued(columns: Sequence[pl.Series], options: Options, locate: Locate, trimmed: bool) -> Valued:
    """Take left, right, time and value. Leave out the rows without a value, and say so."""
    *rows, cells = columns
    label, (codes, texts) = (options.settled.by or {})["column"], code_ids(cells, trimmed)
    is_blank = texts.is_in(["", *options.null])
    check_count(texts.filter(~is_blank).n_unique(), label)
    if (missing := is_blank.to_numpy()[codes]).all():
        raise InputError(f"No row has a value of {quoted(label)}. Give --by another column.")
    if len(lost := _filled_among(rows, missing)):
        options.progress.warn(
            f"Skipped {counted(len(lost), 'row')} with no value of {quoted(label)} (the first: "
            f"{locate(int(lost[0]))}). To keep them, give them one with COALESCE in --sql."
        )
    rows, locate = _without(rows, missing, locate)
    ids = Coded(codes[~missing], texts)
    if not cells.dtype.is_numeric():
        warn_of_doubtful_ids(ids, label, options)
    codes, names = settle(ids)
    numbers = pl.int_range(len(codes), dtype=pl.UInt32, eager=True)
    return Valued([*rows, numbers], locate, codes, names.names(np.arange(names.size)))


def own_rows(
    columns: Sequence[pl.Series], options: Options, locate: Locate
) -> tuple[Sequence[pl.Series], Locate]:
    """Return the left, right and time of those later rows that belong in the index.

    A file may hold the rows of every segment. A request names its index, so there a row of another
    is a mistake.
    """
    rules, rows = options.earlier, columns[:3]
    if not rules or not rules.by or "value" not in rules.by:
        return rows, locate
    role, own = rules.by["role"], rules.by["value"]
    if role is None and len(columns) == 3:
        return rows, locate
    trimmed = rules.trimmed and not options.verbatim
    codes, texts = code_ids(columns[3 if role is None else role], trimmed)
    is_foreign = (texts != own).to_numpy()[codes]
    if len(others := _filled_among(rows, is_foreign)):
        first = int(others[0])
        found = f"{quoted(rules.by['column'])} is {quoted(texts[int(codes[first])])}"
        cause = f"{locate(first)}: {found}, and this index is the segment {quoted(own)}."
        if options.piece and options.piece.rejected is None:
            raise InputError(f"{cause} Send each row to its own segment.")
        options.progress.warn(f"{cause} Left out {counted(len(others), 'such row')}.")
    return _without(rows, is_foreign, locate)


def _filled_among(rows: Sequence[pl.Series], marked: Array) -> Array:
    """Return the marked rows that are not blank lines."""
    places = np.flatnonzero(marked)
    return places[~np.all([column.gather(places).is_null().to_numpy() for column in rows], axis=0)]


def _without(
    rows: Sequence[pl.Series], marked: Array, locate: Locate
) -> tuple[list[pl.Series], Locate]:
    if not marked.any():
        return list(rows), locate
    kept = np.flatnonzero(~marked)
    return [column.gather(kept) for column in rows], lambda row: locate(int(kept[row]))
