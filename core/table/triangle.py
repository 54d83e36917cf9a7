"""The layout of a checkpoint table.

`cuts` are ranks, rising from 0 to the number of distinct times, and cell i is the ranks from
cuts[i] up to cuts[i + 1]. A table has one entry for each pair of cells i <= j, row by row. It is
built as the weight of the points that open in cell i and close in cell j, and then accumulated
into the total for the window of cells i to j. Entries are unsigned, and sums may wrap on the way.
"""

from collections.abc import Callable

import numpy as np

from core.jit import Array, inline, kernel, signed, unsigned


def entry_count(cells: int) -> int:
    return cells * (cells + 1) // 2


def entry_type(largest: int) -> np.dtype[np.unsignedinteger]:
    """Return the narrowest type of entry for a table whose totals reach `largest`."""
    return np.dtype(np.uint32 if largest < 2**32 else np.uint64)


def cell_of_each_rank(cuts: Array) -> Array:
    return np.repeat(np.arange(len(cuts) - 1, dtype=np.uint32), np.diff(cuts))


def tabulate_windows(count: Callable[[Array, Array], Array], cuts: Array, largest: int) -> Array:
    """Fill a table by asking `count` for the totals between ranks, a row at a time."""
    table, first = np.empty(entry_count(len(cuts) - 1), entry_type(largest)), 0
    for row, start in enumerate(cuts[:-1]):
        stops = cuts[row + 1 :].copy()
        table[first : first + len(stops)] = count(np.full_like(stops, start), stops)
        first += len(stops)
    return table


@inline
def row_base(cells: int, row: int) -> int:
    """Return the position from which a row's entry j lies j further on."""
    return row * cells - row * (row + 1) // 2


@inline
def between_cuts(table: Array, cells: int, start_cut: int, stop_cut: int) -> int:
    """Return the total from one cut to another, by their positions among the cuts."""
    if start_cut >= stop_cut:
        return 0
    return signed(table[unsigned(row_base(cells, start_cut) + stop_cut - 1)])


@kernel
def accumulate(table: Array, cells: int) -> None:
    """Turn weights by (opening cell, closing cell) into totals by window, in place."""
    for row in range(cells - 1, -1, -1):
        here, below = row_base(cells, row), row_base(cells, row + 1)
        running = np.uint64(table[here + row])
        for column in range(row + 1, cells):
            running += np.uint64(table[unsigned(here + column)])
            table[unsigned(here + column)] = running + table[unsigned(below + column)]
