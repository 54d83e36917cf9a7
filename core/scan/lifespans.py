"""The ego networks of many overlapping windows as one graph, whose edges come and go.

The windows are a *bundle*: their starts and stops both rise, and all hold one moment. An event
before that moment is then in a prefix of the rows, and one after it in a suffix. An edge is in the
ego network while it is in the window and so is its far end's edge to the centre, so its lifespan is
at most three ranges of rows. Time and memory are linear in the bundle's events.
"""

from typing import NamedTuple

import numpy as np

from core.graph.events import EventLog, Spans
from core.jit import Array, kernel, signed
from core.scan.ego import Surroundings
from core.scan.scratch import zeros_by_vertex

NEIGHBOUR, SINCE, UNTIL = range(3)


class Lifespans(NamedTuple):
    """The far vertices are numbered first, and then those on the centre's side."""

    first_slot: Array  # int64: vertex v owns the slots first_slot[v]:first_slot[v + 1]
    slots: Array  # int32 (slots, 3): an edge to NEIGHBOUR, in the rows from SINCE up to UNTIL
    fars: int
    rows: int


def lifespans_of(log: EventLog, around: Surroundings, bundle: Spans) -> Lifespans:
    """`bundle` has each window's range of the surroundings. The centre has an event in each."""
    events = slice(bundle.starts[0], bundle.stops[-1])
    with zeros_by_vertex(log) as zeros:
        near, nears = _renumbered(around.near[events], zeros)
        far, fars = _renumbered(around.far[events], zeros)
    centre = int(near[np.argmax(around.near[events] == around.centre.code)])
    return _linked(*_by_far(near, far, fars, bundle), nears, centre, len(bundle.starts))


@kernel
def _renumbered(codes: Array, marks: Array) -> tuple[Array, int]:
    """Number the codes from 0 as they appear. `marks` is zero before and after."""
    numbers, count = np.empty(len(codes), np.uint32), 0
    for at, code in enumerate(codes):
        if marks[code] == 0:
            marks[code] = count = count + 1
        numbers[at] = marks[code] - 1
    for code in codes:
        marks[code] = 0
    return numbers, count


@kernel
def _by_far(near: Array, far: Array, fars: int, bundle: Spans) -> tuple[Array, Array]:
    """Return the events by far vertex, as slots: each with the rows that hold it."""
    first = np.zeros(fars + 2, np.int64)
    for vertex in far:
        first[vertex + 2] += 1
    for vertex in range(fars):
        first[vertex + 2] += first[vertex + 1]
    events, since, until = np.empty((len(near), 3), np.int32), 0, 0
    for event in range(len(near)):
        while bundle.stops[since] <= bundle.starts[0] + event:
            since += 1
        while until < len(bundle.starts) and bundle.starts[until] <= bundle.starts[0] + event:
            until += 1
        at = first[far[event] + 1]
        events[at, NEIGHBOUR], events[at, SINCE], events[at, UNTIL] = near[event], since, until
        first[far[event] + 1] += 1
    return first[:-1], events


@kernel
def _linked(first: Array, events: Array, nears: int, centre: int, rows: int) -> Lifespans:
    fars, count = len(first) - 1, 0
    first_slot = np.zeros(fars + nears + 2, np.int64)
    slots = np.empty((6 * len(events), 3), np.int32)  # The pages beyond the last stay untouched.
    # By near vertex: its edge to the far vertex in hand is absent from gaps[0] up to gaps[1].
    gaps, owner = np.empty((nears, 2), np.int32), np.full(nears, -1, np.int32)
    for far in range(fars):
        for event in range(first[far], first[far + 1]):
            near = events[event, NEIGHBOUR]
            if owner[near] != far:
                owner[near], gaps[near, 0], gaps[near, 1] = far, 0, rows
            if events[event, SINCE] == 0:
                gaps[near, 0] = max(gaps[near, 0], events[event, UNTIL])
            else:
                gaps[near, 1] = min(gaps[near, 1], events[event, SINCE])
            if gaps[near, 0] >= gaps[near, 1]:
                gaps[near, 0] = gaps[near, 1] = rows
        is_neighbour = owner[centre] == far
        for event in range(first[far], first[far + 1] if is_neighbour else 0):
            near = events[event, NEIGHBOUR]
            if owner[near] != far:
                continue
            owner[near] = -1
            for own in ((0, signed(gaps[near, 0])), (signed(gaps[near, 1]), rows)):
                for centres in ((0, signed(gaps[centre, 0])), (signed(gaps[centre, 1]), rows)):
                    since, until = max(own[0], centres[0]), min(own[1], centres[1])
                    if since < until:
                        slots[count, NEIGHBOUR] = fars + near
                        slots[count, SINCE], slots[count, UNTIL] = since, until
                        first_slot[fars + near + 2] += 1
                        count += 1
        first_slot[far + 1] = count

    first_slot[fars + 1] = count
    for near in range(fars, fars + nears):
        first_slot[near + 2] += first_slot[near + 1]
    for far in range(fars):
        for slot in range(first_slot[far], first_slot[far + 1]):
            near = slots[slot, NEIGHBOUR]
            at = first_slot[near + 1]
            slots[at, NEIGHBOUR] = far
            slots[at, SINCE], slots[at, UNTIL] = slots[slot, SINCE], slots[slot, UNTIL]
            first_slot[near + 1] += 1
    return Lifespans(first_slot[:-1], slots[: 2 * count], fars, rows)
