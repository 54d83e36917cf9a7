"""The most surprising pairs of a window.

One member at a time, a walk over its ranges tallies the neighbours on which it meets each other
member. Only the best pairs so far are kept, so memory is linear in the rows and the limit, however
many pairs there are.
"""

import threading
from typing import NamedTuple

import numpy as np

from core import costs, pool
from core.jit import Array, inline, kernel, signed, unsigned
from core.projection.chance import Chance, over_all_time, shuffling_what, shuffling_who, surprise_of
from core.projection.trails import ANY_GAP, Run, Trails, run_of
from core.scan.scratch import BorrowedZeros

PAIR = np.dtype(
    [("a", "i8"), ("b", "i8"), ("shared", "i8"), ("expected", "f8"), ("surprise", "f8")]
)

_BATCH = 2048  # pairs that a walk weighs before it hands in the good ones, and learns the new bar
_REMEMBERED = 1024  # counts of shared neighbours
_STEPS_A_ROW = 12  # to begin its range, and to weigh the pairs that it is in
_COUNT = 2**32 - 1


class Wanted(NamedTuple):
    walkers: Array  # the members to walk from, rising
    later_only: bool  # whether each leaves its pairs with earlier members to their walks
    within: int  # uint64
    min_shared: int
    only_significant: bool
    limit: int


class _Bar(NamedTuple):
    """The last of a full list. A pair of equal surprise enters only if it sorts earlier."""

    surprise: float
    a: int


class _Work(NamedTuple):
    """One thread's arrays."""

    tally: Array  # int64 by member: (the last neighbour met on + 1) << 32 | the count, or 0
    met: Array  # the members that have a tally
    # By count: the least mean at which it has failed. Bars only rise, so any higher mean fails too.
    failing: Array
    found: Array  # of PAIR


class _Best:
    """The best pairs that any thread has found, among at most twice as many and a batch."""

    def __init__(self, limit: int) -> None:
        self._limit, self._lock = limit, threading.Lock()
        self._batches, self._count = [np.empty(0, PAIR)], 0
        self.bar = _Bar(-1.0, 0)

    def add(self, pairs: Array) -> None:
        with self._lock:
            self._batches.append(pairs.copy())
            self._count += len(pairs)
            if self._count >= 2 * self._limit:
                best = self.in_order()
                self._batches, self._count = [best], len(best)
                self.bar = _Bar(float(best[-1]["surprise"]), int(best[-1]["a"]))

    def in_order(self) -> Array:
        pairs = np.concatenate(self._batches, dtype=PAIR)
        return pairs.take(np.lexsort((pairs["b"], pairs["a"], -pairs["surprise"]))[: self._limit])


def best_pairs(trails: Trails, chance: Chance, wanted: Wanted) -> tuple[Array, int]:
    """Return the best pairs, by falling surprise and then by number, and how many there are."""
    best, members, steps = _Best(wanted.limit), len(trails.steps), steps_before(trails, wanted)

    def walk_slice(first_step: int, stop_step: int) -> int:
        at, stop = steps[:-1].searchsorted([first_step, stop_step]).tolist()
        total, found = 0, np.empty(members + _BATCH, PAIR)
        with BorrowedZeros(members, np.int64) as tally:
            met, failing = np.empty(members + 1, np.uint32), np.full(_REMEMBERED, np.inf)
            work = _Work(tally, met, failing, found)
            while at < stop:
                pool.stop_if_cancelled()
                at, kept, counted = _walk(trails, chance, wanted, best.bar, work, (at, stop))
                best.add(found[:kept])
                total += counted
        return total

    total = sum(pool.spread(walk_slice, int(steps[-1]), steps[-1] * costs.PAIR_STEP))
    return best.in_order(), total


def steps_before(trails: Trails, wanted: Wanted) -> Array:
    """Return the steps that come before each walker's, and last the steps of all."""
    first, walkers = trails.members.first, wanted.walkers
    rows = (first[walkers + 1] - first[walkers]).astype(np.int64)
    return np.cumulative_sum(trails.steps[walkers] + _STEPS_A_ROW * rows, include_initial=True)


@kernel
def _walk(
    trails: Trails, chance: Chance, wanted: Wanted, bar: _Bar, work: _Work, walkers: Run
) -> tuple[int, int, int]:
    """Return the next walker, the pairs put in `work.found`, and those that count in the total."""
    least = chance.threshold if wanted.only_significant else bar.surprise
    weighed = kept = total = 0
    for walker in range(*walkers):
        if weighed >= _BATCH:
            return walker, kept, total
        member = wanted.walkers[walker]
        lowest = member if wanted.later_only else 0
        for at in range(unsigned(_tally(trails, member, work))):
            other = signed(work.met[at])
            shared, work.tally[work.met[at]] = work.tally[work.met[at]] & _COUNT, 0
            if (shared < wanted.min_shared) | (other < lowest) | (other == member):
                continue
            total += not wanted.only_significant
            a, b = min(member, other), max(member, other)
            most, boost = over_all_time(trails.members, chance, a, b)
            mean = most
            if wanted.within != unsigned(ANY_GAP):
                mean = min(most, boost * shuffling_who(trails, a, b))
            if shared < _REMEMBERED and mean >= work.failing[shared]:
                continue
            weighed += 1
            surprise = surprise_of(shared, mean)
            if surprise < least:
                if shared < _REMEMBERED:
                    work.failing[shared] = mean
                continue
            if mean < most:  # The dearer shuffle can only raise the mean, so it comes last.
                mean = min(most, max(mean, boost * shuffling_what(trails, a, b, wanted.within)))
                surprise = surprise_of(shared, mean)
            if wanted.only_significant:
                if surprise <= least:
                    continue
                total += 1
            if surprise > bar.surprise or (surprise == bar.surprise and a <= bar.a):
                pair, kept = work.found[kept], kept + 1
                pair.a, pair.b, pair.shared = a, b, shared
                pair.expected, pair.surprise = mean, surprise
    return walkers[1], kept, total


@inline
def _tally(trails: Trails, member: int, work: _Work) -> int:
    """Count the neighbours on which the member meets each other one. Return how many it meets."""
    count, (first, stop) = 0, run_of(trails.members, member)
    for slot in range(unsigned(first), unsigned(stop)):
        mark = (signed(trails.slots[slot, 0]) + 1) << 32
        for place in range(unsigned(trails.slots[slot, 1]), unsigned(trails.slots[slot, 2])):
            other = work.met[unsigned(count)] = trails.lists[place]
            before = work.tally[other]
            count += before == 0
            work.tally[other] = mark + (before & _COUNT) + (before < mark)
    return count
