"""From blocks to their rows in the log, and from those to the time that each block lasted.

A block is *dated* by the shortest span that holds nine tenths of its edges, which a chance edge
from long before cannot stretch. The span then grows outwards for as long as edges keep coming at a
quarter of the rate inside it. There an edge with r rows counts 1/r at each, so that one busy pair
cannot stretch it either. Members that are left with under two edges are dropped.
"""

import math
from typing import NamedTuple

import numpy as np

from core.chance.blocks import Blocks
from core.chance.growth import FEWEST_MEMBERS
from core.graph.events import EventLog
from core.jit import Array, inline, kernel, signed, trailing_zeros, unsigned
from core.scan.scratch import BorrowedZeros, vertex_count, zeros_by_vertex

_CORE = 0.9  # of a block's edges
_LEAST_RATE = 0.25  # of the core's
_MARGIN = 0.1  # of the core's length: rows so near it always join
_FEWEST_EDGES = 2  # of a member


class Found(NamedTuple):
    """One window's blocks. Nothing here depends on how vertices are numbered."""

    evidence: Array
    members: Array  # a row for each block: how many on the left, and on the right
    expected_edges: Array
    first_row: Array  # block k owns rows[first_row[k]:first_row[k + 1]]
    rows: Array  # uint32 positions among the window's events, rising within a block

    def rows_of(self, block: int) -> Array:
        return self.rows[self.first_row[block] : self.first_row[block + 1]]

    def ends(self) -> tuple[Array, Array]:
        """Return each block's first row and its last."""
        return self.rows[self.first_row[:-1]], self.rows[self.first_row[1:] - 1]


class _Events(NamedTuple):
    """A window's events, in time order."""

    left: Array
    right: Array
    lefts: int  # the log's number of left codes


class _Rows(NamedTuple):
    first: Array  # by block
    rows: Array


def with_rows(log: EventLog, events: slice, blocks: Blocks, ticks: Array | None = None) -> Found:
    """Find each block's rows among the events. Given their `ticks`, date the blocks too."""
    window = _Events(log.left[events], log.right[events], len(log.left_degree))
    with BorrowedZeros(vertex_count(log), np.uint64) as zeros:
        first_row, rows = listed = _rows(window, blocks, zeros)
    is_member = np.ones(len(blocks.vertex), bool)
    if ticks is not None:
        with zeros_by_vertex(log) as zeros:
            rows = rows[: _date(window, ticks, blocks, listed, is_member, zeros)].copy()
    members, expected = _totals(blocks, window.lefts, is_member)
    kept = np.flatnonzero(np.diff(first_row))
    first_row = np.append(first_row[kept], len(rows))
    return Found(blocks.evidence[kept], members[kept], expected[kept], first_row, rows)


@kernel
def _rows(events: _Events, blocks: Blocks, bits: Array) -> _Rows:
    """Count each block's rows, then list them. A pass over the events serves 64 blocks.

    `bits` says which of those a vertex is in, and is zero before and after.
    """
    count = len(blocks.evidence)
    first_row, rows = np.zeros(count + 1, np.int64), np.empty(0, np.uint32)
    free, right_bits = np.zeros(count, np.int64), bits[events.lefts :]
    for is_listing in (False, True):
        if is_listing:
            for block in range(count):
                first_row[block + 1], free[block] = first_row[block] + free[block], first_row[block]
            rows = np.empty(first_row[count], np.uint32)
        for first in range(0, count, 64):
            stop = min(first + 64, count)
            for block in range(first, stop):
                for at in range(blocks.first_member[block], blocks.first_member[block + 1]):
                    bits[blocks.vertex[at]] |= unsigned(1) << unsigned(block - first)
            for event in range(len(events.left)):
                shared = bits[events.left[event]] & right_bits[events.right[event]]
                while shared:
                    block = first + trailing_zeros(shared)
                    if is_listing:
                        rows[free[block]] = event
                    free[block] += 1
                    shared &= shared - unsigned(1)
            for at in range(blocks.first_member[first], blocks.first_member[stop]):
                bits[blocks.vertex[at]] = 0
    return _Rows(first_row, rows)


@kernel
def _date(
    events: _Events, ticks: Array, blocks: Blocks, listed: _Rows, stays: Array, place: Array
) -> int:
    """Keep the rows within each block's span, moving them up, and return how many are left.

    `stays` is cleared for the members that are dropped. `place` is zero before and after.
    """
    kept = first = 0
    for block in range(len(blocks.evidence)):
        rows, first = listed.rows[first : listed.first[block + 1]], listed.first[block + 1]
        own = slice(blocks.first_member[block], blocks.first_member[block + 1])
        members, is_member, lefts = blocks.vertex[own], stays[own], 0
        for at, vertex in enumerate(members):
            place[vertex] = at
            lefts += vertex < events.lefts
        times, cells = np.empty(len(rows)), np.empty(len(rows), np.int64)
        for at, row in enumerate(rows):
            column = signed(place[events.lefts + events.right[row]]) - lefts
            cells[at] = column * lefts + signed(place[events.left[row]])
            times[at] = unsigned(ticks[row]) - unsigned(ticks[rows[0]])
        for vertex in members:
            place[vertex] = 0

        low, high = _span(times, cells, np.zeros(lefts * (len(members) - lefts), np.int32))
        if _keep_members(cells[low : high + 1], lefts, is_member):
            for at in range(low, high + 1):
                if is_member[cells[at] % lefts] and is_member[lefts + cells[at] // lefts]:
                    listed.rows[kept] = rows[at]
                    kept += 1
        listed.first[block + 1] = kept
    return kept


@inline
def _span(times: Array, cells: Array, repeats: Array) -> tuple[int, int]:
    """Return the first and last of a block's rows in its span. `repeats` is zeros by cell."""
    low, high = _core(times, cells, repeats)
    for cell in cells:
        repeats[cell] += 1
    length, edges = times[high] - times[low], 0.0
    for cell in cells[low : high + 1]:
        edges += 1 / repeats[cell]
    rate = _LEAST_RATE * edges / (length + 1)
    for step in (-1, 1):
        end = best = low if step < 0 else high
        at, edges, most = end + step, 0.0, 0.0
        while 0 <= at < len(times):
            edges += 1 / repeats[cells[at]]
            excess = edges - rate * max(abs(times[at] - times[end]) - _MARGIN * length, 0.0)
            if excess > most:
                best, most = at, excess
            at += step
        low, high = min(low, best), max(high, best)
    return low, high


@inline
def _core(times: Array, cells: Array, repeats: Array) -> tuple[int, int]:
    """Return the first and last row of the shortest span that holds most of the edges.

    `repeats` counts each cell's rows in the span, and is zero before and after.
    """
    edges = 0
    for cell in cells:
        edges += repeats[cell] == 0
        repeats[cell] = 1
    for cell in cells:
        repeats[cell] = 0
    missing = math.ceil(_CORE * edges)
    best, low = (0, len(cells) - 1), 0
    for high in range(len(cells)):
        missing -= repeats[cells[high]] == 0
        repeats[cells[high]] += 1
        while missing == 0:
            if times[high] - times[low] < times[best[1]] - times[best[0]]:
                best = low, high
            repeats[cells[low]] -= 1
            missing += repeats[cells[low]] == 0
            low += 1
    for cell in cells:
        repeats[cell] = 0
    return best


@kernel
def _keep_members(cells: Array, lefts: int, is_member: Array) -> bool:
    """Mark the members with enough edges among the cells. Say whether a block is left."""
    is_edge = np.zeros(lefts * (len(is_member) - lefts), np.bool_)
    edges = np.zeros(len(is_member), np.int64)
    for cell in cells:
        edges[cell % lefts] += not is_edge[cell]
        edges[lefts + cell // lefts] += not is_edge[cell]
        is_edge[cell] = True
    left = right = 0
    for at in range(len(is_member)):
        is_member[at] = edges[at] >= _FEWEST_EDGES
        left += is_member[at] and at < lefts
        right += is_member[at] and at >= lefts
    return min(left, right) >= FEWEST_MEMBERS


@kernel
def _totals(blocks: Blocks, lefts: int, is_member: Array) -> tuple[Array, Array]:
    """Return each block's members, and the edges that the model expects among them."""
    count = len(blocks.evidence)
    members, expected = np.zeros((count, 2), np.int64), np.zeros(count)
    for block in range(count):
        first = middle = blocks.first_member[block]
        while blocks.vertex[middle] < lefts:
            members[block, 0] += is_member[middle]
            middle += 1
        for right in range(middle, blocks.first_member[block + 1]):
            if is_member[right]:
                members[block, 1] += 1
                chances = blocks.chance[blocks.kind[right]]
                for left in range(first, middle):
                    expected[block] += chances[blocks.kind[left]] * is_member[left]
    return members, expected
