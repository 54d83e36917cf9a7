"""How many neighbours two members would share by chance, and how surprising more is.

Over all time, the busier member keeps its neighbours and the quieter one draws its own, by the
configuration model. Within a duration there are two ways to shuffle, and a pair must beat both:

    who    The rows stay, and are dealt to the members anew. If a share of the others' rows lies
           near the busier member's, the quieter one expects that share of its own to.
    what   The members keep their times, and draw their neighbours anew. Two that are active at the
           same moments then meet often, and more so on popular neighbours.

Those two count rows and draw with replacement. So they are raised wherever the model gives more
than such a draw of edges would, and never pass the mean over all time. A sum of draws has a lighter
upper tail than a Poisson variable of the same mean, so the test errs on the side of chance.
"""

import math
from typing import NamedTuple

import numpy as np

from core import costs, pool
from core.chance.model import Model, Side
from core.graph.degree_classes import CLASSES, class_of
from core.jit import Array, inline, kernel, signed, unsigned
from core.projection.trails import Trails, Vertices, near, quieter_first, run_of

FALSE_ALARMS = 1 / 20  # the share of shuffled logs that may show a significant pair


class Chance(NamedTuple):
    classes: Array  # uint8 by member: its class in the model, which is less than its degree
    # From each member's first slot, for each class up to its own: the chance that an edge of a
    # member of that class leads to one of its neighbours.
    overlap: Array
    crowding: Array  # by member: the share of the others' edges that lead to its neighbours
    threshold: float  # the surprise above which a pair is significant


def chance_of(trails: Trails, model: Model, wanted: Array) -> Chance:
    """Prepare for the pairs among the wanted members. They are the model's left side."""
    members, active = len(trails.steps), int(model.left.size.sum())
    # Bonferroni's correction, for every pair that could have been found.
    threshold = math.log(max(math.comb(active, 2), 1) / FALSE_ALARMS)
    chance = Chance(
        np.zeros(members, np.uint8), np.zeros(len(trails.times)), np.zeros(members), threshold
    )
    shares = np.ascontiguousarray(model.chance.T / model.left.degree)

    def fill(first: int, stop: int) -> None:
        _fill(trails, wanted[first:stop], model.left, model.right, shares, chance)

    pool.spread(fill, len(wanted), int(trails.members.degree[wanted].sum()) * costs.PAIR_LOOK)
    return chance


@inline
def over_all_time(members: Vertices, chance: Chance, a: int, b: int) -> tuple[float, float]:
    """Return the mean, and its ratio to that of a draw with replacement, or 1 if that is more."""
    busier, quieter = unsigned(a), unsigned(b)
    if (members.degree[busier], chance.crowding[busier]) < (
        members.degree[quieter],
        chance.crowding[quieter],
    ):
        busier, quieter = quieter, busier
    share = min(chance.overlap[members.first[busier] + chance.classes[quieter]], 1.0)
    return members.degree[quieter] * share, max(share / chance.crowding[busier], 1.0)


@inline
def shuffling_who(trails: Trails, a: int, b: int) -> float:
    rows, first = len(trails.times), trails.members.first
    rows_a, rows_b = signed(first[a + 1] - first[a]), signed(first[b + 1] - first[b])
    near_a = rows_b * ((trails.steps[a] - rows_a) / (rows - rows_a))
    near_b = rows_a * ((trails.steps[b] - rows_b) / (rows - rows_b))
    if rows_a == rows_b:
        return max(near_a, near_b)
    return near_a if rows_a > rows_b else near_b


@inline
def shuffling_what(trails: Trails, a: int, b: int, within: int) -> float:
    """Only the busier member draws, which takes a search for each of the quieter one's rows."""
    own, other = quieter_first(trails.members, a, b)
    draws, counted, before = 0, 0, -1
    for slot in range(unsigned(own[0]), unsigned(own[1])):
        neighbour = signed(trails.slots[slot, 0])
        start, stop = near(trails.moments, other, trails.times[slot], within)
        if neighbour == before:
            start = max(start, counted)
        first, end = run_of(trails.neighbours, neighbour)
        draws += (stop - start) * (end - first - 1)
        counted, before = stop, neighbour
    return draws / (len(trails.times) - (own[1] - own[0]))


@inline
def surprise_of(shared: int, mean: float) -> float:
    """Return −ln P(Poisson(mean) ≥ shared), from whichever tail is the smaller."""
    log_term = shared * math.log(mean) - mean - math.lgamma(shared + 1.0)
    total, term, count = 0.0, 1.0, shared
    if shared > mean:
        while term > 1e-16 * total:
            total, count = total + term, count + 1
            term *= mean / count
        return -log_term - math.log(total)
    while count > 0 and term > 1e-16 * total:
        term *= count / mean
        total, count = total + term, count - 1
    return -math.log1p(-total * math.exp(log_term))


@kernel
def _fill(
    trails: Trails, wanted: Array, own: Side, other: Side, shares: Array, chance: Chance
) -> None:
    """`shares` has, by the neighbour's class and the member's, an edge's chance over its degree."""
    places, edges = np.zeros((2, CLASSES), np.uint8), 0.0
    for place in range(len(own.label)):
        places[0, own.label[place]] = place
        edges += own.size[place] * own.degree[place]
    for place in range(len(other.label)):
        places[1, other.label[place]] = place
    for member in wanted:
        degree = signed(trails.members.degree[member])
        own_class = chance.classes[member] = places[0, class_of(degree)]
        first, stop = run_of(trails.members, member)
        overlap, reached, before = chance.overlap[first : first + own_class + 1], 0, -1
        for slot in range(unsigned(first), unsigned(stop)):
            neighbour = signed(trails.slots[slot, 0])
            others = signed(trails.neighbours.degree[unsigned(neighbour)]) - 1
            if others and neighbour != before:
                column = places[1, class_of(others + 1)]
                # The model leaves the others the neighbour's degree less this member's chance, but
                # this member's edge is certain.
                left_over = other.degree[column] - shares[column, own_class] * own.degree[own_class]
                scale = others / left_over
                for quieter in range(unsigned(len(overlap))):
                    overlap[quieter] += scale * shares[column, quieter]
                reached += others
            before = neighbour
        chance.crowding[member] = reached / max(edges - degree, 1.0)
