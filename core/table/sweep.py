"""Building the table of butterflies without listing any.

Rows are swept from the last to the first. Each group keeps its count of points by closing cell,
over the cells that it occupies. When points that open in the row raise its active wedges at a
column from c to c + d, that column gains C(c + d, 2) - C(c, 2), and the table takes the difference
from one column to the next. A group costs at most its rows times its columns, and a chunk's groups
go through a row together, while it is in the cache.
"""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.graph.adjacency import Graph
from core.graph.chunks import Chunk, over_chunks
from core.graph.wedges import ANY_SIZE, CLOSE, EXPIRY, NEVER, OPEN, WedgeGroups, wedge_groups
from core.jit import Array, inline, kernel, prefetch, signed, trailing_zeros, unsigned
from core.progress import Progress
from core.table.triangle import accumulate, cell_of_each_rank, entry_count, entry_type, row_base

MOST_CELLS = 2**16 - 1
# A point is one key: row (16 bits), group (22), column among the chunk's (25), is minus (1).
_ROW, _GROUP, _COLUMN = 48, 26, 1
# A group that occupies this share of a long range of cells takes all of it, for a vector loop.
_DENSE_SHARE, _DENSE_CELLS = 1 / 4, 64
_BANDS = 128


class Columns(NamedTuple):
    """The cells in which a chunk's groups close, group after group."""

    bounds: Array  # int32 [group]: its first column with a count, and the end of its columns
    cells: Array  # uint16
    counts: Array  # int32: the signed points swept so far


def tabulate_butterflies(
    graph: Graph, chunks: Sequence[Chunk], cuts: Array, butterflies: int, progress: Progress
) -> Array:
    """Return the table of the chunks' butterflies. No window has more than `butterflies`."""
    cells = len(cuts) - 1
    table = np.zeros(entry_count(cells), entry_type(butterflies))
    cell_of = cell_of_each_rank(cuts).astype(np.uint16)
    # Threads share the table, and take turns in each band of its rows.
    tops = np.unique(np.arange(_BANDS, dtype=np.uint64) * cells // _BANDS) << _ROW
    locks = [threading.Lock() for _ in tops]

    def sweep(chunk: Chunk) -> None:
        columns, points = _lay_out(wedge_groups(graph, chunk, 2, ANY_SIZE), cell_of, cells)
        points.sort()
        ends = np.append(np.searchsorted(points, tops), len(points))
        for band in np.flatnonzero(np.diff(ends))[::-1]:
            with locks[band]:
                _sweep(columns, points[ends[band] : ends[band + 1]], table, cells)

    for _ in over_chunks(sweep, chunks, "Tabulating butterflies", progress):
        pass
    accumulate(table, cells)
    return table


@kernel
def _lay_out(groups: WedgeGroups, cell_of: Array, cells: int) -> tuple[Columns, Array]:
    """Give each group its columns, and turn its signed points into keys."""
    intervals, total = groups.intervals, 0
    for group in range(len(groups.first)):
        total += groups.stop[group] - groups.first[group]
    bounds = np.empty((len(groups.first), 2), np.int32)
    column_cells = np.empty(int(total / _DENSE_SHARE), np.uint16)
    points = np.empty(2 * total, np.uint64)
    column_of = np.empty(cells, np.int64)
    occupied, busy_words = np.zeros(1024, np.uint64), np.zeros(16, np.uint64)
    columns = made = 0
    for group in range(len(groups.first)):
        for at in range(groups.first[group], groups.stop[group]):
            cell = signed(cell_of[intervals[unsigned(at), CLOSE]])
            occupied[unsigned(cell >> 6)] |= np.uint64(1 << (cell & 63))
            busy_words[unsigned(cell >> 12)] |= np.uint64(1 << (cell >> 6 & 63))
        first = columns
        columns = _drain(occupied, busy_words[: (cells >> 12) + 1], column_cells, first)
        low, high = signed(column_cells[first]), signed(column_cells[columns - 1]) + 1
        if _DENSE_CELLS <= high - low <= (columns - first) / _DENSE_SHARE:
            columns = first + high - low
            for cell in range(low, high):
                column_cells[first + cell - low] = cell
        bounds[group, 0] = bounds[group, 1] = columns
        for column in range(first, columns):
            column_of[column_cells[unsigned(column)]] = column << _COLUMN
        for at in range(groups.first[group], groups.stop[group]):
            key = signed(cell_of[intervals[unsigned(at), OPEN]]) << _ROW | group << _GROUP
            close, expiry = intervals[unsigned(at), CLOSE], intervals[unsigned(at), EXPIRY]
            expires = expiry != NEVER
            plus, minus = (
                column_of[cell_of[close]],
                column_of[cell_of[expiry if expires else close]],
            )
            points[unsigned(made)] = key | plus
            points[unsigned(made + 1)] = key | minus | 1
            # An interval that expires in the cell where it closes changes no window on the cuts.
            made += 2 * (plus != minus) + (not expires)
    return Columns(bounds, column_cells, np.zeros(columns, np.int32)), points[:made]


@inline
def _drain(occupied: Array, busy_words: Array, out: Array, at: int) -> int:
    """Empty a two-level set of bits into `out`, in rising order."""
    for top in range(len(busy_words)):
        while busy_words[top]:
            word = unsigned(64 * top + trailing_zeros(busy_words[top]))
            bits = occupied[word]
            while bits:
                out[unsigned(at)] = 64 * signed(word) + trailing_zeros(bits)
                at += 1
                bits &= bits - np.uint64(1)
            occupied[word] = 0
            busy_words[top] &= busy_words[top] - np.uint64(1)
    return at


@kernel
def _sweep(columns: Columns, points: Array, table: Array, cells: int) -> None:
    stop = len(points)
    while stop:
        ahead = points[unsigned(max(stop - 24, 0))]
        prefetch(columns.bounds, 2 * _group(ahead))
        prefetch(columns.cells, _column(ahead))
        prefetch(columns.counts, _column(ahead))
        first, owner = stop - 1, points[unsigned(stop - 1)] >> np.uint64(_GROUP)
        while first and points[unsigned(first - 1)] >> np.uint64(_GROUP) == owner:
            first -= 1
        row = signed(owner >> np.uint64(_ROW - _GROUP))
        _add_points(columns, points, first, stop, table, row_base(cells, row))
        stop = first


@inline
def _add_points(
    columns: Columns, points: Array, first: int, stop: int, table: Array, base: int
) -> None:
    """Add one group's points that open in one row."""
    group, column = unsigned(_group(points[unsigned(first)])), _column(points[unsigned(first)])
    lowest, end = signed(columns.bounds[group, 0]), signed(columns.bounds[group, 1])
    columns.bounds[group, 0] = min(lowest, column)
    # Active wedges before this column, and how many of them are the row's own.
    active, gained = _sum(columns.counts, lowest, column), 0
    at = first
    while at < stop:
        added, following = 0, column
        while following == column:
            added += 1 - 2 * signed(points[unsigned(at)] & np.uint64(1))
            at += 1
            following = _column(points[unsigned(at)]) if at < stop else end
        older = signed(columns.counts[unsigned(column)])
        made = gained * older + added * (active + older) + (added * (added - 1) >> 1)
        table[unsigned(base + signed(columns.cells[unsigned(column)]))] += np.uint64(made)
        columns.counts[unsigned(column)] += added
        gained += added
        if gained:
            _pair_with_older(columns, column + 1, following, gained, table, base)
        if at < stop:
            active += _sum(columns.counts, column, following)
        column = following


@inline
def _pair_with_older(
    columns: Columns, first: int, stop: int, gained: int, table: Array, base: int
) -> None:
    cells, counts = columns.cells, columns.counts
    if stop - first >= 16 and cells[stop - 1] - cells[first] == stop - 1 - first:
        shift = base + signed(cells[first]) - first
        for column in range(first, stop):
            table[unsigned(shift + column)] += np.uint64(
                np.int32(gained) * counts[unsigned(column)]
            )
    else:
        for column in range(first, stop):
            cell = signed(cells[unsigned(column)])
            table[unsigned(base + cell)] += np.uint64(gained * counts[unsigned(column)])


@inline
def _sum(counts: Array, first: int, stop: int) -> int:
    total = np.int32(0)
    for column in range(first, stop):
        total = np.int32(total + counts[unsigned(column)])
    return signed(total)


@inline
def _group(point: np.uint64) -> int:
    return signed(point) >> _GROUP & ((1 << (_ROW - _GROUP)) - 1)


@inline
def _column(point: np.uint64) -> int:
    return signed(point) >> _COLUMN & ((1 << (_GROUP - _COLUMN)) - 1)
