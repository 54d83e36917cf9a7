"""The graph structure-aware index: T_E and T_C together, whole or sampled."""

from collections.abc import Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from core.graph.adjacency import Graph
from core.graph.chunks import Chunk
from core.graph.events import Spans
from core.graph.wedges import CLOSE, OPEN
from core.gsi.cell_lists import CellLists, list_points
from core.gsi.combined import Combined, Spill, combine, drop_wedges, gather_wedges, walk_groups
from core.gsi.enumerated import Enumerated, enumerate_butterflies
from core.gsi.layout import GsiLayout
from core.jit import Array
from core.pool import spread
from core.progress import Progress


class Gsi(NamedTuple):
    enumerated: Enumerated
    combined: Combined
    changes: CellLists | None


def build_gsi(
    graph: Graph,
    chunks: Sequence[Chunk],
    times: int,
    layout: GsiLayout,
    seed: int,
    spill: Spill,
    progress: Progress,
) -> Gsi:
    """Build the parts in turn, and put each away before the next, so that one is held at a time."""
    enumerated = spill(
        enumerate_butterflies(
            graph, chunks, times, layout.light_wedges, layout.lambda1, seed, progress
        )
    )
    sample = partial(drop_wedges, ratio=layout.lambda2, seed=seed) if layout.lambda2 < 1 else None
    runs, _ = gather_wedges(graph, chunks, times, layout, sample, progress)
    progress.begin("Indexing T_C")
    changes = None
    if layout.lists_changes:
        changes = CellLists(*(spill(list_points(runs, end, times)) for end in (OPEN, CLOSE)))
    return Gsi(enumerated, combine(runs, times, spill), changes)


def sum_groups(
    combined: Combined, windows: Spans, seconds_each: float, sampled: bool
) -> tuple[Array, Array]:
    """Walk all of T_C: a long batch is split by windows, and a short one by groups."""
    count = len(windows.starts)
    tile = 256  # The more windows share a walk, the less of it waits for memory.
    shares = max(combined.groups, 1)

    def walk(first_tile: int, stop_tile: int) -> tuple[Array, Array]:
        piece = Spans(*(ranks[first_tile * tile : stop_tile * tile] for ranks in windows))
        parts = spread(
            lambda first, stop: walk_groups(
                combined, first / shares, stop / shares, piece, sampled
            ),
            shares,
            len(piece.starts) * seconds_each,
        )
        twos, threes = zip(*parts, strict=True)
        return reduce(np.add, twos), reduce(np.add, threes)

    walked = spread(walk, -(-count // tile), count * seconds_each)
    return join([twos for twos, _ in walked]), join([threes for _, threes in walked])


def join(pieces: list[Array]) -> Array:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
