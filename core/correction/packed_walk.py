"""The walk of two hops from several pivots at once.

A pivot's common neighbours with any vertex never exceed its degree, so the counts of several pivots
are packed as the bit fields of one 64-bit word, each as wide as it needs. One addition serves all,
and a neighbour that they share is read once.
"""

import numpy as np

from core.correction.changed_edges import SIGN
from core.graph.incidence import Incidence, event_count, run_of, within
from core.jit import Array, inline, kernel, prefetch, signed, unsigned

# A change's columns, once ordered by pivot: these two and its sign, one past the change before it
# at the same far vertex, and the first bit and the end of its pivot's field.
PIVOT, FAR, EARLIER, _SHIFT, _END, COLUMNS = 0, 1, 3, 4, 5, 6
# The rows of the scratch, by vertex. A word holds a pivot-side vertex's counts, or a 1 in the field
# of each pivot beside a far vertex. The other row is one past a far vertex's last change.
WORDS, LATEST = range(2)
_SEEN = -(2**63)  # the one bit of a word that is in no field
_AHEAD = 4  # runs

Ranks = tuple[int, int]


@kernel
def count_difference(
    graph: Incidence,
    changes: Array,
    side: int,
    reference: Ranks,
    share: tuple[int, int, int],
    scratch: Array,
) -> int:
    """Return the butterflies that changes, ordered by pivot, add to the reference window.

    Pivots go in batches that fill a word. A share (i, j, n) is the batches from i up to j modulo n.
    """
    latest = scratch[LATEST]
    for at in range(len(changes)):
        changes[at, EARLIER] = latest[changes[at, FAR]]
        latest[changes[at, FAR]] = at + 1
    gained = batch = first = 0
    while first < len(changes):
        stop, most_far = _give_fields(graph, changes, first)
        if share[0] <= batch % share[2] < share[1]:
            far = np.empty(min(most_far, scratch.shape[1]) + 1, np.int64)
            far = far[: _mark_neighbours(graph, changes[first:stop], reference, scratch, far)]
            runs = np.empty((2 * len(far), 3), np.int64)
            runs = runs[: _find_runs(graph, far, scratch, runs)]
            _walk(graph, runs, reference, scratch[WORDS])
            _add_earlier_pivots(changes, first, stop, far, scratch)
            gained += _apply(graph, changes, first, stop, reference, scratch[WORDS])
            _clear(graph, changes, side, far, runs, scratch)
        batch, first = batch + 1, stop
    for at in range(len(changes)):
        latest[changes[at, FAR]] = 0
    return gained


@inline
def _give_fields(graph: Incidence, changes: Array, first: int) -> tuple[int, int]:
    """Fill a word with pivots. Return where their changes stop, and a bound on their neighbours."""
    shift = neighbours = 0
    while first < len(changes):
        stop, pivot = first + 1, changes[first, PIVOT]
        while stop < len(changes) and changes[stop, PIVOT] == pivot:
            stop += 1
        most, width = event_count(graph, pivot) + stop - first, 1
        # On its way, a count may be 1 below zero or 2 above the degree.
        while (most + 3) >> width:
            width += 1
        if shift + width > 63:
            break
        for at in range(first, stop):
            changes[at, _SHIFT], changes[at, _END] = shift, shift + width
        first, shift, neighbours = stop, shift + width, neighbours + most
    return first, neighbours


@inline
def _mark_neighbours(
    graph: Incidence, batch: Array, reference: Ranks, scratch: Array, far: Array
) -> int:
    """List the pivots' neighbours, in R or through a change, and mark those in R, by field."""
    words, count = scratch[WORDS], 0
    for at in range(len(batch)):
        vertex = unsigned(batch[at, FAR])
        far[unsigned(count)] = vertex
        count += words[vertex] == 0
        words[vertex] |= _SEEN
        if at and batch[at, PIVOT] == batch[at - 1, PIVOT]:
            continue
        mark = _SEEN | 1 << batch[at, _SHIFT]
        for half in range(2):
            first, stop = within(graph, run_of(graph, batch[at, PIVOT], half), reference)
            for event in range(unsigned(first), unsigned(stop)):
                vertex = unsigned(graph.neighbours[event])
                far[unsigned(count)] = vertex
                count += words[vertex] == 0
                words[vertex] |= mark
    return count


@inline
def _find_runs(graph: Incidence, far: Array, scratch: Array, runs: Array) -> int:
    """Write the first event, the stop and the marks of each far vertex's runs."""
    count = 0
    for at in range(len(far)):
        prefetch(graph.first, 2 * far[unsigned(min(at + 8, len(far) - 1))])
        for half in range(2):
            run = runs[unsigned(count)]
            run[0], run[1] = run_of(graph, far[at], half)
            run[2] = scratch[WORDS, unsigned(far[at])]
            count += run[0] < run[1]
    return count


@inline
def _walk(graph: Incidence, runs: Array, reference: Ranks, words: Array) -> None:
    """Narrow the runs to R, and add their marks to their neighbours' counts."""
    start = np.int32(reference[0])
    for run in range(len(runs)):
        soon = runs[unsigned(min(run + _AHEAD, len(runs) - 1))]
        for event in range(soon[0], min(soon[1], soon[0] + 64), 16):
            prefetch(graph.times, event)
            prefetch(graph.neighbours, event)
            prefetch(graph.previous, event)
        first, stop = within(graph, (runs[run, 0], runs[run, 1]), reference)
        runs[run, 0], runs[run, 1], marks = first, stop, runs[run, 2]
        for event in range(unsigned(first), unsigned(stop)):
            words[graph.neighbours[event]] += marks & -signed(graph.previous[event] < start)


@inline
def _add_earlier_pivots(changes: Array, first: int, stop: int, far: Array, scratch: Array) -> None:
    """Let each field see the changes of the pivots before its own."""
    words = scratch[WORDS]
    for vertex in far:
        at = scratch[LATEST, unsigned(vertex)] - 1
        while at >= 0:
            if at < stop:
                later = words[vertex] & -1 << (changes[at, _END] if at >= first else 0)
                words[changes[at, PIVOT]] += changes[at, SIGN] * later
            at = changes[at, EARLIER] - 1


@inline
def _apply(
    graph: Incidence, changes: Array, first: int, stop: int, reference: Ranks, words: Array
) -> int:
    """Make the batch's changes to its counts, and return the butterflies gained."""
    gained = 0
    for at in range(first, stop):
        pivot, sign, shift = changes[at, PIVOT], changes[at, SIGN], changes[at, _SHIFT]
        field = shift, (1 << (changes[at, _END] - shift)) - 1
        for half in range(2):
            low, high = within(graph, run_of(graph, changes[at, FAR], half), reference)
            for event in range(unsigned(low), unsigned(high)):
                other = signed(graph.neighbours[event])
                is_edge = (graph.previous[event] < reference[0]) & (other != pivot)
                gained += _move(words, other, field, sign * is_edge)
        before = changes[at, EARLIER] - 1
        while before >= 0:
            other = changes[before, PIVOT]
            gained += _move(words, other, field, sign * changes[before, SIGN] * (other != pivot))
            before = changes[before, EARLIER] - 1
    return gained


@inline
def _move(words: Array, vertex: int, field: tuple[int, int], step: int) -> int:
    """Add -1, 0 or 1 to a vertex's count c in one field, and return the change in C(c, 2)."""
    word, (shift, ones) = words[unsigned(vertex)], field
    count = ((word >> shift) + 1 & ones) - 1
    words[unsigned(vertex)] = word + (step << shift)
    return step * count + (step < 0)


@inline
def _clear(
    graph: Incidence,
    changes: Array,
    side: int,
    far: Array,
    runs: Array,
    scratch: Array,
) -> None:
    words, walked = scratch[WORDS], 0
    for run in range(len(runs)):
        walked += runs[run, 1] - runs[run, 0]
    first, stop = (graph.lefts, len(graph.reach)) if side else (0, graph.lefts)
    # Zeroing a whole side is several times faster, by the word, than walking again.
    if stop - first < 6 * walked:
        for vertex in range(unsigned(first), unsigned(stop)):
            words[vertex] = 0
    else:
        for run in range(len(runs)):
            for event in range(unsigned(runs[run, 0]), unsigned(runs[run, 1])):
                words[graph.neighbours[event]] = 0
    for vertex in far:
        words[vertex], at = 0, scratch[LATEST, vertex] - 1
        while at >= 0:
            words[changes[at, PIVOT]], at = 0, changes[at, EARLIER] - 1
