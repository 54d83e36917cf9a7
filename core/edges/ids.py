"""A column of ids as codes into its distinct texts.

Rows are touched only to find the distinct values and to renumber. Trimming, the search for blanks
and the sort all work on the distinct values.
"""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import polars as pl

from core.edges.names import Names
from core.errors import InputError
from core.jit import Array, frozen, kernel, prefetch, signed, unsigned

_LOOK_AHEAD = 16


class Coded(NamedTuple):
    """Row i holds `texts[codes[i]]`. A text may be empty, repeated or unused."""

    codes: Array
    texts: pl.Series


def code_column(column: pl.Series) -> Coded:
    """Code a column of any scalar type. A missing value becomes the empty text."""
    is_narrow = column.dtype.is_integer() and column.dtype not in (pl.Int128, pl.UInt128)
    if is_narrow and not column.has_nulls():
        numbers = column.to_numpy()
        if numbers.min() >= 0 and numbers.max() < 2 * len(numbers):
            used = np.zeros(int(numbers.max()) + 1, np.bool_)
            used[numbers] = True
            codes = np.cumsum(used, dtype=np.uint32) - np.uint32(1)
            return Coded(codes[numbers], pl.Series(np.flatnonzero(used)).cast(pl.String))
    if not column.dtype.is_numeric():
        column = as_text(column)
    codes, values = distinct(column)
    return Coded(codes, as_text(values).fill_null(""))


def code_ids(column: pl.Series, trimmed: bool) -> Coded:
    """Padding, and the way that an accent is encoded, are accidents of how a file was saved."""
    codes, texts = code_column(column)
    return Coded(codes, texts.str.strip_chars().str.normalize("NFC") if trimmed else texts)


def distinct(column: pl.Series) -> tuple[Array, pl.Series]:
    """Return each row's code, and the distinct values in the order that they first appear."""
    # Several times faster than a cast to Categorical. Two values that share a hash are noticed.
    for seed in count():
        codes, firsts = _number(frozen(column.hash(seed).to_numpy()))
        values = column.gather(firsts)
        if values.gather(codes).eq_missing(column).all():
            break
    return codes, values


@kernel
def _number(hashes: Array) -> tuple[Array, Array]:
    """Number the hashes as they first appear. Return each row's number and each number's row."""
    codes, firsts = np.empty(len(hashes), np.uint32), np.empty(len(hashes), np.uint32)
    found, row, slots = 0, 0, 256
    while row < len(hashes):
        # Open addressing, at most half full. A slot is a hash and its number + 1, side by side.
        table, mask = np.zeros(2 * slots, np.uint64), unsigned(2 * slots - 2)
        for code in range(found):
            at = hashes[firsts[code]] & mask
            while table[at + unsigned(1)]:
                at = (at + unsigned(2)) & mask
            table[at], table[at + unsigned(1)] = hashes[firsts[code]], code + 1
        while row < len(hashes) and 2 * found < slots:
            prefetch(table, signed(hashes[min(row + _LOOK_AHEAD, len(hashes) - 1)] & mask))
            at = hashes[row] & mask
            while table[at + unsigned(1)] and table[at] != hashes[row]:
                at = (at + unsigned(2)) & mask
            if not table[at + unsigned(1)]:
                firsts[found] = row
                found += 1
                table[at], table[at + unsigned(1)] = hashes[row], found
            codes[row] = table[at + unsigned(1)] - unsigned(1)
            row += 1
        slots *= 4
    return codes, firsts[:found].copy()


def as_text(column: pl.Series) -> pl.Series:
    """Write ids as a text file would. Whole floats lose the ".0" that a data frame gave them."""
    if column.dtype.is_float():
        column = column.fill_nan(None)
        if (column.abs() >= (2**53 if column.dtype == pl.Float64 else 2**24)).any():
            raise InputError(
                f'Column "{column.name}" holds ids as floating-point numbers too large to be '
                "exact. Store them as text or as integers."
            )
        return column.cast(pl.String).str.strip_suffix(".0")
    if isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone:
        column = column.dt.convert_time_zone("UTC")  # Polars may not know the zone.
    if column.dtype == pl.Binary:
        try:
            return column.cast(pl.String)
        except pl.exceptions.PolarsError:
            return column.bin.encode("hex")
    if column.dtype.is_nested() or column.dtype == pl.Object:
        raise InputError(
            f'Column "{column.name}" holds {column.dtype} values. Give one text or number a row.'
        )
    return column.cast(pl.String)


def stack(parts: Sequence[pl.Series]) -> pl.Series:
    """Join pieces of one column, as text where their types differ."""
    if len({part.dtype for part in parts}) > 1:
        listed = any(part.dtype in (pl.List, pl.Array) for part in parts)
        parts = [part.cast(pl.List(pl.String)) if listed else as_text(part) for part in parts]
    return pl.concat([part.alias(parts[0].name) for part in parts])


def settle(ids: Coded) -> tuple[Array, Names]:
    """Return the rows as positions among the distinct texts in use, in byte order."""
    used = np.zeros(len(ids.texts), np.bool_)
    used[ids.codes] = True
    kept = np.flatnonzero(used)
    order = kept[ids.texts.gather(kept).arg_sort().to_numpy()]
    texts = ids.texts.gather(order)
    fresh = texts.ne_missing(texts.shift())
    positions = np.empty(len(used), np.uint32)
    positions[order] = np.cumsum(fresh.to_numpy()) - 1
    return positions[ids.codes], _names(texts.filter(fresh))


def _names(texts: pl.Series) -> Names:
    offsets = np.zeros(len(texts) + 1, np.int64)
    np.cumsum(texts.str.len_bytes().to_numpy(), dtype=np.int64, out=offsets[1:])
    return Names(offsets, np.frombuffer(texts.str.join("").cast(pl.Binary).item(), np.uint8))
