"""δ-temporal butterflies for many δ, in one pass over the wedges.

Each thread gathers one chunk's groups, lists the butterflies of the light ones and sweeps the
heavy ones. Beyond the adjacency lists it holds that chunk, and two counters a vertex.
"""

import threading
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from core import pool
from core.delta.groups import gather, new_scratch, reach_of
from core.delta.heavy import count_heavy
from core.delta.light import count_light, guide_to
from core.graph.adjacency import prioritise
from core.graph.chunks import Chunk, split_by_events
from core.graph.events import EventLog, log_events
from core.jit import Array


def count_within(
    log: EventLog, timeline: Array, deltas: Sequence[int], chunk_room: int = 1 << 17
) -> list[int]:
    """Return the count for each δ, in ticks, in the order given."""
    if not deltas:
        return []
    # Unsigned and from 0, because two int64 ticks can lie more than 2⁶³ apart.
    times = (timeline - timeline[0]).view(np.uint64)
    clipped = np.array([min(delta, int(times[-1])) for delta in deltas], np.uint64)
    values, places = np.unique(clipped, return_inverse=True)
    graph, reach, guided = prioritise(log), reach_of(times, int(values[-1])), guide_to(values)
    scratch: dict[int, Array] = defaultdict(lambda: new_scratch(graph))

    def count(chunk: Chunk) -> Array:
        groups = gather(graph, reach, chunk, scratch[threading.get_ident()])
        listed, heavy = count_light(groups, times, guided)
        return listed.astype(object) + np.array(count_heavy(groups, heavy, times, values), object)

    totals = sum(
        pool.each(count, split_by_events(graph, chunk_room)), np.zeros(len(values), object)
    )
    return totals[places].tolist()


def compile_kernels() -> None:
    """Run every kernel once, on a graph with a hub to divide and a group to sweep."""
    ticks = np.arange(64)
    timeline, log = log_events(ticks % 2, ticks // 2 % 2, ticks)
    count_within(log, timeline, [len(ticks)], chunk_room=1)
