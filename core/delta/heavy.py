"""Heavy groups: slide a window of width δ over the events, and never pair them up.

A butterfly is counted when its first event leaves the window. The rest of it is an event on that
edge's mate and a timed wedge through another middle vertex, both still inside, so two running
counts give the answer in one product. Events of one time, a moment, enter and leave together.

The mate's event must not share its time with the timed wedge. That can only happen at a crowded
moment, one with events of two or more wedges, so each of those keeps the number of timed wedges
that have an end in it. A sweep costs a step for each event, plus one for each timed wedge with an
end in a crowded moment.

A product can reach 2⁹¹, so the sum is kept in three words, worth 1, 2³² and 2⁶⁴.
"""

from typing import NamedTuple

import numpy as np

from core.delta.groups import EDGE_BITS, GroupEvents
from core.jit import Array, inline, kernel, signed, unsigned
from core.pool import stop_if_cancelled

Wide = tuple[int, int, int]

_STEPS_PER_CALL = 1 << 22


class Moments(NamedTuple):
    """The heavy groups, end to end."""

    group: Array  # by moment
    time: Array  # uint64, by moment
    crowded: Array  # bool, by moment
    first: Array  # moment m owns edges[first[m]:first[m + 1]]
    edges: Array  # by event
    first_crowd: Array  # an edge's events at crowded moments start at crowds[first_crowd[edge]]
    crowds: Array  # 2 × the moment, plus 1 if the edge's mate is there too


class _Window(NamedTuple):
    events: Array  # by edge
    timed: Array  # by wedge: its timed wedges
    touching: Array  # by crowded moment: the timed wedges with an end there
    oldest_crowd: Array  # by edge: crowds[oldest_crowd:next_crowd] are inside
    next_crowd: Array


def count_heavy(groups: GroupEvents, heavy: Array, times: Array, deltas: Array) -> list[int]:
    """Return the heavy groups' butterflies for each of the ascending δ."""
    counts = [0] * len(deltas)
    if heavy.any():
        moments = _moments(groups, heavy, times)
        for at in reversed(range(len(deltas))):
            counts[at] = _sweep(moments, deltas[at])
            if counts[at] == 0:
                break
    return counts


def _sweep(moments: Moments, delta: np.uint64) -> int:
    edges = len(moments.first_crowd)
    window = _Window(
        np.zeros(edges, np.int64),
        np.zeros(edges // 2, np.int64),
        np.zeros(len(moments.time), np.int64),
        moments.first_crowd.copy(),
        moments.first_crowd.copy(),
    )
    total = oldest = entering = timed = 0
    while oldest < len(moments.time):
        stop_if_cancelled()
        oldest, entering, timed, part = _slide(moments, window, delta, oldest, entering, timed)
        total += narrow(part)
    return total


def narrow(wide: Wide) -> int:
    """Return a three-word sum as one of Python's integers."""
    return wide[0] + (wide[1] << 32) + (wide[2] << 64)


@inline
def add_product(total: Wide, small: int, large: int) -> Wide:
    """Add small × large, where |small| < 2³¹ and 0 <= large < 2⁶³."""
    low = total[0] + small * (large & 0xFFFFFFFF)
    middle = total[1] + small * (large >> 32) + (low >> 32)
    return low & 0xFFFFFFFF, middle & 0xFFFFFFFF, total[2] + (middle >> 32)


@kernel
def _slide(
    moments: Moments, window: _Window, delta: np.uint64, oldest: int, entering: int, timed: int
) -> tuple[int, int, int, Wide]:
    """Move the window on for a few milliseconds. Return its new state and the butterflies met.

    It holds the moments from `oldest` up to `entering`, with `timed` timed wedges among them.
    """
    total, steps = (0, 0, 0), 0
    while oldest < len(moments.time) and steps < _STEPS_PER_CALL:
        old, new = unsigned(oldest), unsigned(entering)
        if (
            entering < len(moments.time)
            and moments.group[new] == moments.group[old]
            and moments.time[new] - moments.time[old] <= delta
        ):
            gained, cost = _pair_with_window(moments, window, entering, 1)
            _move(moments, window.events, window.next_crowd, entering, 1)
            window.touching[new] = gained
            timed += gained
            entering += 1
        else:
            _move(moments, window.events, window.oldest_crowd, oldest, -1)
            lost, cost = _pair_with_window(moments, window, oldest, -1)
            timed -= lost
            if lost:
                total = _add_butterflies(total, moments, window, oldest, timed)
            oldest += 1
        steps += cost
    return oldest, entering, timed, total


@inline
def _events_of(moments: Moments, moment: int) -> range:
    return range(moments.first[unsigned(moment)], moments.first[unsigned(moment + 1)])


@inline
def _move(moments: Moments, events: Array, crowd: Array, moment: int, sign: int) -> None:
    for event in _events_of(moments, moment):
        edge = moments.edges[event]
        events[edge] += sign
        crowd[edge] += moments.crowded[unsigned(moment)]


@inline
def _pair_with_window(moments: Moments, window: _Window, moment: int, sign: int) -> tuple[int, int]:
    """Add or remove the timed wedges from a moment just outside. Return how many, and the cost."""
    timed = cost = 0
    for event in _events_of(moments, moment):
        mate = unsigned(moments.edges[event] ^ 1)
        timed += window.events[mate]
        window.timed[unsigned(mate >> 1)] += sign * window.events[mate]
        cost += 1 + int(signed(window.next_crowd[mate] - window.oldest_crowd[mate]))
        for at in range(window.oldest_crowd[mate], window.next_crowd[mate]):
            window.touching[unsigned(moments.crowds[at] >> 1)] += sign
    return timed, cost


@inline
def _add_butterflies(
    total: Wide, moments: Moments, window: _Window, moment: int, timed: int
) -> Wide:
    """Add the butterflies whose first event is in the moment that has just left."""
    for event in _events_of(moments, moment):
        edge = moments.edges[event]
        mate = unsigned(edge ^ 1)
        own, mates = window.events[edge], window.events[mate]
        total = add_product(total, mates, timed - window.timed[unsigned(edge >> 1)])
        if window.oldest_crowd[mate] < window.next_crowd[mate]:
            clashes = 0
            for at in range(window.oldest_crowd[mate], window.next_crowd[mate]):
                crowd = signed(moments.crowds[at])
                # This wedge's own timed wedges were never in the product.
                ours = own + (crowd & 1) * (mates - 2)
                clashes += window.touching[unsigned(crowd >> 1)] - ours
            total = add_product(total, -1, clashes)
    return total


@kernel
def _moments(groups: GroupEvents, heavy: Array, times: Array) -> Moments:
    room = len(groups.keys)
    owner, time = np.empty(room, np.uint32), np.empty(room, np.uint64)
    first, edges = np.empty(room + 1, np.uint32), np.empty(room, np.uint32)
    count = events = 0
    for group in np.flatnonzero(heavy):
        rank = -1
        for key in groups.keys[groups.first[group] : groups.first[group + 1]]:
            if key >> 32 != rank:
                rank = key >> 32
                owner[count], time[count], first[count] = group, times[rank], events
                count += 1
            edges[events] = key & EDGE_BITS
            events += 1
    first[count] = events

    # A moment's edges ascend, so its first and last tell whether it has two wedges.
    crowded, free = np.empty(count, np.bool_), np.zeros(2 * groups.wedges, np.uint32)
    for moment in range(count):
        crowded[moment] = edges[first[moment]] >> 1 != edges[first[moment + 1] - 1] >> 1
        for edge in edges[first[moment] : first[moment + 1]]:
            free[edge] += crowded[moment]
    for edge in range(1, len(free)):
        free[edge] += free[edge - 1]

    # Filled backwards, which leaves each edge's cursor at the start of its run.
    crowds = np.empty(events, np.uint32)
    for moment in np.flatnonzero(crowded)[::-1]:
        here = edges[first[moment] : first[moment + 1]]
        for at, edge in enumerate(here):
            beside = at - 1 if edge & 1 else at + 1
            free[edge] -= 1
            crowds[free[edge]] = 2 * moment + (0 <= beside < len(here) and here[beside] == edge ^ 1)
    return Moments(owner[:count], time[:count], crowded, first, edges, free, crowds)
