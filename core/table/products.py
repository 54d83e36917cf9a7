"""Tabulate (D - 1)·S, where D and S are sums of signed points.

A point of D and a point of S are both inside a window when (their first opening, their last
closing) is, so the product has the two weights' product there. Short lists are simply paired.
Long ones are swept, at one vector pass over the cells for each cell that D occupies and a constant
for each point, however many pairs there are. A pair that opens with D's point falls in a row of
the table. One that only closes with it falls in a column, and columns are kept in a second
triangle so that they are contiguous too.

D and S count edges, so they and their differences fit in 32 bits.
"""

from typing import NamedTuple

import numpy as np

from core.jit import Array, inline, kernel, prefetch, signed, unsigned
from core.table.degrees import CLOSING, OPENING, closing, opening, sort_by_cell, weight_of
from core.table.triangle import entry_count, row_base

# A pair's scattered write takes about as long as sweeping this many cells.
_PAIR_COST = 8
# So does sorting a point and adding it to the sweep, and setting up a sweep, for each cell.
_POINT_COST, _SETUP_COST = 20, 8
_AHEAD = 48  # how many points ahead a sweep fetches the table's entries


class Products(NamedTuple):
    """One thread's sums, and its room to work."""

    rows: Array  # a table's weights
    columns: Array  # more of them, column by column
    spare: Array  # int64: room to sort the points of S
    free: Array  # int64 by cell, for sorting
    swept: Array  # int32 by cell: the weight of S's points so far that have their far end there
    inside: Array  # int32 by cell: D - 1, from the sweep up to there


def new_products(cells: int, entry: np.dtype[np.unsignedinteger], most_points: int) -> Products:
    return Products(
        np.zeros(entry_count(cells), entry),
        np.zeros(entry_count(cells), entry),
        np.empty(most_points, np.int64),
        np.empty(cells, np.int64),
        np.empty(cells, np.int32),
        np.empty(cells, np.int32),
    )


@inline
def pairing_cost(d_points: int, s_points: int) -> int:
    return _PAIR_COST * (d_points + 1) * s_points


@inline
def sweeping_cost(d_points: int, d_cells: int, s_points: int, cells: int) -> int:
    return (d_cells + _SETUP_COST) * cells + _POINT_COST * (d_points + s_points)


@kernel
def add_product(d: Array, s: Array, products: Products) -> None:
    """Add the product's weights. `d` is ordered by (opening, closing), with no point twice."""
    cells, d_cells = len(products.free), 0
    for packed in d:
        d_cells += opening(packed) == closing(packed)
    if pairing_cost(len(d), len(s)) <= sweeping_cost(len(d), d_cells, len(s), cells):
        _pair(d, s, products.rows, cells)
        return
    low, high = opening(d[0]), closing(d[-1])
    for at in range(len(s)):
        low, high = min(low, opening(s[at])), max(high, closing(s[at]))
    _sweep_rows(d, sort_by_cell(s, OPENING, products.spare, products.free), high, products)
    d = sort_by_cell(d, CLOSING, np.empty_like(d), products.free)
    _sweep_columns(d, sort_by_cell(s, CLOSING, products.spare, products.free), low, products)


@inline
def _pair(d: Array, s: Array, table: Array, cells: int) -> None:
    for other in s:
        table[unsigned(row_base(cells, opening(other)) + closing(other))] -= weight_of(other)
    for one in d:
        for other in s:
            row, column = min(opening(one), opening(other)), max(closing(one), closing(other))
            table[unsigned(row_base(cells, row) + column)] += weight_of(one) * weight_of(other)


@inline
def _sweep_rows(d: Array, s: Array, high: int, products: Products) -> None:
    """Add the pairs in which D's point opens first or lies within S's, from the last row up."""
    table, swept, inside = products.rows, products.swept, products.inside
    cells = len(swept)
    swept[:], inside[:] = 0, -1
    d_stop, s_stop = len(d), len(s)
    while True:
        row = opening(d[d_stop - 1]) if d_stop else 0
        while s_stop and opening(s[unsigned(s_stop - 1)]) >= row:
            s_stop -= 1
            other, later = s[unsigned(s_stop)], s[unsigned(max(s_stop - _AHEAD, 0))]
            prefetch(table, row_base(cells, opening(later)) + closing(later))
            at = unsigned(row_base(cells, opening(other)) + closing(other))
            table[at] += weight_of(other) * inside[unsigned(closing(other))]
            swept[unsigned(closing(other))] += weight_of(other)
        if d_stop == 0:
            return
        d_first = d_stop - 1
        while d_first and opening(d[unsigned(d_first - 1)]) == row:
            d_first -= 1

        base, factor, within = row_base(cells, row), np.int32(0), np.int32(0)
        for place in range(d_first, d_stop):
            one = d[unsigned(place)]
            table[unsigned(base + closing(one))] += weight_of(one) * within
            factor = np.int32(factor + weight_of(one))
            if factor == 0:  # Every edge of this cell comes again, so the rest of the row is zero.
                break
            stop = closing(d[unsigned(place + 1)]) if place + 1 < d_stop else high + 1
            for column in range(unsigned(closing(one)), unsigned(stop)):
                table[unsigned(base) + column] += signed(factor) * signed(swept[column])
                inside[column] += factor
                within = np.int32(within + swept[column])
        d_stop = d_first


@inline
def _sweep_columns(d: Array, s: Array, low: int, products: Products) -> None:
    """Add the pairs in which S's point both opens and closes before D's, from the first column."""
    table, swept = products.columns, products.swept
    swept[:] = 0
    d_first = s_first = 0
    while d_first < len(d):
        column = closing(d[unsigned(d_first)])
        while s_first < len(s) and closing(s[unsigned(s_first)]) < column:
            swept[unsigned(opening(s[unsigned(s_first)]))] += weight_of(s[unsigned(s_first)])
            s_first += 1
        d_stop = d_first + 1
        while d_stop < len(d) and closing(d[unsigned(d_stop)]) == column:
            d_stop += 1

        base, factor = column * (column + 1) // 2, np.int32(0)
        for place in range(d_stop - 1, d_first - 1, -1):
            factor = np.int32(factor + weight_of(d[unsigned(place)]))
            if factor == 0:
                break
            first = opening(d[unsigned(place - 1)]) if place > d_first else low
            for row in range(unsigned(first), unsigned(opening(d[unsigned(place)]))):
                table[unsigned(base) + row] += signed(factor) * signed(swept[row])
        d_first = d_stop


@kernel
def add_columns(table: Array, columns: Array, cells: int) -> None:
    """Add a triangle that is stored by column to one stored by row, a cache line at a time."""
    for band in range(0, cells, 16):
        for column in range(band, cells):
            base = column * (column + 1) // 2
            for row in range(band, min(band + 16, column + 1)):
                table[unsigned(row_base(cells, row) + column)] += columns[unsigned(base + row)]
