"""A GSI whose T_C answers only windows on the cuts, and finds a group by its two vertices.

Points hold cells in place of ranks: 16 bits an end, and none for an interval that expires in the
cell where it closes. The directory of groups is an open-addressed table, 20 bytes a group.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.graph.adjacency import Graph, in_order_of_priority
from core.graph.chunks import Chunk
from core.graph.events import EventLog
from core.graph.sampling import stream_of
from core.graph.wedges import CLOSE, EXPIRY, NEVER, OPEN, WedgeGroups
from core.gsi.combined import Combined, Spill, combine, gather_wedges
from core.gsi.enumerated import Enumerated, enumerate_butterflies
from core.gsi.layout import GsiLayout
from core.jit import FAR, Array, ahead, frozen, inline, kernel, prefetch, signed, unsigned
from core.progress import Progress
from core.table.triangle import cell_of_each_rank

GROUP_BYTES = 20
ABSENT = -1


class GsiByCells(NamedTuple):
    enumerated: Enumerated
    combined: Combined
    # uint32 rows: a group's lower and higher vertex, as the incidence numbers them, and one past
    # its number in T_C. A free slot is zeros.
    directory: Array
    cuts: Array


def build_by_cells(
    log: EventLog,
    graph: Graph,
    chunks: Sequence[Chunk],
    cuts: Array,
    layout: GsiLayout,
    spill: Spill,
    progress: Progress,
) -> GsiByCells:
    times, cells, cell_of = int(cuts[-1]), len(cuts) - 1, cell_of_each_rank(cuts).astype(np.uint16)
    light = spill(enumerate_butterflies(graph, chunks, times, layout.light_wedges, 1, 0, progress))
    runs, keys = gather_wedges(
        graph, chunks, cells, layout, lambda groups: _to_cells(groups, cell_of), progress
    )
    progress.begin("Indexing T_C")
    vertices = in_order_of_priority(log)
    one, other = vertices[keys >> 32], vertices[keys & 0xFFFFFFFF]
    directory = np.zeros((len(keys) * GROUP_BYTES // 12 + 1, 3), np.uint32)
    _enter(np.minimum(one, other) << 32 | np.maximum(one, other), directory)
    directory = spill(frozen(directory))
    return GsiByCells(light, combine(runs, cells, spill), directory, cuts)


@inline
def pair_key(one: int, other: int) -> int:
    return min(one, other) << 32 | max(one, other)


@inline
def home_slot(directory: Array, key: int) -> int:
    return signed((stream_of(0, key) >> np.uint64(32)) * np.uint64(len(directory)) >> np.uint64(32))


@inline
def group_of(directory: Array, key: int) -> int:
    """Return the number in T_C of a pair's group, or ABSENT."""
    return signed(directory[unsigned(_slot(directory, key)), 2]) - 1


@inline
def _slot(directory: Array, key: int) -> int:
    slot = home_slot(directory, key)
    while True:
        row = directory[unsigned(slot)]
        if row[2] == 0 or signed(row[0]) << 32 | signed(row[1]) == key:
            return slot
        slot = slot + 1 if slot + 1 < len(directory) else 0


@kernel
def _enter(keys: Array, directory: Array) -> None:
    for group, key in enumerate(keys):
        prefetch(directory, 3 * home_slot(directory, ahead(keys, group, FAR)))
        row = directory[_slot(directory, key)]
        row[0], row[1], row[2] = key >> 32, key & 0xFFFFFFFF, group + 1


@kernel
def _to_cells(groups: WedgeGroups, cell_of: Array) -> None:
    for group in range(len(groups.first)):
        free = groups.first[group]
        for at in range(groups.first[group], groups.stop[group]):
            old, new = groups.intervals[unsigned(at)], groups.intervals[unsigned(free)]
            expiry = NEVER if old[EXPIRY] == NEVER else signed(cell_of[old[EXPIRY]])
            new[OPEN], new[CLOSE], new[EXPIRY] = cell_of[old[OPEN]], cell_of[old[CLOSE]], expiry
            free += new[CLOSE] != expiry
        groups.stop[group] = free
