"""Ego networks: the subgraph that a vertex, its neighbours and theirs induce in a window.

In a bipartite graph those are just the edges of the vertex's neighbours. One pass over a batch's
whole span keeps the events that any of its windows could need, and each window then reads only
those.
"""

from typing import NamedTuple

import numpy as np

from core.graph.events import EventLog, Spans
from core.jit import Array, frozen, kernel
from core.scan.scratch import zeros_by_vertex
from core.scan.subgraph import Pairs, first_events


class Centre(NamedTuple):
    is_left: bool
    code: int


class Surroundings(NamedTuple):
    """The events of a vertex's neighbours, in the log's order."""

    centre: Centre
    positions: Array  # in the log
    near: Array  # codes on the centre's side
    far: Array
    previous: Array


def surroundings(log: EventLog, centre: Centre, start: int, stop: int) -> Surroundings:
    """Return all that ego networks within the ranks from `start` up to `stop` are made of."""
    near, far = (log.left, log.right) if centre.is_left else (log.right, log.left)
    events = slice(log.first[start], log.first[stop])
    with zeros_by_vertex(log) as zeros:
        kept = events.start + _neighbours_events(near[events], far[events], centre.code, zeros)
    columns = (frozen(column[kept]) for column in (near, far, log.previous))
    return Surroundings(centre, kept, *columns)


def events_within(log: EventLog, around: Surroundings, spans: Spans) -> tuple[Array, Array]:
    """Return each span's range of the events, which is empty where the centre has none."""
    firsts, stops = (np.searchsorted(around.positions, log.first[ranks]) for ranks in spans)
    own = np.flatnonzero(around.near == around.centre.code)
    is_active = np.searchsorted(own, firsts) < np.searchsorted(own, stops)
    return firsts, np.where(is_active, stops, firsts)


def ego_pairs(log: EventLog, around: Surroundings, events: slice, start: int) -> Pairs:
    """Return the ego network's edges in a range of the events that begins with the rank `start`."""
    near, far, previous = around.near[events], around.far[events], around.previous[events]
    with zeros_by_vertex(log) as zeros:
        kept = _neighbours_events(near, far, around.centre.code, zeros)
    left, right = (near, far) if around.centre.is_left else (far, near)
    return first_events(frozen(left[kept]), frozen(right[kept]), frozen(previous[kept]), int(start))


@kernel
def _neighbours_events(near: Array, far: Array, code: int, is_neighbour: Array) -> Array:
    for event in range(len(near)):
        if near[event] == code:
            is_neighbour[far[event]] = 1
    kept, count = np.empty(len(near), np.int64), 0
    for event in range(len(near)):
        kept[count] = event
        count += is_neighbour[far[event]]
    for event in kept[:count]:
        is_neighbour[far[event]] = 0
    return kept[:count]
