"""Ego networks: the subgraph that a vertex, its neighbours and theirs induce in a window.

In a bipartite graph those are just the edges of the vertex's neighbours. The events that any window
of a batch could need are gathered once, and each window then reads only those. They come from a
walk of two hops where the index holds each vertex's events, or from a pass over the batch's span.
"""

from typing import NamedTuple

import numpy as np

from core import costs
from core.graph.events import EventLog, Spans
from core.graph.incidence import RUN_COST, Incidence, event_count, run_of, within
from core.jit import Array, frozen, kernel, signed
from core.scan.scratch import zeros_by_vertex
from core.scan.subgraph import Pairs, first_events

_SAMPLED_DEGREES = 4096


class Centre(NamedTuple):
    is_left: bool
    code: int


class Surroundings(NamedTuple):
    """The events of a vertex's neighbours, in time order."""

    centre: Centre
    places: Array  # in the log: each event's own, or that of the first at its time
    near: Array  # codes on the centre's side
    far: Array
    previous: Array


def surroundings(
    log: EventLog, incidence: Incidence | None, centre: Centre, start: int, stop: int
) -> Surroundings:
    """Return all that ego networks within the ranks from `start` up to `stop` are made of."""
    passing, walking = gathering_seconds(log, incidence, centre, start, stop)
    if incidence is not None and walking < passing:
        columns = _two_hops(incidence, _vertex(incidence, centre), start, stop)
        order = np.argsort(columns[0])
        ranks, *others = (frozen(column[order]) for column in columns)
        return Surroundings(centre, log.first[ranks], *others)
    near, far = (log.left, log.right) if centre.is_left else (log.right, log.left)
    events = slice(log.first[start], log.first[stop])
    with zeros_by_vertex(log) as zeros:
        kept = events.start + _neighbours_events(near[events], far[events], centre.code, zeros)
    return Surroundings(centre, kept, *map(frozen, (near[kept], far[kept], log.previous[kept])))


def gathering_seconds(
    log: EventLog, incidence: Incidence | None, centre: Centre, start: int, stop: int
) -> tuple[float, float]:
    """Estimate how long `surroundings` would take by a pass, and by a walk."""
    events = int(log.first[stop] - log.first[start])
    if incidence is None:
        return events * costs.EGO_PASS, np.inf
    degree = int((log.left_degree if centre.is_left else log.right_degree)[centre.code])
    edges = float(incidence.reach[_vertex(incidence, centre)]) - (RUN_COST - 1) * degree
    return events * costs.EGO_PASS, edges * events / len(log.left) * costs.EGO_WALK


def typical_share(log: EventLog, centre: Centre) -> float:
    """Estimate the share of all events that surround the centre, from degrees alone.

    A neighbour is the end of a random edge, so its degree is the mean weighted by degree.
    """
    near, far = log.left_degree, log.right_degree
    if not centre.is_left:
        near, far = far, near
    sample = far[:: len(far) // _SAMPLED_DEGREES + 1].astype(np.float64)
    edges = sample.mean() * len(far) + 1
    return min(1.0, float(near[centre.code] * (sample @ sample) / (sample.sum() + 1) / edges))


def events_within(log: EventLog, around: Surroundings, spans: Spans) -> Spans:
    """Return each span's range of the events, which is empty where the centre has none."""
    firsts, stops = (np.searchsorted(around.places, log.first[ranks]) for ranks in spans)
    own = np.flatnonzero(around.near == around.centre.code)
    is_active = np.searchsorted(own, firsts) < np.searchsorted(own, stops)
    return Spans(firsts, np.where(is_active, stops, firsts))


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


def _vertex(incidence: Incidence, centre: Centre) -> int:
    return centre.code + (0 if centre.is_left else incidence.lefts)


@kernel
def _two_hops(graph: Incidence, centre: int, start: int, stop: int) -> tuple[Array, ...]:
    """Return the ranks and the other columns of `Surroundings`, a neighbour at a time."""
    runs, listed, size = np.empty((2 * event_count(graph, centre), 3), np.int64), 0, 0
    for own_half in range(2):
        own = within(graph, run_of(graph, centre, own_half), (start, stop))
        for slot in range(own[0], own[1]):
            if graph.previous[slot] < start:
                neighbour = signed(graph.neighbours[slot])
                for half in range(2):
                    first, last = within(graph, run_of(graph, neighbour, half), (start, stop))
                    runs[listed, 0], runs[listed, 1], runs[listed, 2] = neighbour, first, last
                    listed, size = listed + 1, size + last - first

    ranks, previous = np.empty(size, np.uint32), np.empty(size, np.int32)
    near, far = np.empty(size, np.uint32), np.empty(size, np.uint32)
    near_base, far_base = (0, graph.lefts) if centre < graph.lefts else (graph.lefts, 0)
    at = 0
    for run in range(listed):
        for slot in range(runs[run, 1], runs[run, 2]):
            ranks[at], previous[at] = graph.times[slot], graph.previous[slot]
            near[at], far[at] = graph.neighbours[slot] - near_base, runs[run, 0] - far_base
            at += 1
    return ranks, near, far, previous
