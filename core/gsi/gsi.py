"""The graph structure-aware index: T_E and T_C together, whole or sampled."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from core.graph.adjacency import Graph
from core.graph.chunks import Chunk
from core.graph.events import Spans
from core.graph.wedges import CLOSE, OPEN
from core.gsi.cell_lists import CellLists, count_changes, list_points
from core.gsi.combined import Combined, Spill, combine, drop_wedges, gather_wedges, walk_groups
from core.gsi.enumerated import Enumerated, count_enumerated, enumerate_butterflies
from core.gsi.layout import GsiLayout
from core.jit import Array, kernel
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


def count_gsi(gsi: Gsi, windows: Spans, references: Spans | None, seconds_each: float) -> Array:
    """Return each window's butterflies, less those of its reference window if there are any."""
    if references is None:
        heavy, _ = sum_groups(gsi.combined, windows, seconds_each, False)
        return count_enumerated(gsi.enumerated, *windows) + heavy

    changes = gsi.changes
    assert changes is not None

    def count_slice(first: int, stop: int) -> Array:
        pieces = slice_spans(windows, first, stop), slice_spans(references, first, stop)
        return count_difference(gsi, changes, *pieces)

    return join(spread(count_slice, len(windows.starts), len(windows.starts) * seconds_each))


@kernel
def count_difference(gsi: Gsi, changes: CellLists, windows: Spans, references: Spans) -> Array:
    totals = count_changes(gsi.combined, changes, windows, references)
    light = count_enumerated(gsi.enumerated, windows.starts, windows.stops)
    known = count_enumerated(gsi.enumerated, references.starts, references.stops)
    for window in range(len(totals)):
        totals[window] += light[window] - known[window]
    return totals


def sum_groups(
    combined: Combined, windows: Spans, seconds_each: float, sampled: bool
) -> tuple[Array, Array]:
    """Walk all of T_C: a long batch is split by windows, and a short one by groups."""
    count = len(windows.starts)
    # The more windows share a walk, the less of it waits for memory.
    tile = 256

    def walk(piece: Spans) -> tuple[Array, Array]:
        shares = max(combined.groups, 1)
        parts = spread(
            lambda first, stop: walk_groups(
                combined, first / shares, stop / shares, piece, sampled
            ),
            shares,
            len(piece.starts) * seconds_each,
        )
        twos, threes = parts[0]
        for more_twos, more_threes in parts[1:]:
            twos += more_twos
            threes += more_threes
        return twos, threes

    if count <= tile:
        return walk(windows)
    walked = spread(
        lambda first, stop: walk(slice_spans(windows, first * tile, stop * tile)),
        -(-count // tile),
        count * seconds_each,
    )
    return join([twos for twos, _ in walked]), join([threes for _, threes in walked])


def slice_spans(spans: Spans, first: int, stop: int) -> Spans:
    return Spans(spans.starts[first:stop], spans.stops[first:stop])


def join(pieces: list[Array]) -> Array:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
